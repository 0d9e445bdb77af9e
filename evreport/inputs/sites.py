"""Many sites: a folder, a table of sites, one long table with a site column, or a .psf file."""

import csv
import hashlib
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from evreport.core.errors import InputError, refuse_unknown
from evreport.inputs.definition import Definition
from evreport.inputs.details import (
    NO_DETAILS,
    Details,
    detail_named,
    details_in,
    in_record_unit,
    read_details,
    rows_of,
)
from evreport.inputs.options import OPTIONS, Settings
from evreport.inputs.periods import period_key
from evreport.inputs.settings import beside, reading_options, settings_from
from evreport.inputs.study_file import is_study, load_study
from evreport.records.archives import is_of_the_system
from evreport.records.edits import Edit
from evreport.records.files import Input, load_input
from evreport.records.options import ReadOptions
from evreport.records.psf import is_specification
from evreport.records.psf_record import specified_in
from evreport.records.small_tables import SmallTable, find_table, plain_heading, without_unit
from evreport.records.tables.numbers import looks_like_number
from evreport.records.tables.opening import Text, Workbook, open_file
from evreport.records.tables.selection import station_column
from evreport.records.tables.spellings import looks_like_date
from evreport.records.tables.table import Table, cell_text

_FILE_COLUMNS = ("file", "data", "path")


class Site(NamedTuple):
    name: str
    study: Callable[[], Definition]  # called when its turn comes, so that a bad site stops nothing
    details: Details = NO_DETAILS  # known without reading it

    @property
    def folder(self) -> str:
        """Safe on any system, and unique whatever the other sites are called."""
        plain = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode().lower()
        digest = hashlib.sha256(self.name.encode(errors="replace")).hexdigest()[:10]
        return "-".join(filter(None, ["-".join(re.findall("[a-z0-9]+", plain))[:40], digest]))


def common_settings(shared: Definition) -> Settings:
    """Without the two costs, which are checked together once a site's own have joined them."""
    return settings_from({k: v for k, v in shared.given.items() if not k.startswith("cost_per")})


def find_sites(source: Path | Input, shared: Definition) -> list[Site]:
    """Each has the shared settings, and any details from the shared table of coordinates."""
    settings = common_settings(shared)
    if isinstance(settings.history, tuple):
        raise InputError(
            "A history belongs to one site. Give it in that site's study file, or in a history "
            "column of the table of sites."
        )
    for name in ("extend_from", "compare"):
        if getattr(settings, name):
            flag = OPTIONS[name].flag
            raise InputError(f"{flag} belongs to one site. Give it in the table of sites.")
    if not isinstance(settings.adopt, str):
        raise InputError("An adopted value belongs to one site. Give it in the table of sites.")
    if is_specification(source.name):
        sites = _from_specification(load_input(source), shared)
    elif isinstance(source, Path) and source.is_dir():
        sites = _from_folder(source, shared)
    else:
        options = ReadOptions(**reading_options(settings))
        opened = open_file(load_input(source), options)
        if (listing := _as_listing(opened)) is None:
            sites = _from_long_table(opened.table(options), shared)
        else:
            sites = _from_listing(
                listing, source if isinstance(source, Path) else Path(source.name), shared
            )
    if not sites:
        raise InputError(f"{source.name} holds no sites. Give a folder of records, or a table.")
    name, count = Counter(site.name for site in sites).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"{source.name} lists the site {name!r} {count} times. Give each its own name."
        )
    listed = read_details(shared.inputs["coordinates"]) if "coordinates" in shared.inputs else None
    if listed is not None and not listed.keys() & {site.name for site in sites}:
        raise InputError(f"The coordinates name none of the sites, such as {name!r}. Match them.")
    sites = _with_own_edits(sites, settings.edits) if isinstance(settings.edits, tuple) else sites
    return [_with_details(site, (listed or {}).get(site.name, {})) for site in sites]


def _with_own_edits(sites: list[Site], edits: tuple[Edit, ...]) -> list[Site]:
    """The shared table's rows go to the sites that they name. One that names none is for all."""
    names = {site.name for site in sites}
    for edit in edits:
        if edit.site not in names and not (edit.site is None and edit.is_whole):
            raise edit.error(
                f"there is no site {edit.site!r}. Correct its name."
                if edit.site
                else "it names no site. Add a column called site."
            )

    def study(site: Site) -> Definition:
        found = site.study()
        own = [replace(edit, site=None) for edit in edits if edit.site in (None, site.name)]
        if isinstance(other := found.settings.edits, tuple) and other != edits:
            own = [*other, *own]  # it has a table of its own as well
        return found.with_settings({"edits": own or None})

    return [site._replace(study=partial(study, site)) for site in sites]


def _with_details(site: Site, listed: Details) -> Site:
    details = {**listed, **site.details}
    given = {"site" if key == "name" else key: value for key, value in details.items()}
    return Site(site.name, lambda: site.study().with_settings(given), details) if details else site


def _study_of(path: Path, shared: Definition) -> Definition:
    if not is_study(path):
        return replace(shared, data=path)
    own = load_study(path)
    return replace(own, given=shared.given | own.given)


def _from_specification(file: Input, shared: Definition) -> list[Site]:
    specified = specified_in(file)
    assert specified is not None
    return [
        Site(name, partial(replace(shared, data=file).with_settings, {"station": name}))
        for name in specified.stations
    ]


def _from_folder(folder: Path, shared: Definition) -> list[Site]:
    paths = sorted(p for p in folder.iterdir() if p.is_file() and not is_of_the_system(p.name))
    stems = Counter(path.stem for path in paths)
    names = [path.stem if stems[path.stem] == 1 else path.name for path in paths]
    return [
        Site(
            name.encode(errors="replace").decode(),
            partial(_study_of, path, shared),
            _place_in(path),
        )
        for name, path in zip(names, paths, strict=True)
    ]


def _place_in(path: Path) -> Details:
    """A study file that cannot be opened is reported when its turn comes."""
    with suppress(InputError):
        if is_study(path):
            return {
                k: v
                for k, v in load_study(path).given.items()
                if k in ("latitude", "longitude", "area")
            }
    return NO_DETAILS


def _as_listing(opened: Text | Workbook) -> dict[int, dict[str, str]] | None:
    """The rows of a table of sites, which is known by its column of files."""

    def key_of(heading: str) -> str | None:
        plain = plain_heading(heading)
        if plain in _FILE_COLUMNS:
            return "file"
        names = [plain, without_unit(heading)]
        if period_key(heading) == "aep":
            return "aep"
        return detail_named(heading) or next((name for name in names if name in OPTIONS), None)

    table = find_table(opened, key_of, ["file"])
    if table is None or {"year", "datetime", "time"} & {*map(plain_heading, table.headings)}:
        return None
    # In several languages, a column called "data" holds dates.
    if any(looks_like_date(text) or looks_like_number(text) for text in table.texts("file")[:1]):
        return None
    for heading, key in zip(table.headings, table.keys, strict=True):
        if not key and get_close_matches(plain_heading(heading), OPTIONS, 1, 0.85):
            refuse_unknown([plain_heading(heading)], OPTIONS)
    table.notify_of_unused()
    return dict(zip(table.rows, rows_of(table), strict=True))


def _from_listing(
    listing: dict[int, dict[str, str]], source: Path, shared: Definition
) -> list[Site]:
    def study(row: dict[str, str]) -> Definition:
        if "file" not in row:
            raise InputError(f"{source.name} gives no file for this site. Fill it in.")
        given = {name: value for name, value in row.items() if name not in ("file", "name")}
        own = _study_of(source.parent / row["file"], shared)
        return own.with_settings(in_record_unit(own, beside(source.parent, given)))

    return [
        Site(
            row.get("site") or row.get("file") or f"row {number}",
            partial(study, row),
            details_in(row),
        )
        for number, row in listing.items()
    ]


def _from_long_table(table: Table, shared: Definition) -> list[Site]:
    index = station_column(table)
    if index is None:
        raise InputError(f"{table.file} has no column called site, station or file. Add one.")
    column = table.column(index)
    places, texts = column.distinct()
    if "" in texts:
        column.fail_at_first(places == texts.index(""), "the site is blank. Fill it in.")
    places, names = pd.factorize(np.array(texts, dtype=object)[places])
    groups = np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))[:-1])

    def study(name: str, rows: np.ndarray) -> Definition:
        table.refuse_damaged_rows(holding=name)
        given = {k: v for k, v in shared.given.items() if k not in ("sheet", "encoding")}
        return replace(shared, data=_extract(table, rows, dropped), given=given | {"site": name})

    def details(rows: np.ndarray) -> Details:
        first = [cell_text(table.cells[index][rows[0]]) for index in described]
        keys, headings = [*described.values()], [table.headings[index] for index in described]
        own = rows_of(SmallTable(table.file, headings, keys, {1: first}, table.separator))
        return details_in(own[0]) if own else NO_DETAILS

    described = {i: key for i, name in enumerate(table.headings) if (key := detail_named(name))}
    described.pop(index, None)
    # A column that is asked for by its number must stay where it is.
    is_asked = shared.given.keys() & {"column", "time_column", "covariates", "associated", "where"}
    dropped = [index, *(() if is_asked else described)]
    return [
        Site(name, partial(study, name, rows), details(rows))
        for name, rows in zip(names, groups, strict=True)
    ]


def _extract(table: Table, rows: np.ndarray, dropped: list[int]) -> Input:
    """One site's rows as a file of their own, which is kept with its report."""
    kept = [index for index in range(len(table.cells)) if index not in dropped]
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=table.separator.strip() or "\t", lineterminator="\n")
    # The titles may state the unit, or the code for a missing value.
    titles = (row for number, row in enumerate(table.preamble, 1) if number in table.skipped)
    buffer.writelines(f"# {' '.join(' '.join(row).lstrip('#').split())}\n" for row in titles)
    writer.writerow(table.headings[index] for index in kept)
    writer.writerows(
        zip(*(map(cell_text, table.cells[index][rows]) for index in kept), strict=True)
    )
    return Input("rows-of-this-site.csv", buffer.getvalue().encode())

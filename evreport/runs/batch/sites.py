"""The sites of a portfolio: a folder, a table of sites, or one long table with a site column."""

import csv
import hashlib
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evreport.core.errors import InputError
from evreport.records.archives import is_of_the_system
from evreport.records.files import Input, load_input
from evreport.records.options import ReadOptions
from evreport.records.psf import is_specification
from evreport.records.psf_record import specified_in
from evreport.records.tables.opening import open_file
from evreport.records.tables.selection import station_column
from evreport.records.tables.table import Table, cell_text
from evreport.runs.options import OPTIONS
from evreport.runs.settings import beside, reading_options, refuse_unknown
from evreport.runs.study import Study, is_study, load_study

_FILE_COLUMNS = ("file", "data", "path")


class Site(NamedTuple):
    name: str
    study: Callable[[], Study]  # called when its turn comes, so that a bad site stops nothing

    @property
    def folder(self) -> str:
        """Safe on any system, and unique whatever the other sites are called."""
        plain = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode().lower()
        digest = hashlib.sha256(self.name.encode(errors="replace")).hexdigest()[:10]
        return "-".join(filter(None, ["-".join(re.findall("[a-z0-9]+", plain))[:40], digest]))


def find_sites(source: Path, shared: Study) -> list[Site]:
    if isinstance(shared.settings.history, tuple):
        raise InputError(
            "A history belongs to one site. Give it in that site's study file, or in a history "
            "column of the table of sites."
        )
    if shared.settings.extend_from:
        raise InputError("--extend-from belongs to one site. Give it in the table of sites.")
    if is_specification(source):
        sites = _from_specification(load_input(source), shared)
    elif source.is_dir():
        sites = _from_folder(source, shared)
    else:
        options = ReadOptions(**reading_options(shared.settings))
        opened = open_file(load_input(source), options)
        if (listing := _as_listing(opened.rows())) is None:
            sites = _from_long_table(opened.table(options), shared)
        else:
            sites = _from_listing(listing, source, shared)
    if not sites:
        raise InputError(f"{source} holds no sites. Give a folder of records, or a table.")
    name, count = Counter(site.name for site in sites).most_common(1)[0]
    if count > 1:
        raise InputError(f"{source} lists the site {name!r} {count} times. Give each its own name.")
    return sites


def _study_of(path: Path, shared: Study, given: dict[str, Any]) -> Study:
    if not is_study(path):
        return replace(shared, data=path).with_settings(given)
    own = load_study(path)
    return replace(own, given=shared.given | own.given | given)


def _from_specification(file: Input, shared: Study) -> list[Site]:
    specified = specified_in(file)
    assert specified is not None
    return [
        Site(name, partial(replace(shared, data=file).with_settings, {"station": name}))
        for name in specified.stations
    ]


def _from_folder(folder: Path, shared: Study) -> list[Site]:
    paths = sorted(p for p in folder.iterdir() if p.is_file() and not is_of_the_system(p.name))
    stems = Counter(path.stem for path in paths)
    names = [path.stem if stems[path.stem] == 1 else path.name for path in paths]
    return [
        Site(name.encode(errors="replace").decode(), partial(_study_of, path, shared, {}))
        for name, path in zip(names, paths, strict=True)
    ]


def _as_listing(rows: Iterator[list[str]]) -> list[dict[str, str]] | None:
    """The rows of a table of sites, which is known by its column of files."""
    header = [re.sub(r"[ -]", "_", name.strip().lower()) for name in next(rows, [])]
    if not set(header) & set(_FILE_COLUMNS) or {"year", "datetime", "time"} & set(header):
        return None
    header = ["file" if name in _FILE_COLUMNS else name for name in header]
    refuse_unknown(filter(None, header), ["file", *OPTIONS])
    cells = (zip(header, map(str.strip, row), strict=False) for row in rows if "".join(row).strip())
    return [{name: value for name, value in row if value} for row in cells]


def _from_listing(listing: list[dict[str, str]], source: Path, shared: Study) -> list[Site]:
    def study(row: dict[str, str]) -> Study:
        if "file" not in row:
            raise InputError(f"{source.name} gives no file for this site. Fill it in.")
        given = {name: value for name, value in row.items() if name != "file"}
        return _study_of(source.parent / row["file"], shared, beside(source.parent, given))

    return [
        Site(row.get("site") or row.get("file") or f"row {number}", partial(study, row))
        for number, row in enumerate(listing, start=2)
    ]


def _from_long_table(table: Table, shared: Study) -> list[Site]:
    index = station_column(table)
    if index is None:
        raise InputError(f"{table.file} has no column called site, station or file. Add one.")
    column = table.column(index)
    places, texts = column.distinct()
    if "" in texts:
        column.fail_at_first(places == texts.index(""), "the site is blank. Fill it in.")
    places, names = pd.factorize(np.array(texts, dtype=object)[places])
    groups = np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))[:-1])

    def study(name: str, rows: np.ndarray) -> Study:
        given = {k: v for k, v in shared.given.items() if k not in ("sheet", "encoding")}
        return replace(shared, data=_extract(table, rows, index), given=given | {"site": name})

    return [
        Site(name, partial(study, name, rows)) for name, rows in zip(names, groups, strict=True)
    ]


def _extract(table: Table, rows: np.ndarray, site_column: int) -> Input:
    """One site's rows as a file of their own, which is kept with its report."""
    kept = [index for index in range(len(table.cells)) if index != site_column]
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=table.separator.strip() or "\t", lineterminator="\n")
    writer.writerow(table.headings[index] for index in kept)
    writer.writerows(
        zip(*(map(cell_text, table.cells[index][rows]) for index in kept), strict=True)
    )
    return Input("rows-of-this-site.csv", buffer.getvalue().encode())

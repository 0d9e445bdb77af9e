"""Neighbours in any form that a user has them, as candidates for a group."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from evreport.core.errors import InputError
from evreport.inputs.definition import Definition
from evreport.inputs.settings import settings_from
from evreport.inputs.sites import Site, find_sites
from evreport.pooling.group import Candidate, Identity
from evreport.records.agencies import nrfa_descriptors
from evreport.records.archives import is_of_the_system
from evreport.records.conversion import as_record
from evreport.records.examples import named_example
from evreport.records.files import Input, load_input
from evreport.records.reading import read_record
from evreport.records.record import Record
from evreport.records.years import YearDefinition, options_for

# The first always hold for a neighbour too. The others are tried if it cannot be read without.
_OF_THE_YEARS = ("minima", "min_coverage")
_OF_THE_FILE = (
    "column",
    "time_column",
    "encoding",
    "decimal",
    "date_order",
    "century_from",
    "missing",
    "year_start",
)
_OF_THE_PLACE = ("latitude", "longitude", "area")


class Candidates(NamedTuple):
    name: str
    sites: list[Candidate]
    is_nrfa: bool = False


def candidates_in(source: Any, given: Mapping[str, Any]) -> Candidates:
    """`given` are the target's settings."""
    if isinstance(source, Candidates):
        return source
    if isinstance(source, Mapping | list | tuple):
        named = source.items() if isinstance(source, Mapping) else _named(source)
        sites = [Candidate(Identity(name=str(k)), partial(_of_data, v, given)) for k, v in named]
        return Candidates("the list", sites)
    if example := named_example(source):
        source = example.path
    path = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
    if path and path.is_dir() and (stations := _nrfa_stations(path)):
        return Candidates(path.resolve().name, stations, is_nrfa=True)
    own = {k: v for k, v in given.items() if k in (*_OF_THE_YEARS, "coordinates")}
    table = path or load_input(source)
    found = find_sites(table, Definition(given=own))
    name = table.resolve().name if isinstance(table, Path) else table.name
    return Candidates(name, [_candidate(site, given) for site in found])


def identity_of(name: str, details: Mapping[str, Any]) -> Identity:
    try:
        place = settings_from({k: v for k, v in details.items() if k in _OF_THE_PLACE})
    except InputError as error:
        raise InputError(f"The site {name}: {error.args[0]}") from None
    known = {key: getattr(place, key) for key in _OF_THE_PLACE}
    return Identity(name=name, title=details.get("name"), **known)


def described(identity: Identity, file: Input) -> Identity:
    found = nrfa_descriptors.read_catchment(file)
    # A catchment that is not in the archive has no such mark, and its user vouches for it.
    is_suitable = found.is_suitable or found.number is None
    return replace(
        identity,
        name=found.number or identity.name,
        title=found.name,
        descriptors=found.descriptors,
        area=found.descriptors["area"],
        is_suitable=is_suitable,
    )


def _named(sources: Any) -> list[tuple[str, Any]]:
    def name(number: int, each: Any) -> str:
        if isinstance(each, Record) and (each.site or each.source):
            return each.site or Path(each.source.name if each.source else "").stem
        return Path(each).stem if isinstance(each, str | os.PathLike) else f"site {number}"

    names = [name(number, each) for number, each in enumerate(sources, start=1)]
    unique = [n if names.count(n) == 1 else f"{n} ({i})" for i, n in enumerate(names, start=1)]
    return list(zip(unique, sources, strict=True))


def _of_data(data: Any, given: Mapping[str, Any], definition: YearDefinition) -> Record:
    if not isinstance(data, str | os.PathLike):
        return as_record(data)
    own = {name: value for name, value in given.items() if name in _OF_THE_YEARS}
    return _read(lambda: Definition(data, own), given, definition)


def _candidate(site: Site, given: Mapping[str, Any]) -> Candidate:
    return Candidate(identity_of(site.name, site.details), cache(partial(_read, site.study, given)))


def _read(make: Callable[[], Definition], given: Mapping[str, Any], year: YearDefinition) -> Record:
    """A neighbour's costs play no part in pooling, so they need not be complete."""
    study = make().with_settings({"cost_per_year": None, "cost_per_margin": None})
    try:
        record = study.record
    except InputError:
        if not (more := {k: v for k, v in given.items() if k in _OF_THE_FILE}):
            raise
        record = (study := replace(study, given=more | study.given)).record
    if record.series and record.year_definition != year and year.first_month:
        record = study.with_settings(options_for(year)).record
    return replace(record, series=None)


def _nrfa_stations(folder: Path) -> list[Candidate]:
    """Its subfolders too, since the archive comes sorted by suitability."""
    paths = [p for p in sorted(folder.rglob("*")) if p.is_file() and not is_of_the_system(p.name)]
    peaks = [path for path in paths if path.suffix.lower() == ".am"]
    # A station that has both gets its .xml, which is the newer.
    catchments = sorted(
        (path for path in paths if path.suffix.lower() in nrfa_descriptors.SUFFIXES),
        key=lambda path: path.suffix.lower(),
    )
    if not (peaks and catchments):
        return []
    known = {
        x.name: x for x in (described(Identity(name=p.stem), load_input(p)) for p in catchments)
    }
    found: dict[str, Candidate] = {}
    for path in peaks:
        text = path.read_text(encoding="latin-1")
        number = nrfa_descriptors.station_number(text) or re.sub("^0*", "", path.stem)
        if number in found:
            raise InputError(f"{folder.name} has two .AM files of station {number}. Keep one.")
        found[number] = Candidate(
            known.get(number, Identity(name=number)), cache(partial(_peaks, path))
        )
    return list(found.values())


def _peaks(path: Path, definition: YearDefinition) -> Record:
    return read_record(path)

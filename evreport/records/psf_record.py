"""A station's record as PeakFQ's specification amends it. The thresholds are the file's alone."""

import math
import re
from dataclasses import replace
from itertools import groupby
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records import archives
from evreport.records.exclusions import without_altered, without_years
from evreport.records.files import Input, decode
from evreport.records.options import ReadOptions
from evreport.records.psf import (
    REMOVED,
    Specification,
    Station,
    is_specification,
    parse_specification,
)
from evreport.records.record import Omission, Record, Span
from evreport.records.tables.table import pick_station

Limits = tuple[float, float]
_ANY = (0.0, math.inf)
_OF_AGENCY_HISTORY = ("historic-peaks", "highest-since", "stages-without-flow")
_LEFT_OUT = ("dam-failure", "regulated", "opportunistic", "rejected")
_STATION = re.compile(
    r"^(?:3 *(?=[\w .-]{0,15}\d{4})([\w.-]{1,15}?)(?: +|(?<=^.{16}))(?<=^.{16})|USGS\t(\w+)\t)",
    re.M,
)


class Specified(NamedTuple):
    """A specification with its file of peaks."""

    specification: Specification
    data: Input

    @property
    def stations(self) -> list[str]:
        """As in PeakFQ, a station of the data that the specification omits has the defaults."""
        found = _STATION.findall(self.data.content.decode(errors="replace"))
        return list(dict.fromkeys([*self.specification.stations, *map("".join, found)]))

    def chosen(self, wanted: str | None) -> str:
        try:
            return pick_station(self.specification.name, self.stations, wanted)
        except RecordError as error:
            raise RecordError(f"{error.args[0]} `evreport batch` takes them all.") from None

    def settings(self, given: dict[str, Any]) -> dict[str, Any]:
        """The specification's, as far as those given leave them a meaning."""
        station = given.get("station")
        own = self.specification.settings(self.chosen(station and str(station)))
        if given.keys() & {"low_outliers", "censor_below"}:
            own = {k: v for k, v in own.items() if k not in ("low_outliers", "censor_below")}
        if given.get("method", "ema") != "ema" or given.get("regional_skew") == "none":
            own = {k: v for k, v in own.items() if "skew" not in k}
        return {"method": "ema", **own, **given}


class _Peak(NamedTuple):
    value: float | None  # None if it was never gauged
    limits: Limits


def specified_in(file: Input) -> Specified | None:
    """An input is an archive of the two files, if it is specified at all."""
    if not archives.is_archive(file.content):
        return None
    named = [name for name in archives.names(file.content) if is_specification(name)]
    if not named:
        return None
    files = {PurePosixPath(n).name: c for n, c in archives.members(file.name, file.content)}
    name = PurePosixPath(named[0]).name
    found = parse_specification(name, decode(name, files[name], None)[0])
    wanted = PureWindowsPath(found.data).name.lower()
    data = [Input(*item) for item in files.items() if item[0].lower() == wanted]
    if named[1:] or not data:
        raise RecordError(f"Give one .psf file, with {found.data} beside it.")
    return Specified(found, data[0])


def amended(record: Record, found: Specification, name: str, options: ReadOptions) -> Record:
    """`record` is as the file of peaks has it, with the agency's codes."""
    station, record = found.station(name), without_altered(record)
    peaks, removed = _peaks(record, station, options)
    thresholds = _thresholds(record, station, peaks)
    first = max(options.span[0], station.given.get("begyear", -math.inf))
    last = min(options.span[1], station.given.get("endyear", math.inf))
    thresholds = {
        y: seen for y, seen in thresholds.items() if options.span[0] <= y <= options.span[1]
    }
    # As in PeakFQ 8, nothing is known of a year whose peak is left out.
    unknown = {x.year for x in record.omitted if x.reason in _LEFT_OUT and x.year not in peaks}
    thresholds |= dict.fromkeys(thresholds.keys() & {*unknown, *removed}, (math.inf, math.inf))
    outside = [year for year in peaks if year not in thresholds or not first <= year <= last]
    removed += outside + [year for year in peaks if thresholds.get(year, _ANY)[0] == math.inf]
    peaks = {year: peak for year, peak in peaks.items() if year not in removed}
    gauged = {year: peak.value for year, peak in sorted(peaks.items()) if peak.value is not None}
    if not gauged:
        raise RecordError(f"{found.name} leaves station {name} no gauged peak. Check its years.")
    left = without_years(record, dict.fromkeys(removed, "specified"))
    caveats = [each for each in left.caveats if each.code not in _OF_AGENCY_HISTORY]
    return replace(
        left,
        values=np.array(list(gauged.values())),
        years=np.array(list(gauged)),
        omitted=_omitted(left, peaks),
        history=_spans(peaks, thresholds, "given" if station.thresholds else "assumed"),
        caveats=(*_caveats(found, name, outside), *caveats),
    )


def keeps_regulated(station: Station, options: ReadOptions) -> bool:
    return options.keep_regulated or station.given.get("urb/reg") == "yes"


def _peaks(
    record: Record, station: Station, options: ReadOptions
) -> tuple[dict[int, _Peak], list[int]]:
    """With the years whose peak the specification removes."""
    assert record.years is not None
    listed = zip(record.years.tolist(), record.values.tolist(), strict=True)
    peaks = {year: _Peak(value, (value, value)) for year, value in listed}
    for span in record.history:
        if span.origin == "agency":
            peaks[span.first_year] = _Peak(span.replaces, (max(span.lower, 0), span.upper))
    removed, dropping = [], "[DO3]" if keeps_regulated(station, options) else "[DO3K6C]"
    for year, (flow, codes) in station.peaks.items():
        if flow == REMOVED or re.search(dropping, codes):
            removed += [] if year in station.intervals else [year]
        else:
            low = 0 if re.search("[L4]", codes) else flow
            high = math.inf if re.search("[G8]", codes) else flow
            peaks[year] = _Peak(None if re.search("[H7]", codes) else flow, (low, high))
    for year, (low, high) in station.intervals.items():
        if (low, high) == _ANY:
            removed.append(year)
            continue
        is_new = year not in peaks and low == high
        peaks[year] = _Peak(
            low if is_new else peaks[year].value if year in peaks else None, (low, high)
        )
    return peaks, removed


def _thresholds(record: Record, station: Station, peaks: dict[int, _Peak]) -> dict[int, Limits]:
    """With no line of its own, a station has those that its codes imply."""
    rows = station.thresholds or [
        (min(peaks), max(peaks), *_ANY),
        *((s.first_year, s.last_year, max(s.seen_from, 0), s.seen_to) for s in record.history),
    ]
    return {year: (low, high) for a, b, low, high in rows for year in range(a, b + 1)}


def _spans(peaks: dict[int, _Peak], thresholds: dict[int, Limits], origin: Any) -> tuple[Span, ...]:
    def opened(limits: Limits) -> Limits:
        return (-math.inf if limits[0] == 0 < limits[1] else limits[0]), limits[1]

    spans = [
        Span(year, year, 1, *opened(limits), *opened(thresholds[year]), "given", value)
        for year, (value, limits) in peaks.items()
        if limits != (value, value) or thresholds[year] != _ANY
    ]
    quiet = [y for y in sorted(thresholds) if y not in peaks and 0 < thresholds[y][0] < math.inf]
    for (_, seen), run in groupby(enumerate(quiet), lambda x: (x[1] - x[0], thresholds[x[1]])):
        years = [year for _, year in run]
        spans.append(Span(years[0], years[-1], len(years), -math.inf, seen[0], *seen, origin))
    return tuple(sorted(spans, key=lambda span: span.first_year))


def _omitted(record: Record, peaks: dict[int, _Peak]) -> tuple[Omission, ...]:
    """A year that the specification fills is no longer missing."""
    return tuple(
        item
        for item in record.omitted
        if item.year not in peaks or (item.reason == "historic" and peaks[item.year].value is None)
    )


def _caveats(found: Specification, name: str, outside: list[int]) -> list[Caveat]:
    station, caveats = found.station(name), []
    given = station.given
    if name not in found.stations:
        caveats.append(Caveat("psf-omits-station"))
    if unknown := [*found.unknown, *station.unknown]:
        caveats.append(Caveat("psf-not-honoured", {"lines": unknown}))
    if outside:
        caveats.append(Caveat("psf-peaks-outside", {"years": sorted(outside)}))
    if given.get("skewopt") == "weighted" and "weightopt" not in given:
        caveats.append(Caveat("psf-no-weighting"))
    idle = [*found.without_effect, *station.without_effect]
    idle += ["LoThresh"] * bool(given.get("lothresh") and given.get("lotype") != "fixed")
    idle += ["GenSkew"] * ("genskew" in given and given.get("skewopt", "station") == "station")
    if idle:
        caveats.append(Caveat("psf-without-effect", {"keywords": list(dict.fromkeys(idle))}))
    return caveats

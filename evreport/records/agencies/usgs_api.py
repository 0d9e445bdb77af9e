"""The USGS Water Data API's peaks, daily values and continuous values, as CSV or JSON."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evreport.core.result import Caveat
from evreport.records.agencies import usgs_peaks
from evreport.records.agencies.common import observe_dated, pick_variable
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.flags import apply_flags
from evreport.records.tables.numbers import is_blank
from evreport.records.tables.selection import refuse_mixed_quantities
from evreport.records.tables.spellings import date_parts, split_clock
from evreport.records.tables.table import Column, Table, cell_text
from evreport.records.units import known_unit

_VARIABLES = {"00060": "Discharge", "00065": "Gage height"}
_MEAN = "00003"
# Each qualifier as the code that the older files have for it.
_FLOW_CODES = {
    "MAXDAILYMEAN": "1",
    "ESTIMATED": "2",
    "DAMFAILURE": "3",
    "LESSTHAN": "4",
    "UNKNOWNREGULATION": "5",
    "REGULATED": "6",
    "HISTORIC": "7",
    "GREATERTHAN": "8",
    "EVENT": "9",
    "URBAN": "C",
    "OPPORTUNISTIC": "O",
    "REVISED": "R",
}
_STAGE_CODES = {"BACKWATER": "1", "NOTMAXGH": "2", "DIFFDATUM": "3", "ESTIMATED": "5"}


def recognises(table: Table) -> bool:
    is_located = table.has("monitoring_location_id", "parameter_code")
    return table.has("time", "value") and (is_located or table.has("time_of_day", "qualifier"))


def read(table: Table, options: ReadOptions) -> Observations:
    table, station = table.one_station(table.named("monitoring_location_id"), options.station)
    table, parameter = _one_parameter(table, options.column)
    is_peaks = table.index_of("water_year", "time_of_day") is not None
    found = (_read_peaks if is_peaks else _read_series)(table, parameter, options)
    found.format, found.credit = "USGS Water Data API", "U.S. Geological Survey"
    found.site, found.column, found.time_column = station or None, "value", "time"
    if unit := next(iter(table.named("unit_of_measure").sample()), None):
        found.unit = known_unit(unit) or unit
    return found


def _one_parameter(table: Table, wanted: str | None) -> tuple[Table, str]:
    """Discharge, as in the older files, unless --column names another."""
    places, texts = table.named("parameter_code").distinct()
    codes = [text.zfill(5) if text else "00060" for text in texts]
    names = [_VARIABLES.get(code, code) for code in codes]
    wanted = _VARIABLES.get(wanted or "", wanted)
    if wanted in (None, "value"):
        wanted = "Discharge" if "Discharge" in names else None
    name = pick_variable(table.file, names, wanted)
    rows = np.isin(places, [place for place, each in enumerate(names) if each == name])
    return table.choosing(rows, "the parameter", name.lower()), codes[names.index(name)]


def _read_series(table: Table, parameter: str, options: ReadOptions) -> Observations:
    statistic = table.index_of("statistic_id")
    refuse_mixed_quantities(table, [] if statistic is None else [statistic])
    found = observe_dated(table, table.named("value"), table.named("time"), options)
    found.first_month, found.variable = 10, _VARIABLES.get(parameter)
    for name in ("approval_status", "qualifier"):
        apply_flags(found, table.named(name))
    if table.named("statistic_id").matches(f"^0*{int(_MEAN)}$").any():
        found.caveats.append(Caveat("daily-means"))
    return found


def _read_peaks(table: Table, parameter: str, options: ReadOptions) -> Observations:
    qualifiers, is_stage = table.named("qualifier"), parameter == "00065"
    known = _FLOW_CODES | _STAGE_CODES

    def translated(codes: dict[str, str]) -> np.ndarray:
        return _by_word(qualifiers, lambda word: codes.get(word, ""))

    dates, values = _local_dates(table), table.named("value").cells
    columns = {"peak_dt": dates, "peak_va": values, "peak_cd": translated(_FLOW_CODES)}
    columns |= {
        "gage_ht": values if is_stage else np.full(len(values), "", object),
        "gage_ht_cd": translated(_STAGE_CODES),
    }
    columns["year_last_pk"] = table.named("peak_since").cells
    older = replace(table, headings=[*columns], cells=[*columns.values()])
    column = "gage_ht" if is_stage else None
    found = usgs_peaks.read(older, replace(options, column=column, station=None))
    found.has_secondary_peaks = True
    found.unknown_flags = _by_word(qualifiers, lambda word: "" if word in known else word)
    return found


def _local_dates(table: Table) -> np.ndarray:
    """`time` is in UTC, which can put a peak a day into another water year than its own."""

    def whole(name: str) -> list[str]:
        texts = map(cell_text, table.named(name).cells)
        return ["" if is_blank(text) else text.removesuffix(".0") for text in texts]

    dates = []
    for date, water_year, year, month in zip(
        *map(whole, ("time", "water_year", "year", "month")), strict=True
    ):
        parts = date_parts(split_clock(date)[0])
        if year and not month and table.has("month"):
            date = water_year or year
        elif parts and water_year.isdecimal() and parts.year + (parts.month > 9) != int(water_year):
            beside = {(10, 1): f"{parts.year}-09-30", (9, 30): f"{parts.year}-10-01"}
            date = beside.get((parts.month, parts.day), water_year)
        dates.append(date)
    return np.array(dates, object)


def _by_word(column: Column, change: Callable[[str], str]) -> np.ndarray:
    places, texts = column.distinct()
    texts = ["" if is_blank(text) else text for text in texts]
    words = (map(change, re.findall(r"[A-Z_]+", text.upper())) for text in texts)
    return np.array([",".join(filter(None, each)) for each in words], object)[places]

"""USGS daily and instantaneous values, as tab-separated RDB."""

import re

import numpy as np

from evreport.core.result import Caveat
from evreport.records.agencies.common import observe_dated, pick_variable
from evreport.records.agencies.usgs_peaks import station_name
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.table import Table
from evreport.records.units import known_unit

# A series is named after its number, its parameter and, if daily, its statistic.
_SERIES = re.compile(r"\d+_(\d{5})(?:_(\d{5}))?")
_PARAMETERS = {"00060": ("Discharge", "ft³/s"), "00065": ("Gage height", "ft")}
_MEAN = "00003"
_CODES = {"provisional": r"\bP\b", "estimated": r"\be\b"}


def recognises(table: Table) -> bool:
    return table.has("site_no", "datetime") and any(map(_SERIES.fullmatch, table.headings))


def read(table: Table, options: ReadOptions) -> Observations:
    table = table.where(~table.named("site_no").matches(r"^(site_no|\d+s)$"))
    table, station = table.one_station(table.named("site_no"), options.station)
    heading = pick_variable(table.file, filter(_SERIES.fullmatch, table.headings), options.column)
    values = table.named(heading)
    # Words such as Eqp, Ice and Ssn stand where a value is missing. ZFl is zero flow.
    cells = np.where(values.matches(r"^([A-Za-z]{2,4}|\*+)$"), "", values.cells.astype(object))
    cells[values.matches("^ZFl$")] = "0"
    found = observe_dated(table, values._replace(cells=cells), table.named("datetime"), options)
    found.format, found.credit = "USGS time series", "U.S. Geological Survey"
    found.first_month, found.site = 10, station_name(table, station)
    parameter, statistic = _SERIES.findall(heading)[0]
    found.variable, found.unit = _PARAMETERS.get(parameter) or _described(table, parameter)
    codes = table.named(f"{heading}_cd")
    found.flags = {flag: codes.matches(pattern) for flag, pattern in _CODES.items()}
    found.add_bound("below", codes.matches("<"))
    found.add_bound("above", codes.matches(">"))
    if statistic == _MEAN:
        found.caveats.append(Caveat("daily-means"))
    return found


def _described(table: Table, parameter: str) -> tuple[str | None, str | None]:
    line = re.search(rf"^#.* {parameter} +(?:\d{{5}} +)?([^(\n]+)", table.preamble_text, re.M)
    if not line:
        return None, None
    name, _, unit = line[1].strip().rpartition(", ")
    return (name, known_unit(unit) or unit) if name else (unit, None)

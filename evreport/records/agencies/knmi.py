"""KNMI daily, hourly and rain-gauge files. Their values are whole tenths."""

import re

import numpy as np

from evreport.core.result import Caveat
from evreport.records.agencies.common import observe_dated, pick_variable
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.table import Table

_TENTHS = {
    code: described
    for codes, described in {
        "RD RH RHX": ("Precipitation", "mm"),
        "EV24": ("Potential evapotranspiration", "mm"),
        "T TG TN TX TD T10 T10N": ("Temperature", "°C"),
        "FG FH FF FHX FHN FHVEC": ("Wind speed", "m/s"),
        "FX FXX": ("Wind gust", "m/s"),
        "P PG PX PN": ("Sea-level pressure", "hPa"),
        "SQ DR": ("Duration", "h"),
    }.items()
    for code in codes.split()
}
_TRACE_IS_MINUS_ONE = ("RH", "RHX", "SQ")
_NOT_VARIABLES = ("STN", "YYYYMMDD", "HH", "H", "SX", "")  # SX is a code for snow cover


def recognises(table: Table) -> bool:
    return table.has("STN", "YYYYMMDD")


def read(table: Table, options: ReadOptions) -> Observations:
    table, station = table.one_station(table.named("STN"), options.station)
    variables = [heading for heading in table.headings if heading not in _NOT_VARIABLES]
    code = pick_variable(table.file, variables, options.column)
    hours = table.named("HH", "H") if table.index_of("HH", "H") is not None else None
    found = observe_dated(table, table.named(code), table.named("YYYYMMDD"), options, hours)
    if hours is not None and found.times is not None:
        found.times = found.times - np.timedelta64(1, "h")  # hour 1 is the one that ends at 01:00
    found.format, found.credit = "KNMI", "Royal Netherlands Meteorological Institute (KNMI)"
    named = re.search(
        rf"^# *{re.escape(station)}:? +(?:-?[\d.]+ +){{3}}(.+)", table.preamble_text, re.M
    )
    found.site = f"{named[1].strip()} ({station})" if named else f"KNMI station {station}"
    if code in _TRACE_IS_MINUS_ONE:
        found.values[found.values == -1] = 0
    if code in _TENTHS:
        (found.variable, found.unit), found.values = _TENTHS[code], found.values / 10
        found.caveats.append(Caveat("tenths", {"unit": found.unit}))
    else:
        found.caveats.append(Caveat("unit-unknown"))
    return found

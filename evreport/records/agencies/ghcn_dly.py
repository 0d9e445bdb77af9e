"""GHCN-Daily station files (.dly): a line holds one element for one month, in fixed columns."""

import re

import numpy as np

from evreport.core.errors import row_error
from evreport.records.agencies import ghcn
from evreport.records.agencies.common import pick_variable
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.table import pick_station

_START = rf"{ghcn.STATION}\d{{4}}(?:0[1-9]|1[0-2]){ghcn.ELEMENT}"
_LINE = re.compile(_START + r"(?:(?= *-?\d+...)[ \d-]{4}\d...){31}")
_WIDTH = 269
_DAY = np.dtype([("value", "S5"), ("measurement", "S1"), ("quality", "S1"), ("source", "S1")])


def recognises(start: str) -> bool:
    return bool(re.match(_START + r"[ \d-]{5}", start))


def read(file: str, text: str, options: ReadOptions) -> Observations:
    lines = {
        row: line.ljust(_WIDTH) for row, line in enumerate(text.split("\n"), 1) if line.strip()
    }
    for row, line in lines.items():
        if not (line.isascii() and _LINE.fullmatch(line[:_WIDTH])):
            raise row_error(file, row, "the line is cut short or damaged. Download it again.")
    station = pick_station(file, (line[:11] for line in lines.values()), options.station)
    lines = {row: line for row, line in lines.items() if line.startswith(station)}
    elements = [line[17:21] for line in lines.values()]
    element = pick_variable(file, elements, options.column)
    found = _read_element(file, lines, element, station)
    if element == "PRCP" and "MDPR" in elements:
        return ghcn.with_totals(found, _read_element(file, lines, "MDPR", station))
    return found


def _read_element(file: str, lines: dict[int, str], element: str, station: str) -> Observations:
    lines = {row: line for row, line in lines.items() if line[17:21] == element}
    months = np.array([f"{line[11:15]}-{line[15:17]}" for line in lines.values()], "datetime64[M]")
    dates = months.astype("datetime64[D]")[:, None] + np.arange(31)
    exists = (dates.astype("datetime64[M]") == months[:, None]).ravel()
    days = np.frombuffer("".join(line[21:_WIDTH] for line in lines.values()).encode(), _DAY)[exists]
    values = days["value"].astype(float)
    values[values == -9999] = np.nan
    found = Observations(file, "", np.repeat(list(lines), 31)[exists], values, site=station)
    found.times = dates.ravel()[exists].astype("datetime64[s]")
    found.set_aside = {"quality": days["quality"] != b" ", "presumed": days["measurement"] == b"P"}
    found.is_synoptic = days["source"] == b"S"
    ghcn.describe(found, element)
    return found

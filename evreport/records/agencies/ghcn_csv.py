"""GHCN-Daily as CSV: NCEI's station files, Climate Data Online orders, and the long form."""

import re

import numpy as np

from evreport.records.agencies import ghcn
from evreport.records.agencies.common import observe_dated, pick_variable
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.table import Table


def recognises(table: Table) -> bool:
    if not re.fullmatch(f"(GHCND:)?{ghcn.STATION}", str(table.cells[0][0])):
        return False
    return _is_long(table) or (table.has("STATION", "DATE") and bool(_elements(table)))


def read(table: Table, options: ReadOptions) -> Observations:
    table, station = table.one_station(table.column(0), options.station)
    found = _read_long(table, options) if _is_long(table) else _read_wide(table, options)
    name, number = table.named("NAME", "STATION_NAME").cells[0], station.removeprefix("GHCND:")
    found.site = f"{name} ({number})" if name else number
    return found


def _is_long(table: Table) -> bool:
    """Station, date, element, value, and then the measurement, quality and source flags."""
    return len(table.cells) >= 6 and bool(re.fullmatch(ghcn.ELEMENT, str(table.cells[2][0])))


def _elements(table: Table) -> list[str]:
    return [
        h for h in table.headings if re.fullmatch(ghcn.ELEMENT, h) and h not in ("DATE", "NAME")
    ]


def _read_long(table: Table, options: ReadOptions) -> Observations:
    element = pick_variable(table.file, table.column(2).distinct()[1], options.column)
    table = table.where(table.cells[2] == element)
    found = observe_dated(table, table.column(3), table.column(1), options)
    found.set_aside = {"quality": table.column(5).matches(r"\w")}
    ghcn.describe(found, element)
    return found


def _read_wide(table: Table, options: ReadOptions) -> Observations:
    element = pick_variable(table.file, _elements(table), options.column)
    found = observe_dated(table, table.named(element), table.named("DATE"), options)
    failed = table.named(f"{element}_ATTRIBUTES").matches(r"^[^,]*,\w")
    index = table.headings.index(element)
    for offset, heading in enumerate(table.headings[index + 1 : index + 3], start=1):
        if heading == "Quality Flag":
            failed |= table.column(index + offset).matches(r"\w")
    found.set_aside = {"quality": failed}

    # Station files and old orders keep the archive's whole numbers. Newer orders, which put NAME
    # before DATE, are in inches or millimetres as the buyer chose, and do not say which.
    is_order = "NAME" in table.headings[: table.headings.index("DATE")]
    has_decimals = any(table.named(name).matches(r"\.\d").any() for name in _elements(table))
    if table.cells[0][0].startswith("GHCND:"):
        found.values[found.values == 9999] = np.nan
    ghcn.describe(found, element, as_archived=not (is_order or has_decimals))
    return found

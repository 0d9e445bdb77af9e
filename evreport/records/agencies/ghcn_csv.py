"""GHCN-Daily as CSV: NCEI's station files, Climate Data Online orders, and the long form."""

import re

import numpy as np

from evreport.core.result import Caveat
from evreport.records.agencies import ghcn
from evreport.records.agencies.common import observe_dated, pick_variable
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.numbers import parse_numbers
from evreport.records.tables.table import Table


def recognises(table: Table) -> bool:
    if not re.fullmatch(f"(GHCND:)?{ghcn.STATION}", str(table.cells[0][0])):
        return False
    return _is_long(table) or (table.has("STATION", "DATE") and bool(_elements(table)))


def read(table: Table, options: ReadOptions) -> Observations:
    table, station = table.one_station(table.column(0), options.station)
    elements = table.column(2).distinct()[1] if _is_long(table) else _elements(table)
    element = pick_variable(table.file, elements, options.column)
    read_one = _read_long if _is_long(table) else _read_wide
    found = read_one(table, element, options)
    if element == "PRCP" and "MDPR" in elements:
        found = ghcn.with_totals(found, read_one(table, "MDPR", options))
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


def _read_long(table: Table, element: str, options: ReadOptions) -> Observations:
    table = table.where(table.cells[2] == element)
    found = observe_dated(table, table.column(3), table.column(1), options)
    found.set_aside = {
        "quality": table.column(5).matches(r"\w"),
        "presumed": table.column(4).matches("^P$"),
    }
    sources = table.column(6) if table.cells[6:] else table.named("S_FLAG")
    found.is_synoptic = sources.matches("^S$")
    ghcn.describe(found, element)
    return found


def _read_wide(table: Table, element: str, options: ReadOptions) -> Observations:
    found = observe_dated(table, table.named(element), table.named("DATE"), options)
    failed = table.named(f"{element}_ATTRIBUTES").matches(r"^[^,]*,\w")
    found.is_synoptic = table.named(f"{element}_ATTRIBUTES").matches(r"^[^,]*,[^,]*,S\b")
    index = table.headings.index(element)
    for offset, heading in enumerate(table.headings[index + 1 : index + 4], start=1):
        if heading == "Quality Flag" and offset < 3:
            failed |= table.column(index + offset).matches(r"\w")
        if heading == "Source Flag":
            found.is_synoptic |= table.column(index + offset).matches("^S$")
    presumed = table.named(f"{element}_ATTRIBUTES").matches("^P,")
    found.set_aside = {"quality": failed, "presumed": presumed}

    # Station files and old orders keep the archive's whole numbers. Newer orders, which put NAME
    # before DATE, are in inches or millimetres as the buyer chose, and do not say which.
    is_order = "NAME" in table.headings[: table.headings.index("DATE")]
    has_decimals = any(table.named(name).matches(r"\.\d").any() for name in _elements(table))
    if table.cells[0][0].startswith("GHCND:"):
        found.values[found.values == 9999] = np.nan
    is_converted = is_order or has_decimals
    if not is_converted and _may_be_fahrenheit(table):
        is_converted, found.caveats = (
            True,
            found.caveats + [Caveat("degrees-unclear")] * (not options.unit),
        )
    ghcn.describe(found, element, as_archived=not is_converted)
    return found


def _may_be_fahrenheit(table: Table) -> bool:
    """The data service gives whole degrees too. The archive pads its numbers, and has tenths."""
    if table.cells[0][0].startswith("GHCND:"):
        return False
    for name in _elements(table):
        column = table.named(name)
        if any(str(cell).startswith(" ") for cell in column.cells[:100]) or (
            name == "PRCP" and column.matches("[1-9]").any()
        ):
            return False
    degrees = [table.named(name) for name in _elements(table) if name.startswith("T")]
    values = [
        x for column in degrees for x in parse_numbers(column, ReadOptions()).values if x > -999
    ]
    return bool(values) and -80 <= min(values) <= max(values) <= 135

"""Read a history from a file, a DataFrame, or rows given in a study file or in Python."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from evreport.core.errors import RecordError, row_error
from evreport.records.files import load_input
from evreport.records.history_rows import HistoryRow
from evreport.records.options import ReadOptions
from evreport.records.side_units import to_record_unit
from evreport.records.small_tables import (
    find_table,
    plain_heading,
    table_without_headings,
    without_unit,
)
from evreport.records.tables.numbers import is_blank
from evreport.records.tables.opening import open_file

_COLUMNS = [item.name for item in fields(HistoryRow) if item.name != "unit"]
_NOTES = ("note", "notes", "remark", "remarks", "comment", "source")
_LAYOUT = "A history has first_year, last_year, lower and upper, and may have count, note and unit."


def read_history(source: Any) -> tuple[HistoryRow, ...]:
    """Rows in Python are dicts by column, or tuples in the columns' order."""
    if isinstance(source, str | os.PathLike):
        rows: Iterable[Any] = _rows_of_file(source)
    elif hasattr(source, "columns"):  # an infinite limit is an open one
        rows = _rows_of_file(source.replace([-math.inf, math.inf], math.nan))
    elif isinstance(source, list | tuple):
        rows = source
    else:
        raise RecordError(f"The history must be a file or a list of rows. {_LAYOUT}")
    found = tuple(_row(cells, number) for number, cells in enumerate(rows, start=1))
    if not found:
        raise RecordError(f"The history has no rows. {_LAYOUT}")
    return found


def _row(cells: Any, number: int) -> HistoryRow:
    if isinstance(cells, HistoryRow):
        return cells
    if isinstance(cells, list | tuple) and len(cells) <= len(_COLUMNS):
        cells = dict(zip(_COLUMNS, cells, strict=False))
    if not isinstance(cells, Mapping):
        raise row_error("The history", number, f"this is not a row. {_LAYOUT}")
    given: dict[str, Any] = {}
    for name, cell in cells.items():
        if name not in (*_COLUMNS, *_NOTES, "unit"):
            raise RecordError(f"The history has a column {name!r}. {_LAYOUT}")
        if cell is None or cell == "":
            continue
        if name in (*_NOTES, "unit"):
            given |= {"note" if name in _NOTES else name: cell} if isinstance(cell, str) else {}
            continue
        try:
            value = float(cell)
        except (TypeError, ValueError):
            raise row_error("The history", number, f"{name} is {cell!r}. Give a number.") from None
        if math.isnan(value) or value == {"lower": -math.inf, "upper": math.inf}.get(name):
            continue
        is_limit = name in ("lower", "upper")
        if not (math.isfinite(value) and (is_limit or (value.is_integer() and abs(value) < 1e7))):
            raise row_error("The history", number, f"{name} cannot be {value:g}. Correct it.")
        given[name] = value if is_limit else int(value)
    if "first_year" not in given:
        raise row_error("The history", number, "first_year is blank. Fill it in.")
    return HistoryRow(**{"last_year": given["first_year"], **given})


def _key_of(heading: str) -> str | None:
    plain = without_unit(heading)
    return plain if plain in (*_COLUMNS, *_NOTES) else None


def _rows_of_file(path: Any) -> list[dict[str, Any]]:
    opened = open_file(load_input(path), ReadOptions())
    table = find_table(opened, _key_of, ["first_year"]) or table_without_headings(opened, _COLUMNS)
    if table is None:
        raise RecordError(f"{opened.name} has no column called first_year. {_LAYOUT}")
    for heading, key in zip(table.headings, table.keys, strict=True):
        absent = [name for name in _COLUMNS if name not in table.keys]
        if not key and (close := get_close_matches(plain_heading(heading), absent, 1, 0.75)):
            raise RecordError(
                f"{table.name} has a column {heading!r}. Is that {close[0]}? Rename it."
            )
    if not table.rows:
        return []
    table.notify_of_unused()
    whole = table.numbers("first_year", "last_year", "count")
    notes = ["; ".join(filter(None, row)) for row in zip(*map(table.texts, _NOTES), strict=True)]
    notes = ["" if is_blank(note) else note for note in notes]
    rows = []
    limits = table.amounts("lower", "upper")
    for number, first, last, count, note, lower, upper in zip(
        table.rows, *whole, notes, *limits, strict=True
    ):
        unit, top = upper.unit if math.isnan(lower.value) else lower.unit, upper.value
        if not math.isnan(top):
            top = to_record_unit(f"{table.name}, row {number},", upper.unit, unit).of_level(top)
        cells = zip(_COLUMNS, (first, last, lower.value, top, count, note), strict=True)
        rows.append(dict(cells, unit=unit))
    return rows

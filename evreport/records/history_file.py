"""Read a history from a file, a DataFrame, or rows given in a study file or in Python."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from evreport.core.errors import RecordError, row_error
from evreport.records.files import load_input
from evreport.records.history_rows import HistoryRow
from evreport.records.small_tables import SmallTable
from evreport.records.tables.numbers import looks_like_number

_COLUMNS = [item.name for item in fields(HistoryRow)]
_NOTES = ("note", "notes", "remark", "remarks", "comment", "source")
_LAYOUT = "A history has first_year, last_year, lower and upper, and may have count and note."


def read_history(source: Any) -> tuple[HistoryRow, ...]:
    """Rows in Python are dicts by column, or tuples in the columns' order."""
    if isinstance(source, str | os.PathLike):
        rows: Iterable[Any] = _rows_of_file(source)
    elif hasattr(source, "columns"):
        rows = source.to_dict("records")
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
        if name not in (*_COLUMNS, *_NOTES):
            raise RecordError(f"The history has a column {name!r}. {_LAYOUT}")
        if name in _NOTES or cell is None or cell == "":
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


def _rows_of_file(path: Any) -> list[dict[str, float]]:
    table = SmallTable.of(file := load_input(path))
    rows = table.rows
    header = _COLUMNS
    if rows and not looks_like_number(rows[min(rows)][0]):
        header = [re.sub(r"[ -]", "_", name.lower()) for name in rows.pop(min(rows))]
    for name in filter(None, header):
        if name not in (*_COLUMNS, *_NOTES) or header.count(name) > 1:
            raise RecordError(f"{file.name} has a column {name!r} too many. {_LAYOUT}")
    for number, row in rows.items():
        if any(cell and not "".join(header[i : i + 1]) for i, cell in enumerate(row)):
            raise row_error(file.name, number, f"a cell has no heading. {_LAYOUT}")
    columns = {x: table.numbers(i, x) for i, x in enumerate(header) if x in _COLUMNS and rows}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

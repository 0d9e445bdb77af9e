"""Read the edits from a file, a DataFrame, or rows given in a study file or in Python."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from evreport.core.errors import RecordError, row_error
from evreport.records.edits import Edit
from evreport.records.files import load_input
from evreport.records.options import ReadOptions
from evreport.records.small_tables import find_table, plain_heading
from evreport.records.tables.opening import open_file
from evreport.records.tables.table import cell_text

_COLUMNS = [item.name for item in fields(Edit)]
_SYNONYMS = {"year": "first", "first_year": "first", "from": "first", "date": "first"}
_SYNONYMS |= {"last_year": "last", "to": "last", "station": "site"}
_LAYOUT = "A table of edits has the columns first, last, action, value and reason."


def read_edits(source: Any) -> tuple[Edit, ...]:
    """Rows in Python are dicts by column, or tuples in the columns' order."""
    if isinstance(source, str | os.PathLike) or hasattr(source, "columns"):
        rows: Iterable[Any] = _rows_of_file(source)
    elif isinstance(source, list | tuple):
        rows = source
    else:
        raise RecordError(f"The edits must be a file or a list of rows. {_LAYOUT}")
    return tuple(_edit(cells, number) for number, cells in enumerate(rows, start=1))


def _edit(cells: Any, number: int) -> Edit:
    if isinstance(cells, Edit):
        return cells
    if isinstance(cells, list | tuple) and len(cells) <= len(_COLUMNS):
        cells = dict(zip(_COLUMNS, cells, strict=False))
    if not isinstance(cells, Mapping) or cells.keys() - {*_COLUMNS}:
        raise row_error("The edits", number, f"this is not an edit. {_LAYOUT}")
    texts = {name: cell_text(cell) for name, cell in cells.items() if cell is not None}
    given: dict[str, Any] = {name: text for name, text in texts.items() if text}
    try:
        given["value"] = float(given["value"]) if "value" in given else None
    except ValueError:
        raise row_error("The edits", number, "the value is not a number. Correct it.") from None
    return Edit(**given | {"action": given.get("action", "").lower()})


def _key_of(heading: str) -> str | None:
    plain = plain_heading(heading)
    return plain if plain in _COLUMNS else _SYNONYMS.get(plain)


def _rows_of_file(source: Any) -> list[dict[str, Any]]:
    opened = open_file(load_input(source), ReadOptions())
    if (table := find_table(opened, _key_of, ["action", "reason"])) is None:
        raise RecordError(f"{opened.name} has no columns called action and reason. {_LAYOUT}")
    if not table.rows:
        return []
    # A column that was passed over could turn an edit of one year into one of the whole record.
    for heading, key in zip(table.headings, table.keys, strict=True):
        if heading and not key and not {"first", "last"} <= {*table.keys}:
            raise RecordError(f"{table.name} has a column {heading!r}. {_LAYOUT}")
    table.notify_of_unused()
    columns: dict[str, list[Any]] = {name: table.texts(name) for name in _COLUMNS}
    columns["value"] = [None if math.isnan(x) else float(x) for x in table.numbers("value")[0]]
    for name in ("first", "last"):  # a spreadsheet gives a day as its midnight, or 1943 as 1943.0
        columns[name] = [re.sub(r"( 00:00:00|\.0+)$", "", text) for text in columns[name]]
    return [dict(zip(_COLUMNS, row, strict=True)) for row in zip(*columns.values(), strict=True)]

"""A short table with named columns, such as a history, a list of sites or earlier levels.

It is opened and its numbers are read as a record's are. Since it need hold no times, it is found
by its headings.
"""

import re
from collections.abc import Callable, Collection
from itertools import islice
from typing import NamedTuple

import numpy as np

from evreport.core import progress
from evreport.core.errors import RecordError, row_error
from evreport.core.types import Floats
from evreport.records.options import ReadOptions
from evreport.records.tables.layout import Row, is_comment
from evreport.records.tables.numbers import is_blank, looks_like_number, parse_numbers
from evreport.records.tables.opening import Text, Workbook
from evreport.records.tables.table import Column, listing
from evreport.records.units import known_unit

_MOST_TITLE_ROWS = 50


class SmallTable(NamedTuple):
    """`keys` say what each column is, or are "". `rows` are by their numbers in the file."""

    name: str
    headings: Row
    keys: list[str]
    rows: dict[int, Row]
    separator: str

    def texts(self, key: str) -> list[str]:
        """All blank if there is no such column."""
        index = self.keys.index(key) if key in self.keys else None
        cells = ("" if index is None else "".join(row[index:][:1]) for row in self.rows.values())
        return list(cells)

    def numbers(self, *keys: str) -> list[Floats]:
        """NaN where a cell is blank. The columns are judged together, for their decimal mark."""
        cells = np.array([text for key in keys for text in self.texts(key)], dtype=object)
        column = Column(self.name, " or ".join(keys), cells, np.tile([*self.rows], len(keys)))
        try:
            values = parse_numbers(column, ReadOptions(), self.separator).values
        except RecordError as error:  # the options that it names are the record's
            said = re.sub(r"Give --decimal.*", "Write it with no thousands mark.", error.args[0])
            raise RecordError(re.sub(r", or name it with --missing.*", ".", said)) from None
        return list(values.reshape(len(keys), -1))

    def notify_of_unused(self) -> None:
        pairs = zip(self.headings, self.keys, strict=True)
        if unused := [heading for heading, key in pairs if heading and not key]:
            progress.notify(f"These columns of {self.name} are not used: {listing(unused)}.")


def find_table(
    opened: Text | Workbook, key_of: Callable[[str], str | None], required: Collection[str]
) -> SmallTable | None:
    """The table under the first row that has the `required` columns, if there is such a row."""
    for separator, lines in opened.readings():
        for number, headings in islice(lines, _MOST_TITLE_ROWS):
            keys = [key_of(heading.lstrip("#").strip()) or "" for heading in headings]
            if set(keys) >= set(required):
                if twice := next((key for key in keys if key and keys.count(key) > 1), None):
                    raise row_error(opened.name, number, f"two columns give {twice}. Keep one.")
                body = {n: row for n, row in lines if row != headings}
                return _table(opened.name, headings, keys, body, separator)
    return None


def table_without_headings(opened: Text | Workbook, keys: list[str]) -> SmallTable | None:
    """If its first row starts with a number and has several cells."""
    for separator, lines in opened.readings():
        rows = {n: row for n, row in lines if any(row) and not is_comment(row)}
        first = next(iter(rows.values()), [])
        if first[1:] and looks_like_number(first[0]):
            return _table(opened.name, keys, keys, rows, separator)
    return None


def plain_heading(heading: str) -> str:
    """first_year from "First year", and upper from "Upper (m³/s)"."""
    return re.sub(r"[\s-]+", "_", re.sub(r"[(\[].*", "", heading).strip().lower())


def _table(
    name: str, headings: Row, keys: list[str], lines: dict[int, Row], separator: str
) -> SmallTable:
    rows = {n: row for n, row in lines.items() if any(row) and not is_comment(row)}
    if rows and _is_of_units(rows[first := next(iter(rows))]):
        units = [*rows.pop(first), *[""] * len(headings)]
        headings = [
            f"{x} ({y.strip('()[]')})" if y else x for x, y in zip(headings, units, strict=False)
        ]
    while len(rows) > 1 and _is_footer(rows[last := next(reversed(rows))]):
        del rows[last]
    is_numbered = not headings[0] or headings[0].startswith("Unnamed")
    for number, row in rows.items():
        for index, cell in enumerate(row):
            if cell and not "".join(headings[index:][:1]) and (index or not is_numbered):
                problem = (
                    "a cell has no heading. Give it one, or put a cell with a comma in quotes."
                )
                raise row_error(name, number, problem)
    return SmallTable(name, headings, keys, rows, separator)


def _is_of_units(row: Row) -> bool:
    return all(known_unit(x) or re.fullmatch(r"[(\[].*[)\]]|-|°|", x) for x in row)


def _is_footer(row: Row) -> bool:
    """A note or a total. A row with one short cell may be a site that lacks its details."""
    filled = [cell for cell in row if not is_blank(cell)]
    is_note = len(filled) == 1 and (len(filled[0].split()) > 3 or ":" in filled[0][2:])
    return is_note or bool(filled and re.fullmatch(r"(?i)(grand )?totals?:?", filled[0]))

"""A short table with named columns, such as a history, a list of sites or earlier levels.

It is opened, and its numbers and units are read, as a record's are. Since it need hold no times,
it is found by its headings.
"""

import re
import unicodedata
from collections.abc import Callable, Collection
from itertools import islice
from typing import NamedTuple

import numpy as np

from evreport.core import progress
from evreport.core.errors import RecordError, row_error
from evreport.core.types import Floats
from evreport.records.options import ReadOptions
from evreport.records.stated_units import PERCENT, name_and_unit, split_amount, unit_named, units_in
from evreport.records.tables.headings import UNIT, words
from evreport.records.tables.layout import Row, is_comment
from evreport.records.tables.numbers import is_blank, looks_like_number, parse_numbers
from evreport.records.tables.opening import Text, Workbook
from evreport.records.tables.table import Column, listing
from evreport.records.tables.workbooks import has_percent_format

_MOST_TITLE_ROWS = 50
_OTHER_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|-|(°|deg(rees?)?) ?[NE]?|year|yr|units?:?|([£$€¥]|GBP|USD|EUR)(/.+)?|"
)
_TWO_UNITS = "both {} and {} are given as a value's unit. State one."
_LARGEST_SHARE = 3  # a cell that is formatted as 300%


class Amount(NamedTuple):
    value: float  # NaN if the cell is blank
    unit: str | None


class SmallTable(NamedTuple):
    """`keys` say what each column is, or are "". `rows` are by their numbers in the file.

    `notes` are its titles, comments and footers. `has_percent_format` is of a workbook.
    """

    name: str
    headings: Row
    keys: list[str]
    rows: dict[int, Row]
    separator: str
    notes: str = ""
    has_percent_format: bool = False

    def heading(self, key: str) -> str:
        return self.headings[self.keys.index(key)] if key in self.keys else ""

    def texts(self, key: str) -> list[str]:
        """All blank if there is no such column."""
        index = self.keys.index(key) if key in self.keys else None
        cells = ("" if index is None else "".join(row[index:][:1]) for row in self.rows.values())
        return list(cells)

    def numbers(self, *keys: str) -> list[Floats]:
        """NaN where a cell is blank. The columns are judged together, for their decimal mark."""
        return self.parsed(keys, [text for key in keys for text in self.texts(key)])

    def parsed(self, keys: Collection[str], texts: list[str]) -> list[Floats]:
        """`texts` stand in for the cells of these columns."""
        cells, rows = np.array(texts, dtype=object), np.tile([*self.rows], len(keys))
        column = Column(self.name, " or ".join(keys), cells, rows)
        try:
            values = parse_numbers(column, ReadOptions(), self.separator).values
        except RecordError as error:  # the options that it names are the record's
            said = re.sub(r"Give --decimal.*", "Write it with no thousands mark.", error.args[0])
            raise RecordError(re.sub(r", or name it with --missing.*", ".", said)) from None
        return list(values.reshape(len(keys), -1))

    def amounts(self, *keys: str, may_be_relative: bool = False) -> list[list[Amount]]:
        """The numbers of columns that hold one quantity, each with the unit that the table gives.

        That is in its cell, its heading or a column of units; or else in the other columns of its
        row; or else in the notes. Only what `may_be_relative` can be a percentage or a factor.
        """
        cells = [
            [split_amount(_in_plain_letters(text)) for text in self.texts(key)] for key in keys
        ]
        values = self.parsed(keys, [number for column in cells for number, _ in column])
        headed = [name_and_unit(self.heading(key), may_be_relative)[1] for key in keys]
        listed = [unit_named(x) or (None if is_blank(x) else x) for x in self.texts("unit")]
        found: list[list[Amount]] = [[] for _ in keys]
        for place, row in enumerate(self.rows):
            own = [
                self._agreed(row, typed[place][1], heading, listed[place])
                for typed, heading in zip(cells, headed, strict=True)
            ]
            for column, numbers, unit in zip(found, values, own, strict=True):
                if not (unit or np.isnan(numbers[place])):
                    unit = self._agreed(row, *own) or self.noted_unit(may_be_relative)
                column.append(Amount(float(numbers[place]), unit))
        return found

    def refuse_shares(self, bare: list[Amount]) -> None:
        """A workbook stores 20% as 0.2, and only its format tells that from 0.2% or an amount."""
        sizes = [abs(x.value) for x in bare if x.unit in (None, PERCENT) and not np.isnan(x.value)]
        if self.has_percent_format and sizes and max(sizes) <= _LARGEST_SHARE:
            raise RecordError(
                f"{self.name} has cells that are formatted as percentages, which it stores as 0.2 "
                "for 20%. Save it as CSV, so that they keep their percent signs."
            )

    def _agreed(self, row: int, *units: str | None) -> str | None:
        stated = [*dict.fromkeys(filter(None, units))]
        if stated[1:]:
            raise row_error(self.name, row, _TWO_UNITS.format(*stated))
        return stated[0] if stated else None

    def noted_unit(self, may_be_relative: bool) -> str | None:
        stated = units_in(self.notes, may_be_relative)
        if stated[1:]:
            raise RecordError(
                f"The text around the table in {self.name} names both {stated[0]} and {stated[1]}. "
                "Put the unit in the column's heading."
            )
        return stated[0] if stated else None

    def notify_of_unused(self) -> None:
        pairs = zip(self.headings, self.keys, strict=True)
        if unused := [heading for heading, key in pairs if heading and not key]:
            progress.notify(f"These columns of {self.name} are not used: {listing(unused)}.")


def find_table(
    opened: Text | Workbook,
    key_of: Callable[[str], str | None],
    required: Collection[str],
    fewest_columns: int = 1,
) -> SmallTable | None:
    """The table under the first row that has the `required` columns, where "a|b" is either."""
    for separator, lines in opened.readings():
        above: list[Row] = []
        for number, headings in islice(lines, _MOST_TITLE_ROWS):
            keys = [
                _key(_in_plain_letters(heading).lstrip("#").strip(), key_of) for heading in headings
            ]
            has_all = all({*keys} & {*each.split("|")} for each in required)
            if has_all and sum(map(bool, headings)) >= fewest_columns:
                if twice := next((key for key in keys if key and keys.count(key) > 1), None):
                    raise row_error(opened.name, number, f"two columns give {twice}. Keep one.")
                body = {n: row for n, row in lines if row != headings}
                return _table(opened, headings, keys, body, separator, above)
            above.append(headings)
    return None


def table_without_headings(opened: Text | Workbook, keys: list[str]) -> SmallTable | None:
    """If its first row starts with a number and has several cells."""
    for separator, lines in opened.readings():
        rows = dict(lines)
        first = next((row for row in rows.values() if any(row) and not is_comment(row)), [])
        if first[1:] and looks_like_number(first[0]):
            return _table(opened, keys, keys, rows, separator, [])
    return None


def plain_heading(heading: str) -> str:
    """first_year from "First year", and upper from "Upper (m³/s)"."""
    return re.sub(r"[\s-]+", "_", re.sub(r"[(\[].*", "", heading).strip().lower())


def without_unit(heading: str) -> str:
    """As plain_heading, and upper from "upper_cfs" or "Upper in cfs" too."""
    return plain_heading(name_and_unit(heading, may_be_relative=True)[0])


def _in_plain_letters(text: str) -> str:
    """East Asian keyboards type full-width brackets and signs."""
    return unicodedata.normalize("NFKC", text)


def _key(heading: str, key_of: Callable[[str], str | None]) -> str:
    return key_of(heading) or ("unit" if UNIT.fullmatch(words(heading)) else "")


def _table(
    opened: Text | Workbook,
    headings: Row,
    keys: list[str],
    lines: dict[int, Row],
    separator: str,
    above: list[Row],
) -> SmallTable:
    lines = {n: row for n, row in lines.items() if any(row)}
    if lines and _is_of_units(lines[first := next(iter(lines))]):
        units = [x.strip("()[]-") for x in (*lines.pop(first), *[""] * len(headings))]
        for heading, unit in zip(headings, map(unit_named, units), strict=False):
            if unit and (own := unit_named(name_and_unit(heading)[1] or "")) not in (None, unit):
                raise row_error(opened.name, first, _TWO_UNITS.format(own, unit))
        headings = [f"{x} ({y})" if y else x for x, y in zip(headings, units, strict=False)]
    headings = [*map(_in_plain_letters, headings)]
    rows = {n: row for n, row in lines.items() if not is_comment(row)}
    if marked := [n for n, row in lines.items() if n not in rows and any(row[1:])]:
        progress.notify(f"These rows of {opened.name} are taken for comments: {listing(marked)}.")
    while len(rows) > 1 and _is_footer(rows[last := next(reversed(rows))]):
        del rows[last]
    is_numbered = not headings[0] or headings[0].startswith("Unnamed")
    for number, row in rows.items():
        for index, cell in enumerate(row):
            if cell and not "".join(headings[index:][:1]) and (index or not is_numbered):
                problem = (
                    "a cell has no heading. Give it one, or put a cell with a comma in quotes."
                )
                raise row_error(opened.name, number, problem)
    around = [*above, *(row for n, row in lines.items() if n not in rows)]
    notes = "\n".join((", " if separator.strip() else " ").join(filter(None, x)) for x in around)
    is_formatted = isinstance(opened, Workbook) and has_percent_format(opened.content)
    return SmallTable(
        opened.name, headings, keys, rows, separator, _in_plain_letters(notes), is_formatted
    )


def _is_of_units(row: Row) -> bool:
    return all(unit_named(x) or _OTHER_UNIT.fullmatch(x) for x in map(_in_plain_letters, row))


def _is_footer(row: Row) -> bool:
    """A note or a total. A row with one short cell may be a site that lacks its details."""
    filled = [cell for cell in row if not is_blank(cell)]
    is_note = len(filled) == 1 and (len(filled[0].split()) > 3 or ":" in filled[0][2:])
    return is_note or bool(filled and re.fullmatch(r"(?i)(grand )?totals?:?", filled[0]))

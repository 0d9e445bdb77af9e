"""Faults in delimited text that would put a wrong number in a cell without any error."""

import re

import numpy as np

from evreport.core.errors import row_error
from evreport.records.tables.layout import is_comment
from evreport.records.tables.numbers import looks_like_number
from evreport.records.tables.separators import split_line
from evreport.records.tables.table import Cells, Table, is_filled


def refuse_swallowed_rows(file: str, cells: list[Cells], separator: str, first_row: int) -> None:
    """Two stray quotation marks would make one cell of all the rows between them."""
    for column in cells:
        for position, cell in enumerate(column):
            if "\n" in cell and re.search(rf"\n\d[^\n]*{re.escape(separator)}", cell):
                raise row_error(
                    file, first_row + position, "a quotation mark is unclosed. Remove it."
                )


def refuse_split_numbers(table: Table, width: int) -> None:
    """An unquoted 3,52 or 1,200 in a CSV file spills into a column that has no heading."""
    for index in range(width, len(table.cells)):
        column = table.column(index)
        if (numbers := column.matches(r"^\d+(\.\d+)?$")).any():
            column.fail_at_first(
                numbers,
                f"there are more cells than the {width} headings. If a number has a comma in it, "
                "put it in quotes or separate the cells with semicolons.",
            )


def refuse_short_rows(table: Table, block: int | None) -> None:
    """Spaces cannot show which cell is empty, so a later one would slide into its place."""
    counts = np.sum([is_filled(cells) for cells in table.cells], axis=0)
    if block and not (counts % block).any():  # the last of several blocks may be shorter
        return
    usual = int(np.bincount(counts)[1:].argmax()) + 1
    last = table.column(usual - 1)
    if (short := (counts > 1) & (counts < usual)).any() and any(
        map(looks_like_number, last.sample())
    ):
        last.fail_at_first(short, "a cell is empty, and spaces cannot show which. Write NA in it.")


def refuse_cut_line(file: str, body: str, separator: str, row: int) -> None:
    *before, last = (len(split_line(file, line, separator)) for line in body.split("\n")[-6:])
    if before[1:] and last < min(before[1:]):
        raise row_error(
            file,
            row,
            "the file stops in the middle of this row. Download it again, or complete the row.",
        )


def refuse_long_footer(file: str, footer: str, separator: str, rows: int, last_row: int) -> None:
    """More numbers after the data than in it are data that was not recognised."""
    lines = (split_line(file, line, separator) for line in footer.split("\n")[: 2 * rows + 30])
    numeric = sum(not is_comment(row) and any(map(looks_like_number, row)) for row in lines)
    if numeric > max(rows, 12):
        raise row_error(
            file,
            last_row + 1,
            "the rows from here on have numbers, but are not laid out like those above. Make them "
            "alike, or put them in a file of their own.",
        )

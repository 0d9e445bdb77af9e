"""Faults in delimited text that would put a wrong number in a cell without any error."""

import re
from dataclasses import replace

import numpy as np

from evreport.core.errors import row_error
from evreport.records.tables.layout import is_marked
from evreport.records.tables.numbers import looks_like_number
from evreport.records.tables.separators import split_line
from evreport.records.tables.table import Cells, DamagedRow, Table, cell_text, is_filled

_DIGITS = r"^\d+(\.\d+)?$"


def refuse_swallowed_rows(file: str, cells: list[Cells], separator: str, first_row: int) -> None:
    """Two stray quotation marks would make one cell of all the rows between them."""
    for column in cells:
        for position, cell in enumerate(column):
            if "\n" in cell and re.search(rf"\n\d[^\n]*{re.escape(separator)}", cell):
                raise row_error(
                    file, first_row + position, "a quotation mark is unclosed. Remove it."
                )


def with_split_numbers_marked(table: Table, width: int) -> Table:
    """An unquoted 3,52 or 1,200 in a CSV file spills into a column that has no heading."""
    extra = range(width, len(table.cells))
    spills = [table.column(index).matches(_DIGITS) for index in extra]
    if extra:  # or it pushes a word there, and takes that word's place
        is_number = table.column(width - 1).matches(_DIGITS)
        spills.append(is_number & is_filled(table.cells[width]) & (is_number.mean() < 0.5))
    if not np.any(spills):
        return table
    is_split = np.any(spills, axis=0)
    table = _marked(
        table,
        is_split,
        f"there are more cells than the {width} headings. If a number has a comma in it, put it "
        "in quotes or separate the cells with semicolons.",
    )
    return replace(table, headings=table.headings[:width], cells=table.cells[:width])


def with_short_rows_marked(table: Table, block: int | None) -> Table:
    """Spaces cannot show which cell is empty, so a later one would slide into its place."""
    counts = np.sum([is_filled(cells) for cells in table.cells], axis=0)
    if block and not (counts % block).any():  # the last of several blocks may be shorter
        return table
    usual = int(np.bincount(counts)[1:].argmax()) + 1
    short = (counts > 1) & (counts < usual)
    if not (short.any() and any(map(looks_like_number, table.column(usual - 1).sample()))):
        return table
    return _marked(table, short, "a cell is empty, and spaces cannot show which. Write NA in it.")


def _marked(table: Table, is_damaged: np.ndarray, problem: str) -> Table:
    """So that a fault in one station's rows does not stop the reading of another."""
    places = np.flatnonzero(is_damaged)
    if len(places) > len(is_damaged) / 2:
        raise row_error(table.file, table.rows[places[0]], problem)
    rows = (
        DamagedRow(int(table.rows[i]), [cell_text(cells[i]) for cells in table.cells], problem)
        for i in places
    )
    return replace(table, damaged=tuple(rows))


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
    numeric = sum(not is_marked(row) and any(map(looks_like_number, row)) for row in lines)
    if numeric > max(rows, 12):
        raise row_error(
            file,
            last_row + 1,
            "the rows from here on have numbers, but are not laid out like those above. Make them "
            "alike, or put them in a file of their own.",
        )

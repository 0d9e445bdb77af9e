"""Delimited text to a table. Its first and last lines show the layout; pandas reads the rest."""

import io
import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from evreport.records.tables import damage
from evreport.records.tables.cells import read_cells, read_parsed
from evreport.records.tables.layout import COMMENT, HEAD_ROWS, Layout, Row, find_layout, is_comment
from evreport.records.tables.numbers import looks_like_number
from evreport.records.tables.preamble import described_columns
from evreport.records.tables.separators import (
    find_separator,
    join_spaced_dates,
    regroup_headings,
    split_line,
    units_under,
)
from evreport.records.tables.table import Table
from evreport.records.tables.wide import block_width

_FORMATS = {",": "CSV", ";": "CSV with semicolons", "\t": "tab-separated text"}
_LONG = 400_000  # characters


def read_text_table(file: str, text: str, decimal: str | None) -> Table:
    separator = find_separator(_first_lines(text), decimal)
    if separator == " ":
        text = join_spaced_dates(text)
    lines = _first_lines(text)
    head = [split_line(file, line, separator) for line in lines]
    layout = find_layout(file, head)
    begin = sum(len(line) + 1 for line in lines[: layout.start])
    end, footer_lines = _end_of_data(file, text, begin, separator, layout)
    header_line = None if layout.header is None else lines[layout.header]
    data, first_row = head[layout.start :], layout.start + 1

    headings = _headings(lines, head, layout, separator)
    width = max(len(headings), len(data[0]))
    cells, comment_lines = None, list[int]()
    if end - begin > _LONG and decimal != "," and text.find('"', begin, end) < 0:
        cells = read_parsed(text, begin, end, separator, width, data)
    if cells is None:
        body, comment_lines = _blank_comments(
            text[begin:end],
            header_line,
            lambda line: (
                not layout.shape or is_comment(split_line(file, line, separator), layout.shape)
            ),
        )
        cells = read_cells(file, body, separator, width, first_row)
    last_row = layout.start + len(cells[0])
    skipped = layout.skipped_above(head) + [first_row + line for line in comment_lines]
    skipped += [last_row + line for line in footer_lines]
    table = Table(
        file,
        _FORMATS.get(separator, "text") if width > 1 else "one column",
        headings + [""] * (len(cells) - len(headings)),
        cells,
        rows=first_row + np.arange(len(cells[0])),
        preamble=head[: layout.start],
        skipped=sorted(skipped),
        separator=separator,
    )
    if separator == "," and headings and not any(map(looks_like_number, headings[1:])):
        table = damage.with_split_numbers_marked(table, len(headings))
    if separator == " ":
        table = damage.with_short_rows_marked(table, block_width(table))
    damage.refuse_long_footer(file, text[end:], separator, len(cells[0]), last_row)
    if end == len(text):
        damage.refuse_cut_line(file, text[max(begin, end - 20_000) :], separator, last_row)
    return table.without_blank_rows(layout.key)


def _headings(lines: list[str], head: list[Row], layout: Layout, separator: str) -> Row:
    data = head[layout.start :]
    described = described_columns("\n".join(lines[: layout.start]))
    if separator == " " and len(described) == len(data[0]) + 1:  # the time has joined its date
        described = [name for name in described if not name.lower().startswith("time")]
    if len(described) == len(data[0]) > 1:
        return described
    if separator != " " or layout.header is None:
        headings = layout.headings(head)
    else:
        if layout.units is not None and len(head[layout.units]) != len(head[layout.header]):
            head = [*head]
            head[layout.units] = units_under(lines[layout.header], lines[layout.units])
        headings = regroup_headings(layout.headings(head), lines[layout.header], data[:50])
    is_from_r = len(headings) == len(data[0]) - 1 and data[0][0] == "1"
    return ["", *headings] if is_from_r else headings  # R writes no heading over its row names


def _first_lines(text: str) -> list[str]:
    return [line.removesuffix("\n") for line in islice(io.StringIO(text[:400_000]), HEAD_ROWS)]


def _end_of_data(
    file: str, text: str, begin: int, separator: str, layout: Layout
) -> tuple[int, list[int]]:
    """Where the data end, and how many lines after that each line of the footer is."""
    end, worded = len(text), []
    while (start := text.rfind("\n", begin, end) + 1) > begin:
        row = split_line(file, text[start:end], separator)
        if not layout.is_footer(row):
            break
        worded.append(any(row))
        end = start - 1
    return end, [line for line, has_words in enumerate(worded[::-1], start=1) if has_words]


def _blank_comments(
    body: str, header_line: str | None, is_note: Callable[[str], bool]
) -> tuple[str, list[int]]:
    """Empty the comment lines, and the headers that joining files leaves among the data."""
    patterns = [f"{COMMENT}.*"] if any(mark in body for mark in ("#", "%", "//")) else []
    if header_line and header_line in body:
        patterns.append(re.escape(header_line))
    if not patterns:
        return body, []
    pattern = re.compile(f"^(?:{'|'.join(patterns)})$", re.M)
    lines, line, position = [], 0, 0

    def blanked(found: re.Match[str]) -> str:
        nonlocal line, position
        if found[0] != header_line and not is_note(found[0]):
            return found[0]
        line, position = line + body.count("\n", position, found.start()), found.start()
        lines.append(line)
        return ""

    return pattern.sub(blanked, body), lines

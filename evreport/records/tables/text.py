"""Delimited text to a table. Its first and last lines show the layout; pandas reads the rest."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from evreport.core.errors import RecordError
from evreport.records.tables.layout import COMMENT, HEAD_ROWS, Layout, Row, find_layout
from evreport.records.tables.numbers import looks_like_number, points_may_group
from evreport.records.tables.table import Cells, Table, is_filled

_FORMATS = {",": "CSV", ";": "CSV with semicolons", "\t": "tab-separated text"}
_MOST_COLUMNS = 2000
_LONG = 400_000  # characters
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")
_PLAIN = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?|NA|NaN|nan|-")


def read_text_table(file: str, text: str, decimal: str | None) -> Table:
    separator = _find_separator(_first_lines(text), decimal)
    if separator == " ":
        text = _join_spaced_dates(text)
    lines = _first_lines(text)
    head = [_split(file, line, separator) for line in lines]
    layout = find_layout(file, head)
    begin = sum(len(line) + 1 for line in lines[: layout.start])
    end, footer_lines = _end_of_data(file, text, begin, separator, layout)
    header_line = None if layout.header is None else lines[layout.header]
    data, first_row = head[layout.start :], layout.start + 1

    headings = layout.headings(head)
    if separator == " " and header_line:
        headings = _regroup(headings, header_line, data[:50])
    if len(headings) == len(data[0]) - 1 and data[0][0] == "1":
        headings = ["", *headings]  # R writes no heading over its row names
    width = max(len(headings), len(data[0]))
    cells, comment_lines = None, list[int]()
    if end - begin > _LONG and decimal != "," and text.find('"', begin, end) < 0:
        cells = _read_parsed(_Window(text, begin, end), separator, width, data)
    if cells is None:
        body, comment_lines = _blank_comments(text[begin:end], header_line)
        cells = _read_cells(file, body, separator, width, first_row)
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
        _refuse_split_numbers(table, len(headings))
    if separator == " ":
        _refuse_short_rows(table)
    if end == len(text):
        _refuse_cut_line(file, text[max(begin, end - 20_000) :], separator, last_row)
    return without_blank_rows(table, layout.key)


def without_blank_rows(table: Table, key: int) -> Table:
    keep = is_filled(table.cells[key])
    for position in np.flatnonzero(~keep):
        keep[position] = any(str(cells[position]).strip() for cells in table.cells)
    return table.where(keep)


def _first_lines(text: str) -> list[str]:
    return [line.removesuffix("\n") for line in islice(io.StringIO(text[:400_000]), HEAD_ROWS)]


def _split(file: str, line: str, separator: str) -> Row:
    if separator == " ":
        line = re.sub(f"^({COMMENT}+) +", r"\1", line.replace("\t", " ").strip(" "))
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise RecordError(f"{file} has a line too long for a table. Check the file.") from error
    if len(cells) > _MOST_COLUMNS:
        raise RecordError(f"{file} has over {_MOST_COLUMNS:,} columns. Put one value on each row.")
    return [cell.strip() for cell in cells]


def _find_separator(lines: list[str], decimal: str | None) -> str:
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.I)):
        return declared[1]
    plain = [re.sub(r'"[^"]*"', '"0"', line) for line in lines if not re.match(COMMENT, line)]
    data = [line for line in plain if re.search(r"\d", line) and len(line) < 2000][-100:]
    data = [line for line in data if not re.search(r"[^\W\d]{3} [^\W\d]{3}", line)] or data

    def usual(found: list[bool]) -> bool:
        return 2 * sum(found) > len(found)

    for separator in "\t;|":
        if usual([separator in line for line in data]):
            return separator
    if usual(["," in line for line in data]) and not usual(list(map(_has_spaced_numbers, data))):
        return "\t" if _is_one_column(plain, data, decimal) else ","
    return " " if usual([bool(re.search(r"\S +[-−+(]?[\d.]", line)) for line in data]) else "\t"


def _has_spaced_numbers(line: str) -> bool:
    """Whether spaces separate the cells, and every comma is inside a number."""
    cells = _join_spaced_dates(line).replace("\u00a0", "").split()
    number = r"[-−+]?[\d.]+(,\d+|(,\d{3})+(\.\d+)?)"
    plain = [cell for cell in cells if "," not in cell]
    has_datum = any(re.search(r"\d", cell) for cell in plain)
    return has_datum and all(re.fullmatch(number, cell) for cell in cells if "," in cell)


def _is_one_column(lines: list[str], data: list[str], decimal: str | None) -> bool:
    """Whether the commas are inside the numbers of a single column."""
    if not all(re.fullmatch(r"\s*[-−]?[\d.]+(,\d+)?\s*", line) for line in data):
        return False
    words = [line for line in lines if re.match(r"\s*[^\W\d]", line)]
    whole_parts = [line.partition(",")[0].strip() for line in data]
    years = all(re.fullmatch(r"1[6-9]\d\d|20\d\d", part) for part in whole_parts)
    return decimal == "," or (bool(words) and "," not in "".join(words) and not years)


def _join_spaced_dates(text: str) -> str:
    """So that `31 Jan 2024 06:00` stays one cell where spaces also separate the cells."""
    if re.search(r"\d [A-Za-z]{3,9} \d{4}\b", text[:200_000]):
        text = re.sub(r"\b(\d\d?) ([A-Za-z]{3,9}) (\d{4})\b", r"\1-\2-\3", text)
    if re.search(r"\d +\d\d?:\d\d", text[:200_000]):
        text = re.sub(r"(?<=\d) +(?=\d\d?:\d\d)", "T", text)
    return text


def _regroup(headings: Row, line: str, data: list[Row]) -> Row:
    """Where spaces separate cells, a heading of several words has been split too."""
    width = Counter(len(row) for row in data if row).most_common(1)[0][0]
    if len(headings) <= width:
        return headings
    words = (
        [word for word in headings if word.lower() != "time"]
        if "T" in "".join(data[0])
        else headings
    )
    for grouped in (
        re.split(r"\s{2,}|\t", line.strip("# ")),
        re.split(r" (?![(\[])", " ".join(words)),
        [words[0], " ".join(words[1:])] if words[0].lower() in ("year", "date") else [],
        [" ".join(words[:2]), " ".join(words[2:])] if words[1:2] in (["year"], ["Year"]) else [],
        [" ".join(words)],
    ):
        if len(grouped) == width:
            return grouped
    return []


def _end_of_data(
    file: str, text: str, begin: int, separator: str, layout: Layout
) -> tuple[int, list[int]]:
    """Where the data end, and how many lines after that each line of the footer is."""
    end, worded = len(text), []
    while (start := text.rfind("\n", begin, end) + 1) > begin:
        row = _split(file, text[start:end], separator)
        if not layout.is_footer(row):
            break
        worded.append(any(row))
        end = start - 1
    return end, [line for line, has_words in enumerate(worded[::-1], start=1) if has_words]


def _blank_comments(body: str, header_line: str | None) -> tuple[str, list[int]]:
    """Empty the comment lines, and the headers that joining files leaves among the data."""
    patterns = [f"{COMMENT}.*"] if any(mark in body for mark in ("#", "%", "//")) else []
    if header_line and header_line in body:
        patterns.append(re.escape(header_line))
    if not patterns:
        return body, []
    pattern = re.compile(f"^(?:{'|'.join(patterns)})$", re.M)
    lines, line, position = [], 0, 0
    for found in pattern.finditer(body):
        line, position = line + body.count("\n", position, found.start()), found.start()
        lines.append(line)
    return pattern.sub("", body), lines


class _Window(io.TextIOBase):
    """Part of a text as a file, since copying a long one takes as long as parsing it."""

    def __init__(self, text: str, begin: int, end: int) -> None:
        self._text, self._position, self._end = text, begin, end

    def read(self, size: int | None = -1, /) -> str:
        start = self._position
        self._position = self._end if size in (None, -1) else min(start + (size or 0), self._end)
        return self._text[start : self._position]


def _read_csv(body: _Window, separator: str, width: int, **options: Any) -> pd.DataFrame:
    return pd.read_csv(
        body,
        sep=r"\s+" if separator == " " else separator,
        names=range(width),
        index_col=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        **options,
    )


def _read_parsed(body: _Window, separator: str, width: int, head: list[Row]) -> list[Cells] | None:
    """The quick way, for ISO times and plain numbers; None if those columns hold more."""
    columns = [[row[i] for row in head if row[i:] and row[i]] for i in range(width)]
    times = [i for i, cells in enumerate(columns) if cells and all(map(_ISO.fullmatch, cells))]
    numbers = [
        i
        for i, cells in enumerate(columns)
        if len(set(cells)) > 1
        and all(map(_PLAIN.fullmatch, cells))
        and not points_may_group(cells, separator)
    ]
    if len(times) != 1:
        return None
    try:
        frame = _read_csv(
            body,
            separator,
            width,
            dtype={i: float if i in numbers else object for i in range(width) if i not in times},
            parse_dates=times,
            keep_default_na=False,
            na_values=dict.fromkeys(numbers, ("", "NA", "NaN", "nan", "-")),
        )
    except ValueError:
        return None
    cells = [frame[index].to_numpy() for index in range(width)]
    parsed = cells[times[0]].dtype.kind == "M" and is_filled(cells[times[0]]).all()
    return cells if parsed else None


def _read_cells(file: str, body: str, separator: str, width: int, first_row: int) -> list[Cells]:
    while True:
        try:
            frame = _read_csv(
                _Window(body, 0, len(body)), separator, width, dtype=object, na_filter=False
            )
        except pd.errors.ParserError as error:
            wider = re.search(r"saw (\d+)", str(error))
            if wider and width < int(wider[1]) <= _MOST_COLUMNS:
                width = int(wider[1])
                continue
            row = first_row + body.count("\n", 0, max(body.rfind('"'), 0))
            raise RecordError(
                f"{file}, row {row}: a quotation mark is not closed, or the file is cut short. "
                "Correct the row, or export the file again."
            ) from error
        cells = [frame[index].to_numpy() for index in range(width)]
        if '"' in body and len(frame) <= body.count("\n"):
            _refuse_swallowed_rows(file, cells, separator, first_row)
        return cells


def _refuse_swallowed_rows(file: str, cells: list[Cells], separator: str, first_row: int) -> None:
    """Two stray quotation marks would make one cell of all the rows between them."""
    for column in cells:
        for position, cell in enumerate(column):
            if "\n" in cell and re.search(rf"\n\d[^\n]*{re.escape(separator)}", cell):
                raise RecordError(
                    f"{file}, row {first_row + position}: a quotation mark is unclosed. Remove it."
                )


def _refuse_split_numbers(table: Table, width: int) -> None:
    """An unquoted 3,52 or 1,200 in a CSV file spills into a column that has no heading."""
    for index in range(width, len(table.cells)):
        column = table.column(index)
        if (numbers := column.matches(r"^\d+(\.\d+)?$")).any():
            column.fail_at_first(
                numbers,
                f"there are more cells than the {width} headings. If a number has a comma in it, "
                "put it in quotes or separate the cells with semicolons.",
            )


def _refuse_short_rows(table: Table) -> None:
    """Spaces cannot show which cell is empty, so a later one would slide into its place."""
    counts = np.sum([is_filled(cells) for cells in table.cells], axis=0)
    usual = int(np.bincount(counts)[1:].argmax()) + 1
    last = table.column(usual - 1)
    if (short := (counts > 1) & (counts < usual)).any() and any(
        map(looks_like_number, last.sample())
    ):
        last.fail_at_first(short, "a cell is empty, and spaces cannot show which. Write NA in it.")


def _refuse_cut_line(file: str, body: str, separator: str, row: int) -> None:
    *before, last = (len(_split(file, line, separator)) for line in body.split("\n")[-6:])
    if before[1:] and last < min(before[1:]):
        raise RecordError(
            f"{file}, row {row}: the file stops in the middle of this row. Download it again, or "
            "complete the row."
        )

"""A file unpacked and decoded, ready to be read as a table."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from evreport.core.errors import row_error
from evreport.records.files import Input, as_csv, decode, unpacked
from evreport.records.options import ReadOptions
from evreport.records.structured import as_table
from evreport.records.tables.separators import find_separator
from evreport.records.tables.table import Table
from evreport.records.tables.text import read_text_table
from evreport.records.tables.workbooks import is_workbook, read_workbook_table, rows_by_sheet

Lines = Iterator[tuple[int, list[str]]]  # the cells of each row, with its number


class Text(NamedTuple):
    name: str
    text: str
    encoding_assumed: bool
    format: str | None = None  # that it was converted from
    has_next_page: bool = False

    def table(self, options: ReadOptions) -> Table:
        table = read_text_table(self.name, self.text, "." if self.format else options.decimal)
        return replace(table, format=self.format or table.format)

    def readings(self) -> Iterator[tuple[str, Lines]]:
        """Its rows as each separator would cut them, for a table that need hold no numbers."""
        first = self.text[:100_000].split("\n")
        for separator in dict.fromkeys([find_separator(first, None), *"\t;,| "]):
            yield separator, self._lines(separator)

    def _lines(self, separator: str) -> Lines:
        text = self.text.replace("\t", " ") if separator == " " else self.text
        lines = (line.strip(" \n") + "\n" for line in io.StringIO(text))
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        try:
            for row in reader:
                yield reader.line_num, [cell.strip() for cell in row]
        except csv.Error as error:
            problem = "a cell is too long, or a quotation mark is not closed. Correct it."
            raise row_error(self.name, reader.line_num, problem) from error


class Workbook(NamedTuple):
    name: str
    content: bytes

    def table(self, options: ReadOptions) -> Table:
        return read_workbook_table(self.name, self.content, options.sheet)

    def readings(self) -> Iterator[tuple[str, Lines]]:
        """The rows of each sheet."""
        for rows in rows_by_sheet(self.name, self.content):
            yield "", enumerate(rows, start=1)


def open_file(file: Input, options: ReadOptions) -> Text | Workbook:
    content = unpacked(file)
    if is_workbook(content):
        return Workbook(file.name, content)
    if converted := as_table(file.name, content):
        kind, frame = converted
        has_next_page = frame.attrs.get("has_next_page", False)
        return Text(file.name, as_csv(frame).decode(), False, kind, has_next_page)
    return Text(file.name, *decode(file.name, content, options.encoding))

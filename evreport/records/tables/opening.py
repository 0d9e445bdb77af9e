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
from evreport.records.tables.table import Table
from evreport.records.tables.text import read_text_table
from evreport.records.tables.workbooks import first_sheet_rows, is_workbook, read_workbook_table


class Text(NamedTuple):
    name: str
    text: str
    encoding_assumed: bool
    format: str | None = None  # that it was converted from

    def table(self, options: ReadOptions) -> Table:
        table = read_text_table(self.name, self.text, "." if self.format else options.decimal)
        return replace(table, format=self.format or table.format)

    def rows(self) -> Iterator[list[str]]:
        """As they stand, for a table that need hold no numbers."""
        separator = max(",;\t", key=self.text.partition("\n")[0].count)
        reader = csv.reader(io.StringIO(self.text), delimiter=separator)
        try:
            yield from reader
        except csv.Error as error:
            problem = "a cell is too long, or a quotation mark is not closed. Correct it."
            raise row_error(self.name, reader.line_num, problem) from error


class Workbook(NamedTuple):
    name: str
    content: bytes

    def table(self, options: ReadOptions) -> Table:
        return read_workbook_table(self.name, self.content, options.sheet)

    def rows(self) -> Iterator[list[str]]:
        return iter(first_sheet_rows(self.name, self.content))


def open_file(file: Input, options: ReadOptions) -> Text | Workbook:
    content = unpacked(file)
    if is_workbook(content):
        return Workbook(file.name, content)
    if converted := as_table(file.name, content):
        return Text(file.name, as_csv(converted[1]).decode(), False, converted[0])
    return Text(file.name, *decode(file.name, content, options.encoding))

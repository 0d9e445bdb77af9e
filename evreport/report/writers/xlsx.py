"""A workbook of the findings, and of the unrounded numbers behind each table and figure."""

import io
import math
import re
from datetime import datetime, time
from typing import Any

import xlsxwriter

from evreport.report.document import Node, Table, plain
from evreport.report.outline import is_markdown
from evreport.report.writers.edition import Edition

_PLAIN_NUMBER = re.compile(r"−?(0|[1-9][\d,]*)(\.(\d+))?(%?)")
_LAST_ROW = 1_048_575


def write(edition: Edition) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        created = datetime.combine(edition.day, time())
        book.set_properties({"title": edition.document.get("title"), "created": created})
        writer = _Writer(book, edition)
        writer.summary()
        for node in edition.document.find("table", "figure"):
            if isinstance(node, Table):
                writer.table(node)
            else:
                writer.figure(node)
    return buffer.getvalue()


def _text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """All text is written here, so that none of it can become a formula or a link."""
    sheet.write_string(row, column, plain(text), style)


def _words_of(section: Node) -> list[tuple[str, str]]:
    """The engineer's own text. Its tables have their own sheets."""
    rows = [(section.get("title"), "")]
    for node in section.find("section", "p", "li"):
        words = (x if isinstance(x, str) else x.text * (x.tag != "ul") for x in node.children)
        rows.append((node.get("title"), "" if node.tag == "section" else "".join(words)))
    return rows


def _part(place: int, count: int, is_range: bool) -> str:
    """The name of one of the numbers that a column's cells hold."""
    if is_range and count - place <= 2 <= count:
        return "upper limit" if place == count - 1 else "lower limit"
    return "as a number" if count == 1 else f"number {place + 1} of {count}"


class _Writer:
    def __init__(self, book: Any, edition: Edition) -> None:
        self.book, self.edition = book, edition
        colour = {"bold": True, "font_color": edition.look.colour}
        self.title = book.add_format({**colour, "font_size": 14})
        self.heading = book.add_format(
            {**colour, "bottom": 1, "text_wrap": True, "align": "center"}
        )
        self.label = book.add_format({"bold": True, "valign": "top", "text_wrap": True})
        self.words = book.add_format(
            {"align": "left", "valign": "top", "text_wrap": True, "indent": 1}
        )

    def summary(self) -> None:
        document = self.edition.document
        sheet = self._sheet("Summary", document.get("title"))
        sheet.set_column(0, 0, 38)
        sheet.set_column(1, 1, 100)
        rows = [(document.get("mark"), document.get("subtitle")), ("", document.get("date"))]
        for summary in document.parts("summary"):
            for node in (x for x in summary.find("callout", "fact", "p") if x.children):
                label, text = node.get("title") or node.get("label"), node.text
                if node.tag == "p" and isinstance(first := node.children[0], Node):
                    label, text = first.text, text.removeprefix(first.text).strip()
                text = "" if node.tag == "callout" else f"{node.get('value')}. {text}"
                rows.append((label, text.removeprefix(". ")))
        rows += [(node.headline, node.text) for node in document.find("caveat")]
        for section in (x for x in document.parts("section") if is_markdown(x.get("name"))):
            rows += _words_of(section)
        numbered = (node for node in document.find("table", "figure") if node.get("label"))
        rows += [(node.get("label"), node.parts("caption")[0].text) for node in numbered]
        for row, (label, text) in enumerate(rows, start=1):
            _text(sheet, row, 0, label, self.label)
            _text(sheet, row, 1, text, self.words)
            sheet.set_row(row, 15 * max(1 + len(text) // 95, 1 + len(label) // 34))

    def table(self, node: Table) -> None:
        sheet = self._sheet_for(node)
        body = [row.parts("th", "td") for row in node.body]
        header = node.header.parts("th") if node.header else []
        spare = len(node.alignment) + 1
        for column, side in enumerate(node.alignment):
            cells = [row[column] if row[column:] else Node("td") for row in body]
            name = header[column].text if header[column:] else ""
            _text(sheet, 2, column, name, self.heading)
            longest = max((len(cell.text) for cell in cells), default=0)
            sheet.set_column(column, column, min(max(longest + 2, 14), 90))
            # A cell such as "291 to 458" stays text, and its numbers go to the right of the table.
            beside = 0
            for row, cell in enumerate(cells, start=3):
                if not self._number(sheet, row, column, cell, side):
                    _text(
                        sheet,
                        row,
                        column,
                        cell.text,
                        self.label if cell.tag == "th" else self.words,
                    )
                    numbers = cell.numbers if column and node.get("kind") != "pairs" else []
                    for offset, number in enumerate(numbers):
                        self._value(sheet, row, spare + offset, number)
                    beside = max(beside, len(numbers))
            is_range = any("\u00a0to\u00a0" in cell.text for cell in cells)
            for offset in range(beside):
                _text(
                    sheet,
                    2,
                    spare + offset,
                    f"{name}: {_part(offset, beside, is_range)}",
                    self.heading,
                )
                sheet.set_column(spare + offset, spare + offset, 20)
            spare += beside
        for row, note in enumerate(node.parts("note"), start=len(body) + 4):
            _text(sheet, row, 0, note.text)

    def figure(self, node: Node) -> None:
        plots = [
            (plot, self.edition.pictures[plot.get("name")].data) for plot in node.parts("plot")
        ]
        columns = [
            (": ".join(filter(None, [plot.get("title"), name])), values)
            for plot, data in plots
            for name, values in (data or {}).items()
        ]
        for picture in (self.edition.pictures[x.get("name")] for x, _ in plots if x.get("file")):
            source = {"image_data": io.BytesIO(picture.png or b""), "x_scale": 0.5, "y_scale": 0.5}
            self._sheet_for(node).insert_image(2, 0, "picture", source)
        if columns:
            sheet = self._sheet_for(node)
            sheet.set_row(2, 48)
            sheet.set_column(0, len(columns), 20)
            for column, (name, values) in enumerate(columns):
                _text(sheet, 2, column, name, self.heading)
                for row, value in enumerate(values, start=3):
                    self._value(sheet, row, column, value)
                if len(values) + 2 > _LAST_ROW:
                    _text(sheet, 1, 0, "The sheet is full; results.json has the rest.")

    def _number(self, sheet: Any, row: int, column: int, cell: Node, side: str) -> bool:
        """Write a cell that is one number, unrounded but with the decimals of the report."""
        found = _PLAIN_NUMBER.fullmatch(cell.text)
        if not found or (side != "r" and not cell.numbers):
            return False
        shown = float(cell.text.translate({ord("−"): "-", ord(","): None, ord("%"): None}))
        value = cell.numbers[0] if cell.numbers else shown
        digits = ("#,##0" if "," in cell.text else "0") + (
            "." + "0" * len(found[3]) if found[3] else ""
        )
        if found[4]:  # the filter may have been given a share, or a percentage
            value = value if abs(100 * value - shown) <= abs(value - shown) else value / 100
        sheet.write_number(
            row, column, value, self.book.add_format({"num_format": digits + found[4]})
        )
        return True

    def _value(self, sheet: Any, row: int, column: int, value: Any) -> None:
        if isinstance(value, str) or (value is not None and math.isinf(value)):
            _text(sheet, row, column, str(value))
        elif value is not None and not math.isnan(value):
            sheet.write_number(row, column, value)

    def _sheet_for(self, node: Node) -> Any:
        name = (
            node.get("label").replace("\u00a0", " ") or f"Sheet {len(self.book.worksheets()) + 1}"
        )
        title = " ".join(caption.text for caption in node.parts("caption"))
        return self._sheet(name, title or node.get("title"))

    def _sheet(self, name: str, title: str) -> Any:
        sheet = self.book.add_worksheet(name)
        _text(sheet, 0, 0, title, self.title)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

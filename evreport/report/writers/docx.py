"""The document for Word, with real styles, captions and tables, optionally on a firm's template."""

import io
import zipfile
from datetime import datetime, time
from typing import Any

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.exceptions import PackageNotFoundError
from docx.shared import Emu, Mm, Pt

from evreport.core.errors import InputError
from evreport.report.document import Node, Table
from evreport.report.writers import word_styles as word
from evreport.report.writers.edition import Edition

_TINTS = {"good": "ECF5F1", "caution": "FCF5E4", "bad": "FAEEEB", "": "F3F5F7"}


def write(edition: Edition) -> bytes:
    template = edition.look.word_template
    try:
        file = Document(str(template) if template else None)
    except (PackageNotFoundError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{template} is not a Word document. Save it as .docx.") from error
    word.prepare(file, edition.look, edition.document)
    about = file.core_properties
    about.title, about.author, about.comments = edition.document.get("title")[:255], "", ""
    about.created = about.modified = datetime.combine(edition.day, time())
    _Writer(file, edition).whole()
    buffer = io.BytesIO()
    file.save(buffer)
    return buffer.getvalue()


class _Writer:
    def __init__(self, file: Any, edition: Edition) -> None:
        self.file, self.edition = file, edition
        page = file.sections[-1]
        self.width = page.page_width - page.left_margin - page.right_margin

    def whole(self) -> None:
        document = self.edition.document
        if logo := self.edition.look.logo_png:
            self._picture(self.file.add_paragraph(), logo, document.get("logo"), height=Mm(12))
        top = [document.get("mark"), document.get("kicker"), document.get("date")]
        self.file.add_paragraph(" · ".join(filter(None, top)), word.NOTE)
        self.file.add_paragraph(document.get("title"), "Title")
        self.file.add_paragraph(document.get("subtitle"), "Subtitle")
        self._children(document, depth=1)

    def _children(self, node: Node, depth: int) -> None:
        for child in node.children:
            assert isinstance(child, Node)
            if isinstance(child, Table):
                self._table(child)
            elif child.tag in ("summary", "section", "beside"):
                self._part(child, depth)
            else:
                getattr(self, f"_{child.tag}", self._p)(child)

    def _part(self, node: Node, depth: int) -> None:
        if node.tag == "section":
            self.file.add_paragraph(_heading(node), f"Heading {min(depth, 3)}")
        self._children(node, depth + (node.tag != "beside"))

    def _runs(
        self, paragraph: Any, node: Node, bold: bool | None = None, italic: bool | None = None
    ) -> None:
        for child in node.children:
            if isinstance(child, str):
                run = paragraph.add_run(child)
                run.bold, run.italic = bold, italic
            else:
                self._runs(paragraph, child, child.tag == "b" or bold, child.tag == "i" or italic)

    def _p(self, node: Node) -> None:
        paragraph = self.file.add_paragraph(style=word.NOTE if node.tag == "note" else None)
        if node.get("title"):
            paragraph.add_run(node.get("title") + " ").bold = True
        self._runs(paragraph, node)

    def _ul(self, node: Node) -> None:
        for item in node.parts("li"):
            self._runs(
                self.file.add_paragraph(style=None if node.get("kind") else "List Bullet"), item
            )

    def _contents(self, node: Node) -> None:
        self.file.add_paragraph(node.get("title"), "TOC Heading")
        # Word adds the page numbers when the field is updated.
        entries = [
            self.file.add_paragraph(style="toc 1") for _ in self.edition.document.numbered_sections
        ]
        if entries:
            word.begin_field(entries[0], r'TOC \o "1-1" \h')
            for entry, section in zip(
                entries, self.edition.document.numbered_sections, strict=True
            ):
                entry.add_run(_heading(section))
            word.end_field(entries[-1])

    def _callout(self, node: Node) -> None:
        cell = self.file.add_table(1, 1).cell(0, 0)
        word.shade(cell, _TINTS.get(node.get("tone"), _TINTS[""]))
        cell.paragraphs[0].style = word.HEADLINE
        cell.paragraphs[0].add_run(node.get("title"))
        for paragraph in node.parts("p"):
            self._runs(cell.add_paragraph(), paragraph)
        self._gap()

    def _facts(self, node: Node) -> None:
        facts = node.parts("fact")
        for cell, fact in zip(self.file.add_table(1, len(facts)).rows[0].cells, facts, strict=True):
            cell.paragraphs[0].style = word.NOTE
            cell.paragraphs[0].add_run(fact.get("label"))
            cell.add_paragraph(fact.get("value"), word.HEADLINE)
            self._runs(cell.add_paragraph(style=word.CELL), fact)
        self._gap()

    def _figure(self, node: Node) -> None:
        plots, paragraph = node.parts("plot"), self.file.add_paragraph()
        paragraph.paragraph_format.keep_with_next = True
        share = 2 if plots[1:] or node.get("narrow") else 1
        for plot in plots:
            png = self.edition.pictures[plot.get("name")].png
            self._picture(paragraph, png, plot.get("alt"), width=Emu(self.width // share - 9000))
        self._caption(node)

    def _picture(self, paragraph: Any, png: bytes | None, alt: str, **size: Any) -> None:
        picture = paragraph.add_run().add_picture(io.BytesIO(png or b""), **size)
        picture._inline.docPr.set("descr", alt)
        for side in "LRTB":  # LibreOffice would otherwise pad it, and a pair would not fit a line
            picture._inline.set(f"dist{side}", "0")

    def _caption(self, node: Node) -> None:
        for caption in node.parts("caption"):
            paragraph = self.file.add_paragraph(f"{node.tag.capitalize()} ", "Caption")
            paragraph.paragraph_format.keep_with_next = node.tag == "table"
            word.add_field(paragraph, rf"SEQ {node.tag.capitalize()} \* ARABIC", node.get("number"))
            paragraph.add_run(". ")
            self._runs(paragraph, caption)

    def _table(self, node: Table) -> None:
        self._caption(node)
        rows, sides = node.parts("tr"), node.alignment
        table = self.file.add_table(0, len(sides), word.TABLE)
        weights = [1, 3] if node.get("kind") == "pairs" else _letters_by_column(node)
        table.autofit = False
        for column, weight in zip(table.columns, weights, strict=False):
            column.width = Emu(self.width * weight // sum(weights))
        style = self.file.styles[word.CELL].style_id
        for row in rows:
            added = table.add_row()
            word.keep_whole(added, repeats=row is node.header)
            for cell, source, side in zip(added.cells, row.parts("th", "td"), sides, strict=False):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = style  # by its id, since looking the name up each time is slow
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if side == "r" else None
                paragraph.paragraph_format.keep_with_next = not node.is_long and row is not rows[-1]
                self._runs(paragraph, source, source.tag == "th" or bool(row.get("strong")) or None)
        for note in node.parts("note"):
            self._p(note)
        self._gap()

    def _gap(self) -> None:
        """Word would join two tables that touch."""
        spacing = self.file.add_paragraph().paragraph_format
        spacing.space_after, spacing.line_spacing = Pt(0), Pt(6)


def _heading(section: Node) -> str:
    return f"{section.get('number')}  {section.get('title')}".strip()


def _letters_by_column(table: Table) -> list[int]:
    """The room that each needs: its longest cell, unless that is long enough to wrap."""
    needs = [0] * len(table.alignment)
    for row in table.parts("tr"):
        for i, cell in enumerate(row.parts("th", "td")):
            longest_word = max(map(len, cell.text.split(" ")))
            unwrapped = 0 if row is table.header else min(len(cell.text), 36)
            needs[i] = max(needs[i], longest_word + 3, unwrapped + 3)
    return needs

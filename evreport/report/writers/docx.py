"""The document for Word, with real styles, captions and tables, optionally on a firm's template."""

import io
import math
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
from evreport.report.writers import word_template
from evreport.report.writers.edition import Edition

_FIGURE_ASPECT = 0.36  # of page one's: its height over its width
_TINTS = {"good": "ECF5F1", "caution": "FCF5E4", "bad": "FAEEEB", "": "F3F5F7"}


def write(edition: Edition) -> bytes:
    template = edition.look.word_template
    try:
        file = Document(str(template) if template else None)
    except (PackageNotFoundError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{template} is not a Word document. Save it as .docx.") from error
    word.prepare(file, edition.look)
    frame = word_template.cleared(file, template.name if template else "")
    word_template.fill_in(file, edition.fields)
    word.prepare_page(frame.page, edition.look, edition.document)
    about = file.core_properties
    about.title, about.author, about.comments = edition.document.get("title")[:255], "", ""
    about.created = about.modified = datetime.combine(edition.day, time())
    _Writer(file, edition, frame).whole()
    word_template.finish(file, frame)
    buffer = io.BytesIO()
    file.save(buffer)
    return buffer.getvalue()


class _Writer:
    def __init__(self, file: Any, edition: Edition, frame: word_template.Frame) -> None:
        self.file, self.edition, self.frame = file, edition, frame
        page = frame.page
        self.width = page.page_width - page.left_margin - page.right_margin
        self.height = page.page_height - abs(page.top_margin or 0) - abs(page.bottom_margin or 0)
        self.summary: Node | None = None  # while page one is being written
        before = [x for x in file.element.body[:-1] if x not in frame.after]
        self.starts_page = frame.has_cover and not word_template.ends_page(before[-1])

    def whole(self) -> None:
        document = self.edition.document
        cover = None if self.frame.has_cover else document.cover
        if cover:
            self._title(space=Mm(40))
            self._children(cover, depth=2)
            self.starts_page = True
        self._title()
        parts = [each for each in document.children if each is not cover]
        for part in parts:
            is_summary = isinstance(part, Node) and part.tag == "summary"
            self.starts_page |= is_summary and part is not parts[0]
            self.starts_page |= isinstance(part, Node) and not is_summary and bool(part.get("page"))
            self._children(Node("document", children=[part]), depth=1)
        last = self.file.element.body[-2]
        if not last.xpath(".//w:t | .//w:drawing"):  # or it could spill onto a page of its own
            self.file.paragraphs[-1].paragraph_format.line_spacing = Pt(1)

    def _title(self, space: Any = None) -> None:
        document = self.edition.document
        if logo := self.edition.look.logo_png:
            self._picture(self._paragraph(), logo, document.get("logo"), height=Mm(12))
        top = [document.get("mark"), document.get("kicker"), document.get("date")]
        self._paragraph(" · ".join(filter(None, top)), word.NOTE)
        self._paragraph(document.get("title"), "Title").paragraph_format.space_before = space
        self._paragraph(document.get("subtitle"), "Subtitle").paragraph_format.space_after = space

    def _paragraph(self, text: str = "", style: str | None = None) -> Any:
        paragraph = self.file.add_paragraph(text, style)
        paragraph.paragraph_format.page_break_before, self.starts_page = (
            self.starts_page or None,
            False,
        )
        return paragraph

    def _children(self, node: Node, depth: int) -> None:
        for child in node.children:
            assert isinstance(child, Node)
            if isinstance(child, Table):
                self._table(child.folded)
            elif child.tag in ("summary", "section", "beside"):
                self._part(child, depth)
            else:
                getattr(self, f"_{child.tag}", self._p)(child)

    def _part(self, node: Node, depth: int) -> None:
        if node.tag == "section":
            self._paragraph(_heading(node), f"Heading {min(depth + bool(self.summary), 4)}")
        elif node.tag == "summary":
            self.summary = node
            if self.starts_page:
                self._gap()
        self._children(node, depth + (node.tag != "beside"))
        if node.tag == "summary":
            self.summary, self.starts_page = None, bool(node.get("page"))

    def _runs(
        self, paragraph: Any, node: Node, bold: bool | None = None, italic: bool | None = None
    ) -> None:
        for child in node.children:
            if isinstance(child, str):
                run = paragraph.add_run(child)
                run.bold, run.italic = bold, italic
            elif child.tag != "ul":
                self._runs(paragraph, child, child.tag == "b" or bold, child.tag == "i" or italic)

    def _p(self, node: Node) -> None:
        usual = word.FINDING if self.summary else None
        paragraph = self._paragraph(style=word.NOTE if node.tag == "note" else usual)
        if node.get("title"):
            paragraph.add_run(node.get("title") + " ").bold = True
        self._runs(paragraph, node)

    def _ul(self, node: Node, depth: int = 0) -> None:
        start = int(node.get("start", "1")) if node.get("kind") == "numbered" else None
        is_plain = node.get("kind") == "references"
        numbering = None if is_plain else word.new_list(self.file, depth, start)
        for item in node.parts("li"):
            self._runs(paragraph := self._paragraph(style=word.LIST), item)
            if numbering:
                word.add_to_list(paragraph, numbering)
            for inner in item.parts("ul"):
                self._ul(inner, depth + 1)

    def _contents(self, node: Node) -> None:
        self._paragraph(node.get("title"), "TOC Heading")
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
        cell = self._grid(1).cells[0]
        word.shade(cell, _TINTS.get(node.get("tone"), _TINTS[""]))
        cell.paragraphs[0].style = word.LEAD
        cell.paragraphs[0].add_run(node.get("title"))
        for paragraph in node.parts("p"):
            self._runs(cell.add_paragraph(style=word.FINDING), paragraph)
        self._gap()

    def _facts(self, node: Node) -> None:
        facts = node.parts("fact")
        for cell, fact in zip(self._grid(len(facts)).cells, facts, strict=True):
            cell.paragraphs[0].style = word.NOTE
            cell.paragraphs[0].add_run(fact.get("label"))
            cell.add_paragraph(fact.get("value"), word.HEADLINE)
            self._runs(cell.add_paragraph(style=word.CELL), fact)
        self._gap()

    def _figure(self, node: Node) -> None:
        plots, paragraph = node.parts("plot"), self._paragraph()
        paragraph.paragraph_format.keep_with_next = True
        paragraph.paragraph_format.space_after = Pt(0)
        paragraph.paragraph_format.line_spacing = 1.0
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        share = 0.5 if plots[1:] or node.get("narrow") else self._share_that_fits(node)
        for plot in plots:
            picture = self.edition.pictures[plot.get("name")]
            width = Emu(int(self.width * share * picture.width_share) - 9000)
            self._picture(paragraph, picture.png, plot.get("alt"), width=width)
        self._caption(node)

    def _share_that_fits(self, figure: Node) -> float:
        """Of the text's width, so that page one's figure stays there.

        Only Word knows where its lines will break, so the type is taken to be a wide one.
        """
        if self.summary is None:
            return 1.0
        document, width = self.edition.document, Emu(self.width).pt

        def height(text: str, style: str, space: float) -> float:
            size = (self.file.styles[style].font.size or Pt(12)).pt
            return 1.22 * size * math.ceil(0.56 * size * len(text) / width) + space

        used = 50 * bool(self.edition.look.logo_png) + 30 * bool(document.get("mark")) + 75.0
        used += height(document.get("title"), "Title", 12)
        used += height(document.get("subtitle"), "Subtitle", 10)
        for node in self.summary.find("callout", "p", "caveat", "note", "caption", "tr", "figure"):
            if node is figure:
                break
            used += height(node.get("title"), word.LEAD, 14) if node.tag == "callout" else 0
            used += (
                13
                if node.tag == "tr"
                else height(node.text, word.FINDING, 6) * (node.tag != "callout")
            )
        return min(1.0, max(0.5, (Emu(self.height).pt - used) / (_FIGURE_ASPECT * width)))

    def _grid(self, columns: int) -> Any:
        """One row, as wide as the text."""
        table = self.file.add_table(1, columns)
        for column in table.columns:
            column.width = column.cells[0].width = Emu(self.width // columns)
        return table.rows[0]

    def _picture(self, paragraph: Any, png: bytes | None, alt: str, **size: Any) -> None:
        picture = paragraph.add_run().add_picture(io.BytesIO(png or b""), **size)
        picture._inline.docPr.set("descr", alt)
        for side in "LRTB":  # LibreOffice would otherwise pad it, and a pair would not fit a line
            picture._inline.set(f"dist{side}", "0")

    def _caption(self, node: Node) -> None:
        for caption in node.parts("caption"):
            paragraph = self._paragraph(f"{node.tag.capitalize()} ", "Caption")
            paragraph.paragraph_format.keep_with_next = node.tag == "table"
            word.add_field(paragraph, rf"SEQ {node.tag.capitalize()} \* ARABIC", node.get("number"))
            paragraph.add_run(". ")
            self._runs(paragraph, caption)

    def _table(self, node: Table) -> None:
        self._caption(node)
        rows, sides = node.parts("tr"), node.alignment
        table = self.file.add_table(0, len(sides), word.TABLE)
        weights = [1, 3] if node.get("kind") == "pairs" else _letters_by_column(node)
        weights = [2, 3, 2, 4] if node.get("kind") == "signatures" else weights
        table.autofit = False
        for column, weight in zip(table.columns, weights, strict=False):
            column.width = Emu(self.width * weight // sum(weights))
        is_small = node.get("kind") in ("small", "list")
        style = self.file.styles[word.SMALL if is_small else word.CELL].style_id
        for row in rows:
            added = table.add_row()
            if node.get("kind") == "signatures" and row is not node.header:
                added.height = Mm(14)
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
        spacing = self._paragraph().paragraph_format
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

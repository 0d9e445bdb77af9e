"""Word's styles, page and fields. A firm's template keeps its own, and gains those it lacks."""

from typing import Any, NamedTuple

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.opc.constants import CONTENT_TYPE as CT
from docx.opc.constants import RELATIONSHIP_TYPE as RT
from docx.opc.packuri import PackURI
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart
from docx.shared import Mm, Pt, RGBColor

from evreport.report.document import Node
from evreport.report.presentation import Look

NOTE, HEADLINE, CELL, TABLE = "Report Note", "Report Headline", "Report Cell", "Report Table"
SMALL, LIST, FINDING, LEAD = "Report Small", "Report List", "Report Finding", "Report Lead"
_PAPER = {"a4": (Mm(210), Mm(297)), "letter": (Mm(215.9), Mm(279.4))}
_INK, _MUTED = "22282E", "5A646E"


class _Style(NamedTuple):
    size: float
    before: float
    after: float
    colour: str | None = _INK  # None for the look's own
    bold: bool = False
    outline: int | None = None


_STYLES = {
    "Normal": _Style(10.5, 0, 7),
    "Title": _Style(20, 4, 2, None, bold=True),
    "Subtitle": _Style(11.5, 0, 8, _MUTED),
    "Heading 1": _Style(15, 16, 6, None, bold=True, outline=0),
    "Heading 2": _Style(11.5, 12, 4, None, bold=True, outline=1),
    "Heading 3": _Style(10.5, 10, 3, None, bold=True, outline=2),
    "TOC Heading": _Style(15, 16, 6, None, bold=True),
    "toc 1": _Style(10.5, 0, 2),
    "Caption": _Style(9.5, 6, 6, _MUTED),
    "Heading 4": _Style(10.5, 8, 2, bold=True, outline=3),
    NOTE: _Style(9, 3, 3, _MUTED),
    HEADLINE: _Style(15, 4, 3, None, bold=True),
    CELL: _Style(9.5, 2, 2),
    SMALL: _Style(8.5, 0.5, 0.5),
    LIST: _Style(10.5, 0, 3),
    FINDING: _Style(9.5, 0, 4),
    LEAD: _Style(13, 4, 2, None, bold=True),
}


def prepare(file: Any, look: Look) -> None:
    for name, wanted in _STYLES.items():
        if name not in file.styles:
            style = file.styles.add_style(
                name, WD_STYLE_TYPE.PARAGRAPH, builtin="Report" not in name
            )
            style.base_style = None if name == "Normal" else file.styles["Normal"]
        elif look.word_template:
            continue
        _restyle(file.styles[name], wanted, look)
    if TABLE not in file.styles:
        rules = "".join(
            f'<w:{edge} w:val="single" w:sz="4" w:color="D5DAE0"/>'
            for edge in ("top", "bottom", "insideH")
        )
        margins = '<w:left w:w="80" w:type="dxa"/><w:right w:w="80" w:type="dxa"/>'
        borders = f"<w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar>"
        style = file.styles.add_style(TABLE, WD_STYLE_TYPE.TABLE)
        style.element.append(parse_xml(f"<w:tblPr {nsdecls('w')}>{borders}</w:tblPr>"))


def prepare_page(page: Any, look: Look, document: Node) -> None:
    if not (look.word_template and page.page_width and page.left_margin is not None):
        _set_page(page, look, document)
    if document.get("mark"):
        page.header.add_paragraph(document.get("mark"), HEADLINE)


def _restyle(style: Any, wanted: _Style, look: Look) -> None:
    for old in style.element.xpath("w:rPr | w:pPr/w:pBdr"):
        old.getparent().remove(old)
    font, spacing = style.font, style.paragraph_format
    if look.own_font or not look.word_template:
        font.name = look.own_font.family if look.own_font else "Calibri"
    font.size, font.bold = Pt(wanted.size), wanted.bold
    font.color.rgb = RGBColor.from_string(wanted.colour or look.colour[1:])
    spacing.space_before, spacing.space_after = Pt(wanted.before), Pt(wanted.after)
    spacing.line_spacing, spacing.keep_with_next = 1.0, wanted.bold
    if wanted.outline is not None and not style.element.xpath("w:pPr/w:outlineLvl"):
        style.element.pPr.append(OxmlElement("w:outlineLvl", {qn("w:val"): str(wanted.outline)}))


def _set_page(page: Any, look: Look, document: Node) -> None:
    page.page_width, page.page_height = _PAPER[look.paper]
    page.left_margin = page.right_margin = page.bottom_margin = Mm(20)
    page.top_margin, page.footer_distance = Mm(17), Mm(10)
    footer = page.footer.paragraphs[0]
    footer.style = NOTE
    footer.paragraph_format.tab_stops.add_tab_stop(page.page_width - Mm(40), WD_TAB_ALIGNMENT.RIGHT)
    footer.add_run(document.get("footer") + "\t")
    add_field(footer, "PAGE", "1")


def new_list(file: Any, depth: int, start: int | None) -> int:
    """A numbering of its own, since a template may have no list style. No `start` means bullets."""
    try:
        numbering = file.part.numbering_part.element
    except NotImplementedError:  # python-docx cannot make the part that a template lacks
        numbering = parse_xml(f"<w:numbering {nsdecls('w')}/>")
        part = NumberingPart(
            PackURI("/word/numbering.xml"), CT.WML_NUMBERING, numbering, file.part.package
        )
        file.part.relate_to(part, RT.NUMBERING)
    identity = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    kind, mark = ("bullet", "•–"[depth % 2]) if start is None else ("decimal", "%1.")
    definition = parse_xml(
        f'<w:abstractNum {nsdecls("w")} w:abstractNumId="{identity}"><w:lvl w:ilvl="0">'
        f'<w:start w:val="{1 if start is None else start}"/>'
        f'<w:numFmt w:val="{kind}"/><w:lvlText w:val="{mark}"/>'
        f'<w:pPr><w:ind w:left="{360 * (depth + 1)}" w:hanging="360"/></w:pPr></w:lvl>'
        "</w:abstractNum>"
    )
    numbering.insert(len(numbering.xpath("w:numPicBullet | w:abstractNum")), definition)
    return int(numbering.add_num(identity).numId)


def add_to_list(paragraph: Any, identity: int) -> None:
    numbers = paragraph._p.get_or_add_pPr().get_or_add_numPr()
    numbers.get_or_add_ilvl().val, numbers.get_or_add_numId().val = 0, identity


def _field_mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run().element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))


def begin_field(paragraph: Any, instruction: str) -> None:
    _field_mark(paragraph, "begin")
    code = OxmlElement("w:instrText")
    code.text = instruction
    paragraph.add_run().element.append(code)
    _field_mark(paragraph, "separate")


def end_field(paragraph: Any) -> None:
    _field_mark(paragraph, "end")


def add_field(paragraph: Any, instruction: str, shown: str) -> None:
    begin_field(paragraph, instruction)
    paragraph.add_run(shown)
    end_field(paragraph)


def shade(cell: Any, fill: str) -> None:
    shading = OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): fill})
    cell._tc.get_or_add_tcPr().append(shading)


def keep_whole(row: Any, repeats: bool) -> None:
    for flag in ("w:cantSplit", "w:tblHeader")[: 1 + repeats]:
        row._tr.get_or_add_trPr().append(OxmlElement(flag))

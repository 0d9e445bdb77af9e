"""Where the report goes in a firm's Word template, and what of that template stays."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph

from evreport.core import progress

_PLACE = "{{report}}"
_FIELD = re.compile(r"{{ *(\w+) *}}")


class Frame(NamedTuple):
    """`page` is the Word section that the report joins, and `after` what is to follow it."""

    page: Any
    has_cover: bool
    after: list[Any]


def cleared(file: Any, name: str) -> Frame:
    """Remove the template's sample text, and keep its cover."""
    body = file.element.body
    blocks = [each for each in body if each.tag != qn("w:sectPr")]
    marked = [i for i, each in enumerate(blocks) if _text(each).replace(" ", "") == _PLACE]
    start = marked[0] if marked else _end_of_cover(file, blocks)
    end = (
        start + 1 if marked and not _find(blocks[start], "w:sectPr") else start if marked else None
    )
    removed, after = blocks[start:end], blocks[end:] if marked else []
    if not marked and (words := " ".join(filter(None, map(_text, removed)))):
        progress.notify(
            f'The report replaces the text of {name} that starts "{words[:40]}". To keep that '
            f"text, add a paragraph that reads {_PLACE} where the report should go."
        )
    page = file.sections[sum(len(_find(each, "w:sectPr")) for each in blocks[:start])]
    for each in removed:
        body.remove(each)
    return Frame(page, any(map(_has_content, blocks[:start])), after)


def finish(file: Any, frame: Frame) -> None:
    """The report was added at the end, so what follows it is moved there now."""
    body = file.element.body
    for each in frame.after:
        body.insert(len(body) - (body.sectPr is not None), each)


def fill_in(file: Any, fields: Mapping[str, str]) -> None:
    """Such as {{client}}, on the cover or in a header or footer, before the report is added."""
    parts = [
        x.target_part for x in file.part.rels.values() if x.reltype.endswith(("/header", "/footer"))
    ]
    values = {**fields, "report": ""}
    for root in (file.element, *(part.element for part in parts)):
        for element in [*root.iter(qn("w:p"))]:
            _fill(
                [x for run in Paragraph(element, file).runs for x in run._r.findall(qn("w:t"))],
                values,
            )


def _fill(texts: list[Any], values: Mapping[str, str]) -> None:
    """Word splits text into runs at will, so a field's value goes in the run where it starts."""
    letters = [[*(each.text or "")] for each in texts]
    places = [(run, i) for run in letters for i in range(len(run))]
    for found in _FIELD.finditer("".join(run[i] for run, i in places)):
        if found[1] in values:
            for run, i in places[found.start() : found.end()]:
                run[i] = ""
            run, i = places[found.start()]
            run[i] = values[found[1]]
    for each, run in zip(texts, letters, strict=True):
        if "".join(run) != (each.text or ""):
            each.text = "".join(run)
            each.set(qn("xml:space"), "preserve")


def _end_of_cover(file: Any, blocks: list[Any]) -> int:
    """It runs to the last break. With none, a first page of its own design is all cover."""
    ends = [0]
    for place, block in enumerate(blocks):
        if any(x.get(qn("w:val")) not in ("0", "false") for x in _find(block, "w:pageBreakBefore")):
            ends.append(place)
        is_gallery = any(
            x.get(qn("w:val")) == "Cover Pages" for x in _find(block, "w:docPartGallery")
        )
        if is_gallery or ends_page(block):
            ends.append(place + 1)
    if not any(ends) and file.sections[-1].different_first_page_header_footer:
        return len(blocks) * any(map(_has_content, blocks))
    return max(ends)


def ends_page(block: Any) -> bool:
    breaks = (each.get(qn("w:type")) for each in _find(block, "w:br"))
    return bool(_find(block, "w:sectPr")) or "page" in breaks


def _find(block: Any, tag: str) -> list[Any]:
    return [*block.iter(qn(tag))]


def _text(block: Any) -> str:
    return "".join(each.text or "" for each in _find(block, "w:t")).strip()


def _has_content(block: Any) -> bool:
    return bool(
        _text(block) or _find(block, "w:drawing") or _find(block, "w:pict") or ends_page(block)
    )

"""One document from several records' own. No template of a record knows that there are others."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from evreport.report import outline
from evreport.report.basis_results import AnyResults, standing_of
from evreport.report.document import Node
from evreport.report.numbers import listed
from evreport.report.presentation import Control, Presentation
from evreport.report.results import Results
from evreport.report.wording import compose, compose_front, row_words

_CHAPTERS = "records"  # their name in the outline
_OF_THE_WHOLE = (
    "summary",
    "control",
    "contents",
    "commentary",
    "notebooks",
    "method",
    "values",
    "provenance",
)
_KINDS_WITH_NO_DATUM = ("flow", "rain", "wind", "wave", "temperature")


class _Own(NamedTuple):
    name: str
    document: Node


def document_of(results: AnyResults, presentation: Presentation) -> Node:
    if isinstance(results, Results):
        return compose(results, presentation)
    presentations = [presentation_for(each, presentation) for each in results.records]
    pairs = [*zip(results.records, presentations, strict=True)]
    rows = [row_words(*pair) | {"standing": standing_of(pair[0])} for pair in pairs]
    own = [
        _Own(str(each.name), _relabelled(compose(each, its), str(each.name), place))
        for place, (each, its) in enumerate(pairs)
    ]
    whole = presentation._replace(control=_for_the_whole(presentation.control))
    return compose_front(results, rows, whole, partial(_add_records, own))


def presentation_for(results: Results, whole: Presentation) -> Presentation:
    """The project's look and order of chapters, with what is said of this record alone."""
    shared, own = whole.control, whole.records.get(str(results.name), Control())
    inherited = {
        "datum": "" if results.record.kind in _KINDS_WITH_NO_DATUM else shared.datum,
        "sources": shared.sources,
        "reliance": shared.reliance,
        "sections": tuple(x for x in shared.sections if not outline.is_markdown(x)),
        "leave_out": shared.leave_out,
    }
    if shared.sections and not inherited["sections"]:
        inherited["sections"] = ("summary",)
    stated = own.model_dump(exclude_defaults=True) | {"title": results.name}
    return Presentation(Control.model_validate(inherited | stated), whole.look)


def _for_the_whole(control: Control) -> Control:
    """The records' chapters stand where the first of their sections is named."""

    def is_of_a_record(name: str) -> bool:
        return name in outline.NAMES and name not in _OF_THE_WHOLE

    order = [_CHAPTERS if is_of_a_record(name) else name for name in control.sections]
    return control.model_copy(update={"sections": tuple(dict.fromkeys(order))})


def _relabelled(document: Node, name: str, place: int) -> Node:
    """Its ids and figures become its own, and each caption says whose it is."""
    prefix = f"record-{place + 1}-"
    shared = {x.get("id") for x in document.parts("section") if outline.name_of(x) == "method"}
    for node in document.find("section", "table", "figure", "callout", "ref", "plot"):
        key = {"ref": "to", "plot": "name"}.get(node.tag, "id")
        if node.tag == "plot":
            node.attributes |= {"record": str(place), "drawing": node.get("name")}
        if node.get(key) and node.get(key) not in shared:
            node.attributes[key] = prefix + node.get(key)
    for caption in document.find("caption"):
        caption.children.insert(0, f"{name}. ")
    for caveat in document.find("caveat"):
        caveat.attributes["record"] = name
    return document


def _add_records(records: Sequence[_Own], document: Node) -> None:
    chapters, shared = list[Node](), dict[str, list[_Own]]()
    for place, (name, own) in enumerate(records, start=1):
        attributes = {"id": f"record-{place}", "name": _CHAPTERS, "title": own.get("title")}
        chapter = Node("section", attributes | {"page": "yes"})
        chapter.children.append(Node("p", children=[f"{own.get('subtitle')}."]))
        for part in own.parts("summary", "section"):
            kind = outline.name_of(_without_prefix(part, place))
            if part.tag == "summary":
                for cautions in part.parts("section"):
                    cautions.attributes["unnumbered"] = "yes"
                chapter.children += part.children
            elif kind == "method" or part.get("appendix"):
                shared.setdefault(kind, []).append(_Own(name, part))
            elif kind != "control":
                chapter.children.append(part)
        chapters.append(chapter)
    closing = [
        _merged(parts, len(records)) if kind == "method" else _appendix(kind, parts)
        for kind, parts in shared.items()
    ]
    added = [x for x in document.parts("section") if outline.name_of(x) == "notebooks"]
    front = [x for x in document.children if not any(x is each for each in added)]
    document.children = [*front, *chapters, *added, *closing]


def _without_prefix(section: Node, place: int) -> Node:
    own_id = section.get("id").removeprefix(f"record-{place}-")
    return Node(section.tag, section.attributes | {"id": own_id})


def _appendix(kind: str, parts: Sequence[_Own]) -> Node:
    sections = (Node("section", {"id": x.get("id"), "title": n}, x.children) for n, x in parts)
    attributes = {"name": kind, "title": parts[0].document.get("title"), "appendix": "yes"}
    return Node("section", attributes, [*sections])


def _merged(parts: Sequence[_Own], count: int) -> Node:
    """What several records say alike is said once. What not all of them say bears their names."""
    first, groups = parts[0].document, dict[tuple[str, ...], list[_Own]]()
    for name, node in parts:
        for child in (each for each in node.children if isinstance(each, Node)):
            is_container = child.tag in ("section", "ul")
            targets = (ref.get("to") for ref in child.find("ref"))
            words = _sentences(child)[0] if _is_plain_paragraph(child) else child.text
            key = (child.get("kind"),) if is_container else (words, *targets)
            groups.setdefault((child.tag, child.get("title"), *key), []).append(_Own(name, child))
    if first.get("kind") == "references":
        items = sorted((each[0].document for each in groups.values()), key=lambda x: x.text.lower())
        return Node(first.tag, first.attributes, [*items])
    children = [
        _merged(each, count) if key[0] in ("section", "ul") else _named(each, count)
        for key, each in groups.items()
    ]
    children.sort(key=lambda node: node.tag == "ul")  # a later record's cautions precede the list
    attributes = {key: value for key, value in first.attributes.items() if key != "id"}
    kept = {"id": "method"} if first.get("id") == "method" else {}
    return Node(first.tag, attributes | kept, [*children])


def _named(said: Sequence[_Own], count: int) -> Node:
    node, names = said[0].document, [*dict.fromkeys(name for name, _ in said)]
    node.attributes.pop("record", None)
    if _is_plain_paragraph(node):
        node.children = [_merged_sentences(said, len(names))]
    if len(names) == count or node.tag not in ("p", "li", "caveat"):
        return node
    if node.tag == "caveat":
        node.attributes["title"] = f"{listed(names, count)}. {node.get('title')}"
    else:
        node.children[:0] = [Node("b", children=[f"{listed(names, count)}."]), " "]
    return node


def _merged_sentences(said: Sequence[_Own], count: int) -> str:
    """Of paragraphs that open alike. Each sentence stays after the one that it may refer to."""
    order, owners = list[str](), dict[str, dict[str, None]]()
    for name, paragraph in said:
        place = 0
        for sentence in _sentences(paragraph):
            if sentence not in owners:
                order.insert(place, sentence)
            place = order.index(sentence) + 1
            owners.setdefault(sentence, {})[name] = None
    return " ".join(
        x if len(owners[x]) == count else f"{x.removesuffix('.')} ({listed([*owners[x]], count)})."
        for x in order
    )


def _is_plain_paragraph(node: Node) -> bool:
    return node.tag == "p" and all(isinstance(each, str) for each in node.children)


def _sentences(paragraph: Node) -> list[str]:
    return re.split(r"(?<=\.) (?=[A-Z])", paragraph.text)

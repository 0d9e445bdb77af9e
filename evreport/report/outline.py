"""The order of a report's sections, as the engineer has chosen it."""

import difflib
from collections.abc import Callable, Sequence

from evreport.core.errors import InputError
from evreport.report.document import Node

REST = "..."
_FRONT = ("summary", "control", "contents")
_APPENDICES = ("values", "provenance")
NAMES = (
    *_FRONT,
    *(
        "commentary",
        "design",
        "campaign",
        "tables",
        "associated",
        "allowances",
        "data",
        "length",
        "more-data",
        "checks",
    ),
    *("neighbours", "tide", "trend", "endpoint", "notebooks", "method"),
    *_APPENDICES,
)
# Firms' templates refer to sections by their ids, which therefore cannot follow the names.
_NAME_OF_ID = {
    "levels": "design",
    "record": "data",
    "gain": "more-data",
    "pooling": "neighbours",
    "data": "values",
}


def is_markdown(name: str) -> bool:
    return name.lower().endswith((".md", ".markdown"))


def check_outline(order: Sequence[str], left_out: Sequence[str]) -> None:
    for name in (*(x for x in order if x != REST and not is_markdown(x)), *left_out):
        if name not in NAMES:
            close = difflib.get_close_matches(name, NAMES, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Use one of {', '.join(NAMES)}."
            raise InputError(
                f"There is no section {name!r}. {hint} A section of your own is a .md file."
            )
    if twice := next((x for i, x in enumerate(order) if x in (*order[:i], *left_out)), None):
        raise InputError(f"The section {twice!r} is named twice. Name it once.")
    if "summary" in left_out:
        raise InputError("Page one has the findings and the cautions. Take it out of leave_out.")


def unlisted(order: Sequence[str], left_out: Sequence[str]) -> list[str]:
    """Those that are left out only because an order with no "..." does not name them."""
    is_whole = order and REST not in order
    return [x for x in NAMES if is_whole and x not in (*order, *left_out, *_FRONT)]


def name_of(node: Node) -> str:
    if node.tag != "section":
        return node.tag
    return node.get("name") or _NAME_OF_ID.get(node.get("id"), node.get("id"))


def arrange(
    document: Node, order: Sequence[str], left_out: Sequence[str], own: Callable[[str], list[Node]]
) -> None:
    """`own` gives the sections of a Markdown file."""
    _gather(document)
    absent = {*left_out, *unlisted(order, left_out)}
    nodes = [x for x in document.children if isinstance(x, Node) and name_of(x) not in absent]
    front = [x for x in nodes if name_of(x) in _FRONT and name_of(x) not in order]
    if not order:
        document.children = [*nodes]
        return
    # The front matter stays together, after page one.
    placed = [] if "summary" in order else [*front]
    rest = [x for x in nodes if name_of(x) not in (*order, *_FRONT)]
    is_among_appendices = False
    for name in order if REST in order else (*order, REST):
        if is_markdown(name):
            sections = own(name)
            for section in sections:
                section.attributes |= {"name": name, "appendix": "yes" * is_among_appendices}
            placed += sections
        else:
            placed += rest if name == REST else [x for x in nodes if name_of(x) == name]
        is_among_appendices = name in _APPENDICES or (is_among_appendices and is_markdown(name))
        placed += front if name == "summary" else []
    document.children = [*sorted(placed, key=lambda node: bool(node.get("appendix")))]


def _gather(document: Node) -> None:
    """Move each section that is marked `within` a chapter there, in the order of its `place`."""
    chapters = {each.get("id"): each for each in document.parts("section") if each.get("id")}
    moves = [
        (section, parent)
        for parent in (document, *document.find("section"))
        for section in parent.parts("section")
        if section.get("within") in chapters
    ]
    for section, parent in sorted(moves, key=lambda move: move[0].get("place")):
        parent.children = [each for each in parent.children if each is not section]
        chapters[section.get("within")].children.append(section)
    document.children = [
        x for x in document.children if isinstance(x, str) or x.tag != "section" or x.children
    ]

"""The format-neutral document. The wording templates write markup, parsed here into a tree."""

import math
import re
import secrets
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from string import ascii_uppercase
from xml.etree import ElementTree

from evreport.core.errors import InputError
from evreport.core.fonts import spelt_out

_TOKEN = secrets.token_hex(6)  # so that no user's text can pass for a trace
TRACE = re.compile(f"\ue000{_TOKEN}(.*?)\ue001")
_RANGE = re.compile(r"(?<=[\d%]) to (?=−?\d)")  # in a cell, it must not wrap
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
# XML cannot hold these at all, so they are shown by their code.
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_PAGE_WIDTH = 56  # in ems of a list's type
_INLINE = {"b", "i", "ref", "code", "link", "see"}
_TEXT_HOLDERS = {"p", "li", "th", "td", "caption", "fact", "caveat", "note", "advice", *_INLINE}
_CONTAINERS = {
    *("document", "summary", "contents", "section", "callout", "facts"),
    *("ul", "table", "tr", "figure", "plot", "beside"),
}
_TAGS = _TEXT_HOLDERS | _CONTAINERS
_SPACES = re.compile(r"[ \t\r\n]+")


@dataclass
class Node:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Node | str"] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)  # unrounded, of those printed in its text

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    def parts(self, *tags: str) -> list["Node"]:
        """The children that have one of these tags."""
        return [child for child in self.children if isinstance(child, Node) and child.tag in tags]

    def find(self, *tags: str) -> Iterator["Node"]:
        """The descendants that have one of these tags, in reading order."""
        for child in self.children:
            if isinstance(child, Node):
                if child.tag in tags:
                    yield child
                yield from child.find(*tags)

    @property
    def numbered_sections(self) -> list["Node"]:
        return [section for section in self.parts("section") if not section.get("unnumbered")]

    @property
    def cover(self) -> "Node | None":
        return next((x for x in self.parts("section") if x.get("kind") == "cover"), None)

    @property
    def headline(self) -> str:
        """Its title, after its record's name if it is in the chapter of one of several."""
        return ". ".join(filter(None, [self.get("record"), self.get("title")]))

    @property
    def text(self) -> str:
        return "".join(child if isinstance(child, str) else child.text for child in self.children)


class Table(Node):
    @property
    def header(self) -> Node | None:
        """The first row, if it holds nothing but headings."""
        rows = self.parts("tr")
        return rows[0] if rows and not rows[0].parts("td") else None

    @property
    def body(self) -> list[Node]:
        return self.parts("tr")[self.header is not None :]

    @property
    def alignment(self) -> str:
        """One letter a column, l or r. Numbers, the usual content, go to the right."""
        columns = max((len(row.children) for row in self.parts("tr")), default=1)
        return self.get("align").ljust(columns, "l" if self.get("kind") == "pairs" else "r")[
            :columns
        ]

    @property
    def is_long(self) -> bool:
        """Whether it may break across pages."""
        return len(self.body) > (7 if self.get("kind") == "pairs" else 15) or len(self.text) > 1500

    @property
    def least_width(self) -> int:
        """The ems that it needs if no number or word is to be broken, erring on the wide side."""
        sides = self.alignment
        needs = [0] * len(sides)
        for row in self.parts("tr"):
            for i, cell in enumerate(row.parts("th", "td")):
                is_whole = cell.tag == "td" and sides[i] == "r"
                breaks = " |(?<=-)(?=[a-z])" if cell.tag == "th" else " "  # as in 10,000-year
                word = max(map(len, re.split(breaks, cell.text)))
                needs[i] = max(needs[i], len(cell.text) if is_whole else word)
                if cell.tag == "td":  # a sentence needs more than a word a line
                    needs[i] = max(needs[i], min(len(cell.text) // 3, 14))
        return math.ceil(sum(0.52 * letters + 0.9 for letters in needs))

    @property
    def pieces(self) -> list["Table"]:
        """A long, narrow list in parts that can stand side by side on a page."""
        if self.get("kind") != "list" or not (self.header and self.body):
            return [self]
        across = max(1, min(4, _PAGE_WIDTH // (self.least_width + 1)))
        body, size = self.body, max(5, math.ceil(len(self.body) / across))
        return [
            Table("table", self.attributes, [self.header, *body[top : top + size]])
            for top in range(0, len(body), size)
        ]

    @property
    def folded(self) -> "Table":
        """Its pieces as one wide table, with an empty column between them."""
        if len(pieces := self.pieces) == 1:
            return self
        rows: list[Node | str] = []
        for parts in zip_longest(*(piece.parts("tr") for piece in pieces)):
            tag, cells = "td" if rows else "th", list[Node | str]()
            for part in parts:
                cells += [
                    *(part.children if part else [Node(tag)] * len(self.alignment)),
                    Node(tag),
                ]
            rows.append(Node("tr", children=cells[:-1]))
        sides = {"align": "l".join([self.alignment] * len(pieces))}
        return Table("table", self.attributes | sides, [*self.parts("caption", "note"), *rows])


def parse(markup: str, arrange: Callable[[Node], None] | None = None) -> Node:
    """Parse the markup, `arrange` its sections, number its parts, and fill in references."""
    try:
        root = _node(ElementTree.fromstring(markup))
    except ElementTree.ParseError as error:
        line = markup.splitlines()[error.position[0] - 1].strip()
        raise InputError(
            f"A template wrote markup that does not parse, near `{line[:120]}`. Close every tag, "
            "and write &amp; and &lt; for & and <."
        ) from error
    if arrange:
        arrange(root)
    labels = _number(root)
    _refer(root, labels)
    return root


def isolated(value: object) -> object:
    """Right-to-left text would otherwise draw the numbers beside it into its own order."""
    return f"\u2068{value}\u2069" if type(value) is str and _RIGHT_TO_LEFT.search(value) else value


def printable(text: str) -> str:
    return _CONTROLS.sub(lambda found: spelt_out(found[0]), text)


def plain(text: str) -> str:
    """Without the marks that only a typesetter needs."""
    return text.translate({0xA0: " ", 0x2068: None, 0x2069: None})


def traced(text: str, number: float) -> str:
    """A printed number that carries its unrounded value through the markup, for the workbook."""
    return f"{text}\ue000{_TOKEN}{float(number)!r}\ue001"


def printed(text: str) -> str:
    """Without the unrounded values that `traced` added."""
    return TRACE.sub("", text)


def _squeeze(text: str) -> str:
    return text and _SPACES.sub(" ", printed(text))


def _node(element: ElementTree.Element) -> Node:
    if element.tag not in _TAGS:
        known = ", ".join(sorted(_TAGS))
        raise InputError(f"A template uses the tag <{element.tag}>. The tags are {known}.")
    pieces: list[Node | str] = [_squeeze(element.text or "")]
    for child in element:
        if child.tag == "advice":  # for the analyst, so only the terminal shows it
            element.set("advice", "".join(child.itertext()))
            pieces[-1] = _squeeze(f"{pieces[-1]}{child.tail or ''}")
        else:
            pieces += [_node(child), _squeeze(child.tail or "")]
    if element.tag in _CONTAINERS:
        # Loose words in a container are a paragraph whose tags were forgotten.
        pieces = [
            piece if isinstance(piece, Node) else Node("p", children=[piece.strip()])
            for piece in pieces
            if piece not in ("", " ")
        ]
    elif element.tag not in _INLINE:
        pieces[0] = str(pieces[0]).lstrip(" ")
        pieces[-1] = str(pieces[-1]).rstrip(" ")
    if element.tag == "td":
        pieces = [_RANGE.sub("\u00a0to\u00a0", p) if isinstance(p, str) else p for p in pieces]
    attributes = {name: _squeeze(value).strip() for name, value in element.attrib.items()}
    kind = Table if element.tag == "table" else Node
    traces = TRACE.findall("".join(element.itertext())) if element.tag == "td" else []
    return kind(element.tag, attributes, [p for p in pieces if p != ""], [*map(float, traces)])


def _number(root: Node) -> dict[str, str]:
    """Returns the label of each id."""
    counts: Counter[str] = Counter()
    labels = {}

    def name(node: Node, kind: str, number: str) -> None:
        node.attributes.update(number=number, label=f"{kind}\u00a0{number}")
        labels[node.attributes.setdefault("id", f"{kind.lower()}-{number}")] = node.get("label")

    def name_parts(node: Node, is_chapter: bool) -> None:
        """Deeper ones are numbered only if they were in the document that they came from."""
        parts = (x for x in node.numbered_sections if is_chapter or x.get("number"))
        for place, part in enumerate(parts, start=1):
            name(part, "Section", f"{node.get('number')}.{place}")
            name_parts(part, is_chapter=False)

    for node in [*root.numbered_sections, *root.find("table", "figure")]:
        if node.tag != "section" and not node.parts("caption"):
            continue
        kind = "Appendix" if node.get("appendix") else node.tag.capitalize()
        counts[kind] += 1
        letter = ascii_uppercase[(counts[kind] - 1) % 26] * math.ceil(counts[kind] / 26)
        name(node, kind, letter if kind == "Appendix" else str(counts[kind]))
        name_parts(node, is_chapter=True)
    return labels


def _refer(node: Node, labels: dict[str, str]) -> None:
    """The words of a <see> are left out if what they refer to was."""
    children: list[Node | str] = []
    for child in node.children:
        if isinstance(child, str):
            children.append(child)
        elif child.tag != "see" or all(x.get("to") in labels for x in child.find("ref")):
            _refer(child, labels)
            children += child.children if child.tag == "see" else [child]
    node.children = children
    if node.tag == "ref":
        if node.get("to") not in labels:
            raise InputError(
                f"A template refers to {node.get('to')!r}, which is not in this report. Remove "
                "the reference, put its sentence within <see>, or restore what it refers to."
            )
        node.children = [labels[node.get("to")]]

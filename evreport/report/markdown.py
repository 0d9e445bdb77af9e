"""The engineer's own sections, from Markdown files to the document's nodes.

Nothing is passed through as markup, so raw HTML and Typst stay text.
"""

import hashlib
import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from evreport.core.errors import InputError
from evreport.report.document import Node, Table, isolated, printable
from evreport.report.images import opened_image

_DEEPEST = 24
_INLINE = {"strong": "b", "em": "i"}
_CAPTION = "Table:"


def read_sections(folder: Path, names: Sequence[str]) -> dict[str, bytes]:
    """These Markdown files and their pictures, by their paths within the study's `folder`."""
    files = {}
    for name in names:
        place = _within(name, "", "The section")
        files[place] = _content(folder, place, "The section")
        for plot in _plots(own_sections(name, files)):
            path, subject = plot.get("file"), f"{name} shows a picture, but"
            files[path] = _content(folder, path, subject)
            opened_image(path, files[path])
    return files


def own_sections(name: str, files: Mapping[str, bytes]) -> list[Node]:
    """One for each of the file's main headings. Text before the first takes the file's name."""
    place = _within(name, "", "The section")
    try:
        text = files[place].decode("utf-8-sig")
    except UnicodeError as error:
        raise InputError(f"{name} is not UTF-8 text. Save it as UTF-8.") from error
    parser = MarkdownIt("commonmark", {"html": False, "maxNesting": 4 * _DEEPEST}).enable("table")
    parser.validateLink = lambda url: True  # type: ignore[method-assign]  # none is ever followed
    tokens = parser.parse(text)
    if not tokens:
        raise InputError(f"{name} is empty. Write the section, or take it out of the study.")
    if any(x.level > _DEEPEST for token in tokens for x in (token, *(token.children or ()))):
        raise InputError(f"{name} nests lists or quotations too deeply to print. Flatten them.")
    reader, root = _Reader(place, re.split(r"\r\n?|\n", text)), Node("document")
    open_sections = [(0, root)]
    for block in SyntaxTreeNode(tokens).children:
        if block.type == "heading":
            level, title = int(block.tag[1]), Node("p", children=reader.inline(block))
            while open_sections[-1][0] >= level:
                open_sections.pop()
            section = Node("section", {"title": title.text}, [*reader.figures(block)])
            open_sections[-1][1].children.append(section)
            open_sections.append((level, section))
            continue
        if len(open_sections) == 1:
            words = re.sub(r"[-_]", " ", PurePosixPath(place).stem)
            root.children.append(section := Node("section", {"title": _text(words.capitalize())}))
            open_sections.append((6, section))
        _append(open_sections[-1][1], [*reader.blocks(block), *reader.figures(block)])
    return root.parts("section")


class _Reader:
    def __init__(self, place: str, lines: list[str]) -> None:
        self.place, self.lines = place, lines

    def blocks(self, block: SyntaxTreeNode) -> Iterator[Node]:
        if block.type in ("paragraph", "heading"):
            line: list[Node | str] = []
            for part in (*self.inline(block), "\n"):
                if part != "\n":
                    line.append(part)
                elif (paragraph := Node("p", children=line)).text.strip():
                    yield paragraph
                    line = []
        elif block.type.endswith("_list"):
            kind = {"kind": "numbered", "start": str(block.attrs.get("start", 1))}
            items: list[Node | str] = [*map(self._item, block.children)]
            yield Node("ul", kind if block.type == "ordered_list" else {}, items)
        elif block.type == "table":
            yield self._table(block)
        elif block.type in ("fence", "code_block"):
            for code in filter(str.strip, block.content.splitlines()):
                yield Node("p", children=[Node("code", children=[_text(code)])])
        else:
            for child in block.children:
                yield from self.blocks(child)

    def inline(self, parent: SyntaxTreeNode) -> list[Node | str]:
        parts: list[Node | str] = []
        for child in parent.children:
            if child.type in _INLINE:
                parts.append(Node(_INLINE[child.type], children=self.inline(child)))
            elif child.type == "code_inline":
                parts.append(Node("code", children=[_text(child.content)]))
            elif child.type == "link":  # with its address in full, since the report is printed
                address = f" ({unquote(str(child.attrs['href']))})" * (child.markup != "autolink")
                parts += [*self.inline(child), _text(address)]
            elif child.type == "inline":
                parts += self.inline(child)
            elif child.type != "image":
                breaks = {"softbreak": " ", "hardbreak": "\n"}
                parts.append(breaks.get(child.type) or _text(child.content))
        return [part for part in parts if part != ""]

    def figures(self, block: SyntaxTreeNode) -> Iterator[Node]:
        """A picture follows the paragraph, list or table that shows it."""
        for image in (each for each in block.walk() if each.type == "image"):
            subject = f"{self.place} shows a picture, but"
            path = _within(unquote(str(image.attrs["src"])), self.place, subject)
            words = Node("caption", children=self.inline(image))
            name = f"picture-{hashlib.sha256(path.encode()).hexdigest()[:10]}"
            plot = Node("plot", {"name": name, "file": path, "alt": words.text or _text(path)})
            title = _text(str(image.attrs.get("title") or words.text or PurePosixPath(path).stem))
            is_own = words.text and not image.attrs.get("title")
            yield Node("figure", {}, [plot, words if is_own else Node("caption", {}, [title])])

    def _item(self, item: SyntaxTreeNode) -> Node:
        words: list[Node | str] = []
        lists = []
        for node in self.blocks(item):
            if node.tag == "table":
                raise InputError(f"{self.place} has a table within a list. Move it below the list.")
            if node.tag == "ul":
                lists.append(node)
            else:
                words += [*[" "] * bool(words), *node.children]
        return Node("li", children=[*words, *lists])

    def _table(self, block: SyntaxTreeNode) -> Table:
        lines = [row for part in block.children for row in part.children]
        rows = [
            Node("tr", children=[Node(x.type, children=self.inline(x)) for x in line.children])
            for line in lines
        ]
        for number in (line.map[0] for line in lines if line.map):
            cells = re.split(r"(?<!\\)\|", self.lines[number].strip("> \t").strip("|"))
            if len(cells) > len(rows[0].children):  # Markdown would drop the last ones
                raise InputError(
                    f"{self.place}, line {number + 1}: the row has more cells than the table has "
                    "headings. Add a heading, or write \\| for a bar within a cell."
                )
        styles = (str(cell.attrs.get("style")) for cell in lines[0].children)
        sides = "".join("r" if "right" in style else "l" for style in styles)
        return Table("table", {"align": sides, "kind": "own"}, [*rows])


def _append(section: Node, nodes: list[Node]) -> None:
    """A paragraph that starts with "Table:" is the caption of the table beside it."""
    for node in nodes:
        last = section.children[-1] if section.children else None
        pair = {each.tag: each for each in (last, node) if isinstance(each, Node)}
        table, words = pair.get("table"), pair.get("p")
        first = words.children[0] if words else None
        is_caption = isinstance(first, str) and first.startswith(_CAPTION)
        if table and words and is_caption and not table.parts("caption"):
            rest = [str(first).removeprefix(_CAPTION).lstrip(), *words.children[1:]]
            table.children.insert(0, Node("caption", children=rest))
            section.children[-1] = table
        else:
            section.children.append(node)


def _plots(sections: list[Node]) -> Iterator[Node]:
    return (plot for section in sections for plot in section.find("plot"))


def _text(words: str) -> str:
    return str(isolated(printable(words)))


def _within(path: str, beside: str, subject: str) -> str:
    """As a path from the study's folder. `beside` is the file that names it."""
    place = posixpath.normpath(posixpath.join(posixpath.dirname(beside), path.replace("\\", "/")))
    if re.match(r"[A-Za-z][\w+.-]*:|/", path) or place.split("/")[0] in ("..", ""):
        raise _outside(path, subject)
    return place


def _content(folder: Path, place: str, subject: str) -> bytes:
    try:
        if not (folder / place).resolve().is_relative_to(folder.resolve()):  # it is a link
            raise _outside(place, subject)
        if (folder / place).is_file():
            return (folder / place).read_bytes()
    except InputError:
        raise
    except (OSError, ValueError):
        pass
    raise InputError(
        f"{subject} {place} is not in the study's folder, or cannot be read. Put it there, or "
        "correct its path."
    )


def _outside(path: str, subject: str) -> InputError:
    return InputError(
        f"{subject} {path[:80]} is outside the study's folder. Copy it into that folder, and give "
        "its path from there."
    )

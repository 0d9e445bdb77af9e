"""Plain text for the terminal, in the report's own words."""

import textwrap
from collections.abc import Iterator
from typing import Any

from evreport.records.record import Record
from evreport.report.document import Node, plain
from evreport.report.wording import describe_record

_WIDTH = 88


def write_findings(document: Node) -> str:
    """The headlines of page one."""
    lines = _opening(document)
    for summary in document.parts("summary"):
        for node in summary.find("callout", "fact", "caveat", "p", "table"):
            if node.tag == "table":
                lines += [_table(node)] * bool(node.get("terminal"))
            elif node.tag == "fact":
                lines.append(f"  {node.get('label')}: {node.get('value')}")
            elif node.tag != "p" or node.get("lead") or node.get("terminal"):
                lines.append(_wrap(_said(node) if node.tag == "p" else node.headline))
    later = (x.headline for x in _later_caveats(document) if x.get("major"))
    lines += [headline for headline in later if _wrap(headline) not in lines]
    advised = (node for node in document.find("caveat") if node.get("advice"))
    lines += dict.fromkeys(f"Advice: {node.headline} {node.get('advice')}" for node in advised)
    return plain("\n".join(lines))


def record_csv(record: Record) -> str:
    """The year is blank when the record has none."""
    years = [""] * record.n if record.years is None else record.years.tolist()
    rows = (f"{year},{value:.15g}" for year, value in zip(years, record.values, strict=True))
    return "\n".join(["year,value", *rows])


def record_notes(record: Record) -> str:
    account = describe_record(record)
    source, *others = account.find("table")
    lines = _opening(account)
    lines += [": ".join(c.text for c in row.parts("th", "td")) for row in source.find("tr")]
    lines += map(_table, others)
    lines += [f"Note: {_said(caveat)}" for caveat in account.find("caveat")]
    return plain("\n".join(lines))


def write_text(document: Node) -> str:
    """Page one, the tables marked for the terminal, and the remaining caveats."""
    blocks = [*_opening(document), f"{document.get('title')}\n{document.get('subtitle')}"]
    for summary in document.parts("summary"):
        blocks += _paragraphs(summary)
    blocks += [_table(table) for table in document.find("table") if table.get("terminal")]
    blocks += [_wrap(f"Note: {_said(caveat)}") for caveat in _later_caveats(document)]
    return plain("\n\n".join(blocks))


def _opening(document: Node) -> list[str]:
    """What the user should settle before reading on. It is one line, however long."""
    said = (row.get("opening") for row in document.find("tr"))
    return [" ".join(words.split()) for words in said if words][:1]


def _later_caveats(document: Node) -> list[Node]:
    return [each for section in document.parts("section") for each in section.find("caveat")]


def _said(node: Node) -> str:
    return " ".join(filter(None, [node.headline, node.text, node.get("advice")]))


def _wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent)


def _paragraphs(summary: Node) -> Iterator[str]:
    for node in summary.find("callout", "fact", "p", "caveat"):
        if node.tag == "callout":
            yield _wrap(node.get("title"))
        elif node.tag == "fact":
            yield f"{node.get('label')}: {node.get('value')}\n{_wrap(node.text, '  ')}"
        else:
            yield _wrap(_said(node))


def _table(table: Any) -> str:
    rows = [[cell.text for cell in row.parts("th", "td")] for row in table.parts("tr")]
    rows = [row[:-1] for row in rows] if table.get("terminal") == "but-last" else rows
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if side == "l" else str.rjust for side in table.alignment]
    lines = [
        "  ".join(f(x, n) for f, x, n in zip(pads, row, widths, strict=False)).rstrip()
        for row in rows
    ]
    return "\n".join([_wrap(table.parts("caption")[0].text), *lines])

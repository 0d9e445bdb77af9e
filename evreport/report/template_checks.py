"""What a report must show whoever words it: the adopted value, and each analysis asked for."""

import math
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from jinja2 import meta, nodes

from evreport.core.errors import InputError
from evreport.estimates.design import Design
from evreport.report import numbers
from evreport.report.document import TRACE, plain, printed
from evreport.report.results import Results
from evreport.report.templating import Templates, bundled_names, environment

_NUMBER = r"[−-]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[−+]\d+)?"
_TRACED = rf"({_NUMBER})(?:{TRACE.pattern})?"
# A range is matched whole, so that neither of its limits passes for a value.
_VALUE = re.compile(rf"(?<![\w.]){_TRACED}(\s*(?:to|–)\s*{_TRACED})?")
_NOT_OF_THE_VARIABLE = re.compile(r"[\s-]*(%|Q\d|(more )?(year|month|day)s?\b)")
_HEADLINES = {"callout": "title", "fact": "value"}  # the attribute that is set in large type
_NOT_PROSE = {"table", "figure", "caveat", "advice"}

# Each result that exists only on request, with its template and its name in `leave_out`.
_ASKED_FOR = {
    "allowances": ("allowances", "allowances"),
    "associated": ("associated", "associated"),
    "bulletin": ("bulletin", "design"),
    "campaign": ("campaign", "campaign"),
    "earlier": ("earlier", "checks"),
    "endpoint": ("endpoint", "endpoint"),
    "peaks": ("peaks", "data"),
    "pooled": ("pooling", "neighbours"),
    "ranks": ("ranks", "checks"),
    "sections": ("own", "notebooks"),
    "tables": ("tables", "tables"),
    "tide": ("tide", "tide"),
    "trend": ("trend", "trend"),
}


class _Value(NamedTuple):
    text: str
    unrounded: float | None  # known if one of the number filters printed it
    has_unit: bool


def check_adopted_value(markup: str, design: Design, unit: str | None) -> None:
    """Refuse a report whose page one does not lead with the adopted value.

    It must be in a callout's title or a fact's value. If none of those states a value, it must
    be the first in the text. A cell of a table or a limit of an interval does not count.
    """
    root = ElementTree.fromstring(markup)
    page = root.findall(".//summary") or root[:1]
    if design.adopted is None:
        if not any(part.findall(".//callout[@id='withheld']") for part in page):
            raise InputError("Page one does not say that no value is recommended.")
        return
    headlines = [x.get(_HEADLINES.get(x.tag, ""), "") for part in page for x in part.iter()]
    stated = [value for text in headlines for value in _values(text, unit)]
    if any(_is_adopted(value, design) for value in stated):
        return
    if not any(value.has_unit or not unit for value in stated):
        in_prose = [*_values(" ".join(map(_prose, page)), unit)]
        leading = [value for value in in_prose if value.has_unit][:1] or in_prose
        if any(_is_adopted(value, design) for value in leading):
            return
    adopted = numbers.rounded(design.adopted, numbers.step(design))
    if design.adopted_as == "judgement":
        adopted = numbers.exact(design.adopted)
    amount = f"{adopted} {unit}" if unit else adopted
    raise InputError(f"Page one does not lead with the adopted value, which is {amount}.")


def _prose(element: ElementTree.Element) -> str:
    if element.tag in _NOT_PROSE:
        return " "
    children = (_prose(child) + (child.tail or "") for child in element)
    words = (element.text or "") + "".join(children)
    return words if element.tag in ("b", "i") else f" {words} "


def _values(text: str, unit: str | None) -> Iterator[_Value]:
    """The numbers in a text that could be values of the variable."""
    text = plain(text)
    for found in _VALUE.finditer(text):
        number, unrounded, rest_of_range = found.group(1, 2, 3)
        after = printed(text[found.end() :]).lstrip()
        has_unit = bool(unit and re.match(rf"{re.escape(unit)}(?!\w)", after))
        if not rest_of_range and (has_unit or not _NOT_OF_THE_VARIABLE.match(after)):
            yield _Value(number, float(unrounded) if unrounded else None, has_unit)


def _is_adopted(value: _Value, design: Design) -> bool:
    assert design.adopted is not None
    if value.unrounded is not None and math.isclose(value.unrounded, design.adopted):
        return True
    # Otherwise its digits must be the adopted value's, as written or as the report rounds them.
    decimals = len(value.text.partition(".")[2])
    roundings = [round(design.adopted, decimals)]
    roundings += [numbers.shown(design.adopted, x) for x in (design.se, numbers.step(design))]
    return numbers.as_number(value.text) in roundings


def check_allowances(markup: str, results: Results) -> None:
    """Refuse a firm's table that would apply the design's allowance to every return period."""
    table = ElementTree.fromstring(markup).find(".//table[@id='futures']")
    is_by_period = any(each.is_by_period for each in results.allowances)
    if is_by_period and table is not None and table.get("periods") != "own":
        raise InputError("The table of allowances does not give each return period its own.")


def check_chapters(templates: Templates, results: Results, left_out: Collection[str]) -> None:
    """Refuse a firm's outline that has no place for an analysis that the study asked for.

    An outline that extends the bundled one has a place for each, and may empty it on purpose.
    """
    mentioned = _mentioned_by(templates, "document.jinja")
    if "evreport/document.jinja" in mentioned:
        return
    for key, (template, section) in _ASKED_FOR.items():
        name = f"sections/{template}.jinja"
        has_place = not mentioned.isdisjoint([key, name, f"evreport/{name}"])
        if getattr(results, key) and not has_place and section not in left_out:
            raise InputError(f"The outline does not include {name}, which this study asks for.")


def _mentioned_by(templates: Templates, name: str) -> set[str]:
    """The variables and templates that it names, itself or through files that the firm added."""
    sandbox, mentioned, waiting = environment(templates), set[str](), [name]
    assert sandbox.loader is not None and templates.folder is not None
    while waiting:
        tree = sandbox.parse(sandbox.loader.get_source(sandbox, waiting.pop())[0])
        used = {each for each in meta.find_referenced_templates(tree) if each} - mentioned
        waiting += [x for x in used - bundled_names() if (templates.folder / x).is_file()]
        mentioned |= used | {each.name for each in tree.find_all(nodes.Name)}
    return mentioned

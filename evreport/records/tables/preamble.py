"""What the lines above a table declare: its columns, missing code, quantity, unit and scale."""

import html
import re

from evreport.records.codes import is_spelt_like_code
from evreport.records.kinds import inferred_kind
from evreport.records.units import known_unit, leading_unit, split_heading

_NUMBER = r"(?<![\w.])(-?\d+(?:\.\d+)?(?:[eE]\+?\d+)?)"
_MISSING = r"(?:missing|null|no[ _]?data|fill[ _]?value|fehl\w+|manquant\w*|faltante\w*|ontbrek\w+)"
_CODES = (
    re.compile(rf"(?i){_MISSING}[^\d\n]{{0,90}}?{_NUMBER}"),
    re.compile(rf"(?i){_NUMBER}[^\w\n]+(?:(?:is|means|marks|indicates|denotes|for) )?{_MISSING}"),
)
_NOT_HOMOGENISED = re.compile(
    r"(?i)\b(?:in|un|non[- ]?)homog[eé]+n"
    r"|\b(?:not|nicht|niet|pas|no|não|ikke|inte|ej) (?:\w+ ){0,2}(?:ge)?homog[eé]n"
)
_OF_PLACE = re.compile(r"(?i)\W*(station|site|name|location|river|source)[\w ]{0,8}[:=,;\t]")


def described_columns(text: str) -> list[str]:
    """From lines such as `# COLUMN 3 Sea level (m)`."""
    found = re.findall(r"(?im)^\W*col(?:umn)?\.? ?(\d+)\W+(.+)$", text)
    in_order = [int(number) for number, _ in found] == list(range(1, len(found) + 1))
    return [name.strip() for _, name in found] if in_order else []


def declared_codes(text: str) -> list[float]:
    """Not a count of missing values, nor a quality flag that means "missing"."""
    numbers = {float(number) for pattern in _CODES for number in pattern.findall(text)}
    return sorted(x for x in numbers if x < 0 or is_spelt_like_code(x))


def warns_of_inhomogeneity(text: str) -> bool:
    return _NOT_HOMOGENISED.search(text) is not None


def legend_line(lines: list[str], heading: str) -> str:
    """What follows the column's name where it starts a line, as in `Q: discharge (m³/s)`."""
    name = re.escape(split_heading(heading)[0] or heading).replace(r"\ ", "[ _]")
    own = re.findall(rf"(?im)^[\W\d]*{name}(?:[ \t]*[:=]|[ \t,;])(.*)$", "\n".join(lines))
    return html.unescape(" ".join(own)).strip()


def title_line(lines: list[str], heading: str) -> str:
    """The lines that say what a table's only values are, if they agree and fit the heading."""
    variable, unit = split_heading(heading)
    titles = (html.unescape(line) for line in lines if not _OF_PLACE.match(line))
    kinds = {x: kind for x in titles if (kind := inferred_kind(None, x, None)) != "other"}
    fitting: set[str] = {inferred_kind(None, variable, unit)} if variable else {*kinds.values()}
    if re.search(r"(?i)level|height", variable or "") and fitting == {"other"}:
        fitting = {"sea-level", "river-level", "wave"}
    is_clear = len({*kinds.values()}) == 1 and {*kinds.values()} <= fitting
    return " ".join(kinds) if is_clear else ""


def declared_unit(text: str, description: str) -> tuple[str | None, bool]:
    """The unit of the column with this description, and whether its numbers are tenths of that."""
    in_tenths = r"(?i)(?:in 0[.,]1|tenths of(?: a)?) ?(degrees? \w+|[^\s),;]+)"
    if tenths := re.search(in_tenths, description):
        return known_unit(tenths[1]) or tenths[1], True
    # "In" is the inch only if nothing follows it. A number after the brackets is what they are for.
    phrases = re.findall(
        r"(?i)(?:\b(?:in|en|em) |[(\[](?!in [^/]))(?=([^()\[\],;]+)(?:$|[,;(]|[)\]](?!\W*\d)))",
        description,
    )
    found = [known_unit(leading_unit(phrase) or "") for phrase in phrases]
    labelled = r"(?im)^\W*(?:units?(?: of measure\w*)?|einheit)[\s:=,;]+(.+?)[\s,;]*$"
    found += map(known_unit, re.findall(labelled, html.unescape(text)))
    units = {*found} - {None}
    return units.pop() if len(units) == 1 else None, False

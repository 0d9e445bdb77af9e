"""What the lines above a table declare: its columns, missing code, unit and scale."""

import html
import re

from evreport.records.codes import is_spelt_like_code
from evreport.records.units import known_unit, split_heading

_NUMBER = r"(?<![\w.])(-?\d+(?:\.\d+)?(?:[eE]\+?\d+)?)"
_MISSING = r"(?:missing|null|no[ _]?data|fill[ _]?value|fehl\w+|manquant\w*|faltante\w*|ontbrek\w+)"
_CODES = (
    re.compile(rf"(?i){_MISSING}[^\d\n]{{0,90}}?{_NUMBER}"),
    re.compile(rf"(?i){_NUMBER}[^\w\n]+(?:(?:is|means|marks|indicates|denotes|for) )?{_MISSING}"),
)


def described_columns(text: str) -> list[str]:
    """From lines such as `# COLUMN 3 Sea level (m)`."""
    found = re.findall(r"(?im)^\W*col(?:umn)?\.? ?(\d+)\W+(.+)$", text)
    in_order = [int(number) for number, _ in found] == list(range(1, len(found) + 1))
    return [name.strip() for _, name in found] if in_order else []


def declared_codes(text: str) -> list[float]:
    """Not a count of missing values, nor a quality flag that means "missing"."""
    numbers = {float(number) for pattern in _CODES for number in pattern.findall(text)}
    return sorted(x for x in numbers if x < 0 or is_spelt_like_code(x))


def declared_unit(text: str, heading: str) -> tuple[str | None, bool]:
    """The column's unit, and whether its numbers are tenths of that."""
    text, name = html.unescape(text), re.escape(split_heading(heading)[0] or heading)
    own = "\n".join(re.findall(rf"(?im)^[\W\d]*{name}\s*[:=].*$", text))
    if tenths := re.search(r"(?i)(?:in 0[.,]1|tenths of(?: a)?) ?(degrees? \w+|[^\s),;]+)", own):
        return known_unit(tenths[1]) or tenths[1], True
    found = re.findall(r"(?i)(?:\bin |\()([^\s),;]+)", own)
    found += re.findall(
        r"(?im)^\W*(?:units?(?: of measure\w*)?|einheit)[\s:=,;]+(.+?)[\s,;]*$", text
    )
    units = {unit for each in found if (unit := known_unit(each))}
    return units.pop() if len(units) == 1 else None, False

"""The unit that a side table's heading, cell or title states, even a percentage or a factor."""

import re

from evreport.records.units import known_unit, leading_unit, split_heading

PERCENT, FACTOR = "%", "factor"
_RELATIVE = {
    PERCENT: r"(?<![\d.,])(?<!\d )(%|(?<![a-z])(per ?cent(ages?)?|pct)(?![a-z]))",  # not "1% AEP"
    FACTOR: r"(?<![a-z])(factors?|multipliers?|ratios?)(?![a-z])|^[x×]$",
}
_DEGREES = {"C": "°C", "F": "°F", "K": "K"}  # which beside a record's values are flags
_OF_TIME = ("years", "days", "hours")
_AMOUNT = re.compile(r"([x×]?) ?([-+−–]? ?[.,]?\d[\d.,'’ ]*(?:[eE][-+]?\d+)?)(.*)")


def unit_named(text: str) -> str | None:
    """If the text is nothing but a unit."""
    text = re.sub(r"^in +(?=\S)", "", text.strip("()[] "))
    relative = (unit for unit, signs in _RELATIVE.items() if re.fullmatch(signs, text, re.I))
    return known_unit(text) or _DEGREES.get(text) or next(relative, None)


def name_and_unit(heading: str, may_be_relative: bool = False) -> tuple[str, str | None]:
    """As a record's heading is split. The 5% of "lower (5%)" is no unit."""
    name, unit = split_heading(heading)
    if name is None and not known_unit(heading):  # a name such as "value" tells a record nothing
        name = re.split(r"[_ ,(\[]", heading)[0]
    name = name or ""
    if unit and (unit == "-" or re.match(r"\d[\d.,]* ?%", unit)):
        name, unit = name_and_unit(name, may_be_relative) if name else (name, None)
    unit = unit and (unit_named(unit) or unit)
    if may_be_relative and not (unit and known_unit(unit)):
        for relative, signs in _RELATIVE.items():
            if re.search(signs, heading, re.I):
                return re.sub(rf"(?i)( +in)?[ ,]*({signs})", "", name).strip() or name, relative
    return name, unit


def split_amount(text: str) -> tuple[str, str | None]:
    """("0.45", "m") from "0.45 m", and ("1.2", "factor") from "×1.2". Other text stays whole."""
    if (found := _AMOUNT.fullmatch(" ".join(text.split()))) and bool(found[1]) != bool(found[3]):
        unit = unit_named(found[1] or found[3])
        return (found[2].strip(), unit) if unit else (text, None)
    return text, None


def units_in(notes: str, may_be_relative: bool = False) -> list[str]:
    """Those that titles state, as in "Flows in cfs", "Levels (m)" or "Units: mm"."""
    after = r"(?im)(?:^|\b(?:in|are)\s|[(\[,:=–—]|\s-)(?=\s*([^,;:()\[\]\n]+))"
    found = [*map(leading_unit, re.findall(after, notes))]
    # A unit that cannot be an ordinary word counts anywhere, unless it belongs to a number.
    anywhere = r"(?<![\d\s])(?<!\bper)\s+(?=(?![Ii]n\b)([^\s,;()\[\]]{2}[^,;()\[\]\n]*))"
    found += map(leading_unit, re.findall(anywhere, notes))
    stated = [unit for unit in dict.fromkeys(found) if unit and unit not in _OF_TIME]
    if not may_be_relative:
        return stated
    relative = [unit for unit, signs in _RELATIVE.items() if re.search(signs, notes, re.I)]
    # "Factors (%)" and "factors in mm" use the word loosely.
    return [*stated, *(unit for unit in relative if unit == PERCENT)] or relative

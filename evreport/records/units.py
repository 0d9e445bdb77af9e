"""The variable and the unit that a column's heading names, and how units convert."""

import re
from fractions import Fraction
from functools import cache
from typing import Any

# Each unit as it is printed, with the ways headings spell it once in lower case without spaces.
_SPELLINGS = {
    "m³/s": "m**3/s m3/sec m3s m3/s m^3/s m³/s m3s-1 m³s⁻¹ m3ps m3_s m3_per_s cumec cumecs cms "
    "m**3s**-1 m^3s^-1 ㎥/s m³/sec m3/seg m³/seg cubicmetrespersecond cubicmeterspersecond",
    "ft³/s": "cfs ft3s ft3/s ft^3/s ft³/s ft3_s cusecs cubicfeetpersecond",
    "thousand ft³/s": "1000cfs kcfs",
    "L/s": "l/s lps",
    "ML/d": "ml/d mld ml/day",
    "mm": "mm ㎜ ｍｍ millimeter millimetre millimetres millimeters",
    "cm": "cm centimetres centimeters",
    "m": "m metres meters metre meter",
    "m AOD": "maod",
    "ft": "ft feet",
    "in": "in inch inches",
    "mm/h": "mm/h mm/hr mmh mm_h mm_hr",
    "mm/day": "mm/d mm/day mm_day",
    "m/s": "m/s m_s mps ms-1 ms**-1 ms^-1 ms⁻¹ m/sec metrespersecond meterspersecond",
    "km/h": "km/h kmh kph km_h",
    "mph": "mph",
    "kn": "kn kt kts knots",
    "°C": "°c ℃ degc deg_c celsius degreec degreesc degreescelsius degreecelsius ºc",
    "°F": "°f degf deg_f fahrenheit",
    "hPa": "hpa",
    "kPa": "kpa",
    "years": "years yrs",
    "days": "days",
    "hours": "hours",
}
_UNITS = {spelling: unit for unit, known in _SPELLINGS.items() for spelling in known.split()}
# The units that Pint does not know by these names, or takes for others such as the coulomb.
_FOR_PINT = {"thousand ft³/s": "kilocubic_foot/s", "C": "°C", "F": "°F", "mb": "mbar", "kn": "knot"}
# The commonest units of each dimension, so that an ordinary run need not load Pint.
_USUAL_SIZES = (
    {"mm": 1, "cm": 10, "m": 1000, "m AOD": 1000, "in": 25.4, "ft": 304.8},
    {"°C": 1.8, "°F": 1},
)
# Pint evaluates what it is given, so it gets only names with small powers.
_PRODUCT = re.compile(r"(?:°?[^\W\d]{1,20}(?:\*\*[23])?(?:/(?!$)|$)){1,3}")
_FROM_DATUM = re.compile(r"([a-z]+?) *((?:above|over|to|from) .+|[A-Z][A-Z\d. ]+|am?sl)")
_RATE = re.compile(r"([a-zA-Z]+?)[23]?(?: ?/ ?| per )\w+")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]\s*$", re.DOTALL)
_NO_MEANING = {"value", "values", "x", "y", "data", "max", "maximum", "amax"}


def known_unit(text: str) -> str | None:
    return _UNITS.get(text.lower().replace(" ", "").strip("()[]"))


def _after_name(text: str) -> str | None:
    """A heading such as gust_ms has no room for a slash. Elsewhere "ms" may be anything."""
    return "m/s" if text.lower() == "ms" else known_unit(text)


def leading_unit(phrase: str) -> str | None:
    """The longest that starts the phrase, so that "mm per year" is not read as millimetres."""
    parts = phrase.rstrip(". ").split()
    for count in (4, 3, 2, 1):
        start, rest = " ".join(parts[:count]), " ".join(parts[count:])
        # "In" starts many a phrase, and is the inch only when it stands alone.
        if (unit := known_unit(start)) and (start.lower() != "in" or not parts[1:]):
            return None if re.match(r"per\b|/|\d|\w+-\d", rest) else unit  # as in "m 120"
        if (rate := _RATE.fullmatch(start)) and known_unit(rate[1]) and rate[1].lower() != "in":
            return known_unit(start := start.replace(" per ", "/")) or start
    return None


def split_heading(heading: str) -> tuple[str | None, str | None]:
    """("Sea level", "cm") from `sea_level_cm`, `Sea level (cm)` or `Sea level in cm`."""
    heading = heading.translate(str.maketrans("（）［］【】", "()[][]"))
    name, unit = heading, known_unit(heading)
    if unit:
        name = ""
    elif bracketed := _BRACKETED.match(heading):
        inside = re.sub(r"^(in|en|em|i) +(?!/|h.*-1)", "", bracketed[2].strip())
        name, unit = bracketed[1], _after_name(inside) or bracketed[2].strip()
    else:
        for gap in re.finditer(r"[_ ,]+(?:in +)?", heading):
            if unit := _after_name(heading[gap.end() :]):
                name = heading[: gap.start()]
                break
    name = " ".join(name.replace("_", " ").split())
    return (name[0].upper() + name[1:] if name and name.lower() not in _NO_MEANING else None), unit


@cache
def conversion(unit: str, to: str) -> tuple[float, float] | None:
    """The factor and the offset that turn values in one unit into another, if any do.

    A difference, such as an allowance, takes the factor alone. Levels above two different datums
    do not convert.
    """
    (unit, datum), (to, other) = _unit_and_datum(unit), _unit_and_datum(to)
    if datum and other and datum != other:
        return None
    if unit == to:
        return 1.0, 0.0
    unit, to = (re.sub(r"\^?([23])", r"**\1", _FOR_PINT.get(x, x)) for x in (unit, to))
    if not (_PRODUCT.fullmatch(unit) and _PRODUCT.fullmatch(to)):
        return None
    from pint import PintError  # late, since it is slow to load and few runs need it

    try:
        zero, one = (_registry().Quantity(Fraction(x), unit).m_as(to) for x in (0, 1))
    except (PintError, ValueError):
        return None
    return float(one - zero), float(zero)


def _unit_and_datum(text: str) -> tuple[str, str | None]:
    found = _FROM_DATUM.fullmatch(text := known_unit(text) or text)
    if found and (unit := known_unit(found[1])):
        return unit, found[2].casefold()
    return text, None


@cache
def _registry() -> Any:
    from pint import UnitRegistry

    return UnitRegistry(non_int_type=Fraction)  # so that 1 ft is exactly 0.3048 m


def factor_between(unit: str, other: str | None) -> float | None:
    """What a difference of one `unit` is in the `other`. None if that is not known."""
    if not other:
        return None
    known = known_unit(other) or other
    for sizes in _USUAL_SIZES:
        if unit in sizes and known in sizes:
            return sizes[unit] / sizes[known]
    return (conversion(unit, other) or [None])[0]

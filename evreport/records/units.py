"""The variable and the unit that a column's heading names, and how units convert."""

import re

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
_SIZES: tuple[dict[str, float], ...] = (
    {"m": 1, "m AOD": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254},
    {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600},
    {
        "m³/s": 1,
        "L/s": 0.001,
        "ML/d": 1 / 86.4,
        "ft³/s": 0.3048**3,
        "thousand ft³/s": 1000 * 0.3048**3,
    },
    {"mm/h": 24, "mm/day": 1},
    {"hPa": 1, "kPa": 10},
    {"°C": 1, "°F": 5 / 9, "K": 1},
)
_FREEZING = {"°F": 32.0, "K": 273.15}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]\s*$", re.DOTALL)
_NO_MEANING = {"value", "values", "x", "y", "data", "max", "maximum", "amax"}


def known_unit(text: str) -> str | None:
    return _UNITS.get(text.lower().replace(" ", "").strip("()[]"))


def _after_name(text: str) -> str | None:
    """A heading such as gust_ms has no room for a slash. Elsewhere "ms" may be anything."""
    return "m/s" if text.lower() == "ms" else known_unit(text)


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


def conversion(unit: str, to: str) -> tuple[float, float] | None:
    """The factor and the offset that turn values in one unit into another, if any do."""
    unit, to = known_unit(unit) or unit, known_unit(to) or to
    if unit == to:
        return 1.0, 0.0
    for sizes in _SIZES:
        if unit in sizes and to in sizes:
            factor = sizes[unit] / sizes[to]
            return factor, _FREEZING.get(to, 0.0) - factor * _FREEZING.get(unit, 0.0)
    return None

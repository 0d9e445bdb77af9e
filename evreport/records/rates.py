"""Rain that is given as a rate, which must become a depth before it is added up."""

import re

from evreport.core.errors import RecordError
from evreport.records.units import known_unit
from evreport.records.years import DAY

_RATE = re.compile(r"(mm|cm|m|in|kgm-2|kg/m2)(?:es|ch|ches)?(?:/|per)?(\d*)([a-zå]+)(?:-1)?")
_SECONDS = {
    r"s|sec(ond)?": 1,
    r"min(ute)?s?": 60,
    r"h|hrs?|hours?|hora|heure|std|uur": 3600,
    r"d|days?|d[ií]a|jour|tag|dag": DAY,
}
_NAMES = re.compile(r"(?i)rate\b|intensi|\bflux|\btaux\b|\btasa\b|\btaxa\b|強度|强度|강도")


def names_a_rate(variable: str | None) -> bool:
    return _NAMES.search((variable or "").replace("_", " ")) is not None


def depth_and_seconds(unit: str | None) -> tuple[str, int] | None:
    """("mm", 3600) from mm/h. A kilogram of water on a square metre is a millimetre deep."""
    text = (known_unit(unit or "") or unit or "").lower().replace("²", "2").replace("⁻¹", "-1")
    found = _RATE.fullmatch(re.sub(r"[ *^.]", "", text))
    for names, seconds in _SECONDS.items():
        if found and re.fullmatch(names, found[3]):
            return "mm" if "kg" in found[1] else found[1], int(found[2] or 1) * seconds
    return None


def refuse_unknown_rate(file: str, variable: str | None, unit: str | None) -> None:
    """For values that are about to be taken as depths, since their unit is no known rate."""
    is_ratio = re.search(r"/(?!m\W*[2²])|-1|\bper\b", unit or "")
    if is_ratio or names_a_rate(variable):
        raise RecordError(
            f"{file} holds a rate of rain, which cannot be added up without its unit of time. "
            "State it, as in --unit mm/h, or --unit mm/10min for the depth in each ten minutes."
        )

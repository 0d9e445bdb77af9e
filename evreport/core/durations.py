"""Lengths of time, as text such as 48h or as a timedelta. Loads nothing heavy."""

import re
from datetime import timedelta
from typing import Any

Duration = float | str | timedelta  # a bare number is days

_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
_TEXT = re.compile(
    r"(\d*\.?\d+(?:e[-+]?\d+)?)[ _-]*"
    r"(?:(s)(?:ec(?:ond)?s?)?|(min)(?:ute)?s?|(h)(?:(?:ou)?rs?)?|(d)(?:ays?)?)?",
    re.I,
)


def as_text(given: Any) -> Any:
    """A timedelta of Python, pandas or NumPy as text, alone or in a list. Others are unchanged."""
    if type(given) in (list, tuple):
        return type(given)(map(as_text, given))
    if getattr(getattr(given, "dtype", None), "kind", "") == "m" and not given.shape:
        given = given.astype("timedelta64[s]").item()
    return duration_label(round(given.total_seconds())) if isinstance(given, timedelta) else given


def duration_label(seconds: int) -> str:
    unit = next(unit for unit, size in reversed(_SECONDS.items()) if seconds % size == 0)
    return f"{seconds // _SECONDS[unit]}{unit}"


def duration_words(label: str) -> str:
    """ "6-hour" from "6h"."""
    names = {"d": "day", "h": "hour", "min": "minute", "s": "second"}
    number, unit = re.findall(r"([\d.]+)(\D+)", label)[0]
    return f"{number}-{names[unit]}"


def tidy_label(text: str) -> str | None:
    """ "24h" from "24 hours", in the unit that the writer chose. None if it is no duration."""
    found = _TEXT.fullmatch(text.strip())
    unit = found and next(filter(None, found.groups()[1:]), None)
    return f"{float(found[1]):.10g}{unit.lower()}" if found and unit and float(found[1]) else None


def seconds_in(duration: Any, bare_unit: str | None = "d") -> int | None:
    """None if it is not a length of time of up to 10,000 days."""
    found = _TEXT.fullmatch(str(as_text(duration)).strip())
    unit = found and next(filter(None, [*found.groups()[1:], bare_unit]), None)
    if not (found and unit):
        return None
    seconds = float(found[1]) * _SECONDS[unit.lower()]
    return round(seconds) if seconds <= 10_000 * _SECONDS["d"] else None

"""One year, date or time of day, as people write them."""

import re
from typing import NamedTuple

# The starts of month names in English and the other languages of western Europe.
_MONTH_NAMES = (
    "jan|ene|gen",
    "f[eé][bv]",
    "m[aä]r|mrt|maa",
    "a[pvb]r",
    "ma[yigj]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[cktu]t",
    "nov",
    "d[eéi][czs]",
)
_YEAR = re.compile(r"(?:[WH]Y ?)?(\d{4})(?:\.0+|\s*[-/–]\s*(\d{2}|\d{4}))?", re.I)
CLOCK = re.compile(
    r"[T ]?(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:[A-Z]{1,4}|[-+]\d\d:?\d*)?",
    re.I,
)
_SEPARATED = re.compile(r"(\d{1,4})[-/. 年]+(\d\d?)[-/. 月]+(\d{1,4})[.日]?")
_WITH_HOUR = re.compile(r"(\d{4})[-/.](\d\d)[-/.](\d\d)[-_T ](\d\d)(?:[-_.]?(\d\d))?")
_YEAR_MONTH = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})")
_COMPACT_MONTH = re.compile(r"(1[6-9]\d\d|2[0-1]\d\d)(0[1-9]|1[0-2])")
_COMPACT = re.compile(
    r"(1[6-9]\d\d|2[0-4]\d\d)(0\d|1[0-2])([0-2]\d|3[01])(?:[-/_T ]?(\d\d)(\d\d)?(?:\d\d)?Z?)?"
)


class DateParts(NamedTuple):
    """`month` and `day` may be the other way round unless `settled`. Zero means unknown."""

    year: int
    month: int
    day: int
    settled: bool = True
    seconds: int = 0
    short_year: bool = False


def year_label(text: str) -> tuple[int, bool] | None:
    """The year, and whether it is written as a pair such as 1990/91."""
    found = _YEAR.fullmatch(text)
    if not found:
        return None
    year = int(found[1])
    follows = found[2] in (None, str(year + 1), f"{(year + 1) % 100:02}")
    return (year, bool(found[2])) if follows else None


def looks_like_year(text: str) -> bool:
    label = year_label(text)
    return label is not None and 1600 <= label[0] <= 2500


def looks_like_date(text: str) -> bool:
    return len(text) < 50 and date_parts(split_clock(text)[0]) is not None


def looks_like_clock(text: str) -> bool:
    return CLOCK.fullmatch(text) is not None


def split_clock(text: str) -> tuple[str, str]:
    colon = text.find(":")
    start = max(colon - 2, 0) if colon >= 0 else len(text)
    return text[:start].rstrip("T ,"), text[start:]


def month_named(word: str) -> int | None:
    for number, names in enumerate(_MONTH_NAMES, start=1):
        if len(word) <= 10 and re.match(names, word, re.I):
            return number
    return None


def date_parts(text: str) -> DateParts | None:
    if found := _SEPARATED.fullmatch(text):
        first, second, third = map(int, found.groups())
        if len(found[1]) == 4:
            return DateParts(first, second, third) if len(found[3]) <= 2 else None
        if len(found[3]) in (2, 4) and len(found[1]) <= 2:
            return DateParts(third, first, second, settled=False, short_year=len(found[3]) == 2)
        return None
    if found := _COMPACT_MONTH.fullmatch(text):
        return DateParts(int(found[1]), int(found[2]), 0)
    if found := _COMPACT.fullmatch(text.removesuffix(".0")) or _WITH_HOUR.fullmatch(text):
        year, month, day, hour, minute = (int(part or 0) for part in found.groups())
        return DateParts(year, month, day, seconds=3600 * hour + 60 * minute)
    if found := _YEAR_MONTH.fullmatch(text):
        year, month = int(found[1] or found[4]), int(found[2] or found[3])
        return DateParts(year, month, 0) if month <= 12 else None
    return _worded_parts(text)


def _worded_parts(text: str) -> DateParts | None:
    text = re.sub(
        r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b", "", text
    )
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    month = month_named(words[0]) if len(words) == 1 else None
    lengths = [len(number) for number in numbers]
    if month and lengths == [4]:
        return DateParts(int(numbers[0]), month, 0)
    if month and lengths in ([4, 1], [4, 2]):
        return DateParts(int(numbers[0]), month, int(numbers[1]))
    if month and lengths in ([1, 4], [2, 4], [1, 2], [2, 2]):
        return DateParts(int(numbers[1]), month, int(numbers[0]), short_year=lengths[1] == 2)
    return None

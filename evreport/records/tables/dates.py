"""Years, dates and times as people write them. A column has one order, or it is refused."""

import datetime
import re
import unicodedata
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evreport.core.result import Caveat
from evreport.core.types import Ints
from evreport.records.options import ReadOptions
from evreport.records.tables.table import Column, quoted
from evreport.records.years import DAY, Times

# The starts of month names in English, French, German, Dutch, Spanish, Italian and Norwegian.
_MONTH_NAMES = (
    "jan|ene|gen",
    "f[eé][bv]",
    "m[aä]r|mrt|maa",
    "a[pvb]r",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[ckt]t",
    "nov",
    "d[eéi][czs]",
)
_YEAR = re.compile(r"(?:[WH]Y ?)?(\d{4})(?:\.0+|\s*[-/–]\s*(\d{2}|\d{4}))?", re.I)
_CLOCK = re.compile(
    r"[T ]?(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:[A-Z]{1,4}|[-+]\d\d:?\d*)?",
    re.I,
)
_SEPARATED = re.compile(r"(\d{1,4})[-/. 年]+(\d\d?)[-/. 月]+(\d{1,4})[.日]?")
_YEAR_MONTH = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})")
_COMPACT = re.compile(r"(1[6-9]\d\d|2[0-4]\d\d)(0\d|1[0-2])([0-2]\d|3[01])(\d\d)?(\d\d)?(?:\d\d)?")
_SERIAL = re.compile(r"\d{1,5}([.,]\d+)?")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()


class Dates(NamedTuple):
    times: Times
    month_unknown: NDArray[np.bool_]
    caveats: list[Caveat]


class _Parts(NamedTuple):
    """`month` and `day` may be the other way round unless `settled`. Zero means unknown."""

    year: int
    month: int
    day: int
    settled: bool = True
    seconds: int = 0
    short_year: bool = False


def _year_label(text: str) -> tuple[int, bool] | None:
    """The year, and whether it is written as a pair such as 1990/91."""
    found = _YEAR.fullmatch(text)
    if not found:
        return None
    year = int(found[1])
    follows = found[2] in (None, str(year + 1), f"{(year + 1) % 100:02}")
    return (year, bool(found[2])) if follows else None


def looks_like_year(text: str) -> bool:
    label = _year_label(text)
    return label is not None and 1600 <= label[0] <= 2500


def looks_like_date(text: str) -> bool:
    return len(text) < 50 and _parts(_split_clock(text)[0]) is not None


def looks_like_clock(text: str) -> bool:
    return _CLOCK.fullmatch(text) is not None


def parse_years(column: Column) -> tuple[Ints, bool]:
    """The years, and whether they were written as pairs; 1990/91 is 1990."""
    places, texts = column.distinct()
    years, paired = np.empty(len(texts), np.int64), False
    for place, text in enumerate(texts):
        text = unicodedata.normalize("NFKC", text)
        if label := _year_label(text):
            years[place], paired = label[0], paired or label[1]
        elif re.fullmatch(r"\d{1,5}(\.0+)?|\d\.\d+[eE]\+?0?3", text):
            years[place] = round(float(text))
        elif re.fullmatch(r"[12][, ]\d{3}", text):
            years[place] = int(text[0] + text[2:])
        else:
            problem = f"{quoted(text)} is not a year" if text else "the year is blank"
            column.fail_at_first(places == place, f"{problem}. Correct or delete the row.")
    return years[places], paired


def parse_clock(column: Column) -> Ints:
    """Seconds since midnight, as the clock read: a time zone is not applied."""
    places, texts = column.distinct()
    seconds = np.zeros(len(texts), np.int64)
    for place, text in enumerate(texts):
        found = _CLOCK.fullmatch(f"{text}:00" if text.isdecimal() else text)
        if found and int(found[1]) <= 24 and int(found[2]) < 60:
            hour = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
            seconds[place] = 3600 * hour + 60 * int(found[2]) + int(found[3] or 0)
        elif text:
            problem = f"{quoted(text)} is not a time of day. Correct or delete the row."
            column.fail_at_first(places == place, problem)
    return seconds[places]


def parse_dates(column: Column, options: ReadOptions) -> Dates:
    if (times := _iso_times(column)) is not None:
        return Dates(times, np.zeros(len(times), bool), [])
    clock: Ints | int = 0
    if ":" in "".join(column.cells):
        days, clocks = np.array([_split_clock(cell) for cell in column.cells], dtype=object).T
        column, clock = column._replace(cells=days), parse_clock(column._replace(cells=clocks))
    places, texts = column.distinct()
    parts = [_parts(text) for text in texts]
    bare = [text for text, part in zip(texts, parts, strict=True) if part is None and text]
    serial = any(_SERIAL.fullmatch(text) and not looks_like_year(text) for text in bare)
    if serial and all(re.fullmatch(r"(1[6-9]|2[01])\d\d\.\d{2,}", text) for text in bare):
        problem = "decimal years are not read. Write dates, such as 1990-12-31."
        column.fail_at_first(places == texts.index(bare[0]), problem)
    swap = _months_come_second(column, texts, parts, options)
    seconds, unknown = np.empty(len(texts), np.int64), np.zeros(len(texts), bool)
    for place, (text, part) in enumerate(zip(texts, parts, strict=True)):
        if part is None and serial and _SERIAL.fullmatch(text):
            days_since = float(text.replace(",", ".")) + _SPREADSHEET_EPOCH - _EPOCH
            seconds[place] = round(days_since * 1440) * 60
            continue
        try:
            seconds[place], unknown[place] = _moment(text, part, swap, options.century_from)
        except ValueError as error:
            column.fail_at_first(places == place, str(error))
    caveats = [Caveat("serial-dates")] if serial else []
    return Dates((seconds[places] + clock).astype("datetime64[s]"), unknown[places], caveats)


def _moment(
    text: str, part: _Parts | None, swap: bool, century_from: int | None
) -> tuple[int, bool]:
    """Seconds since 1970, and whether the month is unknown. A ValueError says what is wrong."""
    if part is None and re.fullmatch(r"\d{4}", text):
        part = _Parts(int(text), 0, 0)
    if part and part.short_year and century_from is None:
        raise ValueError(
            f"the century of {quoted(text)} is ambiguous. Give the record's first year with "
            "--century-from."
        )
    if part:
        year = full_year(part.year, century_from) if part.short_year else part.year
        month, day = (part.day, part.month) if swap and not part.settled else part[1:3]
        with suppress(ValueError):
            ordinal = datetime.date(year, month or 1, day or 1).toordinal()
            return (ordinal - _EPOCH) * DAY + part.seconds, month == 0
    problem = f"{quoted(text)} is not a date" if text else "the date is blank"
    raise ValueError(f"{problem}. Correct or delete the row.")


def assemble(columns: list[Column]) -> Dates:
    """From columns of year and month, and optionally day, hour and minute."""
    fields = [parse_years(columns[0])[0]]
    for column, most in zip(columns[1:], (12, 31, 24, 59), strict=False):
        places, texts = column.distinct()
        numbers = np.array([_field(text, is_month=most == 12) for text in texts])[places]
        if (wrong := (numbers < 0) | (numbers > most)).any():
            position = int(np.argmax(wrong))
            problem = f"{quoted(column.cells[position])} cannot be a {column.heading}. Correct it."
            column.fail(position, problem)
        fields.append(numbers)
    year, month, day, hour, minute = fields + [np.zeros_like(fields[0])] * (5 - len(fields))
    months = (12 * (year - 1970) + np.maximum(month, 1) - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.maximum(day, 1) - 1
    if (wrong := days.astype("datetime64[M]") != months).any():
        columns[2].fail_at_first(wrong, "the month has no such day. Delete the row.")
    return Dates(days.astype("datetime64[s]") + 3600 * hour + 60 * minute, month == 0, [])


def _field(text: str, is_month: bool) -> int:
    if re.fullmatch(r"\d{0,2}(\.0+)?", text):
        return int(float(text or 0))
    return (_month(text) if is_month else None) or -1


def _iso_times(column: Column) -> Times | None:
    """The quick way. pandas would take a bare year for 1 January, so every cell must be whole."""
    cells = column.cells
    if cells.dtype != object:
        return cells.astype("datetime64[s]")
    if not re.match(r"\d{4}-\d\d-\d\d", cells[0]) or min(map(len, cells)) < 10:
        return None
    try:
        times = pd.to_datetime(cells, format="ISO8601", cache=False)
        return times.tz_localize(None).to_numpy().astype("datetime64[s]")
    except (ValueError, AttributeError):
        return None


def _split_clock(text: str) -> tuple[str, str]:
    colon = text.find(":")
    start = max(colon - 2, 0) if colon >= 0 else len(text)
    return text[:start].rstrip("T ,"), text[start:]


def _month(word: str) -> int | None:
    for number, names in enumerate(_MONTH_NAMES, start=1):
        if len(word) <= 10 and re.match(names, word, re.I):
            return number
    return None


def _parts(text: str) -> _Parts | None:
    if found := _SEPARATED.fullmatch(text):
        first, second, third = map(int, found.groups())
        if len(found[1]) == 4:
            return _Parts(first, second, third) if len(found[3]) <= 2 else None
        if len(found[3]) in (2, 4) and len(found[1]) <= 2:
            return _Parts(third, first, second, settled=False, short_year=len(found[3]) == 2)
        return None
    if found := _COMPACT.fullmatch(text.removesuffix(".0")):
        year, month, day, hour, minute = (int(part or 0) for part in found.groups())
        return _Parts(year, month, day, seconds=3600 * hour + 60 * minute)
    if found := _YEAR_MONTH.fullmatch(text):
        year, month = int(found[1] or found[4]), int(found[2] or found[3])
        return _Parts(year, month, 0) if month <= 12 else None
    return _worded_parts(text)


def _worded_parts(text: str) -> _Parts | None:
    text = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b", "", text)
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    month = _month(words[0]) if len(words) == 1 else None
    lengths = [len(number) for number in numbers]
    if month and lengths == [4]:
        return _Parts(int(numbers[0]), month, 0)
    if month and lengths in ([4, 1], [4, 2]):
        return _Parts(int(numbers[0]), month, int(numbers[1]))
    if month and lengths in ([1, 4], [2, 4], [1, 2], [2, 2]):
        return _Parts(int(numbers[1]), month, int(numbers[0]), short_year=lengths[1] == 2)
    return None


def full_year(year: Any, century_from: Any) -> Any:
    return century_from + (year - century_from) % 100


def _months_come_second(
    column: Column, texts: list[str], parts: list[_Parts | None], options: ReadOptions
) -> bool:
    unsettled = [(t, p) for t, p in zip(texts, parts, strict=True) if p and not p.settled]
    if options.date_order or not unsettled:
        return options.date_order == "dmy"
    day_first = sum(part.month > 12 for _, part in unsettled)
    month_first = sum(part.day > 12 for _, part in unsettled)
    differing = [text for text, part in unsettled if part.month != part.day]
    if day_first == month_first and differing and "." not in differing[0]:
        column.fail_at_first(
            column.matches(f"^{re.escape(differing[0])}$"),
            f"{quoted(differing[0])} is ambiguous. Give --date-order dmy if the day comes first, "
            "or mdy if the month does.",
        )
    return day_first >= month_first

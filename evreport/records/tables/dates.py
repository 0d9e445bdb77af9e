"""Columns of years, dates and times. A column has one order, or it is refused."""

import re
import unicodedata
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.options import ReadOptions
from evreport.records.tables import calendars
from evreport.records.tables.calendars import Dates
from evreport.records.tables.spellings import (
    CLOCK,
    DateParts,
    date_parts,
    looks_like_year,
    month_named,
    split_clock,
    year_label,
)
from evreport.records.tables.table import Column, quoted
from evreport.records.years import Times

DECIMAL_YEAR = re.compile(r"(1[6-9]|2[0-4])\d\d([.,]\d+)?")
COUNT = re.compile(r"-?\d+([.,]\d+)?([eE]\+?\d+)?")
# A spreadsheet keeps 24:00 as one whole day, and may show that as the first date of its calendar.
_WHOLE_DAY = re.compile(r"(1 days?,?|1900-01-01|1899-12-31|0?1[/.]0?1[/.]1900)([ T]0?0:00(:00)?)?")
_SERIAL = re.compile(r"\d{1,5}([.,]\d+)?")


def parse_years(column: Column) -> tuple[Ints, bool]:
    """The years, and whether they were written as pairs; 1990/91 is 1990."""
    places, texts = column.distinct()
    years, paired = np.empty(len(texts), np.int64), False
    for place, text in enumerate(texts):
        text = unicodedata.normalize("NFKC", text)
        if label := year_label(text):
            years[place], paired = label[0], paired or label[1]
        elif re.fullmatch(r"\d{1,5}(\.0+)?|\d\.\d+[eE]\+?0?3", text):
            years[place] = round(float(text))
        elif re.fullmatch(r"[12][, ]\d{3}", text):
            years[place] = int(text[0] + text[2:])
        else:
            problem = f"{quoted(text)} is not a year" if text else "the year is blank"
            column.fail_at_first(places == place, f"{problem}. Correct it.")
    return years[places], paired


def parse_clock(column: Column) -> Ints:
    """Seconds since midnight, as the clock read: a time zone is not applied."""
    places, texts = column.distinct()
    seconds = np.zeros(len(texts), np.int64)
    for place, text in enumerate(texts):
        text = "24:00" if _WHOLE_DAY.fullmatch(text) else text
        found = CLOCK.fullmatch(f"{text}:00" if text.isdecimal() else text)
        if found and int(found[1]) <= 24 and int(found[2]) < 60:
            hour = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
            seconds[place] = 3600 * hour + 60 * int(found[2]) + int(found[3] or 0)
        elif text:
            problem = f"{quoted(text)} is not a time of day. Correct it."
            column.fail_at_first(places == place, problem)
    return seconds[places]


def parse_dates(column: Column, options: ReadOptions) -> Dates:
    if column.cells.dtype.kind != "f" and (times := _iso_times(column)) is not None:
        return Dates(times, np.zeros(len(times), bool), [])
    clock: Ints | int = 0
    if column.cells.dtype == object and ":" in "".join(column.cells):
        days, clocks = np.array([split_clock(cell) for cell in column.cells], dtype=object).T
        column, clock = column._replace(cells=days), parse_clock(column._replace(cells=clocks))
    places, texts = column.distinct()
    if counted := _counted(column, texts, places):
        return counted._replace(times=counted.times + np.asarray(clock, "timedelta64[s]"))
    parts = [date_parts(text) for text in texts]
    swap = _months_come_second(column, texts, parts, options)
    fields = np.empty((len(texts), 4), np.int64)
    serial = any(_SERIAL.fullmatch(text) and not looks_like_year(text) for text in texts)
    for place, (text, part) in enumerate(zip(texts, parts, strict=True)):
        try:
            fields[place] = _fields(text, part or _bare(text, serial), swap, options.century_from)
        except ValueError as error:
            column.fail_at_first(places == place, str(error))
    year, month, day, seconds = fields[places].T
    dates = calendars.on_calendar(year, month, day, seconds + clock)
    return dates._replace(caveats=dates.caveats + [Caveat("serial-dates")] * serial)


def _counted(column: Column, texts: list[str], places: Ints) -> Dates | None:
    """Decimal years, Unix times, or steps from an origin that the heading gives."""
    if not all(map(COUNT.fullmatch, texts)):
        return None
    numbers: Floats = np.array([float(text.replace(",", ".")) for text in texts])
    if not calendars.is_counted(column.heading):
        if all(map(DECIMAL_YEAR.fullmatch, texts)) and (numbers % 1).any():
            return calendars.from_decimal_years(numbers[places])
        if np.abs(numbers).max() < 1e8 or np.mean([*map(bool, map(date_parts, texts[:500]))]) > 0.9:
            return None
    if np.abs(numbers).max() > 5e18:
        column.fail(
            int(np.abs(numbers[places]).argmax()), "this is too large for a time. Correct it."
        )
    return calendars.from_counts(numbers[places], column.heading)


def _bare(text: str, serial: bool) -> DateParts | None:
    """A number alone is a spreadsheet's count of days if any in its column must be, or a year."""
    if serial and _SERIAL.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 1440)
        moment = datetime(1899, 12, 30) + timedelta(minutes=minutes)
        return DateParts(moment.year, moment.month, moment.day, seconds=60 * (minutes % 1440))
    return DateParts(int(text), 0, 0) if re.fullmatch(r"\d{4}", text) else None


def _fields(
    text: str, part: DateParts | None, swap: bool, century_from: int | None
) -> tuple[int, int, int, int]:
    """Year, month, day and seconds. A ValueError says what is wrong."""
    if part and part.short_year and century_from is None:
        raise ValueError(
            f"the century of {quoted(text)} is ambiguous. Give the record's first year with "
            "--century-from."
        )
    if part:
        year = full_year(part.year, century_from) if part.short_year else part.year
        month, day = (part.day, part.month) if swap and not part.settled else part[1:3]
        if year and month <= 12 and day <= 31:
            return year, month, day, part.seconds
    if not text:
        raise ValueError("the date is blank. Fill it in.")
    raise ValueError(f"{quoted(text)} is not a date that can be read. Write it as 1990-12-31.")


def assemble(
    columns: list[Column], century_from: int | None = None, by_day_of_year: bool = False
) -> Dates:
    """From columns of year, month, day, hour and minute, or year, day of year, hour and minute."""
    year = parse_years(columns[0])[0]
    if century_from is not None:
        year = np.where(year < 100, full_year(year, century_from), year)
    limits, fields = (366, 24, 59) if by_day_of_year else (12, 31, 24, 59), []
    for column, most in zip(columns[1:], limits, strict=False):
        places, texts = column.distinct()
        numbers = np.array([_field(text, is_month=most == 12) for text in texts])[places]
        if (wrong := (numbers < (most == 366)) | (numbers > most)).any():
            position = int(np.argmax(wrong))
            problem = f"{quoted(texts[places[position]])} cannot be a {column.heading}. Correct it."
            column.fail(position, problem)
        fields.append(numbers)
    *date, hour, minute = fields + [np.zeros_like(year)] * (len(limits) - len(fields))
    if by_day_of_year:
        return calendars.from_day_of_year(year, date[0], 3600 * hour + 60 * minute)
    return calendars.on_calendar(year, date[0], date[1], 3600 * hour + 60 * minute)


def _field(text: str, is_month: bool) -> int:
    if re.fullmatch(r"\d{0,3}(\.0+)?", text):
        return int(float(text or 0))
    return (month_named(text) if is_month else None) or -1


def _iso_times(column: Column) -> Times | None:
    """The quick way. pandas would take a bare year for 1 January, so every cell must be whole."""
    cells = column.cells
    if cells.dtype != object:
        return cells.astype("datetime64[s]")
    if not re.match(r"\d{4}[-/]\d\d[-/]\d\d", cells[0]) or min(map(len, cells)) < 10:
        return None
    try:
        times = pd.to_datetime(cells, format="ISO8601", cache=False)
        return times.tz_localize(None).to_numpy().astype("datetime64[s]")
    except (ValueError, AttributeError):
        return None


def full_year(year: Any, century_from: Any) -> Any:
    return century_from + (year - century_from) % 100


def _months_come_second(
    column: Column, texts: list[str], parts: list[DateParts | None], options: ReadOptions
) -> bool:
    unsettled = [(t, p) for t, p in zip(texts, parts, strict=True) if p and not p.settled]
    if options.date_order or not unsettled:
        return options.date_order == "dmy"
    day_first = sum(part.month > 12 for _, part in unsettled)
    month_first = sum(part.day > 12 for _, part in unsettled)
    firsts, seconds = ({part[i] for _, part in unsettled} for i in (1, 2))
    if sorted(map(len, (firsts, seconds))) == [1, 12] and day_first == month_first:
        return len(firsts) == 1  # the same day of every month
    differing = [text for text, part in unsettled if part.month != part.day]
    if day_first == month_first and differing and "." not in differing[0]:
        column.fail_at_first(
            column.matches(f"^{re.escape(differing[0])}$"),
            f"{quoted(differing[0])} is ambiguous. Give --date-order dmy if the day comes first, "
            "or mdy if the month does.",
        )
    return day_first >= month_first

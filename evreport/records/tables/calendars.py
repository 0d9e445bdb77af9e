"""Times from numbers: years, months and days on any calendar, and counts from an origin."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.years import DAY, Times

_SINCE = re.compile(
    r"(?i)(second|minute|hour|day)s?[ _]since[ _](\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d):(\d\d))?"
)
_MONTHS_SINCE = re.compile(r"(?i)(month|year)s?[ _]since[ _](\d{1,4})(?:-(\d\d?))?(?:-(\d\d?))?")
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY}


class Dates(NamedTuple):
    """`impossible` has the text of each date that its month lacks, which a blank row may have."""

    times: Times
    month_unknown: NDArray[np.bool_]
    caveats: list[Caveat]
    impossible: NDArray[np.object_] | None = None
    day_unknown: NDArray[np.bool_] | None = None


def on_calendar(year: Ints, month: Ints, day: Ints, seconds: Ints | int = 0) -> Dates:
    """A month or day of 0 is unknown."""
    months = (12 * (year - 1970) + np.maximum(month, 1) - 1).astype("datetime64[M]")
    starts = months.astype("datetime64[s]")
    lengths = (months + np.timedelta64(1, "M") - starts).astype(np.int64)
    within = (np.maximum(day, 1) - 1) * DAY
    if len(day) >= 360 and day.max() == 30 and ((month == 2) & (day == 30)).any():
        stretched = (within + seconds) * lengths // (30 * DAY)
        return Dates(starts + stretched, month == 0, [Caveat("calendar-360")])
    impossible = None
    if (wrong := np.flatnonzero(within >= lengths)).size:
        impossible = np.full(len(day), "", object)
        impossible[wrong] = [f"{year[i]}-{month[i]:02}-{day[i]:02}" for i in wrong]
    return Dates(
        starts + np.asarray(within + seconds, "timedelta64[s]"),
        month == 0,
        [],
        impossible,
        day == 0,
    )


def from_day_of_year(year: Ints, day: Ints, seconds: Ints | int = 0) -> Dates:
    starts = (year - 1970).astype("datetime64[Y]")
    days = starts.astype("datetime64[s]") + (day - 1) * DAY
    wrong = days.astype("datetime64[Y]") != starts
    texts = np.where(wrong, "day 366", "").astype(object) if wrong.any() else None
    return Dates(days + seconds, np.zeros(len(day), bool), [], texts)


def from_decimal_years(decimals: Floats) -> Dates:
    """Twelfths are months, whether they mark each month's start or its middle."""
    year, distinct = np.floor(decimals).astype(np.int64), np.unique(decimals)
    if len(distinct) > 1 and abs(12 * np.median(np.diff(distinct)) - 1) < 0.15:
        month = np.minimum(12 * (decimals - year) + 0.1, 11).astype(np.int64) + 1
        return on_calendar(year, month, np.ones_like(year))
    starts, ends = (
        (year - 1970 + i).astype("datetime64[Y]").astype("datetime64[s]") for i in (0, 1)
    )
    within = np.round((decimals - year) * (ends - starts).astype(float)).astype(np.int64)
    return Dates(starts + within, np.zeros(len(year), bool), [])


def counts_months(heading: str) -> bool:
    """Whether it is like `months since 1960-01-01`, or years since."""
    return _MONTHS_SINCE.search(heading) is not None


def is_counted(heading: str) -> bool:
    return counts_months(heading) or _SINCE.search(heading) is not None


def _from_months(counts: Floats, unit: str, year: int, month: int, day: int) -> Dates:
    """Calendar months, as their writers mean them, and not CF's twelfths of a mean year."""
    months = 12 * (year - 1970) + month - 1 + counts * (12 if unit.lower() == "year" else 1)
    whole = np.floor(months + 1e-3).astype(np.int64)
    starts, ends = ((whole + i).astype("datetime64[M]").astype("datetime64[s]") for i in (0, 1))
    within = np.maximum(months - whole, 0) * (ends - starts).astype(float) // DAY * DAY
    within = np.minimum(within + (day - 1) * DAY, (ends - starts).astype(float) - DAY)
    return Dates(starts + within.astype(np.int64), np.zeros(len(counts), bool), [])


def origin_in(heading: str) -> tuple[np.datetime64, int] | None:
    """The origin and the seconds in a step, from a heading such as `days since 1850-01-01`."""
    found = _SINCE.search(heading)
    if not found:
        return None
    year, month, day, hour, minute = (np.array([int(part or 0)]) for part in found.groups()[1:])
    origin = on_calendar(year, month, day, 3600 * hour + 60 * minute).times[0]
    return origin, _SECONDS[found[1].lower()]


def from_counts(counts: Floats, heading: str) -> Dates:
    """With no origin in the heading, they are Unix times: seconds, or thousandths and so on."""
    if found := _MONTHS_SINCE.search(heading):
        return _from_months(counts, found[1], *(int(part or 1) for part in found.groups()[1:]))
    thousands = max(0, int((np.log10(np.abs(counts).max() + 1) - 7.7) // 3))
    origin, step = origin_in(heading) or (np.datetime64(0, "s"), 1000.0**-thousands)
    caveats = [] if origin_in(heading) else [Caveat("unix-times")]
    times = origin + np.round(counts * step).astype(np.int64)
    return Dates(times, np.zeros(len(counts), bool), caveats)

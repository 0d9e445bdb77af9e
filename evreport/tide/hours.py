"""A record's hourly values, and whether there are enough of them."""

from typing import NamedTuple

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.types import Floats, Ints
from evreport.records.record import Record
from evreport.records.years import Times, YearDefinition

FEWEST_YEARS = 8
_WHOLE = 0.9
CALENDAR = YearDefinition(1)


class Hours(NamedTuple):
    """`hours` count from 1970, and each is `minutes` past."""

    hours: Ints
    levels: Floats
    minutes: float
    whole_years: Ints


def hourly(record: Record) -> Hours:
    series = record.series
    if series is None or series.is_list or record.minima or record.year_definition.season:
        raise RecordError(
            "The tide is found from a series of water levels, hourly or finer, through all seasons "
            "and for its maxima. This record is not one."
        )
    hours, seconds = np.divmod(series.times.astype("datetime64[s]").astype(np.int64), 3600)
    counts = np.bincount(seconds)
    offset = int(np.argmax(counts >= 0.95 * counts.max()))
    hours, levels = hours[seconds == offset], series.values[seconds == offset]
    if np.mean(np.diff(hours) == 1) < 0.5:
        raise RecordError(
            "The readings are more than an hour apart, which is too far to find the tide. It needs "
            "hourly or finer ones."
        )
    years, counts = np.unique(CALENDAR.years_of(as_times(hours)), return_counts=True)
    whole = years[3600 * counts >= _WHOLE * CALENDAR.seconds_in(years)]
    if len(whole) < FEWEST_YEARS:
        raise RecordError(
            f"The tide needs {FEWEST_YEARS} calendar years that have {_WHOLE:.0%} of their hours, "
            f"and this record has {len(whole)}. Supply more."
        )
    return Hours(hours, levels, offset / 60, whole)


def as_times(hours: Ints) -> Times:
    return hours.astype("datetime64[h]")


def months_of(hours: Ints) -> Ints:
    """Since 1970."""
    return as_times(hours).astype("datetime64[M]").astype(np.int64)


def first_hour(year: int) -> int:
    return int(CALENDAR.starts(np.array(year)).astype(np.int64)) // 3600

"""The records of a series' months and of its sectors."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evreport.core.types import Ints
from evreport.records.choice import beyond_median, quiet_years
from evreport.records.directions import COMPASS, sectors_of
from evreport.records.options import MONTHS
from evreport.records.record import Directions, Record, Series, is_complete
from evreport.records.years import YearDefinition, month_indices

_DIRECTIONS_LOST = 0.1  # the share of a year that may have values and no direction


class Part(NamedTuple):
    """`position` is the month's number, or the sector's centre. `share` is that of the time."""

    label: str
    position: float
    share: float
    record: Record


def months_of(record: Record) -> Iterator[Part]:
    """A month is complete if it was observed as fully as a year must be."""
    series, coverage, first = (
        record.series,
        record.coverage,
        record.year_definition.first_month or 1,
    )
    assert series is not None and coverage is not None and record.years is not None
    numbers = month_indices(series.times) + 1
    years, present = record.year_definition.years_of(series.times), np.unique(numbers).tolist()
    # Windows and conditions leave readings with no value, which were observed none the less.
    is_thinned = series.other_seconds > 0
    judged = _complete_years(record) if is_thinned or coverage.is_strict else np.unique(years)
    for month in sorted(
        present, key=lambda month: (month - first) % 12 if record.year_definition.season else month
    ):
        definition, within = (
            replace(record.year_definition, season=(month, month), season_days=None),
            numbers == month,
        )
        seconds = np.bincount(
            years[within] - years[0], series.seconds[within], years[-1] - years[0] + 1
        )
        shares = seconds[judged - years[0]] / definition.seconds_in(judged)
        kept = judged[is_thinned | is_complete(shares, coverage.required)]
        other = round(series.other_seconds / len(present))
        part = _part(record, _some(series, within, other), years[within], kept, definition)
        yield Part(
            MONTHS[month - 1].title(),
            month,
            series.seconds[within].sum() / series.seconds.sum(),
            part,
        )


def sectors_in(record: Record) -> Iterator[Part]:
    """A year with nothing from a sector is known to have stayed below its other years."""
    series, by = record.series, record.by
    assert series and series.angles is not None and isinstance(by, Directions)
    assert record.years is not None
    sectors, is_known = sectors_of(series.angles, by.sectors), ~np.isnan(series.angles)
    years = record.year_definition.years_of(series.times)
    known, whole = (np.bincount(years - years[0], series.seconds * x) for x in (is_known, 1))
    complete = _complete_years(record)
    kept = complete[(known >= (1 - _DIRECTIONS_LOST) * whole)[complete - years[0]]]
    observed = int(series.seconds[is_known].sum()) + series.other_seconds
    for sector in range(by.sectors):
        within, centre = sectors == sector, 360 * sector / by.sectors
        seconds = int(series.seconds[within].sum())
        own = _some(series, within, observed - seconds)
        part = _part(record, own, years[within], kept, record.year_definition)
        label = COMPASS[round(centre / 22.5)] if 16 % by.sectors == 0 else f"{centre:.4g}°"
        yield Part(label, centre, seconds / series.seconds.sum(), part)


def _complete_years(record: Record) -> Ints:
    assert record.years is not None
    return record.years[~np.isin(record.years, [*record.part_years])]


def _some(series: Series, within: np.ndarray, other_seconds: int) -> Series:
    times, values, seconds = series.times[within], series.values[within], series.seconds[within]
    return Series(times, values, seconds, other_seconds=other_seconds)


def _part(
    record: Record, series: Series, years: Ints, kept: Ints, definition: YearDefinition
) -> Record:
    """`years` are those of the series' values, and `kept` those in which the part is complete."""
    present, starts = np.unique(years, return_index=True)
    extreme = np.minimum if record.minima else np.maximum
    values = extreme.reduceat(series.values, starts) if len(starts) else np.empty(0)
    is_used = np.isin(present, kept)
    if record.coverage and not record.coverage.is_strict:
        is_used |= beyond_median(values, is_used, record.minima)
    values, present = values[is_used], present[is_used]
    quiet = [] if record.minima or not len(values) else np.setdiff1d(kept, present).tolist()
    return Record(
        values,
        present,
        unit=record.unit,
        kind=record.kind,
        minima=record.minima,
        year_definition=definition,
        series=series,
        history=tuple(quiet_years(quiet, float(values.min(initial=np.inf)))),
        duration=record.duration,
        reference_year=record.reference_year,
    )

"""Remove a linear trend: that of the extremes, that of the series' mean, or a given one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from evreport.core.errors import InputError, RecordError
from evreport.core.options import parse_trend_rate
from evreport.core.result import Caveat
from evreport.models.trend import FittedTrend, LinearTrend
from evreport.records.conversion import as_record
from evreport.records.record import Record, RecordLike, Span, require_variation
from evreport.records.years import DAY
from evreport.trend.analysis import YEAR, fit_trend, years_of

# Water levels are less skewed than this, and flows and rain more. Only a level's mean carries its
# extremes with it.
_MOST_SKEW = 1.5


def remove_trend(
    data: RecordLike,
    reference_year: int | None = None,
    *,
    rate: float | str | None = None,
    agency_history: bool = False,
) -> Record:
    """The record with each value moved along a linear trend to `reference_year`, or to its last.

    `rate` is in the record's unit a year, or "mean" for that of a series' mean. By default it is
    fitted to the annual extremes, which say little of it in a short record.

    A history that was given moves too. One that comes only from an agency's codes does so with
    `agency_history`, and is otherwise left out. A given rate reaches back through the history. A
    fitted one does not, so years before the gauge move as its first year does.

    >>> remove_trend(example("venice"), 1981, rate=0.3).values[0].item()
    118.0
    """
    record, given = as_record(data), parse_trend_rate(rate)
    if record.censor_below is not None:
        raise InputError(
            "With a trend removed, no one value divides the censored years from the others. Leave "
            "out --censor-below, or fit the trend with --trend and do not remove it."
        )
    require_variation(record, fewest=10 if given is None else 3)
    years = years_of(record)
    year = int(years[-1] if reference_year is None else reference_year)
    slope, se, caveats = _slope(record, given)
    details: dict[str, Any] = {"year": year, "slope": slope}
    details["left_out"] = se * abs(year - float(years.mean()))
    details |= {} if given is None else {"source": "mean" if given == "mean" else "given"}
    history = record.history if agency_history or record.has_own_evidence else ()
    caveats += [Caveat("history-unused")] if record.history and not history else []
    trend = LinearTrend(year, years, False, reaches_back=isinstance(given, float))
    if not trend.reaches_back and any(span.first_year < years[0] for span in history):
        details["history_as_in"] = int(years[0])
    fitted = trend.fitted(np.array([10 * slope]), np.zeros((1, 1)))
    moved = in_base_year(replace(record, history=history), fitted)
    return replace(moved, caveats=(Caveat("detrended", details), *caveats, *record.caveats))


def in_base_year(record: Record, trend: FittedTrend) -> Record:
    """The record with every value moved along the trend, to the conditions of its base year."""

    def moved(value: float | None, year: float) -> Any:
        return None if value is None else float(trend.moved(value, [year])[0])

    def span_moved(span: Span) -> Span:
        names, year = ("lower", "upper", "seen_from", "seen_to", "replaces"), trend.year_of(span)
        return replace(span, **{name: moved(getattr(span, name), year) for name in names})

    def duration_moved(make: Callable[[], Record]) -> Record:
        return in_base_year(make(), trend)

    years, series, threshold = record.years, record.series, record.censor_below
    assert years is not None
    if series is not None:
        each = record.year_definition.years_of(series.times)
        series = series._replace(values=trend.moved(series.values, each))
    if threshold is not None:  # every year that was censored must still be
        threshold = float(trend.moved(threshold, years).max())
    return replace(
        record,
        values=trend.moved(record.values, years),
        ranked=None if record.ranked is None else trend.moved(record.ranked.T, years).T,
        series=series,
        history=tuple(map(span_moved, record.history)),
        omitted=tuple(
            replace(x, value=moved(x.value, x.year)) if x.year else x for x in record.omitted
        ),
        censor_below=threshold,
        durations=record.durations
        and tuple((each, partial(duration_moved, make)) for each, make in record.durations),
        reference_year=trend.year,
    )


def rate_of_mean(record: Record) -> tuple[float, float]:
    """With its standard error, from the scatter of whole years' means.

    The seasons are fitted with it, so that a gap in one of them does not tilt it.
    """
    series = record.series
    if series is None or series.is_list:
        raise RecordError(
            "The rate of the mean needs a daily or finer series. Give the rate as a number."
        )
    days, places = np.unique(series.times.astype("datetime64[D]"), return_inverse=True)
    weights = np.bincount(places, series.seconds)
    means = np.bincount(places, series.seconds * series.values) / weights
    time = (days - days[0]).astype(float) / 365.25
    seasons = [wave(k * 2 * np.pi * time) for k in (1, 2) for wave in (np.cos, np.sin)]
    columns, root = np.column_stack([time, np.ones(len(time)), *seasons]), np.sqrt(weights / DAY)
    fitted = np.linalg.lstsq(columns * root[:, None], means * root)[0]
    labels, whole = record.year_definition.years_of(days), years_of(record)
    residuals = means - columns @ fitted
    yearly = [np.average(residuals[labels == y], weights=weights[labels == y]) for y in whole]
    return float(fitted[0]), slope_error(whole, np.array(yearly))


def slope_error(years: np.ndarray, residuals: np.ndarray) -> float:
    return math.sqrt((residuals**2).sum() / (len(years) - 2) / (len(years) * years.var()))


def _slope(record: Record, given: float | str | None) -> tuple[float, float, list[Caveat]]:
    if isinstance(given, float):
        return given, 0.0, []
    if given == "mean":
        return *rate_of_mean(record), []
    fit = fit_trend(record)
    slope = fit.estimates[YEAR]
    if not _is_like_a_level(record):
        return slope, fit.se[YEAR], []
    rate, se = rate_of_mean(record)
    details = {
        "slope": slope,
        "rate": rate,
        "se": se,
        "disagrees": bool(abs(slope - rate) > 2 * se),
    }
    return slope, fit.se[YEAR], [Caveat("rate-of-mean", details)]


def _is_like_a_level(record: Record) -> bool:
    if record.series is None or record.series.is_list:
        return False
    departures = record.series.values - record.series.values.mean()
    return bool(abs(np.mean(departures**3)) < _MOST_SKEW * departures.std() ** 3)

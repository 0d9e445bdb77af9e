"""Remove a linear trend: that of the extremes, that of the series' mean, or a given one."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from evreport.core.errors import InputError, RecordError
from evreport.core.options import parse_trend_rate
from evreport.core.result import Caveat
from evreport.models.trend import middle_year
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
    earliest = -math.inf if isinstance(given, float) else years[0]
    if any(span.first_year < earliest for span in history):
        details["history_as_in"] = int(earliest)
    moves = [year - middle_year(span, years, earliest) for span in history]
    series, shifts = record.series, slope * (year - years)
    if series is not None:
        shift = slope * (year - record.year_definition.years_of(series.times))
        series = series._replace(values=series.values + shift)
    return replace(
        record,
        values=record.values + shifts,
        ranked=None if record.ranked is None else record.ranked + shifts[:, None],
        series=series,
        history=tuple(map(_shifted, history, slope * np.array(moves))),
        reference_year=year,
        caveats=(Caveat("detrended", details), *caveats, *record.caveats),
    )


def _shifted(span: Span, shift: float) -> Span:
    names = ("lower", "upper", "seen_from", "seen_to", "replaces")
    values = {name: getattr(span, name) for name in names}
    moved: dict[str, Any] = {k: float(v + shift) for k, v in values.items() if v is not None}
    return replace(span, **moved)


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

"""The level for today, where the record has a trend that the design level assumes away."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Result, keeps_subject
from evreport.core.types import Floats, Ints
from evreport.estimates.design import Design
from evreport.models.fit import annual_period, is_of_events, level_of, model_of, problem_of
from evreport.models.fitting import fit_model, fitted
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.preparation import with_trend
from evreport.records.record import Record
from evreport.records.variables import is_from_zero
from evreport.trend.analysis import analyse_trend
from evreport.trend.ranks import sen_slope
from evreport.trend.screening import clear_trend


@dataclass(frozen=True)
class PresentLevel(Result):
    """For the record's last year. `modelled` has its limits, if a trend model gave it.

    That is the "combined" estimate with a trend, or for a likelihood a regression "model".
    Otherwise the design level moves as the posterior's does when each value is carried along the
    trend to that year: by a "shift", or by a "factor" for flows and the like.
    """

    year: int
    period: float
    estimate: float
    se: float
    way: Literal["combined", "model", "shift", "factor"]
    modelled: ReturnLevel | None = None


@keeps_subject
def present_level(record: Record, design: Design) -> PresentLevel | None:
    """The design level allowing for a clear trend. None if there is none, or it is allowed for.

    >>> venice = example("venice")
    >>> today = present_level(venice, estimate(venice))
    >>> today.year, round(today.estimate)
    (1981, 194)
    """
    if record.reference_year is not None or (design.curve and design.fit.trend):
        return None
    if record.years is None or (trend := clear_trend(record)) is None:
        return None
    if design.is_low_flow and not record.values.all():  # a dry year cannot be carried along a trend
        return None
    with suppress(InputError):
        if design.curve and design.fit.estimator.fits_trend and not is_of_events(design.fit):
            return _by_trend_model(record, design)
        return _allowing_for(trend.value, record, record.years, design)
    return None


def _by_trend_model(record: Record, design: Design) -> PresentLevel:
    fit = fitted(with_trend(problem_of(design.fit), record))
    level = fit.return_level(design.period, confidence_level=design.confidence_level)
    assert fit.trend is not None
    return PresentLevel(fit.trend.year, level.period, level.estimate, level.se, "combined", level)


def _allowing_for(slope: float, record: Record, years: Ints, design: Design) -> PresentLevel:
    year, ages, positive = int(years[-1]), years[-1] - years, record.values > 0
    period = annual_period(design.fit, design.period) if design.curve else design.period
    as_agency = design.is_low_flow and design.fit.estimator.follows_agency
    level_with = partial(_refitted_level, minima=record.minima, period=period, as_agency=as_agency)
    is_proportional = is_from_zero(record) and positive.mean() > 0.5
    if not is_proportional and (level := _modelled(record, design)):
        return PresentLevel(year, design.period, level.estimate, level.se, "model", level)
    then = level_with(record.values)
    if is_proportional and then > 0:
        rate = sen_slope(years[positive], np.log(record.values[positive]))
        if rate * slope > 0 and (now := level_with(record.values * np.exp(rate * ages))) > 0:
            moved = design.estimate * now / then, design.se * now / then
            return PresentLevel(year, design.period, *moved, "factor")
    now = level_with(record.values + slope * ages)
    return PresentLevel(year, design.period, design.estimate + now - then, design.se, "shift")


def _refitted_level(values: Floats, minima: bool, period: float, as_agency: bool) -> float:
    """Refitted, since a trend also widens the spread, which merely moving the level would keep."""
    record = Record(values, minima=minima, kind="flow" if as_agency else "other")
    return level_of(fit_model(record, method="moments" if as_agency else "bayes"), period)


def _modelled(record: Record, design: Design) -> ReturnLevel | None:
    """Only where the likelihood of the plain annual values is good enough to lead."""
    if design.curve is None or not (fit := design.fit).estimator.maximises_likelihood:
        return None
    is_plain = fit.ranked is None and model_of(fit).evidence is None
    if is_plain and fit.distribution in ("gev", "gumbel"):
        with suppress(InputError):
            return analyse_trend(
                record,
                distribution=fit.distribution,
                return_period=design.period,
                confidence_level=design.confidence_level,
            ).design_level
    return None

"""The level for today, where the record has a trend that the design level assumes away."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Result, keeps_subject
from evreport.length.design import Design
from evreport.models.fit import model_of
from evreport.models.intervals.levels import ReturnLevel
from evreport.records.record import Record
from evreport.records.variables import is_from_zero
from evreport.trend.analysis import analyse_trend
from evreport.trend.ranks import sen_slope
from evreport.trend.screening import clear_trend


@dataclass(frozen=True)
class PresentLevel(Result):
    """For the record's last year. `modelled` has its limits, if a trend model gave it.

    Otherwise the design level was moved along the trend from the record's middle: by a "shift", or
    by a "factor" for flows and the like, whose large values change in proportion.
    """

    year: int
    period: float
    estimate: float
    se: float
    way: Literal["model", "shift", "factor"]
    modelled: ReturnLevel | None = None


@keeps_subject
def present_level(record: Record, design: Design) -> PresentLevel | None:
    """The design level allowing for a clear trend. None if there is none, or it was removed.

    >>> venice = example("venice")
    >>> today = present_level(venice, choose_design(fit_gev(venice), None, method="mle"))
    >>> today.year, round(today.estimate)
    (1981, 189)
    """
    if any(caveat.code == "detrended" for caveat in record.caveats):
        return None
    if record.years is None or (trend := clear_trend(record)) is None:
        return None
    year, positive = int(record.years[-1]), record.values > 0
    since_middle = year - float(record.years.mean())
    if is_from_zero(record) and positive.mean() > 0.5:
        rate = sen_slope(record.years[positive], np.log(record.values[positive]))
        factor = math.exp(rate * since_middle)
        if rate * trend.value > 0:
            moved = factor * design.estimate, factor * design.se
            return PresentLevel(year, design.period, *moved, "factor")
    elif level := _modelled(record, design):
        return PresentLevel(year, design.period, level.estimate, level.se, "model", level)
    estimate = design.estimate + trend.value * since_middle
    return PresentLevel(year, design.period, estimate, design.se, "shift")


def _modelled(record: Record, design: Design) -> ReturnLevel | None:
    """Only where the likelihood of the plain annual values is good enough to lead."""
    if design.method != "mle" or design.fit.distribution not in ("gev", "gumbel"):
        return None
    if design.fit.ranked is None and model_of(design.fit).evidence is None:
        with suppress(InputError):
            return analyse_trend(
                record,
                distribution=design.fit.distribution,
                return_period=design.period,
                confidence_level=design.confidence_level,
            ).design_level
    return None

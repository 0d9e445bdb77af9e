"""A return level with its limits, and the return period of a level."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Literal, Protocol

import numpy as np
from scipy.optimize import brentq

from evreport.core.errors import InputError
from evreport.core.options import LONGEST_RETURN_PERIOD
from evreport.core.result import Result
from evreport.core.types import LowerLimit, UpperLimit
from evreport.models.distributions.growth import gumbel_period, gumbel_variate
from evreport.models.model import Model

Interval = Literal[
    "adjusted", "profile", "delta", "bootstrap", "posterior", "ema", "pooled", "tide", "transfer"
]


@dataclass(frozen=True)
class ReturnLevel(Result):
    """A limit is infinite when the data set none. `interval` names the method of the limits."""

    period: float
    estimate: float
    se: float
    lower: LowerLimit
    upper: UpperLimit
    interval: Interval
    confidence_level: float


@dataclass(frozen=True)
class ReturnPeriod(Result):
    """In years. It is infinite beyond the fitted endpoint, and beyond ten million years."""

    level: float
    estimate: UpperLimit
    lower: UpperLimit
    upper: UpperLimit
    confidence_level: float


class Intervals(Protocol):
    """A way of putting limits on a model's levels. With no `interval` named, it gives its best."""

    @property
    def model(self) -> Model: ...

    def level(
        self, period: float, confidence_level: float, interval: Interval | None = None
    ) -> ReturnLevel: ...


def normal_quantile(confidence_level: float) -> float:
    return NormalDist().inv_cdf(0.5 + confidence_level / 2)


def period_on_curves(
    level_at: Callable[[float], ReturnLevel],
    level: float,
    minima: bool = False,
    by_recurrence: bool = False,
) -> ReturnPeriod:
    """For levels that are quick to find at many periods."""
    sign = -1 if minima else 1
    period_at: Any = np.exp if by_recurrence else gumbel_period
    least = math.log(0.5) if by_recurrence else float(gumbel_variate(1.05))
    below = least if by_recurrence else -9
    reduced = np.linspace(least, gumbel_variate(0.9999 * LONGEST_RETURN_PERIOD), 70)
    levels = [level_at(period) for period in period_at(reduced)]
    curves = np.maximum.accumulate(
        [sign * np.array([x.estimate, x.lower, x.upper]) for x in levels]
    )
    with np.errstate(divide="ignore"):
        reached = [np.interp(sign * level, each, reduced, below, np.inf) for each in curves.T]
        estimate, *limits = np.abs(period_at(reached)).tolist()
    return ReturnPeriod(level, estimate, min(limits), max(limits), levels[0].confidence_level)


def period_of(intervals: Intervals, level: float, confidence_level: float) -> ReturnPeriod:
    """Its limits are the periods at which the levels' limits reach it."""
    model = intervals.model
    if not math.isfinite(level) or not model.floor < model.from_record(level) < math.inf:
        raise InputError(
            f"The level must be finite, and above any threshold or zero flow, not {level:g}."
        )
    standard = model.from_record(level)
    variate: Any = np.log if model.by_recurrence else gumbel_variate
    period: Any = np.exp if model.by_recurrence else gumbel_period
    ends = variate([model.shortest_period, 0.999 * LONGEST_RETURN_PERIOD])

    def reached_by(name: str) -> float:
        def gap(reduced: float) -> float:
            found = intervals.level(float(period(reduced)), confidence_level)
            return math.tanh((model.from_record(getattr(found, name)) - standard) / 10)

        # From the middle outwards, since limits are slowest to find at the ends.
        near, past = 3.0, gap(3.0) > 0
        while near != (end := ends[0 if past else 1]):
            far = max(near - 2, end) if past else min(near + 2, end)
            if (gap(far) > 0) != past:
                return float(period(brentq(gap, near, far, xtol=1e-6)))
            near = far
        return min(model.shortest_period, 1.0) if past else math.inf

    lower, upper = sorted(reached_by(name) for name in ("lower", "upper"))
    return ReturnPeriod(level, reached_by("estimate"), lower, upper, confidence_level)

"""What a design allows for of a changing record, as results.json keeps it."""

from dataclasses import dataclass
from typing import Literal

from evreport.core.result import Result
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.trend import FittedTrend
from evreport.trend.steps import Step


@dataclass(frozen=True, eq=False)
class Change:
    """`trend` is the change that the levels allow for. `easing` is one that was given no credit.

    `unchanged` is the design level if nothing is taken to have changed. `since_step` is that for
    the conditions since a `step`, whether or not the design takes it. That `is_of_later_years` if
    those alone gave the more severe value. A `correlation` between successive years reduces their
    number to `effective_years`. The rest serve the forecasts: `lag_one` is the correlation as
    measured, and `scatter` that of an independent year about the change. If the design
    `denies_easing`, a later estimate would give a milder rate no credit either.
    """

    trend: FittedTrend | None = None
    easing: FittedTrend | None = None
    unchanged: ReturnLevel | None = None
    step: Step | None = None
    since_step: ReturnLevel | None = None
    is_of_later_years: bool = False
    correlation: float = 0.0
    effective_years: float | None = None
    lag_one: float | None = None
    scatter: float | None = None
    denies_easing: bool = False

    @property
    def allows_for_step(self) -> bool:
        return bool(self.trend and self.trend.step_year is not None)


@dataclass(frozen=True)
class PresentLevel(Result):
    """The default estimate for the base `year`. `modelled` has its limits.

    Only stored results have another `way` than "combined", and then may have no limits.
    """

    year: int
    period: float
    estimate: float
    se: float
    way: Literal["combined", "model", "shift", "factor"]
    modelled: ReturnLevel | None = None

"""A fitted model, and the return levels and return periods that follow from it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from statistics import NormalDist
from typing import Any

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import check_confidence_level, check_return_period
from evreport.core.result import Caveat, Result, give_subject, keeps_subject, subject_of
from evreport.core.types import Floats, Matrix
from evreport.models.distributions import DistributionName, distribution_named
from evreport.models.dry_model import DryModel
from evreport.models.estimators import MethodName, estimator_for
from evreport.models.estimators.interface import Estimator
from evreport.models.intervals.bootstrap import BootstrapIntervals, DryIntervals
from evreport.models.intervals.levels import (
    Interval,
    Intervals,
    ReturnLevel,
    ReturnPeriod,
    period_of,
    period_on_curves,
)
from evreport.models.intervals.likelihood import LikelihoodIntervals
from evreport.models.intervals.moments import MomentIntervals
from evreport.models.intervals.normal import NormalIntervals
from evreport.models.intervals.posterior import PosteriorIntervals
from evreport.models.model import Model
from evreport.models.moments.analysis import Analysis
from evreport.models.moments.outliers import LowOutliers
from evreport.models.moments.skew import RegionalSkew
from evreport.models.posterior.draws import Posterior
from evreport.models.posterior.priors import Prior
from evreport.models.problem import Problem
from evreport.models.specification import Specification
from evreport.models.trend import FittedTrend
from evreport.records.kinds import KINDS, KindName
from evreport.records.record import Record, Span

STANDARD_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
CURVE_PERIODS = np.geomspace(1.3, 1000, 30)
CURVE_PERIODS.flags.writeable = False  # results share it


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """A fitted distribution. A positive shape is a heavy tail; scipy's `c` is minus the shape.

    For minima, the negated values follow the distribution with location `-loc`. For peaks, `loc` is
    the threshold. `nll` is None unless the method is "mle". `years` is the time gauged. For
    "lp3" the parameters are the mean, standard deviation and skew of the common logarithms. For
    "combined" and "bayes" they are posterior medians. `low_outliers` is the test that chose
    `censor_below`, if one was made.
    `ranked` has the r largest of each year, if more than its maximum was fitted.
    It `is_stand_in` if another method was used because the likelihood has no maximum.
    `reference_year` is the year whose conditions it is for, if a `trend` was fitted with it or its
    values were first `moved_by` one. The gauged likelihood was raised to the `power`.
    If it is `by_recurrence`, a return period is the mean time between peaks above the level.
    """

    distribution: DistributionName
    method: MethodName
    minima: bool
    loc: float
    scale: float
    shape: float
    nll: float | None
    covariance: Matrix
    values: Floats
    years: float
    unit: str | None
    caveats: tuple[Caveat, ...]
    history: tuple[Span, ...] = ()
    censor_below: float | None = None
    prior: Prior | None = None
    low_outliers: LowOutliers | None = None
    regional_skew: RegionalSkew | None = None
    ranked: Matrix | None = None
    kind: KindName = "other"
    censors_small_floods: bool = False  # the kind's rule set `censor_below`
    trend: FittedTrend | None = None
    moved_by: FittedTrend | None = None
    power: float = 1.0
    reference_year: int | None = None
    is_stand_in: bool = False
    by_recurrence: bool = False
    window: int | None = None  # the seconds within which peaks are one event
    extension_correlation: float | None = None  # of the neighbour from which years were filled
    filled: int = 0  # of its first values, where the method has no other place for those years

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def sample(self) -> Floats:
        """All that was fitted of the gauged years, in order of time."""
        return self.values if self.ranked is None else self.ranked

    @property
    def parameters(self) -> Floats:
        return np.array([self.loc, self.scale, self.shape])

    @property
    def se(self) -> Floats:
        """Standard errors of location, scale and shape."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def estimator(self) -> Estimator:
        """Its method, whose properties say what that method does and does not do."""
        return estimator_for(self.distribution, self.method)

    @property
    def is_differentiated_numerically(self) -> bool:
        """Whether its likelihood was maximised by finite differences, which keep fewer digits."""
        return self.estimator.maximises_likelihood and not self._model.is_on_kernel

    @classmethod
    def of(cls, problem: Problem, **estimates: Any) -> "Fit":
        """The problem's fit with these estimates. It reuses the problem's cached posterior."""
        fit = cls(**_shared_fields(problem) | estimates)
        vars(fit)["_problem"] = problem
        return fit

    @cached_property
    def _problem(self) -> Problem:
        return problem_of(self)

    @cached_property
    def _model(self) -> Model:
        if self.prior:
            return self._problem.posterior.model
        return self._problem.model_at(self.loc, self.scale, self.shape)

    @cached_property
    def _standard_covariance(self) -> Floats:
        units = self._model.units
        return self._model.whole_covariance(self.covariance / np.outer(units, units), self.n)

    @cached_property
    def _intervals(self) -> Intervals:
        kind = self._model.estimator.intervals
        if kind == "posterior":
            return PosteriorIntervals(posterior_of(self))
        if analysis := analysis_of(self):
            return MomentIntervals(self._model, analysis.precision)
        if kind == "likelihood":
            return LikelihoodIntervals(self._model, self._standard_covariance)
        if kind == "normal":
            return NormalIntervals(self._model, self._standard_covariance)
        if isinstance(self._model, DryModel):
            return DryIntervals(self._model, self._standard_covariance)
        return BootstrapIntervals(self._model, self._standard_covariance)

    @cached_property
    def _levels(self) -> dict[tuple[float, float, Interval | None], ReturnLevel]:
        return {}

    @keeps_subject
    def return_level(
        self,
        return_period: float = 100,
        *,
        confidence_level: float = 0.95,
        interval: Interval | None = None,
    ) -> ReturnLevel:
        """The level passed with probability 1 / `return_period` in a year.

        By default the interval is the best that the fit has: "adjusted", or "profile" wherever that
        is undefined; "posterior" for one; "ema" for "ema"; and otherwise "bootstrap".
        """
        self._model.require_level(period := check_return_period(return_period, is_of_peaks(self)))
        asked = (period, check_confidence_level(confidence_level), interval)
        if asked not in self._levels:
            level = with_error_of(self.moved_by, _widened(self._intervals.level(*asked), self))
            if self._stops_at_zero:
                estimate, lower, upper = (
                    max(x, 0.0) for x in (level.estimate, level.lower, level.upper)
                )
                se = level.se
                if self._is_dry_at(period):  # where an error could only be that of negative flows
                    estimate, lower, se = 0.0, 0.0, se if upper else 0.0
                level = replace(level, estimate=estimate, se=se, lower=lower, upper=upper)
            self._levels[asked] = level
        return self._levels[asked]

    def predictive_level(self, return_period: float = 100) -> float:
        """The level really passed once in `return_period` years, allowing for the fit's error.

        >>> round(fit_model(example("port_pirie"), method="bayes").predictive_level(100), 1)
        4.8
        """
        self._model.require_level(period := check_return_period(return_period, is_of_peaks(self)))
        if period <= 1 and not self.by_recurrence:
            return replace(self, by_recurrence=True).predictive_level(period)
        level = 0.0 if self._is_dry_at(period) else posterior_of(self).predictive_level(period)
        widening = widening_of(self)
        if self.moved_by and (own := self._intervals.level(period, 0.95, None)).se:
            widening = math.hypot(widening, self.moved_by.error_of(own.estimate) / own.se)
        if widening > 1:  # its excess goes with the variance
            level += (widening**2 - 1) * (level - level_of(self, period))
        return max(level, 0.0) if self._stops_at_zero else level

    @property
    def _stops_at_zero(self) -> bool:
        """A fitted low can pass below zero, as can a fit that says nothing of the small floods."""
        is_unbounded = self.minima or self.censor_below is not None
        return self.censors_small_floods or (is_unbounded and has_true_zero(self))

    def _is_dry_at(self, period: float) -> bool:
        return self.minima and has_true_zero(self) and period * np.sum(self.values == 0) >= self.n

    def return_levels(
        self, return_periods: Iterable[float] = STANDARD_PERIODS, *, confidence_level: float = 0.95
    ) -> tuple[ReturnLevel, ...]:
        """For peaks, periods whose level lies at or below the threshold are left out.

        If one is a year or less, all are mean times between peaks.
        """
        periods = sorted({check_return_period(x, is_of_peaks(self)) for x in return_periods})
        if min(periods, default=2) <= 1 and not self.by_recurrence:
            other = replace(self, by_recurrence=True)
            give_subject(other, subject_of(self))
            return other.return_levels(periods, confidence_level=confidence_level)
        return tuple(
            self.return_level(period, confidence_level=confidence_level)
            for period in periods
            if self._model.tabulates(period)
        )

    @keeps_subject
    def return_period(self, level: float, *, confidence_level: float = 0.95) -> ReturnPeriod:
        """The return period of a level. Its limits are where the levels' limits reach it."""
        found = period_of(self._intervals, level, check_confidence_level(confidence_level))
        if widening_of(self) == 1 and not self.moved_by:
            return found
        level_at = partial(self.return_level, confidence_level=confidence_level)
        return replace(period_on_curves(level_at, level, self.minima), estimate=found.estimate)


def widening_of(fit: Fit, more_years: Any = 0) -> Any:
    """The factor on its errors, for years that MOVE.3 filled from a neighbour.

    Those are as many as the neighbour is worth to the variance. A rare level depends more on the
    skew, which is shared less closely, so each counts as the squared correlation of a year.
    """
    spans = sum(span.origin == "extended" for span in fit.history)
    doubted = (spans + fit.filled) * (1 - (fit.extension_correlation or 1) ** 2)
    return (1 - doubted / (fit.n + spans + more_years)) ** -0.5


def with_error_of(trend: FittedTrend | None, level: ReturnLevel) -> ReturnLevel:
    """A level from values that were moved along a trend, with that trend's variance added."""
    if not (trend and level.se and (error := trend.error_of(level.estimate))):
        return level
    centre, score = level.estimate, NormalDist().inv_cdf(0.5 + level.confidence_level / 2)
    if trend.is_proportional and level.lower > 0:  # so that the lower limit stays above zero
        sides = np.hypot(
            np.log([level.lower / centre, level.upper / centre]), score * error / centre
        )
        lower, upper = (centre * np.exp(sides * [-1, 1])).tolist()
    else:
        sides = np.hypot([level.lower - centre, level.upper - centre], score * error)
        lower, upper = (centre + sides * [-1, 1]).tolist()
    return replace(level, se=math.hypot(level.se, error), lower=lower, upper=upper)


def _widened(level: ReturnLevel, fit: Fit) -> ReturnLevel:
    if (factor := widening_of(fit)) == 1:
        return level
    centre, limits = level.estimate, (level.lower, level.upper)
    if level.lower > 0:
        lower, upper = (centre * (x / centre) ** factor for x in limits)
    else:
        lower, upper = (centre + factor * (x - centre) for x in limits)
    return replace(level, se=factor * level.se, lower=lower, upper=upper)


def has_true_zero(data: Fit | Problem | Record) -> bool:
    """Whether ratios of its values mean something."""
    return KINDS[data.kind].has_zero and bool((data.values >= 0).all())


def is_of_low_flows(data: Fit | Record) -> bool:
    return data.minima and data.kind == "flow" and has_true_zero(data)


def is_low_flow(fit: Fit) -> bool:
    """Whether it is a fit to one low flow a year."""
    return is_of_low_flows(fit) and fit.ranked is None


def is_of_peaks(fit: Fit | Problem) -> bool:
    return distribution_named(fit.distribution).of_peaks


def annual_period(fit: Fit, period: float) -> float:
    """The return period by annual chance whose level is the same as this one's of the fit."""
    return -1 / math.expm1(-1 / period) if fit.by_recurrence else period


def is_of_events(fit: Fit | Problem) -> bool:
    """Whether it is of peaks or of the r largest, and not of one value a year."""
    return is_of_peaks(fit) or fit.ranked is not None


def model_of(fit: Fit) -> Model:
    return fit._model


def posterior_of(fit: Fit) -> Posterior:
    return fit._problem.posterior


def intervals_of(fit: Fit) -> Intervals:
    return fit._intervals


def analysis_of(fit: Fit) -> Analysis | None:
    """Bulletin 17C's analysis, if the fit is by expected moments."""
    return fit._problem.analysis


def specification_of(fit: Fit) -> Specification:
    """What was asked of the fit, so that the same can be asked of another series."""
    if (specification := fit._problem.specification) is None:
        raise InputError("Stored results have only their `levels`. Call `estimate` for more.")
    return specification


def problem_of(fit: Fit) -> Problem:
    """The fit's data and model without its estimates or caveats, to be changed and fitted again."""
    return Problem(**_shared_fields(fit), threshold=fit.loc if is_of_peaks(fit) else None)


def _shared_fields(source: Fit | Problem) -> dict[str, Any]:
    names = {x.name for x in fields(Problem)} & {x.name for x in fields(Fit)} - {"caveats"}
    return {name: getattr(source, name) for name in names}


def is_among_small_floods(fit: Fit, period: float) -> bool:
    """A fit that censors the small floods says nothing of a level among them."""
    return fit.censors_small_floods and level_of(fit, period) < (fit.censor_below or 0)


def level_of(fit: Fit, return_period: float) -> float:
    """The estimate alone, which is quicker than with its limits."""
    if fit.prior:
        posterior = posterior_of(fit)
        level = posterior.median(fit._model.level(return_period)(posterior.parameters))
    else:
        level = float(fit._model.level(return_period)(fit._model.parameters))
    is_zero = fit._stops_at_zero and (level < 0 or fit._is_dry_at(return_period))
    return 0.0 if is_zero else level


def standard_covariance(fit: Fit) -> Floats:
    """The covariance of its Model's parameters."""
    return fit._standard_covariance

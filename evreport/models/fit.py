"""A fitted model, and the return levels and return periods that follow from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evreport.core.options import check_confidence_level, check_return_period
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, Matrix
from evreport.models.distributions import DistributionName
from evreport.models.estimators import MethodName, estimator_for
from evreport.models.intervals.bootstrap import BootstrapIntervals
from evreport.models.intervals.levels import (
    Interval,
    Intervals,
    ReturnLevel,
    ReturnPeriod,
    period_of,
)
from evreport.models.intervals.likelihood import LikelihoodIntervals
from evreport.models.model import Model
from evreport.models.peaks_model import PeaksModel

STANDARD_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """A fitted distribution. A positive shape is a heavy tail; scipy's `c` is minus the shape.

    For minima, the negated values follow the distribution with location `-loc`. For peaks, `loc` is
    the threshold. `nll` is None unless the method is "mle". `years` is the time observed.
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

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def parameters(self) -> Floats:
        return np.array([self.loc, self.scale, self.shape])

    @property
    def se(self) -> Floats:
        """Standard errors of location, scale and shape."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def is_stand_in(self) -> bool:
        """Whether L-moments were used because the likelihood has no maximum."""
        return any(caveat.code == "no-estimate" for caveat in self.caveats)

    @cached_property
    def _model(self) -> Model:
        unit = -self.scale if self.minima else self.scale
        estimator = estimator_for(self.distribution, self.method)
        return (PeaksModel if estimator.distribution.of_peaks else Model)(
            estimator,
            values=(self.values - self.loc) / unit,
            parameters=np.array([0.0, 1.0, self.shape]),
            origin=self.loc,
            unit=unit,
            years=round(self.years),
            rate=self.n / self.years,
        )

    @cached_property
    def _standard_covariance(self) -> Floats:
        units = np.array([self._model.unit, self.scale, 1])
        return self._model.whole_covariance(self.covariance / np.outer(units, units), self.n)

    @cached_property
    def _intervals(self) -> Intervals:
        if self._model.estimator.intervals == "likelihood":
            return LikelihoodIntervals(self._model)
        return BootstrapIntervals(self._model, self._standard_covariance)

    def return_level(
        self,
        return_period: float = 100,
        *,
        confidence_level: float = 0.95,
        interval: Interval | None = None,
    ) -> ReturnLevel:
        """The level passed with probability 1 / `return_period` in a year.

        By default the interval is the best that the fit has: "adjusted", "profile" for peaks and
        wherever that is undefined, and "bootstrap" for L-moments and the prior.
        """
        period = check_return_period(return_period)
        return self._intervals.level(period, check_confidence_level(confidence_level), interval)

    def return_levels(
        self, return_periods: Iterable[float] = STANDARD_PERIODS, *, confidence_level: float = 0.95
    ) -> tuple[ReturnLevel, ...]:
        """For peaks, periods whose level lies at or below the threshold are left out."""
        return tuple(
            self.return_level(period, confidence_level=confidence_level)
            for period in sorted(set(map(check_return_period, return_periods)))
            if self._model.tabulates(period)
        )

    def return_period(self, level: float, *, confidence_level: float = 0.95) -> ReturnPeriod:
        """The return period of a level. Its limits are where the levels' limits reach it."""
        return period_of(self._intervals, level, check_confidence_level(confidence_level))

    def _summary(self) -> dict[str, object]:
        estimates = {
            name: f"{value:.6g} (standard error {se:.3g})" if se else f"{value:.6g} (fixed)"
            for name, value, se in zip(
                ("loc", "scale", "shape"), self.parameters, self.se, strict=True
            )
        }
        about = {
            "distribution": self.distribution,
            "method": self.method,
            "minima": self.minima or None,
        }
        sizes = {"n": self.n, "years": self.years, "unit": self.unit}
        return {**about, **sizes, **estimates, "nll": self.nll, "caveats": self.caveats}


def model_of(fit: Fit) -> Model:
    return fit._model


def standard_covariance(fit: Fit) -> Floats:
    """The covariance of its Model's parameters."""
    return fit._standard_covariance

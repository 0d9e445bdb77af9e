"""A fitted model, and the return levels and return periods that follow from it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import LONGEST_RETURN_PERIOD, check_confidence_level, check_return_period
from evreport.core.parallel import stream
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, Matrix, UpperLimit
from evreport.models import families, gev
from evreport.models.estimators import Estimator, LMoments
from evreport.models.levels import (
    Interval,
    ReturnLevel,
    level_profile,
    likelihood_limits,
    peaks_level_profile,
)
from evreport.models.model import Model, standard_error

Distribution = Literal["gev", "gumbel", "gpd"]
Method = Literal["mle", "lmoments", "prior"]

STANDARD_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_BOOTSTRAP_SAMPLES = 1999


@dataclass(frozen=True)
class ReturnPeriod(Result):
    """In years. It is infinite beyond the fitted endpoint, and beyond ten million years."""

    level: float
    estimate: UpperLimit
    lower: UpperLimit
    upper: UpperLimit
    confidence_level: float


def estimator_for(distribution: Distribution, method: Method) -> Estimator:
    family = {"gev": families.GEV, "gumbel": families.GUMBEL, "gpd": families.PARETO}[distribution]
    if method == "lmoments":
        return LMoments(family)
    return Estimator(families.WITH_PRIOR if method == "prior" else family)


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """A fitted distribution. A positive shape is a heavy tail; scipy's `c` is minus the shape.

    For minima, the negated values follow the distribution with location `-loc`. For peaks, `loc` is
    the threshold. `nll` is None unless the method is "mle". `years` is the time observed.
    """

    distribution: Distribution
    method: Method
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
        return Model(
            estimator_for(self.distribution, self.method),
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
        covariance = self.covariance / np.outer(units, units)
        if self._model.is_peaks:
            covariance[0, 0] = 1 / self.n
        return covariance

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
        period, model = check_return_period(return_period), self._model
        if model.estimator.is_bootstrapped:
            if interval not in (None, "bootstrap"):
                raise InputError(f"A fit by {self.method} has only the bootstrap interval.")
            return self._bootstrapped(period, check_confidence_level(confidence_level))
        reduced = model.reduced(period)
        if not model.is_peaks:
            profile = level_profile(
                model.values, model.parameters, reduced, self.distribution == "gumbel"
            )
        elif reduced > 0:
            profile = peaks_level_profile(model.values, model.parameters, reduced)
        else:
            raise InputError(
                f"The {period:g}-year level is below the threshold. Lower the threshold."
            )
        limits, used = likelihood_limits(profile, confidence_level, interval or "adjusted")
        lower, upper = sorted(self.loc + model.unit * limit for limit in limits)
        estimate, se = self.loc + model.unit * profile.estimate, self.scale * profile.se
        return ReturnLevel(period, estimate, se, lower, upper, used, confidence_level)

    def return_levels(
        self, return_periods: Iterable[float] = STANDARD_PERIODS, *, confidence_level: float = 0.95
    ) -> tuple[ReturnLevel, ...]:
        """For peaks, periods whose level lies at or below the threshold are left out."""
        return tuple(
            self.return_level(period, confidence_level=confidence_level)
            for period in sorted(set(map(check_return_period, return_periods)))
            if not self._model.is_peaks or self._model.reduced(period) > 0.2
        )

    def return_period(self, level: float, *, confidence_level: float = 0.95) -> ReturnPeriod:
        """The return period of a level. Its limits are where the levels' limits reach it."""
        from scipy.optimize import brentq

        model = self._model
        if not math.isfinite(level) or (model.is_peaks and level <= self.loc):
            raise InputError(f"The level must be finite, and above any threshold, not {level:g}.")
        shortest = 1.001 if not model.is_peaks else max(1.001, 1 / -math.expm1(-model.rate / 1.25))
        ends = gev.reduced_variate([shortest, 0.999 * LONGEST_RETURN_PERIOD])

        def period_at(reduced: float) -> float:
            return -1 / math.expm1(-math.exp(-reduced))

        def reached_by(name: str) -> float:
            def gap(reduced: float) -> float:
                found = self.return_level(period_at(reduced), confidence_level=confidence_level)
                return math.tanh((getattr(found, name) - level) / model.unit / 10)

            # From the middle outwards, since limits are slowest to find at the ends.
            near, past = 3.0, gap(3.0) > 0
            while near != (end := ends[0 if past else 1]):
                far = max(near - 2, end) if past else min(near + 2, end)
                if (gap(far) > 0) != past:
                    return period_at(brentq(gap, near, far, xtol=1e-6))
                near = far
            return 1.0 if past else math.inf

        lower, upper = sorted(reached_by(name) for name in ("lower", "upper"))
        return ReturnPeriod(level, reached_by("estimate"), lower, upper, confidence_level)

    @cached_property
    def _bootstrap(self) -> tuple[Floats, Floats]:
        model, rng, found = self._model, stream(0, "bootstrap"), []
        for rows in np.array_split(np.arange(_BOOTSTRAP_SAMPLES), 1 + self.n // 1000):
            samples = model.simulate(model.parameters, (len(rows), self.n), rng)
            found.append(model.refit(samples, np.array([self.n])))
        parameters, covariance = (np.concatenate(part)[:, 0] for part in zip(*found, strict=True))
        return parameters, covariance

    def _bootstrapped(self, period: float, confidence_level: float) -> ReturnLevel:
        """The studentised parametric bootstrap."""
        model = self._model
        level, (parameters, covariance) = model.level(period), self._bootstrap
        estimate = float(level(model.parameters))
        se = float(standard_error(level, model.parameters, self._standard_covariance))
        pivots = (level(parameters) - estimate) / standard_error(level, parameters, covariance)
        tails = [(1 + confidence_level) / 2, (1 - confidence_level) / 2]
        lower, upper = (estimate - se * np.nanquantile(pivots, tails, method="weibull")).tolist()
        return ReturnLevel(period, estimate, se, lower, upper, "bootstrap", confidence_level)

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

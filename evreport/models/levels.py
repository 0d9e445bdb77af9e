"""Return levels and their confidence intervals."""

import math
from contextlib import suppress
from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar, Literal

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import check_confidence_level
from evreport.core.result import Result
from evreport.core.types import Floats, LowerLimit, UpperLimit
from evreport.models import gev
from evreport.models.adjusted import AdjustedRoot, fraser_reid_wu
from evreport.models.likelihood import Likelihood, Point, Prediction
from evreport.models.profile import Profile, Undefined

Interval = Literal["adjusted", "profile", "delta", "bootstrap"]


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


def normal_quantile(confidence_level: float) -> float:
    return NormalDist().inv_cdf(0.5 + confidence_level / 2)


def likelihood_limits(
    profile: Profile, confidence_level: float, interval: Interval
) -> tuple[list[float], Interval]:
    """The limits, and their method: the profile's wherever the adjusted ones are undefined."""
    z = normal_quantile(check_confidence_level(confidence_level))
    if interval not in ("adjusted", "profile", "delta"):
        raise InputError(f"The interval must be adjusted, profile or delta, not {interval!r}.")
    if interval == "delta":
        return [profile.estimate - side * profile.se for side in (z, -z)], "delta"
    regular = profile.best.prediction.shape > -0.5 and not profile.likelihood.pareto
    if interval == "adjusted" and regular:
        with suppress(Undefined):
            root = AdjustedRoot(profile, fraser_reid_wu)
            lower, upper = root.limit(z), root.limit(-z)
            if lower < profile.estimate < upper:
                return [lower, upper], "adjusted"
    return [profile.limit(z), profile.limit(-z)], "profile"


def level_profile(
    values: Floats, parameters: Floats, reduced: float, gumbel: bool = False
) -> Profile:
    """The profile of the level, which takes the place of the location or of the scale.

    Far out in the tail, a location derived from the level swings wildly with the shape, and
    Newton's method crawls. Near the location, a scale derived from the level is 0 / 0.
    """
    rare, size = reduced > 1.5, 2 if gumbel else 3

    def predict(theta: Floats) -> Prediction:
        level, other, shape = np.append(theta, 0.0)[:3]
        growth, slope, curvature = gev.growth_derivatives(shape, reduced)
        if rare:
            scale, rate = (level - other) / growth, slope / growth
            jacobian = np.array([[0, 1, 0], [1 / growth, -1 / growth, -scale * rate], [0, 0, 1]])
            cross, bend = rate / growth, scale * (2 * rate**2 - curvature / growth)
            hessian = np.array([[0, 0, -cross], [0, 0, cross], [-cross, cross, bend]])
            rows = np.broadcast_to(jacobian[:, :size], (len(values), 3, size))
            return Prediction(other, scale, shape, rows, scale_hessian=hessian[:size, :size])
        jacobian = np.array([[1, -growth, -other * slope], [0, 1, 0], [0, 0, 1]])
        hessian = -np.array([[0, 0, 0], [0, 0, slope], [0, slope, other * curvature]])
        rows = np.broadcast_to(jacobian[:, :size], (len(values), 3, size))
        return Prediction(level - other * growth, other, shape, rows, hessian[:size, :size])

    likelihood = Likelihood(values, predict, shape_index=None if gumbel else 2)
    theta = [gev.level(parameters, reduced), parameters[0 if rare else 1], parameters[2]]
    best = likelihood.at(np.array(theta[:size]))
    assert best is not None
    return Profile(likelihood, best, 0)


class _PeaksLikelihood(Likelihood):
    """Pareto excesses and their Poisson count. Parameter 1 is log(rate / fitted rate)."""

    pareto: ClassVar[bool] = True

    def at(self, theta: Floats) -> Point | None:
        point = super().at(theta) if abs(theta[1]) < 50 else None
        if point is None:
            return None
        count, ratio = len(self.values), math.exp(theta[1])
        point.score[1] += count * (1 - ratio)
        point.information[1, 1] += count * ratio
        return point._replace(log_likelihood=point.log_likelihood + count * (theta[1] - ratio))


def peaks_level_profile(excesses: Floats, parameters: Floats, reduced: float) -> Profile:
    """The profile of the level above the threshold. `reduced` allows for the fitted rate."""

    def predict(theta: Floats) -> Prediction:
        level, change, shape = theta
        growth, slope, curvature = gev.growth_derivatives(shape, reduced + change)
        rise = np.exp(shape * (reduced + change))
        # Derivatives of log growth with respect to (level, change, shape).
        first = np.array([0, rise, slope]) / growth
        cross = (reduced + change) * rise
        second = np.array([[0, 0, 0], [0, shape * rise, cross], [0, cross, curvature]]) / growth
        scale, by_level = level / growth, np.array([1 / growth, 0, 0])
        hessian = scale * (2 * np.outer(first, first) - second)
        hessian -= np.outer(by_level, first) + np.outer(first, by_level)
        jacobian = np.array([np.zeros(3), by_level - scale * first, [0, 0, 1]])
        rows = np.broadcast_to(jacobian, (len(excesses), 3, 3))
        return Prediction(np.zeros(1), scale, shape, rows, scale_hessian=hessian)

    likelihood = _PeaksLikelihood(excesses, predict, shape_index=2)
    best = likelihood.at(np.array([gev.level(parameters, reduced), 0, parameters[2]]))
    assert best is not None
    return Profile(likelihood, best, 0)

"""Likelihoods in which a return level is one of the parameters."""

import math
from typing import Any

import numpy as np

from evreport.core.types import Floats
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.distributions.growth import growth_derivatives
from evreport.models.likelihood.profile import Profile
from evreport.models.likelihood.surface import Likelihood, Point, Prediction


def level_profile(
    distribution: GrownDistribution,
    values: Floats,
    parameters: Floats,
    reduced: float,
    is_least: Any = True,
) -> Profile:
    """The profile of the level, which takes the place of the location or of the scale.

    Far out in the tail, a location derived from the level swings wildly with the shape, and
    Newton's method crawls. Near the location, a scale derived from the level is 0 / 0.
    """
    rare, size = reduced > 1.5, len(distribution.free)

    def predict(theta: Floats) -> Prediction:
        level, other, shape = theta[0], theta[1], theta[2] if size == 3 else 0.0
        growth, slope, curvature = growth_derivatives(shape, reduced)
        if rare:
            scale, rate = (level - other) / growth, slope / growth
            jacobian = np.array([[0, 1, 0], [1 / growth, -1 / growth, -scale * rate], [0, 0, 1]])
            cross, bend = rate / growth, scale * (2 * rate**2 - curvature / growth)
            hessian = np.array([[0, 0, -cross], [0, 0, cross], [-cross, cross, bend]])
            rows = jacobian[None, :, :size].repeat(len(values), axis=0)
            return Prediction(other, scale, shape, rows, scale_hessian=hessian[:size, :size])
        jacobian = np.array([[1, -growth, -other * slope], [0, 1, 0], [0, 0, 1]])
        hessian = -np.array([[0, 0, 0], [0, 0, slope], [0, slope, other * curvature]])
        rows = jacobian[None, :, :size].repeat(len(values), axis=0)
        return Prediction(level - other * growth, other, shape, rows, hessian[:size, :size])

    shape_index = 2 if distribution.has_shape else None
    likelihood = Likelihood(distribution, values, predict, shape_index, is_least)
    theta = [distribution.level(parameters, reduced), parameters[0 if rare else 1], parameters[2]]
    best = likelihood.at(np.array(theta[:size]))
    assert best is not None
    return Profile(likelihood, best, 0)


class _PeaksLikelihood(Likelihood):
    """Pareto excesses and their Poisson count. Parameter 1 is log(rate / fitted rate)."""

    def canonical_of_count(self, theta: Floats) -> tuple[Floats, Floats]:
        """A Poisson count's canonical parameter is its log rate (Davison, Fraser and Reid 2006)."""
        slope = np.diag([0.0, len(self.values), 0.0][: len(theta)])
        return slope @ theta, slope

    def at(self, theta: Floats) -> Point | None:
        point = super().at(theta) if abs(theta[1]) < 50 else None
        if point is None:
            return None
        count, ratio = len(self.values), math.exp(theta[1])
        point.score[1] += count * (1 - ratio)
        point.information[1, 1] += count * ratio
        return point._replace(log_likelihood=point.log_likelihood + count * (theta[1] - ratio))


def peaks_level_profile(
    distribution: GrownDistribution, excesses: Floats, parameters: Floats, reduced: float
) -> Profile:
    """The profile of the level above the threshold. `reduced` allows for the fitted rate."""
    size = 3 if distribution.has_shape else 2

    def predict(theta: Floats) -> Prediction:
        level, change, shape = theta[0], theta[1], theta[2] if size == 3 else 0.0
        growth, slope, curvature = growth_derivatives(shape, reduced + change)
        rise = np.exp(shape * (reduced + change))
        # Derivatives of log growth with respect to (level, change, shape).
        first = np.array([0, rise, slope]) / growth
        cross = (reduced + change) * rise
        second = np.array([[0, 0, 0], [0, shape * rise, cross], [0, cross, curvature]]) / growth
        scale, by_level = level / growth, np.array([1 / growth, 0, 0])
        hessian = scale * (2 * np.outer(first, first) - second)
        hessian -= np.outer(by_level, first) + np.outer(first, by_level)
        jacobian = np.array([np.zeros(3), by_level - scale * first, [0, 0, 1]])
        rows = jacobian[None, :, :size].repeat(len(excesses), axis=0)
        return Prediction(np.zeros(1), scale, shape, rows, scale_hessian=hessian[:size, :size])

    likelihood = _PeaksLikelihood(distribution, excesses, predict, 2 if size == 3 else None)
    theta = [distribution.level(parameters, reduced), 0, parameters[2]]
    best = likelihood.at(np.array(theta[:size]))
    assert best is not None
    return Profile(likelihood, best, 0)

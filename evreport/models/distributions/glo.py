"""Hosking's generalized logistic distribution, whose reduced variate is the standard logistic."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats
from evreport.models.distributions.grown import Elementary, GrownDistribution
from evreport.models.distributions.growth import growth


class GeneralizedLogistic(GrownDistribution):
    # Its two tails mirror each other, so what fails for one sign of the shape fails for both.
    shapes = (-1.0, 1.0)
    regular_shapes = (-0.5, 0.5)
    shape_prior = (0.24, 0.17)  # the L-skewnesses that the GEV's prior implies

    def reduced(self, return_period: ArrayLike) -> Floats:
        return np.log(np.asarray(return_period, dtype=float) - 1)

    def probability(self, reduced: Floats) -> Floats:
        return 1 / (1 + np.exp(-reduced))

    def reduced_at(self, probability: Floats) -> Floats:
        return np.log(probability / (1 - probability))

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
        return rng.logistic(size=size)

    @staticmethod
    def kernel_terms(w: Any, exp: Elementary, log: Elementary) -> tuple[Any, Any, Any]:
        odds = exp(0.0 - w)
        below = 1.0 / (1.0 + odds)
        twice_above = 2.0 * odds * below
        return 2.0 * log(1.0 + odds), twice_above, twice_above * below

    def equivalent_prior(self, of_gev: tuple[float, float]) -> tuple[float, float]:
        """Its shape is its L-skewness, so the GEV's shapes are turned into theirs."""
        scores, weights = np.polynomial.hermite_e.hermegauss(7)
        shapes = of_gev[0] + of_gev[1] * scores
        skews = 2 * growth(shapes, math.log(3)) / growth(shapes, math.log(2)) - 3
        mean = np.average(skews, weights=weights)
        return float(mean), math.sqrt(np.average((skews - mean) ** 2, weights=weights))

    def from_lmoments(self, first: Floats, second: Floats, skew: Floats) -> Floats:
        ratio = np.sinc(skew)
        offset = np.where(np.abs(skew) < 1e-4, math.pi**2 / 6 * skew, (1 - ratio) / skew)
        return np.stack([first - second * offset, second * ratio, skew], -1)


DISTRIBUTION = GeneralizedLogistic()

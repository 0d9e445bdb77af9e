"""The generalized extreme value distribution, whose reduced variate is the standard Gumbel."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats
from evreport.models.distributions.grown import Elementary, GrownDistribution
from evreport.models.distributions.growth import growth, gumbel_variate

_LOG2, _LOG3 = math.log(2), math.log(3)


class GeneralizedExtremeValue(GrownDistribution):
    of_ranks = True

    def reduced(self, return_period: ArrayLike) -> Floats:
        return gumbel_variate(return_period)

    def probability(self, reduced: Floats) -> Floats:
        return np.exp(-np.exp(-reduced))

    def reduced_at(self, probability: Floats) -> Floats:
        return -np.log(-np.log(probability))

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
        return self.reduced_at(1 - rng.random(size))  # as rng.gumbel, in a third of the time

    @staticmethod
    def kernel_terms(w: Any, exp: Elementary, log: Elementary) -> tuple[Any, Any, Any]:
        e = exp(0.0 - w)
        return e, e, e

    def from_lmoments(self, first: Floats, second: Floats, skew: Floats) -> Floats:
        from scipy import special

        shape = _shape(skew) if self.has_shape else np.zeros_like(first)
        gamma = special.gamma(1 - shape)
        scale = second / (gamma * growth(shape, _LOG2))
        # The mean lies (gamma - 1) / shape scales above the location.
        near_zero = np.euler_gamma + shape * (np.euler_gamma**2 / 2 + math.pi**2 / 12)
        offset = np.where(np.abs(shape) < 1e-6, near_zero, (gamma - 1) / shape)
        return np.stack([first - scale * offset, scale, shape], -1)


def _shape(skew: Floats) -> Floats:
    """Solve (3^shape - 1) / (2^shape - 1) = (3 + skew) / 2, from Hosking's approximation."""
    c = 2 / (3 + skew) - _LOG2 / _LOG3
    shape = -7.859 * c - 2.9554 * c**2
    for _ in range(30):
        here, beside = (growth(s, _LOG3) / growth(s, _LOG2) for s in (shape, shape + 1e-6))
        step = ((3 + skew) / 2 - here) * 1e-6 / (beside - here)
        shape = shape + step
        if not (np.abs(step) > 1e-6).any():
            break
    return shape


DISTRIBUTION = GeneralizedExtremeValue()

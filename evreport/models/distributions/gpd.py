"""The generalized Pareto distribution of peaks, whose reduced variate is standard exponential."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats
from evreport.models.distributions.grown import Elementary, GrownDistribution
from evreport.models.distributions.growth import gumbel_variate


class GeneralizedPareto(GrownDistribution):
    free: tuple[int, ...] = (1, 2)  # the location is the threshold
    of_peaks = True

    def reduced(self, return_period: ArrayLike) -> Floats:
        """At a Poisson rate of one peak a year. Another rate adds its logarithm."""
        return gumbel_variate(return_period)

    def probability(self, reduced: Floats) -> Floats:
        return -np.expm1(-np.maximum(reduced, 0))

    def reduced_at(self, probability: Floats) -> Floats:
        return -np.log1p(-probability)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
        return rng.standard_exponential(size=size)

    @staticmethod
    def kernel_terms(w: Any, exp: Elementary, log: Elementary) -> tuple[Any, Any, Any]:
        zero = 0.0 * w
        return zero, zero, zero


DISTRIBUTION = GeneralizedPareto()

"""Two-parameter Weibull excesses. The shape is k: 1 is exponential, and more is lighter."""

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats
from evreport.models.distributions.growth import gumbel_variate
from evreport.models.distributions.interface import Distribution


class Weibull(Distribution):
    free = (1, 2)  # the location is the threshold
    of_peaks = True
    has_tail_index = False
    shapes = regular_shapes = (0.1, 10.0)
    shape_prior = (1.0, 0.5)  # wide, about the exponential

    def reduced(self, return_period: ArrayLike) -> Floats:
        return gumbel_variate(return_period)

    def reduced_at(self, probability: Floats) -> Floats:
        return -np.log1p(-probability)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
        return rng.standard_exponential(size=size)

    def level(self, parameters: Floats, reduced: ArrayLike) -> Floats:
        loc, scale, shape = np.moveaxis(parameters, -1, 0)
        return loc + scale * np.maximum(reduced, 0) ** (1 / shape)

    def cdf(self, parameters: Floats, values: ArrayLike) -> Floats:
        loc, scale, shape = np.moveaxis(parameters, -1, 0)
        with np.errstate(over="ignore"):
            return -np.expm1(-(np.maximum((np.asarray(values) - loc) / scale, 0) ** shape))

    def log_density(self, shape: Floats, z: Floats) -> Floats:
        with np.errstate(all="ignore"):
            found = np.log(shape) + (shape - 1) * np.log(z) - z**shape
        return np.where(np.isfinite(found), found, -np.inf)

    def bound(self, shape: float) -> float:
        return np.inf


DISTRIBUTION = Weibull()

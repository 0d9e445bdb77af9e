"""Log-Pearson III, by the mean, standard deviation and skew of the logarithms.

Its reduced variate is the standard normal. The letters are those of docs/methods/other-models.md.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats
from evreport.models.distributions.interface import Distribution

# Nearer to 0 the gamma functions lose their digits, and a series in the skew takes over.
_SMALL_SKEW = 0.005
_KNOTS = 2000


class LogPearsonIII(Distribution):
    of_logarithms = True
    shapes = (-2.0, 2.0)
    regular_shapes = (-math.sqrt(2), math.sqrt(2))
    shape_prior = None  # a regional skew is the user's to give

    @property
    def posterior_shapes(self) -> tuple[float, float]:
        """An unbounded density can still be integrated. Further out, doubles cannot hold it."""
        return -4.0, 4.0

    def reduced(self, return_period: ArrayLike) -> Floats:
        return -self.reduced_at(1 / np.asarray(return_period, dtype=float))

    def reduced_at(self, probability: Floats) -> Floats:
        from scipy import special

        return special.ndtri(probability)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
        return rng.standard_normal(size)

    def level(self, parameters: Floats, reduced: ArrayLike) -> Floats:
        mean, sd, skew = np.moveaxis(parameters, -1, 0)
        if np.ndim(reduced) == 0 and skew.size > _KNOTS:  # the gamma's quantile is slow
            knots = np.linspace(np.nanmin(skew), np.nanmax(skew), _KNOTS)
            return mean + sd * np.interp(skew, knots, _factor(knots, np.asarray(reduced)))
        if skew.size == 1 and np.size(reduced) > 2 * _KNOTS:
            return mean + sd * _splined_factor(skew.ravel(), np.asarray(reduced))
        return mean + sd * _factor(skew, np.asarray(reduced))

    def cdf(self, parameters: Floats, values: ArrayLike) -> Floats:
        from scipy import special

        mean, sd, skew = np.moveaxis(parameters, -1, 0)
        z = np.clip((np.asarray(values) - mean) / sd, -1e9, 1e9)
        small, safe, alpha = _gamma_shape(skew)
        below = special.gammainc(alpha, np.maximum(alpha + 2 * z / safe, 0))
        z = np.clip(z, -40, 40)
        normal = special.ndtr(z - skew * (z**2 - 1) / 6 + skew**2 * (7 * z**3 - z) / 144)
        return np.where(small, normal, np.where(safe > 0, below, 1 - below))

    def log_density(self, shape: Floats, z: Floats) -> Floats:
        from scipy import special

        skew = np.where(np.abs(shape) < 1e-6, 1e-6, shape)
        alpha, u = 4 / skew**2, skew * z / 2
        exact = special.gammaln(alpha) - (alpha - 0.5) * np.log(alpha) + alpha
        stirling = math.log(2 * math.pi) / 2 + (1 - 1 / (30 * alpha**2)) / (12 * alpha)
        with np.errstate(all="ignore"):
            found = (alpha - 1) * np.log1p(u) - alpha * u - np.where(alpha > 100, stirling, exact)
        return np.where(np.isfinite(found), found, -np.inf)

    def bound(self, shape: float) -> float:
        return -2 / shape

    def from_lmoments(self, first: Floats, second: Floats, skew: Floats) -> Floats:
        from scipy import special

        size = np.interp(np.abs(skew), *_skews_by_lskew())
        alpha = 4 / np.maximum(size, 1e-6) ** 2
        sd = second * np.sqrt(math.pi * alpha) / special.poch(alpha, 0.5)
        return np.stack([first, sd, np.sign(skew) * size], -1)


@cache
def _skews_by_lskew() -> tuple[Floats, Floats]:
    from scipy import special

    skews = np.geomspace(0.01, 30, 4000)
    lskews = 6 * special.betainc(4 / skews**2, 8 / skews**2, 1 / 3) - 3
    return np.append(0, lskews), np.append(0, skews)


def _gamma_shape(skew: Floats) -> tuple[np.ndarray, Floats, Floats]:
    small = np.abs(skew) < _SMALL_SKEW
    safe = np.where(small, 1.0, skew)
    return small, safe, 4 / safe**2


def _factor(skew: Floats, z: Floats) -> Floats:
    """The frequency factor K."""
    from scipy import special

    small, safe, alpha = _gamma_shape(skew)
    y = special.gammaincinv(alpha, special.ndtr(np.sign(safe) * z))
    series = z + skew * (z**2 - 1) / 6 + skew**2 * (z**3 - 7 * z) / 144
    return np.where(small, series, (y - alpha) * safe / 2)


def _splined_factor(skew: Floats, z: Floats) -> Floats:
    """For one skew. The knots are evenly spaced, so none need be searched for."""
    from scipy.interpolate import CubicSpline

    knots, step = np.linspace(z.min(), z.max(), _KNOTS // 2, retstep=True)
    places = np.minimum(((z - knots[0]) / step).astype(np.intp), len(knots) - 2)
    offsets, found = z - knots.take(places), np.zeros(z.shape)
    for coefficients in CubicSpline(knots, _factor(skew, knots)).c:
        found *= offsets
        found += coefficients.take(places)
    return found


DISTRIBUTION = LogPearsonIII()

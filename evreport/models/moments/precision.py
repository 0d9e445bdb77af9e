"""The variance and the confidence limits of a fitted quantile, in common logarithms."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evreport.core.types import Floats
from evreport.models.distributions.lp3 import DISTRIBUTION
from evreport.models.moments.covariance import SMALL_SKEW, Matched, Watch, grid, matched
from evreport.models.moments.skew import RegionalSkew, skew_mse

# The exceedance probabilities over which PeakFQ keeps each limit in order.
_ORDERED = np.array(
    [
        *(0.995, 0.99, 0.98, 0.975, 0.96, 0.95, 0.9, 0.8, 0.7, 0.6667, 0.6, 0.5704, 0.5),
        *(0.4292, 0.4, 0.3, 0.2, 0.1, 0.05, 0.04, 0.025, 0.02, 0.01, 0.005, 0.002),
    ]
)
_CLIPPED_SKEW = 1.5


class Pivot(NamedTuple):
    """How a quantile's error and its standard error vary together, by exceedance probability."""

    estimate: Floats
    variance: Floats
    slope: Floats
    freedom: Floats


class _Grids(NamedTuple):
    moments: Floats
    outer: tuple[Floats, Floats]
    inner: list[tuple[Floats, Floats]]
    is_solved: bool


@dataclass(frozen=True)
class Precision:
    """Of the moments (mean, variance, skew) of a record that was watched in this way."""

    moments: Floats
    watch: Watch
    regional: RegionalSkew | None
    has_outliers: bool

    @property
    def is_solved(self) -> bool:
        return all(grids.is_solved for grids in self._grids)

    def covariance(self, moments: Floats) -> Matched:
        skew = float(np.clip(moments[2], -_CLIPPED_SKEW, _CLIPPED_SKEW))
        found, weight = matched(self.watch.standardised(moments), skew), 1.0
        regional_mse = self.regional.se**2 if self.regional else 0.0
        if self.regional and self.regional.weighting == "regional":
            weight = 0.0
        elif self.regional:
            own = skew_mse(self.watch, np.array([*moments[:2], skew]), self.has_outliers)
            weight = regional_mse / (regional_mse + own)
        units = np.array([np.sqrt(moments[1]), moments[1], weight])
        borrowed = np.diag([0, 0, (1 - weight) ** 2 * regional_mse])
        return found._replace(covariance=found.covariance * np.outer(units, units) + borrowed)

    def variance(self, exceedances: ArrayLike) -> Floats:
        points, weights = self._outer
        levels = quantiles(points, exceedances)
        return _covariance(levels, levels, weights)

    def limits(self, exceedance: float, confidence_level: float) -> tuple[float, float]:
        """Going out from the median, each is kept from turning back."""
        low, high = sorted((exceedance, 0.5))
        chances = np.append(_ORDERED[(low <= _ORDERED) & (high >= _ORDERED)], exceedance)
        found = [_limits(_pivot(grids, chances), confidence_level) for grids in self._grids]
        share = (self.moments[2] + SMALL_SKEW) / (2 * SMALL_SKEW)
        both = found[0] + share * (found[-1] - found[0])
        lower, upper = both.max(axis=1) if exceedance < 0.5 else both.min(axis=1)
        return float(lower), float(upper)

    def pivot(self, exceedances: ArrayLike) -> Pivot:
        return _pivot(self._grids[-1], exceedances)

    @property
    def _centres(self) -> list[Floats]:
        if abs(self.moments[2]) > SMALL_SKEW:
            return [self.moments]
        return [np.array([*self.moments[:2], side * SMALL_SKEW]) for side in (-1, 1)]

    @cached_property
    def _outer(self) -> tuple[Floats, Floats]:
        return grid(self._centres[-1], self.covariance(self._centres[-1]).covariance)

    @cached_property
    def _grids(self) -> list[_Grids]:
        def about(centre: Floats) -> _Grids:
            own = self.covariance(centre)
            outer = grid(centre, own.covariance)
            others = [self.covariance(point) for point in outer[0]]
            inner = [grid(p, each.covariance) for p, each in zip(outer[0], others, strict=True)]
            return _Grids(centre, outer, inner, all(each.is_solved for each in (own, *others)))

        return [about(centre) for centre in self._centres]


def quantiles(moments: Floats, exceedances: ArrayLike) -> Floats:
    """A row for each exceedance probability, if `moments` has several rows of its own."""
    mean, variance, skew = np.moveaxis(moments, -1, 0)
    reduced = -special.ndtri(np.reshape(exceedances, (-1, *[1] * mean.ndim)))
    return mean + np.sqrt(variance) * DISTRIBUTION.standard_level(skew, reduced)


def _covariance(first: Floats, second: Floats, weights: Floats) -> Floats:
    return (first - (first @ weights)[:, None]) * (second - (second @ weights)[:, None]) @ weights


def _pivot(grids: _Grids, exceedances: ArrayLike) -> Pivot:
    points, weights = grids.outer
    levels = quantiles(points, exceedances)
    inner = ((quantiles(own, exceedances), shares) for own, shares in grids.inner)
    errors = np.sqrt([_covariance(own, own, shares) for own, shares in inner]).T
    variance, joint = _covariance(levels, levels, weights), _covariance(levels, errors, weights)
    left = np.maximum(_covariance(errors, errors, weights) - joint**2 / variance, 1e-300)
    freedom = np.maximum(5, variance / (2 * left))
    return Pivot(quantiles(grids.moments, exceedances), variance, joint / variance, freedom)


def _limits(pivot: Pivot, confidence_level: float) -> Floats:
    chance, freedom = (1 + confidence_level) / 2, pivot.freedom
    zeta, many = special.ndtri(chance), np.maximum(freedom, 20)
    # PeakFQ's approximation to Student's t, which has no root for the widest intervals.
    square = (1 - 1 / (4 * many)) ** 2 - zeta**2 / (2 * many)
    is_approximate = (freedom > 20) & (square > 0.1)
    t = np.where(is_approximate, zeta / np.sqrt(np.abs(square)), special.stdtrit(freedom, chance))
    t = np.array([-t, t])
    return pivot.estimate + t * np.sqrt(pivot.variance) / np.maximum(0.5, 1 - pivot.slope * t)

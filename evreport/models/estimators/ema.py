"""Expected moments. models/moments fits the record; this refits its gauged values, many at once.

With one threshold, the expected moments reduce to two equations, in the threshold's standard score
and the skew. Newton's method solves them on a table of the moments below each score.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from evreport.core.types import Floats
from evreport.models.distributions import DistributionName
from evreport.models.estimators.direct import Direct
from evreport.models.moments.expected import LEAST_SKEW
from evreport.models.moments.pearson import conditional_moments
from evreport.records.kinds import KindName

_SCORES, _SKEWS = np.linspace(-8, 3, 441), np.linspace(LEAST_SKEW, 4, 181)


class _Exact(NamedTuple):
    """Of each sample's exact values: their number, their skew, and the threshold's score."""

    number: Floats
    skew: Floats
    score: Floats


@dataclass(frozen=True)
class ExpectedMoments(Direct):
    intervals = "moments"
    uses_evidence = True
    follows_bulletin = True
    calibrated_from = (("lp3", 20),)
    is_judged_in_logarithms = True

    threshold: float = -math.inf

    @classmethod
    def usual_distribution(cls, kind: KindName) -> DistributionName:
        return "lp3"

    def censoring(self, threshold: float) -> "ExpectedMoments":
        return replace(self, threshold=threshold)

    def parameters_of(self, samples: Floats) -> Floats:
        n, is_exact = samples.shape[1], samples >= self.threshold
        values = np.where(is_exact, samples, 0)
        squares, number = values * values, np.count_nonzero(is_exact, axis=1).astype(float)
        with np.errstate(all="ignore"):
            mean, second = values.sum(axis=1) / number, squares.sum(axis=1) / number
            third = np.einsum("ij,ij->i", squares, values) / number
            sd = np.sqrt(second - mean**2)
            skew = (third - 3 * mean * second + 2 * mean**3) / sd**3
            exact = _Exact(number, skew, np.maximum((self.threshold - mean) / sd, -1e3))
            offset, spread, skew = _solved(exact, n)
            found = np.column_stack([mean - offset * sd / spread, sd / spread, skew])
        exists = (number >= 3) & (sd > 1e-6) & np.isfinite(found).all(axis=1)
        return np.where(exists[:, None], found, np.nan)


def _solved(exact: _Exact, n: int) -> Floats:
    """The exact values' mean and standard deviation in standard scores, and the fitted skew."""
    from scipy import special

    point = np.array([special.ndtri((n + 0.5 - exact.number) / (n + 1)), np.zeros(len(exact[0]))])
    found = _implied(point, exact, n)
    rows = np.flatnonzero(exact.number < n)
    for _ in range(30):
        own, here = _Exact(*(each[rows] for each in exact)), point[:, rows]
        found[:, rows] = implied = _implied(here, own, n)
        gap = implied[2:] - here
        unsettled = ~(np.abs(gap).max(axis=0) < 1e-4)
        if not unsettled.any():
            return found[[0, 1, 3]]
        rows, own = rows[unsettled], _Exact(*(each[unsettled] for each in own))
        here, gap = here[:, unsettled], gap[:, unsettled]
        (a, c), (b, d) = (
            (_implied(here + h, own, n)[2:] - here - h - gap) / 1e-3
            for h in 1e-3 * np.eye(2)[..., None]
        )
        step = np.array([b * gap[1] - d * gap[0], c * gap[0] - a * gap[1]]) / (a * d - b * c)
        step = np.where(a * d > b * c, step, gap)  # beside a fold, Newton's would climb away
        point[:, rows] = here + np.nan_to_num(step / np.maximum(1, 2 * np.abs(step).max(axis=0)))
    found[:, rows] = np.nan
    return found[[0, 1, 3]]


def _implied(point: Floats, exact: _Exact, n: int) -> Floats:
    """At this score and skew: the exact values' mean and spread, then the next score and skew."""
    e = exact.number
    first, second, third = (n - e) * _moments_below(*point)
    mean = -first / e
    variance = np.maximum((n - second) * (e - 1) / e**2 - mean**2, 1e-6)
    spread = np.sqrt(variance)
    cubes = exact.skew * variance * spread + mean * (3 * variance + mean**2)
    skew = np.maximum((cubes * e**3 / ((e - 1) * (e - 2)) + third) / n, LEAST_SKEW)
    return np.array([mean, spread, mean + exact.score * spread, skew])


def _moments_below(scores: Floats, skews: Floats) -> Floats:
    def placed(values: Floats, knots: Floats) -> tuple[np.ndarray, Floats]:
        place = np.clip((values - knots[0]) / (knots[1] - knots[0]), 0, len(knots) - 1.001)
        return (index := place.astype(np.intp)), place - index

    (row, down), (column, across) = placed(scores, _SCORES), placed(skews, _SKEWS)
    a, b, c, d = _table().take(row * len(_SKEWS) + column, axis=0).T.reshape(4, 3, -1)
    return a + b * across + down * (c + d * across)


@cache
def _table() -> Floats:
    """Each cell's bilinear coefficients, side by side so that one look-up finds them."""
    a = conditional_moments(_SKEWS, -np.inf, _SCORES[:, None])
    b, c = np.roll(a, -1, axis=2) - a, np.roll(a, -1, axis=1) - a
    return np.array([a, b, c, np.roll(b, -1, axis=1) - b]).reshape(12, -1).T.copy()


ESTIMATOR = ExpectedMoments

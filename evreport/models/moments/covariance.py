"""The covariance of the expected moments, which depends only on how each year was watched."""

from itertools import product
from typing import NamedTuple

import numpy as np

from evreport.core.types import Floats
from evreport.models.moments.pearson import conditional_moments, partial_moments

# PeakFQ's derivatives fail nearer to 0 than this, so it keeps away, and so must its match.
SMALL_SKEW = 0.06324555
_WIDEST_SKEW, _STEP = 1.41, 1e-4
_SIGNS = np.array([*product((1.0, -1.0), repeat=3)])
_UPPER = np.triu_indices(3)
_UNPACKED = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


class Watch(NamedTuple):
    """How many years would have had their peak measured between each two limits."""

    seen_from: Floats
    seen_to: Floats
    years: Floats

    @classmethod
    def of(cls, seen_from: Floats, seen_to: Floats, years: Floats) -> "Watch":
        pairs, places = np.unique(
            np.column_stack([seen_from, seen_to]), axis=0, return_inverse=True
        )
        return cls(pairs[:, 0], pairs[:, 1], np.bincount(places.ravel(), years).astype(float))

    @classmethod
    def whole(cls, years: float, seen_from: float = -np.inf) -> "Watch":
        return cls(np.array([seen_from]), np.array([np.inf]), np.array([years]))

    def joined(self, other: "Watch") -> "Watch":
        return Watch(*map(np.append, self, other))

    def standardised(self, moments: Floats) -> "Watch":
        lower, upper = ((limit - moments[0]) / np.sqrt(moments[1]) for limit in self[:2])
        return Watch(lower, upper, self.years)


class Matched(NamedTuple):
    covariance: Floats
    is_solved: bool


def sensitivities(watch: Watch, skew: float) -> tuple[Floats, Floats]:
    """A and C: the slopes and the covariance of one year's estimating equations."""
    shares = watch.years / watch.years.sum()
    outer = np.full(len(shares), np.inf)
    lower, upper = np.append(-outer, watch.seen_to), np.append(watch.seen_from, outer)
    chances = partial_moments(skew, lower, upper, 1)[0]
    kept = chances >= 1e-6
    weights = (chances * np.tile(shares, 2))[kept]
    # The tails' raw moments at the parameters, and a step either side of each.
    nearby = np.array([0, 1, skew]) + _STEP * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    mean, sd, skews = nearby[:, :1], np.sqrt(nearby[:, 1:2]), nearby[:, 2:]
    e1, e2, e3 = conditional_moments(skews, (lower[kept] - mean) / sd, (upper[kept] - mean) / sd)
    e1, e2, e3 = sd * e1, sd**2 * e2, sd**3 * e3
    raw = np.array(
        [mean + e1, mean**2 + 2 * mean * e1 + e2, mean**3 + 3 * mean * (mean * e1 + e2) + e3]
    )
    slopes = _to_raw(skew) - (raw[:, 1:4] - raw[:, 4:]) @ weights / (2 * _STEP)
    seen = partial_moments(skew, watch.seen_from, watch.seen_to, 6) @ shares
    products = seen[np.add.outer([1, 2, 3], [1, 2, 3])] + (raw[:, 0] * weights) @ raw[:, 0].T
    return slopes, products - np.outer([0, 1, skew], [0, 1, skew])


def first_order(watch: Watch, skew: float) -> Floats:
    slopes, spread = sensitivities(watch, _away_from_zero(skew))
    return np.linalg.solve(slopes, np.linalg.solve(slopes, spread).T) / watch.years.sum()


def matched(watch: Watch, skew: float) -> Matched:
    """The covariance whose grid gives the raw moments their first-order covariance.

    Where there is none, it is the last that Newton's method reached, as in PeakFQ.
    """
    forward, back = _to_raw(_away_from_zero(skew)), np.linalg.inv(_to_raw(skew))
    wanted = forward @ first_order(watch, skew) @ forward.T
    entries = (back @ wanted @ back.T)[_UPPER]
    for _ in range(100):
        nudges = 1e-7 * np.sqrt(np.outer(*[entries[[0, 3, 5]]] * 2))[_UPPER]
        # An imaginary nudge gives each derivative without leaving the positive definite matrices.
        found = _raw_covariance(skew, (entries + 1j * np.diag(nudges))[:, _UNPACKED])
        try:
            step = np.linalg.solve(found.imag.T / nudges, wanted[_UPPER] - found[0].real)
        except np.linalg.LinAlgError:
            break
        size = next((s for s in 0.5 ** np.arange(40) if _is_definite(entries + s * step)), 0.0)
        entries = entries + size * step if size else entries
        if size == 1 and abs(step[5]) <= 1e-4:
            return Matched(entries[_UNPACKED], True)
        if size < 1e-9:
            break
    return Matched(entries[_UNPACKED], False)


def grid(moments: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Eight points and their weights, on which the variance is a gamma variate and stays positive.

    Its Cholesky factor takes the variance first. Leading axes of `covariance` are kept.
    """
    (mm, vm, mg), (_, vv, vg), (_, _, gg) = np.moveaxis(covariance[..., None], (-3, -2), (0, 1))
    alpha = moments[1] ** 2 / vv
    alpha = np.where(alpha.real > 160, 160, alpha)
    root = np.sqrt(alpha + 1)
    z_v, z_m, z_g = (1 + _SIGNS[:, 0] * root) / np.sqrt(alpha), _SIGNS[:, 1], _SIGNS[:, 2]
    l_v = np.sqrt(vv)
    l_m = np.sqrt(mm - vm**2 / vv)
    l_gm = (mg - vm * vg / vv) / l_m
    l_g = np.sqrt(_positive(gg - vg**2 / vv - l_gm**2))
    steps = [vm / l_v * z_v + l_m * z_m, l_v * z_v, vg / l_v * z_v + l_gm * z_m + l_g * z_g]
    return moments + np.stack(steps, axis=-1), (1 - _SIGNS[:, 0] / root) / 8


def _positive(number: Floats) -> Floats:
    """A regional skew with no weight of the station's, or a failed match, leaves nearly 0."""
    return np.where(number.real > 0, number, 0)


def _raw_covariance(skew: float, covariance: Floats) -> Floats:
    points, weights = grid(np.array([0, 1, skew]), covariance)
    mean, variance, skews = np.moveaxis(points, -1, 0)
    cubes = skews * variance**1.5 + 3 * mean * variance + mean**3
    raw = np.stack([mean, variance + mean**2, cubes], axis=1)
    raw = raw - (raw * weights[:, None]).sum(axis=-1, keepdims=True)
    return (raw[:, _UPPER[0]] * raw[:, _UPPER[1]] * weights[:, None]).sum(axis=-1)


def _is_definite(entries: Floats) -> bool:
    a, b, c, d, e, f = entries.tolist()
    return a > 0 and a * d > b * b and a * (d * f - e * e) + 2 * b * c * e > b * b * f + c * c * d


def _to_raw(skew: float) -> Floats:
    """T: the slopes of the raw moments in the mean, variance and skew."""
    return np.array([[1, 0, 0], [0, 1, 0], [3, 1.5 * skew, 1]])


def _away_from_zero(skew: float) -> float:
    return float(np.copysign(np.clip(abs(skew), SMALL_SKEW, _WIDEST_SKEW), skew))

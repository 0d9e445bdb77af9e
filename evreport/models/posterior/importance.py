"""Adaptive importance sampling on fixed, evenly spread points."""

from collections.abc import Callable
from functools import cache

import numpy as np

from evreport.core.types import Floats

# From points to their log densities, and to whatever is wanted of each.
LogDensity = Callable[[Floats], tuple[Floats, Floats]]

FEWEST_EFFECTIVE = 4000
_POINTS_A_ROUND = 1024
_MOST_POINTS = 2**20
_MOST_ROUNDS = 60
# In d dimensions, Roberts's sequence steps by the powers of the real root of x^(d + 1) = x + 1.
_ROOTS = {3: 1.2207440846057596, 4: 1.1673039782614187, 5: 1.1347241384015194}


class PoorlySampled(ArithmeticError):
    """No proposal was found that gives FEWEST_EFFECTIVE draws."""


def sample(
    density: LogDensity, centre: Floats, sd: Floats, count: int
) -> tuple[Floats, Floats, Floats]:
    """The mean point, what is wanted and its weights, from `count` draws or more."""
    spread, best, stalled = np.diag(sd**2), 0.0, 0
    for _ in range(_MOST_ROUNDS):
        points, _, log_weights = _weighted(density, centre, spread, _POINTS_A_ROUND)
        share = effective_size(_normalised(log_weights)) / _POINTS_A_ROUND
        centre, spread = _moments(points, _tempered(log_weights))
        best, stalled = max(best, share), 0 if share > 1.1 * best or best < 0.1 else stalled + 1
        if share > 0.5 or stalled == 2:
            break
    while count <= _MOST_POINTS:
        points, wanted, log_weights = _weighted(density, centre, spread, count)
        weights = _normalised(log_weights)
        (centre, spread), count = _moments(points, weights), 4 * count
        if effective_size(weights) >= FEWEST_EFFECTIVE:
            kept = weights > 1e-14
            return centre, wanted[kept], weights[kept] / weights[kept].sum()
    raise PoorlySampled


def effective_size(weights: Floats) -> float:
    return float(1 / (weights**2).sum())


@cache
def _student_points(count: int, size: int) -> tuple[Floats, Floats]:
    """Independent Student variates on 4 degrees of freedom, and their log densities."""
    uniform = (0.5 + np.outer(np.arange(1, count + 1), _ROOTS[size] ** -np.arange(1, size + 1))) % 1
    root = np.sqrt(4 * uniform * (1 - uniform))
    points = np.copysign(2 * np.sqrt(np.cos(np.arccos(root) / 3) / root - 1), uniform - 0.5)
    return points, -2.5 * np.log1p(points**2 / 4)


def _weighted(
    density: LogDensity, centre: Floats, spread: Floats, count: int
) -> tuple[Floats, Floats, Floats]:
    offsets, proposal = (
        part[:, : len(centre)] for part in _student_points(count, max(3, len(centre)))
    )
    try:
        points = centre + np.einsum("ij,nj->ni", 0.9 * np.linalg.cholesky(spread), offsets)
    except np.linalg.LinAlgError:
        raise PoorlySampled from None
    with np.errstate(all="ignore"):
        heights, wanted = density(points)
    log_weights = heights - proposal.sum(axis=1)
    if not (finite := np.isfinite(log_weights)).any():
        raise PoorlySampled
    return points[finite], wanted[finite], log_weights[finite]


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _tempered(log_weights: Floats) -> Floats:
    """Flattened until enough points count, so that a poor proposal moves instead of collapsing."""
    for halvings in range(200):
        weights = _normalised(log_weights / 1.5**halvings)
        if effective_size(weights) >= len(weights) / 12:
            break
    return weights


def _moments(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    centre = np.einsum("n,ni->i", weights, points)
    offsets = points - centre
    return centre, np.einsum("ni,nj->ij", weights[:, None] * offsets, offsets)

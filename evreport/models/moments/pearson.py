"""The moments of part of a standard Pearson III distribution."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evreport.core.types import Floats
from evreport.models.distributions.lp3 import DISTRIBUTION

_NORMAL_BELOW = 1e-4
_FAR = 1e6


def partial_moments(skew: ArrayLike, lower: ArrayLike, upper: ArrayLike, order: int) -> Floats:
    """The integrals between the limits of z**k times the density, for k = 0 to `order`."""
    skew, *limits = np.broadcast_arrays(skew, lower, upper)
    skew, ends = np.where(np.abs(skew) < _NORMAL_BELOW, 0.0, skew), np.clip(limits, -_FAR, _FAR)
    edge = np.exp(DISTRIBUTION.log_density(skew, ends)) * np.maximum(1 + skew * ends / 2, 0)
    edge = np.where(skew == 0, np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi), edge)
    found = [_probability(skew, ends), edge[0] - edge[1]]
    for k in range(1, order):  # unlike powers about the bound, this is stable at a small skew
        edge = edge * ends
        found.append(k * (found[k - 1] + skew / 2 * found[k]) + edge[0] - edge[1])
    return np.array(found)


def conditional_moments(skew: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Floats:
    """The means of z, z**2 and z**3 between the limits. With no chance there, z is the nearer."""
    partial = partial_moments(skew, lower, upper, 3)
    nearer = np.broadcast_to(np.clip(0.0, lower, upper), partial[0].shape)
    has_chance = partial[0] > 1e-300
    means = partial[1:] / np.where(has_chance, partial[0], 1)
    return np.where(has_chance, means, [nearer, nearer**2, nearer**3])


def _probability(skew: Floats, ends: Floats) -> Floats:
    """From the smaller tail, which keeps its digits."""
    side = np.where(ends[0] > 0, -1.0, 1.0)
    safe = np.where(skew == 0, 1.0, skew)
    alpha = 4 / safe**2
    gamma = np.maximum(alpha + 2 * ends / safe, 0)
    tail = np.where(
        side * safe > 0, special.gammainc(alpha, gamma), special.gammaincc(alpha, gamma)
    )
    tail = np.where(skew == 0, special.ndtr(side * ends), tail)
    return side * (tail[1] - tail[0])

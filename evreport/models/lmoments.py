"""Estimates by L-moments (Hosking 1990), for many samples at once."""

import math

import numpy as np
from scipy import special

from evreport.core.types import Floats
from evreport.models import gev

_LOG2, _LOG3 = math.log(2), math.log(3)


def sample_lmoments(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """The first three, along the last axis."""
    n = samples.shape[-1]
    ranks = np.arange(n)
    b1 = ranks / (n - 1)
    b2 = b1 * (ranks - 1) / (n - 2)
    weights = np.array([np.ones(n), 2 * b1 - 1, 6 * b2 - 6 * b1 + 1]) / n
    first, second, third = np.einsum("...n,kn->k...", np.sort(samples), weights)
    return first, second, third


def from_lmoments(first: Floats, second: Floats, third: Floats, gumbel: bool) -> Floats:
    """Location, scale and shape on the last axis; NaN where no distribution has these L-moments."""
    with np.errstate(all="ignore"):
        skew = third / second
        exists = (second > 1e-12) & (gumbel | (np.abs(skew) < 1 - 1e-9))
        shape = np.zeros_like(first) if gumbel else _shape(np.where(exists, skew, 0))
        gamma = special.gamma(1 - shape)
        scale = second / (gamma * gev.growth(shape, _LOG2))
        # The mean lies (gamma - 1) / shape scales above the location.
        near_zero = np.euler_gamma + shape * (np.euler_gamma**2 / 2 + math.pi**2 / 12)
        offset = np.where(np.abs(shape) < 1e-6, near_zero, (gamma - 1) / shape)
    return np.where(exists[..., None], np.stack([first - scale * offset, scale, shape], -1), np.nan)


def _shape(skew: Floats) -> Floats:
    """Solve (3^shape - 1) / (2^shape - 1) = (3 + skew) / 2, from Hosking's approximation."""
    c = 2 / (3 + skew) - _LOG2 / _LOG3
    shape = -7.859 * c - 2.9554 * c**2
    for _ in range(30):
        here, beside = (gev.growth(s, _LOG3) / gev.growth(s, _LOG2) for s in (shape, shape + 1e-6))
        step = ((3 + skew) / 2 - here) * 1e-6 / (beside - here)
        shape = shape + step
        if not (np.abs(step) > 1e-6).any():
            break
    return shape

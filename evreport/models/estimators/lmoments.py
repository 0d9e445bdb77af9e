"""Estimates by L-moments (Hosking 1990), for many samples at once."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from evreport.core.types import Floats
from evreport.models.estimators.direct import Direct


@dataclass(frozen=True)
class LMoments(Direct):
    calibrated_from = (("gev", 40),)

    def parameters_of(self, samples: Floats) -> Floats:
        weights = lmoment_weights(samples.shape[-1])[:3]
        first, second, third = np.einsum("...n,kn->k...", np.sort(samples), weights)
        with np.errstate(all="ignore"):
            skew = third / second if self.distribution.has_shape else np.zeros_like(first)
            exists = (second > 1e-12) & (np.abs(skew) < 1 - 1e-9)
            parameters = self.distribution.from_lmoments(first, second, np.where(exists, skew, 0))
        return np.where(exists[..., None], parameters, np.nan)


@cache
def lmoment_weights(n: int) -> Floats:
    """A row for each of the first four L-moments of n sorted values."""
    ranks = np.arange(n)
    b1 = ranks / (n - 1)
    b2 = b1 * (ranks - 1) / (n - 2)
    b3 = b2 * (ranks - 2) / (n - 3)
    rows = [np.ones(n), 2 * b1 - 1, 6 * b2 - 6 * b1 + 1, 20 * b3 - 30 * b2 + 12 * b1 - 1]
    return np.array(rows) / n


ESTIMATOR = LMoments

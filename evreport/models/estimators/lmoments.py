"""Estimates by L-moments (Hosking 1990), for many samples at once."""

from dataclasses import dataclass

import numpy as np

from evreport.core.types import Floats
from evreport.models.estimators.direct import Direct


@dataclass(frozen=True)
class LMoments(Direct):
    def parameters_of(self, samples: Floats) -> Floats:
        first, second, third = sample_lmoments(samples)
        with np.errstate(all="ignore"):
            skew = third / second if self.distribution.has_shape else np.zeros_like(first)
            exists = (second > 1e-12) & (np.abs(skew) < 1 - 1e-9)
            parameters = self.distribution.from_lmoments(first, second, np.where(exists, skew, 0))
        return np.where(exists[..., None], parameters, np.nan)


def sample_lmoments(samples: Floats) -> Floats:
    """The first three, of the last axis, along a new first axis."""
    n = samples.shape[-1]
    ranks = np.arange(n)
    b1 = ranks / (n - 1)
    b2 = b1 * (ranks - 1) / (n - 2)
    weights = np.array([np.ones(n), 2 * b1 - 1, 6 * b2 - 6 * b1 + 1]) / n
    return np.einsum("...n,kn->k...", np.sort(samples), weights)


ESTIMATOR = LMoments

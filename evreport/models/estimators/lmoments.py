"""Estimates by L-moments (Hosking 1990), for many samples at once."""

from dataclasses import dataclass

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.models.estimators.interface import Estimates, Estimator, NoEstimate
from evreport.models.kernel import Resampled


@dataclass(frozen=True)
class LMoments(Estimator):
    def estimate(self, sample: Floats) -> Estimates:
        parameters = self._parameters(sample_lmoments(sample))
        if np.isnan(parameters).any():
            raise NoEstimate
        return Estimates(parameters)

    def resample(
        self, samples: Floats, start: Floats, fits: int, rng: np.random.Generator
    ) -> Resampled:
        rows, n = samples.shape
        parameters = np.full((rows, fits, 3), np.nan)
        parameters[:, 0] = self._parameters(sample_lmoments(samples))
        made = rows
        for _ in range(4):  # as in the kernel, a resample with no estimate is drawn again
            missing = np.argwhere(np.isnan(parameters[..., 0]))
            made += len(missing)
            for first in range(0, len(missing), step := 1 + 500_000 // n):
                row, place = missing[first : first + step].T
                drawn = rng.integers(n, size=(len(row), n), dtype=np.int32) + n * row[:, None]
                parameters[row, place] = self._parameters(sample_lmoments(samples.ravel()[drawn]))
        return Resampled(parameters, made, made - int(np.isfinite(parameters[..., 0]).sum()))

    def grow(self, samples: Floats, lengths: Ints, start: Floats) -> Estimates:
        moments = np.stack([sample_lmoments(samples[:, :n]) for n in lengths], -1)
        return Estimates(self._parameters(moments))

    def _parameters(self, moments: Floats) -> Floats:
        """NaN where no distribution has these L-moments."""
        first, second, third = moments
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

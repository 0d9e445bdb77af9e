"""Estimators that need no search of the likelihood, and so take many samples at once."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.models.estimators.interface import Estimates, Estimator, NoEstimate
from evreport.models.kernel import Resampled


@dataclass(frozen=True)
class Direct(Estimator):
    @abstractmethod
    def parameters_of(self, samples: Floats) -> Floats:
        """Of each row, or NaN where it has none."""

    def estimate(self, sample: Floats) -> Estimates:
        parameters = self.parameters_of(sample[None])[0]
        if np.isnan(parameters).any():
            raise NoEstimate
        return Estimates(parameters)

    def resample(
        self, samples: Floats, start: Floats, fits: int, rng: np.random.Generator
    ) -> Resampled:
        rows, n = samples.shape
        parameters = np.full((rows, fits, 3), np.nan)
        parameters[:, 0] = self.parameters_of(samples)
        made = rows
        for _ in range(4):  # as in the kernel, a resample with no estimate is drawn again
            missing = np.argwhere(np.isnan(parameters[..., 0]))
            made += len(missing)
            for first in range(0, len(missing), step := 1 + 500_000 // n):
                row, place = missing[first : first + step].T
                drawn = rng.integers(n, size=(len(row), n), dtype=np.int32) + n * row[:, None]
                parameters[row, place] = self.parameters_of(samples.ravel()[drawn])
        return Resampled(parameters, made, made - int(np.isfinite(parameters[..., 0]).sum()))

    def grow(self, samples: Floats, lengths: Ints, start: Floats) -> Estimates:
        return Estimates(np.stack([self.parameters_of(samples[:, :n]) for n in lengths], axis=1))

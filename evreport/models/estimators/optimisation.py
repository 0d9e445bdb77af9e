"""Estimators that maximise the likelihood, times any prior, with the compiled kernel."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.estimators.interface import Estimates, Estimator, NoEstimate
from evreport.models.kernel import Objective, Resampled


@dataclass(frozen=True)
class Optimiser(Estimator):
    start_shapes: ClassVar[tuple[float, ...]] = (0.0, -0.7, -0.35, 0.35, 0.8)
    prior_powers: ClassVar[tuple[float, float]] = (0.0, 0.0)

    is_forecast: bool = False

    def for_forecasts(self) -> "Optimiser":
        return replace(self, is_forecast=True)

    @property
    def objective(self) -> Objective:
        assert isinstance(self.distribution, GrownDistribution)
        return Objective(self.distribution, self.prior_powers)

    def estimate(self, sample: Floats) -> Estimates:
        from evreport.models.kernel import growing, newton

        loc = -0.4 if 0 in self.distribution.free else 0.0
        shapes = self.start_shapes if self.distribution.has_shape else (0.0,)
        starts = np.array([(loc, 1.0, shape) for shape in shapes])
        samples, lengths = np.stack([sample] * len(starts)), np.array([len(sample)])
        tries = growing.fit_growing(samples, lengths, starts, 1e-18, self.objective)
        converged = tries.status[:, 0] == newton.CONVERGED
        if not converged.any():
            raise NoEstimate(tries.parameters[0, 0, 2])
        best = int(np.argmin(np.where(converged, tries.nll[:, 0], np.inf)))
        nll = None if any(self.prior_powers) else float(tries.nll[best, 0])
        return Estimates(tries.parameters[best, 0], tries.information[best, 0], nll)

    def resample(
        self, samples: Floats, start: Floats, fits: int, rng: np.random.Generator
    ) -> Resampled:
        from evreport.models.kernel.resamples import fit_resamples

        seeds = rng.integers(2**64, size=len(samples), dtype=np.uint64)
        return fit_resamples(
            samples, seeds, start, fits, self.objective, is_forecast=self.is_forecast
        )

    def grow(self, samples: Floats, lengths: Ints, start: Floats) -> Estimates:
        from evreport.models.kernel.growing import fit_growing
        from evreport.models.kernel.newton import CONVERGED

        starts = np.tile(start, (len(samples), 1))
        # Many lengths are a forecast, for which single precision is ample.
        dtype = np.float32 if len(lengths) > 1 else np.float64
        grown = fit_growing(samples, lengths, starts, 1e-6, self.objective, dtype)
        grown.parameters[grown.status != CONVERGED] = np.nan
        return Estimates(grown.parameters, grown.information)

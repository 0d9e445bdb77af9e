"""The ways of estimating parameters, each able to fit many samples at once."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from evreport.core.parallel import stream
from evreport.core.types import Floats, Ints
from evreport.models import gev
from evreport.models.families import GEV, GUMBEL, PARETO, WITH_PRIOR, Resampled

_TABLE_LENGTHS = np.array([10, 20, 40, 80, 160, 320, 640])
_TABLE_SAMPLES = 2000


class Estimates(NamedTuple):
    parameters: Floats  # [sample, length, parameter]; NaN where there is no estimate
    information: Floats | None  # the kernel's packed form


@dataclass(frozen=True)
class Estimator:
    """Maximum likelihood on the kernel. `family` is one of those in families.py."""

    family: int = GEV

    @property
    def free(self) -> list[int]:
        return {GUMBEL: [0, 1], PARETO: [1, 2]}.get(self.family, [0, 1, 2])

    @property
    def is_bootstrapped(self) -> bool:
        """Whether its errors come from simulation, because the information does not give them."""
        return self.family == WITH_PRIOR

    def resample(
        self, samples: Floats, start: Floats, fits: int, rng: np.random.Generator
    ) -> Resampled:
        """Estimates from each row and from `fits` - 1 resamples of it."""
        from evreport.models.kernel.resamples import fit_resamples

        seeds = rng.integers(2**64, size=len(samples), dtype=np.uint64)
        return fit_resamples(samples, seeds, start, fits, self.family)

    def grow(self, samples: Floats, lengths: Ints, start: Floats) -> Estimates:
        """Estimates from the first values of each row, for each of the ascending lengths."""
        from evreport.models.kernel.growing import fit_growing
        from evreport.models.kernel.newton import CONVERGED

        grown = fit_growing(samples, lengths, np.tile(start, (len(samples), 1)), 1e-6, self.family)
        grown.parameters[grown.status != CONVERGED] = np.nan
        return Estimates(grown.parameters, grown.information)

    def covariance(self, estimates: Estimates, lengths: Ints | int) -> Floats:
        """Of (location, scale, shape). A parameter that is not free has none."""
        parameters, information = estimates
        if self.is_bootstrapped:
            relative = _simulated_covariance(self, parameters[..., 2], lengths)
        else:
            assert information is not None
            relative = _inverse(information)
        units = np.zeros_like(parameters)
        units[..., :2], units[..., 2] = parameters[..., 1:2], 1
        units[..., [index for index in range(3) if index not in self.free]] = 0
        return relative * units[..., :, None] * units[..., None, :]


@dataclass(frozen=True)
class LMoments(Estimator):
    @property
    def is_bootstrapped(self) -> bool:
        return True

    def estimate(self, samples: Floats) -> Floats:
        from evreport.models.lmoments import from_lmoments, sample_lmoments

        return from_lmoments(*sample_lmoments(samples), gumbel=self.family == GUMBEL)

    def resample(
        self, samples: Floats, start: Floats, fits: int, rng: np.random.Generator
    ) -> Resampled:
        rows, n = samples.shape
        parameters = np.full((rows, fits, 3), np.nan)
        parameters[:, 0] = self.estimate(samples)
        made = rows
        for _ in range(4):  # as in the kernel, a resample with no estimate is drawn again
            missing = np.argwhere(np.isnan(parameters[..., 0]))
            made += len(missing)
            for first in range(0, len(missing), step := 1 + 500_000 // n):
                row, place = missing[first : first + step].T
                drawn = rng.integers(n, size=(len(row), n), dtype=np.int32) + n * row[:, None]
                parameters[row, place] = self.estimate(samples.ravel()[drawn])
        return Resampled(parameters, made, made - int(np.isfinite(parameters[..., 0]).sum()))

    def grow(self, samples: Floats, lengths: Ints, start: Floats) -> Estimates:
        from evreport.models.lmoments import from_lmoments, sample_lmoments

        first, second, third = np.stack([sample_lmoments(samples[:, :n]) for n in lengths], -1)
        return Estimates(from_lmoments(first, second, third, self.family == GUMBEL), None)


def _inverse(information: Floats) -> Floats:
    a, b, c, d, e, f = np.moveaxis(information, -1, 0)
    cofactors = np.stack(
        [d * f - e * e, c * e - b * f, b * e - c * d, a * f - c * c, b * c - a * e, a * d - b * b],
        axis=-1,
    )
    determinant = (information[..., :3] * cofactors[..., :3]).sum(axis=-1, keepdims=True)
    with np.errstate(all="ignore"):
        return (cofactors / determinant)[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


def _table_shapes(estimator: Estimator) -> Floats:
    widest = 0.45 if estimator.family == WITH_PRIOR else 0.6
    return np.linspace(-widest, widest, 9)


@cache
def _covariance_table(estimator: Estimator, length: int) -> Floats:
    """n times the covariance at unit scale, by shape: the same for every record."""
    noise = stream(0, "covariance").gumbel(size=(length, _TABLE_SAMPLES)).T
    table = []
    for shape in _table_shapes(estimator) * (estimator.family != GUMBEL):
        truth = np.array([0, 1, shape])
        found = estimator.grow(gev.level(truth, noise), np.array([length]), truth).parameters[:, 0]
        table.append(length * np.cov(found[np.isfinite(found[:, 0])].T))
    return np.array(table)


def _simulated_covariance(estimator: Estimator, shape: Floats, lengths: Ints | int) -> Floats:
    """Interpolated in the shape and the log of the length, and held level beyond the table."""

    def weights(points: Floats, knots: Floats) -> list[Floats]:
        return [np.interp(points, knots, unit) for unit in np.eye(len(knots))]

    by_shape = np.stack(weights(np.nan_to_num(shape), _table_shapes(estimator)), axis=-1)
    total = np.zeros((*np.shape(shape), 3, 3))
    for length, weight in zip(
        _TABLE_LENGTHS, weights(np.log(lengths), np.log(_TABLE_LENGTHS)), strict=True
    ):
        if np.any(weight):
            table = _covariance_table(estimator, int(length))
            total += np.einsum("...s,sij->...ij", by_shape * (weight / lengths)[..., None], table)
    return total

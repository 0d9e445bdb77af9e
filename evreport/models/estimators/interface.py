"""What a fit, its intervals and its forecasts ask of a way of estimating."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from evreport.core.parallel import stream
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.models.distributions import DistributionName
from evreport.models.distributions.interface import Distribution
from evreport.models.kernel import Resampled
from evreport.records.kinds import KindName

Intervals = Literal["likelihood", "bootstrap", "pivotal", "normal", "posterior", "moments"]
_TABLE_LENGTHS = np.array([10, 20, 40, 80, 160, 320, 640])
_TABLE_SAMPLES = 2000


class Estimates(NamedTuple):
    parameters: Floats  # [sample, length, parameter]; NaN where there is no estimate
    information: Floats | None = None  # the kernel's packed form
    nll: float | None = None  # of a single sample's maximum likelihood


class NoEstimate(ArithmeticError):
    """`shape` is where the search ended, or None if the values leave nothing to search."""

    def __init__(self, shape: float | None = None) -> None:
        self.shape = shape


@dataclass(frozen=True)
class Estimator(ABC):
    """Samples are in standard units, turned so that their extremes are maxima."""

    distribution: Distribution
    intervals: ClassVar[Intervals] = "bootstrap"
    fits_peaks: ClassVar[bool] = False  # and the r largest of each year
    fits_trend: ClassVar[bool] = False
    uses_evidence: ClassVar[bool] = False  # years that are known only by limits
    uses_all_sources: ClassVar[bool] = False  # neighbours too, and any history in an agency's codes
    uses_kind: ClassVar[bool] = False  # the kind of variable sets its prior and its censoring
    maximises_likelihood: ClassVar[bool] = False  # with no prior
    follows_bulletin: ClassVar[bool] = False  # 17C's choice of years, low outliers and skew
    follows_agency: ClassVar[bool] = False  # so its trend and its intensity formula must too
    has_tested_forecast: ClassVar[bool] = False  # for a GEV of plain annual values
    sets_zeros_apart: ClassVar[bool] = False  # it fits the others, and allows for their share
    is_judged_in_logarithms: ClassVar[bool] = False  # by the length test
    # By distribution: the fewest years at which its intervals held in simulation. The likelihood
    # has none, because the test of length is about just that.
    calibrated_from: ClassVar[tuple[tuple[DistributionName, int], ...]] = ()
    widest_tabulated_shape: ClassVar[float] = 0.6

    @classmethod
    def for_distribution(cls, distribution: Distribution) -> "Estimator":
        """The form of this method that fits the distribution."""
        return cls(distribution)

    @classmethod
    def usual_distribution(cls, kind: KindName) -> DistributionName:
        """The distribution that it fits to annual extremes, unless another is named."""
        return "gev"

    @abstractmethod
    def estimate(self, sample: Floats) -> Estimates:
        """The record's own estimate, to full precision. Raises NoEstimate."""

    @abstractmethod
    def resample(
        self, samples: Floats, start: Floats, fits: int, rng: np.random.Generator
    ) -> Resampled:
        """Estimates from each row and from `fits` - 1 resamples of it."""

    @abstractmethod
    def grow(self, samples: Floats, lengths: Ints, start: Floats) -> Estimates:
        """Estimates from the first values of each row, for each of the ascending lengths."""

    def censoring(self, threshold: float) -> "Estimator":
        """The one whose refits count lower values only as being lower, if there is one."""
        return self

    def for_forecasts(self) -> "Estimator":
        """A quicker one if there is any, for resamples of simulated years."""
        return self

    def truths(self, estimate: Floats, count: int, size: int, rng: np.random.Generator) -> Floats:
        """For "pivotal" intervals: parameters that could have given this estimate."""
        raise NotImplementedError

    def caveats(self, shape: float) -> list[Caveat]:
        return []

    def covariance(self, estimates: Estimates, lengths: Ints | int) -> Floats:
        """Of (location, scale, shape). A parameter that is not free has none."""
        units = np.zeros_like(estimates.parameters)
        units[..., :2], units[..., 2] = estimates.parameters[..., 1:2], 1
        units[..., [index for index in range(3) if index not in self.distribution.free]] = 0
        relative = self._covariance_at_unit_scale(estimates, lengths)
        return relative * units[..., :, None] * units[..., None, :]

    def _covariance_at_unit_scale(self, estimates: Estimates, lengths: Ints | int) -> Floats:
        """Simulated, interpolated in the shape and the log of the length, and level beyond."""

        def weights(points: Floats, knots: Floats) -> list[Floats]:
            return [np.interp(points, knots, unit) for unit in np.eye(len(knots))]

        shape = estimates.parameters[..., 2]
        by_shape = np.stack(weights(np.nan_to_num(shape), _table_shapes(self)), axis=-1)
        total = np.zeros((*np.shape(shape), 3, 3))
        by_length = weights(np.log(lengths), np.log(_TABLE_LENGTHS))
        for length, weight in zip(_TABLE_LENGTHS, by_length, strict=True):
            if np.any(weight):
                shares = by_shape * (weight / lengths)[..., None]
                total += np.einsum("...s,sij->...ij", shares, _covariance_table(self, int(length)))
        return total


def _table_shapes(estimator: Estimator) -> Floats:
    return np.linspace(-estimator.widest_tabulated_shape, estimator.widest_tabulated_shape, 9)


@cache
def _covariance_table(estimator: Estimator, length: int) -> Floats:
    """n times the covariance at unit scale, by shape: the same for every record."""
    distribution = estimator.distribution
    noise = distribution.draw(stream(0, "covariance"), (length, _TABLE_SAMPLES)).T
    table = []
    for shape in _table_shapes(estimator) * distribution.has_shape:
        truth = np.array([0, 1, shape])
        samples = distribution.level(truth, noise)
        found = estimator.grow(samples, np.array([length]), truth).parameters[:, 0]
        table.append(length * np.cov(found[np.isfinite(found[:, 0])].T))
    return np.array(table)

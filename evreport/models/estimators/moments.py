"""The method of moments, as agencies use it: Gumbel for rain, log-Pearson III for low flows."""

import math
from dataclasses import dataclass

import numpy as np

from evreport.core.errors import InputError
from evreport.core.types import Floats, Ints
from evreport.models.distributions import DistributionName
from evreport.models.distributions.interface import Distribution
from evreport.models.estimators.direct import Direct
from evreport.models.estimators.interface import Estimates, Estimator
from evreport.records.kinds import KindName

_SCALE_PER_SD = math.sqrt(6) / math.pi
# n times the covariance of a Gumbel sample's mean and standard deviation, over its variance.
_OF_GUMBEL_MOMENTS = np.array([[1, 0.5698], [0.5698, 1.1]])


@dataclass(frozen=True)
class Moments(Direct):
    follows_agency = True

    @classmethod
    def for_distribution(cls, distribution: Distribution) -> Estimator:
        if distribution.of_logarithms:
            return PearsonMoments(distribution)
        if distribution.free != (0, 1):
            raise InputError("The method of moments fits the gumbel or lp3. Change --distribution.")
        return GumbelMoments(distribution)

    @classmethod
    def usual_distribution(cls, kind: KindName) -> DistributionName:
        return "lp3" if kind == "flow" else "gumbel"


@dataclass(frozen=True)
class GumbelMoments(Moments):
    """With Environment Canada's limits, which lie a normal quantile of errors either side."""

    intervals = "normal"

    def parameters_of(self, samples: Floats) -> Floats:
        scale = _SCALE_PER_SD * samples.std(axis=-1, ddof=1)
        found = np.stack([samples.mean(axis=-1) - np.euler_gamma * scale, scale, 0 * scale], -1)
        return np.where(scale[..., None] > 0, found, np.nan)

    def _covariance_at_unit_scale(self, estimates: Estimates, lengths: Ints | int) -> Floats:
        slopes = np.array([[1 / _SCALE_PER_SD, -np.euler_gamma], [0, 1], [0, 0]])
        return slopes @ _OF_GUMBEL_MOMENTS @ slopes.T / np.asarray(lengths)[..., None, None]


@dataclass(frozen=True)
class PearsonMoments(Moments):
    """The skew has the usual correction for its bias."""

    sets_zeros_apart = True
    calibrated_from = (("lp3", 20),)
    widest_tabulated_shape = 2.0

    def parameters_of(self, samples: Floats) -> Floats:
        n, mean = samples.shape[-1], samples.mean(axis=-1)
        departures = samples - mean[..., None]
        squares = departures * departures
        sd = np.sqrt(squares.sum(axis=-1) / (n - 1))
        with np.errstate(all="ignore"):
            skew = n * (squares * departures).sum(axis=-1) / ((n - 1) * (n - 2) * sd**3)
        return np.where(sd[..., None] > 1e-12, np.stack([mean, sd, skew], -1), np.nan)


ESTIMATOR = Moments

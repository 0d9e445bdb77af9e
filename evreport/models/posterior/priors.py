"""What a posterior takes as known. It is flat in the location and the log of the scale."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evreport.core.types import Floats
from evreport.models.distributions.interface import Distribution
from evreport.models.estimators.lmoments import lmoment_weights
from evreport.models.model import Model
from evreport.records.kinds import GENERAL_PRIOR, Kind

_STEADY_LCV = 0.3  # rivers that vary more than this have heavier tails


@dataclass(frozen=True)
class RegionalPrior:
    """What neighbouring gauges add to a prior on the shape, which took the place of `replaces`.

    `dispersion` is the mean and standard deviation of ln(scale / median), and `correlation` is that
    with the shape. It is None where the values have no true zero.
    """

    sites: int
    replaces: tuple[float, float] | None
    dispersion: tuple[float, float] | None = None
    correlation: float = 0.0


@dataclass(frozen=True)
class Prior:
    """Normal on the shape, as (mean, sd), and on one level, as (return period, mean, sd).

    `source` is where the shape's came from. It `is_widened` if the record conflicted with that.
    """

    shape: tuple[float, float] | None = None
    level: tuple[float, float, float] | None = None
    source: Literal["general", "stated", "kind", "neighbours"] = "general"
    regional: RegionalPrior | None = None
    is_widened: bool = False

    def without_neighbours(self) -> "Prior":
        return Prior(self.regional.replaces, self.level, "kind") if self.regional else self

    def without_dispersion(self) -> "Prior":
        """The same prior, in which any neighbours speak only of the shape."""
        regional = self.regional and replace(self.regional, dispersion=None, correlation=0.0)
        return replace(self, regional=regional)

    def log_density(self, model: Model, parameters: Floats) -> Floats:
        return -0.5 * (self.departures(model, parameters) ** 2).sum(axis=-1)

    def departures(self, model: Model, parameters: Floats) -> Floats:
        """Of the shape, the level and any dispersion, as independent standard normal scores."""
        region = self.regional
        found = np.zeros((*parameters.shape[:-1], 3 if region and region.dispersion else 2))
        if self.shape:
            found[..., 0] = (model.units[2] * parameters[..., 2] - self.shape[0]) / self.shape[1]
        if self.level:
            period, mean, sd = self.level
            found[..., 1] = (model.level(period)(parameters) - mean) / sd
        if region and region.dispersion:
            mean, sd = region.dispersion
            score = (annual_dispersion(model, parameters) - mean) / sd
            unexplained = math.sqrt(1 - region.correlation**2)
            found[..., 2] = (score - region.correlation * found[..., 0]) / unexplained
        return found


def annual_dispersion(model: Model, parameters: Floats) -> Floats:
    """In the record's own units, since the median is measured from its true zero."""
    annual = model.annual_parameters(parameters) * model.units + (model.origin, 0, 0)
    return dispersion_of(model.annual_distribution, annual)


def dispersion_of(distribution: Distribution, parameters: Floats) -> Floats:
    """ln(scale / median). The median of a river that is mostly dry is held to scale / 10."""
    median, scale = distribution.level(parameters, distribution.reduced(2)), parameters[..., 1]
    return np.log(scale / np.maximum(median, scale / 10))


def shape_prior_of(kind: Kind, maxima: Floats) -> tuple[float, float]:
    """The GEV's, as mean and standard deviation."""
    mean, sd = kind.shape_prior or GENERAL_PRIOR
    if kind.shape_per_lcv and len(maxima) > 3:
        first, second = lmoment_weights(len(maxima))[:2] @ np.sort(maxima)
        lcv = min(second / first, 1.0) if first > 0 else 0.0
        mean += kind.shape_per_lcv * max(0.0, float(lcv) - _STEADY_LCV)
    return mean, sd

"""The model of peaks over a threshold: their sizes, and the Poisson rate at which they come."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evreport.core.errors import InputError
from evreport.core.types import Floats, Ints
from evreport.models.distributions import distribution_named
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.distributions.growth import growth
from evreport.models.distributions.interface import Distribution
from evreport.models.kernel import Resampled
from evreport.models.likelihood.levels import peaks_level_profile
from evreport.models.likelihood.observed import Observed
from evreport.models.likelihood.profile import Profile
from evreport.models.model import Model
from evreport.records.evidence import evidence_of


@dataclass(frozen=True)
class PeaksModel(Model):
    """The threshold is fixed at 0, so the first parameter is instead log(rate / fitted rate)."""

    floor = 0.0

    @property
    def free(self) -> list[int]:
        return [0, *self.distribution.free]

    @property
    def annual_distribution(self) -> Distribution:
        return distribution_named("gev")

    def annual_parameters(self, parameters: Floats) -> Floats:
        change, scale, shape = np.moveaxis(parameters, -1, 0)
        log_rate = math.log(self.rate) + change
        return np.stack(
            [scale * growth(shape, log_rate), scale * np.exp(shape * log_rate), shape], axis=-1
        )

    @cached_property
    def observed(self) -> Observed:
        return Observed.of(evidence_of(self.values))

    @cached_property
    def _history(self) -> Observed | None:
        """It speaks of annual maxima, and not of peaks."""
        return self.evidence and Observed.of(self.evidence.outside_record())

    @property
    def shortest_period(self) -> float:
        if self.by_recurrence:
            return 1.25 / self.rate
        return max(super().shortest_period, 1 / -math.expm1(-self.rate / 1.25))

    def reduced(self, return_period: float) -> float:
        if self.by_recurrence or return_period <= 1:
            return math.log(return_period * self.rate)
        return super().reduced(return_period) + math.log(self.rate)

    def tabulates(self, return_period: float) -> bool:
        return self.reduced(return_period) > 0.2

    def events_beyond(self, probability: Floats) -> Floats:
        return self.rate * (1 - probability)

    def yearly_counts(self, parameters: Floats, edges: Floats) -> Floats:
        return super().yearly_counts(parameters, edges) * self.rate * np.exp(parameters[:, :1])

    def draw_counts(self, yearly: Floats, years: int, rng: np.random.Generator) -> Ints:
        return rng.poisson(years * yearly)

    def chance_beyond(self, parameters: Floats, value: float) -> Floats:
        rate = self.rate * np.exp(parameters[..., 0])
        expected = rate * super().chance_beyond(parameters, value)
        return expected if self.by_recurrence else -np.expm1(-expected)

    def require_level(self, return_period: float) -> None:
        if self.reduced(return_period) <= 0:
            raise InputError(
                f"The {return_period:g}-year level is below the threshold. Lower the threshold."
            )

    def level_profile(self, return_period: float) -> Profile:
        assert isinstance(self.distribution, GrownDistribution)
        reduced = self.reduced(return_period)
        return peaks_level_profile(self.distribution, self.values, self.parameters, reduced)

    def rounded(self, samples: Floats) -> Floats:
        rounded = super().rounded(samples)
        return samples if rounded is samples else np.maximum(rounded, self.values.min())

    def log_likelihood(self, parameters: Floats, observed: Observed) -> Floats:
        change = np.clip(parameters[..., 0], -50, 50)
        of_count = len(self.values) * (change - np.exp(change))
        found = super().log_likelihood(parameters, observed) + of_count
        if self._history:
            annual = self.annual_parameters(parameters)
            found += self._history.log_likelihood(self.annual_distribution, annual)
        return found

    def resample(self, samples: Floats, fits: int, rng: np.random.Generator) -> Resampled:
        fitted = super().resample(samples, fits, rng)
        counts = rng.poisson(samples.shape[1], fitted.parameters.shape[:2])
        fitted.parameters[..., 0] += np.log(np.maximum(counts, 1) / samples.shape[1])
        return fitted

    def whole_covariance(self, covariance: Floats, counts: Ints | int) -> Floats:
        whole = covariance.copy()
        whole[..., 0, 0] = 1 / counts
        return whole

    def _level(self, parameters: Floats, reduced: float) -> Floats:
        return self.distribution.level(self._of_one_value(parameters), reduced + parameters[..., 0])

    def _of_one_value(self, parameters: Floats) -> Floats:
        return parameters * [0, 1, 1]

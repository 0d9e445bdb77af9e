"""The model of the r largest events of each year, whose parameters are the annual maximum's."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evreport.core.types import Floats, Ints, Matrix
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.distributions.growth import reduce
from evreport.models.likelihood.levels import level_profile
from evreport.models.likelihood.observed import Observed
from evreport.models.likelihood.profile import Profile
from evreport.models.model import Model
from evreport.records.evidence import evidence_of


@dataclass(frozen=True, kw_only=True)
class LargestModel(Model):
    """`ranked` has a row a year, from its maximum down, with NaN where it has fewer events."""

    ranked: Matrix

    @property
    def sample(self) -> Floats:
        return self.ranked

    def draw(self, parameters: Floats, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
        arrivals = rng.standard_exponential((*size, self.ranked.shape[1])).cumsum(axis=-1)
        return self.distribution.level(parameters[..., None, :], -np.log(arrivals))

    def values_in(self, samples: Floats) -> Floats:
        return samples[..., 0]

    @cached_property
    def observed(self) -> Observed:
        """Each event has a maximum's density, divided by its chance unless it is a year's least."""
        values, is_least = self._events
        upper, counts = np.unique(values[~is_least], return_counts=True)
        exact = Observed.of(evidence_of(values))
        events = replace(
            exact, lower=np.full(len(upper), -np.inf), upper=upper, years=-counts.astype(float)
        )
        return (
            events.joined(Observed.of(self.evidence.outside_record())) if self.evidence else events
        )

    def level_profile(self, return_period: float) -> Profile:
        assert isinstance(self.distribution, GrownDistribution)
        (values, is_least), reduced = self._events, self.reduced(return_period)
        return level_profile(self.distribution, values, self.parameters, reduced, is_least)

    # The next three serve forecasts, which take the r largest to tell as much as all the events
    # above the level that r a year pass.
    @property
    def gauge_sees(self) -> tuple[float, float]:
        return float(self._level(self.parameters, -math.log(self.ranked.shape[1]))), math.inf

    def yearly_counts(self, parameters: Floats, edges: Floats) -> Floats:
        finite = np.clip(edges, self.gauge_sees[0], 1e100)
        return -np.diff(np.exp(-np.maximum(reduce(parameters[:, None], finite), -10)))

    def draw_counts(self, yearly: Floats, years: int, rng: np.random.Generator) -> Ints:
        return rng.poisson(years * yearly)

    @cached_property
    def _events(self) -> tuple[Floats, np.ndarray]:
        known = np.isfinite(self.ranked)
        is_least = np.cumsum(known, axis=1) == known.sum(axis=1, keepdims=True)
        return self.ranked[known], is_least[known]

"""The one interface under the intervals, the length test and the gain curve: annual extremes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.errors import InputError
from evreport.core.options import check_return_period
from evreport.core.types import Floats, Ints
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.distributions.interface import Distribution
from evreport.models.estimators.interface import Estimator
from evreport.models.kernel import Resampled
from evreport.models.likelihood.levels import level_profile
from evreport.models.likelihood.numerical import numerical_level_profile
from evreport.models.likelihood.observed import Observed, below
from evreport.models.likelihood.profile import Profile
from evreport.models.trend import StandardTrend
from evreport.records.evidence import Evidence, evidence_of

# A function of parameter arrays (location, scale, shape), in the record's own unit.
UserQuantity = Callable[[Floats, Floats, Floats], Floats]
# The same for a Model's parameters, which lie along the last axis.
Quantity = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Model:
    """A fit in standard units, turned so that the extremes are maxima. Lengths are in years.

    A value x here is `origin + unit * x` in the record, or in its logarithms. `unit` is negative
    for minima. `values` are the gauged ones; `evidence` is given if they are not all that is known.
    """

    estimator: Estimator
    values: Floats
    parameters: Floats
    origin: float
    unit: float
    years: int
    rate: float = 1.0  # values a year
    evidence: Evidence | None = None
    censored_at: float | None = None  # low values in the record's sense, as future ones would be
    trend: StandardTrend | None = None  # with one, the parameters are for its base year
    power: float = 1.0  # of the gauged likelihood, which is below 1 if the years are dependent
    by_recurrence: bool = False  # for peaks: a return period is the mean time between them
    floor: ClassVar[float] = -math.inf  # it says nothing of values at or below this

    @property
    def distribution(self) -> Distribution:
        return self.estimator.distribution

    @property
    def annual_distribution(self) -> Distribution:
        """That of a year's most extreme value."""
        return self.distribution

    def annual_parameters(self, parameters: Floats) -> Floats:
        return parameters

    @property
    def free(self) -> list[int]:
        return list(self.distribution.free)

    @property
    def is_on_kernel(self) -> bool:
        return self.evidence is None and isinstance(self.distribution, GrownDistribution)

    @property
    def sample(self) -> Floats:
        """What is fitted, with whatever is resampled as one along its first axis."""
        return self.values

    def draw(self, parameters: Floats, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """More of the `sample`."""
        return self.simulate(parameters, size, rng)

    def values_in(self, samples: Floats) -> Floats:
        return samples

    def continued(self, futures: Floats) -> Floats:
        """The sample followed by each row of these."""
        return np.hstack(
            [np.broadcast_to(self.sample, (len(futures), *self.sample.shape)), futures]
        )

    @cached_property
    def observed(self) -> Observed:
        return Observed.of(self.evidence or evidence_of(self.values))

    @property
    def gauge_sees(self) -> tuple[float, float]:
        """The range within which a gauged value counts at its size."""
        if self.censored_at is None:
            return -math.inf, math.inf
        return (self.censored_at, math.inf) if self.unit > 0 else (-math.inf, self.censored_at)

    def to_record(self, standard: ArrayLike) -> Any:
        values = self.origin + self.unit * np.asarray(standard)
        with np.errstate(over="ignore"):
            return 10**values if self.distribution.of_logarithms else values

    def from_record(self, values: ArrayLike) -> Any:
        return (in_own_scale(self.distribution, values) - self.origin) / self.unit

    @property
    def shortest_period(self) -> float:
        """The shortest return period whose level can be given with its limits."""
        return 1.001

    def count(self, years: Ints | int) -> Ints:
        """How many values a record of this many years has."""
        return np.rint(np.multiply(years, len(self.values) / self.years)).astype(np.int64)

    def years_for(self, count: int) -> int:
        return math.ceil(count * self.years / len(self.values))

    def reduced(self, return_period: float) -> float:
        return float(self.distribution.reduced(return_period))

    def tabulates(self, return_period: float) -> bool:
        return True

    def require_level(self, return_period: float) -> None:
        """Refuse a period whose level the model says nothing of."""
        check_return_period(return_period)

    def events_beyond(self, probability: Floats) -> Floats:
        """The Poisson rate a year of events above the value that has this probability below it."""
        return -np.log(probability)

    def yearly_counts(self, parameters: Floats, edges: Floats) -> Floats:
        """How many values a year each row of parameters expects between each two edges."""
        return np.diff(below(self.distribution, self._of_one_value(parameters), edges))

    def draw_counts(self, yearly: Floats, years: int, rng: np.random.Generator) -> Ints:
        return rng.multinomial(years, yearly / yearly.sum(axis=-1, keepdims=True))

    def chance_beyond(self, parameters: Floats, value: float) -> Floats:
        """In one year."""
        return 1 - self.cdf(parameters, np.array(value))

    def level(self, return_period: float) -> Quantity:
        reduced = self.reduced(return_period)
        return lambda parameters: self.to_record(self._level(parameters, reduced))

    def judged_level(self, return_period: float) -> Quantity:
        """The form of the level that the length test expects to be normal."""
        if self.estimator.is_judged_in_logarithms:
            return partial(self._level, reduced=self.reduced(return_period))
        return self.level(return_period)

    def level_profile(self, return_period: float) -> Profile:
        reduced = self.reduced(return_period)
        if self.evidence is None and isinstance(self.distribution, GrownDistribution):
            return level_profile(self.distribution, self.values, self.parameters, reduced)
        return numerical_level_profile(self.distribution, self.observed, self.parameters, reduced)

    def in_record(self, parameters: Floats) -> Floats:
        """The distribution's parameters as a Fit has them."""
        return self._of_one_value(parameters) * self.units + (self.origin, 0, 0)

    @property
    def units(self) -> Floats:
        is_mirrored = self.unit < 0 and self.distribution.of_logarithms
        return np.array([self.unit, abs(self.unit), -1 if is_mirrored else 1])

    def quantity(self, function: UserQuantity) -> Quantity:
        def quantity(parameters: Floats) -> Floats:
            loc, scale, shape = np.moveaxis(self.in_record(parameters), -1, 0)
            found = function(loc, scale, shape)
            return np.broadcast_to(np.asarray(found, dtype=float), loc.shape)

        nearby = self.parameters + 0.01 * np.eye(3)[list(self.distribution.free)]
        if not np.abs(quantity(nearby) - quantity(self.parameters)).max() > 0:
            raise InputError("The quantity must be finite, and depend on a fitted parameter.")
        return quantity

    def simulate(
        self, parameters: Floats, size: tuple[int, ...], rng: np.random.Generator
    ) -> Floats:
        reduced = self.distribution.draw(rng, size)
        return self.distribution.level(self._of_one_value(parameters), reduced)

    def rounded(self, samples: Floats) -> Floats:
        """Simulated values, rounded as the record's ties show that it was."""
        distinct = np.unique(self.values)
        if len(distinct) == len(self.values):
            return samples
        step = np.diff(distinct).min()
        return distinct[0] + step * np.round((samples - distinct[0]) / step)

    def cdf(self, parameters: Floats, values: Floats) -> Floats:
        return self.distribution.cdf(self._of_one_value(parameters), values)

    def log_likelihood(self, parameters: Floats, observed: Observed) -> Floats:
        return observed.log_likelihood(self.distribution, self._of_one_value(parameters))

    def resample(self, samples: Floats, fits: int, rng: np.random.Generator) -> Resampled:
        return self.estimator.resample(samples, self.parameters, fits, rng)

    def refit(self, samples: Floats, counts: Ints) -> tuple[Floats, Floats]:
        """Parameters and their covariance from the first `count` values of each row."""
        estimates = self.estimator.grow(samples, counts, self.parameters)
        covariance = self.estimator.covariance(estimates, counts)
        return estimates.parameters, self.whole_covariance(covariance, counts)

    def whole_covariance(self, covariance: Floats, counts: Ints | int) -> Floats:
        """That of this model's parameters, from that of the distribution's."""
        return covariance

    def _level(self, parameters: Floats, reduced: float) -> Floats:
        return self.distribution.level(parameters, reduced)

    def _of_one_value(self, parameters: Floats) -> Floats:
        """The distribution's parameters, from this model's."""
        return parameters


def in_own_scale(distribution: Distribution, values: ArrayLike) -> Floats:
    """The values, or their logarithms, of which those of 0 and below are -inf."""
    if not distribution.of_logarithms:
        return np.asarray(values, dtype=float)
    with np.errstate(divide="ignore"):
        return np.log10(np.maximum(values, 0))


def standard_error(quantity: Quantity, parameters: Floats, covariance: Floats) -> Floats:
    """By the delta method."""
    with np.errstate(all="ignore"):
        differences = [
            quantity(parameters + h) - quantity(parameters - h) for h in 1e-5 * np.eye(3)
        ]
        gradient = np.stack(differences, axis=-1) / 2e-5
        return np.sqrt(((covariance @ gradient[..., None])[..., 0] * gradient).sum(axis=-1))

"""The one interface under the intervals, the length test and the gain curve: annual extremes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.models.distributions.interface import Distribution
from evreport.models.estimators.interface import Estimator
from evreport.models.kernel import Resampled
from evreport.models.likelihood.levels import level_profile
from evreport.models.likelihood.profile import Profile

# A function of parameter arrays (location, scale, shape), in the record's own unit.
UserQuantity = Callable[[Floats, Floats, Floats], Floats]
# The same for a Model's parameters, which lie along the last axis.
Quantity = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Model:
    """A fit in standard units, turned so that the extremes are maxima. Lengths are in years.

    A value x here is `origin + unit * x` in the record, and `unit` is negative for minima.
    """

    estimator: Estimator
    values: Floats
    parameters: Floats
    origin: float
    unit: float
    years: int
    rate: float = 1.0  # values a year
    floor: ClassVar[float] = -math.inf  # it says nothing of values at or below this

    @property
    def distribution(self) -> Distribution:
        return self.estimator.distribution

    @property
    def free(self) -> list[int]:
        return list(self.distribution.free)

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

    def events_beyond(self, probability: Floats) -> Floats:
        """The Poisson rate a year of events above the value that has this probability below it."""
        return -np.log(probability)

    def level(self, return_period: float) -> Quantity:
        reduced = self.reduced(return_period)
        return lambda parameters: self.origin + self.unit * self._level(parameters, reduced)

    def level_profile(self, return_period: float) -> Profile:
        reduced = self.reduced(return_period)
        return level_profile(self.distribution, self.values, self.parameters, reduced)

    def quantity(self, function: UserQuantity) -> Quantity:
        def quantity(parameters: Floats) -> Floats:
            loc, scale, shape = np.moveaxis(self._of_one_value(parameters), -1, 0)
            found = function(self.origin + self.unit * loc, abs(self.unit) * scale, shape)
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

    def log_likelihood(self, parameters: Floats) -> Floats:
        return self.distribution.log_likelihood(self._of_one_value(parameters), self.values)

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

    def caveats(self) -> list[Caveat]:
        return []

    def _level(self, parameters: Floats, reduced: float) -> Floats:
        return self.distribution.level(parameters, reduced)

    def _of_one_value(self, parameters: Floats) -> Floats:
        """The distribution's parameters, from this model's."""
        return parameters


def standard_error(quantity: Quantity, parameters: Floats, covariance: Floats) -> Floats:
    """By the delta method."""
    with np.errstate(all="ignore"):
        differences = [
            quantity(parameters + h) - quantity(parameters - h) for h in 1e-5 * np.eye(3)
        ]
        gradient = np.stack(differences, axis=-1) / 2e-5
        return np.sqrt(((covariance @ gradient[..., None])[..., 0] * gradient).sum(axis=-1))

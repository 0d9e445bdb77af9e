"""The one interface under the length test, the needed length and the gain curve."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evreport.core.errors import InputError
from evreport.core.types import Floats, Ints
from evreport.models import gev
from evreport.models.estimators import Estimator
from evreport.models.families import PARETO, Resampled

# A function of parameter arrays (location, scale, shape), in the record's own unit.
UserQuantity = Callable[[Floats, Floats, Floats], Floats]
# The same for a Model's parameters, which lie along the last axis.
Quantity = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Model:
    """A fit in standard units, turned so that the extremes are maxima. Lengths are in years.

    A value x here is `origin + unit * x` in the record, and `unit` is negative for minima. For
    peaks the threshold is fixed at 0, so the first parameter is instead log(rate / fitted rate).
    """

    estimator: Estimator
    values: Floats
    parameters: Floats
    origin: float
    unit: float
    years: int
    rate: float = 1.0  # values a year

    @property
    def is_peaks(self) -> bool:
        return self.estimator.family == PARETO

    @property
    def free(self) -> list[int]:
        return [0, 1, 2] if self.is_peaks else self.estimator.free

    def count(self, years: Ints | int) -> Ints:
        """How many values a record of this many years has."""
        return np.rint(np.multiply(years, len(self.values) / self.years)).astype(np.int64)

    def years_for(self, count: int) -> int:
        return math.ceil(count * self.years / len(self.values))

    def reduced(self, return_period: float) -> float:
        return float(gev.reduced_variate(return_period)) + math.log(self.rate)

    def level(self, return_period: float) -> Quantity:
        reduced = self.reduced(return_period)

        def level(parameters: Floats) -> Floats:
            first, scale, shape = np.moveaxis(parameters, -1, 0)
            if self.is_peaks:
                return self.origin + self.unit * scale * gev.growth(shape, reduced + first)
            return self.origin + self.unit * (first + scale * gev.growth(shape, reduced))

        return level

    def quantity(self, function: UserQuantity) -> Quantity:
        def quantity(parameters: Floats) -> Floats:
            loc, scale, shape = np.moveaxis(self._distribution(parameters), -1, 0)
            found = function(self.origin + self.unit * loc, abs(self.unit) * scale, shape)
            return np.broadcast_to(np.asarray(found, dtype=float), loc.shape)

        nearby = self.parameters + 0.01 * np.eye(3)[self.estimator.free]
        if not np.abs(quantity(nearby) - quantity(self.parameters)).max() > 0:
            raise InputError("The quantity must be finite, and depend on a fitted parameter.")
        return quantity

    def simulate(
        self, parameters: Floats, size: tuple[int, ...], rng: np.random.Generator
    ) -> Floats:
        draw = rng.standard_exponential if self.is_peaks else rng.gumbel
        return gev.level(self._distribution(parameters), draw(size=size))

    def cdf(self, parameters: Floats, values: Floats) -> Floats:
        reduced = gev.reduce(self._distribution(parameters), values)
        with np.errstate(over="ignore"):
            return -np.expm1(-reduced) if self.is_peaks else np.exp(-np.exp(-reduced))

    def log_likelihood(self, parameters: Floats) -> Floats:
        total = gev.log_likelihood(self._distribution(parameters), self.values, self.is_peaks)
        if self.is_peaks:
            change = np.clip(parameters[..., 0], -50, 50)
            total += len(self.values) * (change - np.exp(change))
        return total

    def resample(self, samples: Floats, fits: int, rng: np.random.Generator) -> Resampled:
        fitted = self.estimator.resample(samples, self.parameters, fits, rng)
        if self.is_peaks:
            counts = rng.poisson(samples.shape[1], fitted.parameters.shape[:2])
            fitted.parameters[..., 0] += np.log(np.maximum(counts, 1) / samples.shape[1])
        return fitted

    def refit(self, samples: Floats, counts: Ints) -> tuple[Floats, Floats]:
        """Parameters and their covariance from the first `count` values of each row."""
        estimates = self.estimator.grow(samples, counts, self.parameters)
        covariance = self.estimator.covariance(estimates, counts)
        if self.is_peaks:
            covariance[..., 0, 0] = 1 / counts
        return estimates.parameters, covariance

    def _distribution(self, parameters: Floats) -> Floats:
        return parameters * [0, 1, 1] if self.is_peaks else parameters


def standard_error(quantity: Quantity, parameters: Floats, covariance: Floats) -> Floats:
    """By the delta method."""
    with np.errstate(all="ignore"):
        differences = [
            quantity(parameters + h) - quantity(parameters - h) for h in 1e-5 * np.eye(3)
        ]
        gradient = np.stack(differences, axis=-1) / 2e-5
        return np.sqrt(((covariance @ gradient[..., None])[..., 0] * gradient).sum(axis=-1))

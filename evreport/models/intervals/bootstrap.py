"""Limits by the inverted parametric bootstrap, for estimates that have no likelihood theory.

For each set of random numbers, it finds the parameters that would give this record's estimate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evreport.core.errors import InputError
from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats
from evreport.models.dry_model import DryModel
from evreport.models.intervals.levels import Interval, ReturnLevel
from evreport.models.model import Model, standard_error

_MOST_SAMPLES, _FEWEST_SAMPLES = 1999, 399
_HIGHEST_SHAPE = 4.0


@dataclass(frozen=True)
class BootstrapIntervals:
    model: Model
    covariance: Floats

    def level(
        self, period: float, confidence_level: float, interval: Interval | None = None
    ) -> ReturnLevel:
        if interval not in (None, "bootstrap"):
            raise InputError("A fit by this method has only the bootstrap interval.")
        level, fitted = self.model.level(period), self.model.parameters
        estimate, drawn = float(level(fitted)), self._levels(period)
        tails = [(1 - confidence_level) / 2, (1 + confidence_level) / 2]
        lower, upper = np.quantile(drawn, tails, method="weibull").tolist()
        # The limits undo the estimator's bias, which a strong prior can make larger than they are.
        lower, upper = min(lower, estimate), max(upper, estimate)
        se = self._error(period, drawn) if upper > lower else 0.0
        return ReturnLevel(period, estimate, se, lower, upper, "bootstrap", confidence_level)

    def _levels(self, period: float) -> Floats:
        return self.model.level(period)(self.truths)

    def _error(self, period: float, drawn: Floats) -> float:
        level = self.model.level(period)
        return float(standard_error(level, self.model.parameters, self.covariance))

    @cached_property
    def truths(self) -> Floats:
        model, n = self.model, len(self.model.values)
        samples = int(np.clip(400_000 // n, _FEWEST_SAMPLES, _MOST_SAMPLES))
        if model.estimator.intervals == "pivotal":
            return model.estimator.truths(model.parameters, n, samples, stream(0, "bootstrap"))
        noise = model.distribution.draw(stream(0, "bootstrap"), (samples, n))

        def estimates(shape: float) -> Floats:
            drawn = model.distribution.level(np.array([0, 1, shape]), noise)
            return model.estimator.grow(drawn, np.array([n]), model.parameters).parameters[:, 0]

        shapes = self._shapes()
        loc, scale, shape = np.array([*in_threads(estimates, shapes)]).T  # [sample, true shape]
        parts = np.array([loc / scale, np.log(scale), np.broadcast_to(shapes, shape.shape)])
        offset, log_scale, true_shape = _where_reached(model.parameters[2], shape, parts)
        return np.column_stack([-offset, np.exp(-log_scale), true_shape])

    def _shapes(self) -> Floats:
        """Those that could have given the estimate. Steps widen with the distance from it."""
        distribution, estimate = self.model.distribution, self.model.parameters[2]
        if not distribution.has_shape:
            return np.zeros(1)
        lowest, highest = distribution.posterior_shapes
        reach = max(len(self.model.values) ** -0.5, self.covariance[2, 2] ** 0.5)
        shapes = estimate + 2.5 * reach * np.sinh(np.linspace(-1.8, 1.8, 13))
        return np.unique(
            np.clip(shapes, min(lowest, estimate - reach), min(highest, _HIGHEST_SHAPE))
        )


@dataclass(frozen=True)
class DryIntervals(BootstrapIntervals):
    """The share of dry years is drawn too, from the beta distribution of Jeffreys's interval.

    A river that has never been dry is given no dry years.
    """

    model: DryModel

    @cached_property
    def dry_shares(self) -> Floats:
        dry, size = self.model.dry_years, len(self.truths)
        drawn = stream(0, "dry years").beta(dry + 0.5, self.model.years - dry + 0.5, size)
        return drawn * (dry > 0)

    def _levels(self, period: float) -> Floats:
        return self.model.level_with(self.truths, self.dry_shares, period)

    def _error(self, period: float, drawn: Floats) -> float:
        return float(spread_of(drawn))


def spread_of(levels: Floats) -> Floats:
    """Their standard deviation without the wildest. Unlike a quantile, it copes with many zeros."""
    return np.clip(levels, *np.quantile(levels, [0.01, 0.99], axis=-1, keepdims=True)).std(axis=-1)


def _where_reached(target: float, rows: Floats, parts: Floats) -> Floats:
    """np.interp of each part, where the running maximum of each row's finite values reaches it."""
    kept = np.isfinite(rows).any(axis=1)
    rows, parts = rows[kept], parts[:, kept]
    is_known = np.isfinite(rows)
    rising, size = np.maximum.accumulate(np.where(is_known, rows, -np.inf), axis=1), rows.shape[1]
    before = np.where(is_known & (rising <= target), np.arange(size), -1).max(axis=1)
    after = np.where(is_known & (rising > target), np.arange(size), size).min(axis=1)
    before, after = np.where(before < 0, after, before), np.where(after == size, before, after)
    each = np.arange(len(rows))
    low, rise = rising[each, before], rising[each, after] - rising[each, before]
    share = (target - low) / np.where(rise > 0, rise, np.inf)
    return parts[:, each, before] + share * (parts[:, each, after] - parts[:, each, before])

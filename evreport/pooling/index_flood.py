"""The index-flood estimate, whose errors are found in simulated regions like the real one."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from evreport.core.parallel import stream
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.estimates.equivalence import equivalent_years
from evreport.estimates.forecast import Forecast, knots_for
from evreport.estimates.interface import Estimate, Method, Reason, Source
from evreport.models.distributions.growth import gumbel_period, gumbel_variate
from evreport.models.fit import with_error_of
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.trend import FittedTrend
from evreport.pooling.measures import Misfit
from evreport.pooling.simulation import Samples, Worlds, fitted
from evreport.records.kinds import KINDS
from evreport.records.record import Record

# From the sites' lengths, their weights in L-CV and in L-skewness.
Weighting = Callable[[Ints], Floats]
# A reported error moves less than the estimate does. This was tuned on half of the US rivers.
_FOLLOWS = 0.7
_MULTIPLES = np.array([1, 2, 4, 8, 16])


@dataclass(frozen=True)
class IndexFlood(Estimate):
    """With a `weighting` it is the FEH's: those weights, and the median as the index.

    `urban` scales the sites' L-CVs, then the pooled L-CV, then the pooled L-skewness plus 1.
    """

    real: Samples
    worlds: Worlds
    seed: int
    weighting: Weighting | None = None
    urban: tuple[Floats | float, float, float] = (1.0, 1.0, 1.0)
    record: Record | None = None
    misfit: Misfit | None = None
    trend: FittedTrend | None = None  # by which the values were moved to a base year

    @property
    def moved_by(self) -> FittedTrend | None:
        return self.trend

    @property
    def is_calibrated(self) -> bool:
        return self.years >= 10

    @property
    def method(self) -> Method:
        return "pooled"

    @property
    def reason(self) -> Reason:
        return "pooled"

    @property
    def years(self) -> float:
        return float(self.real.lengths[0])

    @property
    def unit(self) -> str | None:
        return None if self.record is None else self.record.unit

    @property
    def is_of_minima(self) -> bool:
        return self.record is not None and self.record.minima

    @property
    def is_relative(self) -> bool:
        return self.worlds.has_zero

    @property
    def sources(self) -> tuple[Source, ...]:
        return ("neighbours",)

    @property
    def equivalent_range(self) -> tuple[float, float]:
        return 1e-3, self.years * _MULTIPLES[-1]

    def return_level(self, period: float, confidence_level: float) -> ReturnLevel:
        sign, tail = -1 if self.is_of_minima else 1, (1 - confidence_level) / 2
        lower, upper = np.quantile(sign * self.plausible_levels(period), [tail, 1 - tail]).tolist()
        level, se = sign * float(self.level(period)), self.standard_error(period)
        found = ReturnLevel(period, level, se, lower, upper, "pooled", confidence_level)
        return with_error_of(self.trend, found)

    def predictive_level(self, period: float) -> float:
        """Each region's plausible curve gives a level its chance, and those are averaged."""
        reduced = np.linspace(-3, 8, 23) + gumbel_variate(period)
        curves = np.maximum.accumulate([self.plausible_levels(t) for t in gumbel_period(reduced)])
        regions = np.arange(curves.shape[1])

        def gap(level: float) -> float:
            above = np.clip((curves < level).sum(axis=0), 1, len(reduced) - 1)
            low, high = curves[above - 1, regions], curves[above, regions]
            share = (np.clip(level, low, high) - low) / np.maximum(high - low, 1e-300)
            return float(np.mean(1 / gumbel_period(reduced[above - 1] + share / 2)) * period - 1)

        found = brentq(gap, curves.min(), curves.max(), rtol=1e-10)
        return -found if self.is_of_minima else found

    def forecast(
        self, periods: Sequence[float], count: int, seed: int, is_relative: bool
    ) -> Forecast:
        """With more years at the site, and none at its neighbours."""
        knots, level = knots_for(round(self.years), 3), self.return_level(periods[0], 0.95)
        errors = dict(zip(periods, self.future_errors(periods, knots, is_relative), strict=True))
        caveats = (Caveat("forecast-untested"),) if is_relative else ()
        return Forecast.of_periods(level.estimate, knots, errors)._replace(caveats=caveats)

    def variance(self, period: float) -> float:
        """The mean square error, since L-moments are biased."""
        return float(np.mean(self._errors(self._today, self.worlds.samples, period) ** 2))

    def variance_without(self, period: float, sources: Collection[Source], years: float) -> float:
        squares = [np.mean(self._errors(*each, period) ** 2) for each in self._alone]
        logs = np.log(np.minimum.accumulate(squares))
        between = math.exp(np.interp(math.log(years), np.log(self.years * _MULTIPLES), logs))
        return between * max(1, self.years / years)

    def without(self, source: Source) -> Estimate | None:
        return self.at_site

    def caveats(self, level: ReturnLevel) -> tuple[Caveat, ...]:
        assert self.record is not None
        caveats = [Caveat("history-unpooled")] if self.record.history else []
        is_floored = self.is_of_minima and KINDS[self.record.kind].may_stop_at_zero
        if is_floored and level.lower < 0 <= self.record.values.min():
            caveats.append(Caveat("below-zero", {"estimate": level.estimate < 0}))
        return tuple(caveats)

    @cached_property
    def weights(self) -> Floats:
        return self._weights(self.worlds.samples)

    @cached_property
    def ratios(self) -> tuple[float, float]:
        of_sites, of_lcv, of_lskew = self.urban
        lcv = self.real.lcv * of_sites @ self.weights[0] * of_lcv
        return float(lcv), float((self.real.lskew @ self.weights[1] + 1) * of_lskew - 1)

    @cached_property
    def parameters(self) -> Floats:
        return self._parameters(self.real, *map(np.array, self.ratios))

    def level(self, period: float | Floats) -> Floats:
        return self._level(self.parameters, period)

    def plausible_levels(self, period: float) -> Floats:
        """What the true level would be, if the real estimate erred as each world's does."""
        errors = self._errors(self._today, self.worlds.samples, period)
        if self.worlds.has_zero:
            return self.level(period) * np.exp(-errors)
        return self.level(period) - self.real.spread[0] * errors

    def standard_error(self, period: float) -> float:
        errors = self._errors(self._today, self.worlds.samples, period)
        return float(
            errors.std() * (self.level(period) if self.worlds.has_zero else self.real.spread[0])
        )

    def equivalent_years(self, period: float) -> tuple[float, bool]:
        """The target's own years that would err as little, and whether even more are needed."""
        years = equivalent_years(self, period)
        return years, bool(years >= self.equivalent_range[1])

    def future_errors(
        self, periods: Sequence[float], extras: Ints, is_relative: bool = False
    ) -> list[tuple[Floats, Floats]]:
        """Each standard error after more years at the target: expected, and in each world.

        A reported error follows the estimate's distance above the mean, which those years move.
        """
        worlds, later = self.worlds, []
        values = np.hstack([worlds.own_values, worlds.fresh(extras[-1], stream(self.seed, "more"))])
        for extra in extras:
            own = Samples.of_sorted([np.sort(values[:, : self.real.lengths[0] + extra])])
            samples = worlds.samples.with_target(own)
            later.append((self._pooled(samples, self._weights(samples)), samples))

        def errors(period: float) -> tuple[Floats, Floats]:
            expected = np.array([self._errors(*each, period).std() for each in later])
            reported = np.column_stack(
                [
                    np.abs(self._level(fit, max(period, 10)) - samples.mean[:, 0]) ** 1.5
                    / np.sqrt(fit[:, 1])
                    for fit, samples in later
                ]
            )
            if is_relative:
                reported /= np.column_stack([self._level(fit, max(period, 10)) for fit, _ in later])
            falling = self.standard_error(period) * (expected / expected[0])
            return falling, falling * (reported / reported[:, :1]) ** _FOLLOWS

        return [*map(errors, periods)]

    @cached_property
    def _alone(self) -> list[tuple[Floats, Samples]]:
        """The target's own fits by L-moments, from each multiple of its length."""
        lengths = self.real.lengths[0] * _MULTIPLES
        values = self.worlds.fresh(lengths[-1], stream(self.seed, "alone"))
        samples = [Samples.of_sorted([np.sort(values[:, :length])]) for length in lengths]
        family = self.worlds.distribution
        return [(fitted(family, *(each[:, 0] for each in own[:3])), own) for own in samples]

    @cached_property
    def _today(self) -> Floats:
        return self._pooled(self.worlds.samples, self.weights)

    def _weights(self, samples: Samples) -> Floats:
        """The target's share of each ratio is the one that errs least over the worlds."""
        if self.weighting:
            return self.weighting(samples.lengths)
        lengths, rows = samples.lengths, []
        others = np.append(0, lengths[1:]) / lengths[1:].sum()
        for ratios, truth in zip((samples.lcv, samples.lskew), self.worlds.truth.T, strict=True):
            apart, wanted = ratios[:, 0] - ratios @ others, truth - ratios @ others
            best = np.cov(apart, wanted)[0, 1] / apart.var(ddof=1)
            is_pooled = self.worlds.has_zero or ratios is samples.lskew
            own = np.clip(best, lengths[0] / lengths.sum(), 1) if is_pooled else 1.0
            rows.append(np.append(own, (1 - own) * others[1:]))
        return np.array(rows)

    def _pooled(self, samples: Samples, weights: Floats) -> Floats:
        return self._parameters(samples, samples.lcv @ weights[0], samples.lskew @ weights[1])

    def _parameters(self, samples: Samples, lcv: Floats, lskew: Floats) -> Floats:
        mean = samples.mean[..., 0]
        spread = mean * lcv if self.worlds.has_zero else samples.spread[..., 0]
        parameters = fitted(self.worlds.distribution, mean, spread, lskew)
        if self.weighting:  # the generalized logistic's location is its median
            parameters[..., :2] *= (samples.median / parameters[..., 0])[..., None]
        return parameters

    def _level(self, parameters: Floats, period: float | Floats) -> Floats:
        distribution = self.worlds.distribution
        return distribution.level(parameters, distribution.reduced(period))

    def _errors(self, parameters: Floats, samples: Samples, period: float) -> Floats:
        found, true = self._level(parameters, period), self._level(self.worlds.parameters, period)
        if self.worlds.has_zero:  # a common flood at a dry site may be estimated as none
            return np.log(np.maximum(found, 1e-3) / np.maximum(true, 1e-3))
        return (found - true) / samples.spread[:, 0]

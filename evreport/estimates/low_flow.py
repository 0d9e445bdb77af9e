"""The estimate by moments of log-Pearson III with dry years set apart, as for a US low flow."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evreport.core.parallel import stream
from evreport.core.types import Floats
from evreport.estimates.fitted import Fitted
from evreport.estimates.forecast import Forecast, knots_for
from evreport.estimates.interface import Source
from evreport.models.fit import intervals_of, widening_of
from evreport.models.intervals.bootstrap import DryIntervals, spread_of

_MOST_FUTURES, _DRAWS = 200, 150
# The parameters' own errors change too. Without this the 80% band held 69% of the time.
_WIDER = 1.35


@dataclass(frozen=True, eq=False)
class LowFlow(Fitted):
    """Its forecast needs no refit.

    With a share s of the final record in hand, the estimates have yet to move by the root of 1 - s
    of their present error, and will then have the root of s of it.
    """

    _levels_only_by = "moments"

    def forecast(
        self, periods: Sequence[float], count: int, seed: int, is_relative: bool
    ) -> Forecast:
        model, knots, rng = self._drawn.model, knots_for(self.fit.n, 2), stream(seed, "plausible")
        centre = _coordinates(model.parameters, np.array(model.dry_share))
        errors = _coordinates(self._drawn.truths, self._drawn.dry_shares) - centre
        moves = rng.choice(errors, min(count, _MOST_FUTURES))
        moves[0] = 0  # the first future keeps today's estimates
        left = rng.choice(errors, _DRAWS, replace=False)
        shares = self.fit.n / (self.fit.n + knots)
        points = np.stack(
            [centre + (1 - s) ** 0.5 * moves[:, None] + s**0.5 * left for s in shares], axis=1
        )
        found = {}
        for period in periods:
            today = self.return_level(period, 0.95).se / widening_of(self.fit)
            levels = self._levels(points, period)
            later = spread_of(levels)
            if is_relative:
                later /= np.maximum(np.median(levels, axis=-1), 1e-300)
            later *= today / (later[0, 0] or np.inf)
            later[:, 0] = today
            middle = np.median(later[1:], axis=0)
            ratios = np.divide(later[1:], middle, out=np.ones_like(later[1:]), where=middle > 0)
            found[period] = later[0], np.where(middle > 0, middle * ratios**_WIDER, later[1:])
        return Forecast.of_periods(self.return_level(periods[0], 0.95).estimate, knots, found)

    def variance_without(self, period: float, sources: Collection[Source], years: float) -> float:
        return 1 / years  # it draws on nothing else

    @property
    def _drawn(self) -> DryIntervals:
        intervals = intervals_of(self.fit)
        assert isinstance(intervals, DryIntervals)
        return intervals

    @cached_property
    def _factors(self) -> Any:
        """By skew and normal score. The gamma's quantile is too slow for so many."""
        from scipy.interpolate import RectBivariateSpline

        skews, knots = np.linspace(-4, 4, 33), np.linspace(-4, 6, 41)
        exact = self._drawn.model.distribution.standard_level(skews[:, None], knots)
        return RectBivariateSpline(skews, knots, exact, kx=1, ky=1)

    def _levels(self, points: Floats, period: float) -> Floats:
        from scipy import special

        model, (mean, log_sd, skew, angle) = self._drawn.model, np.moveaxis(points, -1, 0)
        dry = np.sin(np.clip(angle, 0, 1.5)) ** 2
        beyond = (1 / period - self.fit.minima * dry) / (1 - dry)
        scores = np.clip(-special.ndtri(np.clip(beyond, 1e-12, 1 - 1e-12)), -4, 6)
        factors = self._factors.ev(np.clip(skew, -4, 4), scores)
        return np.where(beyond > 0, model.to_record(mean + np.exp(log_sd) * factors), 0.0)


def _coordinates(parameters: Floats, dry_shares: Floats) -> Floats:
    """Those in which an error has about the same size whatever the truth is."""
    mean, sd, skew = np.moveaxis(parameters, -1, 0)
    return np.stack([mean, np.log(sd), skew, np.arcsin(np.sqrt(dry_shares))], axis=-1)

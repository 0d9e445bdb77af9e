"""The part of a level's error that comes from the rate of change, as the years go by.

It is the rate's error times the distance from the average gauged year to the year of the design.
Gauging measures the rate and brings that average forward. If it stops, the distance only grows.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from evreport.core.types import Floats, Ints, Matrix
from evreport.estimates.change import Change
from evreport.estimates.interface import Estimate
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.trend import FittedTrend, usual_base_year

_LEAST_OWN_SHARE = 0.05  # of the variance, should the rate seem to explain it all
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Drift:
    """The design allows for the `trend` today if it `is_kept`, and otherwise gave it no credit.

    A later estimate will give none to a rate whose sign is `milder`, unless that is 0. `scatter` is
    the standard deviation of one year's value about the trend.
    """

    trend: FittedTrend
    is_kept: bool
    milder: int
    scatter: float | None

    @classmethod
    def of(cls, estimate: Estimate, change: Change) -> "Drift | None":
        """None if no error of a rate is in the estimate, or could come into it."""
        fit = estimate.fit
        kept = (fit.trend or fit.moved_by) if fit else estimate.moved_by or change.trend
        trend = kept or (None if change.trend or change.step else change.easing)
        if not (trend and trend.mean_error):
            return None
        can_ease = change.denies_easing and trend.terms == [True, False]
        milder = can_ease * (1 if estimate.is_of_minima else -1)
        return cls(trend, kept is not None, milder, change.scatter)

    def added_to(self, errors: Floats, level: ReturnLevel, extras: Ints, is_sure: bool) -> Floats:
        """`errors` hold the rate at its estimate, by future and extra years. They start from 0.

        Unless the rate `is_sure` to keep its sign, each future has an estimate of its own.
        """
        changes, rates = np.transpose([self._after(extra) for extra in extras])
        changes *= self._unit(level)
        is_kept: Floats | bool = self.is_kept
        if self.milder and not is_sure:
            # These scores are evenly spread, and unrelated to the order of the futures.
            scores = special.ndtri((0.5 + _GOLDEN * np.arange(len(errors))) % 1)
            moves = np.outer(scores, np.sqrt(np.maximum(rates[0] ** 2 - rates**2, 0)))
            is_kept = self.milder * (self.trend.per_decade + moves) < 0
            is_kept[:, 0] = self.is_kept
        own = self._own_error(level) * errors / (errors[0, 0] or 1)  # a dry level has no error
        found = np.hypot(own, changes * is_kept)
        found[:, 0] = level.se
        return found

    def if_stopped(self, level: ReturnLevel, extras: Ints) -> Floats | None:
        """The standard error for the conditions of each later year. None if it would not grow."""
        if not (self.is_kept and self.trend.covariate and self._follows_the_present):
            return None
        trend, (average, covariance) = self.trend, self._regression(0)
        distances = average - trend.covariates(trend.year + extras)
        variances = np.einsum("ki,ij,kj->k", distances, covariance, distances)
        growth = (variances - variances[0]) * (self._scale * self._unit(level)) ** 2
        return np.sqrt(level.se**2 + growth)

    def _own_error(self, level: ReturnLevel) -> float:
        """Today's standard error without the rate's part."""
        of_rate = self.is_kept * self._after(0)[0] * self._unit(level)
        return math.sqrt(max(level.se**2 - of_rate**2, _LEAST_OWN_SHARE * level.se**2))

    def _unit(self, level: ReturnLevel) -> float:
        return abs(level.estimate) if self.trend.is_proportional else 1.0

    def _after(self, extra: int) -> tuple[float, float]:
        """The standard errors of the change to the year of the design, and of the first term."""
        trend, (average, covariance) = self.trend, self._regression(extra)
        distance = average - trend.covariates([trend.year + extra * self._follows_the_present])[0]
        variances = distance @ covariance @ distance, covariance[0, 0]
        return self._scale * math.sqrt(variances[0]), self._scale * math.sqrt(variances[1])

    def _regression(self, extra: int) -> tuple[Floats, Matrix]:
        """The covariates' mean and the coefficients' covariance, with this many more years."""
        trend = self.trend
        today = trend.year if self._follows_the_present else usual_base_year(trend.years)
        columns = trend.covariates(np.append(trend.years, today + np.arange(1, extra + 1)))
        centred = columns - (average := columns.mean(axis=0))
        precision = centred.T @ centred
        if self.scatter:
            precision = precision / self.scatter**2 + np.diag(trend.priors[1] ** -2.0)
        return average, np.linalg.pinv(precision)

    @cached_property
    def _scale(self) -> float:
        """What brings the regression's errors to those of the fit."""
        fitted = self.trend.se if self.trend.covariate else self.trend.step_se
        return fitted / math.sqrt(self._regression(0)[1][0, 0])

    @cached_property
    def _follows_the_present(self) -> bool:
        """A design for any other year stays with that year."""
        return self.trend.year in (self.trend.years[-1], usual_base_year(self.trend.years))

"""The estimate by the skew surge joint probability method, today and with more years."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from evreport.core.errors import FitError, RecordError
from evreport.core.parallel import stream
from evreport.core.types import Floats, Ints
from evreport.estimates.forecast import Forecast, knots_for
from evreport.estimates.information import variance_from_one_maximum
from evreport.estimates.interface import Estimate, Method, Reason, Source
from evreport.models.distributions.growth import growth, gumbel_period
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod, period_on_curves
from evreport.tide.joint import Curves, Joint
from evreport.tide.surges import TABLE_YEARS, Cycles, HighWaters, extremal_index, storm_peaks
from evreport.tide.tail import Tail, contour, fit_tail, refits

QUANTILE = 0.975
RESAMPLES = 1000
_MOST_GAIN = 4  # times the record's length. Beyond it the equivalent years were overstated
_STEP = 0.3  # of a standard error, for slopes. Less would feel the grid's corners
_SIDES = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
_CALIBRATED_FROM = 9.5  # years of tides, as ten years with their gaps have


@dataclass(frozen=True)
class JointProbability(Estimate):
    """`trend_error` is the mean sea level's standard error in the base year, with its freedom.

    If it is `by_recurrence`, a return period is the mean time between storms that pass the level.
    """

    cycles: Cycles
    table: HighWaters
    seed: int
    trend_error: tuple[float, int] = (0.0, 1)
    quantile: float = QUANTILE
    record_unit: str | None = None
    by_recurrence: bool = False

    @property
    def method(self) -> Method:
        return "tide"

    @property
    def reason(self) -> Reason:
        return "tide"

    @property
    def unit(self) -> str | None:
        return self.record_unit

    @property
    def sources(self) -> tuple[Source, ...]:
        return ("tide",)

    @property
    def is_calibrated(self) -> bool:
        return self.years >= _CALIBRATED_FROM

    @property
    def equivalent_range(self) -> tuple[float, float]:
        return 1e-3, _MOST_GAIN * self.years

    @property
    def years(self) -> float:
        return len(self.cycles.levels) * TABLE_YEARS / len(self.table.tides)

    @cached_property
    def joint(self) -> Joint:
        high, surges = self.cycles.high, self.cycles.surges
        if len(np.unique(high.months)) < 12:
            raise RecordError("A month of the year has no whole tide in any year. Supply it.")
        years = np.unique(high.years, return_inverse=True)[1]
        threshold = float(np.quantile(surges, self.quantile))
        index = extremal_index(self.cycles, self.years)
        tides = self.table.tides, self.table.months, TABLE_YEARS
        return Joint(*tides, surges, high.months, years, threshold, index, self.by_recurrence)

    @cached_property
    def tail(self) -> Tail:
        excesses = self.joint.surges - self.joint.threshold
        return fit_tail(excesses[excesses > 0])

    @cached_property
    def storms(self) -> Ints:
        return storm_peaks(self.cycles.high.hours, self.joint.surges, self.joint.threshold)

    @cached_property
    def curve(self) -> Curves:
        return self.joint.curves(self.tail.parameters[None])

    def return_level(self, period: float, confidence_level: float) -> ReturnLevel:
        estimate, share = float(self.curve.levels(period)[0]), 0.5 + confidence_level / 2
        naive, _, widening = self.errors(period)
        student = special.stdtrit(self.joint.years.max(), share)
        sides = np.array([math.inf, math.inf])
        if (curves := self._on_contour(widening * student**2)) is not None:
            levels = curves.levels(period)
            sides = np.array([estimate - levels.min(), levels.max() - estimate])
        error, freedom = self.trend_error
        down, up = np.hypot(sides, error * special.stdtrit(freedom, share)).tolist()
        se = math.hypot(naive * math.sqrt(widening), error)
        return ReturnLevel(
            period, estimate, se, estimate - down, estimate + up, "tide", confidence_level
        )

    def return_period(self, level: float, confidence_level: float) -> ReturnPeriod:
        level_at = partial(self.return_level, confidence_level=confidence_level)
        return period_on_curves(level_at, level, by_recurrence=self.by_recurrence)

    def annual_period(self, period: float) -> float:
        """The return period by annual chance that has the same level."""
        if not self.by_recurrence:
            return period
        return max(float(gumbel_period(math.log(period))), 1 + 1e-9)

    def forecast(
        self, periods: Sequence[float], count: int, seed: int, is_relative: bool
    ) -> Forecast:
        """The method's bias does not fall with the error."""
        knots, level = knots_for(round(self.years), 3), float(self.curve.levels(periods[0])[0])
        return Forecast.of_periods(level, knots, {x: self.future_errors(x, knots) for x in periods})

    def variance(self, period: float) -> float:
        naive, _, widening = self.errors(period)
        return naive**2 * widening

    def variance_without(self, period: float, sources: Collection[Source], years: float) -> float:
        return variance_from_one_maximum(*self._like_gev, self.annual_period(period)) / years

    @cached_property
    def _like_gev(self) -> tuple[float, float]:
        """The scale and shape of the GEV through the 2-, 10- and 100-year levels."""
        periods, shapes = np.array([2, 10, 100]), np.linspace(-0.9, 1.5, 241)
        low, middle, high = self.curve.levels(periods)[0]
        spans = np.diff(growth(shapes[:, None], self.curve.variate(periods)))
        ratio = (high - middle) / (middle - low)
        shape = float(np.interp(ratio, spans[:, 1] / spans[:, 0], shapes))
        return (middle - low) / np.interp(shape, shapes, spans[:, 0]), shape

    def errors(self, period: float) -> tuple[float, float, float]:
        """As if excesses were independent, by resampling years, and the factor on the variance."""
        naive = float(np.linalg.norm(self._slopes(self._nearby, period)))
        levels = self._resampled.levels(period)
        resampled = float(levels[np.isfinite(levels)].std(ddof=1))
        in_a_storm = len(self.tail.excesses) / len(self.storms)
        return naive, resampled, max((resampled / naive) ** 2, in_a_storm)

    def future_errors(self, period: float, extras: Ints) -> tuple[Floats, Floats]:
        """The standard error after more years: expected, and in evenly spread futures.

        The tail will have moved by as much as its covariance falls, and a heavier one errs more.
        """
        widening = self.errors(period)[2]
        left = self.years / (self.years + extras)
        expected = np.sqrt((self.variance(period) + self.trend_error[0] ** 2) * left)
        logs = [math.log(self._typical_error(moved, period)) for moved in self._around(_SIDES)]
        spread = math.hypot(logs[0] - logs[2], logs[1] - logs[3]) / 2 * math.sqrt(widening)
        scores = special.ndtri((np.arange(400) + 0.5) / 400)
        return expected, expected * np.exp(np.outer(scores, spread * np.sqrt(1 - left)))

    def _on_contour(self, deviance: float) -> Curves | None:
        if deviance not in self._contours:
            tails = contour(self.tail, deviance)
            self._contours[deviance] = None if tails is None else self.joint.curves(tails)
        return self._contours[deviance]

    @cached_property
    def _contours(self) -> dict[float, Curves | None]:
        """Most periods share one."""
        return {}

    def _typical_error(self, tail: Floats, period: float) -> float:
        """From the Pareto's expected information, but for a constant."""
        rise = 1 + tail[1]
        root = np.linalg.cholesky(
            [[2 * rise, -rise], [-rise, rise**2]] if rise > 0.6 else np.eye(2)
        )
        nearby = tail + _STEP * _SIDES @ root.T / math.sqrt(len(self.tail.excesses))
        return float(np.linalg.norm(self._slopes(self.joint.curves(nearby), period)))

    def _around(self, steps: Floats) -> Floats:
        return self.tail.parameters + steps @ np.linalg.cholesky(self.tail.covariance).T

    def _slopes(self, nearby: Curves, period: float) -> Floats:
        return np.subtract(*nearby.levels(period).reshape(2, 2)) / (2 * _STEP)

    @cached_property
    def _nearby(self) -> Curves:
        return self.joint.curves(self._around(_STEP * _SIDES))

    @cached_property
    def _resampled(self) -> Curves:
        joint, count = self.joint, int(self.joint.years.max()) + 1
        rng = stream(self.seed, "years")
        weights = rng.multinomial(count, np.full(count, 1 / count), 2 * RESAMPLES).astype(float)
        tails = refits(self.tail, joint.years[joint.surges > joint.threshold], weights)
        months = np.zeros((count, 12))
        months[joint.years, joint.months] = 1
        kept = np.flatnonzero(np.isfinite(tails[:, 0]) & (weights @ months).all(axis=1))[:RESAMPLES]
        if len(kept) < RESAMPLES:
            raise FitError(
                "Most resamples of the years have no fitted tail of surges, so its error is "
                "unknown. Check for a gauge that tops out."
            )
        return joint.curves(tails[kept], weights[kept], stride=3)

"""The site's level as the reference's, times the ratio of their ordinary storms."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from evreport.campaign.overlap import Overlap
from evreport.core.options import LONGEST_RETURN_PERIOD
from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.estimates.design import Design, estimate_of
from evreport.estimates.forecast import Forecast, knots_for
from evreport.estimates.interface import Estimate, Method, Reason, Source
from evreport.models.intervals.levels import ReturnLevel, normal_quantile
from evreport.records.record import Record

# Shares of the level, found on Dutch gusts. docs/campaigns.md gives their meaning.
_SAMPLING_IN_A_YEAR, _PER_DECORRELATION, _LEAST_TRANSFER = 0.035, 0.65, 0.04
# Those gusts' design levels are within this logarithm of their ordinary storms.
_TESTED_REACH = 0.6


@dataclass(frozen=True, eq=False)
class Transfer(Estimate):
    """`design` is the reference's own, in the site's unit. `stated_unit` is its file's."""

    site: Record
    reference: Record
    design: Design
    overlap: Overlap
    stated_unit: str | None

    @property
    def is_calibrated(self) -> bool:
        return estimate_of(self.design).is_calibrated and not self.overlap.misses_storms

    @property
    def method(self) -> Method:
        return "transfer"

    @property
    def reason(self) -> Reason:
        return "transfer"

    @property
    def years(self) -> float:
        return self.overlap.years

    @property
    def unit(self) -> str | None:
        return self.site.unit

    @property
    def is_relative(self) -> bool:
        return self.overlap.is_ratio

    @property
    def sources(self) -> tuple[Source, ...]:
        return ("reference",)

    @property
    def equivalent_range(self) -> tuple[float, float]:
        return self.years, max(self.years, estimate_of(self.design).years)

    def tabulates(self, period: float) -> bool:
        return estimate_of(self.design).tabulates(period)

    def return_level(
        self, period: float, confidence_level: float, more_years: float = 0
    ) -> ReturnLevel:
        """The reference's limits keep their skew, and each widens by the other two errors."""
        its = self.design.return_level(period, confidence_level=confidence_level)
        own, sampling, transfer = self.errors(period, more_years)
        added, level = math.hypot(sampling, transfer), self._moved(its.estimate)
        is_relative = self.is_relative and level > 0
        spread = normal_quantile(confidence_level) * added / (level if is_relative else 1)
        centre, *limits = self._scaled([its.estimate, its.lower, its.upper]) + self.overlap.shift
        reaches = np.hypot(np.array(limits) - centre, spread) * [-1, 1]
        lower, upper = self._unscaled(centre + reaches).tolist()
        se = math.hypot(own, added)
        return ReturnLevel(period, level, se, lower, upper, "transfer", confidence_level)

    def errors(self, period: float, more_years: float = 0) -> tuple[float, float, float]:
        """Of the reference, of sampling and of the transfer, in the site's unit."""
        its, overlap = self.design.return_level(period), self.overlap
        if self.is_relative:
            size = unit = self._moved(its.estimate)
            own = self._moved(its.se)
            reach = self._scaled(its.estimate) - self._scaled(overlap.reference_peaks).mean()
        else:  # a share of a value from a datum means nothing, so its height above the mean serves
            size, unit = abs(its.estimate - self._reference_mean), 1.0
            own, reach = its.se, 0.0
        sampling = max(size * _SAMPLING_IN_A_YEAR / math.sqrt(self.years), unit * overlap.shift_se)
        sampling *= math.sqrt(self.years / (self.years + more_years))
        transfer = max(_LEAST_TRANSFER, _PER_DECORRELATION * (1 - overlap.correlation))
        return own, float(sampling), float(size * transfer * max(1, reach / _TESTED_REACH))

    def predictive_level(self, period: float) -> float | None:
        """The reference's predictive chance of a level, averaged over the other two errors."""
        if self.design.predictive is None:
            return None
        wanted = np.clip(period * np.exp(np.arange(-9.0, 6)), 1.02, LONGEST_RETURN_PERIOD / 2)
        periods = [x for x in np.unique(wanted) if self.tabulates(x)]
        curve = self._scaled([self.design.predictive_level(x) for x in periods])
        size = self._moved(self.design.return_level(period).estimate) if self.is_relative else 1
        added = math.hypot(*self.errors(period)[1:]) / (size or 1)
        scores, weights = np.polynomial.hermite_e.hermegauss(31)

        def gap(level: float) -> float:
            chances = np.exp(-np.interp(level + added * scores, curve, np.log(periods)))
            return float(np.average(chances, weights=weights) * period - 1)

        ends = curve[0] - 9 * added, curve[-1] + 9 * added
        level = (
            brentq(gap, *ends)
            if gap(ends[0]) * gap(ends[1]) < 0
            else curve[-1 if period > 2 else 0]
        )
        return float(self._unscaled(np.add(level, self.overlap.shift)))

    def forecast(
        self, periods: Sequence[float], count: int, seed: int, is_relative: bool
    ) -> Forecast:
        """Only the sampling error falls, and by a known rule, so there is one future."""
        knots = knots_for(max(1, round(self.years)), 6)
        errors = {
            period: np.array([math.hypot(*self.errors(period, x)) for x in knots])
            for period in periods
        }
        futures = {period: (each, each[None]) for period, each in errors.items()}
        return Forecast.of_periods(self.return_level(periods[0], 0.95).estimate, knots, futures)

    def variance(self, period: float) -> float:
        errors = self.errors(period)
        return estimate_of(self.design).variance(period) * (math.hypot(*errors) / errors[0]) ** 2

    def variance_without(self, period: float, sources: Collection[Source], years: float) -> float:
        """The site by itself would be as precise as the reference was after as many years."""
        return estimate_of(self.design).variance_without(period, sources, years)

    def caveats(self, level: ReturnLevel) -> tuple[Caveat, ...]:
        overlap, kind = self.overlap, self.reference.kind
        caveats = [*overlap.caveats]
        if overlap.misses_storms:
            caveats.append(Caveat("storms-missed", {"share": overlap.storm_share}))
        ratio = math.exp(overlap.shift) if self.is_relative else None
        is_odd = kind in ("wind", "wave") and abs(overlap.shift) > math.log(1.6)
        if is_odd or not (self.unit and self.stated_unit):
            caveats.append(Caveat("reference-unit", {"ratio": ratio, "is_odd": is_odd}))
        if kind != "wind":
            caveats.append(Caveat("transfer-untested"))
        own = self.at_site and self.at_site.return_level(level.period, level.confidence_level)
        if own and own.se < level.se and self.site.n >= 25:
            caveats.append(Caveat("reference-no-gain"))
        return tuple(caveats)

    @cached_property
    def _reference_mean(self) -> float:
        assert self.reference.series is not None
        return float(self.reference.series.values.mean())

    def _moved(self, value: float) -> float:
        shift = self.overlap.shift
        return value * math.exp(shift) if self.is_relative else value + shift

    def _scaled(self, values: ArrayLike) -> Floats:
        values = np.asarray(values, dtype=float)
        return np.log(np.maximum(values, 1e-300)) if self.is_relative else values

    def _unscaled(self, values: Floats) -> Floats:
        return np.exp(values) if self.is_relative else values

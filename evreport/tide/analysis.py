"""The level from the tide and the surge apart, with the evidence that a reviewer needs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np

from evreport.core import progress
from evreport.core.errors import FitError, InputError
from evreport.core.options import (
    DEFAULT_SEED,
    check_confidence_level,
    check_place,
    check_return_period,
    check_return_periods,
    parse_trend_rate,
)
from evreport.core.parallel import Rng, root_seed
from evreport.core.result import Caveat, keeps_subject
from evreport.core.types import Floats, NotStored
from evreport.estimates.equivalence import equivalent_years
from evreport.models.fit import CURVE_PERIODS, STANDARD_PERIODS
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod
from evreport.records.conversion import as_record
from evreport.records.record import Record, RecordLike
from evreport.tide.checks import Checks, check, signs_of_running_low
from evreport.tide.comparison import Rival, at_base_level, rivals_of
from evreport.tide.events import Events, events_of
from evreport.tide.faults import refuse_faults
from evreport.tide.harmonics import Harmonics, fit_harmonics
from evreport.tide.hours import Hours, first_hour, hourly
from evreport.tide.joint_probability import JointProbability
from evreport.tide.surges import cycles_of, tide_table
from evreport.trend.removal import slope_error

_ASSUMED_LATITUDE = 45.0
_EVEN_CHANCE = 1 / math.log(2)  # the mean time between exceedances of the median annual maximum


@dataclass(frozen=True)
class MeanLevel:
    """In the base year. `rate_se` is None where the rate was given."""

    base_year: int
    level: float
    rate: float
    rate_se: float | None
    whole_years: int
    amplitudes: dict[str, float]
    highest_tide: float


@dataclass(frozen=True)
class Surges:
    """The generalized Pareto above `threshold`, and the two errors that the stated one covers."""

    cycles: int
    sd: float
    threshold: float
    excesses: int
    storms: int
    scale: float
    shape: float
    extremal_index: float
    naive_se: float
    resampled_se: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Tide(ReturnLevel):
    """`equivalent_years` is roughly how many annual maxima would err as little. The record has `n`.

    `curve` is the level at each of `periods`, and `maxima` are the annual ones in the base year.
    """

    equivalent_years: float
    n: int
    unit: str | None
    mean: MeanLevel
    surges: Surges
    checks: Checks
    levels: tuple[ReturnLevel, ...]
    periods: Floats
    curve: Floats
    rivals: tuple[Rival, ...]
    maxima: Floats
    events: Events
    caveats: tuple[Caveat, ...]
    work: Annotated[JointProbability | None, NotStored()] = field(default=None, repr=False)

    @property
    def by_recurrence(self) -> bool:
        """Whether its return periods are mean times between storms, and not annual chances."""
        return any(level.period <= 1 for level in self.levels)

    @property
    def dominates(self) -> bool:
        """Whether high waters vary more than surges do. Otherwise this level runs low."""
        return self.checks.regime >= 1

    @property
    def may_run_low(self) -> bool:
        """If so, it gives the design level only where it is higher than the record's own fit."""
        return not self.dominates or bool(signs_of_running_low(self.checks, self))

    @keeps_subject
    def return_level(
        self, return_period: float = 100, *, confidence_level: float = 0.95
    ) -> ReturnLevel:
        """The limits allow for storms that span several tides, and for the mean sea level."""
        period = _yearly_or_rarer(check_return_period(return_period, of_peaks=True))
        return joint_probability_of(self, self.by_recurrence or period == 1).return_level(
            period, check_confidence_level(confidence_level)
        )

    @keeps_subject
    def return_period(self, level: float, *, confidence_level: float = 0.95) -> ReturnPeriod:
        """Its limits are where the levels' limits reach it."""
        check_confidence_level(confidence_level)
        return joint_probability_of(self).return_period(level, confidence_level)


def joint_probability_of(tide: Tide, by_recurrence: bool | None = None) -> JointProbability:
    """By default its return periods mean what the tide's own do."""
    if tide.work is None:
        raise InputError("Stored results have only their `levels`. Call analyse_tide for more.")
    if by_recurrence is None or by_recurrence == tide.work.by_recurrence:
        return tide.work
    return replace(tide.work, by_recurrence=by_recurrence)


@keeps_subject
def analyse_tide(
    data: RecordLike,
    *,
    latitude: float | None = None,
    trend_rate: float | str | None = None,
    rate_se: float | None = None,
    detrend_to: int | None = None,
    return_period: float | Sequence[float] = 100,
    confidence_level: float = 0.95,
    rng: Rng = DEFAULT_SEED,
) -> Tide:
    """The still-water level by the skew surge joint probability method, from 8 years of hours.

    It is for the mean sea level of `detrend_to`, by default the last whole year. The mean's rate is
    fitted unless `trend_rate` gives it, with any standard error as `rate_se`. Of several return
    periods, the first is the design's. If one is 1 year, all are mean times between storms.

    >>> tide = analyse_tide(example("annapolis"), latitude=38.98)
    >>> round(tide.estimate, 1), tide.dominates
    (1.4, False)
    """
    record, asked = as_record(data), check_return_periods(return_period, of_peaks=True)
    period, by_recurrence = asked[0], _yearly_or_rarer(min(asked)) == 1
    check_confidence_level(confidence_level)
    check_place(latitude, None)
    hours, given = hourly(record), parse_trend_rate(trend_rate)
    progress.advance("Finding the tide", 0)
    harmonics, estimate, fitted_se, caveats = separate(
        hours,
        _ASSUMED_LATITUDE if latitude is None else latitude,
        detrend_to,
        given if isinstance(given, float) else None,
        root_seed(rng),
    )
    estimate = replace(estimate, record_unit=record.unit, by_recurrence=by_recurrence)
    if fitted_se is None and rate_se:
        error = rate_se * abs(harmonics.base_year - hours.whole_years.mean())
        estimate = replace(estimate, trend_error=(error, estimate.trend_error[1]))
    common = [1.0, _EVEN_CHANCE] if by_recurrence else [1.3]
    periods = sorted({*common, *map(float, STANDARD_PERIODS), period})
    drawn = np.geomspace(periods[0], CURVE_PERIODS[-1], len(CURVE_PERIODS))
    annual = [*map(estimate.annual_period, drawn)]
    levels = tuple(estimate.return_level(each, confidence_level) for each in periods)
    level, checks = levels[periods.index(period)], check(estimate, period)
    _require_finite(levels)
    detrended = at_base_level(record, harmonics)
    caveats += _caveats(record, checks, level, latitude)
    found = Tide(
        **vars(level),
        equivalent_years=equivalent_years(estimate, period),
        n=round(estimate.years),
        unit=record.unit,
        mean=_mean_level(harmonics, estimate, rate_se if fitted_se is None else fitted_se, hours),
        surges=_surges(estimate, period),
        checks=checks,
        levels=levels,
        periods=drawn,
        curve=estimate.curve.levels(drawn)[0],
        rivals=rivals_of(detrended, annual, estimate.annual_period(period), confidence_level),
        maxima=np.sort(detrended.values),
        events=events_of(estimate),
        caveats=tuple(caveats),
        work=estimate,
    )
    progress.advance("Finding the tide", 1)
    return found


def dominant_tide(
    record: Record, period: float, by_recurrence: bool = False
) -> JointProbability | None:
    """The estimate that analyse_tide makes by default, without its comparisons.

    None if it may run low. Where storms dominate, that is known before the slow resampling.
    """
    estimate = separate(hourly(record), _ASSUMED_LATITUDE, None, None, DEFAULT_SEED)[1]
    estimate = replace(estimate, by_recurrence=by_recurrence)
    if estimate.joint.regime < 1:
        return None
    levels = [estimate.return_level(x, 0.95) for x in (period, max(STANDARD_PERIODS))]
    _require_finite(levels)
    return None if signs_of_running_low(check(estimate, period), levels[0]) else estimate


def _yearly_or_rarer(period: float) -> float:
    """The extremal index is that of the 1-year level, and lower levels come in longer runs."""
    if period < 1:
        raise InputError(
            "The tide and surge method overstates levels that come more than once a year. Ask for "
            "return periods of a year or more, or leave the tide out of --analyses."
        )
    return period


def _require_finite(levels: Sequence[ReturnLevel]) -> None:
    if not np.isfinite([(each.estimate, each.se) for each in levels]).all():
        raise FitError(
            "The surges' tail is too heavy to give a level. Check the record for spikes."
        )


def separate(
    data: Hours, latitude: float, base_year: int | None, rate: float | None, seed: int
) -> tuple[Harmonics, JointProbability, float | None, list[Caveat]]:
    """With the standard error of a rate that was fitted, and the record's lesser faults."""
    whole = data.whole_years
    base_year = int(whole[-1] if base_year is None else base_year)
    harmonics = fit_harmonics(data, latitude, base_year, rate)
    levels = data.levels - harmonics.rise(data.hours)
    residuals, caveats = refuse_faults(harmonics, data.hours, levels)
    edges = np.searchsorted(data.hours, [[first_hour(y), first_hour(y + 1)] for y in whole])
    means = np.array([residuals[first:stop].mean() for first, stop in edges])
    rate_se = slope_error(whole, means) if rate is None else None
    trend_error = (rate_se or 0) * abs(base_year - whole.mean()), len(whole) - 2
    cycles, table = cycles_of(harmonics, data.hours, levels), tide_table(harmonics, base_year)
    return harmonics, JointProbability(cycles, table, seed, trend_error), rate_se, caveats


def _mean_level(
    harmonics: Harmonics, estimate: JointProbability, rate_se: float | None, hours: Hours
) -> MeanLevel:
    return MeanLevel(
        harmonics.base_year,
        harmonics.mean,
        harmonics.rate,
        rate_se,
        len(hours.whole_years),
        amplitudes={name: harmonics.term(name)[0] for name in ("M2", "S2", "K1", "O1")},
        highest_tide=float(estimate.table.tides.max()),
    )


def _surges(estimate: JointProbability, period: float) -> Surges:
    joint, (log_scale, shape) = estimate.joint, estimate.tail.parameters.tolist()
    counts = len(estimate.tail.excesses), len(estimate.storms)
    tail = float(np.exp(log_scale)), shape, joint.extremal_index
    sizes = len(joint.surges), float(joint.surges.std()), joint.threshold
    return Surges(*sizes, *counts, *tail, *estimate.errors(period)[:2])


def _caveats(
    record: Record, checks: Checks, level: ReturnLevel, latitude: float | None
) -> list[Caveat]:
    caveats = [] if checks.regime >= 1 else [Caveat("storms-dominate")]
    if checks.independence_p < 0.05 and checks.mean_rank <= 0.5:
        caveats.append(Caveat("surge-follows-tide", {"is_unsafe": False}))
    caveats += signs_of_running_low(checks, level)
    if not np.isfinite(level.upper):
        caveats.append(Caveat("open-interval", {"period": level.period}))
    if record.history:
        caveats.append(Caveat("history-unused"))
    return caveats + [Caveat("latitude-assumed")] * (latitude is None)

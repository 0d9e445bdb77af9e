"""The gain curve: how the standard error of any estimate falls as the record grows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import DEFAULT_SEED, USUAL_PERIOD, check_return_period
from evreport.core.parallel import Rng, linear_algebra_in_one_thread, root_seed
from evreport.core.result import Caveat, Result, keeps_subject, subject_of
from evreport.core.types import Floats, Ints
from evreport.estimates.aim import Aim, aim_for
from evreport.estimates.change import Change
from evreport.estimates.design import Design, estimate_of, fitted_estimate
from evreport.estimates.drift import Drift
from evreport.estimates.fitted import refitting_knots
from evreport.estimates.forecast import FEW_EXTRAS, Forecast, yearly_extras
from evreport.estimates.interface import Estimate
from evreport.estimates.persistence import with_later_dependence
from evreport.estimates.simulation import estimate_and_error, future_errors
from evreport.models.fit import Fit, level_of, model_of, widening_of
from evreport.models.fitting import as_fit, first_years
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.model import UserQuantity
from evreport.records.record import RecordLike

_USUAL_PERIODS = (10, 20, 50, 100, 200, 500, 1000)
_FIFTHS = np.arange(0, 101, 5)
QUARTER_OFF = 0.75
_EXTENSIONS = 2000


@dataclass(frozen=True, eq=False)
class Target:
    """What it takes to bring the standard error to `se`.

    `extra` is where the mean curve gets there, `chance` the probability of being there at each of
    the curve's lengths, and `likely_extra` where that reaches 90%. `even_extra` has an even chance,
    and is what a report leads with. None means beyond the curve.
    """

    se: float
    extra: int | None
    chance_at_extra: float | None
    likely_extra: int | None
    chance: Floats
    even_extra: int | None = None


@dataclass(frozen=True, eq=False)
class PeriodGain:
    """One return period's median error and its band. `chance` is that of a cut of a quarter."""

    return_period: float
    extras: Ints
    middle: Floats
    lower: Floats
    upper: Floats
    chance: Floats
    chance_of_aim: Floats | None = None


@dataclass(frozen=True, eq=False)
class GainCurve(Result):
    """The mean standard error at each length, from the record's own onwards, with a 10-90% band.

    `targets` holds the target that was asked for or, without one, cuts of a quarter and a half.
    `middle` is the band's median, and `by_period` the same forecast for the usual return periods.
    If it `is_relative`, each error is its share of the level by then, times today's level.
    `aim` is the target or else the usual one for the kind of variable. Each error is for the
    conditions of its own year, as are those `if_stopped`, where gauging ends today and they grow.
    """

    return_period: float | None
    unit: str | None
    lengths: Ints
    se: Floats
    lower: Floats
    upper: Floats
    target_se: float | None
    extra: int | None
    targets: tuple[Target, ...]
    extensions: int
    failed_fits: int
    caveats: tuple[Caveat, ...]
    middle: Floats | None = None
    by_period: tuple[PeriodGain, ...] = ()
    is_relative: bool = False
    aim: Target | None = None
    if_stopped: Floats | None = None

    @property
    def likeliest(self) -> Floats:
        """The errors that a report leads with. Release 0.1.0 stored only their mean."""
        return self.se if self.middle is None else self.middle

    def cut(self, extra_years: int) -> float:
        """The share of today's error that these years have an even chance of removing."""
        later = np.interp(extra_years, self.lengths - self.lengths[0], self.likeliest)
        return float(1 - later / self.se[0])

    def years_to(self, target: Target) -> int | None:
        return target.extra if self.middle is None else target.even_extra

    @property
    def years_to_aim(self) -> int | None:
        return self.years_to(self.aim) if self.aim else None

    def years_for(self, se: float) -> float:
        """The extra years at which the curve reaches this error. Beyond it, the variance halves
        as the record doubles."""
        errors, extras = self.likeliest, self.lengths - self.lengths[0]
        if se >= errors[0]:
            return 0.0
        if (i := _from_here_on(errors <= se)) is None:
            return float(self.lengths[-1] * (errors[-1] / se) ** 2 - self.lengths[0])
        return float(np.interp(se, errors[[i, i - 1]], extras[[i, i - 1]]))


@keeps_subject
@linear_algebra_in_one_thread()
def gain_curve(
    data: RecordLike | Fit | Design,
    *,
    return_period: float = USUAL_PERIOD,
    quantity: UserQuantity | None = None,
    target_se: float | str | None = None,
    extensions: int = _EXTENSIONS,
    first: int | None = None,
    rng: Rng = DEFAULT_SEED,
) -> GainCurve:
    """Forecast the level's standard error by extending the record with simulated values.

    Given a design, it forecasts that estimate, by default at its own return period. With a true
    zero, it then takes the error as a share of the level, since new years can raise both together.

    Given a record or a fit, it is Cai and Hames's curve of the error itself, and `quantity` is as
    for assess_length. The paper's form extends only the first N values, 50 times: `first=N,
    extensions=50`. A posterior, being slower, takes a quarter as many. Expected moments need no
    simulation for the mean, and their errors are at today's level.

    `target_se` is in the record's unit, or a percentage of the level such as "5%".

    >>> gain = gain_curve(example("port_pirie"))
    >>> gain.se[[0, 50]].round(2).tolist()
    [0.16, 0.12]
    """
    if isinstance(data, Design) and return_period is USUAL_PERIOD:
        return_period = data.period
    period = check_return_period(return_period, getattr(data, "by_recurrence", False))
    if isinstance(data, Design) and period == data.period and not data.se:
        raise InputError("The level is 0 throughout its interval, so it has no error to reduce.")
    if not isinstance(extensions, int) or not 10 <= extensions <= 100_000:
        raise InputError(f"`extensions` must be from 10 to 100,000, not {extensions!r}.")
    aim, seed = aim_for(subject_of(data), target_se), root_seed(rng)
    if isinstance(data, Design) and first is None and quantity is None:
        leader = estimate_of(data)
        change = None if data.draws_on("reference") else data.change  # which is the reference's
        return gain_of(leader, period, aim, extensions, seed, leader.is_relative, change)
    fit = data.fit if isinstance(data, Design) else as_fit(data)
    estimate = fitted_estimate(fit if first is None else first_years(fit, first))
    if quantity is None:
        return gain_of(estimate, period, aim, extensions, seed)
    measure = model_of(estimate.fit).quantity(quantity)
    forecast = estimate.forecast_of(measure, (), extensions, seed)
    return _curve_of(forecast, round(estimate.years), None, None, aim_for(None, target_se))


def gain_of(
    estimate: Estimate,
    period: float,
    aim: Aim | None = None,
    extensions: int = _EXTENSIONS,
    seed: int = DEFAULT_SEED,
    is_relative: bool = False,
    change: Change | None = None,
) -> GainCurve:
    periods = [period, *(float(x) for x in _USUAL_PERIODS if x != period and estimate.tabulates(x))]
    forecast = estimate.forecast(periods, extensions, seed, is_relative)
    if estimate.fit and estimate.is_of_minima:  # which may be held at zero
        forecast = forecast._replace(estimate=level_of(estimate.fit, period))
    if estimate.fit and widening_of(estimate.fit) > 1:
        forecast = _widened(forecast, estimate.fit)
    if change and change.lag_one is not None:
        forecast = _with_dependence(forecast, change.lag_one, round(estimate.years))
    drift = Drift.of(estimate, change or Change())
    levels = {x: estimate.return_level(x, 0.95) for x in periods} if drift or change else {}
    if drift:
        forecast = _with_drift(forecast, drift, levels)
    curve = _curve_of(forecast, max(1, round(estimate.years)), period, estimate.unit, aim, levels)
    stopped = drift.if_stopped(levels[period], curve.lengths - curve.lengths[0]) if drift else None
    caveats = [x for x in curve.caveats if not (is_relative and x.code == "percentage-target")]
    return replace(curve, is_relative=is_relative, caveats=tuple(caveats), if_stopped=stopped)


def years_to_reach(fit: Fit, period: float, se: float, seed: int) -> int | None:
    """The `extra` of a likelihood's gain curve, without the futures for its band."""
    model, knots = model_of(fit), refitting_knots(fit)
    level, truths = model.level(period), np.tile(model.parameters, (_EXTENSIONS, 1))
    (errors,) = future_errors(fit, [level], truths, knots, seed)
    estimate, errors[:, 0] = estimate_and_error(fit, level)
    forecast = Forecast(estimate, knots, errors, errors, {})
    return _curve_of(forecast, model.years, period, fit.unit, Aim(se, False)).extra


def _widened(forecast: Forecast, fit: Fit) -> Forecast:
    now, others = widening_of(fit, forecast.extras), widening_of(fit, FEW_EXTRAS)
    return forecast._replace(
        as_fitted=now * forecast.as_fitted,
        as_plausible=now * forecast.as_plausible,
        others={period: others * errors for period, errors in forecast.others.items()},
    )


def _with_dependence(forecast: Forecast, found: float, years: int) -> Forecast:
    later = partial(with_later_dependence, found=found, years=years)
    return forecast._replace(
        as_plausible=later(forecast.as_plausible, extras=forecast.extras),
        others={each: later(errors, extras=FEW_EXTRAS) for each, errors in forecast.others.items()},
    )


def _with_drift(forecast: Forecast, drift: Drift, levels: dict[float, ReturnLevel]) -> Forecast:
    level, extras = next(iter(levels.values())), forecast.extras
    return forecast._replace(
        estimate=level.estimate,
        as_fitted=drift.added_to(forecast.as_fitted, level, extras, is_sure=True),
        as_plausible=drift.added_to(forecast.as_plausible, level, extras, is_sure=False),
        others={
            each: drift.added_to(errors, levels[each], FEW_EXTRAS, is_sure=False)
            for each, errors in forecast.others.items()
        },
    )


def _curve_of(
    forecast: Forecast,
    years: int,
    period: float | None,
    unit: str | None,
    aim: Aim | None,
    levels: dict[float, ReturnLevel] | None = None,
) -> GainCurve:
    """The other return periods have a chance of meeting the aim if their `levels` are given."""
    estimate, refitted, as_fitted, as_plausible, others, weaknesses = forecast
    now, extras = float(as_fitted[0, 0]), yearly_extras(years)
    aimed = (aim and aim.error_for(estimate)) or None
    wanted, caveats = None if aim and aim.is_assumed else aimed, []
    if aim and wanted and aim.is_percentage:
        caveats.append(Caveat("percentage-target", {"percent": aim.size}))

    def yearly(curve: Floats) -> Floats:
        return _between(curve, years + refitted, years + extras)

    mean = yearly(np.nanmean(as_fitted, axis=0))
    mean[0] = now
    lower, middle, upper = map(yearly, _band(as_plausible))

    def target(size: float) -> Target:
        """A future with no estimate is NaN, and so counts as missing the target."""
        return _target(size, extras, mean, middle, yearly((as_plausible <= size).mean(axis=0)))

    targets = tuple(map(target, (wanted,) if wanted else (QUARTER_OFF * now, 0.5 * now)))
    aims = {x: aim.error_for(y.estimate) for x, y in levels.items()} if aim and levels else {}
    by_period = [_period_gain(x, years, FEW_EXTRAS, others[x], aims.get(x)) for x in others]
    if period and others:
        by_period.append(_period_gain(period, years, refitted, as_plausible, aims.get(period)))
    failed = np.isnan(np.vstack([as_fitted, as_plausible]))
    if (share := float(failed.mean(axis=0).max())) > 0.05:
        caveats.append(Caveat("failed-extensions", {"share": share}))
    return GainCurve(
        return_period=period,
        unit=unit,
        lengths=years + extras,
        se=mean,
        lower=lower,
        upper=upper,
        target_se=wanted,
        extra=None if wanted is None else targets[0].extra,
        targets=targets,
        extensions=len(as_plausible),
        failed_fits=int(failed.sum()),
        caveats=(*caveats, *weaknesses),
        middle=middle,
        by_period=tuple(sorted(by_period, key=lambda each: each.return_period)),
        aim=target(aimed) if aimed else None,
    )


def _period_gain(
    period: float, years: int, knots: Ints, errors: Floats, aim: float | None
) -> PeriodGain:
    chances = [(errors <= x).mean(axis=0) for x in (QUARTER_OFF * errors[0, 0], aim or 0)]
    lower, middle, upper, chance, of_aim = (
        _between(curve, years + knots, years + _FIFTHS) for curve in (*_band(errors), *chances)
    )
    return PeriodGain(period, _FIFTHS, middle, lower, upper, chance, of_aim if aim else None)


def _between(curve: Floats, known: Ints, wanted: Ints) -> Floats:
    """The curves are nearly straight in 1 / sqrt(length)."""
    return np.interp(wanted**-0.5, known[::-1] ** -0.5, curve[::-1])


def _band(errors: Floats) -> Floats:
    """The 10th, 50th and 90th percentiles of each column. np.nanquantile would loop."""
    ordered = np.sort(errors, axis=0)
    ranks = np.outer([0.1, 0.5, 0.9], np.isfinite(errors).sum(axis=0) - 1).round().astype(int)
    return np.take_along_axis(ordered, ranks, axis=0)


def _target(se: float, extras: Ints, mean: Floats, middle: Floats, chance: Floats) -> Target:
    reached, even = (0 if mean[0] <= se else _from_here_on(x <= se) for x in (mean, middle))
    likely = _from_here_on(chance >= 0.9)
    return Target(
        se=se,
        extra=None if reached is None else int(extras[reached]),
        chance_at_extra=None if reached is None else float(chance[reached]),
        likely_extra=None if likely is None else int(extras[likely]),
        chance=chance,
        even_extra=None if even is None else int(extras[even]),
    )


def _from_here_on(met: np.ndarray) -> int | None:
    """The first index from which the condition always holds."""
    if not met[-1]:
        return None
    return 0 if met.all() else int(np.flatnonzero(~met)[-1]) + 1

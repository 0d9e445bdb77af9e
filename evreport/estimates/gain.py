"""The gain curve, from any method's forecast of its standard errors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evreport.core.options import parse_target
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, Ints

TABULATED_EXTRAS = (5, 10, 20, 30, 50, 100)
# Other return periods are forecast at these, and stored at every fifth year between.
FEW_EXTRAS = np.array([0, *TABULATED_EXTRAS])
_FIFTHS = np.arange(0, 101, 5)
QUARTER_OFF = 0.75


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
    """One return period's median error and its band, and the chance that a quarter is cut."""

    return_period: float
    extras: Ints
    middle: Floats
    lower: Floats
    upper: Floats
    chance: Floats


@dataclass(frozen=True, eq=False)
class GainCurve(Result):
    """The mean standard error at each length, from the record's own onwards, with a 10-90% band.

    `targets` holds the target that was asked for or, without one, cuts of a quarter and a half.
    `middle` is the band's median, and `by_period` the same forecast for the usual return periods.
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

    @property
    def likeliest(self) -> Floats:
        """The errors that a report leads with. Release 0.1.0 stored only their mean."""
        return self.se if self.middle is None else self.middle

    def years_to(self, target: Target) -> int | None:
        return target.extra if self.middle is None else target.even_extra


class Forecast(NamedTuple):
    """Standard errors, with a row for each future and a column for each number of extra years.

    The mean takes the fit as true, as the paper does; the band must also allow for its error.
    `others` are the plausible ones of other return periods, at FEW_EXTRAS.
    """

    estimate: float
    extras: Ints
    as_fitted: Floats
    as_plausible: Floats
    others: dict[float, Floats]

    @classmethod
    def of_periods(
        cls, estimate: float, extras: Ints, errors: dict[float, tuple[Floats, Floats]]
    ) -> "Forecast":
        """From each period's expected and plausible errors. The design's come first."""
        (_, (expected, plausible)), *rest = errors.items()
        others = {period: each[1][:, np.isin(extras, FEW_EXTRAS)] for period, each in rest}
        return cls(estimate, extras, expected[None], plausible, others)


def curve_of(
    forecast: Forecast,
    years: int,
    period: float | None,
    unit: str | None,
    target_se: float | str | None,
) -> GainCurve:
    estimate, refitted, as_fitted, as_plausible, others = forecast
    now, extras = float(as_fitted[0, 0]), _extras(years)
    wanted, caveats = _target_size(target_se, estimate)

    def yearly(curve: Floats) -> Floats:
        return _between(curve, years + refitted, years + extras)

    mean = yearly(np.nanmean(as_fitted, axis=0))
    mean[0] = now
    lower, middle, upper = map(yearly, _band(as_plausible))
    sizes = (QUARTER_OFF * now, 0.5 * now) if wanted is None else (wanted,)
    # A future with no estimate is NaN, and so counts as missing the target.
    targets = tuple(
        _target(size, extras, mean, middle, yearly((as_plausible <= size).mean(axis=0)))
        for size in sizes
    )
    by_period = [_period_gain(each, years, FEW_EXTRAS, others[each]) for each in others]
    if period and others:
        by_period.append(_period_gain(period, years, refitted, as_plausible))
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
        caveats=tuple(caveats),
        middle=middle,
        by_period=tuple(sorted(by_period, key=lambda each: each.return_period)),
    )


def other_periods(period: float) -> list[float]:
    return [float(each) for each in (10, 20, 50, 100, 200, 500, 1000) if each != period]


def _period_gain(period: float, years: int, knots: Ints, errors: Floats) -> PeriodGain:
    chance = (errors <= QUARTER_OFF * errors[0, 0]).mean(axis=0)
    lower, middle, upper, chance = (
        _between(curve, years + knots, years + _FIFTHS) for curve in (*_band(errors), chance)
    )
    return PeriodGain(period, _FIFTHS, middle, lower, upper, chance)


def _between(curve: Floats, known: Ints, wanted: Ints) -> Floats:
    """The curves are nearly straight in 1 / sqrt(length)."""
    return np.interp(wanted**-0.5, known[::-1] ** -0.5, curve[::-1])


def _extras(years: int) -> Ints:
    """Every year up to 300 more, then steps of 1%, far enough for the error to halve."""
    extras = list(range(301))
    while extras[-1] < 4 * years:
        extras.append(extras[-1] + (years + extras[-1]) // 100)
    return np.array(extras)


def knots_for(years: int, steps: int) -> Ints:
    """The extra years to forecast at. Those between are interpolated."""
    extras, chosen = _extras(years), [0]
    while chosen[-1] < extras[-1]:
        chosen.append(min(extras[-1], chosen[-1] + max(1, (years + chosen[-1]) // steps)))
    return np.union1d(chosen, TABULATED_EXTRAS)


def _band(errors: Floats) -> Floats:
    """The 10th, 50th and 90th percentiles of each column. np.nanquantile would loop."""
    ordered = np.sort(errors, axis=0)
    ranks = np.outer([0.1, 0.5, 0.9], np.isfinite(errors).sum(axis=0) - 1).round().astype(int)
    return np.take_along_axis(ordered, ranks, axis=0)


def _target_size(target_se: float | str | None, level: float) -> tuple[float | None, list[Caveat]]:
    if target_se is None:
        return None, []
    size, is_percentage = parse_target(target_se)
    if not is_percentage:
        return size, []
    return size / 100 * abs(level), [Caveat("percentage-target", {"percent": size})]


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

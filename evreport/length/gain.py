"""How the standard error of a return level falls as the record grows."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import DEFAULT_SEED, check_return_period, parse_target
from evreport.core.parallel import Rng, root_seed, stream
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, Ints
from evreport.length.expected import expected_errors, plausible_errors
from evreport.length.futures import estimate_and_error, future_errors, is_refitted
from evreport.length.plausible import plausible_futures
from evreport.models.fit import Fit, analysis_of, model_of
from evreport.models.fitting import as_fit, first_years
from evreport.models.model import Quantity, UserQuantity
from evreport.records.record import RecordLike

TABULATED_EXTRAS = (5, 10, 20, 30, 50, 100)


@dataclass(frozen=True, eq=False)
class Target:
    """What it takes to bring the standard error to `se`.

    `extra` is where the mean curve gets there, `chance` the probability of being there at each of
    the curve's lengths, and `likely_extra` where that reaches 90%. None means beyond the curve.
    """

    se: float
    extra: int | None
    chance_at_extra: float | None
    likely_extra: int | None
    chance: Floats


@dataclass(frozen=True, eq=False)
class GainCurve(Result):
    """The mean standard error at each length, from the record's own onwards, with a 10-90% band.

    `targets` holds the target that was asked for or, without one, cuts of a quarter and a half.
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

    def _summary(self) -> dict[str, object]:
        rows: dict[str, object] = {"return_period": self.return_period, "unit": self.unit}
        for i, extra in enumerate(self.lengths - self.lengths[0]):
            if extra in (0, *TABULATED_EXTRAS):
                band = f"{self.lower[i]:.3g} to {self.upper[i]:.3g}"
                rows[f"se with {extra} more"] = f"{self.se[i]:.3g} ({band})"
        for target in self.targets:
            beyond = f"more than {self.lengths[-1] - self.lengths[0]}"
            rows[f"extra for se {target.se:.3g}"] = beyond if target.extra is None else target.extra
        return {**rows, "caveats": self.caveats}


class Forecast(NamedTuple):
    """Standard errors, with a row for each future and a column for each number of extra years.

    The mean takes the fit as true, as the paper does; the band must also allow for its error.
    """

    estimate: float
    extras: Ints
    as_fitted: Floats
    as_plausible: Floats


def gain_curve(
    data: RecordLike | Fit,
    *,
    return_period: float = 100,
    quantity: UserQuantity | None = None,
    target_se: float | str | None = None,
    extensions: int = 2000,
    first: int | None = None,
    rng: Rng = DEFAULT_SEED,
) -> GainCurve:
    """Forecast the level's standard error by extending the record with simulated values.

    `data` and `quantity` are as for assess_length. `target_se` is in the record's unit, or a
    percentage of the level such as "5%". The paper's form extends only the first N values, 50
    times: `first=N, extensions=50`. A posterior, being slower, takes a quarter as many. Expected
    moments need no simulation for the mean, and their errors are at today's level.
    """
    period = check_return_period(return_period)
    if not isinstance(extensions, int) or not 10 <= extensions <= 100_000:
        raise InputError(f"`extensions` must be from 10 to 100,000, not {extensions!r}.")
    fit = as_fit(data) if first is None else first_years(as_fit(data), first)
    model, seed = model_of(fit), root_seed(rng)
    measure = model.quantity(quantity) if quantity else model.level(period)
    if quantity and analysis_of(fit):
        raise InputError("A fit by expected moments has a gain curve only for a return level.")
    if target_se is not None:
        parse_target(target_se)  # before the slow part
    forecast = (_by_moments if analysis_of(fit) else _by_simulation)(
        fit, measure, period, extensions, seed
    )
    curve = curve_of(forecast, model.years, period, fit.unit, target_se)
    curve = replace(curve, return_period=None, unit=None) if quantity else curve
    return replace(curve, caveats=(*curve.caveats, *_weaknesses(fit)))


def curve_of(
    forecast: Forecast,
    years: int,
    period: float | None,
    unit: str | None,
    target_se: float | str | None,
) -> GainCurve:
    estimate, refitted, as_fitted, as_plausible = forecast
    now, extras = float(as_fitted[0, 0]), _extras(years)
    wanted, caveats = _target_size(target_se, estimate)

    def yearly(curve: Floats) -> Floats:
        return np.interp((years + extras) ** -0.5, (years + refitted[::-1]) ** -0.5, curve[::-1])

    mean = yearly(np.nanmean(as_fitted, axis=0))
    mean[0] = now
    lower, upper = map(yearly, _band(as_plausible))
    sizes = (0.75 * now, 0.5 * now) if wanted is None else (wanted,)
    # A future with no estimate is NaN, and so counts as missing the target.
    targets = tuple(
        _target(size, extras, mean, yearly((as_plausible <= size).mean(axis=0))) for size in sizes
    )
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
    )


def _by_simulation(fit: Fit, measure: Quantity, period: float, count: int, seed: int) -> Forecast:
    model, (estimate, now) = model_of(fit), estimate_and_error(fit, measure)
    refitted = knots_for(model.years, 25 if fit.n <= 300 else 6)
    if not is_refitted(fit):
        count, refitted = max(10, count // 4), knots_for(model.years, 2)
    plausible = plausible_futures(fit, count, stream(seed, "plausible"))
    truths = np.vstack([np.tile(model.parameters, (count, 1)), plausible])
    errors = future_errors(fit, measure, truths, refitted, seed)
    errors[:, 0] = now
    return Forecast(estimate, refitted, errors[:count], errors[count:])


def _by_moments(fit: Fit, measure: Quantity, period: float, count: int, seed: int) -> Forecast:
    analysis, estimate = analysis_of(fit), float(measure(model_of(fit).parameters))
    assert analysis is not None
    knots = knots_for(fit.n, 3)
    expected = estimate * expected_errors(analysis, period, knots)
    plausible = plausible_errors(analysis, period, knots, count, stream(seed, "plausible"))
    plausible[:, 0] = expected[0] / estimate
    return Forecast(estimate, knots, expected[None], estimate * plausible)


def _weaknesses(fit: Fit) -> list[Caveat]:
    """Where the simulations in docs/validation.md found the forecasts weak, or did not look."""
    if analysis_of(fit):
        return [Caveat("forecast-holds-threshold")] if fit.censor_below else []
    is_plain = fit.distribution == "gev" and fit.ranked is None and not model_of(fit).evidence
    if not (is_plain and fit.method in ("mle", "bayes")):
        return [Caveat("forecast-untested")]
    if fit.n < 30 or abs(fit.shape) > 0.2:
        return [Caveat("forecast-weak", {"short": fit.n < 30, "shape": fit.shape})]
    return []


def _extras(years: int) -> Ints:
    """Every year up to 300 more, then steps of 1%, far enough for the error to halve."""
    extras = list(range(301))
    while extras[-1] < 4 * years:
        extras.append(extras[-1] + (years + extras[-1]) // 100)
    return np.array(extras)


def knots_for(years: int, steps: int) -> Ints:
    """The curves are nearly straight in 1 / sqrt(length), so the years between are interpolated."""
    extras, chosen = _extras(years), [0]
    while chosen[-1] < extras[-1]:
        chosen.append(min(extras[-1], chosen[-1] + max(1, (years + chosen[-1]) // steps)))
    return np.union1d(chosen, TABULATED_EXTRAS)


def _band(errors: Floats) -> Floats:
    """The 10th and 90th percentiles of each column. np.nanquantile would loop over them."""
    ordered = np.sort(errors, axis=0)
    ranks = np.outer([0.1, 0.9], np.isfinite(errors).sum(axis=0) - 1).round().astype(int)
    return np.take_along_axis(ordered, ranks, axis=0)


def _target_size(target_se: float | str | None, level: float) -> tuple[float | None, list[Caveat]]:
    if target_se is None:
        return None, []
    size, is_percentage = parse_target(target_se)
    if not is_percentage:
        return size, []
    return size / 100 * abs(level), [Caveat("percentage-target", {"percent": size})]


def _target(se: float, extras: Ints, mean: Floats, chance: Floats) -> Target:
    reached = 0 if mean[0] <= se else _from_here_on(mean <= se)
    likely = _from_here_on(chance >= 0.9)
    return Target(
        se=se,
        extra=None if reached is None else int(extras[reached]),
        chance_at_extra=None if reached is None else float(chance[reached]),
        likely_extra=None if likely is None else int(extras[likely]),
        chance=chance,
    )


def _from_here_on(met: np.ndarray) -> int | None:
    """The first index from which the condition always holds."""
    if not met[-1]:
        return None
    return 0 if met.all() else int(np.flatnonzero(~met)[-1]) + 1

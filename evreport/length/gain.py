"""How the standard error of a return level falls as the record grows."""

from dataclasses import replace

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import DEFAULT_SEED, check_return_period, parse_target
from evreport.core.parallel import Rng, root_seed, stream
from evreport.core.result import Caveat, keeps_subject
from evreport.estimates.bulletin17c import expected_errors, plausible_errors
from evreport.estimates.gain import (
    FEW_EXTRAS,
    Forecast,
    GainCurve,
    curve_of,
    knots_for,
    other_periods,
)
from evreport.estimates.simulation import estimate_and_error, future_errors, is_refitted
from evreport.length.plausible import plausible_futures
from evreport.models.fit import Fit, analysis_of, model_of
from evreport.models.fitting import as_fit, first_years
from evreport.models.model import Quantity, UserQuantity
from evreport.records.record import RecordLike

_OTHER_FUTURES = 300


@keeps_subject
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

    >>> gain = gain_curve(example("port_pirie"))
    >>> gain.se[[0, 50]].round(2).tolist()
    [0.16, 0.12]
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
    others = [] if quantity else [*filter(model.tabulates, other_periods(period))]
    forecast = (_by_moments if analysis_of(fit) else _by_simulation)(
        fit, measure, [period, *others], extensions, seed
    )
    curve = curve_of(forecast, model.years, period, fit.unit, target_se)
    curve = replace(curve, return_period=None, unit=None) if quantity else curve
    return replace(curve, caveats=(*curve.caveats, *_weaknesses(fit)))


def _by_simulation(
    fit: Fit, measure: Quantity, periods: list[float], count: int, seed: int
) -> Forecast:
    model, (estimate, now) = model_of(fit), estimate_and_error(fit, measure)
    refitted = knots_for(model.years, 25 if fit.n <= 300 else 6)
    if not is_refitted(fit):
        count, refitted = max(10, count // 4), knots_for(model.years, 2)
    plausible = plausible_futures(fit, count, stream(seed, "plausible"))
    truths = np.vstack([np.tile(model.parameters, (count, 1)), plausible])
    (errors,) = future_errors(fit, [measure], truths, refitted, seed)
    errors[:, 0] = now
    others = {}
    if measures := [model.level(each) for each in periods[1:]]:
        few = plausible[:: max(1, count // _OTHER_FUTURES)]
        later = future_errors(fit, measures, few, FEW_EXTRAS, seed)
        later[:, :, 0] = [[estimate_and_error(fit, each)[1]] for each in measures]
        others = dict(zip(periods[1:], later, strict=True))
    return Forecast(estimate, refitted, errors[:count], errors[count:], others)


def _by_moments(
    fit: Fit, measure: Quantity, periods: list[float], count: int, seed: int
) -> Forecast:
    analysis, model, knots = analysis_of(fit), model_of(fit), knots_for(fit.n, 3)
    assert analysis is not None
    levels = np.array([model.level(each)(model.parameters) for each in periods])
    expected = expected_errors(analysis, periods, knots)
    plausible = plausible_errors(analysis, periods, knots, count, stream(seed, "plausible"))
    plausible[:, :, 0] = expected[:, :1]
    plausible *= levels[:, None, None]
    errors = zip(levels[:, None] * expected, plausible, strict=True)
    return Forecast.of_periods(float(levels[0]), knots, dict(zip(periods, errors, strict=True)))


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

"""Is more data worth paying for? The design margin it would save, against the cost of measuring."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from evreport.core.errors import FitError, InputError
from evreport.core.options import DEFAULT_SEED
from evreport.core.parallel import Rng, root_seed, stream
from evreport.core.result import Caveat, Result, keeps_subject
from evreport.core.types import Floats, Ints
from evreport.estimates.design import Design
from evreport.estimates.gain import GainCurve
from evreport.models.fit import Fit, model_of, problem_of
from evreport.models.fitting import refit
from evreport.models.intervals.levels import ReturnLevel, normal_quantile

_FUTURES = 30


@dataclass(frozen=True, eq=False)
class Worth(Result):
    """Present values after each number of extra years. `best` is 0 when none pay for themselves.

    The arrays are empty when the interval is open, since an unbounded margin has no price.
    """

    best: int
    net_at_best: float
    extras: Ints
    margin: Floats
    saving: Floats
    cost: Floats
    net: Floats
    caveats: tuple[Caveat, ...]
    horizon: int | None = None


@keeps_subject
def value_of_data(
    fit: Fit | ReturnLevel,
    gain: GainCurve,
    *,
    cost_per_year: float,
    cost_per_margin: float,
    discount_rate: float = 0.0,
    planning_horizon: int | None = None,
    confidence_level: float = 0.95,
    rng: Rng = DEFAULT_SEED,
) -> Worth:
    """Weigh the two costs. The margin is the distance from the level to its more extreme limit.

    Each year of measuring is paid for at its end, and the saving comes when measuring stops. The
    best number of years is sought within `planning_horizon`, if that is given.

    A design is priced by its fit, at its own confidence level. The margin falls in step with the
    standard error for a design that has no one fit or is by moments, and for any other level.

    >>> fit = fit_gev(example("port_pirie"))
    >>> gain = gain_curve(fit, extensions=200)
    >>> value_of_data(fit, gain, cost_per_year=5e3, cost_per_margin=5e6, planning_horizon=20).best
    20
    """
    if not (min(cost_per_year, cost_per_margin) >= 0 and 0 <= discount_rate < 1):
        raise InputError(
            "Costs cannot be negative, and the discount rate is a share: 3.5% is 0.035."
        )
    if planning_horizon is not None and not planning_horizon >= 1:
        raise InputError(f"The planning horizon must be a year or more, not {planning_horizon!r}.")
    if gain.return_period is None:
        raise InputError("A margin belongs to a return level. Give that level's gain curve.")
    if isinstance(fit, Design) and fit.curve and not fit.fit.estimator.margin_follows_error:
        confidence_level, fit = fit.confidence_level, fit.fit
    if isinstance(fit, ReturnLevel):
        margin = max(fit.upper - fit.estimate, fit.estimate - fit.lower) * gain.se / gain.se[0]
    else:
        margin = _margins(fit, gain, confidence_level, root_seed(rng))
    if not margin.size:
        none = np.empty(0)
        return Worth(0, 0.0, none.astype(np.int64), none, none, none, none, (Caveat("unpriced"),))
    extras = gain.lengths - gain.lengths[0]
    discount = (1 + discount_rate) ** -extras.astype(float)
    cost = cost_per_year * (
        (1 - discount) / discount_rate if discount_rate else extras.astype(float)
    )
    saving = cost_per_margin * (margin[0] - margin) * discount
    net = saving - cost
    best = int(np.argmax(net[extras <= (planning_horizon or math.inf)]))
    arrays = extras, margin, saving, cost, net
    return Worth(int(extras[best]), float(net[best]), *arrays, (), planning_horizon)


def _margins(fit: Fit, gain: GainCurve, confidence_level: float, seed: int) -> Floats:
    assert gain.return_period is not None
    design = partial(_margin, period=gain.return_period, confidence_level=confidence_level)
    now, z = design(fit)[0], normal_quantile(confidence_level)
    later = np.array([design(future) for future in _doubled(fit, seed)]).reshape(-1, 2)
    later = later[np.isfinite(later[:, 0])]
    if math.isinf(now) or not later.size:
        return np.empty(0)
    # Skew stretches the margin beyond z standard errors. The log of that stretch is known now, is
    # simulated at twice the length, and is 0 for an endless record: a parabola in 1 / sqrt(length).
    stretches = np.log([now / gain.se[0] / z, later[:, 0].sum() / later[:, 1].sum() / z, 1])
    parabola = np.polyfit([1, 0.5**0.5, 0], stretches, 2)
    return z * gain.se * np.exp(np.polyval(parabola, np.sqrt(gain.lengths[0] / gain.lengths)))


def _margin(fit: Fit, period: float, confidence_level: float) -> tuple[float, float]:
    """With the level's standard error."""
    level = fit.return_level(period, confidence_level=confidence_level)
    return abs((level.lower if fit.minima else level.upper) - level.estimate), level.se


def _doubled(fit: Fit, seed: int) -> Iterator[Fit]:
    model, problem = model_of(fit), problem_of(fit)
    for future in model.draw(model.parameters, (_FUTURES, fit.n), stream(seed, "margin")):
        with suppress(FitError):
            sample = np.concatenate([fit.sample, model.to_record(future)])
            yield refit(problem, sample, 2 * fit.years)

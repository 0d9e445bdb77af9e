"""Is more data worth paying for? The design margin it would save, against the cost of measuring."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from evreport.core.errors import InputError
from evreport.core.result import Caveat, Result, keeps_subject, subject_of
from evreport.core.types import Floats, Ints
from evreport.estimates.gain import GainCurve
from evreport.models.fit import Fit
from evreport.models.intervals.levels import ReturnLevel

# Two standard errors of a median, as a share of the 80% range, times the root of the futures.
_CLEAR_OF_CHANCE = 2 * 1.253 / 2.563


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
) -> Worth:
    """Weigh the two costs. The margin is the distance from the level to its more extreme limit.

    Each year of measuring is paid for at its end, and the saving comes when measuring stops. The
    best number of years is sought within `planning_horizon`, if that is given, among those whose
    net benefit is clear of the simulation's error. A design keeps its own confidence level.

    >>> fit = fit_gev(example("port_pirie"))
    >>> gain = gain_curve(fit, extensions=200)
    >>> value_of_data(fit, gain, cost_per_year=5e3, cost_per_margin=5e6, planning_horizon=10).best
    10
    """
    if not (min(cost_per_year, cost_per_margin) >= 0 and 0 <= discount_rate < 1):
        raise InputError(
            "Costs cannot be negative, and the discount rate is a share: 3.5% is 0.035."
        )
    if planning_horizon is not None and not planning_horizon >= 1:
        raise InputError(f"The planning horizon must be a year or more, not {planning_horizon!r}.")
    if gain.return_period is None:
        raise InputError("A margin belongs to a return level. Give that level's gain curve.")
    level = (
        fit.return_level(gain.return_period, confidence_level=confidence_level)
        if isinstance(fit, Fit)
        else fit
    )
    if math.isinf(margin_of(level, minima := _is_of_minima(fit))):
        none = np.empty(0)
        return Worth(0, 0.0, none.astype(np.int64), none, none, none, none, (Caveat("unpriced"),))
    extras = gain.lengths - gain.lengths[0]
    discount = (1 + discount_rate) ** -extras.astype(float)
    cost = cost_per_year * (
        (1 - discount) / discount_rate if discount_rate else extras.astype(float)
    )
    doubt = _CLEAR_OF_CHANCE * (gain.upper - gain.lower) / math.sqrt(gain.extensions)
    margin, at_worst = (
        margin_of(level, minima, (gain.likeliest + x) / gain.se[0]) for x in (0, doubt)
    )
    saving = cost_per_margin * (margin[0] - margin) * discount
    net, is_clear = saving - cost, cost_per_margin * (margin[0] - at_worst) * discount > cost
    best = int(np.argmax(np.where(is_clear & (extras <= (planning_horizon or math.inf)), net, 0)))
    arrays = extras, margin, saving, cost, net
    return Worth(int(extras[best]), float(net[best]), *arrays, (), planning_horizon)


def narrowed(level: ReturnLevel, share: ArrayLike) -> tuple[Any, Any]:
    """The limits to expect when the standard error is this share of today's.

    They are those of a shifted lognormal through today's, so the skew fades as the error falls.
    """
    below, above = level.estimate - level.lower, level.upper - level.estimate
    skew = math.log(above / below) if 0 < min(above, below) <= max(above, below) < math.inf else 0
    below, above = (
        side * np.multiply(share, exprel(np.multiply(share, x)) / exprel(x))
        for side, x in ((below, -skew), (above, skew))
    )
    return level.estimate - below, level.estimate + above


def margin_of(level: ReturnLevel, minima: bool, share: ArrayLike = 1.0) -> Any:
    """From the level to its more severe limit, when the error is this share of today's."""
    lower, upper = narrowed(level, share)
    return level.estimate - lower if minima else upper - level.estimate


def _is_of_minima(source: Fit | ReturnLevel) -> bool:
    """A level of bare numbers does not know, and is taken by its longer side."""
    if (known := source if isinstance(source, Fit) else subject_of(source)) is not None:
        return bool(known.minima)
    assert isinstance(source, ReturnLevel)
    return source.estimate - source.lower > source.upper - source.estimate

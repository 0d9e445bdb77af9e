"""How far the design level moves with the choice of model, and with its most extreme value."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from evreport.core.errors import FitError, RecordError
from evreport.core.options import check_return_period
from evreport.core.result import Caveat, Result, keeps_subject
from evreport.core.types import Floats
from evreport.models.fit import Fit, analysis_of, annual_period, level_of
from evreport.models.fitting import fit_model, without_most_extreme
from evreport.models.intervals.levels import ReturnLevel
from evreport.records.conversion import as_record
from evreport.records.record import RecordLike


@dataclass(frozen=True, eq=False)
class Variant:
    """`level` is None where this model has no estimate. `curve` is the level at each period."""

    name: str
    is_chosen: bool
    level: ReturnLevel | None
    curve: Floats


@dataclass(frozen=True, eq=False)
class Sensitivity(Result):
    """`bulletin` is the level by Bulletin 17C's defaults, for USGS peaks fitted in another way."""

    periods: Floats
    variants: tuple[Variant, ...]
    unit: str | None
    caveats: tuple[Caveat, ...]
    bulletin: Variant | None = None


@keeps_subject
def compare_models(
    data: RecordLike,
    *,
    fit: Fit | None = None,
    return_period: float = 100,
    confidence_level: float = 0.95,
) -> Sensitivity:
    """The level by GEV likelihood, L-moments and the Gumbel, and without the most extreme value.

    `fit` is the model in use, by default the GEV. It is the one that loses the extreme value.

    >>> [variant.name for variant in compare_models(example("port_pirie")).variants]
    ['gev', 'lmoments', 'gumbel', 'without-largest']
    """
    record = as_record(data)
    period = check_return_period(return_period, bool(fit and fit.by_recurrence))
    chosen = fit or fit_model(record, stand_in=True)
    minima = chosen.minima
    record = replace(record, largest=1)
    gauged = replace(record, history=(), censor_below=None)  # L-moments can use nothing else
    fitters: dict[str, Callable[[], Fit]] = {
        "gev": lambda: fit_model(record, minima=minima),
        "lmoments": lambda: fit_model(gauged, method="lmoments", minima=minima),
        "gumbel": lambda: fit_model(record, distribution="gumbel", minima=minima),
        "without-largest": lambda: without_most_extreme(chosen),
    }
    usual = {("gev", "mle"): "gev", ("gev", "lmoments"): "lmoments", ("gumbel", "mle"): "gumbel"}
    usual = usual if chosen.ranked is None else {}
    chosen_name = usual.get((chosen.distribution, chosen.method), "chosen")
    fitters[chosen_name] = lambda: chosen
    periods = np.geomspace(1.5, max(1000, period), 25)

    def variant(name: str, fitter: Callable[[], Fit]) -> Variant:
        try:
            other = fitter()
        except (FitError, RecordError):
            return Variant(name, False, None, np.empty(0))
        like = float if other.by_recurrence else partial(annual_period, chosen)
        curve = np.array([level_of(other, like(each)) for each in periods])
        level = other.return_level(like(period), confidence_level=confidence_level)
        return Variant(name, name == chosen_name, level, curve)

    variants, bulletin = tuple(variant(*item) for item in fitters.items()), None
    if record.is_of_usgs_peaks and not (minima or analysis_of(chosen)):
        bulletin = variant("ema", lambda: fit_model(record, method="ema"))
    design = next(item.level for item in variants if item.is_chosen)
    assert design is not None
    beyond = [
        item.name
        for item in variants
        if item.level and not design.lower <= item.level.estimate <= design.upper
    ]
    # A posterior has its own caveat for a likelihood that points elsewhere, and Bulletin 17C
    # does not use one.
    discounted = ("gumbel", "gev") if chosen.prior or analysis_of(chosen) else ("gumbel",)
    estimates = [x.level.estimate for x in variants if x.level and x.name not in discounted]
    unsafe = (
        min(estimates, default=np.inf) < design.lower
        if minima
        else max(estimates, default=-np.inf) > design.upper
    )
    caveats = (Caveat("model-sensitive", {"variants": beyond, "unsafe": unsafe}),) if beyond else ()
    return Sensitivity(periods, variants, record.unit, caveats, bulletin)

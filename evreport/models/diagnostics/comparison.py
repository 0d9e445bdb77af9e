"""The numbers behind the probability and return-level plots, for the record and its first part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from evreport.core.errors import FitError, RecordError
from evreport.core.options import check_return_period
from evreport.core.result import Caveat, Result, keeps_subject
from evreport.core.types import Floats, Matrix
from evreport.models.diagnostics.positions import GRINGORTEN, exceedances, typical_values
from evreport.models.fit import (
    STANDARD_PERIODS,
    Fit,
    analysis_of,
    is_among_small_floods,
    is_of_peaks,
    model_of,
)
from evreport.models.fitting import as_fit, first_years
from evreport.models.intervals.levels import ReturnLevel
from evreport.records.evidence import evidence_of
from evreport.records.kinds import KINDS
from evreport.records.record import RecordLike

_SHORT_PERIODS = (1.05, 1.3)
# Beyond this many record lengths, the level rests more on the model than on the data.
_FAR_BEYOND = 4


@dataclass(frozen=True, eq=False)
class Diagnostics(Result):
    """The values from mildest to most extreme, with Gringorten's plotting positions.

    `reduced` is each position as the Gumbel reduced variate of an annual probability. With a
    history the positions are Hirsch and Stedinger's, `historic` has the places of its events among
    the values, `extended` those of years filled from a neighbour, and `limits` what is known of
    each value. Bulletin 17C has Weibull's positions in place of Gringorten's. With a fitted trend,
    the values have been carried along it to the last year.
    """

    fit: Fit
    levels: tuple[ReturnLevel, ...]
    sorted_values: Floats
    empirical: Floats
    modelled: Floats
    reduced: Floats
    historic: tuple[int, ...] = ()
    limits: Matrix | None = None
    extended: tuple[int, ...] = ()

    def level(self, return_period: float) -> ReturnLevel:
        return next(level for level in self.levels if level.period == return_period)


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """The fit to all values beside the fit to the first ones; `skipped` says why there is none."""

    return_period: float
    whole: Diagnostics
    first: Diagnostics | None
    skipped: str | None
    caveats: tuple[Caveat, ...]

    @property
    def return_levels(self) -> tuple[ReturnLevel, ...]:
        shown = {*STANDARD_PERIODS, self.return_period}
        return tuple(level for level in self.whole.levels if level.period in shown)


@keeps_subject
def compare_fits(
    data: RecordLike | Fit,
    *,
    first: int | None,
    return_period: float = 100,
    confidence_level: float = 0.95,
) -> Comparison:
    """The fit to the whole record and, unless `first` is None, to its first `first` years.

    >>> comparison = compare_fits(example("port_pirie"), first=40)
    >>> comparison.first.fit.n, comparison.whole.fit.n
    (40, 65)
    """
    period = check_return_period(return_period, is_of_peaks(fit := as_fit(data)))
    whole = diagnose(fit, period, confidence_level)
    part, skipped, steps = None, None, np.diff(fit.values)
    if first is None:
        skipped = "no-minimum"
    elif (steps >= 0).all() or (steps <= 0).all():
        skipped = "sorted"
    else:
        try:
            part = diagnose(first_years(fit, first), period, confidence_level)
        except (FitError, RecordError):
            skipped = "no-estimate"
    return Comparison(period, whole, part, skipped, level_caveats(fit, whole.level(period)))


def level_caveats(fit: Fit, level: ReturnLevel) -> tuple[Caveat, ...]:
    caveats = [*extrapolation_caveats(fit, level.period)]
    if not np.isfinite([level.lower, level.upper]).all():
        caveats.append(Caveat("open-interval", {"period": level.period}))
    if fit.minima and level.lower < 0 <= fit.values.min() and KINDS[fit.kind].may_stop_at_zero:
        caveats.append(Caveat("below-zero", {"estimate": level.estimate < 0}))
    return tuple(caveats)


def extrapolation_caveats(fit: Fit, period: float) -> tuple[Caveat, ...]:
    years = fit.years + sum(span.count for span in fit.history if span.is_historic)
    caveat = Caveat("far-extrapolation", {"period": period, "n": round(years)})
    return (caveat,) if period > _FAR_BEYOND * years else ()


def plotting_positions(n: int) -> Floats:
    """Gringorten's, from the smallest value to the largest."""
    return (np.arange(1, n + 1) - 0.44) / (n + 0.12)


def diagnose(
    fit: Fit,
    return_period: float = 100,
    confidence_level: float = 0.95,
    other_periods: Sequence[float] = (),
) -> Diagnostics:
    model, short = model_of(fit), [x for x in _SHORT_PERIODS if not is_among_small_floods(fit, x)]
    periods = {*([1.0] if fit.by_recurrence else short), *STANDARD_PERIODS, *other_periods} - {
        return_period
    }
    levels = (
        *fit.return_levels(periods, confidence_level=confidence_level),
        fit.return_level(return_period, confidence_level=confidence_level),
    )
    sign = -1 if fit.minima else 1
    history = () if model.distribution.of_peaks else fit.history  # years have no rank among peaks
    known = evidence_of(fit.values, history)
    if fit.trend:
        known = known.mapped(partial(fit.trend.removed, history=history), False)
    known = known.mapped(lambda x: sign * x, fit.minima)
    values = typical_values(known, in_logarithms=bool(fit.values.min() >= 0))
    empirical = 1 - exceedances(known, values, 0 if analysis_of(fit) else GRINGORTEN)
    order = np.argsort(empirical)[: np.isfinite(empirical).sum()]
    rows = np.repeat(np.arange(len(values)), known.count)[order]
    limits = np.sort(sign * np.column_stack([known.lower, known.upper])[rows])
    with np.errstate(all="ignore"):
        modelled = model.cdf(model.parameters, model.from_record(sign * values[rows]))
    return Diagnostics(
        fit,
        tuple(sorted(levels, key=lambda level: level.period)),
        sign * values[rows],
        empirical[order],
        modelled,
        reduced=-np.log(model.events_beyond(empirical[order])),
        historic=tuple(np.flatnonzero(known.historic[rows]).tolist()),
        limits=np.where(np.isinf(limits), np.nan, limits) if history else None,
        extended=tuple(np.flatnonzero((rows >= fit.n) & ~known.historic[rows]).tolist()),
    )

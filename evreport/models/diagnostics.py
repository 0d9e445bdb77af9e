"""The numbers behind the probability and return-level plots, for the record and its first part."""

from dataclasses import dataclass, replace

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import check_return_period
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats
from evreport.models import gev
from evreport.models.fitting import STANDARD_PERIODS, Fit, fit_gev
from evreport.models.levels import ReturnLevel
from evreport.records.record import FEWEST_VALUES, Record, RecordLike, as_record

_SHORT_PERIODS = (1.05, 1.3)
# Beyond this many record lengths, the level rests more on the model than on the data.
_FAR_BEYOND = 4


@dataclass(frozen=True, eq=False)
class Diagnostics(Result):
    """`empirical` holds Gringorten's non-exceedance probabilities of the sorted values."""

    fit: Fit
    levels: tuple[ReturnLevel, ...]
    sorted_values: Floats
    empirical: Floats
    modelled: Floats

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

    def _summary(self) -> dict[str, object]:
        rows: dict[str, object] = {"return_period": self.return_period}
        for name, part in (("all", self.whole), ("first", self.first)):
            if part is not None:
                level = part.level(self.return_period)
                limits = f"{level.lower:.6g} to {level.upper:.6g}"
                rows[f"{name} {part.fit.n} values"] = f"{level.estimate:.6g} ({limits})"
        return {**rows, "skipped": self.skipped, "caveats": self.caveats}


def compare_fits(
    data: RecordLike,
    *,
    first: int | None,
    return_period: float = 100,
    confidence_level: float = 0.95,
) -> Comparison:
    """Fit the whole record and, unless `first` is None, its first `first` values."""
    record = as_record(data)
    period = check_return_period(return_period)
    whole = diagnose(fit_gev(record), period, confidence_level)
    part, skipped = None, _why_skipped(record, first)
    if skipped is None:
        try:
            fit = fit_gev(first_values(record, first or record.n))
        except InputError:
            skipped = "no-estimate"
        else:
            part = diagnose(fit, period, confidence_level)
    caveats = []
    if period > _FAR_BEYOND * record.n:
        caveats.append(Caveat("far-extrapolation", {"period": period, "n": record.n}))
    design = whole.level(period)
    if not np.isfinite([design.lower, design.upper]).all():
        caveats.append(Caveat("open-interval", {"period": period}))
    return Comparison(period, whole, part, skipped, tuple(caveats))


def diagnose(fit: Fit, return_period: float = 100, confidence_level: float = 0.95) -> Diagnostics:
    periods = (*_SHORT_PERIODS, *STANDARD_PERIODS, return_period)
    values = np.sort(fit.values)
    return Diagnostics(
        fit,
        fit.return_levels(periods, confidence_level=confidence_level),
        values,
        empirical=(np.arange(1, fit.n + 1) - 0.44) / (fit.n + 0.12),
        modelled=gev.cdf(fit.parameters, values),
    )


def first_values(record: Record, count: int) -> Record:
    if not FEWEST_VALUES <= count <= record.n:
        raise InputError(f"`first` must be from {FEWEST_VALUES} to {record.n}, not {count}.")
    years = None if record.years is None else record.years[:count]
    return replace(record, values=record.values[:count], years=years)


def _why_skipped(record: Record, first: int | None) -> str | None:
    if first is None:
        return "no-minimum"
    first_values(record, first)
    steps = np.diff(record.values)
    if record.years is None and ((steps >= 0).all() or (steps <= 0).all()):
        return "sorted"
    return None

"""A step in a record: the split that fits best, if it fits clearly better than a straight line."""

import math
from dataclasses import dataclass, replace

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.models.fit import has_true_zero
from evreport.records.record import Record

FEWEST_EACH_SIDE = 5
_CLEAR_T, _CLEAR_T_AT_JOIN, _CLEAR_BESIDE_LINE = 5, 3, 4
_GROSS_SDS, _GROSS_FACTOR = 3, 5
_FEWEST_IF_GROSS, _GROSS_T = 2, 8
_LEAST_SHARE = 0.05  # of the median, so that a dry year has a logarithm


@dataclass(frozen=True)
class Step:
    """The conditions changed in `year`, by `size`: of the logarithm if it `is_proportional`.

    One that `is_gross` is too large for nature, and points to a change of unit, datum or site.
    """

    year: int
    size: float
    is_proportional: bool
    is_gross: bool = False
    is_stated: bool = False


def has_order(record: Record) -> bool:
    """Whether it has enough values, one a year, to be tested for change."""
    varied = record.n >= 6 and np.ptp(record.values) > 0 and not record.sample
    return bool(varied and record.years is not None and (np.diff(record.years) > 0).all())


def on_scale_of_change(values: Floats, is_proportional: bool) -> Floats:
    """The values on the scale on which a change is a shift."""
    if not (is_proportional and (values > 0).any()):
        return values
    return np.log(np.maximum(values, _LEAST_SHARE * np.median(values[values > 0])))


def find_step(record: Record) -> Step | None:
    """The clear step in the record, if there is one. Less will do where stations join."""
    if not has_order(record):
        return None
    at_joins = (_step_at(record, station.first_year) for station in record.stations[1:])
    at_join = max(filter(None, at_joins), key=lambda x: abs(x.size), default=None)
    return _glaring_step(record) or at_join or _best_step(record, FEWEST_EACH_SIDE, _CLEAR_T)


def _glaring_step(record: Record) -> Step | None:
    """It needs only two years on a side, since a few that were added may be in another unit."""
    step = _best_step(record, _FEWEST_IF_GROSS, _GROSS_T)
    if step is None or (step.is_proportional and abs(step.size) < math.log(_GROSS_FACTOR)):
        return None
    return step if step.is_gross else None


def _step_at(record: Record, year: int) -> Step | None:
    """The year is known beforehand, so less evidence will do. A line must not fit better."""
    assert record.years is not None
    is_later = record.years >= year
    if min(is_later.sum(), (~is_later).sum()) < FEWEST_EACH_SIDE:
        return None
    step = replace(stated_step(record, year), is_stated=False)
    values = on_scale_of_change(record.values, step.is_proportional)
    values = values - values.mean()
    rest = values - step.size * (is_later - is_later.mean())
    residual = max(float(rest @ rest), 1e-12 * float(values @ values))
    sd = math.sqrt(residual / (record.n - 2))
    is_clear = values @ values - residual > (_CLEAR_T_AT_JOIN * sd) ** 2
    if not is_clear or _residual_of_line(record.years, values) < residual:
        return None
    return replace(step, is_gross=_is_gross(step.size, sd, step.is_proportional))


def _is_gross(size: float, sd: float, is_proportional: bool) -> bool:
    return abs(size) > min(
        _GROSS_SDS * sd, math.log(_GROSS_FACTOR) if is_proportional else math.inf
    )


def _best_step(record: Record, fewest: int, least_t: float) -> Step | None:
    assert record.years is not None
    if record.n < 2 * fewest:
        return None
    is_proportional, n = has_true_zero(record), record.n
    values = on_scale_of_change(record.values, is_proportional)
    values = values - values.mean()
    before = np.arange(fewest, n - fewest + 1)
    sums = np.cumsum(values)[before - 1]
    explained = sums**2 * n / (before * (n - before))
    best, total = int(np.argmax(explained)), float(values @ values)
    residual = max(total - explained[best], 1e-12 * total)
    beside_line = _residual_of_line(record.years, values) / residual if total else 0
    sd = math.sqrt(residual / (n - 2))
    if explained[best] <= (least_t * sd) ** 2 or beside_line <= math.exp(_CLEAR_BESIDE_LINE / n):
        return None
    size = float(-sums[best] * n / (before[best] * (n - before[best])))
    is_gross = _is_gross(size, sd, is_proportional)
    return Step(int(record.years[before[best]]), size, is_proportional, is_gross)


def stated_step(record: Record, year: int) -> Step:
    """The step in a year that the engineer names. Each side must have values."""
    assert record.years is not None
    is_proportional, is_later = has_true_zero(record), record.years >= year
    values = on_scale_of_change(record.values, is_proportional)
    size = float(values[is_later].mean() - values[~is_later].mean())
    return Step(year, size, is_proportional, is_stated=True)


def without_step(record: Record, step: Step) -> Floats:
    """The values as they would have been if the earlier years had been like the later."""
    assert record.years is not None
    shifts = step.size * (record.years < step.year)
    return record.values * np.exp(shifts) if step.is_proportional else record.values + shifts


def _residual_of_line(years: Ints, centred: Floats) -> float:
    times = years - years.mean()
    return float(centred @ centred - (times @ centred) ** 2 / (times @ times))

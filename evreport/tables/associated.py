"""The value of a second variable that goes with each design value, from the storms' peaks."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evreport.core.durations import Duration
from evreport.core.errors import InputError, RecordError
from evreport.core.result import Result, Rows, give_subject
from evreport.core.types import Floats, Matrix
from evreport.estimates.design import Design
from evreport.models.fit import has_true_zero
from evreport.models.peaks import cluster_peaks, find_peaks
from evreport.records.events import annual_alone
from evreport.records.kinds import KINDS, inferred_kind
from evreport.records.record import FEWEST_VALUES, Companion, Record
from evreport.trend.removal import in_base_year

USUAL_STORMS = "5/year"  # benchmarks/associated.py chose this rate, and the model
_UPPER = 0.95
_POINTS = 40

Relation = Literal["power", "line", "direction", "constant"]


@dataclass(frozen=True)
class AssociatedLevel:
    """The median and the 5 to 95% range, in storms that peak `at` this value of the record.

    A range of directions runs clockwise from `lower` to `upper`.
    """

    period: float
    estimate: float
    lower: float
    upper: float
    at: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Associated(Result):
    """A second variable at each of the design's levels. It is not a joint probability.

    `name` is the column's heading, and `label` is that without its unit. `adopted` goes with the
    adopted value, if there is one. `peaks` and `values` are the two variables in each event, which
    is a peak over `threshold`, or else a year's extreme. `missing` more events had no second value.
    `slope` is the exponent of a power law or the gradient of a line, and `p_value` tests it against
    zero. `curve` has rows of the record's value, the median and its two limits. The peaks were
    moved to the conditions of `base_year`, if there is one.
    """

    name: str
    label: str
    unit: str | None
    period: float
    levels: tuple[AssociatedLevel, ...]
    adopted: AssociatedLevel | None
    relation: Relation
    slope: float | None
    p_value: float | None
    threshold: float | None
    base_year: int | None
    missing: int
    peaks: Floats
    values: Floats
    curve: Matrix


class AssociatedValues(Rows):
    """One for each column, which Jupyter shows in turn."""

    __slots__ = ()

    def _repr_html_(self) -> str | None:
        return "".join(each._repr_html_() for each in self) or None


def associated_values(
    record: Record, design: Design, threshold: float | str | None = None, window: Duration = "3d"
) -> AssociatedValues:
    """One for each column that the record was read with as `associated`."""
    if not (companions := record.companions):
        return AssociatedValues()
    # Pairs stay as measured, unless what has changed is the mean level that events stand on.
    if design.change and design.change.trend and not has_true_zero(record):
        record = in_base_year(record, design.change.trend)
    peaks, used, beside = _events(record, USUAL_STORMS if threshold is None else threshold, window)
    found = AssociatedValues(
        _associated(x, peaks, beside(x), used, record, design) for x in companions
    )
    give_subject(found, record)
    return found


def regression_range(x: Floats, y: Floats, at: ArrayLike, is_power: bool) -> Matrix:
    """Rows of the median and the 5 and 95% prediction limits, by least squares."""
    x, y, at = (np.log(each) if is_power else np.asarray(each) for each in (x, y, at))
    slope, scatter = _slope_and_scatter(x, y)
    centre = y.mean() + slope * (at - x.mean())
    leverage = (1 + (at - x.mean()) ** 2 / x.var()) / len(x)
    reach = special.stdtrit(len(x) - 2, _UPPER) * scatter * np.sqrt(1 + leverage)
    rows = np.column_stack([centre, centre - reach, centre + reach])
    return np.exp(rows) if is_power else rows


def direction_range(angles: Floats) -> Floats:
    """The median and the 5 and 95% quantiles, on a circle that is cut opposite the mean."""
    cut = np.angle(np.exp(1j * np.radians(angles)).sum(), deg=True) - 180
    # These plotting positions give a further storm the stated chance of lying between the limits.
    found = np.quantile((angles - cut) % 360, [0.5, 1 - _UPPER, _UPPER], method="weibull")
    return (found + cut).round(9) % 360


def _slope_and_scatter(x: Floats, y: Floats) -> tuple[float, float]:
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    return slope, float(np.linalg.norm(y - slope * x) / np.sqrt(len(x) - 2))


def _events(
    record: Record, threshold: float | str, window: Duration
) -> tuple[Floats, float | None, Callable[[Companion], Floats]]:
    """The storms' peaks, their threshold, and what finds a second variable's value in each.

    The years' extremes serve for minima, and wherever a series has no such storms.
    """
    with suppress(InputError):
        peaks = find_peaks(replace(annual_alone(record), extension=None), threshold, window=window)
        assert record.series is not None
        times = record.series.times.view(np.int64)
        places = cluster_peaks(times, record.series.values, peaks.threshold, peaks.window)
        return peaks.values, peaks.threshold, lambda each: each.at_times(times[places])
    return record.values, None, lambda each: each.in_years(record.years)


def _associated(
    companion: Companion,
    peaks: Floats,
    values: Floats,
    threshold: float | None,
    record: Record,
    design: Design,
) -> Associated:
    is_known = ~np.isnan(values)
    x, y = peaks[is_known], values[is_known]
    if len(x) < FEWEST_VALUES or np.ptp(x) == 0:
        raise RecordError(
            f"{companion.name} has a value in {len(x)} of the {len(peaks)} most severe events, and "
            f"an associated value needs {FEWEST_VALUES} that differ in size. Fill its gaps, or "
            "leave it out of --associated."
        )
    wanted = [(level.period, level.estimate) for level in design.levels]
    wanted += [] if design.adopted is None else [(design.period, design.adopted)]
    at = np.array([value for _, value in wanted])
    drawn = np.append(x, [value for period, value in wanted if period == design.period])
    grid = np.linspace(drawn.min(), drawn.max(), _POINTS)
    relation = _relation(companion, y, has_true_zero(record) and min(x.min(), at.min()) > 0)
    ranges = np.maximum(_ranges(relation, x, y, np.append(at, grid)), _floor(companion, y))
    rows = ranges[: len(at)].tolist()
    levels = [
        AssociatedLevel(a[0], b[0], b[1], b[2], a[1]) for a, b in zip(wanted, rows, strict=True)
    ]
    slope, p_value = _slope_and_p_value(relation, x, y)
    return Associated(
        name=companion.name,
        label=companion.label,
        unit=companion.unit,
        period=design.period,
        levels=tuple(levels[: len(design.levels)]),
        adopted=None if design.adopted is None else levels[-1],
        relation=relation,
        slope=slope,
        p_value=p_value,
        threshold=threshold,
        base_year=record.reference_year,
        missing=len(peaks) - len(x),
        peaks=x,
        values=y,
        curve=np.column_stack([grid, ranges[len(at) :]]),
    )


def _relation(companion: Companion, y: Floats, is_of_ratios: bool) -> Relation:
    """A power law would depend on the datum of a level or the scale of a temperature."""
    if companion.is_direction:
        return "direction"
    if np.ptp(y) == 0:
        return "constant"
    kind = inferred_kind(None, companion.label, companion.unit)
    has_zero = kind == "other" or KINDS[kind].has_zero
    return "power" if is_of_ratios and has_zero and y.min() > 0 else "line"


def _ranges(relation: Relation, x: Floats, y: Floats, at: Floats) -> Matrix:
    if relation in ("direction", "constant"):
        row = direction_range(y) if relation == "direction" else y[:3]
        return np.tile(row, (len(at), 1))
    return regression_range(x, y, at, relation == "power")


def _floor(companion: Companion, y: Floats) -> float:
    """Zero for what is known to stop there, or is seen to reach zero and never pass it."""
    has_zero = KINDS[inferred_kind(None, companion.label, companion.unit)].has_zero
    return 0.0 if y.min() == 0 or (has_zero and y.min() > 0) else -np.inf


def _slope_and_p_value(
    relation: Relation, x: Floats, y: Floats
) -> tuple[float | None, float | None]:
    if relation in ("direction", "constant"):
        return None, None
    x, y = (np.log(each) if relation == "power" else each for each in (x, y))
    slope, scatter = _slope_and_scatter(x, y)
    score = abs(slope) * x.std() * np.sqrt(len(x)) / scatter if scatter else np.inf
    return slope, float(2 * special.stdtr(len(x) - 2, -score))

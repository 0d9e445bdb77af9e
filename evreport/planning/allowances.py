"""The design values with the user's own climate allowances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from evreport.core.allowances import Scenario
from evreport.core.errors import InputError
from evreport.core.types import LowerLimit, UpperLimit
from evreport.estimates.design import Design
from evreport.models.fit import has_true_zero
from evreport.records.record import Record
from evreport.records.side_units import Conversion, to_record_unit


@dataclass(frozen=True)
class FutureLevel:
    """It has an `amount` or a `percent` of its own if the allowances are by return period."""

    period: float
    estimate: float
    lower: LowerLimit
    upper: UpperLimit
    amount: float | None = None
    percent: float | None = None


@dataclass(frozen=True)
class Future:
    """The design values under one scenario. The limits leave out the allowance's own uncertainty.

    It has either an `amount`, in the record's unit, or a `percent`. That counts from the year
    `baseline` if it has one, whose conditions differ from the base year's by `baseline_shift` or
    `baseline_factor`. The result is then never milder than now.

    If it `is_by_period`, it has only the `levels` that have an allowance. Its amount, percent and
    `adopted` are then for the design's period, and are None if that has no allowance. `year` is
    the first that its `epoch` names, if it has one. `converted_from` are the units that its
    amounts were stated in, if those were not the record's.
    """

    scenario: str | None
    year: int | None
    amount: float | None
    percent: float | None
    source: str | None
    adopted: float | None
    levels: tuple[FutureLevel, ...]
    stops_at_zero: bool = False
    baseline: int | None = None
    baseline_factor: float = 1.0
    baseline_shift: float = 0.0
    minima: bool = False
    epoch: str | None = None
    is_by_period: bool = False
    converted_from: tuple[str, ...] = ()

    def at(self, period: float) -> "Future | None":
        """As it applies to this return period, if it does."""
        if not self.is_by_period:
            return self
        own = next((each for each in self.levels if each.period == period), None)
        return replace(self, amount=own.amount, percent=own.percent) if own else None

    @property
    def as_printed(self) -> "Future":
        """With a converted amount rounded, so that a reader can check the sum."""
        is_long = self.amount and self.converted_from
        return replace(self, amount=float(f"{self.amount:.4g}")) if is_long else self

    def applied_to(self, value: float) -> float:
        then = value * self.baseline_factor + self.baseline_shift
        found = then * (1 + (self.percent or 0) / 100) + (self.amount or 0)
        if then != value:
            found = min(found, value) if self.minima else max(found, value)
        return max(found, 0.0) if self.stops_at_zero else found


def futures_of(design: Design, scenarios: Sequence[Scenario], record: Record) -> tuple[Future, ...]:
    """No allowance is added where no value is recommended."""
    if design.adopted is None:
        return ()
    groups: dict[object, list[Scenario]] = {}
    for each in scenarios:
        groups.setdefault((each.scenario, each.year), []).append(each)
    futures = (_future(rows, design, record) for rows in groups.values())
    return tuple(each for each in futures if each.levels)


def conversion_of(scenario: Scenario, record: Record) -> Conversion:
    if scenario.unit and not record.unit:
        raise InputError(
            f"The allowance is in {scenario.unit}, and the record states no unit. Give the "
            "record's with --unit."
        )
    return to_record_unit("The allowance", scenario.unit, record.unit)


def _future(rows: list[Scenario], design: Design, record: Record) -> Future:
    """The rows of one scenario and year. One with no return period serves those without a row."""
    first, is_by_period = rows[0], any(each.return_period for each in rows)
    originals = (conversion_of(each, record).original for each in rows)
    common = Future(
        first.scenario,
        first.first_year,
        amount=None,
        percent=None,
        source="; ".join(dict.fromkeys(each.source for each in rows if each.source)) or None,
        adopted=None,
        levels=(),
        stops_at_zero=has_true_zero(record),
        minima=record.minima,
        epoch=first.year if isinstance(first.year, str) else None,
        is_by_period=is_by_period,
        converted_from=tuple(dict.fromkeys(filter(None, originals))),
    )
    baseline = next((each.baseline for each in rows if each.baseline), None)
    common = _from_baseline(common, baseline, design)

    def stated_for(period: float) -> Future | None:
        own = (each for each in rows if each.is_for(period))
        row = min(own, key=lambda x: abs((x.return_period or math.inf) - period), default=None)
        if row is None:
            return None
        if row.percent is not None:
            return replace(common, percent=row.percent)
        return replace(common, amount=conversion_of(row, record).of_difference(row.size))

    levels = []
    for x in design.levels:
        if own := stated_for(x.period):
            level = FutureLevel(x.period, *map(own.applied_to, (x.estimate, x.lower, x.upper)))
            sized = replace(level, amount=own.amount, percent=own.percent)
            levels.append(sized if is_by_period else level)
    main = stated_for(design.period)
    adopted = main.applied_to(design.adopted) if main and design.adopted is not None else None
    return replace(main or common, adopted=adopted, levels=tuple(levels))


def _from_baseline(future: Future, baseline: int | None, design: Design) -> Future:
    """Only a gradual change is part of what the guidance allows for. A step is the site's own."""
    trend = design.change and design.change.trend
    if baseline is None or not (trend and trend.covariate):
        return replace(future, baseline=baseline)
    change = float(replace(trend, step_year=None).changes([baseline])[0])
    factor, shift = (math.exp(change), 0.0) if trend.is_proportional else (1.0, change)
    return replace(future, baseline=baseline, baseline_factor=factor, baseline_shift=shift)

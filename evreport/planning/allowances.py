"""The design values with the user's own climate allowances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from evreport.core.allowances import Scenario
from evreport.core.types import LowerLimit, UpperLimit
from evreport.estimates.design import Design
from evreport.models.fit import has_true_zero
from evreport.records.record import Record


@dataclass(frozen=True)
class FutureLevel:
    period: float
    estimate: float
    lower: LowerLimit
    upper: UpperLimit


@dataclass(frozen=True)
class Future:
    """The design values under one scenario. The limits leave out the allowance's own uncertainty.

    It has either an `amount`, in the record's unit, or a `percent`. That counts from the year
    `baseline` if it has one, whose conditions differ from the base year's by `baseline_shift` or
    `baseline_factor`. The result is then never milder than now.
    """

    scenario: str | None
    year: int | None
    amount: float | None
    percent: float | None
    source: str | None
    adopted: float
    levels: tuple[FutureLevel, ...]
    stops_at_zero: bool = False
    baseline: int | None = None
    baseline_factor: float = 1.0
    baseline_shift: float = 0.0
    minima: bool = False

    def applied_to(self, value: float) -> float:
        then = value * self.baseline_factor + self.baseline_shift
        found = then * (1 + (self.percent or 0) / 100) + (self.amount or 0)
        if then != value:
            found = min(found, value) if self.minima else max(found, value)
        return max(found, 0.0) if self.stops_at_zero else found


def futures_of(design: Design, scenarios: Sequence[Scenario], record: Record) -> tuple[Future, ...]:
    """No allowance is added where no value is recommended."""
    if (adopted := design.adopted) is None:
        return ()

    def future(each: Scenario) -> Future:
        amount = None if isinstance(each.allowance, str) else each.allowance
        stated = Future(each.scenario, each.year, amount, each.percent, each.source, 0, ())
        stated = replace(stated, stops_at_zero=has_true_zero(record), minima=record.minima)
        stated = _from_baseline(stated, each.baseline, design)
        levels = tuple(
            FutureLevel(x.period, *map(stated.applied_to, (x.estimate, x.lower, x.upper)))
            for x in design.levels
        )
        return replace(stated, adopted=stated.applied_to(adopted), levels=levels)

    return tuple(map(future, scenarios))


def _from_baseline(future: Future, baseline: int | None, design: Design) -> Future:
    """Only a gradual change is part of what the guidance allows for. A step is the site's own."""
    trend = design.change and design.change.trend
    if baseline is None or not (trend and trend.covariate):
        return replace(future, baseline=baseline)
    change = float(replace(trend, step_year=None).changes([baseline])[0])
    factor, shift = (math.exp(change), 0.0) if trend.is_proportional else (1.0, change)
    return replace(future, baseline=baseline, baseline_factor=factor, baseline_shift=shift)

"""The design values with the user's own climate allowances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from evreport.core.allowances import Scenario
from evreport.core.types import LowerLimit, UpperLimit
from evreport.estimates.design import Design


@dataclass(frozen=True)
class FutureLevel:
    period: float
    estimate: float
    lower: LowerLimit
    upper: UpperLimit


@dataclass(frozen=True)
class Future:
    """The design values under one scenario. The limits leave out the allowance's own uncertainty.

    It has either an `amount`, in the record's unit, or a `percent`.
    """

    scenario: str | None
    year: int | None
    amount: float | None
    percent: float | None
    source: str | None
    adopted: float
    levels: tuple[FutureLevel, ...]
    stops_at_zero: bool = False

    def applied_to(self, value: float) -> float:
        found = value * (1 + (self.percent or 0) / 100) + (self.amount or 0)
        return max(found, 0.0) if self.stops_at_zero else found


def futures_of(design: Design, scenarios: Sequence[Scenario], has_zero: bool) -> tuple[Future, ...]:
    """No allowance is added where no value is recommended."""
    if (adopted := design.adopted) is None:
        return ()

    def future(each: Scenario) -> Future:
        amount = None if isinstance(each.allowance, str) else each.allowance
        stated = Future(
            each.scenario, each.year, amount, each.percent, each.source, 0, (), has_zero
        )
        levels = tuple(
            FutureLevel(x.period, *map(stated.applied_to, (x.estimate, x.lower, x.upper)))
            for x in design.levels
        )
        return replace(stated, adopted=stated.applied_to(adopted), levels=levels)

    return tuple(map(future, scenarios))

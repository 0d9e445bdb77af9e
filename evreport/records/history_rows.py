"""A history as its author states it: periods with a threshold, and the events within them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from evreport.core.errors import RecordError
from evreport.records.side_units import to_record_unit


@dataclass(frozen=True)
class HistoryRow:
    """A limit that is None is open. `count` of the years lay between the limits.

    With no `unit`, the limits are in the record's.
    """

    first_year: int
    last_year: int
    lower: float | None = None
    upper: float | None = None
    count: int | None = None
    note: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        if self.last_year < self.first_year:
            raise self.error("the last year is before the first. Swap them.")
        if self.lower is None and self.upper is None:
            raise self.error("both limits are blank. Give one, or delete the row.")
        if self.limits[0] > self.limits[1]:
            raise self.error(
                f"the lower limit, {self.lower:g}, is above the upper, {self.upper:g}. Swap them."
            )
        if not 0 <= (self.count or 0) <= self.years:
            raise self.error(f"the count must be from 0 to {self.years}, the number of years.")

    @property
    def years(self) -> int:
        return self.last_year - self.first_year + 1

    @property
    def limits(self) -> tuple[float, float]:
        lower, upper = self.lower, self.upper
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    @property
    def is_one_year(self) -> bool:
        return self.years == 1 and self.count != 0

    @property
    def label(self) -> str:
        return f"{self.first_year}" + f" to {self.last_year}" * (self.years != 1)

    def holds(self, year: int) -> bool:
        return self.first_year <= year <= self.last_year

    def error(self, problem: str) -> RecordError:
        return RecordError(f"The history's row for {self.label}: {problem}")


def in_record_unit(rows: Sequence[HistoryRow], unit: str | None) -> list[HistoryRow]:
    """A row that is converted says so in its note, which the report prints beside it."""
    changes = {x: to_record_unit("The history", x, unit) for x in {row.unit for row in rows}}

    def converted(row: HistoryRow) -> HistoryRow:
        if not (change := changes[row.unit]).original:
            return row
        lower, upper = (x if x is None else change.of_level(x) for x in (row.lower, row.upper))
        note = f"{row.note or 'The history supplied'} (converted from {row.unit})"
        return replace(row, lower=lower, upper=upper, note=note, unit=unit)

    return [*map(converted, rows)]

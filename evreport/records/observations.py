"""What every reader yields: values with their times, before any are chosen as annual maxima."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from evreport.core.errors import RecordError, row_error
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.options import ReadOptions
from evreport.records.tables.dates import Dates, parse_clock
from evreport.records.tables.numbers import parse_numbers
from evreport.records.tables.table import Column, Table
from evreport.records.years import Times

Mask = NDArray[np.bool_]


@dataclass
class Observations:
    file: str
    format: str
    rows: Ints
    values: Floats  # NaN where missing
    years: Ints | None = None
    times: Times | None = None
    month_unknown: Mask | None = None  # such a date's year is taken to be its year of record

    # The file's own convention, which --year-start overrides.
    first_month: int | None = None
    paired: bool = False  # a year that spans two is named after the first
    already_annual: bool = False

    covariates: dict[str, Floats] = field(default_factory=dict)
    set_aside: dict[str, Mask] = field(default_factory=dict)  # by reason
    flags: dict[str, Mask] = field(default_factory=dict)  # a caveat, if it marks a maximum
    bounds: dict[str, Mask] = field(default_factory=dict)  # the truth is "below", or "above"
    caveats: list[Caveat] = field(default_factory=list)

    column: str | None = None
    time_column: str | None = None
    sheet: str | None = None
    skipped: list[int] = field(default_factory=list)
    variable: str | None = None
    unit: str | None = None
    site: str | None = None
    credit: str | None = None

    def set_dates(self, dates: Dates, clock: Column | None = None) -> None:
        self.times, self.month_unknown = dates.times, dates.month_unknown
        self.caveats += dates.caveats
        if clock is not None:
            self.times = self.times + parse_clock(clock)

    def error(self, position: int, problem: str) -> RecordError:
        return row_error(self.file, self.rows[position], problem)


def observe(table: Table, column: Column, options: ReadOptions) -> Observations:
    """The column's numbers, as yet without their times."""
    numbers = parse_numbers(column, options, table.separator)
    return Observations(
        table.file,
        table.format,
        table.rows,
        numbers.values,
        column=column.heading,
        unit=numbers.unit,
        sheet=table.sheet,
        skipped=table.skipped,
        caveats=numbers.caveats,
        covariates={
            name: parse_numbers(table.column(table.choose(name, "--covariates")), options).values
            for name in options.covariates
        },
    )

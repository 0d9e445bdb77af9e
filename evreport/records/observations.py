"""What every reader yields: values with their times, before any are chosen as annual maxima."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evreport.core.errors import RecordError, row_error
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.codes import find_codes
from evreport.records.companions import Heading, read_companions
from evreport.records.directions import direction_index, read_directions
from evreport.records.edits import Decision
from evreport.records.kinds import KindName
from evreport.records.options import ReadOptions
from evreport.records.record import Directions, Station
from evreport.records.tables.calendars import Dates
from evreport.records.tables.dates import parse_clock
from evreport.records.tables.numbers import parse_numbers
from evreport.records.tables.preamble import declared_codes, warns_of_inhomogeneity
from evreport.records.tables.table import Column, Table
from evreport.records.years import Times

Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]


@dataclass
class Observations:
    file: str
    format: str
    rows: Ints
    values: Floats  # NaN where missing
    years: Ints | None = None
    times: Times | None = None
    month_unknown: Mask | None = None  # such a date's year is taken to be its year of record
    day_unknown: Mask | None = None
    impossible_dates: Texts | None = None
    codes: Texts | None = None  # as the agency wrote them, where a checker knows them so
    unknown_flags: Texts | None = None
    glued_flags: Column | None = None  # until a reader has said what they mean
    files: Texts | None = None  # of each row, if there are several
    is_synoptic: Mask | None = None  # put together from weather reports, and not read daily
    labels: Texts | None = None  # of each row, from a column that changes once or twice for good

    # The file's own convention, which --year-start overrides.
    first_month: int | None = None
    paired: bool = False  # a year that spans two is named after the first
    already_annual: bool = False
    has_secondary_peaks: bool = False  # so that a year may be repeated
    has_next_page: bool = False

    directions: Directions | None = None
    angles: Floats | None = None  # of each row; see records/directions.py
    unselected: Mask | None = None  # observed, but not among the rows that --where chose

    covariates: dict[str, Floats] = field(default_factory=dict)
    associated: dict[str, Floats] = field(default_factory=dict)
    associated_headings: tuple[Heading, ...] = ()  # in the same order
    lesser: dict[str, Floats] = field(default_factory=dict)  # a year's next largest, by column
    set_aside: dict[str, Mask] = field(default_factory=dict)  # by reason
    flags: dict[str, Mask] = field(default_factory=dict)  # a caveat, if it marks a maximum
    bounds: dict[str, Mask] = field(default_factory=dict)  # the truth is "below", or "above"
    altered: dict[str, Mask] = field(default_factory=dict)  # for Bulletin 17C to leave out
    caveats: list[Caveat] = field(default_factory=list)

    decisions: tuple[Decision, ...] = ()
    confirmed: Mask | None = None
    rescaling: tuple[float, float] = (1, 0)  # the factor and the shift of all the file's values
    converted_from: str | None = None
    stations: tuple[Station, ...] = ()

    column: str | None = None
    time_column: str | None = None
    label_column: str | None = None
    sheet: str | None = None
    skipped: list[int] = field(default_factory=list)
    chosen: tuple[str, ...] = ()
    unread: list[str] = field(default_factory=list)  # columns
    variable: str | None = None
    description: str | None = None  # of the values, from outside their heading
    kind: KindName = "other"  # until records/meaning.py has settled it
    unit: str | None = None
    site: str | None = None
    credit: str | None = None

    def set_dates(self, dates: Dates, clock: Column | None = None) -> None:
        self.times, self.month_unknown = dates.times, dates.month_unknown
        self.day_unknown, self.impossible_dates = dates.day_unknown, dates.impossible
        self.caveats += dates.caveats
        if clock is not None:
            self.times = self.times + parse_clock(clock)

    def add_bound(self, side: str, rows: Mask) -> None:
        """The truth on these rows is "below" or "above" the value."""
        self.bounds[side] = self.bounds.get(side, False) | rows
        self.flags["censored"] = self.flags.get("censored", False) | rows

    def error(self, position: int, problem: str) -> RecordError:
        file = self.file if self.files is None else self.files[position]
        return row_error(file, self.rows[position], problem)

    def by_row(self) -> dict[str, Any]:
        """The fields that are arrays, or tables of arrays, with an item for each row."""
        parts = {item.name: getattr(self, item.name) for item in fields(self)}
        return {name: part for name, part in parts.items() if isinstance(part, np.ndarray | dict)}

    def where(self, keep: Mask | Ints) -> "Observations":
        def kept(part: Any) -> Any:
            return {k: v[keep] for k, v in part.items()} if isinstance(part, dict) else part[keep]

        return replace(self, **{name: kept(part) for name, part in self.by_row().items()})

    def blank_codes(self, codes: list[float]) -> None:
        for code in codes:
            if count := int(np.sum(is_code := self.values == code)):
                self.caveats.append(Caveat("missing-code", {"code": code, "count": count}))
                self.values = np.where(is_code, np.nan, self.values)


def observe(table: Table, column: Column, options: ReadOptions) -> Observations:
    """The column's numbers, as yet without their times."""
    table.refuse_damaged_rows()
    numbers = parse_numbers(column, options, table.separator)
    found = Observations(
        table.file,
        table.format,
        table.rows,
        numbers.values,
        column=column.heading,
        unit=numbers.unit,
        sheet=table.sheet,
        skipped=table.skipped,
        chosen=table.chosen,
        glued_flags=numbers.flags,
        caveats=numbers.caveats,
        covariates={
            name: parse_numbers(table.column(table.choose(name, "--covariates")), options).values
            for name in options.covariates
        },
    )
    declared = declared_codes(table.preamble_text)
    found.caveats += [Caveat("not-homogenised")] * warns_of_inhomogeneity(table.preamble_text)
    if name := options.direction_column:
        index = direction_index(table, name)
        found.angles, found.directions = read_directions(table, index, options, declared)
    if options.associated:
        found.associated_headings, found.associated = read_companions(
            table, column, options, declared
        )
    found.blank_codes(declared)
    for values in found.covariates.values():
        values[np.isin(values, [*declared, *find_codes(values).certain])] = np.nan
    return found

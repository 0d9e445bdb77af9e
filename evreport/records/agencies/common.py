"""What the agencies' readers share."""

from collections.abc import Iterable, Sequence

import numpy as np

from evreport.core.errors import RecordError
from evreport.records.observations import Observations, observe
from evreport.records.options import ReadOptions
from evreport.records.tables.dates import parse_dates
from evreport.records.tables.table import Column, Table, listing, simplified


def pick_variable(file: str, names: Iterable[str], wanted: str | None) -> str:
    choices = list(dict.fromkeys(names))
    if wanted is None and len(choices) == 1:
        return choices[0]
    for name in choices:
        if wanted is not None and simplified(name) == simplified(wanted):
            return name
    problem = "holds several variables" if wanted is None else f"has no variable {wanted!r}"
    raise RecordError(f"{file} {problem}. Give --column one of: {listing(choices)}.")


def observe_dated(
    table: Table, values: Column, dates: Column, options: ReadOptions, clock: Column | None = None
) -> Observations:
    found = observe(table, values, options)
    found.set_dates(parse_dates(dates, options), clock)
    found.time_column = dates.heading
    return found


def table_of(file: str, headings: Sequence[str], rows: dict[int, Sequence[str]]) -> Table:
    """A table from the cells that a fixed layout was cut into, by row number."""
    if not rows:
        raise RecordError(f"{file} has no values. Download it again.")
    cells = np.array([[cell.strip() for cell in row] for row in rows.values()], dtype=object)
    return Table(file, "", list(headings), list(cells.T), np.array(list(rows)), [], [])

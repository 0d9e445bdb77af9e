"""NOAA CO-OPS water levels, as saved from a station's page or from the data API."""

import numpy as np

from evreport.core.result import Caveat
from evreport.records.agencies.common import observe_dated
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.table import Table
from evreport.records.units import split_heading


def recognises(table: Table) -> bool:
    names = {split_heading(heading)[0] for heading in table.headings}
    return {"Date", "Verified", "Predicted"} <= names or table.has(
        "Date Time", "Water Level", "Sigma"
    )


def read(table: Table, options: ReadOptions) -> Observations:
    found = _read_api(table, options) if table.has("Date Time") else _read_page(table, options)
    found.format, found.credit, found.variable = "NOAA CO-OPS", "NOAA CO-OPS", "Water level"
    return found


def _read_page(table: Table, options: ReadOptions) -> Observations:
    """The first number on a row is the predicted tide; the record is the verified level."""
    values = table.column(table.choose(options.column or "Verified"))
    clock = table.column(table.choose("Time"))
    found = observe_dated(table, values, table.named("Date"), options, clock)
    found.unit = split_heading(values.heading)[1]
    if not options.column and any(h.startswith("Preliminary") for h in table.headings):
        preliminary = table.column(table.choose("Preliminary")).matches(r"\d")
        found.set_aside = {"unverified": preliminary & np.isnan(found.values)}
    return found


def _read_api(table: Table, options: ReadOptions) -> Observations:
    values = table.column(table.choose(options.column or "Water Level"))
    found = observe_dated(table, values, table.named("Date Time"), options)
    # F, R and L mark a flat spell, a fast change or an unexpected height. A surge can be all but
    # the first, so such values stay.
    doubted = np.any([table.named(flag).matches("^1$") for flag in "FRL"], axis=0)
    provisional = table.named("Quality").matches("^p$")  # then O or I counts outliers instead
    found.flags = {
        "doubted": doubted,
        "provisional": provisional,
        "estimated": table.named("I", "O or I (for verified)").matches("^1$") & ~provisional,
    }
    found.caveats.append(Caveat("unit-unknown"))
    return found

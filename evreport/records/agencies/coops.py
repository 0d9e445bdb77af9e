"""NOAA CO-OPS water levels, as saved from a station's page or from the data API."""

from dataclasses import replace

import numpy as np

from evreport.core.result import Caveat
from evreport.records.agencies.common import observe_dated
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.roles import read_ordinary_table
from evreport.records.tables.table import Table
from evreport.records.units import split_heading


def recognises(table: Table) -> bool:
    names = {split_heading(heading)[0] for heading in table.headings}
    is_page = {"Date", "Verified"} <= names and bool({"Predicted", "Preliminary"} & names)
    return is_page or {"Highest", "MHHW", "Lowest"} <= names or _is_from_api(table)


def _is_from_api(table: Table) -> bool:
    """Six-minute, hourly or daily levels, or high and low waters. JSON has shorter names."""
    is_csv = table.has("Date Time", "Water Level") and (table.has("Sigma") or table.has("I", "L"))
    return is_csv or (table.has("t", "v", "f") and (table.has("s") or table.has("ty")))


def read(table: Table, options: ReadOptions) -> Observations:
    if _is_from_api(table):
        found = _read_api(table, options)
    elif any(heading.upper().startswith("MHHW") for heading in table.headings):
        found = _read_monthly(table, options)
    else:
        found = _read_page(table, options)
    found.format, found.credit, found.variable = "NOAA CO-OPS", "NOAA CO-OPS", "Water level"
    return found


def _read_monthly(table: Table, options: ReadOptions) -> Observations:
    """Each month's extremes stand beside its mean levels."""
    column = options.column or ("Lowest" if options.minima else "Highest")
    found = read_ordinary_table(table, replace(options, column=column))
    found.unit = found.unit or split_heading(table.headings[table.choose("MHHW")])[1]
    found.caveats += [Caveat("unit-unknown")] * (found.unit is None)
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
    values = table.column(table.choose(options.column or table.named("Water Level", "v").heading))
    found = observe_dated(table, values, table.named("Date Time", "t"), options)
    # F, R and L mark a flat spell, a fast change or an unexpected height. A surge can be all but
    # the first, so such values stay.
    doubted = np.any([table.named(flag).matches("^1$") for flag in "FRL"], axis=0)
    provisional = table.named("Quality", "q").matches("^p$")  # then O or I counts outliers instead
    found.flags = {
        "doubted": doubted,
        "provisional": provisional,
        "estimated": table.named("I", "O or I (for verified)").matches("^1$") & ~provisional,
    }
    found.caveats.append(Caveat("unit-unknown"))
    return found

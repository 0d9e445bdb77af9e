"""The Australian Bureau of Meteorology's daily products (IDCJAC...), from Climate Data Online."""

from evreport.records.observations import Observations, observe
from evreport.records.options import ReadOptions
from evreport.records.tables.dates import assemble
from evreport.records.tables.table import Table
from evreport.records.units import split_heading


def recognises(table: Table) -> bool:
    return table.has("Product code", "Year", "Month", "Day")


def read(table: Table, options: ReadOptions) -> Observations:
    stations = table.named("Bureau of Meteorology station number", "Station number")
    table, station = table.one_station(stations, options.station)
    values = table.column(
        table.choose(options.column) if options.column else table.choose("Day") + 1
    )
    found = observe(table, values, options)
    found.set_dates(assemble([table.named(name) for name in ("Year", "Month", "Day")]))
    found.time_column = "Year, Month, Day"
    found.format, found.credit = "Bureau of Meteorology daily", "Australian Bureau of Meteorology"
    found.site = f"BoM station {station}"
    found.variable, found.unit = split_heading(values.heading)
    # Rain gathered over several days is no day's rain. A temperature extreme still is one.
    period = table.named("Period over which rainfall was measured (days)")
    found.set_aside = {"multi-day": period.matches(r"^([2-9]|[1-9]\d)")}
    found.flags = {"provisional": table.named("Quality").matches("^N$")}
    return found

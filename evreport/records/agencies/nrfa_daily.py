"""The UK National River Flow Archive's daily series: rows of metadata, then date, value, flag."""

import numpy as np

from evreport.core.result import Caveat
from evreport.records.agencies.common import observe_dated
from evreport.records.agencies.nrfa_annual import CREDIT
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.table import Table
from evreport.records.units import known_unit


def recognises(table: Table) -> bool:
    return _metadata(table).get(("database", "id"), "").lower().startswith("nrfa")


def read(table: Table, options: ReadOptions) -> Observations:
    about = _metadata(table)
    name = about.get(("dataType", "name"), "value")
    values = table.column(1)._replace(heading=name)
    found = observe_dated(table, values, table.column(0)._replace(heading="column 1"), options)
    found.format, found.credit = "NRFA daily series", CREDIT
    found.first_month, found.paired = 10, True
    unit = about.get(("dataType", "units"))
    found.variable, found.unit = name.capitalize(), known_unit(unit or "") or unit
    found.site = f"{about.get(('station', 'name'), 'NRFA')} ({about.get(('station', 'id'))})"
    if len(table.cells) > 2:
        found.values[table.column(2).matches("^M$")] = np.nan
        found.flags = {"estimated": table.column(2).matches("^E$")}
    if about.get(("dataType", "measurementType")) == "Mean":
        found.caveats.append(Caveat("daily-means"))
    return found


def _metadata(table: Table) -> dict[tuple[str, str], str]:
    return {(row[0], row[1]): row[2] for row in table.preamble if len(row) >= 3}

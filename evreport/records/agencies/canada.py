"""Environment Canada (Water Survey) flows and levels, one row for each date and parameter."""

import numpy as np

from evreport.core.result import Caveat
from evreport.records.agencies.common import observe_dated, pick_variable
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.table import Table

# The archive numbers flow 1 and level 2. The web service has its own numbers, or words.
_FLOW, _LEVEL = r"(?i)^(1|6|47|discharge.*)$", r"(?i)^(2|3|46|water level.*)$"
_UNITS = {"flow": "m³/s", "level": "m"}
_SYMBOLS = {"estimated": "^E", "ice": "^B", "part-day": "^A"}


def recognises(table: Table) -> bool:
    return table.has("ID", "Date") and (table.has("PARAM", "SYM") or table.has("Value/Valeur"))


def read(table: Table, options: ReadOptions) -> Observations:
    table, station = table.one_station(table.named("ID"), options.station)
    parameter = table.named("PARAM", "Parameter/Paramètre")
    rows = {"flow": parameter.matches(_FLOW), "level": parameter.matches(_LEVEL)}
    if not (known := rows["flow"] | rows["level"]).any():
        parameter.fail(int(np.argmin(known)), "the parameter is neither flow nor level.")
    wanted = {"discharge": "flow", "value": None}.get(
        (options.column or "").lower(), options.column
    )
    variable = pick_variable(table.file, [name for name in rows if rows[name].any()], wanted)
    table = table.where(rows[variable])
    values = table.named("Value", "Value/Valeur", variable)
    found = observe_dated(table, values, table.named("Date"), options)
    found.format, found.credit = "Environment Canada", "Environment and Climate Change Canada"
    found.site, found.variable, found.unit = station, variable.capitalize(), _UNITS[variable]
    symbols = table.named("SYM", "Symbol/Symbole")
    found.flags = {flag: symbols.matches(pattern) for flag, pattern in _SYMBOLS.items()}
    if found.times is not None and (found.times == found.times.astype("datetime64[D]")).all():
        found.caveats.append(Caveat("daily-means"))
    return found

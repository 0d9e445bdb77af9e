"""Environment Canada (Water Survey) flows and levels: series, and annual extremes."""

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records.agencies.common import observe_dated, pick_variable
from evreport.records.observations import Observations, observe
from evreport.records.options import ReadOptions
from evreport.records.tables.dates import parse_years
from evreport.records.tables.table import Table

# The archive numbers flow 1 and level 2. The web service has its own numbers, or words.
_FLOW, _LEVEL = r"(?i)^(1|6|47|discharge.*)$", r"(?i)^(2|3|46|water level.*)$"
_UNITS = {"flow": "m³/s", "level": "m"}
_SYMBOLS = {"estimated": "^E", "ice": "^B", "part-day": "^A"}


def recognises(table: Table) -> bool:
    if table.has("ID", "PARAM", "SYM"):
        return table.has("Date") or table.has("Year", "MAX", "MIN")
    return table.has("ID", "Date", "Value/Valeur")


def read(table: Table, options: ReadOptions) -> Observations:
    table, station = table.one_station(table.named("ID"), options.station)
    parameter = table.named("PARAM", "Parameter/Paramètre")
    rows = {"flow": parameter.matches(_FLOW), "level": parameter.matches(_LEVEL)}
    if not (known := rows["flow"] | rows["level"]).any():
        parameter.fail(int(np.argmin(known)), "the parameter is neither flow nor level.")
    wanted = {"discharge": "flow", "value": None, "max": None, "min": None}.get(
        (options.column or "").lower(), options.column
    )
    variable = pick_variable(table.file, [name for name in rows if rows[name].any()], wanted)
    table = table.choosing(rows[variable], parameter.heading, variable)
    extreme = "minimum" if options.minima else "maximum"
    if is_annual := table.has("Type/Catégorie"):
        kinds = table.named("Type/Catégorie")
        if (unknown := ~kinds.matches("(?i)^(max|min)")).any():
            kinds.fail_at_first(unknown, "the type is neither maximum nor minimum. Correct it.")
        if not (of_kind := kinds.matches(f"(?i)^{extreme[:3]}")).any():
            raise RecordError(
                f"{table.file} has no {extreme} {variable}. Check --minima and --column."
            )
        table = table.choosing(of_kind, kinds.heading, extreme)
    symbols = table.named("SYM", "Symbol/Symbole")
    if table.has("Date"):
        values = table.named("Value", "Value/Valeur", variable)
        found = observe_dated(table, values, table.named("Date"), options)
    else:
        index = table.choose(extreme[:3])
        found, symbols = observe(table, table.column(index), options), table.column(index + 1)
        found.years, found.time_column = parse_years(table.named("Year"))[0], "Year"
    found.format, found.credit = "Environment Canada", "Environment and Climate Change Canada"
    found.site, found.variable, found.unit = station, variable.capitalize(), _UNITS[variable]
    found.flags = {flag: symbols.matches(pattern) for flag, pattern in _SYMBOLS.items()}
    is_daily = (
        found.times is not None and (found.times == found.times.astype("datetime64[D]")).all()
    )
    if (is_daily and not is_annual) or table.preamble_text.startswith(
        "Annual Maximum and Minimum Daily"
    ):
        found.caveats.append(Caveat("daily-means"))
    return found

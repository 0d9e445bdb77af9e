"""USGS annual peaks, as tab-separated RDB. The codes are those in the files' own headers."""

import re

import numpy as np
import pandas as pd

from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.records.agencies.common import observe_dated
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.numbers import parse_numbers
from evreport.records.tables.table import Column, Table, cell_text
from evreport.records.years import YearDefinition

_FLOW_CODES = {
    "regulated": "[56C]",
    "censored": "[48]",
    "dam-failure": "3",
    "daily-mean": "1",
    "estimated": "2",
    "uncertain-year": "A",
}
_STAGE_CODES = {"backwater": "1", "censored": "[24]", "datum-change": "[36]", "estimated": "5"}
_STAGE_BOUNDS = {"below": "4", "above": "2"}  # under the gauge's range; not the year's highest


def recognises(table: Table) -> bool:
    return table.has("peak_dt", "peak_va")


def read(table: Table, options: ReadOptions) -> Observations:
    table, station = table.one_station(table.named("site_no"), options.station)
    values = table.column(table.choose(options.column or "peak_va"))
    found = observe_dated(table, values, table.named("peak_dt"), options)
    found.format, found.credit = "USGS annual peaks", "U.S. Geological Survey"
    found.first_month, found.already_annual = 10, True
    found.site = station_name(table, station)
    flow_codes = table.named("peak_cd")
    found.set_aside = {
        "historic": flow_codes.matches("7"),
        "opportunistic": flow_codes.matches("O"),
    }
    if values.heading.lower().endswith("gage_ht"):
        found.variable, found.unit = "Gage height", "ft"
        codes, meanings = table.named(f"{values.heading}_cd"), _STAGE_CODES
        found.bounds = {side: codes.matches(code) for side, code in _STAGE_BOUNDS.items()}
    else:
        found.variable, found.unit = "Peak discharge", "ft³/s"
        codes, meanings = flow_codes, _FLOW_CODES
        found.bounds = {"below": codes.matches("4"), "above": codes.matches("8")}
        found.altered = {"dam-failure": codes.matches("3")}
        if not options.keep_regulated:
            found.altered["regulated"] = codes.matches("[6C]") & ~found.altered["dam-failure"]
        found.set_aside["rejected"] = found.values < 0  # PeakFQ's mark for a peak not to be used
        found.caveats += _unused_evidence(table, found, options)
    found.codes = _listed(codes)
    found.flags = {flag: codes.matches(pattern) for flag, pattern in meanings.items()}
    if values.heading.lower() == "gage_ht":
        # The stage at the peak flow is not always the year's highest, which is then given too.
        highest = parse_numbers(table.named("ag_gage_ht"), options).values
        is_higher, own = (
            highest > np.nan_to_num(found.values, nan=-np.inf),
            table.named("ag_gage_ht_cd"),
        )
        found.values = np.where(is_higher, highest, found.values)
        found.codes[is_higher] = _listed(own)[is_higher]
        for flag, pattern in meanings.items():
            found.flags[flag] = np.where(is_higher, own.matches(pattern), found.flags[flag])
        for side, code in _STAGE_BOUNDS.items():
            found.bounds[side] = np.where(is_higher, own.matches(code), found.bounds[side])
    return found


def _unused_evidence(table: Table, found: Observations, options: ReadOptions) -> list[Caveat]:
    """What the file says of ungauged years, and only an engineer can turn into a history."""
    assert found.times is not None and found.month_unknown is not None
    water_years = YearDefinition(10, "end").years_of(found.times)
    years = np.where(found.month_unknown, YearDefinition(1).years_of(found.times), water_years)
    since, stages = (_lenient(table.named(name)) for name in ("year_last_pk", "gage_ht"))
    has_flow = found.values >= 0
    is_wanted = (options.span[0] <= years) & (years <= options.span[1])
    caveats, listed = [], set(years[has_flow].tolist())
    for i in np.flatnonzero(has_flow & is_wanted & (since >= 1000) & (since < years)):
        if ungauged := len(set(range(int(since[i]) + 1, years[i])) - listed):
            details = {"year": int(years[i]), "value": float(found.values[i]), "years": ungauged}
            caveats.append(Caveat("highest-since", details | {"since": int(since[i])}))
    caveats = sorted(caveats, key=lambda caveat: caveat.details["years"])[-1:]
    gauged = np.flatnonzero(has_flow & ~np.isnan(stages))
    gauged = gauged[np.argsort(-stages[gauged], kind="stable")]
    floods = [
        {"year": int(years[i]), "stage": float(stages[i]), "passed_by": higher}
        for i in np.flatnonzero(np.isnan(found.values) & ~np.isnan(stages) & is_wanted)
        if (higher := int(np.sum(stages[gauged] > stages[i]))) < len(gauged) / 10
    ]
    if floods:
        top = gauged[0]
        highest = {"year": int(years[top]), "stage": float(stages[top])}
        highest["value"] = float(found.values[top])
        caveats.append(Caveat("stages-without-flow", {"floods": floods, "highest": highest}))
    return caveats


def _lenient(column: Column) -> Floats:
    """Of a column that is only a remark, and so must not stop the reading."""
    return pd.to_numeric(pd.Series(column.cells), errors="coerce").to_numpy(float)


def _listed(codes: Column) -> np.ndarray:
    """WATSTORE runs its codes together, so that 12 means 1 and 2."""
    return np.array([",".join(re.findall(r"B[dm]|\w", cell_text(x))) for x in codes.cells], object)


def station_name(table: Table, station: str) -> str | None:
    number = rf"0*{re.escape(station)}" if station else r"\d{8,15}"
    named = re.search(rf"^#\s+[A-Z]+\s+({number}) +(\S.*?)\s*$", table.preamble_text, re.M)
    return f"{named[2]} ({named[1]})" if named else station or None

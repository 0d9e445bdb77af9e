"""One record from a gauge that moved: its stations in turn, of which the later takes precedence."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evreport.core.errors import RecordError
from evreport.core.types import Ints
from evreport.records.annual import year_definition, years_of
from evreport.records.cleaning import joined_files
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.record import Station
from evreport.records.sampling import is_series
from evreport.records.units import conversion


def joined_stations(
    file: str, parts: dict[str, Observations], options: ReadOptions
) -> Observations:
    """`parts` are by the stations' names, in the order that was given."""
    last = [*parts.values()][-1]
    alike = [_like(part, last) for part in parts.values()]
    found = joined_files(file, alike)
    if (years := years_of(found, year_definition(found, options))) is None:
        raise RecordError(f"{file} has no years to join its stations by. Add them.")
    turns = np.repeat(np.arange(len(alike)), [len(part.rows) for part in alike])
    periods, is_usable = _periods(found, years), ~np.isnan(found.values)
    for rows in (rows for reason, rows in found.set_aside.items() if reason != "historic"):
        is_usable &= ~rows
    # A gap at a later station is filled from an earlier one.
    ranks = turns + len(alike) * is_usable
    is_used = ranks == pd.Series(ranks).groupby(periods).transform("max").to_numpy()
    extremes = pd.Series(found.values[is_usable]).groupby([periods[is_usable], turns[is_usable]])
    by_turn = (extremes.min() if options.minima else extremes.max()).unstack()
    stations = []
    for turn, (name, part) in enumerate(parts.items()):
        if not (own := years[is_used & is_usable & (turns == turn)]).size:
            raise RecordError(
                f"The station {name} adds nothing, since a later one in --station has all its "
                "years. Put it later, or leave it out."
            )
        both = by_turn[[turn - 1, turn]].dropna() if turn else by_turn[:0]
        means = (float(both[turn - 1].mean()), float(both[turn].mean())) if len(both) else None
        title = part.site if part.site and name in part.site else f"{name} {part.site or ''}"
        shared = len(np.unique(years[np.isin(periods, both.index)]))
        stations.append(Station(title.strip(), int(own.min()), int(own.max()), shared, means))
    order = np.argsort(years if found.times is None else found.times, kind="stable")
    found = found.where(order[is_used[order]])
    return replace(found, stations=tuple(stations), site=last.site, chosen=(), labels=None)


def _like(part: Observations, last: Observations) -> Observations:
    """In the last station's unit. If it cannot be, the two are refused when they are joined."""
    part = replace(part, site=None, variable=last.variable, format=last.format)
    if part.unit and last.unit and (change := conversion(part.unit, last.unit)):
        return replace(part, values=part.values * change[0] + change[1], unit=last.unit)
    return part


def _periods(found: Observations, years: Ints) -> Ints:
    """A year of a table, or a day of a series, comes from one station."""
    if found.times is None or found.already_annual or not is_series(np.unique(found.times)):
        return years
    return found.times.astype("datetime64[D]").astype(np.int64)

"""The observations chosen for a record, and what may be wrong with the choice."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.observations import Mask, Observations, Texts
from evreport.records.options import ReadOptions
from evreport.records.record import Coverage, Omission, Series, Span

LONGEST_GAP = 600  # years; beyond this, a year was mistyped
_FOR_WANT_OF_DATA = ("incomplete", "part-year", "rejected", "flagged", "multi-day")


@dataclass
class Choice:
    """The observations that make the record, and the account of the rest."""

    positions: Ints
    years: Ints | None
    omitted: list[Omission]
    caveats: list[Caveat] = field(default_factory=list)
    coverage: Coverage | None = None
    series: Series | None = None
    history: list[Span] = field(default_factory=list)
    values: Floats | None = None  # if they are not the observations themselves
    fault: Caveat | None = None
    series_positions: Ints | None = None


def refuse_far_years(found: Observations, years: Ints, order: Ints) -> None:
    gaps = np.flatnonzero(np.diff(years[order]) > LONGEST_GAP)
    if gaps.size:
        position = order[gaps[0] + (2 * gaps[0] + 1 >= len(order) - 1)]
        raise found.error(position, f"the year {years[position]} is far from the rest. Correct it.")


def beyond_median(extremes: Floats, complete: Mask, minima: bool) -> Mask:
    """Which extremes are more severe than the median of those of the complete years.

    Gauges fail in storms, so dropping every incomplete year would lose the largest events. A mild
    extreme of such a year says little, since the true one probably fell in the gap.
    """
    known = extremes[complete & ~np.isnan(extremes)]
    median = np.median(known) if known.size else np.nan
    return extremes < median if minima else extremes > median


def large_omissions(omitted: list[Omission], kept: Floats, minima: bool = False) -> list[Caveat]:
    """Gauges fail in storms, so a large value that was left out may bias the rest."""
    median, sign = float(np.median(kept)), -1 if minima else 1
    large = [
        item for item in omitted if item.value is not None and sign * (item.value - median) > 0
    ]
    excluded = [item for item in large if item.reason in _FOR_WANT_OF_DATA]
    historic = [item for item in omitted if item.reason == "historic"]
    caveats = []
    if excluded:
        details: dict[str, Any] = {
            "years": [*dict.fromkeys(item.year for item in excluded)],
            "median": median,
        }
        largest = sign * max(sign * (item.value or 0) for item in excluded)
        details |= {"largest": largest, "reasons": sorted({item.reason for item in excluded})}
        caveats.append(Caveat("large-year-excluded", details))
    if historic:
        above = any(x.value is not None and (sign * (x.value - kept) > 0).all() for x in historic)
        caveats.append(Caveat("historic-peaks", {"count": len(historic), "above_record": above}))
    return caveats


def reasons_to_omit(found: Observations, years: Ints | None, options: ReadOptions) -> Texts:
    """For each row, or "" where there is none."""
    reasons = np.where(np.isnan(found.values), "blank", "").astype(object)
    for reason, mask in found.set_aside.items():
        reasons[mask] = reason
    if years is not None:
        reasons[(years < options.span[0]) | (years > options.span[1])] = "outside-years"
    elif options.years:
        raise RecordError(f"{found.file} has no years. Leave out --years.")
    return reasons


def omissions(found: Observations, years: Ints | None, reasons: Texts) -> list[Omission]:
    return [
        Omission(
            reasons[i],
            year=None if years is None else int(years[i]),
            row=int(found.rows[i]),
            value=None if np.isnan(found.values[i]) else float(found.values[i]),
        )
        for i in np.flatnonzero(reasons != "")
    ]


def quiet_years(years: list[int], least: float) -> list[Span]:
    """Years that were watched and had no event, and so stayed below the least that was noted."""
    return [Span(year, year, 1, -math.inf, least, least, origin="no-peak") for year in years]

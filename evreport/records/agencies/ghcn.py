"""The elements of NOAA's GHCN-Daily, from section III of its readme.txt."""

from dataclasses import replace
from typing import Any

import numpy as np

from evreport.core.result import Caveat
from evreport.records.observations import Observations

STATION = r"[A-Z]{2}[A-Za-z0-9_-]{9}"
ELEMENT = r"[A-Z]{2}[A-Z0-9]{2}"

# Each element's name, its unit, and what the archive's whole numbers are divided by.
ELEMENTS = {
    "PRCP": ("Daily precipitation", "mm", 10),
    "MDPR": ("Multi-day precipitation", "mm", 10),
    "EVAP": ("Evaporation", "mm", 10),
    "SNOW": ("Snowfall", "mm", 1),
    "SNWD": ("Snow depth", "mm", 1),
    "WESD": ("Water equivalent of lying snow", "mm", 10),
    "WESF": ("Water equivalent of snowfall", "mm", 10),
    "THIC": ("Ice thickness", "mm", 10),
    "TMAX": ("Daily maximum temperature", "°C", 10),
    "TMIN": ("Daily minimum temperature", "°C", 10),
    "TAVG": ("Daily mean temperature", "°C", 10),
    "TOBS": ("Temperature at observation", "°C", 10),
    "AWND": ("Daily mean wind speed", "m/s", 10),
    "WSF1": ("Fastest 1-minute wind", "m/s", 10),
    "WSF2": ("Fastest 2-minute wind", "m/s", 10),
    "WSF5": ("Fastest 5-second wind", "m/s", 10),
    "WSFG": ("Peak gust", "m/s", 10),
    "WSFI": ("Highest instantaneous wind", "m/s", 10),
    "WSFM": ("Fastest-mile wind", "m/s", 10),
}


def describe(found: Observations, element: str, as_archived: bool = True) -> None:
    """Name the element, and scale it unless the download has already been converted."""
    found.format, found.column = "GHCN-Daily", element
    found.credit = "NOAA National Centers for Environmental Information"
    found.variable, unit, divisor = ELEMENTS.get(element, (element, None, 1))
    found.blank_codes([-9999])
    if as_archived and unit:
        found.unit, found.values = unit, found.values / divisor
        if divisor > 1:
            found.caveats.append(Caveat("tenths", {"unit": unit}))
    else:
        found.caveats.append(Caveat("unit-unknown"))


def with_totals(daily: Observations, totals: Observations) -> Observations:
    """Rain gathered over several days is no day's rain, but the reader must know that it fell."""
    assert daily.times is not None and totals.times is not None
    is_new = ~np.isnan(totals.values) & ~np.isin(totals.times, daily.times[~np.isnan(daily.values)])
    totals = totals.where(is_new)
    daily = daily.where(~np.isin(daily.times, totals.times))  # type: ignore[arg-type]
    count, parts = len(totals.rows), dict[str, Any]()
    for name in ("rows", "values", "times", "is_synoptic"):
        parts[name] = np.append(getattr(daily, name), getattr(totals, name))
    aside = {reason: np.pad(mask, (0, count)) for reason, mask in daily.set_aside.items()}
    aside["multi-day"] = np.arange(len(daily.rows) + count) >= len(daily.rows)
    for name in ("covariates", "associated"):
        columns = getattr(daily, name).items()
        parts[name] = {k: np.pad(x, (0, count), constant_values=np.nan) for k, x in columns}
    return replace(daily, **parts, set_aside=aside, month_unknown=None)

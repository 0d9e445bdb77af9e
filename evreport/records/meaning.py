"""What the observations measure: their unit and their kind, settled once for every reader."""

import re
from dataclasses import replace

import numpy as np

from evreport.core.errors import RecordError
from evreport.records.increments import as_increments
from evreport.records.kinds import KindName, inferred_kind, is_of_no_kind
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.rates import depth_and_seconds, names_a_rate
from evreport.records.units import known_unit
from evreport.records.years import DAY

_WITH_DATUM = re.compile(r"(mm|cm|m|ft)(?: ?\+? ?[A-Z]{2}| above ).*")
_LENGTHS = (None, "m", "cm", "mm", "ft", "in")
# The main lunar tides, M2 and O1, in seconds. The weather has no cycle of either period.
_TIDAL_PERIODS = np.array([12.4206012, 25.8193417]) * 3600
_LEAST_TIDAL_SHARE = 0.05  # of the variance


def interpreted(found: Observations, options: ReadOptions) -> Observations:
    """With its kind, and with a running total turned into its increments."""
    unit = options.unit or found.unit
    kind = options.kind or _kind(found, unit)
    is_daily_rain = kind == "rain" and found.unit in ("mm", "mm/day") and _usual_step(found) == DAY
    if is_daily_rain and not names_a_rate(found.variable):  # the two units then mean the same
        found = replace(found, unit="mm/day" if _plain(options.unit) == "mm/day" else "mm")
    rate = depth_and_seconds(options.unit)
    completes_rate = rate and rate[0] == found.unit and names_a_rate(found.variable)
    if not completes_rate:
        refuse_other_unit(found.file, found.unit, options.unit)
    return as_increments(replace(found, kind=kind))


def refuse_other_unit(file: str, own: str | None, stated: str | None) -> None:
    """Words in a heading's brackets that are no known unit may be anything, and can be replaced."""
    if stated and _plain(own) not in (None, _plain(stated)):
        raise RecordError(
            f"{file} gives its values in {own}, and not in {stated}. Leave out --unit, which only "
            "states a unit that the file lacks. To have the results in another, give --convert-to."
        )


def _plain(unit: str | None) -> str | None:
    """A known unit as it is printed, without any datum."""
    if not unit:
        return None
    unit = known_unit(unit) or unit
    if with_datum := _WITH_DATUM.fullmatch(unit):
        return with_datum[1]
    return {"K": "K", "C": "°C", "F": "°F"}.get(unit) or known_unit(unit)


def _kind(found: Observations, unit: str | None) -> KindName:
    kind = inferred_kind(found.format, found.variable, unit, found.description)
    may_be_level = _plain(unit) in _LENGTHS and not is_of_no_kind(found.variable)
    return "sea-level" if kind == "other" and may_be_level and _has_tide(found) else kind


def _usual_step(found: Observations) -> float:
    if found.times is None or len(found.times) < 2:
        return np.inf
    return float(np.median(np.abs(np.diff(found.times[:10_000].astype(np.int64)))))


def _has_tide(found: Observations) -> bool:
    """Judged on up to a year of readings. A list of high and low waters is fine enough."""
    if found.times is None or (step := _usual_step(found)) > 7 * 3600:
        return False
    places = np.flatnonzero(~np.isnan(found.values))[:: max(1, int(3600 // max(step, 60)))][:8760]
    seconds, values = found.times[places].astype(np.int64), found.values[places]
    if len(places) < 200 or np.ptp(seconds) < 28 * DAY:
        return False
    values = np.clip(values, *np.quantile(values, [0.01, 0.99]))  # so that spikes hide nothing
    waves = np.exp(2j * np.pi * seconds / _TIDAL_PERIODS[:, None])
    amplitudes = 2 * np.abs(np.mean(waves * (values - values.mean()), axis=1))
    return bool(np.sum(amplitudes**2) / 2 > _LEAST_TIDAL_SHARE * values.var() > 1e-12)

"""The queries about a record's values: which the engineer has settled, and which remain."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.records.exclusions import without_years
from evreport.records.observations import Mask
from evreport.records.record import Record
from evreport.records.years import DAY

SUSPICIONS = ("suspect-value", "spikes", "doubtful-code")
_OF_YEARS = ("unknown-flag", "larger-value-set-aside")
_QUERYING_FLAGS = ("doubted", "datum-change")


class _Level(Protocol):
    @property
    def estimate(self) -> float: ...
    @property
    def se(self) -> float: ...


def is_settled(caveat: Caveat, record: Record) -> bool:
    """Whether it only asks for a check of values that have all been confirmed."""
    code, details = caveat.code, caveat.details
    if not record.confirmed:
        return False
    if code in SUSPICIONS:
        asked = record.values[_is_suspect(record.values, caveat, record.minima)]
    elif code == "failed-check" and details["check"] == "outlier":
        asked = record.values[np.isclose(record.values, details["value"])]
    elif code == "very-heavy-tail":
        asked = record.values[[record.values.argmin() if record.minima else record.values.argmax()]]
    elif code in _OF_YEARS or (code == "agency-flag" and details["flag"] in _QUERYING_FLAGS):
        asked = record.values[np.isin(_years(record), details["years"])]
    else:
        asked = record.values if code == "rows-in-turn" else record.values[:0]
    return bool(asked.size and np.isin(asked, record.confirmed).all())


def without_settled(record: Record) -> Record:
    caveats = tuple(caveat for caveat in record.caveats if not is_settled(caveat, record))
    return replace(record, caveats=caveats, fault=record.fault if record.fault in caveats else None)


def suspect_places(record: Record) -> list[str]:
    """Each suspect value's year, time or row, as an edit would give it."""
    suspicions = [caveat for caveat in record.caveats if caveat.code in SUSPICIONS]
    if not suspicions:  # as is usual, and a long series then need not be searched
        return []
    if record.series and not record.duration:
        times = record.series.times[_suspect_readings(record)]
        is_daily = bool(record.coverage and record.coverage.interval >= DAY)
        return [x.replace("T", " ") for x in np.datetime_as_string(times, "D" if is_daily else "m")]
    if record.years is not None:
        return [*map(str, record.years[_suspect_extremes(record)].tolist())]
    rows = (caveat.details["rows"] for caveat in suspicions)
    return [f"row {row}" for row in sorted({row for each in rows for row in each})]


def is_unswayed(level: _Level, without: _Level) -> bool:
    """Whether suspect values hardly move a level. That they widen its error is no excuse."""
    return abs(level.estimate - without.estimate) <= min(level.se, without.se)


def fault_as_reference(record: Record) -> Caveat | None:
    """A longer record beside the site's takes no edits, so its suspect values cannot be kept."""
    places = suspect_places(record)
    return Caveat("reference-suspects", {"places": places}) if places else None


def without_suspects(record: Record) -> Record:
    """Its annual values and any series, as they would be if the suspect values were gaps."""
    plain = tuple(caveat for caveat in record.caveats if caveat.code not in SUSPICIONS)
    is_suspect, series = _suspect_extremes(record), record.series
    rest = replace(record, caveats=plain, ranked=None, largest=1)
    if record.years is None:
        return replace(rest, values=record.values[~is_suspect], covariates={})
    if series:
        kept, values = ~_suspect_readings(record), record.values.copy()
        parts = {name: getattr(series, name)[kept] for name in ("times", "values", "seconds")}
        series = series._replace(angles=None, **parts)
        years = record.year_definition.years_of(series.times)
        for place in np.flatnonzero(is_suspect & np.isin(record.years, years)):
            others = series.values[years == record.years[place]]
            values[place], is_suspect[place] = (min if record.minima else max)(others), False
        rest = replace(rest, series=series, values=values)
    return without_years(rest, dict.fromkeys(record.years[is_suspect].tolist(), "excluded"))


def _years(record: Record) -> np.ndarray:
    return np.zeros(record.n, int) if record.years is None else record.years


def _suspect_extremes(record: Record) -> Mask:
    return _any_suspect(record.values, record) & ~np.isin(record.values, record.confirmed)


def _suspect_readings(record: Record) -> Mask:
    """Those of a year whose extreme has been confirmed are taken to be real too."""
    assert record.series is not None
    years = record.year_definition.years_of(record.series.times)
    is_open = np.isin(years, _years(record)[_suspect_extremes(record)])
    if record.duration:  # one wrong reading is in many of the year's moving values
        return is_open
    return _any_suspect(record.series.values, record) & is_open


def _any_suspect(values: Floats, record: Record) -> Mask:
    found = np.zeros(len(values), bool)
    for caveat in (each for each in record.caveats if each.code in SUSPICIONS):
        found |= _is_suspect(values, caveat, record.minima)
    return found


def _is_suspect(values: Floats, caveat: Caveat, minima: bool) -> Mask:
    """A caveat quotes a value as the file has it, and gives what it is `now` if that differs."""
    details = caveat.details
    if caveat.code == "spikes":
        return values < details["others"] if minima else values > details["others"]
    return np.isclose(values, details.get("now", details["value"]), rtol=1e-9)

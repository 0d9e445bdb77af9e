"""Independent peaks over a threshold, from a daily or finer series."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from evreport.core.durations import Duration
from evreport.core.errors import InputError, RecordError
from evreport.core.result import Caveat, Result, give_subject
from evreport.core.types import Floats, Ints
from evreport.records.conversion import as_record
from evreport.records.events import window_seconds
from evreport.records.history import history_beside_events
from evreport.records.kinds import KindName
from evreport.records.record import (
    FEWEST_VALUES,
    Record,
    RecordLike,
    Series,
    Span,
    inherited_caveats,
)
from evreport.records.years import YEAR

_NUMBER = r"([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?) *"


@dataclass(frozen=True, eq=False)
class Peaks(Result):
    """The largest value of each cluster above the threshold, in order of time.

    `years` is the time really observed, `window` is in seconds, and `times` in decimal years. The
    annual `maxima` and the fields beside them are the record's. `codes` are the agency's flags.
    """

    threshold: float
    window: int
    years: float
    values: Floats
    times: Floats
    unit: str | None
    caveats: tuple[Caveat, ...]
    kind: KindName = "other"
    maxima: Floats | None = None
    history: tuple[Span, ...] = ()
    reference_year: int | None = None
    dates: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.dates:
            seconds = np.round((self.times - 1970) * YEAR).astype("datetime64[s]")
            object.__setattr__(self, "dates", tuple(map(str, seconds.astype("datetime64[D]"))))

    @property
    def rate(self) -> float:
        return len(self.values) / self.years


def find_peaks(
    data: RecordLike, threshold: float | str = "3/year", *, window: Duration = "3d"
) -> Peaks:
    """Decluster a series. The threshold is a value, a quantile such as "99%", or "3/year".

    Exceedances no more than `window` apart are one event. It is days, text such as "48h", or a
    timedelta.

    >>> round(find_peaks(example("annapolis"), "3/year", window="48h").rate)
    3
    """
    record = as_record(data)
    if record.extension:
        raise InputError("MOVE.3 fills one value a year. Leave out --threshold or --extend-from.")
    history = history_beside_events(record)
    if record.largest > 1:
        raise InputError("Give --threshold or --largest, not both.")
    series = series_of(record)
    seconds, years = window_seconds(window), _observed_years(record)
    seconds = max(seconds, record.duration.seconds if record.duration else 0)  # or they overlap
    level = _threshold(series, threshold, seconds, years)
    if level >= series.values.max():
        raise InputError(
            f"The threshold {level:g} is not below the largest value, {series.values.max():g}. "
            "Give a lower one, or a rate such as 3/year."
        )
    # Peaks that were not listed may lie between a lower threshold and the least of those that were.
    unlisted = (series.values.min() - level) * len(series.values)
    if series.is_list and unlisted > 5 * (series.values.mean() - series.values.min()):
        raise InputError(
            f"The list's least peak is {series.values.min():g}, so it cannot hold all those above "
            f"{level:g}. Give the threshold that it was made with, or a higher one."
        )
    positions = _cluster_peaks(series, level, seconds)
    if len(positions) < FEWEST_VALUES or years < 1.5:
        raise RecordError(
            f"There are {len(positions)} peaks over {level:g} in {years:.1f} years; a fit needs "
            f"{FEWEST_VALUES} peaks and about two years. Lower the threshold, or shorten --window."
        )
    times = 1970 + series.times[positions].astype(np.int64) / YEAR
    caveats = [*inherited_caveats(record)]
    if any(span.replaces is not None for span in record.history):  # a bound, taken at its size
        caveats.append(Caveat("history-unused"))
    if len(positions) > 15 * years or (np.mean(series.values > level) > 0.2 and not series.is_list):
        caveats.append(Caveat("low-threshold", {"rate": len(positions) / years}))
    check_history(history, level, record.year_definition.years_of(series.times[positions]))
    peaks = Peaks(
        level,
        seconds,
        years,
        series.values[positions],
        times,
        record.unit,
        tuple(caveats),
        kind=record.kind,
        maxima=record.values,
        history=history,
        reference_year=record.reference_year,
        codes=_codes(series, positions),
    )
    give_subject(peaks, record)
    return peaks


def _codes(series: Series, positions: Ints) -> tuple[str, ...]:
    marked = [(flag, np.isin(series.times[positions], when)) for flag, when in series.flagged]
    return tuple(", ".join(x for x, mask in marked if mask[i]) for i in range(len(positions)))


def check_history(
    history: tuple[Span, ...], threshold: float, years_of_peaks: Container[int] = ()
) -> None:
    for span in history:
        if span.upper <= threshold or -np.inf < span.lower <= threshold:
            raise InputError(
                f"The history for {span.first_year} speaks of values below the threshold of "
                f"{threshold:g}, of which peaks say nothing. Lower --threshold, or leave it out."
            )
        is_event = span.first_year == span.last_year and not span.is_quiet
        if is_event and span.first_year in years_of_peaks:
            raise InputError(
                f"The history lists an event in {span.first_year}, when the gauge also has peaks, "
                "so it could count twice. Leave out --threshold, or that year with --years."
            )


def series_of(record: Record) -> Series:
    if record.minima:
        raise InputError("Peaks over a threshold are maxima. Leave out --minima or --threshold.")
    if record.series is None:
        raise RecordError(
            "Peaks over a threshold need a daily or finer series, and this record has one value a "
            "year. Supply the series, or leave out --threshold."
        )
    return record.series


def _observed_years(record: Record) -> float:
    """Gaps do not count."""
    series = series_of(record)
    return record.year_definition.years_in(series.seconds.sum() + series.other_seconds)


def cluster_peaks(times: Ints, values: Floats, threshold: float, window: int) -> Ints:
    """The place of the largest in each run of exceedances that are at most `window` apart."""
    above = np.flatnonzero(values > threshold)
    starts = np.diff(times[above], prepend=times[0] - window - 1) > window
    return above[np.lexsort((-values[above], np.cumsum(starts)))[starts]]


def _cluster_peaks(series: Series, threshold: float, window: int) -> Ints:
    return cluster_peaks(series.times.view(np.int64), series.values, threshold, window)


def _threshold_for(series: Series, count: float, window: int) -> float | None:
    """The highest value with this many peaks above it. Lower down, clusters merge again."""
    levels = np.unique(series.values)[::-1]

    def enough(index: int) -> bool:
        return len(_cluster_peaks(series, levels[index], window)) >= count

    low, high = 0, 0
    while not enough(high):
        if high == len(levels) - 1:
            return None
        low, high = high, min(int(1.3 * high) + 1, len(levels) - 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return float(levels[high])


def _threshold(series: Series, threshold: float | str, window: int, years: float) -> float:
    found = re.fullmatch(_NUMBER + r"(%|/ *(?:year|yr|a))?", str(threshold).strip())
    size, kind = (float(found[1]), found[2]) if found else (0.0, "?")
    if not kind:
        return size
    if kind == "%" and 0 < size < 100:
        return float(np.quantile(series.values, size / 100))
    if kind[0] != "/" or size <= 0:
        raise InputError(
            f"The threshold must be a value, a quantile such as 99% or a rate such as 3/year, not "
            f"{threshold!r}."
        )
    level = _threshold_for(series, round(size * years), window)
    if level is None:
        raise InputError(
            f"No threshold gives {size:g} peaks a year. Ask for fewer, or shorten --window."
        )
    return level

"""The largest separate events of each year, from a series or from a table of ranks."""

from dataclasses import replace

import numpy as np

from evreport.core.durations import Duration, seconds_in
from evreport.core.errors import InputError, RecordError
from evreport.core.types import Ints, Matrix
from evreport.records.observations import Observations
from evreport.records.options import MOST_LARGEST, ReadOptions
from evreport.records.record import Record, Series

_USUAL_LARGEST = 3


def window_seconds(window: Duration) -> int:
    if (seconds := seconds_in(window)) is None:
        raise InputError(f"The window must be a time such as 48h or 3d, or 0, not {window!r}.")
    return seconds


def ranked_in_series(record: Record, window: float | str = "3d") -> Matrix:
    """Of each of the record's years. An event is the most extreme within the window either side."""
    series, sign = record.series, -1 if record.minima else 1
    assert series is not None and record.years is not None
    places = _event_places(series._replace(values=sign * series.values), window_seconds(window))
    years = record.year_definition.years_of(series.times[places])
    ranked = np.full((record.n, MOST_LARGEST), np.nan)
    for row, year, extreme in zip(ranked, record.years, record.values, strict=True):
        events = sign * np.sort(sign * series.values[places[years == year]])[::-1][:MOST_LARGEST]
        row[0], row[: len(events)] = extreme, events  # a year with no event still has its extreme
    return ranked


def annual_alone(record: Record) -> Record:
    return replace(record, largest=1, ranked=None, history=(), censor_below=None)


def with_usual_largest(record: Record) -> Record:
    return replace(record, ranked=ranked_in_series(record), largest=_USUAL_LARGEST)


def ranked_in_table(found: Observations, positions: Ints, options: ReadOptions) -> Matrix:
    """The column of values and those after it, which must run from the most extreme down."""
    ranked = np.column_stack([found.values, *found.lesser.values()])[positions, :MOST_LARGEST]
    if np.isfinite(ranked).sum(axis=1).max() < options.largest:
        raise RecordError(
            f"--largest {options.largest} needs a series, or that many columns of each year's "
            f"events, and {found.file} has neither. Supply one, or ask for fewer."
        )
    steps = np.diff(-ranked if options.minima else ranked)
    is_wrong = (steps > 0) | (np.isnan(ranked[:, :-1]) & np.isfinite(ranked[:, 1:]))
    if is_wrong[:, : options.largest - 1].any():
        position = positions[np.argmax(is_wrong[:, : options.largest - 1].any(axis=1))]
        problem = "its values do not run from the most extreme down, with any blanks last."
        raise found.error(int(position), f"{problem} Correct it, or leave out --largest.")
    # Any later column that breaks the order is something else, such as a count.
    return ranked[:, : 1 + int(np.cumprod(~is_wrong.any(axis=0)).sum())]


def _event_places(series: Series, window: int) -> Ints:
    """Of equal values, the earliest."""
    import pandas as pd

    seconds, span = series.times.astype("datetime64[s]"), pd.Timedelta(seconds=window)
    if not window:
        return np.arange(len(seconds))

    def highest_before(times: np.ndarray, values: np.ndarray) -> np.ndarray:
        return pd.Series(values, times).rolling(span, closed="left").max().to_numpy()

    before = highest_before(seconds, series.values)
    after = highest_before(seconds[0] + (seconds[-1] - seconds[::-1]), series.values[::-1])[::-1]
    return np.flatnonzero(~(before >= series.values) & ~(after > series.values))

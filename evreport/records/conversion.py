"""Turn whatever a Python caller passes into a Record, and amend one that has been read."""

from __future__ import annotations

import warnings
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from evreport.core.errors import RecordError
from evreport.records.dependence import is_undated_series
from evreport.records.exclusions import without_altered
from evreport.records.history import joined
from evreport.records.record import Omission, Record, RecordLike


def as_record(data: RecordLike, *, is_sample: bool = False) -> Record:
    """`is_sample` is for an analysis that takes any values, and not only annual extremes."""
    if isinstance(data, Record):
        return data
    if _has_times(data):
        return _dated(data)
    try:
        values = np.ma.filled(np.ma.asarray(data, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise RecordError(
            "The data must be a Record or a sequence of numbers. Open a file with read_record."
        ) from error
    if values.ndim != 1:
        raise RecordError(f"The data have shape {values.shape}. Give one column of numbers.")
    if np.isinf(values).any():
        position = int(np.argmax(np.isinf(values))) + 1
        raise RecordError(f"Value number {position} is infinite. Correct or remove it.")
    blank = np.flatnonzero(np.isnan(values))
    if blank.size:
        warnings.warn(f"{blank.size} of {values.size} values are NaN and left out.", stacklevel=3)
    omitted = tuple(Omission("blank", row=int(row) + 1) for row in blank)
    values = np.delete(values, blank)
    if not is_sample and is_undated_series(values):
        raise RecordError(
            f"These {len(values):,} values follow each other as a daily or finer series does, and "
            "each would be taken for a year's extreme. Give them their times, as in "
            "pandas.Series(values, index=times). If they really are annual extremes, pass "
            "evreport.Record(values)."
        )
    return Record(values, omitted=omitted)


def as_campaign(data: RecordLike) -> Record:
    """A series that may have no whole year, and whose other years all count."""
    from evreport.records.reading import read_record  # late, since it loads pandas

    is_read = isinstance(data, str | PathLike) or _has_times(data)
    return read_record(data, campaign=True) if is_read else as_record(data)


def _dated(data: Any) -> Record:
    from evreport.records.reading import read_record  # late, since it loads pandas

    try:
        record = read_record(data)
    except RecordError as error:
        if "--" not in error.args[0]:
            raise
        remedy = "Those are arguments of read_record, whose result can be passed here."
        raise RecordError(f"{error.args[0]} {remedy}") from None
    if count := len(record.omitted):
        years, them = ("year is", "it") if count == 1 else ("years are", "them")
        warnings.warn(f"{count} {years} left out; read_record lists {them}.", stacklevel=4)
    return record


def _has_times(data: object) -> bool:
    """Whether it is a table, or a pandas or xarray series that is indexed by dates or years."""
    if hasattr(data, "coords") and hasattr(data, "dims"):
        from evreport.records.netcdf import has_times

        return has_times(data)
    index = getattr(data, "index", None)
    if not hasattr(index, "dtype") or not len(index):  # type: ignore[arg-type]
        return False
    import pandas as pd

    if isinstance(data, pd.DataFrame) or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    return pd.Index(index).astype(str).str.fullmatch(r"(1[6-9]|2[0-4])\d\d([-/].*)?").all()


def in_unit(record: Record, unit: str | None, factor: float, offset: float) -> Record:
    """The record with every value converted by this factor and offset."""

    def converted(part: Any, *names: str) -> Any:
        known = {name: x for name in names if (x := getattr(part, name)) is not None}
        return replace(part, **{name: factor * x + offset for name, x in known.items()})

    limits, series = ("lower", "upper", "seen_from", "seen_to", "replaces"), record.series
    return replace(
        converted(record, "values", "ranked", "censor_below"),
        unit=unit,
        series=series and series._replace(values=factor * series.values + offset),
        history=tuple(converted(span, *limits) for span in record.history),
        omitted=tuple(converted(item, "value") for item in record.omitted),
    )


def add_history(data: RecordLike, history: Any) -> Record:
    """The record with what is known from outside its gauged years, in place of any given before.

    `history` is a file, a DataFrame, or rows of (first year, last year, lower, upper, count):

    >>> record = add_history(example("venice"), [(1850, 1930, None, 170), (1867, 1867, 175, 195)])
    >>> sum(span.count for span in record.history)
    81
    """
    from evreport.records.history_file import read_history  # late, since it loads pandas

    return joined(as_record(data), read_history(history))


def natural_record(data: RecordLike) -> Record:
    """Without the USGS peaks that Bulletin 17C leaves out: those coded 3, 6 or C.

    Read with `keep_regulated=True` to keep the last two.

    >>> natural_record(example("guadalupe")).n
    69
    """
    return without_altered(as_record(data))

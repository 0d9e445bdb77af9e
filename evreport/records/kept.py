"""A record that was made or changed in Python, as a file that its report can keep."""

import hashlib
import json
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from evreport.core.errors import InputError, RecordError
from evreport.core.types import Floats, Ints
from evreport.records.exclusions import without_years
from evreport.records.files import Input
from evreport.records.history import joined
from evreport.records.meaning import refuse_other_unit
from evreport.records.options import ReadOptions
from evreport.records.record import Companion, Omission, Record, Series, Source
from evreport.records.suspects import suspect_values

SUFFIX = ".record.json"
_STATED = ("unit", "site", "kind", "censor_below")
# The options that still have a meaning once a record has been read.
OPTIONS_OF_A_RECORD = (*_STATED, "minima", "history", "covariates", "window", "campaign", "sample")


@dataclass(frozen=True)
class _StoredSeries:
    """Its times are in seconds from 1970."""

    times: Ints
    values: Floats
    seconds: Ints
    is_list: bool
    flagged: dict[str, Ints]
    angles: Floats | None
    other_seconds: int


@dataclass(frozen=True)
class _StoredRecord:
    record: Record
    series: _StoredSeries | None
    companions: tuple[Companion, ...] | None = None


@cache
def _adapter() -> TypeAdapter[_StoredRecord]:
    return TypeAdapter(_StoredRecord)


def record_file(record: Record) -> Input:
    """The whole record as it stands, under the name of the file that it came from."""
    stem = record.source.name.split(".")[0] if record.source else "data"
    series = _stored(record.series) if record.series else None
    stored = _StoredRecord(record, series, record.companions)
    return Input(stem + SUFFIX, json.dumps(_adapter().dump_python(stored)).encode())


def require_whole(record: Record) -> None:
    """Refuse a changed record whose other parts have not changed with its values."""
    if record.durations:
        raise InputError(
            "This record was changed after it was read with durations, and its other durations "
            "cannot follow. Change the table or series itself, and give that with --durations."
        )
    if any(len(each.in_years(record.years)) != record.n for each in record.companions or ()):
        raise InputError(
            "This record has no years by which to pair its changed values with its associated "
            "columns. Change the table itself, and give that with --associated."
        )
    if any(len(each) != record.n for each in record.covariates.values()):
        raise InputError(
            f"This record has {record.n} values, and its covariates have another number. Remove "
            "the same years from them."
        )
    has_other_ranks = record.ranked is not None and not np.array_equal(
        record.ranked[:, 0], record.values
    )
    if has_other_ranks or (record.by and not _follows_its_series(record)):
        raise InputError(
            "This record's annual values were changed, and its other events cannot follow. Change "
            "the table or series itself, and give that with --largest or --by."
        )


def read_kept(file: Input, options: ReadOptions) -> Record:
    for item in fields(options):
        if item.name not in OPTIONS_OF_A_RECORD and getattr(options, item.name) != item.default:
            raise InputError(
                f"--{item.name.replace('_', '-')} chooses what is read from a file, and this "
                "record has already been read. Leave it out, or give the original file."
            )
    try:
        stored = _adapter().validate_python(json.loads(file.content))
    except (ValueError, RecursionError) as error:
        raise RecordError(f"{file.name} is damaged. Make the report again.") from error
    series = _series(stored.series) if stored.series else None
    record = replace(stored.record, series=series, companions=stored.companions)
    if record.series and not _follows_its_series(record):
        record = replace(record, series=None)  # or its peaks would bring back what was changed
    return _with_options(_with_own_account(record, file), options)


def _stored(series: Series) -> _StoredSeries:
    def seconds(times: Any) -> Ints:
        return np.asarray(times, "datetime64[s]").astype(np.int64)

    flagged = {flag: seconds(times) for flag, times in series.flagged}
    parts: dict[str, Any] = series._asdict() | {"times": seconds(series.times), "flagged": flagged}
    return _StoredSeries(**parts)


def _series(stored: _StoredSeries) -> Series:
    flagged = tuple((flag, times.astype("datetime64[s]")) for flag, times in stored.flagged.items())
    return Series(**vars(stored))._replace(
        times=stored.times.astype("datetime64[s]"), flagged=flagged
    )


def _follows_its_series(record: Record) -> bool:
    """Whether each of the series' years still has its extreme, or a reason to have none."""
    if record.series is None or record.years is None:
        return False
    sign, years = -1 if record.minima else 1, record.year_definition.years_of(record.series.times)
    labels, starts = np.unique(years, return_index=True)
    extremes = sign * np.maximum.reduceat(sign * record.series.values, starts)
    is_used = np.isin(labels, record.years)
    explained = {item.year for item in record.omitted}
    return np.array_equal(extremes[is_used], record.values) and explained >= {*labels[~is_used]}


def _with_own_account(record: Record, file: Input) -> Record:
    """The source, the missing years and the suspect values, as they are after the change."""
    digest = hashlib.sha256(file.content).hexdigest()
    source = Source(file.name, digest, "a record made in Python")
    if original := record.source:
        chosen = (*original.chosen, f"changed in Python after it was read from {original.name}")
        source = replace(
            original, name=file.name, sha256=digest, rows=None, skipped_rows=(), chosen=chosen
        )
    if record.years is not None and record.n:
        known = {*record.years.tolist(), *(item.year for item in record.omitted)}
        spanned = {*range(record.years[0], record.years[-1]), *(x.year for x in record.events)}
        reasons = dict.fromkeys(sorted(spanned - known), "removed" if original else "absent")
        omitted = (*record.omitted, *(Omission(why, year) for year, why in reasons.items()))
        record = without_years(replace(record, omitted=omitted), reasons)
    others = [x for x in record.caveats if x.code not in ("suspect-value", "spikes")]
    suspects = [x for x in suspect_values(record, np.arange(record.n) + 1) if x not in others]
    return replace(record, source=source, caveats=(*suspects, *others))


def _with_options(record: Record, options: ReadOptions) -> Record:
    if options.minima and not record.minima and (record.coverage or record.history):
        raise InputError("This record was read as maxima. Read its file again with --minima.")
    refuse_other_unit("The record", record.unit, options.unit)
    stated = {name: x for name in _STATED if (x := getattr(options, name)) is not None}
    record = replace(record, minima=record.minima or options.minima, **stated)
    if record.kind == "other" and options.kind is None:  # a stated unit may show it
        record = replace(record, kind=None)  # type: ignore[arg-type]
    if options.history is None:
        return record
    return joined(record, options.history if isinstance(options.history, tuple) else ())

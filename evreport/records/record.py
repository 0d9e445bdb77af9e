"""The record that every analysis takes, with an account of where it came from."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.errors import RecordError
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, Ints

FEWEST_VALUES = 10


@dataclass(frozen=True)
class Source:
    name: str
    sha256: str
    format: str
    column: str | None = None
    credit: str | None = None


@dataclass(frozen=True)
class Omission:
    """A year or row that is not in the record. The templates put `reason` into words."""

    reason: str
    year: int | None = None
    row: int | None = None
    value: float | None = None


@dataclass(frozen=True, eq=False)
class Record(Result):
    """Annual maxima, in order of year where there are years, and otherwise as they were given."""

    n: int = field(default=0, kw_only=True)  # always set from the values
    values: Floats
    years: Ints | None = None
    unit: str | None = None
    site: str | None = None
    variable: str | None = None
    source: Source | None = None
    omitted: tuple[Omission, ...] = ()
    caveats: tuple[Caveat, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", len(self.values))

    def __len__(self) -> int:
        return self.n

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype)


RecordLike = Record | ArrayLike


def as_record(data: RecordLike) -> Record:
    if isinstance(data, Record):
        return data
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
    return Record(np.delete(values, blank), omitted=omitted)


def require_variation(record: Record, fewest: int = FEWEST_VALUES) -> None:
    """Refuse a record that is too short or too flat for any model."""
    name = record.source.name if record.source else "The record"
    if record.n < fewest:
        raise RecordError(
            f"{name} has {record.n} usable value{'s' * (record.n != 1)}, and this analysis needs "
            f"at least {fewest}. Supply a longer record."
        )
    if np.ptp(record.values) == 0:
        raise RecordError(
            f"{name} has the same value, {record.values[0]:g}, {record.n} times, so no "
            "distribution can be fitted. Check that the right column was read (--column)."
        )

"""The record that every analysis takes, with an account of where it came from."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evreport.core.errors import RecordError
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, Ints, LowerLimit, Matrix, NotStored, UpperLimit
from evreport.records.edits import Decision
from evreport.records.kinds import KindName, checked_kind, inferred_kind
from evreport.records.years import Times, YearDefinition

FEWEST_VALUES = 10


@dataclass(frozen=True)
class Source:
    """`rows` are the first and last rows of data; `skipped_rows` hold titles, notes or footers.

    `chosen` says how the data were picked from among other rows, blocks or files.
    """

    name: str
    sha256: str
    format: str
    column: str | None = None
    time_column: str | None = None
    sheet: str | None = None
    credit: str | None = None
    rows: tuple[int, int] | None = None
    skipped_rows: tuple[int, ...] = ()
    chosen: tuple[str, ...] = ()
    unread_columns: tuple[str, ...] = ()
    converted_from: str | None = None


@dataclass(frozen=True)
class Station:
    """One of the gauges that were joined, with the first and last years that it gives.

    `means` are the previous station's and its own, over the `shared_years` in which both ran.
    """

    name: str
    first_year: int
    last_year: int
    shared_years: int = 0
    means: tuple[float, float] | None = None


@dataclass(frozen=True)
class Omission:
    """A year or row that is not in the record. The templates put `reason` into words."""

    reason: str
    year: int | None = None
    row: int | None = None
    value: float | None = None
    coverage: float | None = None


@dataclass(frozen=True)
class Occurrence:
    """When a year's extreme came, as far as the file says, and the agency's code for it."""

    year: int
    date: str = ""  # such as 1978-08-02, or 1869-07
    code: str = ""


@dataclass(frozen=True)
class Span:
    """`count` of these years had their extreme between the limits, which are equal if it is exact.

    An extreme from `seen_from` to `seen_to` would have been noted. `replaces` is the value in the
    record, if the year was gauged.
    """

    first_year: int
    last_year: int
    count: int
    lower: LowerLimit
    upper: UpperLimit
    seen_from: LowerLimit = -math.inf
    seen_to: UpperLimit = math.inf
    origin: Literal["given", "agency", "assumed", "no-peak", "extended"] = "given"
    replaces: float | None = None
    note: str = field(default="", compare=False)

    @property
    def is_historic(self) -> bool:
        return self.replaces is None and self.origin != "extended"

    @property
    def is_quiet(self) -> bool:
        """Whether all that is known is that nothing worth noting happened."""
        unseen = (-math.inf, self.seen_from), (self.seen_to, math.inf)
        return (self.lower, self.upper) in unseen


@dataclass(frozen=True, eq=False)
class Coverage:
    """The share of each year that a series observed, and its usual `interval` in seconds.

    A year with the `required` share is complete. Unless the rule `is_strict`, an incomplete year is
    kept if its extreme is beyond the median of the complete years.
    """

    years: Ints
    shares: Floats
    required: float
    interval: int
    observations: int
    set_aside: dict[str, int]
    is_strict: bool = True


def is_complete(shares: Floats, required: float) -> NDArray[np.bool_]:
    return (shares > 0) & (shares >= required - 1e-9)


@dataclass(frozen=True)
class Extension:
    """Years filled from a neighbour by MOVE.3. Its statistics are of the common logarithms.

    `mean` and `variance` are the site's, as improved by all the neighbour's other years, and each
    is worth its own years of gauging. A filled peak is `intercept + slope * (x - index_mean)`.
    """

    neighbour: str
    sha256: str | None
    shared_years: int
    other_years: int
    correlation: float
    mean: float
    variance: float
    years_for_mean: float
    years_for_variance: float
    years_added: int
    intercept: float
    slope: float
    index_mean: float


@dataclass(frozen=True)
class Directions:
    """The column that a series is split by. `sense` is "from" or "towards", if the file says."""

    column: str
    sectors: int
    sense: str | None
    zero_is_calm: bool


@dataclass(frozen=True)
class Accumulation:
    """The duration over which each value is a total or a mean, with a `label` such as "24h".

    It spans `steps` of the series, or None if it came from a table. `factor` multiplied the totals.
    """

    label: str
    seconds: int
    is_total: bool
    steps: int | None = None
    factor: float = 1.0

    @property
    def has_weiss_factor(self) -> bool:
        return self.steps is not None and self.factor == weiss_factor(self.steps)


def weiss_factor(readings: int) -> float:
    """The ratio of a sliding maximum to the greatest total of this many fixed intervals."""
    return readings / (readings - 1 / 8)


class Series(NamedTuple):
    """The usable observations behind annual maxima, and the seconds that each covers."""

    times: Times
    values: Floats
    seconds: Ints
    is_list: bool = False  # of peaks only, which share the time observed between them
    flagged: tuple[tuple[str, Times], ...] = ()  # when each of the agency's flags was set
    angles: Floats | None = None
    other_seconds: int = 0  # observed, but with no value that counts


@dataclass(frozen=True, eq=False)
class Companion:
    """A second column: at each year's extreme, and at each of a series' `times`, in seconds.

    It keeps its own years and times, so it still pairs with a record that has lost some of them.
    """

    name: str
    label: str
    unit: str | None
    is_direction: bool
    years: Ints | None
    of_years: Floats
    times: Ints
    of_times: Floats

    def in_years(self, years: Ints | None) -> Floats:
        if years is None or self.years is None:
            return self.of_years
        return _looked_up(years, self.years, self.of_years)

    def at_times(self, times: Ints) -> Floats:
        return _looked_up(times, self.times, self.of_times)


def _looked_up(wanted: Ints, keys: Ints, values: Floats) -> Floats:
    """The keys are in order. One that is absent gives NaN."""
    places = np.searchsorted(keys, wanted)
    return np.where(np.isin(wanted, keys), np.append(values, np.nan)[places], np.nan)


@dataclass(frozen=True, eq=False)
class Record(Result):
    """Annual maxima or minima, in order of year if there are years, or else as they were given.

    `values` are the gauged ones. `history` is what else is known, and `add_history` adds to it.
    `altered` has the years that Bulletin 17C leaves out, by the reason. `ranked` has each year's
    largest events if they were asked for, and a fit uses `largest` of them. If a trend was
    removed, the values are for the conditions of `reference_year`. If it was read with durations,
    they are for the first, which is `duration`. `by` is what its design table splits it by, and
    one that is split by direction may be `also_by_month`. `companions` go with its values.
    `decisions` are the engineer's edits, and `confirmed` the values that those vouch for.
    `fault` is what is wrong with the data, if it is so grave that no value can be recommended.
    """

    n: int = field(default=0, kw_only=True)  # always set from the values
    values: Floats
    years: Ints | None = None
    _: KW_ONLY
    unit: str | None = None
    site: str | None = None
    variable: str | None = None
    kind: KindName = None  # type: ignore[assignment]  # None has it inferred
    minima: bool = False
    sample: bool = False  # independent values that are not annual maxima
    covariates: dict[str, Floats] = field(default_factory=dict)
    year_definition: YearDefinition = field(default_factory=YearDefinition)
    source: Source | None = None
    omitted: tuple[Omission, ...] = ()
    coverage: Coverage | None = None
    series: Annotated[Series | None, NotStored()] = field(default=None, repr=False)
    ranked: Matrix | None = None
    largest: int = 1
    history: tuple[Span, ...] = ()
    censor_below: float | None = None
    altered: dict[str, tuple[int, ...]] = field(default_factory=dict)
    extension: Extension | None = None
    reference_year: int | None = None
    events: tuple[Occurrence, ...] = ()
    duration: Accumulation | None = None
    by: Literal["month"] | Directions | None = None
    also_by_month: bool = False
    companions: Annotated[tuple[Companion, ...] | None, NotStored()] = field(
        default=None, repr=False
    )
    # Each duration that was asked for, and what makes its record. Few are held at once.
    durations: Annotated[
        tuple[tuple[Accumulation, Callable[[], Record]], ...] | None, NotStored()
    ] = field(default=None, repr=False)
    decisions: tuple[Decision, ...] = ()
    confirmed: tuple[float, ...] = ()
    stations: tuple[Station, ...] = ()
    fault: Caveat | None = None
    caveats: tuple[Caveat, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        values = np.asarray(self.values, dtype=np.float64)
        if values.ndim != 1 or not np.isfinite(values).all():
            raise RecordError("A Record's values must be one column of finite numbers.")
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "n", len(values))
        kind = self.kind or inferred_kind(
            self.source and self.source.format, self.variable, self.unit
        )
        object.__setattr__(self, "kind", checked_kind(kind))
        if self.years is not None:
            years = np.asarray(self.years, dtype=np.int64)
            if years.shape != values.shape or (np.diff(years) < 0).any():
                raise RecordError("A Record's years must be in order, one for each value.")
            object.__setattr__(self, "years", years)

    @property
    def has_own_evidence(self) -> bool:
        """Whether the user gave a history or censored values, which must then not go unused."""
        given = any(span.origin in ("given", "extended") for span in self.history)
        return given or self.censor_below is not None

    @property
    def part_years(self) -> dict[int, float]:
        """The incomplete years that were kept, each with the share of it that was observed."""
        if self.coverage is None or self.years is None:
            return {}
        years, shares = self.coverage.years, self.coverage.shares
        kept = np.isin(years, self.years) & ~is_complete(shares, self.coverage.required)
        return dict(zip(years[kept].tolist(), shares[kept].tolist(), strict=True))

    @property
    def is_of_usgs_peaks(self) -> bool:
        return self.variable == "Peak discharge" and "USGS" in getattr(self.source, "format", "")

    def _year_label(self, year: int) -> str:
        """As its source names it. The USGS names a water year by its end alone."""
        is_usgs = "USGS" in getattr(self.source, "format", "")
        is_single = is_usgs and self.year_definition.first_month == 10
        return str(year) if is_single else self.year_definition.label(year)

    @property
    def _subject(self) -> Record:
        return self

    def __len__(self) -> int:
        return self.n

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype)


RecordLike = Record | ArrayLike


def inherited_caveats(record: Record) -> tuple[Caveat, ...]:
    """Those that change what a fit to the record means, and so must travel with it."""
    codes = ("detrended", "rate-of-mean", "history-unused", "altered-left-out", "record-extended")
    return tuple(caveat for caveat in record.caveats if caveat.code in codes)


def require_variation(record: Record, fewest: int = FEWEST_VALUES, distinct: int = 2) -> None:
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
    if len(values := np.unique(record.values)) < distinct:
        raise RecordError(
            f"{name} has only two distinct values, {values[0]:g} and {values[1]:g}, which are too "
            "few to fit a distribution. Supply the values with more digits."
        )

"""Today's design values beside those of earlier work, and why they differ."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evreport.core.errors import InputError
from evreport.core.types import LowerLimit, UpperLimit
from evreport.estimates.design import Design
from evreport.estimates.interface import Method
from evreport.models.fit import STANDARD_PERIODS
from evreport.models.intervals.levels import ReturnLevel
from evreport.records.exclusions import without_years
from evreport.records.record import Record


@dataclass(frozen=True)
class EarlierLevel:
    """`today` is None where today's estimate has no level at that period."""

    name: str
    period: float
    estimate: float
    lower: LowerLimit = -math.inf
    upper: UpperLimit = math.inf
    today: ReturnLevel | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class EarlierWork:
    """What a table or a report's folder says. A report keeps the second as a file."""

    evreport_earlier: Literal[1] = 1  # the format's version
    source: str
    unit: str | None
    levels: tuple[EarlierLevel, ...]
    record: Record | None = None
    period: float | None = None
    method: Method | None = None
    release: str | None = None
    converted_from: tuple[str, ...] = ()


@dataclass(frozen=True)
class Change:
    """The parts of the change in one level, which add up to it.

    `changed_method` is today's method on the earlier data, less the earlier level. `changed_data`
    then revises the years that were known before, and `new_data` adds the others. Where the earlier
    data cannot be fitted today, `changed_method` is None and `changed_data` holds both.
    """

    period: float
    total: float
    new_data: float
    changed_data: float
    changed_method: float | None
    new_years: tuple[int, ...]
    changed_years: tuple[int, ...]
    has_new_history: bool


@dataclass(frozen=True)
class Earlier:
    """`change` is None for a table, and where today's method cannot be run on fewer years.

    `converted_from` are the units that the levels were stated in, if those were not the record's.
    """

    source: str
    levels: tuple[EarlierLevel, ...]
    method: Method | None = None
    release: str | None = None
    change: Change | None = None
    converted_from: tuple[str, ...] = ()


def compared(
    work: EarlierWork, record: Record, design: Design, design_for: Callable[[Record], Design] | None
) -> Earlier:
    """`design_for` takes today's steps on another record."""
    shown = {*STANDARD_PERIODS, design.period, work.period}
    levels = tuple(
        replace(each, today=_level_at(design, each.period))
        for each in work.levels
        if work.record is None or each.period in shown
    )
    by_period, change = {each.period: each for each in levels}, None
    main = by_period.get(design.period) or by_period.get(work.period or 0)
    if work.record is not None and design_for and main and main.today:
        with suppress(InputError):
            change = _change(main, main.today.estimate, work.record, record, design_for)
    return Earlier(work.source, levels, work.method, work.release, change, work.converted_from)


def _level_at(design: Design, period: float) -> ReturnLevel | None:
    with suppress(InputError):
        known = next((each for each in design.levels if each.period == period), None)
        return known or design.return_level(period)
    return None


def _change(
    level: EarlierLevel,
    today: float,
    then: Record,
    now: Record,
    design_for: Callable[[Record], Design],
) -> Change:
    before, after = _by_year(then), _by_year(now)
    new = sorted(after.keys() - before.keys())
    changed = sorted(y for y, x in before.items() if not math.isclose(x, after.get(y, math.nan)))
    has_new_history = now.has_own_evidence and bool(now.history) and not then.history
    known = _without(now, new, has_new_history)

    def level_for(record: Record) -> float:
        return design_for(record).return_level(level.period).estimate

    revised = level_for(known) if new or has_new_history else today
    as_it_was: float | None = revised
    if changed or [x for x in known.history if x.is_historic] != [
        x for x in then.history if x.is_historic
    ]:
        try:
            as_it_was = level_for(
                replace(then, kind=now.kind, censor_below=now.censor_below, largest=now.largest)
            )
        except InputError:  # peaks and tides need the series, which results do not hold
            as_it_was = None
    return Change(
        level.period,
        total=today - level.estimate,
        new_data=today - revised,
        changed_data=revised - (level.estimate if as_it_was is None else as_it_was),
        changed_method=None if as_it_was is None else as_it_was - level.estimate,
        new_years=tuple(new),
        changed_years=tuple(changed),
        has_new_history=has_new_history,
    )


def _by_year(record: Record) -> dict[int, float]:
    if record.years is None:
        raise InputError("Without years, new values cannot be told from changed ones.")
    return dict(zip(record.years.tolist(), record.values.tolist(), strict=True))


def _without(record: Record, years: list[int], drops_history: bool) -> Record:
    assert record.years is not None
    fewer, series = without_years(record, dict.fromkeys(years, "outside-years")), record.series
    if record.ranked is not None:
        fewer = replace(fewer, ranked=record.ranked[~np.isin(record.years, years)])
    if series is not None:
        kept = ~np.isin(record.year_definition.years_of(series.times), years)
        parts = {name: getattr(series, name)[kept] for name in ("times", "values", "seconds")}
        fewer = replace(fewer, series=series._replace(**parts))
    spans = (x for x in fewer.history if x.replaces is None or x.first_year not in years)
    return replace(fewer, history=() if drops_history else tuple(spans))

"""Rain that is recorded as a running total, turned into the amount between its readings."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.observations import Mask, Observations
from evreport.records.suspects import is_running_total
from evreport.records.years import DAY, Times, month_indices

_FEWEST_RISES = 30
_NOISE = 1e-4  # of the largest total; packed numbers can fall by about a sixth of this


def _in_day(times: Times) -> Ints:
    return times.astype(np.int64) % DAY


def _in_month(times: Times) -> Ints:
    return (times - times.astype("datetime64[M]")).astype(np.int64)


def _in_year(times: Times) -> Ints:
    return 31 * DAY * month_indices(times) + _in_month(times)


_CYCLES: dict[str, Callable[[Times], Ints]] = {"day": _in_day, "month": _in_month, "year": _in_year}


def as_increments(found: Observations) -> Observations:
    """Unchanged, unless it is evidently a running total. An increment across a gap is a gap."""
    if found.times is None or found.already_annual or not _may_accumulate(found):
        return found
    usable = ~np.isnan(found.values)
    for mask in found.set_aside.values():
        usable &= ~mask
    order = np.flatnonzero(usable)
    order = order[np.unique(found.times[order], return_index=True)[1]]
    times, totals = found.times[order], found.values[order]
    if len(order) <= _FEWEST_RISES or totals.min() < -(noise := _NOISE * totals.max()):
        return found
    steps = np.diff(times.astype(np.int64), prepend=times[0].astype(np.int64) - 366 * DAY)
    follows = steps <= 1.5 * np.median(steps)
    changes = np.diff(totals, prepend=0)
    falls = changes < -noise
    amounts = np.where((follows & ~falls) | (totals == 0), np.maximum(changes, 0), np.nan)
    cycle, restarts = _restarts(times, totals - changes > noise, changes, follows, noise)
    is_leaky = (totals > (totals - changes) / 2)[falls].any()  # it falls without starting again
    if cycle:
        amounts[restarts] = np.maximum(totals[restarts], 0)
    elif found.kind != "rain" or is_leaky or not is_running_total(totals):
        return found
    values = np.where(usable, np.nan, found.values)
    values[order] = amounts.round(10)
    noted = Caveat("increments", {"cycle": cycle})
    return replace(found, values=values, caveats=[*found.caveats, noted])


def seldom_falls(rain: Floats) -> bool:
    """Depths fall about as often as they rise, so these are totals, even if they sometimes leak."""
    changes = np.diff(rain[:200_000])
    return bool(np.sum(changes > 0) > max(50, 4 * int(np.sum(changes < 0))))


def _may_accumulate(found: Observations) -> bool:
    """A quick test on the first rows, whichever way they run: it seldom falls while it is wet."""
    values = found.values[:50_000]
    if found.kind != "rain" and not (found.kind == "other" and np.mean(values == 0) > 0.1):
        return False
    changes = np.diff(values)[(values[1:] > 0) & (values[:-1] > 0)]
    noise = _NOISE * np.nanmax(values, initial=0)
    return bool(min(np.sum(changes > noise), np.sum(changes < -noise)) <= 0.3 * len(changes))


def _restarts(
    times: Times, was_wet: Mask, changes: Floats, follows: Mask, noise: float
) -> tuple[str | None, Mask]:
    """The cycle, and the readings that start one, if the total falls at those and at no others."""
    places = np.flatnonzero(falls := follows & (changes < -noise))
    for cycle, phase_of in _CYCLES.items() if len(places) > 2 else ():
        own, counts = np.unique(of_falls := phase_of(times[places]), return_counts=True)
        # Summer time can move the restart by an hour. The latest fall shows which hour holds.
        is_near = np.isin(np.abs(own - own[counts.argmax()]), (0, 3600, DAY - 3600))
        usual = own[is_near & (10 * counts > counts.max())]
        regular = places[np.isin(of_falls, usual)]
        if len(regular) < 0.98 * len(places):
            continue
        phases = phase_of(times)
        latest = np.maximum(np.searchsorted(regular, np.arange(len(times)), "right") - 1, 0)
        restarts = phases == phases[regular[latest]]
        rises = np.sum(follows & was_wet & ~restarts & (changes > noise))
        if rises >= _FEWEST_RISES and falls[restarts & was_wet & follows].mean() > 0.6:
            return cycle, restarts
    return None, falls

"""How often a series was sampled, and so how much time each observation stands for."""

from typing import NamedTuple, cast

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.observations import Observations
from evreport.records.years import DAY, Times

_MONTH = 31 * DAY
_BLOCK = 32
_MOST_CONFLICTS = 0.05  # of the readings; more are two records in one


class Rival(NamedTuple):
    """A milder value for the same time, and the refusal for when the choice matters."""

    value: float
    error: RecordError


def is_series(times: Times) -> bool:
    """Whether observations are usually a month or less apart."""
    first = np.sort(times[:100_000])
    steps = np.diff(first.astype(np.int64))
    steps = steps[steps > 0]
    return len(steps) > 2 and (bool(np.median(steps) <= _MONTH) or _is_dated_monthly(first))


def _is_dated_monthly(times: Times) -> bool:
    """Whether each month has one value, dated by the day on which it came."""
    if not 24 <= len(times) <= 12_000:
        return False
    months = np.diff(times.astype("datetime64[M]").astype(np.int64))
    steps = np.diff(times.astype(np.int64))[months == 1]
    is_monthly = months.min() > 0 and np.mean(months == 1) > 0.7
    return bool(is_monthly and np.ptp(steps) > 4 * DAY)


def is_sampled_less_often(times: Times, values: Floats) -> bool:
    """Whether the blank rows are those of other instruments, which report more often."""
    places = np.flatnonzero(~np.isnan(values))
    if not _BLOCK < len(places) < 0.95 * len(values):
        return False
    steps = np.diff(times[places].astype(np.int64))
    is_regular = (
        (steps[1:-1] == steps[:-2]) & (steps[1:-1] == steps[2:]) & (steps[1:-1] <= DAY // 4)
    )
    has_blanks = np.diff(places)[1:-1] > 1
    return bool(has_blanks.sum() > _BLOCK and is_regular[has_blanks].mean() > 0.5)


def ordered_without_repeats(
    found: Observations, minima: bool
) -> tuple[Ints, list[Caveat], dict[int, Rival]]:
    """Positions in order of time. Of a repeated time, the more extreme value stays.

    The rivals are by the position of the value that stayed.
    """
    assert found.times is not None
    seconds = found.times.astype(np.int64)
    order = np.lexsort((found.values if minima else -found.values, seconds))
    steps = np.diff(ordered := seconds[order])
    repeats = np.flatnonzero(steps == 0)
    if not repeats.size:
        return order, [], {}
    first, second = found.values[order[repeats]], found.values[order[repeats + 1]]
    conflicts = repeats[(first != second) & ~np.isnan(second)]
    # Local clocks repeat an hour every autumn, and both readings are then real.
    hours = np.unique(seconds[order[conflicts]] // 3600)
    clock_change = np.median(steps[steps > 0]) <= 3600 and (np.diff(hours) > 24 * 150).all()
    kept, rivals = np.delete(order, repeats + 1), {}
    for place in () if clock_change else conflicts:
        earlier, later = sorted(order[place : place + 2])
        when = str(found.times[later]).replace("T", " ").removesuffix(" 00:00:00")
        error = found.error(
            later,
            f"{when} is already on row {found.rows[earlier]}, with another value. Keep one "
            "reading for each time.",
        )
        if len(conflicts) > _MOST_CONFLICTS * len(kept):
            raise error
        first_of_time = order[np.searchsorted(ordered, ordered[place])]
        rivals[int(first_of_time)] = Rival(found.values[order[place + 1]], error)
    details = {"count": len(repeats), "differing": len(conflicts), "are_harmless": bool(rivals)}
    return kept, [Caveat("repeated-times", details)], rivals


def sampling_intervals(times: Times) -> tuple[Ints, int, tuple[int, int] | None]:
    """The seconds that each observation covers, the usual interval, and its range if it changes.

    An observation covers the time to the next one, unless that is well beyond the interval usual
    thereabouts, which makes it a gap.
    """
    if _is_dated_monthly(times):
        months = times.astype("datetime64[M]")
        lengths = months + np.timedelta64(1, "M") - months.astype("datetime64[s]")
        return lengths.astype(np.int64), _MONTH, None
    steps = cast(Ints, np.diff(times.view(np.int64)))
    padded = np.pad(steps, (0, 1 + -(len(steps) + 1) % _BLOCK), mode="symmetric")
    medians = np.sort(padded.reshape(-1, _BLOCK), axis=1)[:, _BLOCK // 2 - 1]
    usual = int(np.sort(medians)[(len(medians) - 1) // 2])
    # Readings further apart than a day, in a series that is otherwise daily or finer, are gaps.
    medians = np.minimum(medians, max(usual, DAY))
    around = np.pad(medians, 1, mode="edge")
    local = np.maximum(medians, np.maximum(around[:-2], around[2:]))
    padded[len(steps)] = medians[-1]
    rows = padded.reshape(-1, _BLOCK)
    covered = np.where(rows <= 1.5 * local[:, None], rows, medians[:, None]).ravel()[: len(times)]

    lengths, blocks = np.unique(medians, return_counts=True)
    lasting = lengths[lengths * blocks * _BLOCK > 180 * DAY]
    changes = lasting.size and lasting[-1] > 1.5 * lasting[0]
    return covered, usual, (int(lasting[0]), int(lasting[-1])) if changes else None

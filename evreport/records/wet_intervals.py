"""A list of only the wet intervals, completed with the dry ones of the years that were observed."""

from dataclasses import replace

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records.limits import check_rows
from evreport.records.observations import Observations
from evreport.records.sampling import ordered_without_repeats
from evreport.records.years import DAY, YearDefinition

_FINEST_STEP = 60  # seconds; the tips of a bucket are added up by the minute


def with_dry_intervals(
    found: Observations, definition: YearDefinition, observed: list[int]
) -> Observations:
    """The step is the longest, up to a day, that all the listed times keep to."""
    assert found.times is not None
    years = definition.years_of(found.times)
    if (far := ~np.isin(years, np.add.outer(observed, [-1, 0, 1]))).any():
        problem = f"{years[far][0]} is not among --observed. Add it there, or delete the row."
        raise found.error(int(np.argmax(far)), problem)
    order, caveats, rivals = ordered_without_repeats(found, minima=False)
    if rivals:
        raise next(iter(rivals.values())).error
    order = order[np.isin(years[order], observed)]
    if len(order) < 2:
        raise RecordError(f"{found.file} lists no rain in the years of --observed. Check them.")
    listed = found.times[order].astype(np.int64)
    step = max(int(np.gcd.reduce(np.diff(listed), initial=DAY)), _FINEST_STEP)
    starts, ends = (definition.starts(np.add(observed, i)).astype(np.int64) for i in (0, 1))
    check_rows(found.file, int(np.sum(ends - starts)) // step)
    offset = listed[0] % step if step > _FINEST_STEP else 0
    times = np.concatenate(
        [np.arange(start + offset, end, step) for start, end in zip(starts, ends, strict=True)]
    )
    slots = np.searchsorted(times, listed, "right") - 1
    # A dry interval is traced to the row before it, and has none of that row's flags.
    whole = found.where(
        order[np.maximum(np.searchsorted(slots, range(len(times)), "right") - 1, 0)]
    )
    is_listed = np.bincount(slots, minlength=len(times)) > 0
    for mask in (*whole.set_aside.values(), *whole.flags.values(), *whole.bounds.values()):
        mask &= is_listed
    return replace(
        whole,
        times=times.astype("datetime64[s]"),
        values=np.bincount(slots, found.values[order], len(times)).astype(float),
        caveats=[*found.caveats, *caveats, Caveat("dry-intervals", {"interval": step})],
    )

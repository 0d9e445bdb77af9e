"""Each year's extreme in a daily or finer series, if enough of the year was observed."""

from itertools import pairwise

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.core.types import Ints
from evreport.records.choice import LONGEST_GAP, Choice, large_omissions, refuse_far_years
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.record import Coverage, Omission, Series
from evreport.records.sampling import (
    is_sampled_less_often,
    ordered_without_repeats,
    sampling_intervals,
)
from evreport.records.years import YearDefinition
from evreport.records.zeros import filled_zeros


def from_series(found: Observations, definition: YearDefinition, options: ReadOptions) -> Choice:
    assert found.times is not None
    if found.month_unknown is not None and found.month_unknown.any():
        undated = int(np.argmax(found.month_unknown))
        raise found.error(undated, "the date has no month. Complete it.")
    in_order = bool((found.times[1:] > found.times[:-1]).all())
    order: Ints = np.arange(len(found.times))
    caveats: list[Caveat] = []
    if not in_order:
        order, caveats = ordered_without_repeats(found, options.minima)
    # A slice copies nothing, which matters for millions of rows.
    whole = slice(None) if in_order else order
    times, values = found.times[whole], found.values[whole]
    if is_sampled_less_often(times, values):
        measured = ~np.isnan(values)
        order, times, values = order[measured], times[measured], values[measured]
    seconds, interval, changes = sampling_intervals(times)
    first, last = definition.years_of(times[[0, -1]])
    if last - first > LONGEST_GAP:
        refuse_far_years(found, definition.years_of(found.times), order)
    span = np.arange(first, last + 1)
    bounds = np.searchsorted(times, definition.starts(np.append(span, last + 1)))
    wanted = definition.in_season(times) if definition.season else np.ones(len(times), bool)
    usable = wanted & ~np.isnan(values)
    for mask in found.set_aside.values():
        usable &= ~mask[order]
    filled = usable & (options.min_coverage > 0 and filled_zeros(values, seconds, bounds))
    usable &= ~filled

    covered = [np.sum(seconds[a:b], where=usable[a:b]) for a, b in pairwise(bounds)]
    shares = np.minimum(covered / definition.seconds_in(span), 1)
    severity = -values if options.minima else values
    kept, omitted, overtopped = [], [], {}
    for year, share, start, stop in zip(span.tolist(), shares, bounds, bounds[1:], strict=False):
        candidates = np.where(usable[start:stop], severity[start:stop], -np.inf)
        best = start + int(np.argmax(candidates)) if share > 0 else None
        value = None if best is None else float(values[best])
        if not options.span[0] <= year <= options.span[1]:
            omitted.append(Omission("outside-years", year, value=value))
            usable[start:stop] = False
        elif best is None:
            omitted.append(Omission("zero-filled" if filled[start:stop].any() else "absent", year))
        elif share < options.min_coverage - 1e-9:
            omitted.append(Omission("incomplete", year, value=value, coverage=float(share)))
        else:
            kept.append(best)
            if (beyond := wanted[start:stop] & (severity[start:stop] > severity[best])).any():
                larger = values[start:stop][beyond]
                overtopped[year] = float(larger.min() if options.minima else larger.max())
    if not kept:
        raise RecordError(
            f"{found.file} has no year with {options.min_coverage:.0%} of its observations"
            f"{' within --years' if options.years else ''}; the fullest has {shares.max():.0%}. "
            "Supply whole years, or lower --min-coverage. For a list of peaks, give --observed."
        )
    caveats += changes + large_omissions(omitted, values[kept], options.minima)
    if overtopped:
        details = {"years": [*overtopped], "values": [*overtopped.values()]}
        caveats.append(Caveat("larger-value-set-aside", details))
    set_aside = {reason: int(mask.sum()) for reason, mask in found.set_aside.items() if mask.any()}
    if filled.any():
        set_aside["zero-filled"] = int(filled.sum())
        years = np.unique(definition.years_of(times[filled])).tolist()
        caveats.append(Caveat("zero-filled", {"years": years}))
    coverage = Coverage(span, shares, options.min_coverage, interval, int(usable.sum()), set_aside)
    used = slice(None) if usable.all() else usable
    series = Series(times[used], values[used], seconds[used])
    return Choice(order[kept], definition.years_of(times[kept]), omitted, caveats, coverage, series)

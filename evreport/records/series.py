"""Each year's extreme in a daily or finer series, if enough of the year was observed."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.choice import (
    LONGEST_GAP,
    Choice,
    beyond_median,
    large_omissions,
    quiet_years,
    refuse_far_years,
)
from evreport.records.increments import seldom_falls
from evreport.records.observations import Mask, Observations
from evreport.records.options import ReadOptions
from evreport.records.record import Accumulation, Coverage, Omission, Series, is_complete
from evreport.records.sampling import (
    Rival,
    is_sampled_less_often,
    ordered_without_repeats,
    sampling_intervals,
)
from evreport.records.suspects import is_running_total
from evreport.records.years import DAY, Times, YearDefinition
from evreport.records.zeros import filled_zeros


class _Readings(NamedTuple):
    """The observations in order of time. `bounds` are the places where the `years` start."""

    order: Ints
    times: Times
    values: Floats
    seconds: Ints
    interval: int
    years: Ints
    bounds: Ints
    wanted: Mask  # in the season
    usable: Mask
    filled: Mask  # with zeros that are no measurements
    intervals: tuple[int, int] | None  # the finest and the coarsest, if it changes
    caveats: list[Caveat]
    rivals: dict[int, Rival]


def from_series(
    found: Observations,
    definition: YearDefinition,
    options: ReadOptions,
    duration: Accumulation | None = None,
) -> Choice:
    """With a `duration`, the values are its moving totals or means."""
    readings = _readings(found, definition, options)
    order, times, values, seconds, interval, span, bounds, wanted, usable, filled, *_ = readings
    caveats = readings.caveats
    selected = wanted if found.unselected is None else wanted & ~found.unselected[order]
    counts = usable & selected
    milder = _with_rivals(readings) if readings.rivals else None
    if duration:
        if milder is not None:
            milder = _moving(readings._replace(values=milder), duration, counts, options.minima)[0]
        values, usable, counts = _moving(readings, duration, counts, options.minima)
    covered = [np.sum(seconds[a:b], where=usable[a:b]) for a, b in pairwise(bounds)]
    shares = np.minimum(covered / definition.seconds_in(span), 1)
    severity = -values if options.minima else values
    is_aside = selected & ~usable
    places = [_most_severe(severity, counts, start, stop) for start, stop in pairwise(bounds)]
    extremes = np.array([np.nan if place is None else values[place] for place in places])
    required, is_strict = options.required_coverage, _is_strict(found, options)
    is_chosen = (options.span[0] <= span) & (span <= options.span[1])
    complete = is_complete(shares, required) & is_chosen
    is_used = (
        complete if is_strict else complete | beyond_median(extremes, complete, options.minima)
    )
    kept, quiet, omitted, overtopped = [], [], [], {}
    for i, (year, best) in enumerate(zip(span.tolist(), places, strict=True)):
        start, stop = bounds[i : i + 2]
        value = None if best is None else float(values[best])
        if not is_chosen[i]:
            omitted.append(Omission("outside-years", year, value=value))
            usable[start:stop] = counts[start:stop] = False
        elif best is None and complete[i] and not options.minima:
            quiet.append(year)
        elif best is None:
            omitted.append(Omission("zero-filled" if filled[start:stop].any() else "absent", year))
        elif not is_used[i]:
            omitted.append(Omission("incomplete", year, value=value, coverage=float(shares[i])))
        else:
            kept.append(best)
            if milder is not None and not (counts & (milder == value))[start:stop].any():
                window = order[best::-1].tolist()  # which ends at the extreme
                raise next(readings.rivals[i] for i in window if i in readings.rivals).error
            if (beyond := is_aside[start:stop] & (severity[start:stop] > severity[best])).any():
                larger = values[start:stop][beyond]
                overtopped[year] = float(larger.min() if options.minima else larger.max())
    if not (kept or (options.campaign and counts.any())):
        raise RecordError(
            f"{found.file} has no year with {required:.0%} of its observations"
            f"{' within --years' if options.years else ''}; the fullest has {shares.max():.0%}. "
            "Supply whole years, or lower --min-coverage. For a list of peaks or of wet intervals, "
            "give --observed. A short campaign needs a longer reference, which is "
            "--extend-from."
        )
    caveats += large_omissions(omitted, values[kept], options.minima) if kept else []
    if overtopped:
        details = {"years": [*overtopped], "values": [*overtopped.values()]}
        caveats.append(Caveat("larger-value-set-aside", details))
    set_aside = {reason: int(mask.sum()) for reason, mask in found.set_aside.items() if mask.any()}
    if filled.any():
        set_aside["zero-filled"] = int(filled.sum())
        years = np.unique(definition.years_of(times[filled])).tolist()
        caveats.append(Caveat("zero-filled", {"years": years}))
    coverage = Coverage(span, shares, required, interval, int(usable.sum()), set_aside, is_strict)
    used = slice(None) if counts.all() else counts
    series = Series(
        times[used],
        values[used],
        seconds[used],
        angles=None if found.angles is None else found.angles[order][used],
        other_seconds=int(np.sum(seconds, where=usable & ~counts)),
    )
    history = quiet_years(quiet, float(values[kept].min())) if kept else []
    years = definition.years_of(times[kept])
    fault = _fault(readings, kept, found.kind == "rain")
    if fault:
        caveats.append(fault)
    elif readings.intervals and not duration:  # which takes the readings of only one interval
        finest, coarsest = readings.intervals
        caveats.append(Caveat("interval-changes", {"finest": finest, "coarsest": coarsest}))
    elif interval > 1.5 * DAY:
        caveats.append(Caveat("coarse-sampling", {"interval": interval}))
    parts = omitted, caveats, coverage, series, history, values[kept], fault
    return Choice(order[kept], years, *parts, series_positions=order[used])


def _fault(readings: _Readings, kept: list[int], is_rain: bool) -> Caveat | None:
    """It is judged on the readings themselves, since moving totals would hide it."""
    usable = readings.values[readings.usable]
    if is_running_total(usable) or (is_rain and seldom_falls(usable)):
        return Caveat("running-total")
    spans = readings.seconds[kept]
    if is_rain and kept and readings.intervals and spans.max() > 1.5 * spans.min():
        return Caveat("mixed-totals", {"finest": int(spans.min()), "coarsest": int(spans.max())})
    return None


def _most_severe(severity: Floats, counts: Mask, start: int, stop: int) -> int | None:
    if not counts[start:stop].any():
        return None
    return int(start + np.argmax(np.where(counts[start:stop], severity[start:stop], -np.inf)))


def _is_strict(found: Observations, options: ReadOptions) -> bool:
    """Whether every incomplete year is left out, as the agencies' rule for low flows has it."""
    return options.min_coverage is not None or (options.minima and found.kind == "flow")


def _with_rivals(readings: _Readings) -> Floats:
    """The values as they would be if the milder of each repeated reading were the right one."""
    values = readings.values.copy()
    for place in np.flatnonzero(np.isin(readings.order, [*readings.rivals])):
        values[place] = readings.rivals[readings.order[place]].value
    return values


def _readings(found: Observations, definition: YearDefinition, options: ReadOptions) -> _Readings:
    assert found.times is not None
    if found.month_unknown is not None and found.month_unknown.any():
        undated = int(np.argmax(found.month_unknown))
        raise found.error(undated, "the date has no month. Complete it.")
    in_order = bool((found.times[1:] > found.times[:-1]).all())
    order: Ints = np.arange(len(found.times))
    caveats, rivals = list[Caveat](), dict[int, Rival]()
    if not in_order:
        order, caveats, rivals = ordered_without_repeats(found, options.minima)
    # A slice copies nothing, which matters for millions of rows.
    whole = slice(None) if in_order else order
    times, values = found.times[whole], found.values[whole]
    if is_sampled_less_often(times, values):
        measured = ~np.isnan(values)
        order, times, values = order[measured], times[measured], values[measured]
    seconds, interval, intervals = sampling_intervals(times)
    first, last = definition.years_of(times[[0, -1]])
    if last - first > LONGEST_GAP:
        refuse_far_years(found, definition.years_of(found.times), order)
    span = np.arange(first, last + 1)
    bounds = np.searchsorted(times, definition.starts(np.append(span, last + 1)))
    if intervals and options.years:
        years = definition.years_of(times)
        chosen = times[(options.span[0] <= years) & (years <= options.span[1])]
        intervals = sampling_intervals(chosen)[2] if len(chosen) > 2 else None
    wanted = definition.in_season(times) if definition.season else np.ones(len(times), bool)
    usable = wanted & ~np.isnan(values)
    for mask in found.set_aside.values():
        usable &= ~mask[order]
    filled = usable & (options.required_coverage > 0 and filled_zeros(values, seconds, bounds))
    masks = wanted, usable & ~filled, filled
    return _Readings(
        order, times, values, seconds, interval, span, bounds, *masks, intervals, caveats, rivals
    )


def _moving(
    readings: _Readings, duration: Accumulation, counts: Mask, minima: bool
) -> tuple[Floats, Mask, Mask]:
    """The value of the window that ends at each reading, what is observed, and what counts.

    As in US practice, a low flow's window stays inside its year, and the year is judged by its
    readings. Otherwise a window with a gap is itself a gap, since the storm may lie in it.
    """
    steps, step = duration.steps or 1, duration.seconds / (duration.steps or 1)
    observed = readings.usable & (np.abs(readings.seconds - step) <= 0.1 * step)
    values = moving_sums(np.where(observed, readings.values, np.nan), steps)
    elapsed = readings.times.view(np.int64)
    reach = elapsed[steps - 1 :] - elapsed[: max(len(elapsed) - steps + 1, 0)]
    values[steps - 1 :][reach > (steps - 0.5) * step] = np.nan
    for start in readings.bounds if minima else ():
        values[start : start + steps - 1] = np.nan
    values *= duration.factor if duration.is_total else 1 / steps
    has_window = ~np.isnan(values)
    # A season's first readings end no window, and are no gap.
    is_opening = np.zeros(len(values), bool)
    for start, stop in pairwise(readings.bounds):
        first = start + int(np.argmax(readings.wanted[start:stop])) if stop > start else start
        is_opening[first : first + steps - 1] = True
    return values, observed & (minima | has_window | is_opening), counts & has_window


def moving_sums(values: Floats, count: int) -> Floats:
    """Of the `count` values that end at each. Sums by doubling keep a dry window exactly zero."""
    total, block, size, done = np.zeros(len(values)), values, 1, 0
    while size <= count:
        if count & size:
            total += _delayed(block, done)
            done += size
        if 2 * size <= count:
            block = block + _delayed(block, size)
        size *= 2
    return total


def _delayed(values: Floats, places: int) -> Floats:
    places = min(places, len(values))
    return np.concatenate([np.full(places, np.nan), values[: len(values) - places]])

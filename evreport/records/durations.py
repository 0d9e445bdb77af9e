"""A record for each duration: from a series' moving totals or means, or a table's columns."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from evreport.core.durations import duration_label, seconds_in, tidy_label
from evreport.core.errors import InputError, RecordError
from evreport.core.result import Caveat
from evreport.records.annual import annual_record, year_definition
from evreport.records.kinds import KindName
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.rates import depth_and_seconds, refuse_unknown_rate
from evreport.records.record import Accumulation, Record, weiss_factor
from evreport.records.sampling import is_sampled_less_often, is_series, sampling_intervals
from evreport.records.wet_intervals import with_dry_intervals
from evreport.records.years import month_indices

Makers = list[tuple[Accumulation, Callable[[], Record]]]
_IN_HEADING = re.compile(
    r"(?i)(?<![\d.])\d+(?:\.\d+)?[ _-]?(?:min(?:ute)?s?|h(?:(?:ou)?rs?)?|d(?:ays?)?)(?![a-z])"
)


def duration_in(heading: str) -> str | None:
    """The label of the duration that a heading such as "10 min" or "rain_24h_mm" names."""
    found = _IN_HEADING.search(heading)
    return tidy_label(found[0]) if found else None


def of_series(found: Observations, options: ReadOptions) -> Record:
    """The first duration's record, which can make the others'."""
    is_dated = found.times is not None and not found.already_annual
    if options.observed and is_dated and _kind(found, options) == "rain":
        found = with_dry_intervals(found, year_definition(found, options), options.observed_years)
        options = replace(options, observed=None)
    if (
        found.times is None
        or found.already_annual
        or options.observed
        or not is_series(found.times)
    ):
        raise RecordError(
            f"{found.file} is neither a daily or finer series nor a table with a column for each "
            "duration, such as 1h. Supply one, or leave out --durations."
        )
    if options.durations == ("all",):
        raise InputError(f"{found.file} is a series. Give --durations a list, such as 1h,6h,24h.")
    step, kind = _step(found), _kind(found, options)
    unit = options.unit or found.unit
    if kind == "rain" and (rate := depth_and_seconds(unit)):
        unit, per = rate
        found = replace(found, values=found.values * (step / per), variable=None)
    elif kind == "rain":
        said = found.variable if unit else f"{found.variable} {found.description}"
        refuse_unknown_rate(found.file, said, unit)
    options = replace(options, kind=kind, unit=unit)
    if kind == "flow" and options.minima and not (options.year_start or options.season):
        options = replace(options, year_start=_start_of_low_flow_year(found))
    makers: Makers = []
    for label, seconds, factor in _asked([tidy_label(x) or x for x in options.durations], options):
        if seconds % step:
            fault = "is shorter than" if seconds < step else "is not a multiple of"
            is_never_dry = kind == "rain" and not (found.values == 0).any()
            listed = " If it lists only the wet intervals, give --observed." * is_never_dry
            raise InputError(
                f"The duration {label} {fault} the step of {found.file}, {duration_label(step)}. "
                f"Give --durations whole numbers of steps.{listed}"
            )
        if kind == "rain" and not (options.clock_factors or options.minima):
            factor = weiss_factor(seconds // step)
        duration = Accumulation(label, seconds, kind == "rain", seconds // step, factor)
        makers.append((duration, partial(_record, found, options, duration)))
    return _first_of(makers)


def of_columns(columns: dict[str, Observations], options: ReadOptions) -> Record:
    """`columns` are a table's, by the labels of their durations."""
    name, asked = next(iter(columns.values())).file, options.durations
    # An agency's table has the same columns for every gauge, though not all measured them all.
    columns = {k: x for k, x in columns.items() if not np.isnan(x.values).all()} or columns
    by_seconds = {seconds_in(label): label for label in columns}
    labels = [*columns] if asked == ("all",) else [tidy_label(x) or x for x in asked]
    if absent := next((x for x in labels if seconds_in(x) not in by_seconds), None):
        raise InputError(
            f"{name} has no values for {absent}. Give --durations from: {', '.join(columns)}."
        )
    kind, makers = _kind_of_table(columns, options), Makers()
    for label, seconds, factor in _asked(labels, options):
        found = columns[by_seconds[seconds]]
        unit, scale = options.unit or found.unit, factor
        if kind == "rain" and (rate := depth_and_seconds(unit)):
            unit, scale = rate[0], factor * seconds / rate[1]
        found = replace(found, values=found.values * scale, variable=None)
        duration = Accumulation(label, seconds, kind == "rain", None, factor)
        own = replace(options, kind=kind, unit=unit)
        makers.append((duration, partial(_record, found, own, duration)))
    return _first_of(makers)


def _record(found: Observations, options: ReadOptions, duration: Accumulation) -> Record:
    assert options.kind is not None
    return annual_record(replace(found, kind=options.kind), options, duration)


def _first_of(makers: Makers) -> Record:
    record = makers[0][1]()
    if any(each.factor != 1 and not each.is_total for each, _ in makers):
        raise InputError("--clock-factors are for totals of rain. Leave them out.")
    coarse = [x.label for x, _ in makers if x.is_total and x.steps in (1, 2) and x.factor == 1]
    caveats = (
        [Caveat("clock-intervals", {"durations": coarse})] if coarse and not record.minima else []
    )
    own = (each for each in record.caveats if each.code != "daily-means")  # it says its duration
    return replace(record, durations=tuple(makers), caveats=(*own, *caveats))


def _asked(labels: list[str], options: ReadOptions) -> list[tuple[str, int, float]]:
    """Each label with its seconds and its factor."""
    lengths = [seconds_in(label) or 0 for label in labels]
    if len(set(lengths)) < len(lengths):
        raise InputError("--durations names the same duration twice. Name it once.")
    if len(options.clock_factors) > len(labels):
        raise InputError("There are more --clock-factors than durations. Give at most one each.")
    factors = [*options.clock_factors, *[1.0] * len(labels)]
    return list(zip(labels, lengths, factors, strict=False))


def _step(found: Observations) -> int:
    assert found.times is not None
    times = found.times
    if is_sampled_less_often(times, found.values):
        times = times[~np.isnan(found.values)]
    return sampling_intervals(times if (times[1:] > times[:-1]).all() else np.unique(times))[1]


def _kind(found: Observations, options: ReadOptions) -> KindName:
    kind, unit = found.kind, options.unit or found.unit
    may_be_rain = unit in ("mm", "in") or (depth_and_seconds(unit) or "m")[0] != "m"
    may_be_rain |= not options.minima and np.mean(found.values == 0) > 0.3
    if kind == "other" and not options.kind and may_be_rain:
        raise RecordError(
            f"{found.file} does not say what it measures. Give --kind rain for moving totals, or "
            "another --kind for moving means."
        )
    return kind


def _kind_of_table(columns: dict[str, Observations], options: ReadOptions) -> KindName:
    """Only totals can grow with the duration."""
    first, last = (columns[end(columns, key=lambda x: seconds_in(x) or 0)] for end in (min, max))
    kind, rate = first.kind, depth_and_seconds(options.unit or first.unit)
    grows = np.nanmean(last.values) > np.nanmean(first.values) and not options.minima
    if kind == "other" and not options.kind and (grows or rate):
        return "rain"
    if kind == "rain" and not (grows or first is last or options.minima or rate):
        raise RecordError(
            f"The values of {first.file} fall as the duration grows, so they are not depths. If "
            "they are intensities, say so in their headings, or give --unit mm/h or in/h."
        )
    return kind


def _start_of_low_flow_year(found: Observations) -> int:
    """April for the USGS, and otherwise the wettest month, so that no drought is split."""
    if "USGS" in found.format:
        return 4
    assert found.times is not None
    months, known = month_indices(found.times), found.values >= 0
    totals, counts = (np.bincount(months[known], x, 12) for x in (found.values[known], None))
    return int(np.argmax(totals / np.maximum(counts, 1))) + 1

"""From observations to one maximum a year, accounting for everything that is left out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.annotations import annotated
from evreport.records.choice import (
    Choice,
    large_omissions,
    omissions,
    reasons_to_omit,
    refuse_far_years,
)
from evreport.records.dependence import is_undated_series
from evreport.records.events import ranked_in_series, ranked_in_table
from evreport.records.history import with_agency_codes
from evreport.records.limits import MOST_UNDATED_YEARS
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.peak_list import from_peak_list
from evreport.records.queries import without_settled
from evreport.records.record import Accumulation, Companion, Omission, Record
from evreport.records.sampling import is_series
from evreport.records.series import from_series
from evreport.records.suspects import parts_differ, split_events, suspect_values
from evreport.records.years import YearDefinition


def annual_record(
    found: Observations, options: ReadOptions, duration: Accumulation | None = None
) -> Record:
    """A `duration` with steps is taken from the series. One without describes the values."""
    definition = year_definition(found, options)
    if options.minima and found.already_annual:
        raise RecordError(f"{found.file} holds annual peaks, not minima. Leave out --minima.")
    sample = _is_sample(found, options)
    if sample:
        choice = _from_annual(found, definition, options, as_sample=True)
    elif _is_peak_list(found, definition, options):
        choice = from_peak_list(found, definition, options)
    elif found.times is not None and not found.already_annual and is_series(found.times):
        choice = from_series(
            found, definition, options, duration if duration and duration.steps else None
        )
    elif options.season:
        raise RecordError(
            f"{found.file} is not a daily or finer series, so a season's maxima cannot be found "
            "in it. Leave out --season."
        )
    else:
        choice = _from_annual(found, definition, options)
    record = Record(
        found.values[choice.positions] if choice.values is None else choice.values,
        choice.years,
        unit=options.unit or found.unit,
        site=options.site or found.site,
        variable=found.variable,
        kind=found.kind,
        minima=options.minima,
        sample=sample,
        covariates=_covariates(found, choice.positions),
        year_definition=definition,
        omitted=tuple(choice.omitted),
        coverage=choice.coverage,
        series=choice.series,
        history=tuple(choice.history),
        censor_below=options.censor_below,
        altered={} if sample else _altered(found, definition, choice),
        duration=duration,
        by=_split_by(found, choice, options),
        companions=_companions(found, choice, options),
        also_by_month=options.is_by_month and bool(options.direction_column),
    )
    if options.largest > 1:
        ranked = (
            ranked_in_series(record, options.window)
            if record.series
            else ranked_in_table(found, choice.positions, options)
        )
        record = replace(record, ranked=ranked, largest=options.largest)
    of_all = None if record.series else years_of(found, definition)
    record = annotated(record, found, choice, of_all)
    uses_codes = options.history != "none" and not sample
    flags = [
        Caveat("agency-flag", {"flag": flag, "years": choice.years[marked].tolist()})
        for flag, mask in found.flags.items()
        if choice.years is not None and (marked := mask[choice.positions]).any()
        if not (flag == "censored" and found.bounds and uses_codes)
    ]
    flags += _unknown_flags(found, choice)
    if found.is_synoptic is not None and choice.years is not None:
        years = choice.years[found.is_synoptic[choice.positions]].tolist()
        flags += [Caveat("synoptic-source", {"years": years})] * bool(years)
    suspects = suspect_values(record, found.rows[choice.positions], found.rescaling)
    if found.times is not None and not sample:
        times, is_vague = found.times, found.day_unknown
        if is_vague is not None:
            times = np.where(is_vague, np.array("NaT", times.dtype), times)
        suspects += split_events(record, times[choice.positions], not found.already_annual)
    in_turn, differ = _labels_in_turn(record, found, choice)
    caveats = (*suspects, *choice.caveats, *flags, *in_turn, *_still_true(found))
    fault = choice.fault or (in_turn[0] if differ else None)
    record = without_settled(_with_decisions(record, found, choice, caveats=caveats, fault=fault))
    return _with_codes(record, found, choice) if uses_codes else record


def _with_decisions(record: Record, found: Observations, choice: Choice, **more: Any) -> Record:
    """With the engineer's edits, the values that they confirm, and the years that they exclude."""
    confirmed = np.zeros(record.n, bool)
    if found.confirmed is not None:
        confirmed = found.confirmed[choice.positions]
    gone: set[int] = set()
    if "excluded" in found.set_aside and record.series and found.times is not None:
        gone = {*record.year_definition.years_of(found.times[found.set_aside["excluded"]]).tolist()}
    omitted = tuple(
        replace(x, reason="excluded") if x.reason == "absent" and x.year in gone else x
        for x in record.omitted
    )
    return replace(
        record,
        omitted=omitted,
        decisions=found.decisions,
        confirmed=tuple(record.values[confirmed].tolist()),
        stations=found.stations,
        **more,
    )


def _still_true(found: Observations) -> Iterator[Caveat]:
    """The reader's caveats, less any on a doubtful code that the edits have removed."""
    for caveat in found.caveats:
        if caveat.code != "doubtful-code" or not (found.decisions or found.converted_from):
            yield caveat
            continue
        now = caveat.details["value"] * found.rescaling[0] + found.rescaling[1]
        if (rows := found.rows[np.isclose(found.values, now, rtol=1e-9)]).size:
            details = {"now": now, "count": len(rows), "rows": rows[:5].tolist()}
            yield Caveat(caveat.code, caveat.details | details)


def _with_codes(record: Record, found: Observations, choice: Choice) -> Record:
    """With the bounds as censored values, and the historic peaks as a history."""
    if record.years is None:
        for mask in found.bounds.values():
            if (marked := choice.positions[mask[choice.positions]]).size:
                raise found.error(
                    int(marked[0]),
                    "the value is only a bound, which needs its year. Add a column of years, or "
                    "give --history none to take it as exact.",
                )
        return record
    historic = [x for x in choice.omitted if x.reason == "historic" and x.year not in record.years]
    bounds: dict[int, str] = {}
    for side, mask in found.bounds.items():
        bounds |= {x.year: side for x in historic if x.year and x.row in found.rows[mask]}
        bounds |= dict.fromkeys(record.years[mask[choice.positions]].tolist(), side)
    return with_agency_codes(record, bounds)


def _labels_in_turn(
    record: Record, found: Observations, choice: Choice
) -> tuple[list[Caveat], bool]:
    """A caveat if the values have several labels, and whether they differ with the label."""
    if found.labels is None:
        return [], False
    labels = found.labels[choice.positions]
    is_labelled = labels != ""
    if len(turns := [*dict.fromkeys(labels[is_labelled])]) < 2:
        return [], False
    differ = parts_differ(record.values[is_labelled], labels[is_labelled])
    details = {"column": found.label_column, "values": turns, "differ": differ}
    return [Caveat("rows-in-turn", details)], differ


def _split_by(found: Observations, choice: Choice, options: ReadOptions) -> Any:
    if options.by is None:
        return None
    if choice.series is None or choice.series.is_list:
        raise RecordError(
            f"{found.file} is not a daily or finer series, so it cannot be split by month or "
            "direction. Supply the series, or leave out --by."
        )
    if options.direction_column and (found.directions is None or options.minima):
        raise RecordError(
            "A table by direction needs maxima and a column of directions. Check --by."
        )
    return found.directions or "month"


def _companions(
    found: Observations, choice: Choice, options: ReadOptions
) -> tuple[Companion, ...] | None:
    if options.associated and not found.associated:
        raise RecordError(f"{found.file} has no other column to read. Leave out --associated.")
    places, times = np.empty(0, np.int64), np.empty(0, np.int64)
    if choice.series and choice.series_positions is not None:
        places, times = choice.series_positions, choice.series.times.view(np.int64)
    companions = tuple(
        Companion(*heading, choice.years, column[choice.positions], times, column[places])
        for heading, column in zip(
            found.associated_headings, found.associated.values(), strict=True
        )
    )
    return companions or None


def _altered(
    found: Observations, definition: YearDefinition, choice: Choice
) -> dict[str, tuple[int, ...]]:
    """Of the peaks that are used, whether gauged or historic."""
    if not found.altered or (years := years_of(found, definition)) is None:
        return {}
    historic = [item.row or 0 for item in choice.omitted if item.reason == "historic"]
    used = np.isin(found.rows, historic) & ~np.isin(years, years[choice.positions])
    used[choice.positions] = True
    marked = {reason: years[mask & used].tolist() for reason, mask in found.altered.items()}
    return {reason: tuple(sorted(years)) for reason, years in marked.items() if years}


def _is_sample(found: Observations, options: ReadOptions) -> bool:
    if options.sample != "auto":
        return bool(options.sample)
    if found.years is None:
        return found.times is None and len(found.values) >= MOST_UNDATED_YEARS
    return len(found.years) > 3 * len(np.unique(found.years))


def _is_peak_list(found: Observations, definition: YearDefinition, options: ReadOptions) -> bool:
    """Without the years observed, it is one only if a year may have any number of values."""
    takes_any_year = options.min_coverage == 0
    if options.observed or not takes_any_year or found.times is None or found.already_annual:
        return bool(options.observed)
    years = definition.years_of(found.times)
    return not (options.minima or is_series(found.times)) and len(set(years)) < 0.9 * len(years)


def _unknown_flags(found: Observations, choice: Choice) -> list[Caveat]:
    if found.unknown_flags is None:
        return []
    flags = found.unknown_flags[choice.positions]
    marked = flags != ""
    details = {
        "flags": sorted(set(flags[marked])),
        "years": [] if choice.years is None else choice.years[marked].tolist(),
        "rows": found.rows[choice.positions][marked].tolist(),
    }
    return [Caveat("unknown-flag", details)] if marked.any() else []


def _covariates(found: Observations, positions: Ints) -> dict[str, Floats]:
    for name, column in found.covariates.items():
        if (blank := np.isnan(column[positions])).any():
            problem = f"the covariate {name} is blank. Fill it in, or delete the row."
            raise found.error(int(positions[np.argmax(blank)]), problem)
    return {name: column[positions] for name, column in found.covariates.items()}


def year_definition(found: Observations, options: ReadOptions) -> YearDefinition:
    season = options.season_months
    first = options.first_month or found.first_month
    if found.times is None:
        return YearDefinition(first, "start" if found.paired else None)
    if season and not options.first_month:
        # A season that the usual year would split starts a year of its own.
        split = (season[0] - (first or 1)) % 12 > (season[1] - (first or 1)) % 12
        first = season[0] if split else first
    if found.already_annual and first != found.first_month:
        raise RecordError(
            f"{found.file} holds the maxima of years that start in month {found.first_month}, "
            "which cannot be regrouped. Leave out --year-start."
        )
    if (first or 1) == 1:
        return YearDefinition(1, None, season, options.season_days)
    return YearDefinition(first, "start" if found.paired else "end", season, options.season_days)


def years_of(found: Observations, definition: YearDefinition) -> Ints | None:
    if found.times is None:
        return found.years
    years = definition.years_of(found.times)
    if found.month_unknown is None:
        return years
    return np.where(found.month_unknown, YearDefinition(1).years_of(found.times), years)


def _from_annual(
    found: Observations, definition: YearDefinition, options: ReadOptions, as_sample: bool = False
) -> Choice:
    years = years_of(found, definition)
    reasons = reasons_to_omit(found, years, options)
    if years is not None and not as_sample:
        _mark_ties(found, years, reasons)
        if found.has_secondary_peaks:
            _mark_secondary(found, years, reasons)
    omitted = omissions(found, years, reasons)
    kept = np.flatnonzero(reasons == "")
    if not kept.size:
        raise RecordError(f"{found.file} has no usable value. Check --column and --years.")
    if as_sample:
        return Choice(kept, None, [replace(item, year=None) for item in omitted])
    if years is None:
        if is_undated_series(found.values[kept]):
            raise RecordError(
                f"{found.file} has no dates, and its {len(kept):,} values follow each other as "
                "a daily or finer series does. Add a column of dates, or of years if they are "
                "annual extremes."
            )
        return Choice(kept, None, omitted, [Caveat("no-years")])
    _refuse_repeated_years(found, years, np.isin(reasons, ["", "blank"]), definition)
    kept = kept[np.argsort(years[kept], kind="stable")]
    refuse_far_years(found, years, kept)
    absent = np.setdiff1d(np.arange(years[kept[0]], years[kept[-1]]), years)
    omitted += [Omission("absent", year=int(year)) for year in absent]
    caveats = large_omissions(omitted, found.values[kept], options.minima)
    return Choice(kept, years[kept], sorted(omitted, key=lambda item: item.year or 0), caveats)


def _mark_ties(found: Observations, years: Ints, reasons: np.ndarray) -> None:
    """A maximum that came on two days may be listed for each."""
    if found.times is not None:
        seen = set()
        for position in np.flatnonzero(reasons == "").tolist():
            if (key := (years[position], found.values[position])) in seen:
                reasons[position] = "repeated"
            seen.add(key)


def _mark_secondary(found: Observations, years: Ints, reasons: np.ndarray) -> None:
    places = np.flatnonzero(reasons == "")
    by_size = places[np.lexsort((-found.values[places], years[places]))]
    reasons[by_size[1:][np.diff(years[by_size]) == 0]] = "secondary"


def _refuse_repeated_years(
    found: Observations, years: Ints, counted: np.ndarray, definition: YearDefinition
) -> None:
    seen: dict[int, int] = {}
    for position in np.flatnonzero(counted).tolist():
        year = int(years[position])
        if seen.setdefault(year, position) != position:
            remedy = "Keep one maximum a year."
            if found.times is not None and not found.already_annual:
                remedy = (
                    "If these are water years, give their first month with --year-start. If they "
                    "are peaks, give the years that were watched with --observed."
                )
            elif len(years) > 3 * len(set(years)):
                remedy = "Give readings their dates; for a sample's endpoint, give --sample."
            problem = f"{definition.label(year)} is already on row {found.rows[seen[year]]}."
            raise found.error(position, f"{problem} {remedy}")

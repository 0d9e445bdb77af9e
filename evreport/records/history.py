"""Join a history to a record, so that each year is known once: by a value, or by limits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from evreport.core.errors import InputError, RecordError
from evreport.core.result import Caveat
from evreport.records.history_rows import HistoryRow, in_record_unit
from evreport.records.record import Record, Span

Limits = tuple[float, float]


def joined(record: Record, rows: Sequence[HistoryRow]) -> Record:
    """The agency's historic peaks count as listed events, in any period that holds them."""
    if record.sample:
        raise RecordError("A history belongs with annual extremes. Leave out --sample.")
    rows = in_record_unit(rows, record.unit)
    singles = _single_years(rows)
    periods = sorted((row for row in rows if not row.is_one_year), key=lambda row: row.first_year)
    for earlier, later in pairwise(periods):
        if later.first_year <= earlier.last_year:
            raise later.error(f"it overlaps {earlier.label}. Give each year one period.")
    gauged = _gauged(record)
    of_agency = {span.first_year: span for span in record.history if span.origin == "agency"}
    events = {year: (span.lower, span.upper) for year, span in of_agency.items()}
    events |= {year: row.limits for year, row in singles.items()}
    spans = [span for row in periods for span in _period(row, record, gauged, events)]
    for year, limits in events.items():
        period = next((row for row in periods if row.holds(year)), None)
        if year in gauged:
            own = Span(year, year, 1, *limits, replaces=gauged[year], origin="given")
            spans.append(own if year in singles else of_agency[year])
        elif period:
            seen = _seen(_threshold(period, record), record)
            spans.append(
                Span(year, year, 1, *limits, *seen, "given" if year in singles else "agency")
            )
        elif year in singles:
            spans.append(_year_alone(singles[year], record))
    spans += [
        span
        for span in record.history
        if span.origin == "no-peak" and not any(row.holds(span.first_year) for row in rows)
    ]
    unplaced = {
        year: events[year]
        for year in of_agency.keys() - gauged.keys() - singles.keys()
        if not any(row.holds(year) for row in periods)
    }
    notes = {(row.first_year, row.last_year): row.note or "" for row in rows}
    spans = [replace(s, note=notes.get((s.first_year, s.last_year), "")) for s in spans]
    return _with_spans(record, [*spans, *_assumed(record, unplaced, rows)])


def with_agency_codes(record: Record, bounds: Mapping[int, str]) -> Record:
    """Use historic peaks, and the years that `bounds` marks as "below" or "above" their value."""

    def limits(year: int, value: float) -> Limits:
        sides = {"below": (-math.inf, value), "above": (value, math.inf)}
        return sides.get(bounds.get(year, ""), (value, value))

    gauged, spans = _gauged(record), [*record.history]
    for year in gauged.keys() & bounds.keys():
        value = gauged[year]
        seen = (value, math.inf) if bounds[year] == "below" else (-math.inf, value)
        spans.append(Span(year, year, 1, *limits(year, value), *seen, "agency", value))
    peaks = sorted(_historic_peaks(record))
    # Only floods have a customary rule for the period that such peaks represent.
    events = {y: limits(y, value) for y, value in peaks if y not in gauged and not record.minima}
    return _with_spans(record, [*spans, *_assumed(record, events, ())])


def history_beside_events(record: Record) -> tuple[Span, ...]:
    """The user's history, for a fit that takes the gauged years' peaks or r largest events."""
    if record.censor_below is not None or any(
        span.origin in ("given", "extended") and not span.is_historic for span in record.history
    ):
        raise InputError(
            "Peaks and the r largest take each gauged event at its size, so they cannot use "
            "--censor-below, or a history that amends a gauged year. Leave that out, or leave out "
            "--threshold and --largest."
        )
    spans = (span for span in record.history if span.is_historic and span.origin != "no-peak")
    return tuple(spans) if record.has_own_evidence else ()


def _gauged(record: Record) -> dict[int, float]:
    years = [] if record.years is None else record.years.tolist()
    return dict(zip(years, record.values.tolist(), strict=False))


def _historic_peaks(record: Record) -> Iterator[tuple[int, float]]:
    for item in record.omitted:
        if item.reason == "historic" and item.year is not None and item.value is not None:
            yield item.year, item.value


def _single_years(rows: Sequence[HistoryRow]) -> dict[int, HistoryRow]:
    singles: dict[int, HistoryRow] = {}
    for row in rows:
        if row.is_one_year and singles.setdefault(row.first_year, row) is not row:
            raise row.error("this year is listed twice. Keep its most extreme event.")
    return singles


def _sides(row: HistoryRow, record: Record) -> tuple[float | None, float | None]:
    """The limit on the mild side, and that on the extreme side. No flow is below 0."""
    if record.minima:
        return row.upper, row.lower
    return None if row.lower == 0 and record.values.min() >= 0 else row.lower, row.upper


def _threshold(period: HistoryRow, record: Record) -> float:
    mild, extreme = _sides(period, record)
    near, far = ("upper", "lower") if record.minima else ("lower", "upper")
    if period.count is None and mild is None and extreme is not None:
        return extreme
    if period.count is not None and mild is not None:
        return mild
    raise period.error(
        f"a period gives either the {far} limit alone, which no unlisted year passed, or the "
        f"{near} limit with a count of the years that passed it."
    )


def _seen(threshold: float, record: Record) -> Limits:
    return (-math.inf, threshold) if record.minima else (threshold, math.inf)


def _unseen(threshold: float, record: Record) -> Limits:
    return (threshold, math.inf) if record.minima else (-math.inf, threshold)


def _period(
    row: HistoryRow, record: Record, gauged: Mapping[int, float], events: Mapping[int, Limits]
) -> Iterator[Span]:
    """Its years that are neither gauged nor listed."""
    threshold, sign = _threshold(row, record), -1 if record.minima else 1
    known = {year: (value, value) for year, value in gauged.items()} | dict(events)
    known = {year: limits for year, limits in known.items() if row.holds(year)}
    for item in record.omitted:
        unlisted = item.year is not None and row.holds(item.year) and item.year not in known
        if unlisted and item.value is not None and sign * (item.value - threshold) > 0:
            raise row.error(
                f"{item.year} was left out of the record, but reached {item.value:g}. List it as "
                "an event, or end the period before it."
            )
    unknown, passed = row.years - len(known), 0
    if row.count is not None:
        beyond = sum(max(sign * (x - threshold) for x in limits) > 0 for limits in known.values())
        passed = row.count - beyond
        if not 0 <= passed <= unknown:
            raise row.error(
                f"{beyond} of its {len(known)} gauged or listed years passed {threshold:g}, which "
                f"does not agree with a count of {row.count}. Correct the count."
            )
    seen = _seen(threshold, record)
    for count, limits in (passed, row.limits), (unknown - passed, _unseen(threshold, record)):
        if count:
            yield Span(row.first_year, row.last_year, count, *limits, *seen)


def _year_alone(row: HistoryRow, record: Record) -> Span:
    mild, extreme = _sides(row, record)
    if mild is not None or extreme is None:
        limit = "lower" if record.minima else "upper"
        raise row.error(
            "this event lies in no period, and taken as one more year it would bias the level. "
            f"Add a row for the years in which such an event would have been noted, with that "
            f"size as its {limit} limit."
        )
    return Span(
        row.first_year, row.last_year, 1, *_unseen(extreme, record), *_seen(extreme, record)
    )


def _assumed(
    record: Record, events: Mapping[int, Limits], rows: Sequence[HistoryRow]
) -> list[Span]:
    """As in PeakFQ, a run of historic peaks is complete down to its least, until gauging starts."""
    stops = [*_gauged(record), *(row.first_year for row in rows if not row.is_one_year)]
    stops += [item.year for item in record.omitted if item.reason == "outside-years" and item.year]
    listed = {row.first_year for row in rows if row.is_one_year} | events.keys()
    listed |= {i.year for i in record.omitted if i.year and i.reason not in ("absent", "blank")}

    def next_stop(year: int) -> int | None:
        return min((stop for stop in stops if stop > year), default=None)

    spans = []
    for stop, group in groupby(sorted(events), next_stop):
        run = list(group)
        first, last = run[0], run[-1] if stop is None else stop - 1
        least = min(limit for year in run for limit in events[year] if math.isfinite(limit))
        spans += [Span(year, year, 1, *events[year], least, origin="agency") for year in run]
        if quiet := last - first + 1 - sum(first <= year <= last for year in listed):
            spans.append(Span(first, last, quiet, -math.inf, least, least, origin="assumed"))
    return spans


def _is_met(caveat: Caveat, given: list[Span]) -> bool:
    """Whether it points out evidence in the agency's file that the user's history now covers."""
    if caveat.code == "highest-since":
        years = [caveat.details["since"] + 1]
    elif caveat.code == "stages-without-flow":
        years = [flood["year"] for flood in caveat.details["floods"]]
    else:
        return False
    return all(any(s.first_year <= year <= s.last_year for s in given) for year in years)


def _with_spans(record: Record, spans: list[Span]) -> Record:
    """The caveats on the agency's codes are made afresh, for the way that they are now used."""
    spans.sort(key=lambda span: (span.first_year, -span.last_year))
    used = {span.first_year for span in spans if span.last_year == span.first_year}
    aside = [i.value for i in record.omitted if i.reason == "historic" and i.year not in used]
    given = [span for span in spans if span.origin == "given"]
    caveats = [x for x in record.caveats if x.code != "historic-peaks" and not _is_met(x, given)]
    if aside:
        sign = -1 if record.minima else 1
        above = any(x is not None and (sign * (x - record.values) > 0).all() for x in aside)
        caveats.append(Caveat("historic-peaks", {"count": len(aside), "above_record": above}))
    return replace(record, history=tuple(spans), caveats=tuple(caveats))

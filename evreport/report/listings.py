"""The values behind a fit, in the rows that a report lists. Nothing is estimated here."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

from evreport.models.fit import Fit
from evreport.records.record import Occurrence, Span
from evreport.report.results import Results


@dataclass(frozen=True)
class Entry:
    """`value` is as it was fitted, and `gauged` as it was read, if a trend was then removed.

    `lesser` are the year's next events, and `span` is what is known of a value that is not exact.
    `is_part_year` marks an incomplete year, whose true extreme may have been more severe.
    """

    value: float
    year: int | None = None
    date: str = ""
    code: str = ""
    gauged: float | None = None
    lesser: tuple[float, ...] = ()
    is_censored: bool = False
    span: Span | None = None
    is_part_year: bool = False


@dataclass(frozen=True)
class Listing:
    """`resolution` is the step to print computed values to."""

    entries: list[Entry]
    resolution: float = 0.0

    @property
    def columns(self) -> list[str]:
        """Those that some entry has."""
        names = ("year", "date", "gauged", "value", "lesser", "code")
        return [x for x in names if any(getattr(e, x) not in (None, "", ()) for e in self.entries)]

    @property
    def alignment(self) -> str:
        return "".join("l" if name in ("year", "code") else "r" for name in self.columns)


@dataclass(frozen=True)
class Threshold:
    """Bulletin 17C's perception thresholds for a run of years. Infinite ones mean a gap.

    `flows` is the interval within which each year's peak lay, unless each is as it was gauged.
    """

    first_year: int
    last_year: int
    lower: float
    upper: float
    flows: tuple[float, float] | None
    source: str


class Listings:
    """Each is worked out only if a template asks for it."""

    def __init__(self, results: Results) -> None:
        self._results, self._record = results, results.record
        own = results.own_design
        self._fit: Fit | None = own.fit if own and own.curve else None
        self._events = {event.year: event for event in results.record.events}

    @property
    def are_adjusted(self) -> bool:
        """Whether a trend was removed from the values before they were fitted."""
        return bool(self._fit and self._fit.reference_year is not None and not self._fit.trend)

    @property
    def fitted_from(self) -> int | None:
        """The year of a step, if only the years since then were fitted."""
        own = self._results.own_design
        change = own.change if own else None
        return change.step.year if change and change.step and change.is_of_later_years else None

    @cached_property
    def fitted(self) -> Listing:
        """In order of time."""
        first = 0 if self._results.peaks else self._years_not_fitted
        return Listing(self._entries[first:], self._resolution)

    @property
    def _years_not_fitted(self) -> int:
        years, first = self._record.years, self.fitted_from
        return 0 if years is None or first is None else int((years < first).sum())

    @cached_property
    def of_reference(self) -> Listing:
        assert self._results.campaign is not None
        record = self._results.campaign.reference
        rows = zip(record.values.tolist(), record.events, strict=True)
        part_years = record.part_years
        entries = [
            Entry(value, x.year, x.date, x.code, is_part_year=x.year in part_years)
            for value, x in rows
        ]
        return Listing(entries, float(record.values.std()) / 30)

    @cached_property
    def _entries(self) -> list[Entry]:
        if peaks := self._results.peaks:
            codes = peaks.codes or [""] * len(peaks.dates)
            rows = zip(peaks.values.tolist(), peaks.dates, codes, strict=True)
            return [Entry(value, date=date, code=code) for value, date, code in rows]
        record, fit = self._record, self._fit
        first = self._years_not_fitted
        is_same_years = fit is not None and first + fit.n == record.n
        values = record.values.tolist()
        if fit and is_same_years:
            values[first:] = fit.values.tolist()
        years = [None] * record.n if record.years is None else record.years.tolist()
        bounded = {x.first_year: x for x in record.history if x.replaces is not None}
        least = fit.censor_below if fit and not self._results.at_site else None
        entries, part_years = [], record.part_years
        for place, (year, value, read) in enumerate(zip(years, values, record.values, strict=True)):
            event, span = self._events.get(year, Occurrence(0)), bounded.get(year)  # type: ignore[arg-type]
            ranked = fit.ranked if fit and place >= first else None
            lesser = () if ranked is None else ranked[place - first, 1:]
            entries.append(
                Entry(
                    value,
                    year,
                    event.date,
                    event.code,
                    gauged=float(read) if self.are_adjusted and is_same_years else None,
                    lesser=tuple(float(x) for x in lesser if math.isfinite(x)),
                    is_censored=least is not None and value < least,
                    span=span if span and not span.lower == span.upper == read else None,
                    is_part_year=year in part_years,
                )
            )
        return entries

    @cached_property
    def most_extreme(self) -> Listing:
        """Ten events, gauged or historic. Annual ones are as they were read."""
        entries = [
            replace(
                x,
                value=x.value if x.gauged is None else x.gauged,
                gauged=None,
                lesser=(),
                is_censored=False,
            )
            for x in self._entries
        ]
        for span in () if self._results.peaks else self._record.history:
            limits = [x for x in (span.lower, span.upper) if math.isfinite(x)]
            if span.is_historic and not span.is_quiet and span.first_year == span.last_year:
                event = self._events.get(span.first_year, Occurrence(0))
                middle = sum(limits) / len(limits)
                entries.append(Entry(middle, span.first_year, event.date, event.code, span=span))
        sign = 1 if self._record.minima else -1
        return Listing(sorted(entries, key=lambda entry: sign * entry.value)[:10], self._resolution)

    @cached_property
    def thresholds(self) -> list[Threshold]:
        """From the first year of the analysis to the last. A low threshold raises the lower one."""
        record, fit = self._record, self._fit
        if record.years is None or fit is None:
            return []
        low = fit.censor_below or 0.0
        known: dict[int, tuple[Any, ...]] = dict.fromkeys(
            record.years.tolist(), (low, math.inf, None, "gauged")
        )
        gauged = set(known)
        # A period holds only the years that are not gauged or listed, so the narrowest come last.
        for span in sorted(fit.history, key=lambda x: x.first_year - x.last_year):
            flows = (0.0, low) if span.upper < low else (max(span.lower, 0.0), span.upper)
            is_plain = span.lower == span.upper == span.replaces
            seen = max(span.seen_from, low), span.seen_to
            row = (
                *seen,
                None if is_plain else flows,
                span.origin if span.replaces is None else "gauged",
            )
            for year in range(span.first_year, span.last_year + 1):
                if span.replaces is not None or year not in gauged:
                    known[year] = row
        years = range(min(known), max(known) + 1)
        gap = (math.inf, math.inf, (0.0, math.inf), "missing")
        runs = ((key, [*run]) for key, run in groupby(years, lambda year: known.get(year, gap)))
        return [Threshold(run[0], run[-1], *key) for key, run in runs]

    @property
    def _resolution(self) -> float:
        return float(self._record.values.std()) / 30

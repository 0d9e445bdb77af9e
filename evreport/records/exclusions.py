"""Take years out of a record that has been read, and account for them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records.record import Omission, Record, Span


def without_altered(record: Record) -> Record:
    """Without the years that Bulletin 17C leaves out."""
    reasons = {year: reason for reason, years in record.altered.items() for year in years}
    if not reasons:
        return record
    if record.years is not None and reasons.keys() >= set(record.years.tolist()):
        raise RecordError(
            "Every peak is coded as regulated or urban, and Bulletin 17C leaves those out. If "
            "they are one population, give --keep-regulated."
        )
    years = {reason: list(years) for reason, years in record.altered.items()}
    natural = without_years(record, reasons)
    caveat = Caveat("altered-left-out", {"years": years})
    return replace(natural, altered={}, caveats=(caveat, *natural.caveats))


def without_years(record: Record, reasons: Mapping[int, str]) -> Record:
    """The gauged or historic peak of each of these years is left out, for its reason."""
    assert record.years is not None
    gone = np.isin(record.years, list(reasons))
    omitted = [
        replace(item, reason=reasons[item.year])
        if item.reason == "historic" and item.year is not None and item.year in reasons
        else item
        for item in record.omitted
    ]
    omitted += [
        Omission(reasons[year], year, value=value)
        for year, value in zip(
            record.years[gone].tolist(), record.values[gone].tolist(), strict=True
        )
    ]
    return replace(
        record,
        values=record.values[~gone],
        years=record.years[~gone],
        covariates={name: values[~gone] for name, values in record.covariates.items()},
        omitted=tuple(sorted(omitted, key=lambda item: item.year or 0)),
        history=_spans_without(record, reasons),
        caveats=tuple(filter(None, (_flag_without(each, reasons) for each in record.caveats))),
    )


def _spans_without(record: Record, years: Mapping[int, str]) -> tuple[Span, ...]:
    """A period that was assumed from historic peaks goes with the last of them."""
    kept = [s for s in record.history if not (s.origin == "agency" and s.first_year in years)]
    peaks = [s.first_year for s in kept if s.origin == "agency" and s.is_historic]
    return tuple(
        span
        for span in kept
        if span.origin != "assumed" or any(span.first_year <= y <= span.last_year for y in peaks)
    )


def _flag_without(caveat: Caveat, years: Mapping[int, str]) -> Caveat | None:
    if caveat.code != "agency-flag":
        return caveat
    left = [year for year in caveat.details["years"] if year not in years]
    return Caveat(caveat.code, caveat.details | {"years": left}) if left else None

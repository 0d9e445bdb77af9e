"""Annual maxima from a dated list of peaks. A year with none is known to have stayed below them."""

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records.choice import (
    Choice,
    large_omissions,
    omissions,
    quiet_years,
    reasons_to_omit,
    refuse_far_years,
)
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.record import Series
from evreport.records.years import YearDefinition


def from_peak_list(found: Observations, definition: YearDefinition, options: ReadOptions) -> Choice:
    if found.times is None or options.minima:
        raise RecordError(f"{found.file} is not a list of dated peaks. Leave out --observed.")
    years, order = definition.years_of(found.times), np.argsort(found.times, kind="stable")
    refuse_far_years(found, years, order)
    observed = np.array(options.observed_years or range(years.min(), years.max() + 1))
    reasons = reasons_to_omit(found, years, options)
    outside = ~np.isin(years, observed) & (reasons != "outside-years")
    if (far := outside & ~np.isin(years, [observed - 1, observed + 1])).any():
        position = int(np.argmax(far))
        raise found.error(
            position,
            f"{years[position]} is not among --observed. Add it there if the whole year was "
            "watched, and otherwise delete the row.",
        )
    reasons[outside] = "part-year"
    usable = order[((reasons == "") & definition.in_season(found.times))[order]]
    if not usable.size:
        raise RecordError(f"{found.file} has no usable value. Check --column and --years.")
    observed = observed[(options.span[0] <= observed) & (observed <= options.span[1])]
    by_size = usable[np.lexsort((-found.values[usable], years[usable]))]
    largest = by_size[np.diff(years[by_size], prepend=years.min() - 1) > 0]

    least = float(found.values[usable].min())
    quiet = np.setdiff1d(observed, years).tolist()
    shares = np.full(len(usable), definition.seconds_in(observed).sum() // len(usable))
    details = {"peaks": len(usable), "years": len(observed), "are_stated": bool(options.observed)}
    omitted = omissions(found, years, reasons)
    large = large_omissions([x for x in omitted if x.reason == "part-year"], found.values[largest])
    return Choice(
        largest,
        years[largest],
        omitted,
        [Caveat("peak-list", details | {"quiet": len(quiet)}), *large],
        series=Series(found.times[usable], found.values[usable], shares, is_list=True),
        series_positions=usable,
        history=quiet_years(quiet, least),
    )

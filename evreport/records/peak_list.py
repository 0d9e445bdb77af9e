"""Annual maxima from a dated list of peaks. A year with none is known to have stayed below them."""

import math

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records.choice import Choice, omissions, reasons_to_omit, refuse_far_years
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.record import Series, Span
from evreport.records.years import YearDefinition


def from_peak_list(found: Observations, definition: YearDefinition, options: ReadOptions) -> Choice:
    if found.times is None or options.minima:
        raise RecordError(f"{found.file} is not a list of dated peaks. Leave out --observed.")
    years, order = definition.years_of(found.times), np.argsort(found.times, kind="stable")
    refuse_far_years(found, years, order)
    observed = np.array(options.observed_years or range(years.min(), years.max() + 1))
    if (outside := ~np.isin(years, observed)).any():
        position = int(np.argmax(outside))
        raise found.error(position, f"{years[position]} is not among --observed. Add it there.")
    reasons = reasons_to_omit(found, years, options)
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
    return Choice(
        largest,
        years[largest],
        omissions(found, years, reasons),
        [Caveat("peak-list", details | {"quiet": len(quiet)})],
        series=Series(found.times[usable], found.values[usable], shares, is_list=True),
        history=[Span(y, y, 1, -math.inf, least, least, origin="no-peak") for y in quiet],
    )

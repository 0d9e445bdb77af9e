"""The date and the agency's code of each value that is used, for a checker to trace it by."""

from dataclasses import replace

import numpy as np

from evreport.core.types import Ints
from evreport.records.choice import Choice
from evreport.records.observations import Observations
from evreport.records.record import Occurrence, Record


def annotated(record: Record, found: Observations, choice: Choice, years: Ints | None) -> Record:
    """`years` are those of all the observations, if they hold one value a year."""
    if record.years is None:
        return record
    places: dict[int, int] = {}
    if years is not None:
        historic = [item.row or 0 for item in choice.omitted if item.reason == "historic"]
        places = {int(years[i]): int(i) for i in np.flatnonzero(np.isin(found.rows, historic))}
    places |= zip(record.years.tolist(), choice.positions.tolist(), strict=True)
    events = (Occurrence(y, _date(found, i), _code(found, i)) for y, i in sorted(places.items()))
    series = record.series
    if series is not None and found.times is not None:
        flagged = tuple((flag, found.times[mask]) for flag, mask in found.flags.items())
        series = series._replace(flagged=flagged)
    return replace(record, events=tuple(x for x in events if x.date or x.code), series=series)


def _date(found: Observations, place: int) -> str:
    if found.times is None or (found.month_unknown is not None and found.month_unknown[place]):
        return ""
    has_day = found.day_unknown is None or not found.day_unknown[place]
    return str(found.times[place].astype("datetime64[D]" if has_day else "datetime64[M]"))


def _code(found: Observations, place: int) -> str:
    unknown = "" if found.unknown_flags is None else found.unknown_flags[place]
    if found.codes is not None:
        return ",".join(filter(None, [found.codes[place], unknown]))
    flags = [flag for flag, mask in found.flags.items() if mask[place]]
    return ", ".join(filter(None, [*flags, unknown]))

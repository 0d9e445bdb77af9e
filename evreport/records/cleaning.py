"""What is judged on all the observations together, whichever reader and files they came from."""

from dataclasses import replace
from typing import Any

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records.annual import year_definition
from evreport.records.codes import find_codes
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.flags import apply_flags
from evreport.records.years import DAY
from evreport.records.zeros import means_none

_ALIKE = {
    "format": "layouts",
    "site": "sites",
    "variable": "variables",
    "unit": "units",
    "first_month": "years",
}


def cleaned(found: Observations, options: ReadOptions) -> Observations:
    """Without the codes for a gap, and the blank rows that pad short months."""
    if found.has_next_page:
        raise RecordError(
            f"{found.file} is only part of a longer download, since it links to a next page. "
            "Download it again with a larger limit, or give all its pages together."
        )
    codes = find_codes(found.values)
    for code in codes.certain:
        if means_none(code, found.values, found.times):
            count = int(np.sum(found.values == code))
            found.caveats.append(Caveat("code-for-none", {"code": code, "count": count}))
            found.values = np.where(found.values == code, 0, found.values)
    found.blank_codes(codes.certain)
    for value in codes.doubtful:
        rows = found.rows[found.values == value]
        details = {"value": value, "count": len(rows), "rows": rows[:5].tolist()}
        found.caveats.append(Caveat("doubtful-code", details))
    return found if found.impossible_dates is None else _on_real_dates(found, options)


def _on_real_dates(found: Observations, options: ReadOptions) -> Observations:
    """A value on a date such as 30 February is left out, unless it would be its year's extreme."""
    assert found.impossible_dates is not None and found.times is not None
    impossible = found.impossible_dates != ""
    filled = np.flatnonzero(impossible & (np.nan_to_num(found.values) != 0))
    if filled.size:
        definition = year_definition(found, options)
        times = found.times - 3 * DAY * impossible  # back into the month that it was written in
        years, counts = definition.years_of(times), ~np.isnan(found.values)
        counts &= definition.in_season(times) if definition.season else True
        severities = -found.values if options.minima else found.values
        for position in filled[counts[filled]]:
            others = severities[counts & ~impossible & (years == years[position])]
            if severities[position] > others.max(initial=-np.inf):
                date = found.impossible_dates[position]
                problem = f"{date!r} is not a date, but has its year's extreme value. Correct it."
                raise found.error(position, problem)
        details = {"count": len(filled), "dates": found.impossible_dates[filled[:3]].tolist()}
        found.caveats.append(Caveat("impossible-dates", details))
    return found.where(~impossible)


def with_glued_flags(found: Observations) -> Observations:
    """Those that the reader has not explained are of unknown meaning."""
    if found.glued_flags is not None:
        apply_flags(found, found.glued_flags)
    return replace(found, glued_flags=None)


def joined_files(name: str, parts: list[Observations]) -> Observations:
    """Files that continue each other, as one."""
    first = parts[0]
    for part in parts[1:]:
        differing = [k for k in _ALIKE if len({getattr(first, k), getattr(part, k)} - {None}) > 1]
        if differing:
            these = " and ".join(str(getattr(each, differing[0])) for each in (first, part))
            raise RecordError(
                f"{first.file} and {part.file} have different {_ALIKE[differing[0]]}, {these}. "
                "Give only the files of one record; `evreport batch` takes many."
            )
        if _kinds_beside(first) != _kinds_beside(part):
            raise RecordError(
                f"{first.file} and {part.file} have different units for a column of --associated. "
                "Give it the same unit in each."
            )
        if (first.times is None, first.years is None) != (part.times is None, part.years is None):
            raise RecordError(
                f"{first.file} and {part.file} give their times differently. Make them alike."
            )
    parts = [replace(part, files=np.full(len(part.rows), part.file, object)) for part in parts]
    each = [part.by_row() for part in parts]

    def chained(arrays: list[np.ndarray | None]) -> np.ndarray:
        like = next(array for array in arrays if array is not None)
        blank = "" if like.dtype == object else False
        sizes = (len(part.rows) for part in parts)
        filled = [
            np.full(n, blank, like.dtype) if a is None else a
            for a, n in zip(arrays, sizes, strict=True)
        ]
        return np.concatenate(filled)

    rows: dict[str, Any] = {}
    for field in dict.fromkeys(key for fields in each for key in fields):
        given: list[Any] = [fields.get(field) for fields in each]
        if isinstance(given[0], dict):
            keys = dict.fromkeys(key for table in given for key in table)
            rows[field] = {key: chained([table.get(key) for table in given]) for key in keys}
        else:
            rows[field] = chained(given)
    named: dict[str, Any] = {
        k: next(filter(None, (getattr(part, k) for part in parts)), None) for k in _ALIKE
    }
    chosen = (f"{len(parts)} files, from {first.file} to {parts[-1].file}",)
    return replace(
        first,
        **rows | named,
        file=name,
        chosen=chosen,
        skipped=[],
        label_column=next(filter(None, (part.label_column for part in parts)), None),
        caveats=_merged(parts),
        has_next_page=all(part.has_next_page for part in parts),
    )


def _kinds_beside(part: Observations) -> list[tuple[str | None, bool]]:
    return [(each.unit, each.is_direction) for each in part.associated_headings]


def _merged(parts: list[Observations]) -> list[Caveat]:
    """Each caveat once, with any counts added up."""
    merged: dict[str, Caveat] = {}
    for caveat in (caveat for part in parts for caveat in part.caveats):
        key = repr((caveat.code, {k: v for k, v in caveat.details.items() if k != "count"}))
        if key in merged and "count" in caveat.details:
            count = merged[key].details["count"] + caveat.details["count"]
            caveat = Caveat(caveat.code, caveat.details | {"count": count})
        merged[key] = caveat
    return list(merged.values())

"""Apply the engineer's edits and any change of unit, once, to the values as they were read."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.records.annual import year_definition, years_of
from evreport.records.edits import Decision, Edit
from evreport.records.history_rows import HistoryRow, in_record_unit
from evreport.records.observations import Mask, Observations
from evreport.records.options import ReadOptions
from evreport.records.sampling import is_series
from evreport.records.units import conversion, known_unit
from evreport.records.years import YearDefinition

_DIGITS = 12  # so that 0.1 + 0.2 is the 0.3 that would have been typed


def edited(found: Observations, options: ReadOptions) -> Observations:
    """The edits apply in order, in the file's unit. The unit is then converted."""
    if options.edits or options.convert_to:
        found = replace(found, unit=options.unit or found.unit)
    for edit in _own_edits(options):
        found = _with_edit(found, edit, options)
    if options.convert_to is None:
        return found
    unit, to = found.unit, known_unit(options.convert_to) or options.convert_to
    if unit is None:
        raise InputError(f"{found.file} states no unit to convert from. Give that as --unit.")
    if (change := conversion(unit, to)) is None:
        raise InputError(
            f"{found.file} is in {unit}, which cannot become {to}. Check --convert-to."
        )
    found = _rescaled(found, np.ones(len(found.values), bool), *change, is_whole=True)
    return replace(found, unit=to, converted_from=None if change == (1, 0) else unit)


def history_like(found: Observations, rows: Sequence[HistoryRow]) -> Sequence[HistoryRow]:
    """A history with the factors and shifts of the whole record, and its change of unit."""
    if found.rescaling == (1, 0):
        return rows
    of_file = found.converted_from or found.unit
    if found.converted_from and not all(row.unit for row in rows):
        raise InputError(
            f"The history states no unit, and could be in {of_file} or {found.unit}. Add the unit "
            "to its headings or its values."
        )

    def moved(limit: float | None) -> float | None:
        return None if limit is None else float(_linear(np.array([limit]), *found.rescaling)[0])

    def like(given: HistoryRow, row: HistoryRow) -> HistoryRow:
        unit, note = given.unit or of_file, given.note
        if unit != found.unit:
            note = f"{note or 'The history supplied'} (converted from {unit})"
        return replace(row, lower=moved(row.lower), upper=moved(row.upper), note=note, unit=None)

    return [*map(like, rows, in_record_unit(rows, of_file))]


def _own_edits(options: ReadOptions) -> list[Edit]:
    edits = options.edits if isinstance(options.edits, tuple) else ()
    own = [edit for edit in edits if edit.site in (None, options.site, options.station)]
    if any(edit.site for edit in edits) and not any(edit.site for edit in own):
        raise InputError(
            "The edits name sites, and none is this one. Give its name as --site, or delete that "
            "column."
        )
    return own


def _with_edit(found: Observations, edit: Edit, options: ReadOptions) -> Observations:
    chosen = _rows_of(found, edit, year_definition(found, options))
    chosen &= (edit.action == "replace") | ~np.isnan(found.values)
    if not chosen.any():
        raise edit.error(f"{found.file} has no such value. Correct the edit, or delete it.")
    before = found.values[chosen]
    was = float(before[0]) if len(before) == 1 and np.isfinite(before[0]) else None
    found = replace(found, decisions=(*found.decisions, Decision(edit, len(before), was)))
    value = edit.value or 0.0
    if edit.action == "confirm":
        return replace(
            found, confirmed=chosen | (False if found.confirmed is None else found.confirmed)
        )
    if edit.action in ("scale", "shift"):
        factor, offset = (value, 0.0) if edit.action == "scale" else (1.0, value)
        return _rescaled(found, chosen, factor, offset, edit.is_whole)
    if edit.action == "exclude":
        excluded = chosen | found.set_aside.get("excluded", False)
        values, set_aside = np.where(chosen, np.nan, found.values), {"excluded": excluded}
        return replace(found, values=values, set_aside=found.set_aside | set_aside)
    is_of_series = found.times is not None and not found.already_annual and is_series(found.times)
    if is_of_series and edit.measure == "years":
        raise edit.error("a series has many values a year. Give the date and time of the reading.")
    if options.durations and not is_of_series:
        raise edit.error("each duration has its own value. Exclude the year, or correct the table.")
    # The new value is exact and sound, whatever the agency said of the old one.
    set_aside = {k: x if k == "historic" else x & ~chosen for k, x in found.set_aside.items()}
    return replace(
        found,
        values=np.where(chosen, value, found.values),
        set_aside=set_aside,
        bounds={side: rows & ~chosen for side, rows in found.bounds.items()},
        flags={k: x & ~chosen if k == "censored" else x for k, x in found.flags.items()},
    )


def _rows_of(found: Observations, edit: Edit, definition: YearDefinition) -> Mask:
    if edit.is_whole:
        return np.ones(len(found.values), bool)
    if edit.measure == "times":
        if found.times is None:
            raise edit.error(f"{found.file} has no dates. Give a year or a row.")
        start, stop = (np.datetime64(text) for text in edit.ends)
        # The whole of the last day or minute is included.
        return (start <= found.times) & (found.times.astype(stop.dtype) <= stop)
    places = found.rows if edit.measure == "rows" else years_of(found, definition)
    if places is None:
        raise edit.error(f"{found.file} has no years. Give its row, such as row 12.")
    # 1943/44 is the year that starts in 1943, however the record numbers it.
    first, last = (
        int(re.findall(r"\d+", text)[0]) + ("/" in text and definition.named_by == "end")
        for text in edit.ends
    )
    return (first <= places) & (places <= last)


def _rescaled(
    found: Observations, chosen: Mask, factor: float, offset: float, is_whole: bool
) -> Observations:
    def moved(values: Floats) -> Floats:
        return np.where(chosen, _linear(values, factor, offset), values)

    def in_new_terms(caveat: Caveat) -> Caveat:
        details = caveat.details
        if caveat.code == "highest-since":
            details = {"in_file": details["value"]} | details
            details["value"] = factor * details["value"] + offset
        if caveat.code == "stages-without-flow":
            value = factor * details["highest"]["value"] + offset
            details = details | {"highest": details["highest"] | {"value": value}}
        return Caveat(caveat.code, details)

    lesser = {name: moved(values) for name, values in found.lesser.items()}
    found = replace(found, values=moved(found.values), lesser=lesser)
    if not is_whole:
        return found
    rescaling = factor * found.rescaling[0], factor * found.rescaling[1] + offset
    return replace(found, rescaling=rescaling, caveats=[*map(in_new_terms, found.caveats)])


def _linear(values: Floats, factor: float, offset: float) -> Floats:
    moved = values * factor + offset
    largest = np.nanmax(np.abs(moved), initial=0.0) or 1.0
    return moved.round(_DIGITS - int(np.ceil(np.log10(largest))))

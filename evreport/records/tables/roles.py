"""Read an ordinary table: its rows, its column of values, their flags and their times."""

import re
from dataclasses import replace

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records.kinds import inferred_kind
from evreport.records.observations import Mask, Observations, observe
from evreport.records.options import ReadOptions
from evreport.records.tables import calendars, components, flags, headings, selection, wide
from evreport.records.tables.numbers import looks_like_number
from evreport.records.tables.preamble import declared_unit, legend_line, title_line
from evreport.records.tables.table import Table, cell_text, is_filled, listing
from evreport.records.tables.times import TimeColumns
from evreport.records.units import known_unit, split_heading

_MOST_YEARS = 2000
_MAY_BE_LEVELS = ("sea-level", "river-level", "other")


def read_ordinary_table(
    table: Table, options: ReadOptions, legend: flags.Legend | None = None
) -> Observations:
    """`legend` is what its publisher means by its flags."""
    if not options.station:
        table.refuse_damaged_rows()
    table = wide.stacked(table)
    is_ranked = options.largest > 1 and _is_of_years(table, options)
    long = wide.Long(table) if options.column or is_ranked else wide.lengthened(table)
    if long.is_melted:
        options = replace(options, column=str(_melted_column(long.table) + 1))
    table, station = selection.one_station(long.table, options)
    table.refuse_damaged_rows()
    if len(table.rows) < len(long.table.rows) and long.is_melted:
        # Each row of the file gave the same run of days or hours.
        long = _of_rows(long, slice(len(table.rows)))
    table, speeds = components.with_speeds(table, options)
    times = TimeColumns(table, options)
    times.others = [i for i in times.others if not any(i in parts for parts in speeds.values())]
    index, *lesser = _ranked_columns(times) if is_ranked else [_value_column(times)]
    is_alone = _is_alone(times, index)
    if (stray := _stray_rows(times, index)).any():
        noted = Caveat("rows-without-time", {"rows": np.unique(table.rows[stray]).tolist()})
        long, table = _of_rows(long, ~stray, (noted,)), table.where(~stray)
        times.table = table
    sources = speeds.get(index, [index])[:2]
    if index in speeds:
        made = f"the speed from {' and '.join(map(table.label, sources))}"
        table = replace(table, chosen=(*table.chosen, made))
    flagging = [i for each in sources for i in flags.flag_columns(table, each)]
    flagging = [i for i in dict.fromkeys(flagging) if i not in times.used]
    named = [index, *times.used, *flagging, *times.beside]
    lesser = [i for i in lesser if i not in named]
    named += [*lesser, *sources, *(i for speed, x in speeds.items() for i in (speed, x[-1]))]
    others = [i for i, sample in enumerate(times.samples) if sample and i not in named]
    selection.refuse_mixed_quantities(table, others)

    found = observe(table, table.column(index), options)
    found.lesser = {table.label(i): observe(table, table.column(i), options).values for i in lesser}
    found.site, found.unread = station or None, [table.label(i) for i in others]
    found.description = _description(table, sources[0], is_alone) or long.stem
    _name_and_unit(found, table, index, others)
    if index not in speeds and not options.kind:
        components.refuse_component(found, [*map(table.label, speeds)])
    if inferred_kind(None, found.variable, found.unit, found.description) in _MAY_BE_LEVELS:
        selection.refuse_mixed_datums(
            table, [*(i for i in others if i not in times.dated), *flagging]
        )
    for column in filter(None, [found.glued_flags, *map(table.column, flagging)]):
        own, general = flags.legend_of(table, "" if column is found.glued_flags else column.heading)
        flags.apply_flags(found, column, own, legend or {}, general)
    found.glued_flags = None
    if times.used:
        times.read(found)
        _add_wide_times(found, long)
    elif long.is_melted or not (options.time_column or options.sample is True):
        times.refuse_unread(index)
    if options.sample or not times.used:
        return found
    labels = [i for i in others if i not in (*times.dated, *times.yearly, *times.fields)]
    revised, table = selection.latest_revisions(found, table, labels)
    if not options.observed:
        selection.refuse_explained_repeats(revised, table, [*labels, *flagging])
    if revised is found and not options.observed:
        selection.note_labels_in_turn(found, table, labels)
    return revised


def _melted_column(table: Table) -> int:
    return max(i for i, heading in enumerate(table.headings) if heading.startswith(wide.VALUE))


def _of_rows(long: wide.Long, rows: Mask | slice, caveats: tuple[Caveat, ...] = ()) -> wide.Long:
    days, hours = (None if each is None else each[rows] for each in (long.days, long.hours))
    return long._replace(days=days, hours=hours, caveats=long.caveats + caveats)


def _stray_rows(times: TimeColumns, values: int) -> Mask:
    """Those with no time and no value, or with what a formula gives below the end of the data."""
    cells = times.table.cells
    stray = np.zeros(len(cells[values]), bool)
    if not times.used or (dated := is_filled(cells[times.used[0]])).all() or not dated.any():
        return stray
    places = np.flatnonzero(~dated)
    texts = np.array([*map(cell_text, cells[values][places])], object)
    is_below = places > np.flatnonzero(dated)[-1]
    is_constant = is_below.sum() > 2 and len({*texts[is_below]}) == 1
    is_zero = np.array([not re.search("[1-9]", text) for text in texts])
    is_blank = is_zero & ~np.array([*map(looks_like_number, texts)])
    stray[places] = is_blank | (is_below & (is_zero | is_constant))
    return stray


def _is_alone(times: TimeColumns, values: int) -> bool:
    """Whether a title can be about no other column."""
    return bool(times.table.preamble[1:] or not any(times.names)) and (
        {*_numeric_columns(times)} <= {values}
    )


def _description(table: Table, index: int, is_alone: bool) -> str:
    names = {heading.partition(" (")[0] for heading in table.headings} - {""}
    rows = (row for row in table.preamble if len(names & {x.partition(" (")[0] for x in row}) < 2)
    lines = [(table.separator or " ").join(row) for row in rows]
    title = title_line(lines, table.headings[index]) if is_alone else ""
    return legend_line(lines, table.label(index)) or title


def _add_wide_times(found: Observations, long: wide.Long) -> None:
    found.caveats += long.caveats
    if long.first_month not in (None, 1):
        found.first_month, found.paired = long.first_month, long.paired
    if long.days is None and long.hours is None:
        return
    if found.times is None:
        raise RecordError(f"{found.file} has a column for each day or hour, but no month. Add one.")
    if long.days is not None:
        year, month = np.divmod(found.times.astype("datetime64[M]").astype(np.int64), 12)
        found.set_dates(calendars.on_calendar(1970 + year, month + 1, long.days))
    elif long.hours is not None:
        found.times = found.times + 3600 * long.hours


def _name_and_unit(found: Observations, table: Table, index: int, others: list[int]) -> None:
    found.variable, unit = split_heading(table.headings[index])
    if unit and found.unit and known_unit(unit) not in (None, found.unit):
        raise RecordError(
            f"{table.file}: the heading says {unit}, but a value says {found.unit}. Use one unit."
        )
    declared, in_tenths = declared_unit(table.preamble_text, found.description or "")
    for other in others:
        if headings.UNIT.fullmatch(headings.words(table.headings[other])):
            text = table.column(other).sample()[0]
            declared = known_unit(text) or text
    found.unit = found.unit or unit or declared
    if in_tenths and not unit and not (found.values % 1 > 0).any():
        found.values = found.values / 10
        found.caveats.append(Caveat("tenths", {"unit": found.unit}))


def _is_of_years(table: Table, options: ReadOptions) -> bool:
    """Whether each row is a year. A wide table of months or days is a series."""
    times = TimeColumns(table, options)
    has_one_row_a_year = len(times.used) == 1 and len(table.rows) <= _MOST_YEARS
    return has_one_row_a_year and not wide.lengthened(table).is_melted


def _ranked_columns(times: TimeColumns) -> list[int]:
    numeric = _numeric_columns(times)
    first = min(numeric, default=None) if times.chosen is None else times.chosen
    return [_value_column(times)] if first is None else [first, *(i for i in numeric if i > first)]


def _value_column(times: TimeColumns) -> int:
    if times.chosen is not None:
        return times.chosen
    table, numeric = times.table, _numeric_columns(times)
    if len(numeric) == 1:
        return numeric[0]
    if numeric:
        labels = listing(map(table.label, numeric))
        raise RecordError(
            f"{table.file} has several columns of numbers. Give --column one of: {labels}."
        )
    raise RecordError(
        f"{table.file} has no column of values. Check the file, or name the column with --column."
    )


def _numeric_columns(times: TimeColumns) -> list[int]:
    table, timely = times.table, {*times.used, *times.dated, *times.yearly, *times.fields}

    def is_label(index: int) -> bool:
        name, column = times.names[index], table.column(index)
        kinds = (headings.LABEL, headings.STATION, headings.REVISION, headings.QUANTITY)
        if any(kind.fullmatch(name) for kind in kinds) or (
            name and flags.holds_flags(table, index)
        ):
            return True
        first = column._replace(cells=column.cells[:20]).sample()
        counting = any(first == np.arange(s, s + len(first)).astype(str).tolist() for s in (0, 1))
        return counting and not name and len(times.names) > 1

    def is_mostly_words(index: int) -> bool:
        return times.share(index, _holds_number) < 0.5

    def is_constant(index: int) -> bool:
        is_same = len(set(times.samples[index])) == 1 < len(times.samples[index])
        return is_same and len(table.column(index).distinct()[1]) == 1

    numeric = [i for i in times.others if i not in timely and times.share(i, _holds_number)]
    for doubtful in (is_label, is_mostly_words, is_constant):
        numeric = [i for i in numeric if not doubtful(i)] or numeric
    return [] if len(numeric) == 1 and is_label(numeric[0]) else numeric


def _holds_number(text: str) -> bool:
    return looks_like_number(text.strip("<>*#^"))

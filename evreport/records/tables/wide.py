"""Tables that run across the page, made long: blocks side by side, or a column for each time."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evreport.core.result import Caveat
from evreport.core.types import Ints
from evreport.records.tables import headings
from evreport.records.tables.dates import parse_years
from evreport.records.tables.layout import years_across
from evreport.records.tables.numbers import is_blank, looks_like_number
from evreport.records.tables.spellings import looks_like_date, looks_like_year, month_named
from evreport.records.tables.table import Cells, Table, cell_text, is_filled

VALUE = "data"


class Long(NamedTuple):
    """`days` and `hours` are each row's, within the month or day that its other columns give."""

    table: Table
    is_melted: bool = False  # then its values are in the column VALUE
    days: Ints | None = None
    hours: Ints | None = None
    first_month: int | None = None
    paired: bool = False
    caveats: tuple[Caveat, ...] = ()
    stem: str | None = None  # of headings such as Flow01 to Flow31


def block_width(table: Table) -> int | None:
    """How many columns repeat across the page, if the table continues in further blocks."""
    width = len(table.cells)
    names = [re.sub(r"\.\d+$", "", heading) for heading in table.headings]
    for block in range(2, width // 2 + 1):
        # The last block may lack the empty column that parts it from the next.
        starts = range(0, width, block)
        if width % block in (0, block - 1) and names[block:] == names[: width - block]:
            for offset in range(block - (width % block > 0)):
                columns = [table.column(start + offset) for start in starts]
                if all(_holds_times(column.sample(20)) for column in columns):
                    times = [set(column.distinct()[1]) - {""} for column in columns]
                    if len(set().union(*times)) >= 0.9 * sum(map(len, times)):
                        return block
    return None


def _holds_times(texts: list[str]) -> bool:
    return bool(texts) and all(looks_like_year(text) or looks_like_date(text) for text in texts)


def stacked(table: Table) -> Table:
    block = block_width(table)
    if block is None:
        return table
    cells = [
        *map(_as_text, table.cells),
        *[np.full(len(table.rows), "", object)] * (-len(table.cells) % block),
    ]
    count = len(cells) // block
    return replace(
        table,
        headings=table.headings[:block],
        cells=[np.concatenate(cells[offset::block]) for offset in range(block)],
        rows=np.tile(table.rows, count),
        chosen=(*table.chosen, f"all {count} blocks that stand side by side"),
    ).without_blank_rows(0)


def lengthened(table: Table) -> Long:
    """One row for each value, if the table has a column for each month, day, hour or year."""
    table, caveats = _with_assumed_headings(table)
    long = _by_year(table) or _by_month(table) or _by_number(table) or Long(table)
    return long._replace(caveats=caveats)


def _with_assumed_headings(table: Table) -> tuple[Table, tuple[Caveat, ...]]:
    """With no headings, a year and twelve numbers are months; a year, a month and 31 are days."""
    width = len(table.cells)
    if (
        any(table.headings)
        or width not in (13, 14, 33)
        or not _holds_times(table.column(0).sample())
    ):
        return table, ()
    if width == 33:
        names = ["year", "month", *map(str, range(1, 32))]
    elif len(table.column(0).distinct()[1]) == len(table.rows):
        names = ["year", *map(str, range(1, 13)), "column 14"][:width]
    else:
        return table, ()
    return replace(table, headings=names), (Caveat("columns-assumed", {"days": width == 33}),)


def _by_year(table: Table) -> Long | None:
    places = years_across(table.headings)
    if not places:
        return None
    years = [table.headings[i] for i in places]
    long, others = _melted(table, places), [i for i in range(len(table.cells)) if i not in places]
    labels = np.tile(np.array(years, object), len(table.rows))
    names, cells = long.headings, long.cells
    for index, sample in enumerate(table.column(i).sample() for i in others):
        if sample and all(text.isalpha() and month_named(text) for text in sample):
            names[index] = "month"
        elif sample and all(
            re.search(r"[^\W\d]{3}", t) and looks_like_date(f"{t} 2000") for t in sample
        ):
            names[index], cells[index] = "date", cells[index] + " " + labels
            return Long(long, True)
        elif headings.YEAR.fullmatch(headings.words(names[index])):
            names[index] = "variable"  # the corner cell names the years, and not the rows
    return Long(replace(long, headings=["year", *names], cells=[labels, *cells]), True)


def _by_month(table: Table) -> Long | None:
    names = [heading.split(" (")[0].rstrip(".") for heading in table.headings]
    places = [i for i, name in enumerate(names) if name.isalpha() and month_named(name)]
    months = [month_named(names[i]) or 0 for i in places]
    if len(places) != 12 or len(set(months)) != 12:
        places, months = _numbered(table, [range(1, 13)])[:2]
    year = next(
        (i for i in range(len(table.cells)) if i not in places and _holds_years(table, i)), None
    )
    if not places or year is None:
        return None
    # A formula that was filled down leaves rows with no year and no month's value.
    table = table.where(np.any([is_filled(table.cells[i]) for i in (year, *places)], axis=0))
    years, paired = parse_years(table.column(year))
    # A row that starts in October is a water year, named by its end unless it is written as a pair.
    later = np.array(months) < months[0]
    calendar = years[:, None] + later - (later.any() and not paired)
    long = _melted(table, places, without=year)
    added = [calendar.ravel(), np.tile(months, len(years))]
    cells = [*(each.astype(str).astype(object) for each in added), *long.cells]
    long = replace(long, headings=["year", "month", *long.headings], cells=cells)
    return Long(long, True, first_month=months[0], paired=paired and bool(later.any()))


def _holds_years(table: Table, index: int) -> bool:
    sample = table.column(index).sample()
    return bool(sample) and sum(map(looks_like_year, sample)) > 0.9 * len(sample)


def _by_number(table: Table) -> Long | None:
    places, numbers, flags = _numbered(table, [range(1, 32), range(24), range(1, 25)])
    if not places:
        return None
    long, each = _melted(table, places, flags), np.tile(numbers, len(table.rows))
    stem = re.sub(r"\d.*", "", table.headings[places[0]])
    if len(numbers) == 31:
        return Long(long, True, days=each, stem=stem)
    return Long(long, True, hours=each - numbers[0], stem=stem)


def _numbered(table: Table, runs: list[range]) -> tuple[list[int], list[int], list[int]]:
    """The places of headings such as D1 to D31, their numbers, and the places of their flags."""
    families: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for place, heading in enumerate(table.headings):
        if found := re.fullmatch(r"(\D*)(\d\d?)(?::00)?(\D*)", heading):
            families[found[1], found[3]][int(found[2])] = place
    whole = {key: family for key, family in families.items() if [*family] in map(list, runs)}
    flags = [key for key in whole if headings.FLAG.fullmatch(headings.words(" ".join(key)))]
    values = [
        family for key, family in whole.items() if key not in flags and _is_numeric(table, family)
    ]
    if len(values) != 1:
        return [], [], []
    return [*values[0].values()], [*values[0]], [*whole[flags[0]].values()] if flags else []


def _is_numeric(table: Table, family: dict[int, int]) -> bool:
    texts = [
        t for place in family.values() for t in table.column(place).sample(5) if not is_blank(t)
    ]
    return 2 * sum(map(looks_like_number, texts)) > len(texts)


def _melted(
    table: Table, places: list[int], flags: list[int] | None = None, without: int | None = None
) -> Table:
    kept = [i for i in range(len(table.cells)) if i not in (*places, *(flags or ()), without)]
    unit = re.search(r" \(.*\)$", table.headings[places[0]])
    families = {VALUE + (unit[0] if unit else ""): places} | ({"flag": flags} if flags else {})
    across = [
        np.column_stack([_as_text(table.cells[i]) for i in f]).ravel() for f in families.values()
    ]
    first, last = table.label(places[0]), table.label(places[-1])
    return replace(
        table,
        headings=[*(table.headings[i] for i in kept), *families],
        cells=[*(np.repeat(table.cells[i], len(places)) for i in kept), *across],
        rows=np.repeat(table.rows, len(places)),
        chosen=(*table.chosen, f"all {len(places)} columns from {first} to {last}"),
    )


def _as_text(cells: Cells) -> Cells:
    return cells if cells.dtype == object else np.array([*map(cell_text, cells)], dtype=object)

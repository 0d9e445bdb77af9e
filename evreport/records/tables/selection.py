"""Which rows of a table are one record. Rows of different things are never joined."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from evreport.core.errors import InputError, RecordError
from evreport.core.types import Ints
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.sampling import is_series
from evreport.records.tables import headings
from evreport.records.tables.numbers import is_blank
from evreport.records.tables.spellings import month_named
from evreport.records.tables.table import Column, Table, listing, simplified
from evreport.records.units import known_unit
from evreport.records.years import YearDefinition

_FEWEST_SPELLS = 10
_EXTREME = re.compile(r"(?i)(annual )?(max|min)(imum|ima)?")
_NAMES_DATUM = re.compile(
    r"(?i)datum|hoedanigheid|bezug|h[öo]hensystem|vertical ref|reference level"
)
_DATUM = re.compile(
    r"(?i)(m ?)?(NAP|TAW|NH?N|PNP|A?OD[NM]?|A?CD|LAT|AHD|DNN|STND|TP|M(SL|TL|LL?W|HH?W)S?|PLAATSLR"
    r"|(NAVD|NGVD|IGLD|CGVD|NZVD|EVRF|DHHN|DVR|IGN|NGF|BSCD|RH|NN)[ -]?\d*|N60|N2000|.*\bdatum\b.*)"
)


def rows_where(table: Table, conditions: Sequence[str]) -> Table:
    for condition in conditions:
        heading, is_negated, wanted = _parts(condition)
        column = table.column(table.choose(heading, "--where"))
        places, texts = column.distinct()
        same = [i for i, text in enumerate(texts) if text == wanted]
        same = same or [i for i, text in enumerate(texts) if _are_alike(text, wanted)]
        if is_negated:
            if headings.FLAG.fullmatch(headings.words(column.heading)):  # a cell may list several
                same += [i for i, text in enumerate(texts) if wanted in re.split(", ?", text)]
            if (is_out := np.isin(places, same)).all():
                raise RecordError(f"{table.file} has no row where {condition}. Check --where.")
            if not is_out.any():
                unused = f"all rows, since {column.heading} is never {wanted or 'blank'}"
                table = replace(table, chosen=(*table.chosen, unused))
            table = table.choosing(~is_out, column.heading, f"not {wanted or 'blank'}")
            continue
        if not same:
            raise RecordError(
                f"{table.file} has no row where {column.heading} is {wanted!r}. Give --where one "
                f"of: {listing(texts)}."
            )
        table = table.choosing(np.isin(places, same), column.heading, wanted)
    return table


def _parts(condition: str) -> tuple[str, bool, str]:
    heading, sign, wanted = map(str.strip, re.split(r"([!<>~^]? ?==?)", condition, maxsplit=1))
    if sign[0] not in "!=":
        raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {condition!r}.")
    return heading, sign[0] == "!", wanted


def lasting_conditions(table: Table, conditions: Sequence[str]) -> list[str]:
    """Those that choose a gauge, a variable or a quality, and not a passing state of the weather.

    A state such as the wind's sector comes and goes often, and irregularly.
    """

    def is_lasting(condition: str) -> bool:
        index = table.choose(_parts(condition)[0], "--where")
        name = headings.words(table.headings[index])
        labels = (
            headings.STATION,
            headings.QUANTITY,
            headings.UNIT,
            headings.REVISION,
            headings.FLAG,
        )
        if any(label.fullmatch(name) for label in labels):
            return True
        steps = np.diff(np.flatnonzero(np.isin(table.rows, rows_where(table, [condition]).rows)))
        breaks = steps[steps > 1]
        return len(breaks) < _FEWEST_SPELLS or np.bincount(breaks).max() > 0.8 * len(steps)

    return [*filter(is_lasting, conditions)]


def _are_alike(text: str, wanted: str) -> bool:
    try:
        return float(text) == float(wanted)
    except ValueError:
        return text.casefold() == wanted.casefold()


def station_column(table: Table) -> int | None:
    names = map(headings.words, table.headings)
    return next((i for i, name in enumerate(names) if headings.STATION.fullmatch(name)), None)


def one_station(table: Table, options: ReadOptions) -> tuple[Table, str]:
    """A station that is asked for may be in any column."""
    index = station_column(table)
    if index is not None and simplified(table.headings[index]) == simplified(options.column or ""):
        index = None
    if options.station:
        index = next(_holding(options.station, table, index), index)
        if index is None:
            raise RecordError(
                f"{table.file} has no column that holds {options.station!r}. Check --station."
            )
    return (table, "") if index is None else table.one_station(table.column(index), options.station)


def _holding(station: str, table: Table, named: int | None) -> Iterator[int]:
    """Beside a column of stations, a number in a more varied column is only a measurement."""
    is_doubtful = named is not None and station.isdigit()
    most = len(table.column(named or 0).distinct()[1]) if is_doubtful else len(table.rows)
    for index in [*([] if named is None else [named]), *range(len(table.cells))]:
        if station in (texts := table.column(index).distinct()[1]) and len(texts) <= most:
            yield index


def refuse_mixed_quantities(table: Table, others: Iterable[int]) -> None:
    for index in others:
        name, column = headings.words(table.headings[index]), table.column(index)
        is_quantity = headings.QUANTITY.fullmatch(name) or headings.UNIT.fullmatch(name)
        if is_quantity or all(map(_EXTREME.fullmatch, column.sample() or [""])):
            texts = [text for text in column.distinct()[1] if text]
            if len({known_unit(text) or text.casefold() for text in texts}) > 1:
                raise _choice_needed([column], f"holds {len(texts)} kinds of value", texts[:1])


def refuse_mixed_datums(table: Table, others: Iterable[int]) -> None:
    for column in map(table.column, others):
        is_named = _NAMES_DATUM.search(column.heading) and not re.search(
            "(?i)horiz|coord", column.heading
        )
        if is_named or any(map(_DATUM.fullmatch, column.sample())):
            texts = [*{x.casefold(): x for x in column.distinct()[1] if not is_blank(x)}.values()]
            datums = [x for x in texts if _DATUM.fullmatch(x) or (is_named and x[0].isalpha())]
            if len(texts) > 1 and len(datums) >= len(texts) / 2:
                problem = f"has levels above {len(texts)} datums, which cannot be joined"
                raise _choice_needed([column], problem, texts[-1:])


def latest_revisions(
    found: Observations, table: Table, others: Iterable[int]
) -> tuple[Observations, Table]:
    """Where a time is given again in a later revision, that row stands."""
    for index in others:
        if headings.REVISION.fullmatch(headings.words(table.headings[index])):
            places, texts = table.column(index).distinct()
            if all(map(str.isdecimal, texts)) and (times := _times(found)) is not None:
                ranks = pd.Series(
                    np.where(np.isnan(found.values), -1, np.array(texts, int)[places])
                )
                keep = (ranks == ranks.groupby(times).transform("max")).to_numpy()
                found.chosen += table.choosing(keep, table.label(index), "highest").chosen[
                    len(table.chosen) :
                ]
                return found.where(keep), table.where(keep)
    return found, table


def refuse_explained_repeats(found: Observations, table: Table, others: Iterable[int]) -> None:
    """If times repeat because a column tells the rows apart, offer to choose by it."""
    times = _times(found)
    if times is None or (times[1:] > times[:-1]).all():
        times = None
    if found.times is not None and not is_series(found.times):
        times = YearDefinition(1).years_of(found.times)
    repeats = 0 if times is None else int(pd.Series(times).duplicated().sum())
    if times is None or repeats <= len(times) / 20:
        return
    labels, count = [], len(times) - repeats
    for column in map(table.column, others):
        places, texts = column.distinct()
        # Advice to choose one month of twelve would discard the rest.
        is_time = len(texts) >= 12 and all(
            (text.isdecimal() and int(text) <= 366) or month_named(text) for text in texts
        )
        # A label is shared by many rows, and most times have a row for each label.
        if 1 < len(texts) <= 3 * len(times) / count and not is_time:
            labels.append((column, places, texts))
    # Two labels are needed for the points of a grid.
    for chosen in (*combinations(labels, 1), *combinations(labels[:6], 2)):
        groups = np.ravel_multi_index([x[1] for x in chosen], [len(x[2]) for x in chosen])
        is_left = pd.DataFrame({"time": times, "group": groups}).duplicated().to_numpy()
        sizes, left = np.bincount(groups), np.bincount(groups, is_left)
        usable = np.where(left <= sizes / 20, sizes, 0)
        if is_left.sum() <= repeats / 5 or usable.max() >= 0.9 * count:
            row = int(np.argmax(groups == usable.argmax()))
            columns, example = [x[0] for x in chosen], [x[2][x[1][row]] for x in chosen]
            is_grid = all(headings.COORDINATE.fullmatch(headings.words(x.heading)) for x in columns)
            points = f"holds {np.count_nonzero(sizes)} points"
            problem = points if is_grid else "has several rows for the same time"
            raise _choice_needed(columns, problem, example)


def note_labels_in_turn(found: Observations, table: Table, others: Iterable[int]) -> None:
    """A label that changes once or twice, for good, may mean that one gauge follows another."""
    for index in others:
        column, name = table.column(index), headings.words(table.headings[index])
        sample = column.sample()
        turns = [text for i, text in enumerate(sample) if i == 0 or text != sample[i - 1]]
        is_label = headings.LABEL.fullmatch(name) or not any(
            re.match(r"[-\d.,]+$", t) for t in turns
        )
        is_lasting = 1 < len(turns) == len(set(turns)) <= 5 and min(map(sample.count, turns)) >= 5
        is_full = len(sample) >= min(len(table.rows), 100)
        if is_lasting and is_full and (is_label or not name) and name != "souid":
            places, texts = column.distinct()
            found.labels, found.label_column = np.array(texts, object)[places], column.heading
            return


def _times(found: Observations) -> Ints | None:
    return found.years if found.times is None else found.times.astype(np.int64)


def _choice_needed(columns: list[Column], problem: str, example: list[str]) -> RecordError:
    told = "; and by ".join(
        f"{x.heading}: {listing(filter(None, x.distinct()[1]))}" for x in columns
    )
    names = (column.heading.removeprefix("column ") for column in columns)
    conditions = ",".join(f"{name}={text}" for name, text in zip(names, example, strict=True))
    return RecordError(
        f"{columns[0].file} {problem}, told apart by {told}. Choose one, such as "
        f'--where "{conditions}".'
    )

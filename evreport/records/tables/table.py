"""A table of text cells that remembers which row of the file each came from."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evreport.core.errors import RecordError, row_error
from evreport.core.types import Ints
from evreport.records.kinds import inferred_kind
from evreport.records.tables.headings import FLAG, words
from evreport.records.units import split_heading

# Text, except that the plain numbers and ISO times of a long file arrive already parsed.
Cells = NDArray[Any]
STACKED = ": "  # between the parts of a heading that spans several rows


class DamagedRow(NamedTuple):
    """A row whose cells may have slid into the wrong columns."""

    row: int
    cells: list[str]
    problem: str


class Column(NamedTuple):
    file: str
    heading: str
    cells: Cells
    rows: Ints

    def fail(self, position: int, problem: str) -> NoReturn:
        raise row_error(self.file, self.rows[position], problem)

    def fail_at_first(self, wrong: NDArray[np.bool_], problem: str) -> NoReturn:
        self.fail(int(np.argmax(wrong)), problem)

    def distinct(self) -> tuple[Ints, list[str]]:
        """Each cell's place among the distinct texts, and those texts, each to parse once."""
        places, texts = pd.factorize(self.cells, use_na_sentinel=False)
        return places, [cell_text(text) for text in texts]

    def matches(self, pattern: str) -> NDArray[np.bool_]:
        places, texts = self.distinct()
        return np.array([bool(re.search(pattern, text)) for text in texts], dtype=bool)[places]

    def sample(self, size: int = 120) -> list[str]:
        """Cells that are not blank, from the whole length of the column."""
        spread = self.cells[:: max(1, len(self.cells) // size)]
        filled = spread[is_filled(spread)]
        if len(filled) < size // 4:
            filled = self.cells[is_filled(self.cells)]
            filled = filled[:: max(1, len(filled) // size)]
        return [text for cell in filled if (text := cell_text(cell))]


def is_filled(cells: Cells) -> NDArray[np.bool_]:
    return np.asarray(cells != "" if cells.dtype == object else ~np.isnan(cells))


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return str(cell).strip()


@dataclass(frozen=True)
class Table:
    file: str
    format: str
    headings: list[str]
    cells: list[Cells]
    rows: Ints
    preamble: list[list[str]]  # the rows above the data, the header among them
    skipped: list[int]  # rows with words that are neither header nor data
    separator: str = ""
    sheet: str | None = None
    chosen: tuple[str, ...] = ()  # how its rows were chosen from the file's
    damaged: tuple[DamagedRow, ...] = ()  # refused only if they may belong to the record

    def refuse_damaged_rows(self, holding: str | None = None) -> None:
        """Those that it has kept, or else any with this text in some cell."""
        if not (numbers := [each.row for each in self.damaged]):
            return
        for each, is_kept in zip(self.damaged, np.isin(numbers, self.rows), strict=True):
            if is_kept if holding is None else holding.casefold() in map(str.casefold, each.cells):
                raise row_error(self.file, each.row, each.problem)

    def column(self, index: int) -> Column:
        return Column(self.file, self.label(index), self.cells[index], self.rows)

    def label(self, index: int) -> str:
        return self.headings[index] or f"column {index + 1}"

    def index_of(self, *names: str) -> int | None:
        """The first of these columns that the table has, whatever the case and punctuation."""
        plain = [simplified(heading) for heading in self.headings]
        return next((plain.index(simplified(n)) for n in names if simplified(n) in plain), None)

    def has(self, *names: str) -> bool:
        return all(self.index_of(name) is not None for name in names)

    def named(self, *names: str) -> Column:
        """The first of these columns that the table has, or a blank one."""
        index = self.index_of(*names)
        if index is None:
            return Column(self.file, names[0], np.full(len(self.rows), "", object), self.rows)
        return self.column(index)

    def choose(self, wanted: str, option: str = "--column") -> int:
        """The column that the user means, by its heading, its variable or its number."""
        for same in (
            lambda heading: heading == wanted,
            lambda heading: simplified(heading) == simplified(wanted),
            lambda heading: simplified(split_heading(heading)[0] or "") == simplified(wanted),
            lambda heading: STACKED in heading and simplified(wanted) in _parts(heading),
        ):
            found = [i for i in range(len(self.headings)) if same(self.label(i))]
            if len(found) == 1:
                return found[0]
            if found:
                numbers = listing(i + 1 for i in found)
                raise RecordError(
                    f"{self.file}: columns {numbers} are all {wanted!r}. Give {option} a number."
                )
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.headings):
            return int(wanted) - 1
        # Part of a heading will do, as "wind" does for "wind speed (m/s)", and so will a kind.
        sought = {*words(wanted).split()}
        holding = [
            i for i, x in enumerate(self.headings) if sought and sought <= {*words(x).split()}
        ]
        kinds = [
            "other" if FLAG.fullmatch(words(x)) else inferred_kind(None, *split_heading(x))
            for x in self.headings
        ]
        of_kind = [i for i, kind in enumerate(kinds) if kind == wanted.lower() != "other"]
        for found in (holding, [i for i in holding if kinds[i] != "other"], holding or of_kind):
            if len(found) == 1:
                return found[0]
        labels = listing(map(self.label, range(len(self.headings))))
        raise RecordError(f"{self.file} has no column {wanted!r}. Give {option} one of: {labels}.")

    def where(self, keep: NDArray[np.bool_]) -> "Table":
        if keep.all():
            return self
        return replace(self, cells=[cells[keep] for cells in self.cells], rows=self.rows[keep])

    def choosing(self, keep: NDArray[np.bool_], heading: str, value: str) -> "Table":
        """Those rows, with an account of the choice for the report."""
        self.refuse_damaged_rows(holding=value)
        account = f"the {keep.sum():,} of {len(keep):,} rows where {heading} is {value}"
        return self if keep.all() else replace(self.where(keep), chosen=(*self.chosen, account))

    def without_blank_rows(self, key: int) -> "Table":
        """`key` is a column that is seldom blank, so that few rows need a full look."""
        keep = is_filled(self.cells[key])
        for position in np.flatnonzero(~keep):
            keep[position] = any(str(cells[position]).strip() for cells in self.cells)
        return self.where(keep)

    def one_station(self, column: Column, wanted: str | None) -> tuple["Table", str]:
        """Rows of several stations are never mixed into one record."""
        places, names = column.distinct()
        station = pick_station(self.file, names, wanted)
        chosen = [place for place, name in enumerate(names) if name in (station, "")]
        if "" in names and len(set(names)) > 2:
            column.fail_at_first(places == names.index(""), "the station is blank. Fill it in.")
        return self.choosing(np.isin(places, chosen), column.heading, station), station

    @property
    def preamble_text(self) -> str:
        return "\n".join((self.separator or " ").join(row) for row in self.preamble)


def _parts(heading: str) -> set[str]:
    parts = heading.split(STACKED)
    return {simplified(x) for part in parts for x in (part, split_heading(part)[0] or part)}


def pick_station(file: str, names: Iterable[str], wanted: str | None) -> str:
    stations = [name for name in dict.fromkeys(names) if name]
    if wanted is None and len(stations) <= 1:
        return stations[0] if stations else ""
    if wanted in stations:
        return wanted
    problem = f"holds {len(stations)} stations" if wanted is None else f"has no station {wanted!r}"
    raise RecordError(f"{file} {problem}. Give --station one of: {listing(stations)}.")


def simplified(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def listing(items: Iterable[object], most: int = 30) -> str:
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")

"""Tell the data from the titles, headers, unit rows and footers around it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from evreport.core.errors import RecordError
from evreport.records.tables import headings
from evreport.records.tables.numbers import is_blank, looks_like_number
from evreport.records.tables.spellings import looks_like_date, looks_like_year
from evreport.records.tables.table import STACKED
from evreport.records.units import known_unit

Row = list[str]
Shape = tuple[bool, ...]  # whether each cell of a row is a number or a time
HEAD_ROWS = 600

# `#N/A` and its kin are cells of a spreadsheet, not comments.
COMMENT = r"(?:#(?!N/A|DIV/0|VALUE!|REF!|NUM!|NAME\?|NULL!)|%|//|```)"
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|mean|average|avg|median|max(imum)?|min(imum)?|count|st\.? ?dev)\b", re.I
)
_TIME_FORMAT = re.compile(r"yy(yy)?|mm|dd|hh|mi|ssf?|yr|mo|dy|hr|mn")
_MOST_METADATA_ROWS = 30
_LABEL = re.compile(r"[^\W\d].*:")
_STATISTIC = re.compile("(?i)avg|mean|max|min|smp|sample|tot(al)?|sum|std|med|t?m[xn]|smm|wvc")
_RDB_FORMAT = re.compile(r"\d+[sdn]")


def is_marked(row: Row) -> bool:
    """Whether it starts as a comment does."""
    return bool(re.match(COMMENT, next((cell for cell in row if cell), "")))


def is_comment(row: Row, shape: Shape | None = None) -> bool:
    """A name may start with a mark, as "#3 Weir" does, so a row of the table's shape is data.

    If the shape is not known, that is a row with a short name and then a number.
    """
    if not is_marked(row):
        return False
    name, others = re.sub(f"^{COMMENT}+ *", "", row[0]), row[1:]
    if shape is None:
        is_name = 0 < len(name.split()) <= 4 and ":" not in name and not _is_time(name)
        has_number = any(re.match(r"[-+]?\d", cell) for cell in (name, *others))
        return not (is_name and has_number and any(others))
    if len(row) != len(shape) or not row[0] or not any(map(_is_datum, others)):
        return True
    wanted = (cell for cell, is_datum in zip(others, shape[1:], strict=True) if is_datum)
    return not all(is_blank(cell) or re.search(r"\d", cell) for cell in wanted)


def _shape_of(rows: Sequence[Row]) -> Shape:
    """Of the usual row. It is empty unless rows start with a name, which alone can have a mark."""
    if not any(map(is_marked, rows)):
        return ()
    plain = [row for row in rows if not is_marked(row) and any(map(_is_datum, row))]
    dated = [row for row in rows if is_marked(row) and any(map(_is_time, row[1:]))]
    sample = dated if len(plain) < min(3, len(dated)) else plain
    shapes = Counter(tuple(map(_is_datum, row)) for row in sample[-40:]).most_common(1)
    return shapes[0][0] if shapes and not shapes[0][0][0] else ()


def _is_datum(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell) or looks_like_year(cell)


def _cell(row: Row, index: int) -> str:
    return row[index] if index < len(row) else ""


def _is_format_row(row: Row) -> bool:
    return any(row) and all(_RDB_FORMAT.fullmatch(cell) for cell in row if cell)


@dataclass(frozen=True)
class Layout:
    """`key` is a column that every row of data fills: the time if there is one."""

    key: int
    dated: bool
    start: int
    header: int | None
    units: int | None
    upper: tuple[int, ...] = ()  # further rows of headings, above the header
    shape: Shape = ()

    def headings(self, rows: Sequence[Row]) -> Row:
        if self.header is None:
            return []
        names = [re.sub(f"^{COMMENT}+", "", name).strip() for name in rows[self.header]]
        for row in reversed(self.upper):
            # A merged cell is stored in the first of its columns.
            cells = [_cell(rows[row], i) for i in range(len(names))]
            spread = [next(filter(None, cells[i::-1]), "") for i in range(len(cells))]
            names = [
                STACKED.join(filter(None, [name and over, name])) if i != self.key else name or over
                for i, (over, name) in enumerate(zip(spread, names, strict=True))
            ]
            names = [name or cell for name, cell in zip(names, cells, strict=True)]
        if self.units is None:
            return names
        units = [_cell(rows[self.units], i).strip("#()[]-") for i in range(len(names))]

        def completed(name: str, under: str) -> str:
            if under and name.endswith(")") and names.count(name) > 1 and not known_unit(under):
                return STACKED.join([name.rpartition("(")[0].strip(), under])  # such as its flag
            return f"{name} ({under})" if under and not name.endswith(")") else name

        return [*map(completed, names, units)]

    def skipped_above(self, rows: Sequence[Row]) -> list[int]:
        above = (i for i in range(self.start) if i not in (self.header, self.units, *self.upper))
        return [i + 1 for i in above if any(rows[i])]

    def is_footer(self, row: Row) -> bool:
        """Of a row at the end. One that may be mistyped data is kept, so that it gets an error."""
        key, filled = _cell(row, self.key), [cell for cell in row if cell]
        has_time = self.dated and _is_time(key)
        # A row of data may have a cell such as `maximum` too, but does not start with it.
        labels = filled[:1] if _is_datum(key) and len(filled) > 2 else filled
        if is_comment(row, self.shape) or (not has_time and any(map(_SUMMARY.match, labels))):
            return True
        prose = bool(filled) and len(filled[0].split()) > 3 and not _is_datum(filled[0])
        if prose and sum(map(_is_datum, filled)) <= 1:
            return True
        # A footer that was read as a table and saved again has gained a row number, and blanks.
        words = [cell for cell in row[1:] if not is_blank(cell)]
        if self.dated and self.key and is_blank(key) and words and not any(map(_is_datum, words)):
            return True
        if _is_datum(key) or (key and not self.dated and is_blank(key)):
            return False
        if self.dated and key and not key[0].isdigit():
            return not (re.search(r"\d{4}", key) and any(map(looks_like_number, filled)))
        short_with_number = re.fullmatch(r"\D{0,6}\d[\d.,]*\D{0,6}", key)
        return not (any(map(_is_datum, filled)) or short_with_number)


def find_layout(file: str, rows: Sequence[Row]) -> Layout:
    """`rows` are the first rows of the file, with their cells stripped."""
    shape = _shape_of(rows)
    return replace(_layout(file, rows, shape), shape=shape)


def _layout(file: str, rows: Sequence[Row], shape: Shape) -> Layout:
    filled = [i for i, row in enumerate(rows) if any(row) and not is_comment(row, shape)]
    with_data = (i for i in filled if any(map(_is_datum, rows[i])) and not _is_format_row(rows[i]))
    numeric = list(islice(with_data, 150))
    if not numeric:
        raise RecordError(f"{file} has no rows of numbers. Check that it is the right file.")
    for top, start in pairwise(filled[:_MOST_METADATA_ROWS]):
        if years := years_across(rows[top]):
            return Layout(years[0], False, start, top, None)
    key, dated = _key_column([rows[i] for i in numeric[-40:]])
    is_key = _is_time if dated else _is_datum
    keyed = [i for i in numeric if is_key(_cell(rows[i], key))]
    # A lone year or date may be a title; it is data only if the next row is.
    following = dict(pairwise(filled))
    starts = (i for i in keyed if sum(map(bool, rows[i])) > 1 or following.get(i, i) in keyed)
    start = _past_metadata(rows, filled, keyed, next(starts, keyed[0]))
    if after_labels := _past_labels(rows, filled, keyed, start):
        return Layout(key, dated, *after_labels, None)
    above = [i for i in filled if i < start and not _is_format_row(rows[i])]
    while above and _is_mistyped_data(rows, above, key, dated):
        start = above.pop()
    if _has_row_under_units([rows[i] for i in above[-3:]]):
        return Layout(key, dated, start, above[-3], above[-2])
    has_units = (
        bool(above) and above[-1] - 1 in above and _is_unit_row(rows[above[-1]], rows[above[-2]])
    )
    units = above.pop() if has_units else None
    header = _header_row(rows, above, start)
    if header and _are_names_and_units(*rows[header - 1 : header + 1]):
        header, units = header - 1, header
    return Layout(key, dated, start, header, units, _upper_headings(rows, header, key))


def _has_row_under_units(last: list[Row]) -> bool:
    """A logger writes the names, then the units, and then whether each is a mean or a maximum."""
    if len(last) < 3 or len({len(row) for row in last}) > 1 or not all(last[0]):
        return False
    return not last[2][0] and all(_STATISTIC.fullmatch(cell) for cell in last[2] if cell)


def _upper_headings(rows: Sequence[Row], header: int | None, key: int) -> tuple[int, ...]:
    """The rows that complete the header, such as one that names a gauge over each quantity."""
    if header is None or (_cell(rows[header], key) and rows[header].count(rows[header][key]) > 1):
        return ()  # blocks side by side repeat their headings
    upper: list[int] = []
    names: list[tuple[str, ...]] = [(x,) for i, x in enumerate(rows[header]) if i != key and x]
    lacks_time = not _cell(rows[header], key)
    for i in range(header - 1, max(header - 3, -1), -1):
        over = [cell for place, cell in enumerate(rows[i]) if place != key]
        time = headings.words(_cell(rows[i], key))
        names_time = headings.YEAR.fullmatch(time) or headings.DATE.fullmatch(time)
        is_needed = (lacks_time and names_time) or (
            len(set(names)) < len(names) and len({*over} - {""}) > 1
        )
        if is_marked(rows[i]) or not (is_needed and any(over)):
            break
        upper.insert(0, i)
        lacks_time = lacks_time and not names_time
        names = [(*name, cell) for name, cell in zip(names, over, strict=False)]
    return tuple(upper)


def _past_labels(
    rows: Sequence[Row], filled: list[int], keyed: list[int], start: int
) -> tuple[int, int | None] | None:
    """The first row of data and any header, after `label: value` lines with tables in them."""
    labels = [i for i in filled if _LABEL.fullmatch(next(filter(None, rows[i])))]
    labels = [i for i in labels if i < start + 3 * _MOST_METADATA_ROWS]
    if sum(i < start for i in labels) < 3 or not (after := [i for i in keyed if i > labels[-1]]):
        return None
    is_bare = sum(map(bool, rows[labels[-1]])) == 1 and after[0] == labels[-1] + 1
    if not (is_bare or labels[-1] > start) or len(after) < len(keyed) - len(after):
        return None
    return after[0], after[0] - 1 if after[0] - 1 in filled and after[0] - 1 > labels[-1] else None


def _are_names_and_units(names: Row, units: Row) -> bool:
    """Of the last two comments."""
    is_pair = is_marked(names) and is_marked(units) and len(names) == len(units)
    return is_pair and any(map(known_unit, units))


def years_across(row: Row) -> list[int]:
    """The places of a heading's years, if it has a column for each."""
    places = [i for i, cell in enumerate(row) if looks_like_year(cell)]
    years = [int(re.findall(r"\d{4}", row[i])[0]) for i in places]
    steps = [later - earlier for earlier, later in pairwise(years)]
    is_run = len(steps) >= 4 and min(steps) > 0 and 2 * steps.count(1) > len(steps)
    return places if is_run and sum(map(_is_datum, row)) == len(places) else []


def _past_metadata(rows: Sequence[Row], filled: list[int], keyed: list[int], start: int) -> int:
    """A short table about the station may come first. Its rows are unlike those of the data."""

    def kinds(row: Row) -> list[tuple[bool, bool]]:
        return [(_is_time(cell), _is_datum(cell)) for cell in row if cell]

    for header, first in pairwise([i for i in filled if start < i][: 2 * _MOST_METADATA_ROWS]):
        is_header = sum(map(bool, rows[header])) > 1 and not any(map(_is_datum, rows[header]))
        before = [i for i in keyed if start <= i < header] if is_header else []
        is_short = 0 < len(before) < min(_MOST_METADATA_ROWS, len(keyed) / 2)
        is_unlike = all(kinds(rows[i]) != kinds(rows[first]) for i in before)
        if is_short and is_unlike and first in keyed:
            start = first
    return start


def _header_row(rows: Sequence[Row], above: list[int], start: int) -> int | None:
    """The last row above the data, unless that is a title; a comment will do if it fits."""
    width = len(rows[start])
    if above and (len(rows[above[-1]]) > 1 or width == 1):
        return above[-1]
    comments = [i for i in range(start) if is_marked(rows[i]) and len("".join(rows[i])) > 3]
    return comments[-1] if comments and len(rows[comments[-1]]) == width > 1 else None


def _is_time(cell: str) -> bool:
    return looks_like_date(cell) or looks_like_year(cell)


def _key_column(rows: list[Row]) -> tuple[int, bool]:
    width = max(map(len, rows))

    def shares(test: Callable[[str], bool]) -> list[float]:
        return [sum(test(_cell(row, i)) for row in rows) / len(rows) for i in range(width)]

    times, data = shares(_is_time), shares(_is_datum)
    if max(times) >= 0.8 and sum(share > 0 for share in data) > 1:
        return next(i for i, share in enumerate(times) if share >= 0.8), True
    return data.index(max(data)), False


def _is_mistyped_data(rows: Sequence[Row], above: list[int], key: int, dated: bool) -> bool:
    """Whether the row just above the data is a faulty first row, not a header."""
    row = rows[above[-1]]
    cell = _cell(row, key)
    if all(map(is_blank, row)):
        return len(above) > 1 and not dated
    if not dated:
        return len(above) > 1 and bool(re.fullmatch(r"\D{0,8}\d+[.,]?\d*\D{0,2}", cell))
    others = [other for i, other in enumerate(row) if i != key and other]
    return (not cell or bool(re.search(r"\d", cell))) and any(map(looks_like_number, others))


def _is_unit_row(row: Row, above: Row) -> bool:
    formats = [sum(bool(_TIME_FORMAT.fullmatch(cell)) for cell in each) for each in (row, above)]
    if formats[0] > 3 and not formats[1] and any(cell.lower() == "date" for cell in above):
        return True
    if sum(map(bool, above)) < sum(map(bool, row)):
        return False
    cells = [cell for cell in row if cell and cell.lower() not in ("years", "days")]
    bracketed = (re.fullmatch(r"[(\[].*[)\]]", cell) for cell in cells)
    short = len(cells) < sum(map(bool, above)) and all(len(cell) <= 8 for cell in cells)
    return any(map(known_unit, cells)) or all(bracketed) or "-" in cells or short

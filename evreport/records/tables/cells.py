"""The cells of delimited text, read by pandas."""

import io
import re
from typing import Any

import pandas as pd

from evreport.core.errors import row_error
from evreport.records.tables.damage import refuse_swallowed_rows
from evreport.records.tables.layout import Row
from evreport.records.tables.numbers import points_may_group
from evreport.records.tables.separators import MOST_COLUMNS
from evreport.records.tables.table import Cells, is_filled

_ISO = re.compile(r"\d{4}[-/]\d\d[-/]\d\d([ T]\d\d:\d\d(:\d\d)?)?")
_PLAIN = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?|NA|NaN|nan|-")


class _Window(io.TextIOBase):
    """Part of a text as a file, since copying a long one takes as long as parsing it."""

    def __init__(self, text: str, begin: int, end: int) -> None:
        self._text, self._position, self._end = text, begin, end

    def read(self, size: int | None = -1, /) -> str:
        start = self._position
        self._position = self._end if size in (None, -1) else min(start + (size or 0), self._end)
        return self._text[start : self._position]


def _read_csv(body: _Window, separator: str, width: int, **options: Any) -> pd.DataFrame:
    return pd.read_csv(
        body,
        sep=r"\s+" if separator == " " else separator,
        names=range(width),
        index_col=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        **options,
    )


def read_parsed(
    text: str, begin: int, end: int, separator: str, width: int, head: list[Row]
) -> list[Cells] | None:
    """The quick way, for ISO times and plain numbers; None if those columns hold more."""
    columns = [[row[i] for row in head if row[i:] and row[i]] for i in range(width)]
    times = [i for i, cells in enumerate(columns) if cells and all(map(_ISO.fullmatch, cells))]
    numbers = [
        i
        for i, cells in enumerate(columns)
        if len(set(cells)) > 1
        and all(map(_PLAIN.fullmatch, cells))
        and not points_may_group(cells, separator)
    ]
    if len(times) != 1:
        return None
    try:
        frame = _read_csv(
            _Window(text, begin, end),
            separator,
            width,
            dtype={i: float if i in numbers else object for i in range(width) if i not in times},
            parse_dates=times,
            keep_default_na=False,
            na_values=dict.fromkeys(numbers, ("", "NA", "NaN", "nan", "-")),
        )
    except ValueError:
        return None
    cells = [frame[index].to_numpy() for index in range(width)]
    parsed = cells[times[0]].dtype.kind == "M" and is_filled(cells[times[0]]).all()
    return cells if parsed else None


def read_cells(file: str, body: str, separator: str, width: int, first_row: int) -> list[Cells]:
    while True:
        try:
            frame = _read_csv(
                _Window(body, 0, len(body)), separator, width, dtype=object, na_filter=False
            )
        except pd.errors.ParserError as error:
            wider = re.search(r"saw (\d+)", str(error))
            if wider and width < int(wider[1]) <= MOST_COLUMNS:
                width = int(wider[1])
                continue
            row = first_row + body.count("\n", 0, max(body.rfind('"'), 0))
            raise row_error(
                file,
                row,
                "a quotation mark is not closed, or the file is cut short. "
                "Correct the row, or export the file again.",
            ) from error
        cells = [frame[index].to_numpy() for index in range(width)]
        if '"' in body and len(frame) <= body.count("\n"):
            refuse_swallowed_rows(file, cells, separator, first_row)
        return cells

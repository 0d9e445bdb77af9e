"""A sheet of an xlsx, xls or ods workbook to a table."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from evreport.core.errors import RecordError
from evreport.records.limits import check_size
from evreport.records.tables.layout import HEAD_ROWS, Row, find_layout, is_comment
from evreport.records.tables.table import Table, listing

MOST_CELLS = 30_000_000
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


@contextmanager
def _opened(file: str, content: bytes) -> Iterator[CalamineWorkbook]:
    try:
        _check_extent(file, content)
        yield CalamineWorkbook.from_filelike(io.BytesIO(content))
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise RecordError(
            f"{file} is not a workbook that can be opened: it is damaged, cut short, or protected "
            "by a password. Download or save it again."
        ) from error


def rows_by_sheet(file: str, content: bytes) -> Iterator[list[Row]]:
    with _opened(file, content) as workbook:
        for about in workbook.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
                yield _rows(workbook, about.name)


def has_percent_format(content: bytes) -> bool:
    """Whether any cell of an xlsx or ods workbook may be shown as a percentage."""
    if not content.startswith(_ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {"xl/styles.xml", "content.xml"} & {*archive.namelist()}
        signs = rb'numFmtId="(9|10)"|formatCode="[^"]*%|value-type="percentage"'
        return any(re.search(signs, archive.read(name)) for name in parts)


def read_workbook_table(file: str, content: bytes, sheet: str | None) -> Table:
    tables = []
    with _opened(file, content) as workbook:
        if sheet is not None:
            return _table(file, workbook, _sheet_named(file, workbook.sheet_names, sheet))
        for about in workbook.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
                with suppress(RecordError):  # a sheet of notes
                    tables.append(_table(file, workbook, about.name))
    tables = [table for table in tables if len(table.rows) >= 5] or tables
    if not tables:
        raise RecordError(f"{file} has no rows of numbers. Check that it is the right file.")
    if len(tables) > 1:
        names = listing(table.sheet for table in tables)
        raise RecordError(f"{file} has data on several sheets. Give --sheet one of: {names}.")
    return tables[0]


def _sheet_named(file: str, names: list[str], wanted: str) -> str:
    for name in names:
        if name.casefold() == wanted.casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise RecordError(f"{file} has no sheet {wanted!r}. Give --sheet one of: {listing(names)}.")


def _rows(workbook: CalamineWorkbook, sheet: str) -> list[Row]:
    found = workbook.get_sheet_by_name(sheet, load_merged_cells=False)
    return [[_text(cell) for cell in row] for row in found.to_python(skip_empty_area=False)]


def _table(file: str, workbook: CalamineWorkbook, sheet: str) -> Table:
    rows = _rows(workbook, sheet)
    layout = find_layout(file, rows[:HEAD_ROWS])
    end = len(rows)
    while end > layout.start + 1 and layout.is_footer(rows[end - 1]):
        end -= 1
    data = [i for i in range(layout.start, end) if not is_comment(rows[i], layout.shape)]
    others = sorted(set(range(layout.start, len(rows))) - set(data))
    table = Table(
        file,
        "workbook",
        layout.headings(rows) or [""] * len(rows[0]),
        list(np.array([rows[i] for i in data], dtype=object).T),
        rows=np.array(data) + 1,
        preamble=rows[: layout.start],
        skipped=layout.skipped_above(rows) + [i + 1 for i in others if any(rows[i])],
        sheet=sheet,
    )
    return table.without_blank_rows(layout.key)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):  # a serial number can fall a moment short of the hour
        return (cell + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, datetime.timedelta):  # as 24:00 is stored
        hours, seconds = divmod(round(cell.total_seconds()), 3600)
        return f"{hours:02}:{seconds // 60:02}:{seconds % 60:02}"
    return str(cell).strip()


def _check_extent(file: str, content: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory."""
    if not content.startswith(_ZIP):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(file, len(content), sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            if name == "content.xml":
                cells = _ods_extent(archive.read(name))
            elif re.search(r"worksheets/[^/]+\.xml$", name):
                cells = _xlsx_extent(archive.read(name))
            else:
                continue
            if cells > MOST_CELLS:
                raise RecordError(
                    f"{file} has a sheet that spans over {MOST_CELLS:,} cells. Delete stray cells "
                    "far from the data, or save the sheet as CSV."
                )


def _xlsx_extent(xml: bytes) -> int:
    filled = re.findall(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>', xml)
    columns = (
        sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
        for letters in {letters for letters, _ in filled}
    )
    return max(columns, default=0) * max((int(row) for _, row in filled), default=0)


def _ods_extent(xml: bytes) -> int:
    row = column = rows = columns = 0
    for kind, attributes in re.findall(rb"<table:table(-row|-cell|)([\s/][^>]*|)>", xml):
        repeated = re.search(rb'-repeated="(\d+)"', attributes)
        times = int(repeated[1]) if repeated else 1
        if kind == b"-cell":
            column += times
            if b"value-type" in attributes:
                rows, columns = max(rows, row), max(columns, column)
        else:
            row, column = (row + times if kind else 0), 0
    return rows * columns

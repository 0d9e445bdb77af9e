"""A design table unrounded, with a row for each of its rows and return periods."""

import csv
import io
import math
from typing import Any

from evreport.tables.analysis import DesignTable


def long_form(table: DesignTable, unit: str | None) -> dict[str, list[Any]]:
    """By heading. A row with no number is listed once, with blanks."""
    lines = [(row, cell) for row in table.rows for cell in row.levels or [None]]
    in_unit = f" ({unit})" if unit else ""

    def of_cells(name: str) -> list[Any]:
        return [getattr(cell, name, None) for _, cell in lines]

    columns: dict[str, list[Any]] = {
        table.by.title(): [row.label for row, _ in lines],
        "Years": [row.n for row, _ in lines],
        "Record length": [(row.verdict or "").replace("_", " ") for row, _ in lines],
        "Return period (years)": of_cells("period"),
        f"Estimate{in_unit}": of_cells("estimate"),
        f"Lower limit{in_unit}": of_cells("lower"),
        f"Upper limit{in_unit}": of_cells("upper"),
        f"Estimate before any change for consistency{in_unit}": of_cells("unadjusted"),
    }
    if table.is_of_totals:
        per_hour = [cell and 3600 * cell.estimate / (row.position or 0) for row, cell in lines]
        columns[f"Intensity ({unit}/h)" if unit else "Intensity an hour"] = per_hour
    if table.by != "duration":
        columns[f"Value for use together{in_unit}"] = of_cells("combined")
        columns["Share of the time"] = [row.share for row, _ in lines]
    return columns


def table_csv(table: DesignTable, unit: str | None) -> bytes:
    def text(value: Any) -> Any:
        is_number = isinstance(value, float)
        return (f"{value:.10g}" if math.isfinite(value) else "") if is_number else value

    columns, buffer = long_form(table, unit), io.StringIO()
    rows = zip(*(map(text, column) for column in columns.values()), strict=True)
    csv.writer(buffer).writerows([columns, *rows])
    return buffer.getvalue().encode("utf-8-sig")

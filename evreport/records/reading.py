"""Read a CSV file of annual maxima."""

import csv
import hashlib
import math
from pathlib import Path

import numpy as np

from evreport.core.errors import RecordError
from evreport.records.examples import PREFIX, named_example
from evreport.records.record import Omission, Record, Source
from evreport.records.units import split_heading


def example(name: str = "venice", *, column: str | None = None) -> Record:
    """A bundled record, such as "venice", "port_pirie" or "lisbon"."""
    return read_record(PREFIX + name, column=column)


def read_record(
    source: str | Path,
    *,
    column: str | None = None,
    unit: str | None = None,
    site: str | None = None,
) -> Record:
    """Read annual maxima, with or without a year column. Blank values are listed as omitted."""
    bundled = named_example(source)
    path = bundled.path if bundled else Path(source)
    try:
        content = path.read_bytes()
        header, *rows = csv.reader(content.decode("utf-8-sig").splitlines())
    except (OSError, ValueError) as error:
        raise RecordError(f"Cannot read {path} as a CSV file: {error}.") from error
    dated = header[0].lower().endswith("year")
    candidates = header[dated:]
    column = column or (bundled and bundled.column) or None
    if column not in candidates and (column or len(candidates) != 1):
        raise RecordError(f"{path.name}: choose one of {', '.join(candidates)} with --column.")
    column = column or candidates[0]
    values: dict[int, float] = {}
    seen: dict[int, int] = {}
    omitted = []
    for row, cells in enumerate(rows, start=2):
        try:
            key = int(cells[0]) if dated else row
            text = cells[header.index(column)].strip() if cells else ""
            value = float(text or 0)
        except (ValueError, IndexError):
            value = math.nan
        if not math.isfinite(value):
            raise RecordError(f"{path.name}, row {row}: this is not a number. Correct it.")
        if seen.setdefault(key, row) != row:
            raise RecordError(
                f"{path.name}, row {row}: {key} is already on row {seen[key]}. "
                "Keep one maximum a year."
            )
        if text:
            values[key] = value
        else:
            omitted.append(Omission("blank", year=key if dated else None, row=row))
    variable, stated_unit = split_heading(column)
    digest = hashlib.sha256(content).hexdigest()
    return Record(
        np.array([values[key] for key in sorted(values)]),
        np.array(sorted(values)) if dated else None,
        unit=unit or stated_unit,
        site=site or (bundled.site if bundled else None),
        variable=variable,
        source=Source(path.name, digest, "CSV", column, bundled.credit if bundled else None),
        omitted=tuple(omitted),
    )

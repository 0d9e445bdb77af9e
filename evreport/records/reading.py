"""Read a record from whatever an engineer has."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records import agencies
from evreport.records.annual import annual_record
from evreport.records.examples import PREFIX, named_example
from evreport.records.files import Input, decode, load_input, unpacked
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.record import Record, Source
from evreport.records.tables.roles import read_ordinary_table
from evreport.records.tables.table import Table
from evreport.records.tables.text import read_text_table
from evreport.records.tables.workbooks import is_workbook, read_workbook_table


def example(name: str = "venice", **options: Any) -> Record:
    """A bundled record, such as "venice", "port_pirie" or "lisbon". Options are read_record's."""
    return read_record(PREFIX + name, **options)


def read_record(source: Any, **options: Any) -> Record:
    """Read annual maxima, or find them in a daily or finer series.

    `source` is a path, "-" for standard input, a pandas object, or "example:NAME". The format is
    recognised from the content. The options are those of docs/reading.md: column, covariates,
    time_column, station, sheet, unit, site, encoding, decimal, date_order, century_from, missing,
    year_start, season, years, min_coverage, minima and sample.
    """
    chosen = ReadOptions(**{name: value for name, value in options.items() if value is not None})
    if bundled := named_example(source):
        chosen = replace(chosen, column=chosen.column or bundled.column)
    file = load_input(source)
    with ThreadPoolExecutor(1) as aside:
        digest = aside.submit(hashlib.sha256, file.content)
        found = _observations(file, chosen)
    if bundled:
        found.site, found.credit = bundled.site, bundled.credit
    origin = Source(
        name=file.name,
        sha256=digest.result().hexdigest(),
        format=found.format,
        column=found.column,
        time_column=found.time_column,
        sheet=found.sheet,
        credit=found.credit,
        rows=(int(found.rows.min()), int(found.rows.max())),
        skipped_rows=tuple(found.skipped),
    )
    return replace(annual_record(found, chosen), source=origin)


def _observations(file: Input, options: ReadOptions) -> Observations:
    content = unpacked(file)
    if is_workbook(content):
        return _from_table(read_workbook_table(file.name, content, options.sheet), options)
    if options.sheet:
        raise RecordError(f"{file.name} is not a workbook. Leave out --sheet.")
    text, assumed = decode(file.name, content, options.encoding)
    del content
    reader = next((agency for agency in agencies.OF_TEXT if agency.recognises(text[:5000])), None)
    if reader:
        found: Observations = reader.read(file.name, text, options)
    else:
        found = _from_table(read_text_table(file.name, text, options.decimal), options)
    if assumed:
        found.caveats.append(Caveat("assumed-encoding"))
    return found


def _from_table(table: Table, options: ReadOptions) -> Observations:
    reader = next((agency for agency in agencies.OF_TABLES if agency.recognises(table)), None)
    return reader.read(table, options) if reader else read_ordinary_table(table, options)

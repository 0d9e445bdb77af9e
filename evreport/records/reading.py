"""Read a record from whatever an engineer has."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records import agencies
from evreport.records.annual import annual_record
from evreport.records.examples import PREFIX, named_example
from evreport.records.files import Input, load_input
from evreport.records.history import joined
from evreport.records.history_file import read_history
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.record import Record, RecordLike, Source, as_record
from evreport.records.tables.opening import Workbook, open_file
from evreport.records.tables.roles import read_ordinary_table
from evreport.records.tables.table import Table


@dataclass(frozen=True)
class ReadOnce:
    """A source that several notebooks read, with the records that it has already given."""

    source: Any
    records: dict[ReadOptions, Record] = field(default_factory=dict)


def example(name: str = "venice", **options: Any) -> Record:
    """A bundled record, such as "venice", "port_pirie" or "lisbon". Options are read_record's."""
    return read_record(PREFIX + name, **options)


def read_record(source: Any, **options: Any) -> Record:
    """Read annual maxima, or find them in a daily or finer series.

    `source` is a path, "-" for standard input, a pandas object, or "example:NAME". The format is
    recognised from the content. The options are those that `evreport read --help` lists, such as
    `column="flow", year_start="Oct"`.
    """
    options["history"] = history_option(options.get("history"))
    chosen = ReadOptions(**{name: value for name, value in options.items() if value is not None})
    if not isinstance(source, ReadOnce):
        return _read(source, chosen)
    if chosen not in source.records:
        source.records[chosen] = _read(source.source, chosen)
    return source.records[chosen]


def add_history(data: RecordLike, history: Any) -> Record:
    """The record with what is known from outside its gauged years, in place of any given before.

    `history` is a file, a DataFrame, or rows of (first year, last year, lower, upper, count):

    >>> add_history(record, [(1600, 1950, None, 300), (1803, 1803, 240, 400)])
    """
    return joined(as_record(data), read_history(history))


def history_option(given: Any) -> Any:
    """The rows, unless there is no history or it is "none"."""
    if given is None or (isinstance(given, str) and given.lower() == "none"):
        return given and "none"
    return read_history(given)


def _read(source: Any, chosen: ReadOptions) -> Record:
    if bundled := named_example(source):
        chosen = replace(chosen, column=chosen.column or bundled.column)
        chosen = replace(chosen, history=chosen.history or history_option(bundled.history))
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
    record = replace(annual_record(found, chosen), source=origin)
    return joined(record, chosen.history) if isinstance(chosen.history, tuple) else record


def _observations(file: Input, options: ReadOptions) -> Observations:
    opened = open_file(file, options)
    if isinstance(opened, Workbook):
        return _from_table(opened.table(options), options)
    if options.sheet:
        raise RecordError(f"{file.name} is not a workbook. Leave out --sheet.")
    start = opened.text[:5000]
    if reader := next((agency for agency in agencies.OF_TEXT if agency.recognises(start)), None):
        found: Observations = reader.read(file.name, opened.text, options)
    else:
        found = _from_table(opened.table(options), options)
    if opened.encoding_assumed:
        found.caveats.append(Caveat("assumed-encoding"))
    return found


def _from_table(table: Table, options: ReadOptions) -> Observations:
    reader = next((agency for agency in agencies.OF_TABLES if agency.recognises(table)), None)
    return reader.read(table, options) if reader else read_ordinary_table(table, options)

"""Read a record from whatever an engineer has."""

import hashlib
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import PurePath
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from evreport.core.errors import InputError, RecordError, refuse_unknown
from evreport.core.result import Caveat
from evreport.records import agencies, archives, durations, kept
from evreport.records.agencies import eccc_idf
from evreport.records.agencies.declared import read_declared
from evreport.records.annual import annual_record
from evreport.records.cleaning import cleaned, joined_files, with_glued_flags
from evreport.records.editing import edited, history_like
from evreport.records.edits_file import read_edits
from evreport.records.examples import PREFIX, named_example
from evreport.records.files import Input, load_input, unpacked
from evreport.records.history import joined
from evreport.records.history_file import read_history
from evreport.records.joining import joined_stations
from evreport.records.limits import check_rows, check_size
from evreport.records.meaning import interpreted
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.psf_record import Specified, amended, keeps_regulated, specified_in
from evreport.records.record import Record, Source
from evreport.records.sampling import is_series
from evreport.records.tables.opening import Workbook, open_file
from evreport.records.tables.selection import lasting_conditions, rows_where
from evreport.records.tables.table import Table
from evreport.records.years import options_for

_LARGEST_ANNUAL_TABLE = 3_000_000  # bytes; a longer file is a series, and is not opened twice

_origins = WeakKeyDictionary[Record, tuple[Any, dict[str, Any]]]()


def example(name: str = "venice", **options: Any) -> Record:
    """A bundled record, such as "venice", "port_pirie" or "lisbon". Options are read_record's.

    >>> example("lisbon").unit
    'km/h'
    """
    return read_record(PREFIX + name, **options)


def read_record(source: Any, **options: Any) -> Record:
    """Read annual maxima, or find them in a daily or finer series.

    `source` is a file, a folder or a list of files, "-" for standard input, a pandas or xarray
    object, or "example:NAME". The format is recognised from the content. The options are those
    that `evreport read --help` lists, such as `column="flow", year_start="Oct"`.

    >>> read_record("example:annapolis", year_start="Oct").n
    11
    """
    refuse_unknown(options, (item.name for item in fields(ReadOptions)))
    options["history"] = history_option(options.get("history"))
    options["edits"] = edits_option(options.get("edits"))
    given = {name: value for name, value in options.items() if value is not None}
    record = _read(source, ReadOptions(**given))
    is_stream = hasattr(source, "read") or (isinstance(source, str) and source == "-")
    if not is_stream:
        _origins[record] = source, given
    return record


def origin_of(record: Record) -> tuple[Any, dict[str, Any]] | None:
    """The source and options that the record was read with, if they still give that record."""
    with suppress(KeyError, InputError):
        source, options = _origins[record]
        if kept.record_file(read_record(source, **options)) == kept.record_file(record):
            return source, options
    return None


def read_reference(record: Record, source: Any, **options: Any) -> Record:
    """Read a longer record to go beside this one. A series takes the same years and season.

    The options are read_record's.

    >>> read_reference(example("buoy", season="Oct-Mar"), "example:buoy").year_definition.season
    (10, 3)
    """
    if isinstance(source, Record):
        return source
    other = read_record(source, **options)
    given = {name: x for name, x in options.items() if x is not None}
    if other.series and other.year_definition != record.year_definition:
        return read_record(source, **options_for(record.year_definition) | given)
    return other


def read_like(record: Record, neighbour: Any) -> Record:
    """Another site's record, whose years must mean what this one's do."""
    other = read_reference(record, neighbour)
    if other.years is None or record.years is None:
        name = other.source.name if other.source else "The neighbour"
        raise RecordError(f"{name} and the site must both have years, to be compared. Add them.")
    return with_years_like(record, other)


def with_years_like(record: Record, other: Record) -> Record:
    """The other, with its years named as the record's are. It is refused if they differ."""
    own, its = record.year_definition, other.year_definition
    name = other.source.name if other.source else "The neighbour"
    if None not in (own.first_month, its.first_month) and own.first_month != its.first_month:
        raise RecordError(
            f"{name} has years that start in month {its.first_month}, and the site in month "
            f"{own.first_month}. Give both the same with --year-start, or supply others."
        )
    if other.years is None or None in (own.named_by, its.named_by) or own.named_by == its.named_by:
        return other
    shift = 1 if own.named_by == "end" else -1
    return replace(other, years=other.years + shift, year_definition=own)


def history_option(given: Any) -> Any:
    """The rows, unless there is no history or it is "none"."""
    if given is None or (isinstance(given, str) and given.lower() == "none"):
        return given and "none"
    return read_history(given)


def edits_option(given: Any) -> Any:
    """The rows, or None if there are none."""
    return None if given is None else read_edits(given) or None


def _read(source: Any, chosen: ReadOptions) -> Record:
    if bundled := named_example(source):
        chosen = replace(chosen, column=chosen.column or bundled.column)
        chosen = replace(chosen, kind=chosen.kind or bundled.kind)
        chosen = replace(chosen, history=chosen.history or history_option(bundled.history))
    file = load_input(source)
    if file.name.endswith(kept.SUFFIX):
        return kept.read_kept(file, chosen)
    if specified := specified_in(file):
        return _as_specified(file, specified, chosen)
    with ThreadPoolExecutor(1) as aside:
        digest = aside.submit(hashlib.sha256, file.content)
        columns = _duration_columns(file, chosen) if chosen.durations else {}
        found = next(iter(columns.values()), None) or edited(_observations(file, chosen), chosen)
    chosen = replace(chosen, unit=None) if chosen.convert_to else chosen
    if bundled:
        for each in (found, *columns.values()):
            each.site, each.credit = bundled.site, bundled.credit
    origin = Source(
        name=file.name,
        sha256=digest.result().hexdigest(),
        format=found.format,
        column=", ".join(each.column or "" for each in columns.values()) or found.column,
        time_column=found.time_column,
        sheet=found.sheet,
        credit=found.credit,
        rows=(int(found.rows.min()), int(found.rows.max())) if found.files is None else None,
        skipped_rows=tuple(found.skipped),
        chosen=found.chosen,
        converted_from=found.converted_from,
        unread_columns=tuple(x for x in found.unread if not (columns and durations.duration_in(x))),
    )
    if chosen.durations:
        record = (
            durations.of_columns(columns, chosen) if columns else durations.of_series(found, chosen)
        )
        return replace(record, source=origin)
    record = replace(annual_record(found, chosen), source=origin)
    if not isinstance(chosen.history, tuple):
        return record
    return joined(record, history_like(found, chosen.history))


def _observations(file: Input, options: ReadOptions) -> Observations:
    """A station whose own name has a comma is not taken for two."""
    read = _of_archive if archives.is_archive(file.content) else _of_file
    names = [name.strip() for name in (options.station or "").split(",")]
    if len(names) < 2:
        return _understood(read(file, options), options)
    with suppress(RecordError):
        if read is _of_file and (found := read(file, options)).site == options.station:
            return _understood(found, options)
    parts = {
        name: _understood(_of_station(file, replace(options, station=name)), options)
        for name in names
    }
    return joined_stations(file.name, parts, options)


def _of_station(file: Input, options: ReadOptions) -> Observations:
    """Among several files, a station's are those that have its name, or else those that hold it."""
    if not archives.is_archive(file.content):
        return _of_file(file, options)
    assert options.station is not None
    word = re.compile(rf"(?<![^\W_]){re.escape(options.station)}(?![^\W_])")
    members, parts = [*_members(file, [])], []
    if named := [member for member in members if word.search(PurePath(member.name).stem)]:
        parts = [_of_file(member, replace(options, station=None)) for member in named]
    for member in () if named else members:
        with suppress(RecordError):
            parts += [x for x in [_of_file(member, options)] if options.station in (x.site or "")]
    if not parts:
        raise RecordError(
            f"No file in {file.name} is of the station {options.station}. Check --station, or put "
            "the station's name in its file's name."
        )
    return parts[0] if len(parts) == 1 else joined_files(file.name, parts)


def _understood(found: Observations, options: ReadOptions) -> Observations:
    return interpreted(cleaned(found, options), options)


def _duration_columns(file: Input, options: ReadOptions) -> dict[str, Observations]:
    """By their labels, if it is a table of annual extremes with a column for each duration."""
    if archives.is_archive(file.content) or len(file.content) > _LARGEST_ANNUAL_TABLE:
        return {}
    opened = open_file(file, options)
    start = "" if isinstance(opened, Workbook) else opened.text[:5000]
    if not isinstance(opened, Workbook) and eccc_idf.recognises(start):
        table = eccc_idf.table_in(file.name, opened.text)
    elif any(agency.recognises(start) for agency in agencies.OF_TEXT):
        return {}
    else:
        table = opened.table(options)
    named = {
        i: x for i, heading in enumerate(table.headings) if (x := durations.duration_in(heading))
    }
    if len(named) < 2 or options.column:
        return {}
    if len({*named.values()}) < len(named):
        raise RecordError(f"{file.name} has two columns for the same duration. Keep one of each.")
    columns = {
        x: edited(_observations(file, replace(options, column=str(i + 1))), options)
        for i, x in named.items()
    }
    if any(each.times is not None and is_series(each.times) for each in columns.values()):
        raise RecordError(f"{file.name} has several series. Give --column the finest of them.")
    return columns


def _as_specified(file: Input, specified: Specified, options: ReadOptions) -> Record:
    found, name = specified.specification, specified.chosen(options.station)
    if options.history is not None or options.covariates or options.durations:
        raise RecordError(
            f"{found.name} says what is known of each year. Leave out --history, --covariates "
            "and --durations."
        )
    keeps = keeps_regulated(found.station(name), options)
    station = name if specified.stations[1:] else None  # a plain table has no column for it
    record = _read(specified.data, replace(options, station=station, keep_regulated=keeps))
    assert record.source is not None
    if record.years is None:
        raise RecordError(f"{specified.data.name} has no years for {found.name}. Add them.")
    origin = replace(
        record.source,
        name=found.name,
        sha256=hashlib.sha256(file.content).hexdigest(),
        chosen=(f"{specified.data.name}, as {found.name} specifies", *record.source.chosen),
    )
    record = amended(record, found, name, options)
    others = [each for each in specified.stations if each != name]
    noted = [Caveat("psf-other-stations", {"names": others})] * bool(others)
    return replace(record, source=origin, caveats=(*record.caveats, *noted))


def _members(file: Input, passed: list[str]) -> Iterator[Input]:
    """Those that hold data. The names of the others are added to `passed`."""
    size = 0
    for name, content in archives.members(file.name, file.content):
        if archives.holds_no_data(name):
            passed.append(name)
            continue
        member = Input(name, unpacked(Input(name, content)))
        check_size(file.name, len(file.content), size := size + len(member.content))
        if archives.is_archive(member.content):
            raise RecordError(f"{file.name} holds another archive, {name}. Unpack it.")
        yield member


def _of_archive(file: Input, options: ReadOptions) -> Observations:
    parts, passed = [], list[str]()
    for member in _members(file, passed):
        parts.append(_of_file(member, options))
        check_rows(file.name, sum(len(part.rows) for part in parts))
    if not parts:
        raise RecordError(f"{file.name} holds no file of data. Check that it is the right one.")
    found = parts[0] if len(parts) == 1 else joined_files(file.name, parts)
    found.caveats += [Caveat("files-passed-over", {"names": passed})] * bool(passed)
    return found


def _of_file(file: Input, options: ReadOptions) -> Observations:
    opened = open_file(file, options)
    if isinstance(opened, Workbook):
        return _from_table(opened.table(options), options)
    if options.sheet:
        raise RecordError(f"{file.name} is not a workbook. Leave out --sheet.")
    start = opened.text[:5000]
    if reader := next((agency for agency in agencies.OF_TEXT if agency.recognises(start)), None):
        if options.where:
            raise RecordError(f"{file.name} has no columns to choose rows by. Leave out --where.")
        found: Observations = reader.read(file.name, opened.text, options)
    else:
        found = _from_table(opened.table(options), options)
    found.has_next_page = opened.has_next_page
    if opened.encoding_assumed:
        found.caveats.append(Caveat("assumed-encoding"))
    return found


def _from_table(table: Table, options: ReadOptions) -> Observations:
    """Rows that a condition such as sector=W passes over were still observed."""
    found = _from_rows(selected := rows_where(table, options.where), options)
    fixed = lasting_conditions(table, options.where)
    if len(fixed) == len(options.where) or found.times is None or found.already_annual:
        return found
    with suppress(InputError):  # the other rows are then not of the same series
        column = options.column or found.column
        whole = _from_rows(rows_where(table, fixed), replace(options, column=column))
        assert whole.times is not None
        if is_series(whole.times) and len(np.unique(whole.times)) > 0.99 * len(whole.times):
            return replace(
                whole, unselected=~np.isin(whole.rows, selected.rows), chosen=found.chosen
            )
    return found


def _from_rows(table: Table, options: ReadOptions) -> Observations:
    reader = next((agency for agency in agencies.OF_TABLES if agency.recognises(table)), None)
    return with_glued_flags((reader.read if reader else read_declared)(table, options))

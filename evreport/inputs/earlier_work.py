"""Read what --compare names: an earlier report's folder, or a table of its design values."""

import json
import math
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from evreport.core.errors import InputError, row_error, similar_path
from evreport.core.options import LONGEST_RETURN_PERIOD
from evreport.inputs.periods import period_key, periods_of
from evreport.planning.earlier import EarlierLevel, EarlierWork
from evreport.records.conversion import in_unit
from evreport.records.files import Input, load_input
from evreport.records.options import ReadOptions
from evreport.records.record import Record
from evreport.records.side_units import to_record_unit
from evreport.records.small_tables import SmallTable, find_table
from evreport.records.stated_units import name_and_unit
from evreport.records.tables.headings import DATE, LABEL, YEAR, words
from evreport.records.tables.numbers import looks_like_number
from evreport.records.tables.opening import open_file
from evreport.records.tables.table import listing
from evreport.records.units import conversion
from evreport.report.basis_results import BasisResults
from evreport.report.results import Results
from evreport.report.stored import load_results

KEPT = "earlier.json"
_LAYOUT = "It needs the columns period and level, and may have name, lower, upper and unit."
_HEADINGS = {
    "lower": r"(.* )?(lower|lcl)( .*)?",
    "upper": r"(.* )?(upper|ucl)( .*)?",
    "level": "level|estimate|return level",
    "name": "name|study",
    "source": "source",
}


def as_kept(source: Any) -> Input:
    """A table as it stands. Of a folder, only what the comparison needs."""
    path = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
    if path and not path.exists():
        remedy = similar_path(path, "Give a report's folder, or a table.")
        raise InputError(f"There is no {path} to compare with. {remedy}")
    if not (path and (path.is_dir() or path.name == "results.json")):
        return load_input(source)
    folder = path if path.is_dir() else path.parent
    if isinstance(results := load_results(folder / "results.json"), BasisResults):
        raise InputError(
            f"{folder} has several records. Compare it with a study that has [[records]] too."
        )
    return _kept(results, folder)


def earlier_by_name(source: str | Path) -> dict[str, Input] | None:
    """What `as_kept` gives for each record of a design basis. None for any other source."""
    path = Path(source).expanduser()
    stored = path / "results.json" if path.is_dir() else path
    if stored.name != "results.json" or not stored.exists():
        return None
    if not isinstance(results := load_results(stored), BasisResults):
        return None
    return {str(each.name): _kept(each, stored.parent) for each in results.records}


def _kept(results: Results, folder: Path) -> Input:
    if (design := results.design) is None:
        raise InputError(f"{folder} has no design level to compare with. Give another folder.")
    name = f"The report of {results.provenance.date}"
    work = EarlierWork(
        source=folder.resolve().name,
        unit=results.record.unit,
        levels=tuple(
            EarlierLevel(name, x.period, x.estimate, x.lower, x.upper) for x in design.levels
        ),
        record=results.record,
        period=design.period,
        method=design.method,
        release=results.provenance.versions.get("evreport"),
    )
    content = json.dumps(TypeAdapter(EarlierWork).dump_python(work), allow_nan=False)
    return Input(KEPT, content.encode())


def earlier_work(file: Input, record: Record) -> EarlierWork:
    """In the record's unit. It is refused unless it can be set beside this record's levels."""
    work = _of_folder(file, record) if file.name == KEPT else _of_table(file, record)
    if work.record is not None and work.record.minima != record.minima:
        raise InputError(f"Only one of {work.source} and this study is of minima. Check --compare.")
    return work


def _of_folder(file: Input, record: Record) -> EarlierWork:
    try:
        work = TypeAdapter(EarlierWork).validate_python(json.loads(file.content))
    except (ValueError, ValidationError, RecursionError) as error:
        raise InputError(f"{KEPT} is damaged. Give --compare the earlier folder again.") from error
    change = to_record_unit(work.source, work.unit, record.unit)
    if not change.original:
        return work
    convert = change.of_level
    levels = (
        EarlierLevel(x.name, x.period, convert(x.estimate), convert(x.lower), convert(x.upper))
        for x in work.levels
    )
    return replace(
        work,
        unit=record.unit,
        levels=tuple(levels),
        record=work.record and in_unit(work.record, record.unit, change.factor, change.offset),
        converted_from=(change.original,),
    )


def _key_of(heading: str) -> str | None:
    name = words(name_and_unit(heading)[0])
    known = (key for key, pattern in _HEADINGS.items() if re.fullmatch(pattern, name))
    return next(known, None) or period_key(heading)


def _of_table(file: Input, record: Record) -> EarlierWork:
    found = find_table(open_file(file, ReadOptions()), _key_of, ["period|aep"], fewest_columns=2)
    table = found and _with_levels(found, record)
    if table is None:
        raise InputError(f"{file.name} has no earlier levels to compare with. {_LAYOUT}")
    table.notify_of_unused()
    names = [" ".join(x.split()) for x in table.texts("name" if "name" in table.keys else "source")]
    amounts = table.amounts("level", "lower", "upper")
    units = dict.fromkeys(x.unit for column in amounts for x in column)
    changes = {unit: to_record_unit(file.name, unit, record.unit) for unit in units}
    numbers = ([changes[x.unit].of_level(x.value) for x in column] for column in amounts)
    levels: dict[tuple[str, float], EarlierLevel] = {}
    for row, name, *values in zip(table.rows, names, periods_of(table), *numbers, strict=True):
        level = _level(file.name, row, name or "The earlier study", *map(float, values))
        if levels.setdefault((level.name, level.period), level) is not level:
            raise row_error(file.name, row, "this period is listed twice. Give each study a name.")
    if not record.unit and len(stated := [*filter(None, units)]) > 1:
        raise InputError(f"{file.name} mixes {' and '.join(stated)}. Give the record's --unit.")
    return EarlierWork(
        source=file.name,
        unit=record.unit,
        levels=(*levels.values(),),
        converted_from=tuple(x.original for x in changes.values() if x.original),
    )


def _with_levels(table: SmallTable, record: Record) -> SmallTable | None:
    """The levels may be headed by their variable, such as Flow. Their unit tells it from others."""

    def holds_values(index: int) -> bool:
        name = words(table.headings[index])
        is_label = not name or YEAR.fullmatch(name) or DATE.fullmatch(name) or LABEL.fullmatch(name)
        cells = ("".join(row[index:][:1]) for row in table.rows.values())
        return not (table.keys[index] or is_label) and any(map(looks_like_number, cells))

    def suits(index: int) -> bool:
        unit = name_and_unit(table.headings[index])[1]
        return not (unit and record.unit) or conversion(unit, record.unit) is not None

    named = [i for i, key in enumerate(table.keys) if key == "level"]
    others = [*filter(holds_values, range(len(table.keys)))]
    found = [*filter(suits, named)] or [*filter(suits, others)] or named or others
    if found[1:]:
        raise InputError(
            f"{table.name} has several columns of numbers: "
            f"{listing(table.headings[i] for i in found)}. Head the one to compare with level."
        )
    keys = ["level" if i in found else "" if i in named else x for i, x in enumerate(table.keys)]
    return table._replace(keys=keys) if found and table.rows else None


def _level(
    file: str, row: int, name: str, period: float, estimate: float, lower: float, upper: float
) -> EarlierLevel:
    if not (1 < period <= LONGEST_RETURN_PERIOD and math.isfinite(estimate)):
        raise row_error(file, row, "give a return period in years, above 1, and its level.")
    if lower > estimate or upper < estimate:
        raise row_error(file, row, "the level lies outside its own limits. Correct it.")
    lower, upper = (
        -math.inf if math.isnan(lower) else lower,
        math.inf if math.isnan(upper) else upper,
    )
    return EarlierLevel(name, period, estimate, lower, upper)

"""Read what --compare names: an earlier report's folder, or a table of its design values."""

import json
import math
import os
import re
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from evreport.core.errors import InputError, row_error, similar_path
from evreport.core.options import LONGEST_RETURN_PERIOD
from evreport.planning.earlier import EarlierLevel, EarlierWork
from evreport.records.files import Input, load_input
from evreport.records.options import ReadOptions
from evreport.records.record import Record
from evreport.records.small_tables import find_table
from evreport.records.tables.opening import open_file
from evreport.records.units import known_unit, split_heading
from evreport.report.stored import load_results

KEPT = "earlier.json"
_LAYOUT = "It needs the columns period and level, and may have name, lower, upper and unit."
_HEADINGS = {
    "period": "period|return period",
    "level": "level|estimate|return level",
    "lower": "lower|lower limit",
    "upper": "upper|upper limit",
    "name": "name|study",
    "source": "source",
    "unit": "units?",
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
    results = load_results(folder / "results.json")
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
    """It is refused unless it can be set beside this record's levels."""
    work = _of_folder(file) if file.name == KEPT else _of_table(file)
    units = [unit and (known_unit(unit) or unit) for unit in (work.unit, record.unit)]
    if all(units) and units[0] != units[1]:
        raise InputError(
            f"{work.source} is in {work.unit}, and the record in {record.unit}. Convert the "
            "earlier values, and give them to --compare as a table."
        )
    if work.record is not None and work.record.minima != record.minima:
        raise InputError(f"Only one of {work.source} and this study is of minima. Check --compare.")
    return work


def _of_folder(file: Input) -> EarlierWork:
    try:
        return TypeAdapter(EarlierWork).validate_python(json.loads(file.content))
    except (ValueError, ValidationError, RecursionError) as error:
        raise InputError(f"{KEPT} is damaged. Give --compare the earlier folder again.") from error


def _key_of(heading: str) -> str | None:
    name = split_heading(heading)[0] or ""
    return next((key for key, known in _HEADINGS.items() if re.fullmatch(known, name, re.I)), None)


def _of_table(file: Input) -> EarlierWork:
    table = find_table(open_file(file, ReadOptions()), _key_of, ["period", "level"])
    if not (table and table.rows):
        raise InputError(f"{file.name} has no earlier levels to compare with. {_LAYOUT}")
    table.notify_of_unused()
    names, limits = (
        table.texts("name" if "name" in table.keys else "source"),
        ("level", "lower", "upper"),
    )
    headings = (x for x, key in zip(table.headings, table.keys, strict=True) if key in limits)
    units = [*(split_heading(heading)[1] for heading in headings), *table.texts("unit")]
    if len(found := {known_unit(x) or x for x in units if x}) > 1:
        raise InputError(f"{file.name} mixes {' and '.join(sorted(found))}. Use the record's unit.")
    numbers = (*table.numbers("period"), *table.numbers(*limits))
    levels: dict[tuple[str, float], EarlierLevel] = {}
    for row, name, *values in zip(table.rows, names, *numbers, strict=True):
        level = _level(file.name, row, name or "The earlier study", *map(float, values))
        if levels.setdefault((level.name, level.period), level) is not level:
            raise row_error(file.name, row, "this period is listed twice. Give each study a name.")
    return EarlierWork(source=file.name, unit=max(found, default=None), levels=(*levels.values(),))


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

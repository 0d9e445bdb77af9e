"""Read what --allowance gives: an amount, a percentage, or a table of scenarios."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from evreport.core import progress
from evreport.core.allowances import Scenario, parse_allowance
from evreport.core.errors import InputError, row_error
from evreport.inputs.periods import period_key, periods_of, years_in
from evreport.planning.allowances import conversion_of
from evreport.records.files import load_input
from evreport.records.kinds import KINDS
from evreport.records.options import ReadOptions
from evreport.records.record import Record
from evreport.records.small_tables import find_table, without_unit
from evreport.records.stated_units import FACTOR, split_amount, unit_named
from evreport.records.tables.numbers import is_blank, looks_like_number
from evreport.records.tables.opening import open_file

_COLUMNS = [item.name for item in fields(Scenario)]
_NAMES = {"from": "baseline", "epoch": "year"}  # the first cannot be a name in Python
_OF_ALLOWANCES = re.compile(r"(\w+_)?(allowance|uplift)s?|(change_)?factor|multiplier")
_LAYOUT = (
    "It needs a column called allowance, and may have scenario, year, return_period, unit, from "
    "and source."
)
_EPOCH = re.compile(r"\d{3}0['’]?s|\d{4} ?([-–]|to) ?\d{4}")
_LARGEST_FACTOR = 5


def names_file(given: Any) -> bool:
    """Text that starts like a number and is no file is a mistyped amount."""
    if not isinstance(given, str) or looks_like_number(given) or split_amount(given)[1]:
        return False
    return bool(re.search(r"[/\\]|\.[A-Za-z]\w*$", given)) or Path(given).exists()


def allowance_option(given: Any) -> float | str | tuple[Scenario, ...]:
    if isinstance(given, os.PathLike) or names_file(given) or hasattr(given, "columns"):
        return _of_table(given)
    if not isinstance(given, list | tuple):
        return _allowance(str(given))
    rows = {n: vars(x) if isinstance(x, Scenario) else x for n, x in enumerate(given, start=1)}
    return _scenarios("The table of allowances", rows)


def check_allowances(scenarios: tuple[Scenario, ...], record: Record, asked: list[float]) -> None:
    """`asked` are the study's return periods."""
    has_datum = record.kind != "other" and not KINDS[record.kind].has_zero
    if has_datum and any(each.percent is not None for each in scenarios):
        raise InputError(
            f"A percentage of a {KINDS[record.kind].noun} would depend on its datum. Give "
            "--allowance as an amount."
        )
    for each in scenarios:
        conversion_of(each, record)
    if scenarios and not any(each.is_for(asked[0]) for each in scenarios):
        raise InputError(
            f"No allowance is for the design's return period of {asked[0]:,.10g} years. Add a row "
            "for it, or put one of the table's periods first in --return-period."
        )
    if idle := {x.return_period or 0 for x in scenarios if not any(map(x.is_for, asked))}:
        periods = ", ".join(f"{period:.10g}" for period in sorted(idle))
        progress.notify(
            f"The allowances for these return periods are not shown: {periods}. Add them to "
            "--return-period."
        )


def _allowance(text: str, unit: str | None = None) -> float | str:
    """As a Scenario holds it, where a factor is a percentage."""
    number, typed = split_amount(text)
    if typed and unit and typed != unit:
        raise InputError(f"The allowance {text!r} is also said to be in {unit}. State one unit.")
    if (unit := typed or unit) != FACTOR:
        return parse_allowance(f"{number} {unit}" if unit else text)
    factor = parse_allowance(number)
    if isinstance(factor, str) or not 0 < factor < _LARGEST_FACTOR:
        raise InputError(
            f"A factor is above 0 and below {_LARGEST_FACTOR}, such as 1.2 for 20% more, and not "
            f"{number}. If it is a percentage, add its percent sign."
        )
    return f"{100 * factor - 100:.10g}%"


def _key_of(heading: str) -> str | None:
    plain = _NAMES.get(plain := without_unit(heading), plain)
    if _OF_ALLOWANCES.fullmatch(plain):
        return "allowance"
    return period_key(heading) or (plain if plain in _COLUMNS else None)


def _of_table(source: Any) -> tuple[Scenario, ...]:
    opened = open_file(load_input(source), ReadOptions())
    # A title may be the one word "Allowances", so a row of several headings is sought first.
    tables = (find_table(opened, _key_of, ["allowance"], fewest) for fewest in (2, 1))
    if (table := next(filter(None, tables), None)) is None:
        raise InputError(f"{opened.name} is not a table of allowances. {_LAYOUT}")
    if not table.rows:
        raise InputError(f"{table.name} has no rows. {_LAYOUT}")
    if "period" in table.keys and all(map(_EPOCH.fullmatch, table.texts("period"))):
        table.keys[table.keys.index("period")] = "" if "year" in table.keys else "year"
    table.notify_of_unused()
    (amounts,) = table.amounts("allowance", may_be_relative=True)
    typed = zip(amounts, table.texts("allowance"), strict=True)
    table.refuse_shares([amount for amount, text in typed if "%" not in text])
    columns: dict[str, list[Any]] = {key: table.texts(key) for key in _COLUMNS} | {
        "allowance": ["" if math.isnan(x.value) else x.value for x in amounts],
        "unit": [x.unit for x in amounts],
        "return_period": [None if math.isnan(x) else x for x in periods_of(table)],
    }
    cells = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return _scenarios(table.name, dict(zip(table.rows, cells, strict=True)))


def _scenarios(name: str, rows: Mapping[int, Any]) -> tuple[Scenario, ...]:
    found: dict[object, Scenario] = {}
    for number, row in rows.items():
        row = {_NAMES.get(k, k): v for k, v in row.items()} if isinstance(row, Mapping) else row
        if not (isinstance(row, Mapping) and row.keys() <= {*_COLUMNS, "unit"}):
            raise row_error(name, number, f"this is not a row of allowances. {_LAYOUT}")
        try:
            each = _scenario({k: str(v) for k, v in row.items() if v not in (None, "", "NA")})
        except InputError as error:
            raise InputError(f"{name}, row {number}: {error.args[0]}") from None
        alike = (x for x in found.values() if (x.scenario, x.year) == (each.scenario, each.year))
        if any(x.baseline != each.baseline for x in alike):
            raise row_error(name, number, "this scenario counts from two years. Give it one.")
        if found.setdefault((each.scenario, each.year, each.return_period), each) is not each:
            raise row_error(name, number, "this scenario and year are listed twice. Keep one.")
    if not found:
        raise InputError(f"{name} has no rows. {_LAYOUT}")
    return tuple(found.values())


def _scenario(texts: Mapping[str, str]) -> Scenario:
    if "allowance" not in texts:
        raise InputError("The allowance is blank. Fill it in, or delete the row.")
    year, period, unit = texts.get("year", ""), texts.get("return_period"), texts.get("unit")
    try:
        years = None if period is None else float(years_in(period))
    except ValueError:
        years = 0
    if years is not None and not 0 < years < math.inf:
        raise InputError(f"{period!r} is not a return period such as 100. Correct it.")
    return Scenario(
        _allowance(texts["allowance"], unit and (unit_named(unit) or unit)),
        " ".join(texts.get("scenario", "").split()) or None,
        year if _EPOCH.fullmatch(year) else _year(year),
        texts.get("source"),
        _year(texts.get("baseline", "")),
        years,
    )


def _year(text: str) -> int | None:
    if is_blank(text):
        return None
    if not re.fullmatch(r"\d{4}(\.0)?", text):
        raise InputError(f"{text!r} is not a year such as 2070. Correct it.")
    return int(text[:4])

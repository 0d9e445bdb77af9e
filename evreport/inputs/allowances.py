"""Read what --allowance gives: an amount, a percentage, or a table of scenarios."""

import os
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from evreport.core.allowances import Scenario, is_allowance, parse_allowance
from evreport.core.errors import InputError, row_error
from evreport.records.files import load_input
from evreport.records.kinds import KINDS
from evreport.records.options import ReadOptions
from evreport.records.record import Record
from evreport.records.small_tables import find_table, plain_heading
from evreport.records.tables.opening import open_file
from evreport.records.tables.workbooks import has_percent_format

_COLUMNS = [item.name for item in fields(Scenario)]
_NAMES = {"from": "baseline"}  # which cannot be a name in Python
_LAYOUT = "It needs a column called allowance, and may have scenario, year, from and source."


def names_file(given: Any) -> bool:
    """Text that starts like a number and is no file is a mistyped amount."""
    if not isinstance(given, str) or is_allowance(given):
        return False
    return bool(re.search(r"[/\\]|\.[A-Za-z]\w*$", given)) or Path(given).exists()


def allowance_option(given: Any) -> float | str | tuple[Scenario, ...]:
    if isinstance(given, os.PathLike) or names_file(given) or hasattr(given, "columns"):
        return _of_table(given)
    if not isinstance(given, list | tuple):
        return parse_allowance(given)
    rows = {n: vars(x) if isinstance(x, Scenario) else x for n, x in enumerate(given, start=1)}
    return _scenarios("The table of allowances", rows)


def check_allowances(scenarios: tuple[Scenario, ...], record: Record) -> None:
    has_datum = record.kind != "other" and not KINDS[record.kind].has_zero
    if has_datum and any(each.percent is not None for each in scenarios):
        raise InputError(
            f"A percentage of a {KINDS[record.kind].noun} would depend on its datum. Give "
            "--allowance as an amount."
        )


def _of_table(source: Any) -> tuple[Scenario, ...]:
    def key_of(heading: str) -> str | None:
        plain = _NAMES.get(plain := plain_heading(heading), plain)
        return plain if plain in _COLUMNS else None

    opened = open_file(load_input(source), ReadOptions())
    if (table := find_table(opened, key_of, ["allowance"])) is None:
        raise InputError(f"{opened.name} is not a table of allowances. {_LAYOUT}")
    table.notify_of_unused()
    columns = {key: table.texts(key) for key in _COLUMNS}
    if "%" in table.headings[table.keys.index("allowance")]:
        columns["allowance"] = [text.removesuffix("%") + "%" for text in columns["allowance"]]
    elif table.separator == "":
        _refuse_shares(table.name, columns["allowance"], source)
    cells = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return _scenarios(table.name, dict(zip(table.rows, cells, strict=True)))


def _refuse_shares(name: str, texts: list[str], source: Any) -> None:
    """A workbook stores 20% as 0.2, and only its format tells that from an amount."""
    if has_percent_format(load_input(source).content) and not all("%" in text for text in texts):
        raise InputError(
            f"{name} has cells that are formatted as percentages, which it stores as 0.2 for 20%. "
            "Save it as CSV, so that they keep their percent signs."
        )


def _scenarios(name: str, rows: Mapping[int, Any]) -> tuple[Scenario, ...]:
    found: dict[tuple[str | None, int | None], Scenario] = {}
    for number, row in rows.items():
        row = {_NAMES.get(k, k): v for k, v in row.items()} if isinstance(row, Mapping) else row
        if not (isinstance(row, Mapping) and row.keys() <= {*_COLUMNS}):
            raise row_error(name, number, f"this is not a row of allowances. {_LAYOUT}")
        texts = {k: str(v) for k, v in row.items() if v not in (None, "", "NA")}
        year, baseline = (texts.get(key, "").removesuffix(".0") for key in ("year", "baseline"))
        for text in (x for x in (year, baseline) if x and not re.fullmatch(r"\d{4}", x)):
            raise row_error(name, number, f"{text!r} is not a year such as 2070. Correct it.")
        try:
            each = Scenario(
                texts.get("allowance", ""),
                texts.get("scenario"),
                int(year or 0) or None,
                texts.get("source"),
                int(baseline or 0) or None,
            )
        except InputError as error:
            raise InputError(f"{name}, row {number}: {error.args[0]}") from None
        if found.setdefault((each.scenario, each.year), each) is not each:
            raise row_error(name, number, "this scenario and year are listed twice. Keep one.")
    if not found:
        raise InputError(f"{name} has no rows. {_LAYOUT}")
    return tuple(found.values())

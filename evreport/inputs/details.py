"""What a table may say of a site besides its record: its place, its costs and its full name."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from types import MappingProxyType
from typing import Any

from evreport.core import progress
from evreport.core.errors import InputError, row_error
from evreport.inputs.definition import Definition
from evreport.inputs.options import OPTIONS
from evreport.inputs.periods import plain_years
from evreport.records.files import load_input
from evreport.records.options import ReadOptions
from evreport.records.side_units import to_record_unit
from evreport.records.small_tables import SmallTable, find_table, plain_heading
from evreport.records.stated_units import PERCENT, name_and_unit, split_amount
from evreport.records.tables import headings
from evreport.records.tables.numbers import is_blank, looks_like_number
from evreport.records.tables.opening import open_file

Details = Mapping[str, Any]
NO_DETAILS: Details = MappingProxyType({})
_HEADINGS = {
    "latitude": r"lat|latitude|dec_lat_va",
    "longitude": r"lon|long|lng|longitude|dec_long_va",
    "name": r"(site_|station_)?name|station_nm",
    "area": r"((catchment|drainage|drain|basin)_)?area(_va|_(sq_?)?(km|mi)[2²]?)?",
    "cost_per_year": r"cost_per_year",
    "cost_per_margin": r"cost_per_margin",
}
_LEVELS = ("level", "adopt", "threshold", "censor_below")
_IN_RECORD_UNIT = (*_LEVELS, "target_se")
_SQUARE_KILOMETRES = {"mi": 2.589988, "va": 2.589988, "ha": 0.01, "acre": 0.00404686, "m2": 1e-6}
_SHARES = ("aep", "discount_rate")
_SCALED = re.compile(r"(?i)[(\[].*(thousand|million|000|[£$€] ?[km]\b|\b[km] ?[£$€])")


def detail_named(heading: str) -> str | None:
    plain = plain_heading(heading)
    return next((key for key, known in _HEADINGS.items() if re.fullmatch(known, plain)), None)


def details_in(row: Mapping[str, str]) -> Details:
    """Numbers stay as text until the settings check them, so that a bad one stops only its site."""
    return {key: text for key, text in row.items() if key in _HEADINGS and text.strip()}


def rows_of(table: SmallTable) -> list[dict[str, str]]:
    """The filled cells of each row by their key, with numbers as the settings take them."""
    columns = {key: _with_units(table, key) for key in filter(None, table.keys)}
    rows = (zip(columns, cells, strict=True) for cells in zip(*columns.values(), strict=True))
    return [{key: cell for key, cell in row if cell} for row in rows]


def in_record_unit(study: Definition, given: Mapping[str, Any]) -> dict[str, Any]:
    """A site's settings, with any such as "450 mm" converted. Only those have its record read."""
    typed = {key: split_amount(given[key]) for key in _IN_RECORD_UNIT if key in given}
    stated = {key: (x, unit) for key, (x, unit) in typed.items() if unit not in (None, PERCENT)}
    settings = {key: value for key, value in given.items() if key not in stated}
    to = study.with_settings(settings).record.unit if stated else None
    for key, (number, unit) in stated.items():
        if not looks_like_number(number) or "," in number:
            raise InputError(f"The site's {key} cannot be {given[key]!r}. Give a plain number.")
        change = to_record_unit(f"The site's {key}", unit, to)
        settings[key] = (change.of_level if key in _LEVELS else change.of_difference)(float(number))
        if change.original:
            progress.notify(f"The {key} of {given[key]} was converted to {settings[key]:g} {to}.")
    return settings


def _with_units(table: SmallTable, key: str) -> list[str]:
    """A number takes the unit of its cell, its heading or the title, as in "5%" or "450 mm"."""
    if key == "area":
        return _square_kilometres(table)
    if key == "return_period":
        return plain_years(table.texts(key))
    if key not in (*_IN_RECORD_UNIT, *_SHARES, "allowance"):
        return _with_plain_numbers(table, key, table.texts(key))
    stated = name_and_unit(table.heading(key), may_be_relative=True)[1]
    if not (stated or key in _SHARES or "unit" in table.keys):
        stated = table.noted_unit(may_be_relative=False)
    cells = [split_amount(text) for text in table.texts(key)]
    numbers = _with_plain_numbers(table, key, [number for number, _ in cells])

    def joined(number: str, unit: str | None) -> str:
        if not (unit and looks_like_number(number)) or (key in _SHARES and unit != PERCENT):
            return number
        if key == "discount_rate" and "," not in number:
            return _plain(float(number) / 100)
        return number + ("%" if unit == PERCENT else f" {unit}")

    return [joined(x, typed or stated) for x, (_, typed) in zip(numbers, cells, strict=True)]


def _square_kilometres(table: SmallTable) -> list[str]:
    """A column of the same name may hold the names of regions, and is then passed over."""
    heading = table.heading("area")
    stated = re.search(
        r"(?i)(?<![a-z])(sq)?(mi|va$|ha|acre|m[2²])", heading
    )  # the USGS's va is mi²
    size = _SQUARE_KILOMETRES[stated[2].lower().replace("²", "2")] if stated else 1.0
    try:
        return [_plain(size * number) for number in table.numbers("area")[0]]
    except InputError:
        return [""] * len(table.rows)


def _with_plain_numbers(table: SmallTable, key: str, texts: list[str]) -> list[str]:
    if key not in OPTIONS or not OPTIONS[key].takes_decimals:
        return texts
    if key.startswith("cost_per"):  # which alone may have marks for thousands
        if _SCALED.search(table.heading(key)):
            raise InputError(
                f"{table.name} has costs in thousands or millions. Give them in full, and take "
                f"the scale out of the heading {table.heading(key)!r}."
            )
        with suppress(InputError):
            return [
                _plain(number)
                for number in table.parsed([key], [x.strip("£$€¥ ") for x in texts])[0]
            ]

    def plain(text: str) -> str:
        is_grouped = key not in ("latitude", "longitude") and re.search(r"[1-9]\d*,\d{3}$", text)
        if not (is_grouped or "." in text):  # 1,200 could be either, and is refused
            text = text.replace(",", ".")
        if is_blank(text) or looks_like_number(text):  # the settings judge the rest, such as 5%
            with suppress(InputError):
                one = table._replace(keys=[key], rows={1: [text]}, separator=",")
                return _plain(one.numbers(key)[0][0])
        return text

    return [*map(plain, texts)]


def _plain(number: float) -> str:
    return "" if math.isnan(number) else f"{number:.15g}"


def read_details(source: Any) -> dict[str, Details]:
    """By site, from a table whose other columns are passed over."""
    opened = open_file(load_input(source), ReadOptions())
    table = find_table(opened, detail_named, ["latitude", "longitude"])
    names = map(headings.words, table.headings if table else ())
    site = next((i for i, name in enumerate(names) if headings.STATION.fullmatch(name)), None)
    if table is None or site is None:
        raise InputError(
            f"{opened.name} needs columns called site, latitude and longitude. Add them."
        )
    table.keys[site] = "site"
    found: dict[str, Details] = {}
    for number, row in zip(table.rows, rows_of(table), strict=True):
        if "site" not in row:
            raise row_error(opened.name, number, "the site is blank. Fill it in.")
        if (name := row["site"]) in found:
            raise InputError(f"{opened.name} lists the site {name!r} twice. Keep one row.")
        found[name] = details_in(row)
    return found

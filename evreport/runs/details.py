"""What a table may say of a site besides its record: its place, its costs and its full name."""

import re
from collections.abc import Mapping
from contextlib import suppress
from types import MappingProxyType
from typing import Any

from evreport.core.errors import InputError
from evreport.records.files import load_input
from evreport.records.options import ReadOptions
from evreport.records.small_tables import SmallTable, find_table, plain_heading
from evreport.records.tables import headings
from evreport.records.tables.numbers import is_blank
from evreport.records.tables.opening import open_file
from evreport.runs.options import OPTIONS

Details = Mapping[str, Any]
NO_DETAILS: Details = MappingProxyType({})
_HEADINGS = {
    "latitude": r"lat|latitude|dec_lat_va",
    "longitude": r"lon|long|lng|longitude|dec_long_va",
    "name": r"(site_|station_)?name|station_nm",
    "cost_per_year": r"cost_per_year",
    "cost_per_margin": r"cost_per_margin",
}


def detail_named(heading: str) -> str | None:
    plain = plain_heading(heading)
    return next((key for key, known in _HEADINGS.items() if re.fullmatch(known, plain)), None)


def details_in(row: Mapping[str, str]) -> Details:
    """Numbers stay as text until the settings check them, so that a bad one stops only its site."""
    return {key: text for key, text in row.items() if key in _HEADINGS and text.strip()}


def rows_of(table: SmallTable) -> list[dict[str, str]]:
    """The filled cells of each row by their key, with numbers as the settings take them."""
    columns = {key: _with_plain_numbers(table, key) for key in filter(None, table.keys)}
    rows = (zip(columns, cells, strict=True) for cells in zip(*columns.values(), strict=True))
    return [{key: cell for key, cell in row if cell} for row in rows]


def _with_plain_numbers(table: SmallTable, key: str) -> list[str]:
    texts = table.texts(key)
    if key not in OPTIONS or not OPTIONS[key].takes_decimals:
        return texts
    if key.startswith("cost_per"):  # which alone may have marks for thousands
        with suppress(InputError):
            return [
                text and f"{x:.15g}" for text, x in zip(texts, *table.numbers(key), strict=True)
            ]
    texts = ["" if text != "none" and is_blank(text) else text.replace("−", "-") for text in texts]
    return [re.sub(r"^(-?\d+),(\d+ ?%?)$", r"\1.\2", text) for text in texts]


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
    for row in rows_of(table):
        if (name := row.get("site", "")) in found:
            raise InputError(f"{opened.name} lists the site {name!r} twice. Keep one row.")
        found[name] = details_in(row)
    return found

"""What a table may say of a site besides its record: its place, its costs and its full name."""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from evreport.core.errors import InputError
from evreport.records.files import load_input
from evreport.records.options import ReadOptions
from evreport.records.tables import headings
from evreport.records.tables.opening import open_file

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
    plain = re.sub(r"[ -]", "_", heading.strip().lower())
    return next((key for key, known in _HEADINGS.items() if re.fullmatch(known, plain)), None)


def details_in(row: Mapping[str, str]) -> Details:
    """Numbers stay as text until the settings check them."""
    return {key: text for key, text in row.items() if key in _HEADINGS and text.strip()}


def read_details(source: Any) -> dict[str, Details]:
    """By site, from a table whose other columns are passed over."""
    file = load_input(source)
    header, *rows = [row for row in open_file(file, ReadOptions()).rows() if "".join(row).strip()]
    keys = [detail_named(name) or "" for name in header]
    sites = [i for i, name in enumerate(header) if headings.STATION.fullmatch(headings.words(name))]
    if not sites or not {"latitude", "longitude"} <= set(keys):
        raise InputError(
            f"{file.name} needs columns called site, latitude and longitude. Add them."
        )
    found: dict[str, Details] = {}
    for row in rows:
        name = "".join(row[sites[0] :][:1]).strip()
        if name in found:
            raise InputError(f"{file.name} lists the site {name!r} twice. Keep one row.")
        found[name] = details_in(dict(zip(keys, row, strict=False)))
    return found

"""The UK National River Flow Archive's .AM files of annual maxima."""

import re
from collections.abc import Sequence

import numpy as np

from evreport.core.errors import RecordError
from evreport.records.agencies.common import observe_dated, pick_variable, table_of
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions, month_number
from evreport.records.years import YearDefinition

CREDIT = "UK National River Flow Archive"
_UNITS = {"flow": "m³/s", "stage": "m"}


def recognises(start: str) -> bool:
    return bool(re.search(r"^\[AM (Values|Details)\]", start, re.M | re.I))


def read(file: str, text: str, options: ReadOptions) -> Observations:
    sections = _sections(file, text)
    rows: dict[int, Sequence[str]] = {
        row: (*line.split(","), "", "")[:3] for row, line in sections.get("am values", {}).items()
    }
    table = table_of(file, ("date", *_UNITS), rows)
    variable = pick_variable(file, _UNITS, options.column or "flow")
    found = observe_dated(table, table.named(variable), table.named("date"), options)
    found.format, found.credit = "NRFA annual maxima", CREDIT
    found.variable, found.unit = f"Peak {variable}", _UNITS[variable]
    found.site = "".join(f"NRFA station {n}" for n in sections.get("station number", {}).values())
    details = " ".join(sections.get("am details", {}).values())
    month = re.search(r"Water Year, *(\w+)", details, re.I)
    found.first_month = 1 if "calendar" in details.lower() else 10
    if month:
        found.first_month = month_number(month[1], file)
    found.paired = found.already_annual = True

    assert found.times is not None
    definition = YearDefinition(found.first_month, "start")
    # The water day starts at 09:00. A peak dated on the year's first day, with no time, closed the
    # year before if that year has no other.
    years, before = definition.years_of(found.times), found.times - np.timedelta64(9, "h")
    timed = table.named("date").matches(r"(?<!00):\d\d:|:(?!00)\d\d")
    shared = np.bincount(years - years.min())[years - years.min()] > 1
    closes = shared & ~np.isin(years - 1, years)
    found.times = np.where(timed | closes, before, found.times)
    years = definition.years_of(found.times)

    rejected = np.zeros(len(years), bool)
    for line in sections.get("am rejected", {}).values():
        limits = [int(year) for year in re.findall(r"\d{4}", line)]
        for first, last in zip(limits[::2], limits[1::2] or limits, strict=False):
            rejected |= (first <= years) & (years <= last)
    found.set_aside = {"rejected": rejected}
    return found


def _sections(file: str, text: str) -> dict[str, dict[int, str]]:
    """The lines between each [Title] and its [END], by row number."""
    sections: dict[str, dict[int, str]] = {}
    title = None
    for row, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line.startswith("["):
            title = None if line.lower() == "[end]" else line.strip("[]").lower()
        elif line and title:
            sections.setdefault(title, {})[row] = line
    if title:
        raise RecordError(f"{file} is cut short: its last [END] is missing. Download it again.")
    return sections

"""Environment Canada's short-duration rainfall files. Their first table has the annual maxima."""

import re
from collections.abc import Sequence

from evreport.records.agencies.common import table_of
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.roles import read_ordinary_table
from evreport.records.tables.table import Table

_HEADING = re.compile(r"Year|\d+ (?:min|h)\b")


def recognises(start: str) -> bool:
    return "Short Duration Rainfall Intensity-Duration-Frequency Data" in start


def table_in(file: str, text: str) -> Table:
    headings: list[str] = []
    rows: dict[int, Sequence[str]] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if re.match(r"\s*Year +\d+ min", line):
            headings = _HEADING.findall(line)
        elif headings and re.match(r"\s*\d{4}\s", line) and len(line.split()) == len(headings):
            rows[number] = line.split()
        elif rows and line.strip().startswith("---"):
            break
    return table_of(file, headings, rows)


def read(file: str, text: str, options: ReadOptions) -> Observations:
    found = read_ordinary_table(table_in(file, text), options)
    found.blank_codes([-99.9])
    found.format, found.credit = "Environment Canada IDF", "Environment and Climate Change Canada"
    found.variable, found.unit = f"Rainfall in {found.column}", "mm"
    if named := re.search(r"^=+\s+(\S.*?)\s+[A-Z]{2}\s+(\w{7})\s*$", text, re.M):
        found.site = f"{named[1].title()} ({named[2]})"
    return found

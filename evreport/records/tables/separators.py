"""What separates the cells of a text table, and the cutting of one line into them."""

import csv
import re
from collections import Counter

import numpy as np

from evreport.core.errors import RecordError
from evreport.records.tables.layout import COMMENT, Row
from evreport.records.units import known_unit

MOST_COLUMNS = 2000
# Numbers with spaces between them, beside others with tabs. 1 234 567 is one number.
_SPACED_IN_TABS = re.compile(r"^ *\d{4} +\d\d? +\d\d?[ \d]*\t")


def split_line(file: str, line: str, separator: str) -> Row:
    if separator == " ":
        line = re.sub(f"^({COMMENT}+) +", r"\1", line.replace("\t", " ").strip(" "))
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise RecordError(f"{file} has a line too long for a table. Check the file.") from error
    if len(cells) > MOST_COLUMNS:
        raise RecordError(f"{file} has over {MOST_COLUMNS:,} columns. Put one value on each row.")
    return [cell.strip() for cell in cells]


def find_separator(lines: list[str], decimal: str | None) -> str:
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.I)):
        return declared[1]
    plain = [re.sub(r'"[^"]*"', '"0"', line) for line in lines if not re.match(COMMENT, line)]
    plain = plain if re.search(r"\d", "".join(plain)) else lines  # every name may start with #
    data = [line for line in plain if re.search(r"\d", line) and len(line) < 2000][-100:]
    data = [line for line in data if not re.search(r"[^\W\d]{3} [^\W\d]{3}", line)] or data

    def usual(found: list[bool]) -> bool:
        return 2 * sum(found) > len(found)

    if usual([bool(_SPACED_IN_TABS.search(line)) for line in data]):
        return " "
    for separator in "\t;|":
        if usual([separator in line for line in data]):
            return separator
    if usual(["," in line for line in data]) and not usual(list(map(_has_spaced_numbers, data))):
        return "\t" if _is_one_column(plain, data, decimal) else ","
    return " " if usual([bool(re.search(r"\S +[-−+(]?[\d.]", line)) for line in data]) else "\t"


def _has_spaced_numbers(line: str) -> bool:
    """Whether spaces separate the cells, and every comma is inside a number."""
    cells = join_spaced_dates(line).replace("\u00a0", "").split()
    number = r"[-−+]?[\d.]+(,\d+|(,\d{3})+(\.\d+)?)"
    plain = [cell for cell in cells if "," not in cell]
    has_datum = any(re.search(r"\d", cell) for cell in plain)
    return has_datum and all(re.fullmatch(number, cell) for cell in cells if "," in cell)


def _is_one_column(lines: list[str], data: list[str], decimal: str | None) -> bool:
    """Whether the commas are inside the numbers of a single column."""
    if not all(re.fullmatch(r"\s*[-−]?[\d.]+(,\d+)?\s*", line) for line in data):
        return False
    words = [line for line in lines if re.match(r"\s*[^\W\d]", line)]
    whole_parts = [line.partition(",")[0].strip() for line in data]
    years = all(re.fullmatch(r"1[6-9]\d\d|20\d\d", part) for part in whole_parts)
    return decimal == "," or (bool(words) and "," not in "".join(words) and not years)


def join_spaced_dates(text: str) -> str:
    """So that `31 Jan 2024 06:00` stays one cell where spaces also separate the cells."""
    if re.search(r"\d [A-Za-z]{3,9} \d{4}\b", text[:200_000]):
        text = re.sub(r"\b(\d\d?) ([A-Za-z]{3,9}) (\d{4})\b", r"\1-\2-\3", text)
    if re.search(r"\d +\d\d?:\d\d", text[:200_000]):
        is_long = len(text) > 200_000
        text = (is_long and _joined_clocks(text)) or re.sub(r"(?<=\d) +(?=\d\d?:\d\d)", "T", text)
    return text


def _joined_clocks(text: str) -> str | None:
    """The same, much faster, unless some hour has one digit or several spaces before it."""
    letters = np.frombuffer(bytearray(f"    {text}  ".encode()), np.uint8)
    colons = np.flatnonzero(letters == ord(":"))
    digit = {i: letters[colons + i] - ord("0") < 10 for i in (-4, -2, -1, 1, 2)}
    space = {i: letters[colons + i] == ord(" ") for i in (-4, -3, -2)}
    is_clock = digit[-1] & digit[1] & digit[2]
    if (is_clock & (space[-2] | (space[-3] & space[-4]))).any():
        return None
    letters[colons[is_clock & digit[-2] & space[-3] & digit[-4]] - 3] = ord("T")
    return letters[4:-2].tobytes().decode()


def units_under(names: str, units: str) -> Row:
    """Where spaces separate cells, a row of units has no blanks: only their places tell."""
    spans = [found.span() for found in re.finditer(r"\S+", re.sub(f"^{COMMENT}+ ", "  ", names))]
    under = [""] * len(spans)
    for found in re.finditer(r"\S+", units):
        overlaps = [min(end, found.end()) - max(start, found.start()) for start, end in spans]
        place = overlaps.index(max(overlaps))
        if max(overlaps) > 0 and known_unit(found[0]) and not under[place]:
            under[place] = found[0]
    return under


def regroup_headings(headings: Row, line: str, data: list[Row]) -> Row:
    """Where spaces separate cells, a heading of several words has been split too."""
    width = Counter(len(row) for row in data if row).most_common(1)[0][0]
    if len(headings) <= width:
        return headings
    words = (
        [word for word in headings if not re.fullmatch(r"(?i)time( \(.*)?", word)]
        if "T" in "".join(data[0])
        else headings
    )
    for grouped in (
        words,
        re.split(r"\s{2,}|\t", line.strip("# ")),
        re.split(r" (?![(\[])", " ".join(words)),
        [words[0], " ".join(words[1:])] if words[0].lower() in ("year", "date") else [],
        [" ".join(words[:2]), " ".join(words[2:])] if words[1:2] in (["year"], ["Year"]) else [],
        [" ".join(words)],
    ):
        if len(grouped) == width:
            return grouped
    return []

"""Numbers as people write them. A column has one convention, or it is refused."""

import math
import re
import unicodedata
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.records.options import ReadOptions
from evreport.records.tables.table import Column, quoted
from evreport.records.units import known_unit

_BLANKS = {
    *("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing", "no data"),
    *("nd", "n.d.", "n/d", "s/d", "m", "mm", "mq", "nr", "k.a.", "lücke"),
}
_ONLY_MARKS = re.compile(r"[-–—.?*/]+")
# Not k, which is a thousand, nor the letters that are mistyped for 0 and 1.
_FLAGGED = re.compile(r"([<>]?) ?(.*\d) ?([A-HJL-NP-Zaeps*#$†‡^?]{1,2})?")
_THROUGHOUT = 100  # rows
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)"
    r"(?P<exponent>[eE][-+]?\d+)?(?P<after>-|\))? ?(?P<unit>[^\d\s.,:()-].{0,12})?"
)
_GROUPED = r"[1-9]\d{0,2}(?:%s\d{3})+"


class Numbers(NamedTuple):
    values: Floats  # NaN where missing
    unit: str | None  # if it was typed beside the numbers
    caveats: list[Caveat]
    flags: Column | None = None  # if they were typed beside the numbers


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS or _ONLY_MARKS.fullmatch(text) is not None


def _match(text: str) -> re.Match[str] | None:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    found = _NUMBER.fullmatch(text)
    if not found or (found["unit"] and not known_unit(found["unit"])):
        return None
    balanced = bool(found["open"]) == (found["after"] == ")")
    return found if balanced and not (found["sign"] and found["after"]) else None


def looks_like_number(text: str) -> bool:
    return _match(text) is not None


def parse_numbers(column: Column, options: ReadOptions, separator: str = ",") -> Numbers:
    marks, unit, caveats, flags = list(options.missing), None, list[Caveat](), None
    if column.cells.dtype == np.float64:
        values = column.cells.copy()
    else:
        places, texts = column.distinct()
        texts = ["" if text in marks or is_blank(text) else text for text in texts]
        if not options.decimal and (mark := _mark_throughout(texts, len(places), separator)):
            is_doubtful = points_may_group([text.replace(",", ".") for text in texts], separator)
            caveats += [Caveat("decimal-assumed")] * is_doubtful
            options = replace(options, decimal=mark)
        distinct = _plain_floats(texts, options, separator)
        if distinct is None:
            texts, glued = _without_flags(_without_traces(texts, caveats))
            flags = column._replace(cells=np.array(glued, object)[places]) if any(glued) else None
            distinct = _plain_floats(texts, options, separator)
        if distinct is None:
            distinct, unit = _written_floats(column, places, texts, options, separator)
        values = distinct[places]
    if np.isinf(values).any():
        position = int(np.argmax(np.isinf(values)))
        text = quoted(str(column.cells[position]))
        column.fail(position, f"{text} is infinite. Correct it, or leave the cell blank.")
    for mark in marks:
        if re.fullmatch(r"[-+]?\d+\.?\d*", mark):
            values[values == float(mark)] = np.nan
    return Numbers(values, unit, caveats, flags)


def _mark_throughout(texts: list[str], rows: int, separator: str) -> str | None:
    """A long series in thousands would also have values below a thousand, or above a million."""
    marks = {"".join(re.findall("[.,]", text)) for text in texts if text and rows >= _THROUGHOUT}
    return marks.pop() if marks == {"."} or (marks == {","} and separator == ";") else None


def _without_traces(texts: list[str], caveats: list[Caveat]) -> list[str]:
    """A lone T is a trace of rain only where there are dry days too."""
    has_zero = any(re.fullmatch(r"0([.,]0*)?", text) for text in texts)
    traces = {"trace", "tr", "t"} if has_zero else {"trace"}
    found = ["0" if text.lower() in traces else text for text in texts]
    caveats += [Caveat("traces")] * (found != texts)
    return found


def _without_flags(texts: list[str]) -> tuple[list[str], list[str]]:
    """The numbers, and the flags typed against them. A letter that every number has is its unit."""
    parts = [_FLAGGED.fullmatch(text) for text in texts]
    endings = {part[3] for part in parts if part}
    is_unit = len(endings) == 1 and known_unit(endings.pop() or "")
    split = [
        (part[2], part[1] + (part[3] or ""))
        if part and not is_unit and (found := _match(part[2])) and not found["unit"]
        else (text, "")
        for text, part in zip(texts, parts, strict=True)
    ]
    return [number for number, _ in split], [flag for _, flag in split]


def _plain_floats(texts: list[str], options: ReadOptions, separator: str) -> Floats | None:
    """The quick way, where Python's own syntax is surely the file's."""
    if options.decimal == "," or "_" in "".join(texts):
        return None
    try:
        values = np.array([float(text or "nan") for text in texts])
    except ValueError:
        return None
    return None if not options.decimal and points_may_group(texts, separator) else values


def points_may_group(texts: list[str], separator: str) -> bool:
    """Whether 1.200 may be 1200: only where decimal commas are the rule, or beside a 950."""
    if not all(re.fullmatch("-?" + _GROUPED % r"\.", text) for text in texts if "." in text):
        return False
    pointed = [text for text in texts if "." in text]
    bare = [text for text in texts if text and "." not in text and not text.startswith("-99")]
    if not pointed or any(len(text.lstrip("-")) > 3 for text in bare):
        return False
    return separator == ";" or (bool(bare) and any(text.endswith("0") for text in pointed))


def _written_floats(
    column: Column, places: np.ndarray, texts: list[str], options: ReadOptions, separator: str
) -> tuple[Floats, str | None]:
    def fail(place: int, problem: str) -> None:
        column.fail_at_first(places == place, f"{quoted(texts[place])} {problem}")

    matches = {}
    for place, text in enumerate(texts):
        if found := _match(text):
            matches[place] = found
        elif text:
            gap = "" if re.search(r"\d", text) else ", or name it with --missing if it marks a gap"
            fail(place, f"in {column.heading} is not a number. Correct it{gap}.")
    units = {known_unit(found["unit"]): place for place, found in matches.items() if found["unit"]}
    if len(units) > 1:
        fail(
            max(units.values()), "is not in the same unit as the others. Convert them to one unit."
        )
    digits = {place: found["digits"] for place, found in matches.items()}
    decimal = options.decimal or _decimal_mark(list(digits.values()), separator)
    if decimal is None:
        place = next(place for place, text in digits.items() if re.search("[.,]", text))
        mark = "," if "," in digits[place] else "."
        fail(
            place,
            f"is ambiguous. Give --decimal {mark} if the mark is a decimal one, or --decimal "
            f"{'.' if mark == ',' else ','} if it separates thousands.",
        )
    grouping = "[, '’]" if decimal == "." else "[. '’]"
    valid = re.compile(rf"(\d*|{_GROUPED % grouping})(\{decimal}\d*)?")
    values = np.full(len(texts), math.nan)
    for place, found in matches.items():
        if not valid.fullmatch(found["digits"]):
            fail(
                place,
                f"is not a number with the decimal mark {decimal!r}. Use one style throughout.",
            )
        plain = re.sub(grouping, "", found["digits"]).replace(",", ".") + (found["exponent"] or "")
        values[place] = -float(plain) if found["sign"] == "-" or found["after"] else float(plain)
    return values, next(iter(units), None)


def _decimal_mark(numbers: list[str], separator: str) -> str | None:
    votes = {".": 0, ",": 0}
    for text in numbers:
        marks = re.findall("[.,]", text)
        if len(set(marks)) == 2:
            votes[marks[-1]] += 1
        elif len(marks) > 1:
            votes["." if marks[0] == "," else ","] += 1
        elif marks and not re.fullmatch(_GROUPED % "[.,]", text):
            votes[marks[0]] += 1
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if any("," in text for text in numbers) or points_may_group(numbers, separator):
        return None
    return "."

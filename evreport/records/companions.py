"""A second column, such as a wave period, which is read to go with the design value."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.types import Floats
from evreport.records.codes import find_codes
from evreport.records.directions import direction_index, read_directions
from evreport.records.options import ReadOptions
from evreport.records.tables.numbers import parse_numbers
from evreport.records.tables.table import Column, Table
from evreport.records.units import split_heading

DEGREES = "°"
# Units that no record of extremes has, and that split_heading therefore does not know.
_UNITS = {"s": r"s|secs?|seconds?", DEGREES: r"°[NT]?|deg(rees?|s)?[ _]?(true|north|[NT])?"}
_DIRECTION = re.compile(
    r"(?i)(?<![a-z])(\w{0,4}dir(ection|n)?|bearing|heading|mwd|wd|dd|ddvec|from|towards)(?![a-z])"
)
_NO_DIRECTION = re.compile(r"(?i)spread|dev|sigma|(?<![a-z])(spr|sd|std)(?![a-z])")


class Heading(NamedTuple):
    """`name` is the whole heading, and `label` is the heading without its unit."""

    name: str
    label: str
    unit: str | None
    is_direction: bool


def read_companions(
    table: Table, values: Column, options: ReadOptions, declared: Sequence[float]
) -> tuple[tuple[Heading, ...], dict[str, Floats]]:
    """Their headings, and their numbers by the names that were asked for. A gap is NaN."""
    headings, columns = list[Heading](), dict[str, Floats]()
    of_sectors = options.direction_column and direction_index(table, options.direction_column)
    asked = {table.choose(name, "--associated"): name for name in options.associated}
    for index, name in asked.items():
        column = table.column(index)
        if column.heading and column.heading == values.heading:
            raise RecordError(
                f"{column.heading} is the column that is analysed. Give --associated another."
            )
        label, unit = _label_and_unit(column.heading or table.label(index))
        is_named = _DIRECTION.search(label) and not _NO_DIRECTION.search(label)
        is_direction = index == of_sectors or bool(is_named and unit in (None, DEGREES))
        if is_direction:
            numbers = read_directions(table, index, options, declared, "--associated")[0]
            numbers[numbers < 0] = np.nan  # a calm has no direction
            unit = DEGREES
        else:
            numbers, typed, *_ = parse_numbers(column, options, table.separator)
            numbers[np.isin(numbers, declared)] = np.nan
            numbers[np.isin(numbers, find_codes(numbers).certain)] = np.nan
            unit = unit or typed
        headings.append(Heading(column.heading or label, label, unit, is_direction))
        columns[name] = numbers
    return tuple(headings), columns


def _label_and_unit(heading: str) -> tuple[str, str | None]:
    label, unit = split_heading(heading)
    label = label or heading
    for known, spellings in _UNITS.items():
        if unit and re.fullmatch(spellings, unit, re.I):
            return label, known
        if not unit and (found := re.fullmatch(rf"(?i)(.+?),? (in )?({spellings})", label)):
            return found[1], known
    if unit and _DIRECTION.search(unit):  # as in "wind direction (from)"
        return f"{label} ({unit})", None
    return label, unit

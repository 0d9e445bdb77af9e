"""A column of directions, in degrees or points of the compass, and the sectors that it falls in."""

import re
from collections.abc import Sequence

import numpy as np

from evreport.core.errors import InputError
from evreport.core.types import Floats, Ints
from evreport.records.options import ReadOptions
from evreport.records.record import Directions
from evreport.records.tables.numbers import parse_numbers
from evreport.records.tables.table import Column, Table

CALM = -1.0  # or variable: observed, and in no sector. A missing direction is NaN
USUAL_SECTORS = 12
COMPASS = [
    "N",
    "NNE",
    "NE",
    "ENE",
    "E",
    "ESE",
    "SE",
    "SSE",
    "S",
    "SSW",
    "SW",
    "WSW",
    "W",
    "WNW",
    "NW",
    "NNW",
]
_CALM_CODES = (990, 888, 8888)
_MISSING_CODES = (999, 999.9, 9999, -9, -99, -99.9, -999, -9999)
_OF_WORDS = {name: 22.5 * i or 360.0 for i, name in enumerate(COMPASS)}
_OF_WORDS |= dict.fromkeys(("C", "CALM", "V", "VAR", "VRB", "VARIABLE"), 990.0)


def direction_index(table: Table, name: str) -> int:
    if "," in name and name.casefold() not in (x.casefold() for x in table.headings):
        if len({table.choose(part.strip(), "--by") for part in name.split(",")}) > 1:
            raise InputError(
                f"--by takes month and one column of directions, and {name!r} names several. Keep "
                "one of them."
            )
        name = name.split(",")[0]
    return table.choose(name, "--by")


def read_directions(
    table: Table, index: int, options: ReadOptions, declared: Sequence[float], flag: str = "--by"
) -> tuple[Floats, Directions]:
    column = table.column(index)
    angles = parse_numbers(_in_degrees(column), options, table.separator).values
    angles[np.isin(angles, [*_MISSING_CODES, *declared]) | (np.abs(angles) > 1e19)] = np.nan
    is_calm = np.isin(angles, _CALM_CODES)
    if (wrong := ~is_calm & ((angles < 0) | (angles > 360))).any():
        column.fail_at_first(
            wrong,
            f"{angles[wrong][0]:g} in {column.heading} is not a direction from 0 to 360. Correct "
            "it, or name it with --missing if it marks a gap.",
        )
    if not (angles[~is_calm] > 2 * np.pi).any():
        column.fail(0, f"{column.heading} holds no directions in degrees. Check {flag}.")
    is_knmi = table.has("STN", "YYYYMMDD")
    zero_is_calm = bool((angles == 0).any()) and (is_knmi or _is_north_360(angles))
    angles[is_calm | (zero_is_calm & (angles == 0))] = CALM
    sense = "from" if is_knmi or re.match("WDIR|WD\\b|MWD", column.heading) else None
    if said := re.search(r"(?i)(?<![a-z])(from|to(?:wards?)?)(?![a-z])", column.heading):
        sense = "from" if said[1].lower() == "from" else "towards"
    return angles, Directions(column.heading, options.sectors or USUAL_SECTORS, sense, zero_is_calm)


def sectors_of(angles: Floats, count: int) -> Ints:
    """From 0, which is centred on north and includes its first edge. -1 is for no sector."""
    sectors = np.floor(np.nan_to_num(angles, nan=CALM) * count / 360 + 0.5) % count
    return np.where(angles >= 0, sectors, -1).astype(np.int64)


def _in_degrees(column: Column) -> Column:
    if column.cells.dtype != object:
        return column
    places, texts = column.distinct()
    degrees = [
        f"{_OF_WORDS[x.upper()]:g}" if x.upper() in _OF_WORDS else x.rstrip("°") for x in texts
    ]
    return column._replace(cells=np.array(degrees, object)[places])


def _is_north_360(angles: Floats) -> bool:
    """Whether 0 must then be a code. Rounding alone would give 0 and 360 about equally often."""
    zeros, norths = int(np.sum(angles == 0)), int(np.sum(angles == 360))
    return norths > 0 and abs(zeros - norths) > max(4 * (zeros + norths) ** 0.5, min(zeros, norths))

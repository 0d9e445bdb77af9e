"""A wind or a current that is given by its eastward and northward components."""

import re
from dataclasses import replace

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.types import Floats
from evreport.records.codes import find_codes
from evreport.records.observations import Observations, observe
from evreport.records.options import ReadOptions
from evreport.records.tables import headings
from evreport.records.tables.table import Table
from evreport.records.units import split_heading

# What is left of a heading without one of these is the same for both components.
_EAST, _NORTH = (
    re.compile(rf"\b{words}\b|(?<![^\W\d]){letter}(?=\b|\d|(as|a|o|wi?nd|grd|comp\w*)\b)")
    for words, letter in (("(east(ward)?|zonal)", "[ux]"), ("(north(ward)?|meridional)", "[vy]"))
)
_OF_WIND = re.compile(r"wi?nd|^\W*((10|50|100|200) ?m?|2 ?m|as?|grd.*)$")
_OF_CURRENT = re.compile(r"current|water velocity|^o$")
_CALM = 990.0  # as a column of directions codes it


def with_speeds(table: Table, options: ReadOptions) -> tuple[Table, dict[int, list[int]]]:
    """A speed and a direction for each pair. Also, by each speed's column, its other three."""
    east, north = (_stems(table, side) for side in (_EAST, _NORTH))
    stems = [x for x in east if x in north and (_OF_WIND.search(x) or _OF_CURRENT.search(x))]
    stems += [""] * ("" in east and "" in north and table.headings[east[""]][0] in "uU")
    made: dict[int, list[int]] = {}
    plain = replace(options, covariates=(), associated=(), by=None)
    for stem in stems:
        pair = [east[stem], north[stem]]
        units = {split_heading(table.headings[i])[1] for i in pair}
        u, v = (_without_codes(observe(table, table.column(i), plain).values) for i in pair)
        if len(units) > 1 or not (_has_both_signs(u) or _has_both_signs(v)):
            continue
        is_wind = not _OF_CURRENT.search(stem)
        what, sense = ("wind", "from") if is_wind else ("current", "towards")
        label, unit = f" {stem}" * (len(stems) > 1), units.pop()
        names = [f"{what} speed{label}" + f" ({unit})" * bool(unit)]
        names += [f"{what} direction{label} ({sense})"]
        if table.index_of(names[0], f"{what} speed") is not None:
            continue
        speeds, angles = np.hypot(u, v), np.degrees(np.arctan2(u, v)) + 180 * is_wind
        angles = np.where(speeds == 0, _CALM, 360 - -angles % 360)
        made[len(table.cells)] = [*pair, len(table.cells) + 1]
        table = replace(
            table, headings=table.headings + names, cells=[*table.cells, speeds, angles]
        )
    return table, made


def refuse_component(found: Observations, speeds: list[str]) -> None:
    """U10 also names the speed at 10 m, but a speed is never negative."""
    for name in map(headings.words, filter(None, [found.column, found.description])):
        rests = [side.sub("", name, count=1) for side in (_EAST, _NORTH) if side.search(name)]
        is_named = any(_OF_WIND.search(rest) or (speeds and not rest) for rest in rests)
        if is_named and _has_both_signs(found.values):
            remedy = f'Give --column "{speeds[0]}"' if speeds else "Supply both components"
            raise RecordError(
                f"{found.file}: {found.column} is one component of the wind, and not its speed. "
                f"{remedy}. To fit the component itself, give --kind other."
            )


def _stems(table: Table, side: re.Pattern[str]) -> dict[str, int]:
    names = enumerate(map(headings.words, table.headings))
    return {side.sub("", name, count=1).strip(): i for i, name in names if side.search(name)}


def _has_both_signs(values: Floats) -> bool:
    """Codes for a gap are negative too, but there are few of them."""
    return len(np.unique(values[values < 0][:1000])) > 4


def _without_codes(values: Floats) -> Floats:
    return np.where(np.isin(values, find_codes(values).certain), np.nan, values)

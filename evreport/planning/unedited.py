"""What the study would have found without the engineer's edits."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from evreport.core.errors import InputError
from evreport.core.types import Floats, Ints
from evreport.estimates.design import Design
from evreport.models.intervals.levels import ReturnLevel
from evreport.records.record import Record


@dataclass(frozen=True, eq=False)
class Unedited:
    """The annual values as the file has them, in the report's unit. `level` is their design's."""

    values: Floats
    years: Ints | None
    level: ReturnLevel | None


def unedited(read: Callable[[], Record], design_of: Callable[[Record], Design]) -> Unedited | None:
    """None if the file gives no record without its edits."""
    try:
        record, level = read(), None
    except InputError:
        return None
    with suppress(InputError):
        design = design_of(record)
        level = design.return_level(design.period)
    return Unedited(record.values, record.years, level)

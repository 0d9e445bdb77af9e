"""Bring the numbers of a side table, such as a history or an allowance, to the record's unit."""

from typing import NamedTuple

from evreport.core import progress
from evreport.core.errors import RecordError
from evreport.records.units import conversion, known_unit


class Conversion(NamedTuple):
    """`original` is the unit that it converts from, or None if it changes nothing."""

    factor: float = 1.0
    offset: float = 0.0
    original: str | None = None

    def of_level(self, value: float) -> float:
        """To 14 digits, so that 1.1 m is exactly 110 cm."""
        return float(f"{self.factor * value + self.offset:.14g}") if self.original else value

    def of_difference(self, value: float) -> float:
        return self._replace(offset=0.0).of_level(value)


def to_record_unit(subject: str, unit: str | None, to: str | None) -> Conversion:
    """A unit that is not stated is taken to be the other's. `subject` starts a sentence."""
    if unit and not to:
        progress.notify(
            f"{subject} is in {unit}. The record states no unit, so it is taken to be the same. "
            "If it is not, give --unit."
        )
    if not (unit and to):
        return Conversion()
    if (found := conversion(unit, to)) is None:
        raise RecordError(
            f"{subject} is in {unit}, which cannot be converted to the record's {to}. Check that "
            "both are of the same variable, and correct the unit that is wrong."
        )
    return Conversion() if found == (1, 0) else Conversion(*found, unit)


def of_other_gauge(subject: str, unit: str | None, to: str | None) -> Conversion:
    """For a record that serves in any unit and from any datum, but must be of the same variable."""
    are_known = unit and to and known_unit(unit) and known_unit(to)
    return to_record_unit(subject, unit, to) if are_known else Conversion()

"""The standard error that a design value should reach: the engineer's, or the usual one."""

from dataclasses import dataclass, replace

from evreport.core.options import parse_target
from evreport.models.fit import has_true_zero
from evreport.records.kinds import KINDS
from evreport.records.record import Record
from evreport.records.units import factor_between


@dataclass(frozen=True)
class Aim:
    """`size` is a percentage of the level, or else is in the record's unit."""

    size: float
    is_percentage: bool
    is_assumed: bool = False

    def error_for(self, level: float) -> float:
        return self.size / 100 * abs(level) if self.is_percentage else self.size

    def as_percentage_of(self, level: float) -> "Aim":
        """For values of another size than this level, such as the rain of other durations."""
        return replace(self, size=100 * self.error_for(level) / abs(level), is_percentage=True)


def aim_for(record: Record | None, target_se: float | str | None) -> Aim | None:
    """None if no target was given, and the record's kind or unit does not suggest one."""
    if target_se is not None:
        return Aim(*parse_target(target_se))
    if record is None:
        return None
    if (usual := KINDS[record.kind].aim) is None:
        return None
    size, unit = usual
    if unit == "%":
        return Aim(float(size), True, is_assumed=True) if has_true_zero(record) else None
    factor = factor_between(unit, record.unit)
    # An assumption in feet is no more exact than it was in metres.
    return Aim(float(f"{size * factor:.2g}"), False, is_assumed=True) if factor else None

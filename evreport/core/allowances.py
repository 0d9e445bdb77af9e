"""A climate allowance as the user states it. Loads nothing heavy."""

import math
import re
from dataclasses import dataclass

from evreport.core.errors import InputError

_SIZE = re.compile(
    r"\s*([-+−]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)(?:\s*(%)|\s+(\S.*?))?\s*"
)


@dataclass(frozen=True)
class Scenario:
    """`allowance` is an amount in the record's unit, or text such as "20%" or "450 mm".

    It counts from the design's base year, or from the year `baseline` if the guidance has its own.
    `year` may be an epoch, such as "2080s". With a `return_period`, it is for that period alone.
    """

    allowance: float | str
    scenario: str | None = None
    year: int | str | None = None
    source: str | None = None
    baseline: int | None = None
    return_period: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "allowance", parse_allowance(self.allowance))

    @property
    def size(self) -> float:
        return float(str(self.allowance).removesuffix("%").partition(" ")[0])

    @property
    def unit(self) -> str | None:
        return str(self.allowance).partition(" ")[2] or None

    @property
    def percent(self) -> float | None:
        return self.size if str(self.allowance).endswith("%") else None

    @property
    def first_year(self) -> int | None:
        """The first that its epoch names."""
        return int(self.year[:4]) if isinstance(self.year, str) else self.year

    def is_for(self, period: float) -> bool:
        """An AEP of 3.3% or 3.33% is meant as 30 years."""
        return self.return_period is None or math.isclose(self.return_period, period, rel_tol=0.011)


def parse_allowance(given: object) -> float | str:
    found = _SIZE.fullmatch(str(given))
    is_ambiguous = found and re.fullmatch(r"[-+−]?[1-9]\d*,\d{3}", found[1])
    size = float(found[1].replace(",", ".").replace("−", "-")) if found else math.nan
    if not found or is_ambiguous or not math.isfinite(size) or (found[2] and size <= -100):
        raise InputError(
            f"The allowance {given!r} is neither a plain amount, such as 0.45 or 450 mm, nor a "
            "percentage, such as 20%. Correct it."
        )
    return f"{size:.10g}%" if found[2] else f"{size:.10g} {found[3]}" if found[3] else size

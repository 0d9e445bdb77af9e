"""A climate allowance as the user states it. Loads nothing heavy."""

import math
import re
from dataclasses import dataclass

from evreport.core.errors import InputError

_SIZE = re.compile(r"\s*([-+−]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)\s*")


@dataclass(frozen=True)
class Scenario:
    """`allowance` is an amount in the record's unit, or text such as "20%".

    It counts from the design's base year, or from the year `baseline` if the guidance has its own.
    """

    allowance: float | str
    scenario: str | None = None
    year: int | None = None
    source: str | None = None
    baseline: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "allowance", parse_allowance(self.allowance))

    @property
    def percent(self) -> float | None:
        return float(self.allowance[:-1]) if isinstance(self.allowance, str) else None


def is_allowance(given: object) -> bool:
    return _SIZE.fullmatch(str(given)) is not None


def parse_allowance(given: object) -> float | str:
    found = _SIZE.fullmatch(str(given))
    is_ambiguous = found and re.fullmatch(r"[-+−]?[1-9]\d*,\d{3}", found[1])
    size = float(found[1].replace(",", ".").replace("−", "-")) if found else math.nan
    if not found or is_ambiguous or not math.isfinite(size) or (found[2] and size <= -100):
        raise InputError(
            f"The allowance {given!r} is neither a plain amount in the record's unit, such as "
            "0.45, nor a percentage, such as 20%. Correct it."
        )
    return f"{size:.10g}%" if found[2] else size

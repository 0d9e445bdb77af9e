"""The few words that depend on the record or the reader. Templates and figures share them."""

import math
from dataclasses import dataclass

import numpy as np

LONGEST_WAIT = 100  # years. Page one gives no number beyond it, which would be false precision


@dataclass(frozen=True)
class Terms:
    """`noun` is what a value is called. With `by_aep`, rarity is a probability and not a period."""

    noun: str = "level"
    minima: bool = False
    by_aep: bool = False
    currency: str = ""
    event: str = "event"
    low_flow_days: int = 0  # which gives a name such as 7Q10
    by_recurrence: bool = False  # a period is the mean time between events, and may be under a year

    @property
    def extreme(self) -> str:
        """What the field calls a design value, such as a flood or a low flow."""
        if self.minima:
            return f"low {self.noun}"
        return "flood" if (self.noun, self.event) == ("flow", "flood") else self.noun

    def rarity(self, return_period: float) -> str:
        if not self.by_aep:
            return f"{return_period:,.10g}-year"
        return f"{annual_chance(return_period)} {'annual-chance' if self.minima else 'AEP'}"

    def chance(self, return_period: float) -> float:
        """In any one year."""
        return -math.expm1(-1 / return_period) if self.by_recurrence else 1 / return_period

    def level(self, return_period: float) -> str:
        if self.low_flow_days and not self.by_aep:
            return f"{self.low_flow_days}Q{return_period:.10g}"
        return f"{self.rarity(return_period)} {self.extreme}"

    @property
    def measure(self) -> str:
        """Of rarity."""
        if not self.by_aep:
            return "return period"
        return "annual probability" if self.minima else "annual exceedance probability"


def annual_chance(return_period: float) -> str:
    return np.format_float_positional(100 / return_period, 3, fractional=False, trim="-") + "%"


def rough(years: float) -> int:
    """A forecast number of years, which is known to a tenth at best. Rounding keeps the order."""
    step = 1 if years < 10 else 5 if years < 60 else 10 if years < 200 else 20
    return step * math.floor(years / step + 0.5)

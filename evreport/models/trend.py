"""A linear trend as a fourth parameter, in a fit's units and in its Model's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.records.record import Span

# Of a proportional trend a decade. Without this shrinkage, trends made real forecasts worse.
PRIOR_SD = 0.06


class StandardTrend(NamedTuple):
    """`decades` are those from the last gauged year to each row of the Model's evidence.

    Values grow in proportion to their distance from `zero` or, if that is None, shift. A rate here
    is `unit` times as much in the record.
    """

    decades: Floats
    zero: float | None
    unit: float
    prior_sd: float

    def removed(self, values: Floats, changes: Floats) -> Floats:
        """The values in the last year's conditions. Each change is a rate times some decades."""
        if self.zero is None:
            return values - changes
        return self.zero + (values - self.zero) * np.exp(-changes)


@dataclass(frozen=True, eq=False)
class LinearTrend:
    """A trend whose rate is to be fitted, with levels for `year`, from values of these `years`."""

    year: int
    years: Ints
    is_proportional: bool

    def decades(self, history: Sequence[Span]) -> Floats:
        """For each row of `evidence_of`. Years before the gauge count as its first."""
        middles = [
            middle_year(span, self.years, self.years[0])
            for span in history
            if span.replaces is None
        ]
        return (np.append(self.years, middles) - self.year) / 10

    def standard(
        self, history: Sequence[Span], origin: float, unit: float, of_logarithms: bool
    ) -> StandardTrend:
        decades = self.decades(history)
        if not self.is_proportional:
            return StandardTrend(decades, None, unit, math.inf)
        if of_logarithms:
            unit *= math.log(10)
            return StandardTrend(decades, None, unit, PRIOR_SD / abs(unit))
        return StandardTrend(decades, -origin / unit, 1.0, PRIOR_SD)


@dataclass(frozen=True, eq=False)
class FittedTrend(LinearTrend):
    """The change a decade: of the logarithm if it `is_proportional`, or else of the location.

    The fit's parameters are for `year`. `years` are those of its gauged values.
    """

    per_decade: float = 0.0
    se: float = 0.0

    def removed(self, values: Floats, history: Sequence[Span]) -> Floats:
        """Each row's value, carried along the fitted trend to `year`."""
        changes = self.per_decade * self.decades(history)
        return values * np.exp(-changes) if self.is_proportional else values - changes


def middle_year(span: Span, gauged: Ints, earliest: float) -> float:
    """Of the years that it speaks of, since a period leaves out any gauged years within it."""
    years = np.arange(span.first_year, span.last_year + 1)
    outside = np.setdiff1d(years, gauged)
    return float(np.maximum(outside if outside.size else years, earliest).mean())

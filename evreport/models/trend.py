"""A change in the distribution as further parameters, in a fit's units and in its Model's."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats, Ints, Matrix, UpperLimit
from evreport.records.record import Span

Covariate = Literal["time", "warming"]
FIRST_CALENDAR_YEAR = 1600
WARMING_A_DECADE = 0.27  # °C, at the pace of recent years


@cache
def _warming_table() -> Matrix:
    return np.loadtxt(Path(__file__).with_name("warming.csv"), delimiter=",", encoding="utf-8").T


def last_year_of_warming() -> int:
    return int(_warming_table()[0, -1])


def usual_base_year(years: Ints) -> int:
    """The present. It never comes from the clock, so that a study can be repeated."""
    is_calendar = years[0] >= FIRST_CALENDAR_YEAR
    return max(int(years[-1]), last_year_of_warming() if is_calendar else 0)


def warming(years: ArrayLike) -> Floats:
    """Global warming in °C, which goes on at its recent pace beyond the table's end."""
    beyond = np.maximum(np.subtract(years, last_year_of_warming()), 0)
    return np.interp(years, *_warming_table()) + WARMING_A_DECADE * beyond / 10  # type: ignore[arg-type]


class StandardTrend(NamedTuple):
    """`covariates` has a row for each row of the Model's evidence, and a column for each term.

    Values grow in proportion to their distance from `zero` or, if that is None, shift. A
    coefficient here is `unit` times as much in the record.
    """

    covariates: Matrix
    zero: float | None
    unit: float
    prior_means: Floats
    prior_sds: Floats

    def removed(self, values: Floats, changes: Floats) -> Floats:
        """The values in the base year's conditions."""
        if self.zero is None:
            return values - changes
        return self.zero + (values - self.zero) * np.exp(-changes)


@dataclass(frozen=True, eq=False)
class LinearTrend:
    """A change that is to be fitted, with levels for the base `year`, from values of these `years`.

    It is gradual with the `covariate`, or a step in `step_year`, or both. The rate is for a decade,
    which for warming is one at its recent pace, and has a normal prior. Years before the gauge have
    the conditions of its first year, unless the change `reaches_back`.
    """

    year: int
    years: Ints
    is_proportional: bool
    _: KW_ONLY
    covariate: Covariate | None = "time"
    prior_mean: float = 0.0
    prior_sd: UpperLimit = math.inf
    step_year: int | None = None
    reaches_back: bool = False

    @property
    def terms(self) -> list[bool]:
        """Whether it has a gradual term, and whether it has a step."""
        return [self.covariate is not None, self.step_year is not None]

    @property
    def priors(self) -> Matrix:
        """The mean and the standard deviation of each term that it has. A step's prior is flat."""
        return np.array([[self.prior_mean, 0.0], [self.prior_sd, math.inf]])[:, self.terms]

    def covariates(self, years: ArrayLike) -> Matrix:
        """A column for each term that it has, which is zero in the base year."""
        both = np.append(years, self.year)
        decades = warming(both) / WARMING_A_DECADE if self.covariate == "warming" else both / 10
        columns = np.column_stack([decades, both >= (self.step_year or 0)])[:, self.terms]
        return columns[:-1] - columns[-1]

    def years_of_rows(self, history: Sequence[Span]) -> Floats:
        """For each row of `evidence_of`."""
        return np.append(self.years, [self.year_of(x) for x in history if x.replaces is None])

    def year_of(self, span: Span) -> float:
        """The middle of the years that it speaks of, which leave out any gauged years within it."""
        years = np.arange(span.first_year, span.last_year + 1)
        outside = np.setdiff1d(years, self.years)
        earliest = -math.inf if self.reaches_back else self.years[0]
        return float(np.maximum(outside if outside.size else years, earliest).mean())

    def standard(
        self, history: Sequence[Span], origin: float, unit: float, of_logarithms: bool
    ) -> StandardTrend:
        covariates = self.covariates(self.years_of_rows(history))
        means, sds = self.priors
        if self.is_proportional and not of_logarithms:
            return StandardTrend(covariates, -origin / unit, 1.0, means, sds)
        unit *= math.log(10) if of_logarithms else 1
        return StandardTrend(covariates, None, unit, means / unit, sds / abs(unit))

    def fitted(self, coefficients: Floats, covariance: Matrix) -> "FittedTrend":
        """With these estimates of the terms that it has."""
        sizes, errors = np.zeros(2), np.zeros(2)
        sizes[self.terms], errors[self.terms] = coefficients, np.sqrt(np.diag(covariance))
        distance = self.covariates(self.years).mean(axis=0)
        return FittedTrend(
            **{item.name: getattr(self, item.name) for item in fields(LinearTrend)},
            per_decade=float(sizes[0]),
            se=float(errors[0]),
            step=float(sizes[1]),
            step_se=float(errors[1]),
            mean_error=math.sqrt(distance @ covariance @ distance),
        )


@dataclass(frozen=True, eq=False)
class FittedTrend(LinearTrend):
    """The change a decade, and the step: of the logarithm if it `is_proportional`, or else of the
    location.

    `mean_error` is the standard error of the change from the average gauged year to the base year.
    """

    per_decade: float = 0.0
    se: float = 0.0
    step: float = 0.0
    step_se: float = 0.0
    mean_error: float = 0.0

    @property
    def decades_a_degree(self) -> float:
        """What turns a rate into one for each °C of global warming."""
        return 1 / WARMING_A_DECADE

    def changes(self, years: ArrayLike) -> Floats:
        """From the base year to each of these."""
        return self.covariates(years) @ np.array([self.per_decade, self.step])[self.terms]

    def moved(self, values: ArrayLike, years: ArrayLike) -> Floats:
        """Values of these years, along their last axis, in the base year's conditions."""
        values, changes = np.asarray(values, float), self.changes(years)
        return values * np.exp(-changes) if self.is_proportional else values - changes

    def removed(self, values: Floats, history: Sequence[Span]) -> Floats:
        """The same for each row of `evidence_of`."""
        return self.moved(values, self.years_of_rows(history))

    def error_of(self, level: float) -> float:
        """What moving the values to the base year adds to a level's standard error."""
        return self.mean_error * (abs(level) if self.is_proportional else 1)

"""The chance of a level, from each month's tides and each month's surges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats, Ints
from evreport.models.distributions.growth import gumbel_variate, inverse_growth

_BINS = 200  # of the tides' range
_GRID = 300
_FARTHEST = 9.0  # the inverse sinh of the highest level tabulated, in the surges' own spread


@dataclass(frozen=True)
class Joint:
    """The tides are of `table_years` years. Months count from 0, and so do the surges' `years`."""

    tides: Floats
    tide_months: Ints
    table_years: int
    surges: Floats
    months: Ints
    years: Ints
    threshold: float
    extremal_index: float
    by_recurrence: bool = False

    def curves(self, tails: Floats, weights: Floats | None = None, stride: int = 1) -> "Curves":
        """One for each row of log scale and shape, and of any weights on the surges' years."""
        heights, yearly = self._binned
        steps, levels = (each[::stride] for each in self._grid)
        below, above, cycles = self._counts
        weights = np.ones((1, len(cycles))) if weights is None else weights
        with np.errstate(all="ignore"):
            per_cycle = 1 / (weights @ cycles)
            rates = sum(
                weights @ below[:, m, ::stride] * per_cycle[:, m, None] for m in range(len(yearly))
            )
            tides_by_tail = np.broadcast_to(
                (weights @ above * per_cycle) @ yearly, (len(tails), len(heights))
            )
            excess = levels[:, None] - heights - self.threshold
            is_in_tail, excess = excess >= 0, np.maximum(excess, 0)
            of_tail = [
                np.where(is_in_tail, _survival(excess, *tail), 0) @ share
                for tail, share in zip(tails, tides_by_tail, strict=True)
            ]
            reduced = -np.log(self.extremal_index * (rates + np.array(of_tail)) + 1e-300)
        return Curves(steps, reduced, *self._axis, self.by_recurrence)

    def chances(self, tail: Floats, level: float) -> Floats:
        """That each tide's surge takes it past this level, with no bins."""
        found = np.empty(len(self.tides))
        for month in range(12):
            surges, own = np.sort(self.surges[self.months == month]), self.tide_months == month
            needed = level - self.tides[own]
            below = np.searchsorted(surges, np.minimum(needed, self.threshold), "right")
            with np.errstate(divide="ignore"):
                beyond = _survival(np.maximum(needed - self.threshold, 0), *tail)
            found[own] = (1 - below / len(surges)) * beyond
        return found

    @property
    def regime(self) -> float:
        """The spread of the high waters over that of the surges."""
        return float(self.tides.std() / self.surges.std())

    @property
    def _axis(self) -> tuple[float, float]:
        """The grid is finest just above the highest tide, where the tides' own shape matters."""
        return float(self.tides.max() + self.threshold), float(self.surges.std())

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        centre, spread = self._axis
        lowest = np.median(self.tides) + np.median(self.surges)
        steps = np.linspace(np.arcsinh((lowest - centre) / spread), _FARTHEST, _GRID)
        return steps, centre + spread * np.sinh(steps)

    @cached_property
    def _binned(self) -> tuple[Floats, Floats]:
        """The mean tide of each bin, and how many of them each month has in a year."""
        bins = ((self.tides - self.tides.min()) * _BINS / (np.ptp(self.tides) or 1)).astype(int)
        places = np.unique(bins, return_inverse=True)[1]
        yearly = np.zeros((12, places.max() + 1))
        np.add.at(yearly, (self.tide_months, places), 1 / self.table_years)
        return np.bincount(places, self.tides) / np.bincount(places), yearly

    @cached_property
    def _counts(self) -> tuple[Floats, Floats, Floats]:
        """By year and month: pairs that pass each level short of the tail, excesses, and cycles."""
        (heights, yearly), size = self._binned, (self.years.max() + 1, 12)
        needed = self._grid[1][:, None] - heights
        is_short = needed < self.threshold
        reach = int(is_short.any(axis=1).sum())
        below, above, cycles = np.zeros((*size, _GRID)), np.zeros(size), np.zeros(size)
        order = np.lexsort((self.surges, groups := 12 * self.years + self.months))
        parts = np.split(self.surges[order], np.cumsum(np.bincount(groups))[:-1])
        for group, surges in enumerate(parts):
            year, month = divmod(group, 12)
            passing = len(surges) - np.searchsorted(surges, needed[:reach], "right")
            below[year, month, :reach] = (passing * is_short[:reach]) @ yearly[month]
            above[year, month], cycles[year, month] = (surges > self.threshold).sum(), len(surges)
        return below, above, cycles


@dataclass(frozen=True)
class Curves:
    """Rows of the Gumbel reduced variate, at the levels `centre + spread * sinh(steps)`."""

    steps: Floats
    reduced: Floats
    centre: float
    spread: float
    by_recurrence: bool = False

    def variate(self, period: ArrayLike) -> Floats:
        """Minus the logarithm of the yearly number of storms that pass the period's level."""
        return np.log(period) if self.by_recurrence else gumbel_variate(period)

    def levels(self, period: ArrayLike) -> Floats:
        """One for each curve; infinite beyond the grid."""
        wanted = self.variate(period)
        steps = [np.interp(wanted, row, self.steps, right=np.inf) for row in self.reduced]
        return self.centre + self.spread * np.sinh(steps)


def _survival(excess: Floats, log_scale: float, shape: float) -> Floats:
    return np.exp(-inverse_growth(shape, excess / np.exp(log_scale)))

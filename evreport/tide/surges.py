"""Skew surges: each tidal cycle's highest level, less its predicted high water."""

from typing import NamedTuple

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.models.peaks import cluster_peaks
from evreport.tide.harmonics import Harmonics
from evreport.tide.hours import first_hour, months_of

TABLE_YEARS = 19  # which covers the nodal cycle of 18.6, with balanced seasons
_REACH = 6  # hours either side of a high water
_APART = 72  # hours, beyond which two exceedances are of different storms


class HighWaters(NamedTuple):
    hours: Ints
    tides: Floats

    @property
    def months(self) -> Ints:
        return months_of(self.hours) % 12

    @property
    def years(self) -> Ints:
        return months_of(self.hours) // 12 + 1970

    def where(self, kept: np.ndarray) -> "HighWaters":
        return HighWaters(self.hours[kept], self.tides[kept])


class Cycles(NamedTuple):
    """Those that have all their hours."""

    high: HighWaters
    levels: Floats

    @property
    def surges(self) -> Floats:
        return self.levels - self.high.tides


def high_waters(harmonics: Harmonics, first: int, stop: int) -> HighWaters:
    from scipy.ndimage import maximum_filter1d

    hours = np.arange(first - _REACH, stop + _REACH)
    tide = harmonics.tide(hours)
    is_highest = tide == maximum_filter1d(tide, 2 * _REACH + 1)
    return HighWaters(hours, tide).where(is_highest & (first <= hours) & (hours < stop))


def tide_table(harmonics: Harmonics, last_year: int) -> HighWaters:
    return high_waters(harmonics, *map(first_hour, (last_year + 1 - TABLE_YEARS, last_year + 1)))


def cycles_of(harmonics: Harmonics, hours: Ints, levels: Floats) -> Cycles:
    high = high_waters(harmonics, hours[0] - 48, hours[-1] + 48)
    starts = (high.hours[:-1] + high.hours[1:]) // 2 + 1
    places = np.searchsorted(hours, starts)
    is_whole = np.diff(places) == np.diff(starts)
    highest = np.maximum.reduceat(np.append(levels, -np.inf), places)[:-1]
    return Cycles(high.where(np.flatnonzero(is_whole) + 1), highest[is_whole])


def storm_peaks(hours: Ints, sizes: Floats, threshold: float) -> Ints:
    return cluster_peaks(hours, sizes, threshold, _APART)


def extremal_index(cycles: Cycles, years: float) -> float:
    """Storms over cycles, among those as high as one a year is."""
    threshold = np.sort(cycles.levels)[-round(years) - 1]
    storms = storm_peaks(cycles.high.hours, cycles.levels, threshold)
    return len(storms) / int((cycles.levels > threshold).sum()) if storms.size else 1.0

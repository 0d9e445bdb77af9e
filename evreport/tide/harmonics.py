"""The mean sea level, its rate and the tide, by least squares on utide's constituents."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.tide.hours import Hours, first_hour

# The mean, and those that a record of any length cannot tell from a neighbour.
_LEFT_OUT = ("Z0", "ST1", "O2", "OP2", "SKM2", "NK3")
_DAYS_A_BLOCK = 200
_DAY_OF_1970 = 719_163  # in utide's count
_HOURS_A_YEAR = 24 * 365.25


@cache
def constituents() -> tuple[list[str], Ints, Floats]:
    """Their names, places in utide's table, and cycles an hour."""
    from utide.harmonics import const

    places = np.flatnonzero(~np.isin(const.name, _LEFT_OUT))
    return const.name[places].tolist(), places, const.freq[places]


@dataclass(frozen=True)
class Harmonics:
    """`mean` is that of the base year, and `terms` are complex amplitudes."""

    latitude: float
    minutes: float
    base_year: int
    mean: float
    rate: float
    terms: np.ndarray

    def term(self, name: str) -> tuple[float, float]:
        """Its amplitude, and its phase lag in degrees by the record's clock."""
        term = self.terms[constituents()[0].index(name)]
        return float(abs(term)), float(-np.angle(term, deg=True) % 360)

    def rise(self, hours: Ints) -> Floats:
        return self.rate * _years_since(self.base_year, hours)

    def waves(self, hours: Ints, weights: np.ndarray) -> Floats:
        """For each row of `weights`, the sum of the terms times those."""
        found = np.empty((len(weights), len(hours)))
        for block, noons, days, turns in _blocks(hours, self.latitude, self.minutes):
            for row, each in zip(found, weights, strict=True):
                row[block] = ((noons * self.terms * each) @ turns.T).real[days, hours[block] % 24]
        return found

    def tide(self, hours: Ints) -> Floats:
        return self.mean + self.waves(hours, np.ones((1, 1)))[0]


def fit_harmonics(data: Hours, latitude: float, base_year: int, rate: float | None) -> Harmonics:
    """The rate is fitted with the rest, unless it is given."""
    size, years = 2 * len(constituents()[0]) + 2, _years_since(base_year, data.hours)
    centre = data.levels.mean()
    levels = data.levels - centre - (rate or 0) * years
    normal, right = np.zeros((size, size)), np.zeros(size)
    for block, noons, days, turns in _blocks(data.hours, latitude, data.minutes):
        grid = np.zeros((3, len(noons), 24))  # whether each hour was gauged, its year and its level
        grid[:, days, data.hours[block] % 24] = np.ones(len(days)), years[block], levels[block]
        with_waves = ((grid @ turns) * noons).sum(axis=1).view(float)
        others = np.einsum("idh,jdh->ij", grid, grid)
        normal += np.block(
            [
                [_products(noons, turns, grid[0] > 0), with_waves[:2].T],
                [with_waves[:2], others[:2, :2]],
            ]
        )
        right += np.append(with_waves[2], others[2, :2])
    free = size if rate is None else size - 1
    found = np.append(np.linalg.solve(normal[:free, :free], right[:free]), rate or 0)
    terms, (mean, rate) = found[: size - 2].view(complex).conj(), found[size - 2 : size].tolist()
    return Harmonics(latitude, data.minutes, base_year, float(centre + mean), rate, terms)


def _products(noons: np.ndarray, turns: np.ndarray, is_gauged: np.ndarray) -> Floats:
    """Sums of products of the waves' real and imaginary parts, over the gauged hours of each day.

    Over whole days, a sum is that over the noons times that over a day's turns.
    """
    is_whole = is_gauged.sum(axis=1) == 24
    days, hours = np.nonzero(is_gauged & ~is_whole[:, None])
    odd, whole = (noons[days] * turns[hours]).view(float), noons[is_whole]
    plain = (whole.T @ whole) * (turns.T @ turns) / 2
    mixed = (whole.T @ whole.conj()) * (turns.T @ turns.conj()) / 2
    found = odd.T @ odd
    found[::2, ::2] += (plain + mixed).real
    found[::2, 1::2] += (plain - mixed).imag
    found[1::2, ::2] += (plain + mixed).imag
    found[1::2, 1::2] += (mixed - plain).real
    return found


def _years_since(base_year: int, hours: Ints) -> Floats:
    return (hours - first_hour(base_year) - 182 * 24) / _HOURS_A_YEAR


def _blocks(
    hours: Ints, latitude: float, minutes: float
) -> Iterator[tuple[slice, np.ndarray, Ints, np.ndarray]]:
    """Each constituent at each day's noon, and what turns it from there to each hour.

    Nodal terms hardly move in a day, and are most of the cost of asking utide for every hour.
    """
    _, places, frequencies = constituents()
    turns = np.exp(2j * np.pi * np.outer(np.arange(-12, 12) + minutes / 60, frequencies))
    spans, days = np.divmod(hours // 24, _DAYS_A_BLOCK)
    edges = [0, *np.flatnonzero(np.diff(spans)) + 1, len(hours)]
    for first, stop in pairwise(edges if len(hours) else ()):
        at_noons = _at_noons(int(spans[first]), latitude, tuple(places))
        yield slice(first, stop), at_noons, days[first:stop], turns


@lru_cache(maxsize=64)  # 35 years, since an analysis passes over its days several times
def _at_noons(span: int, latitude: float, wanted: tuple[int, ...]) -> np.ndarray:
    from utide.harmonics import const, ut_E

    places = np.array(wanted)
    noons = span * _DAYS_A_BLOCK + np.arange(_DAYS_A_BLOCK) + _DAY_OF_1970 + 0.5
    # utide divides by the sine of the latitude, and keeps it 5 degrees from 0 unless it is 0.
    return ut_E(noons, noons[0], const.freq[places], places, latitude or 5.0, [False] * 4, None)

"""Zeros that are not measurements, and a negative number that means zero."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from evreport.core.types import Floats, Ints
from evreport.records.years import DAY, Times

Mask = NDArray[np.bool_]
_FEWEST_YEARS = 4


def filled_zeros(values: Floats, seconds: Ints, year_starts: Ints) -> Mask:
    """Runs of zeros that the other years make implausible, as when a station was closed.

    The observations are in order of time, and each covers `seconds`. A river that dries up
    flows for very different times in different years, so its zeros stay.
    """
    filled = np.zeros(len(values), bool)
    if len(year_starts) <= _FEWEST_YEARS or not (is_zero := values == 0).any():
        return filled
    elapsed = np.append(0, np.cumsum(np.where(np.isnan(values), 0, seconds)))
    others = np.concatenate([[-1], np.flatnonzero(~is_zero & ~np.isnan(values)), [len(values)]])
    has_run = np.diff(others) > 1
    starts, stops = others[:-1][has_run] + 1, others[1:][has_run]
    observed = np.diff(elapsed[year_starts])
    year = np.median(observed[observed > 0])
    shares = (elapsed[stops] - elapsed[starts]) / year
    if not (is_long := shares >= 0.5).any() or year < 150 * DAY:
        return filled

    wet, spells = [], []
    for (first, last), time in zip(pairwise(year_starts), observed, strict=True):
        within = (starts < last) & (stops > first)
        if time >= 0.8 * year and not (within & (shares >= 0.9)).any():
            wet.append(1 - seconds[first:last][is_zero[first:last]].sum() / time)
            spells.append(shares[within].max(initial=0))
    if len(wet) < _FEWEST_YEARS or np.mean(wet) <= 4 * np.std(wet, ddof=1):
        return filled
    # Part of a year is judged only where short dry spells are usual, as they are in rain.
    usual = float(np.quantile(spells, 0.8))
    is_filled = (shares >= 0.9) | (is_long & (0 < 4 * usual < 0.9) & (shares > 4 * usual))
    for start, stop in zip(starts[is_filled], stops[is_filled], strict=True):
        filled[start:stop] = is_zero[start:stop]
    return filled


def means_none(code: float, values: Floats, times: Times | None) -> bool:
    """Whether this negative number stands for no rain or no snow, and not for a gap.

    If so, it comes in every year, in place of most zeros, and the values dwindle towards it.
    """
    if code not in (-1, -0.1) or times is None:
        return False
    is_code = values == code
    first, last = np.flatnonzero(is_code)[[0, -1]]
    values, is_code = values[first : last + 1], is_code[first : last + 1]
    years = times[first : last + 1].astype("datetime64[Y]").astype(np.int64)
    totals, coded = (np.bincount(years - years.min(), x) for x in (None, is_code))
    positive = values[values > 0]
    is_regular = np.mean(coded[totals > 0] >= 0.1 * totals[totals > 0]) >= 0.8
    if not (positive.size and is_regular and 2 * np.sum(values == 0) < is_code.sum()):
        return False
    distinct, counts = np.unique(positive, return_counts=True)
    reaches_zero = distinct[0] <= 2 * np.diff(distinct, append=np.inf).min() < np.inf
    is_piled = counts[:3].sum() >= 3 * np.median(counts)
    edges = np.flatnonzero(np.diff(is_code))
    beside = np.fmax(values[edges], values[edges + 1])
    beside = beside[~np.isnan(beside)]
    is_scattered = len(edges) > is_code.sum() / 5
    dwindles = beside.size and np.median(beside) <= np.quantile(positive, 0.25)
    return bool(reaches_zero and ((is_scattered and is_piled) or dwindles))

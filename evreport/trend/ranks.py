"""Tests of order that use only ranks, and so assume no distribution."""

import math

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.trend.inference import p_value

_MOST_PAIRS = 5_000_000


def _centred_ranks(values: Floats) -> Floats:
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[places] - len(values) / 2


def mann_kendall(values: Floats) -> tuple[float, float]:
    """The normal score, corrected for ties and continuity, and its two-sided p-value."""
    n = len(values)
    score = sum(int(np.sign(values[i + 1 :] - values[i]).sum()) for i in range(n))
    ties = np.unique(values, return_counts=True)[1]
    variance = (n * (n - 1) * (2 * n + 5) - np.sum(ties * (ties - 1) * (2 * ties + 5))) / 18
    z = math.copysign(max(abs(score) - 1, 0), score) / math.sqrt(variance)
    return z, p_value(z, "two-sided")


def sen_slope(years: Ints, values: Floats) -> float:
    """The median slope of all pairs; beyond about 3,000 values, of evenly spaced lags."""
    lags = range(1, len(values), 1 + len(values) ** 2 // (2 * _MOST_PAIRS))
    slopes = [(values[lag:] - values[:-lag]) / (years[lag:] - years[:-lag]) for lag in lags]
    return float(np.median(np.concatenate(slopes)))


def pettitt(values: Floats) -> tuple[int, float]:
    """The position of the last value before the likeliest step, and Pettitt's p-value."""
    n, sums = len(values), np.abs(2 * np.cumsum(_centred_ranks(values)))
    return int(np.argmax(sums)), min(1.0, 2 * math.exp(-6 * sums.max() ** 2 / (n**3 + n**2)))


def serial_correlation(years: Ints, values: Floats) -> tuple[float, float] | None:
    """The rank correlation of consecutive years and its p-value, if enough are consecutive."""
    ranks, consecutive = _centred_ranks(values), np.diff(years) == 1
    if consecutive.sum() < 8 or not ranks.any():
        return None
    correlation = float(np.mean((ranks[1:] * ranks[:-1])[consecutive]) / np.mean(ranks**2))
    z = (correlation + 1 / (len(values) - 1)) * math.sqrt(consecutive.sum())
    return correlation, p_value(z, "two-sided")

"""Sample L-moments, of one record or of many simulated ones."""

from functools import cache

import numpy as np

from evreport.core.types import Floats


def lmoments_of_sorted(ordered: Floats) -> Floats:
    """The mean, L-scale, L-skewness and L-kurtosis of the last axis, along a new first axis."""
    found = np.moveaxis(ordered @ _weights(ordered.shape[-1]), -1, 0)
    found[2:] /= np.where(found[1] > 0, found[1], np.inf)
    return found


def ratios_of(values: Floats) -> Floats:
    """L-CV, L-skewness and L-kurtosis."""
    mean, spread, *ratios = lmoments_of_sorted(np.sort(values))
    return np.array([spread / mean if mean else np.nan, *ratios])


@cache
def _weights(n: int) -> Floats:
    ranks = np.arange(n)
    b1 = ranks / (n - 1)
    b2 = b1 * (ranks - 1) / (n - 2)
    b3 = b2 * (ranks - 2) / (n - 3)
    rows = [np.ones(n), 2 * b1 - 1, 6 * b2 - 6 * b1 + 1, 20 * b3 - 30 * b2 + 12 * b1 - 1]
    return np.transpose(rows) / n

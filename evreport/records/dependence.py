"""Tell a daily or finer series from annual extremes, when it has lost its dates."""

import math

import numpy as np

from evreport.core.types import Floats

_FEWEST = 48
_LONGEST_GAUGED = 200  # years; a lake or an aquifer can be persistent over any shorter record


def is_undated_series(values: Floats) -> bool:
    """Judged by the lag-one correlation of the ranks, about a quadratic trend.

    Length alone is no sign, since a synthetic set may hold many thousands of years. Daily rain
    may be nearly independent, but is mostly zeros.
    """
    values = values[:200_000]
    steps = np.diff(values)
    if len(values) < _FEWEST or (steps >= 0).all() or (steps <= 0).all():  # sorted by size
        return False
    if len(values) > 1.5 * _LONGEST_GAUGED and np.mean(values == 0) > 0.5:
        return True
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")
    places = np.linspace(-1, 1, len(ranks))
    residuals = ranks - np.polyval(np.polyfit(places, ranks, 2), places)
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals or 1)
    is_long = len(values) > _LONGEST_GAUGED
    return bool(correlation > (max(0.25, 6 / math.sqrt(len(values))) if is_long else 0.9))

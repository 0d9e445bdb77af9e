"""Shapiro-Wilk p-values for many samples at once (Royston 1992).

scipy.stats.shapiro takes as long for one test as the kernel takes for the 50 fits it judges.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from evreport.core.types import Floats

_OUTERMOST = (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056)
_NEXT_OUTERMOST = (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633)
_MEAN = (-1.5861, -0.31082, -0.083751, 0.0038915)
_LOG_SD = (-0.4803, -0.082676, 0.0030302)


def shapiro_p_values(samples: Floats) -> Floats:
    """One p-value a row of at least 12 values; 0 for a row that is constant or holds a NaN."""
    size = samples.shape[-1]
    centred = np.sort(samples, axis=-1)
    centred -= centred.mean(axis=-1, keepdims=True)
    with np.errstate(all="ignore"):
        w = (centred * _weights(size)).sum(axis=-1) ** 2 / (centred**2).sum(axis=-1)
        z = (np.log1p(-w) - polyval(math.log(size), _MEAN)) / math.exp(
            polyval(math.log(size), _LOG_SD)
        )
    return np.nan_to_num(special.ndtr(-z), nan=0.0)


@cache
def _weights(size: int) -> Floats:
    scores = special.ndtri((np.arange(1, size + 1) - 0.375) / (size + 0.25))
    outer = scores[-2:] / np.linalg.norm(scores)
    outer += [polyval(size**-0.5, _NEXT_OUTERMOST), polyval(size**-0.5, _OUTERMOST)]
    inner = scores[2:-2] * math.sqrt((1 - 2 * np.sum(outer**2)) / np.sum(scores[2:-2] ** 2))
    return np.concatenate([-outer[::-1], inner, outer])

"""Roots of Hall's endpoint equation, for many tails at once (docs/methods/endpoint.md).

A tail is given as its k gaps below the largest value, in units of the range above the threshold.
A trial endpoint lies d such units above the largest value.
"""

import math

import numpy as np

from evreport.core.types import Floats
from evreport.models.kernel.compilation import entry_point, helper
from evreport.models.kernel.elementary import log
from evreport.models.kernel.lanes import load, total, width, zeros

_WIDTH = width(np.float64)
_GRID_STEP = math.log(10) / 8


def find_roots(gaps: Floats, true_likelihood: bool, stride: int) -> tuple[Floats, Floats]:
    """Each row's d and G. Without a root, G is NaN and d is 0 or, if g ends positive, infinite."""
    rows, k = gaps.shape
    padded = np.ones((rows, -(-k // _WIDTH) * _WIDTH))  # a gap of 1 adds nothing to either sum
    padded[:, :k] = gaps
    roots, shapes = np.empty(rows), np.empty(rows)
    _find_roots(padded, k, 0.0 if true_likelihood else 1.0, stride, roots, shapes)
    return roots, shapes


@helper
def _equation(gaps: Floats, k: int, omitted: float, log_d: float) -> tuple[float, float]:
    d = math.exp(log_d)
    logs = odds = zeros(gaps)
    for i in range(len(gaps) // _WIDTH):
        gap = load(gaps, i)
        logs += log((gap + d) / (1.0 + d))
        odds += (1.0 - gap) / (gap + d)
    g, q = total(logs) / (k + 1), total(odds) / (k + 1)
    return g + q + g * q - omitted * (1.0 + g) / (k + 1), g


@helper
def _refine(
    gaps: Floats, k: int, omitted: float, a: float, at_a: float, b: float, at_b: float
) -> tuple[float, float]:
    """The Illinois method, from a bracket in log d."""
    shape = math.nan
    for _ in range(100):
        c = b - at_b * (b - a) / (at_b - at_a)
        at_c, shape = _equation(gaps, k, omitted, c)
        if abs(c - b) < 1e-12 or at_c == 0.0:
            return c, shape
        if (at_c > 0.0) != (at_b > 0.0):
            a, at_a = b, at_b
        else:
            at_a /= 2.0
        b, at_b = c, at_c
    return b, shape


@entry_point
def _find_roots(
    gaps: Floats, k: int, omitted: float, stride: int, roots: Floats, shapes: Floats
) -> None:
    for row in range(len(gaps)):
        best, before = -math.inf, -1.0
        shapes[row] = math.nan
        for point in range(-64, 33, stride):
            log_d = point * _GRID_STEP
            value, _ = _equation(gaps[row], k, omitted, log_d)
            # The opposite change of sign, just above the largest value, is a likelihood minimum.
            if before > 0.0 >= value:
                last = log_d - stride * _GRID_STEP
                root, shape = _refine(gaps[row], k, omitted, last, before, log_d, value)
                height = -math.log(-shape * (1.0 + math.exp(root))) - shape
                if height > best:
                    best, roots[row], shapes[row] = height, math.exp(root), shape
            before = value
        if math.isnan(shapes[row]):
            roots[row] = math.inf if before > 0.0 else 0.0

"""Each value's log-likelihood and its derivatives, for regressions and adjusted limits.

The letters are those of docs/methods/gev.md. A limit needs hundreds of these on a few dozen values,
where NumPy would spend nearly all its time on starting its calls.
"""

import math
from typing import Any

import numpy as np

from evreport.core.types import Floats
from evreport.models.distributions.grown import GrownDistribution, Terms
from evreport.models.kernel.compilation import entry_point, inlined
from evreport.models.kernel.likelihood import chooser
from evreport.models.kernel.workspace import OWN_TERMS

_own_terms = chooser(math.exp, math.log)


def value_terms(
    distribution: GrownDistribution,
    values: Floats,
    loc: Floats,
    scale: Floats,
    shape: float,
    is_least: Any = True,
) -> Terms | None:
    """None outside the support. Among the r largest, `is_least` marks the least of each year's."""
    given, n = np.empty((4, len(values))), len(values)
    given[0], given[1], given[2], given[3] = values, loc, scale, is_least
    terms = Terms(np.empty(n), np.empty((n, 3)), np.empty((n, 3, 3)), np.empty((n, 3)))
    chosen = OWN_TERMS.index(distribution.kernel_terms)
    return terms if _fill(given, float(shape), chosen, *terms) else None


@inlined
def _w_and_derivatives(z: float, shape: float) -> tuple[float, float, float]:
    u = shape * z
    if abs(u) < 0.01:  # where the closed forms cancel
        w = w1 = w2 = 0.0
        for j in range(8, -1, -1):
            w = 1 / (j + 1) - u * w
            w1 = -(j + 1) / (j + 2) - u * w1
            w2 = (j + 1) * (j + 2) / (j + 3) - u * w2
        return z * w, z * z * w1, z * z * z * w2
    w, y = math.log1p(u) / shape, z / (1 + u)
    w1 = (y - w) / shape
    return w, w1, -(y * y + 2 * w1) / shape


@entry_point
def _fill(
    given: Floats,
    shape: float,
    chosen: int,
    heights: Floats,
    gradient: Floats,
    hessian: Floats,
    moves: Floats,
) -> bool:
    for i in range(len(heights)):
        scale, is_least = given[2, i], given[3, i]
        z = (given[0, i] - given[1, i]) / scale
        t = 1 + shape * z
        w, w1, w2 = _w_and_derivatives(z, shape)
        if not (scale > 0 and t > 0 and w > -300):
            return False
        a, b, c = _own_terms(chosen, w)
        a, b, c = a * is_least, b * is_least, c * is_least
        k = b - 1 - shape
        fa = k / t
        fb = -(c + k * shape) / (t * t)
        fc = -(1 + c * w1 + fa * z) / t

        heights[i] = -math.log(scale) - (1 + shape) * w - a
        gradient[i, 0] = -fa / scale
        gradient[i, 1] = -(1 + z * fa) / scale
        gradient[i, 2] = k * w1 - w
        hessian[i, 0, 0] = fb / (scale * scale)
        hessian[i, 0, 1] = hessian[i, 1, 0] = (fa + z * fb) / (scale * scale)
        hessian[i, 1, 1] = (1 + z * (2 * fa + z * fb)) / (scale * scale)
        hessian[i, 0, 2] = hessian[i, 2, 0] = -fc / scale
        hessian[i, 1, 2] = hessian[i, 2, 1] = -z * fc / scale
        hessian[i, 2, 2] = k * w2 - w1 * (c * w1 + 2)
        moves[i, 0], moves[i, 1], moves[i, 2] = 1, z, -scale * t * w1
    return True

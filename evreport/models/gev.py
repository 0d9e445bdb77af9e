"""The GEV distribution in NumPy. A positive shape is a heavy tail; shape 0 needs no branch.

The generalized Pareto has the same level at a reduced variate, and its likelihood lacks one term.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from evreport.core.types import Floats

_POWERS = np.arange(9)
_W_SERIES = np.stack(
    [
        1 / (_POWERS + 1),
        -(_POWERS + 1) / (_POWERS + 2),
        (_POWERS + 1) * (_POWERS + 2) / (_POWERS + 3),
    ],
    axis=1,
)
_GROWTH_SERIES = np.array(
    [[1 / (math.factorial(j) * (j + order + 1)) for order in range(3)] for j in range(12)]
)


def reduced_variate(return_period: ArrayLike) -> Floats:
    return -np.log(-np.log1p(-1 / np.asarray(return_period, dtype=float)))


def growth(shape: ArrayLike, reduced: ArrayLike) -> Floats:
    """How many scales the level at a reduced variate lies above the location."""
    power = np.multiply(shape, reduced)
    safe = np.where(power == 0, 1.0, power)
    return np.multiply(reduced, np.where(power == 0, 1.0, np.expm1(safe) / safe))


def growth_derivatives(shape: ArrayLike, reduced: float) -> tuple[Floats, Floats, Floats]:
    """`growth`, and its first and second derivatives with respect to the shape."""
    power = np.multiply(shape, reduced)
    small = np.abs(power) < 0.05
    safe = np.where(small, 1.0, power)
    zeroth = np.expm1(safe) / safe
    first = (np.exp(safe) - zeroth) / safe
    orders = np.array([zeroth, first, (np.exp(safe) - 2 * first) / safe])
    if small.any():
        orders = np.where(small, polyval(power, _GROWTH_SERIES), orders)
    return reduced * orders[0], reduced**2 * orders[1], reduced**3 * orders[2]


def level(parameters: Floats, reduced: ArrayLike) -> Floats:
    """The last axis of `parameters` is location, scale, shape."""
    return parameters[..., 0] + parameters[..., 1] * growth(parameters[..., 2], reduced)


def reduce(parameters: Floats, values: ArrayLike) -> Floats:
    """The inverse of `level`: -inf below the support and inf above it."""
    z = (np.asarray(values) - parameters[..., 0]) / parameters[..., 1]
    u = parameters[..., 2] * z
    safe = np.where((u == 0) | (u <= -1), 1.0, u)
    inside = z * np.where(u == 0, 1.0, np.log1p(safe) / safe)
    return np.where(u <= -1, np.copysign(np.inf, z), inside)


def log_likelihood(parameters: Floats, values: Floats, pareto: bool = False) -> Floats:
    """One log-likelihood for each row of parameters; -inf where a value is outside the support."""
    w = reduce(parameters[..., None, :], values)
    with np.errstate(over="ignore", invalid="ignore"):
        terms = -(1 + parameters[..., 2:]) * w - (0 if pareto else np.exp(-w))
    total = np.where(np.isfinite(w), terms, -np.inf).sum(axis=-1)
    return total - len(values) * np.log(parameters[..., 1])


class Terms(NamedTuple):
    """Each observation's log-likelihood, with derivatives in (location, scale, shape)."""

    log_likelihood: Floats  # [n]
    gradient: Floats  # [n, 3]
    hessian: Floats  # [n, 3, 3]
    quantile_gradient: Floats  # [n, 3]: how a value moves when its probability is held fixed


def terms(
    values: Floats, loc: Floats, scale: Floats, shape: float, pareto: bool = False
) -> Terms | None:
    """None outside the support. The letters are those of docs/methods/gev.md."""
    if not np.min(scale) > 0:
        return None
    z = (values - loc) / scale
    u = shape * z
    if not u.min() > -1:
        return None
    t = 1 + u
    w, w1, w2 = _w_and_derivatives(z, shape)
    if not w.min() > -300:
        return None
    e = np.exp(-w) * (not pareto)
    k = e - 1 - shape
    fa = k / t
    fb = -(e + k * shape) / t**2
    fc = -(1 + e * w1 + fa * z) / t

    gradient, hessian, moves = np.empty((len(z), 3)), np.empty((len(z), 3, 3)), np.ones((len(z), 3))
    gradient[:, 0] = -fa / scale
    gradient[:, 1] = -(1 + z * fa) / scale
    gradient[:, 2] = k * w1 - w
    hessian[:, 0, 0] = fb / scale**2
    hessian[:, 0, 1] = hessian[:, 1, 0] = (fa + z * fb) / scale**2
    hessian[:, 1, 1] = (1 + z * (2 * fa + z * fb)) / scale**2
    hessian[:, 0, 2] = hessian[:, 2, 0] = -fc / scale
    hessian[:, 1, 2] = hessian[:, 2, 1] = -z * fc / scale
    hessian[:, 2, 2] = k * w2 - w1 * (e * w1 + 2)
    moves[:, 1], moves[:, 2] = z, -scale * t * w1
    return Terms(-np.log(scale) - (1 + shape) * w - e, gradient, hessian, moves)


def _w_and_derivatives(z: Floats, shape: float) -> tuple[Floats, Floats, Floats]:
    if shape == 0:
        return z, -(z**2) / 2, 2 * z**3 / 3
    u = shape * z
    if np.abs(u).max() < 0.01:
        series = polyval(-u, _W_SERIES)
        return z * series[0], z**2 * series[1], z**3 * series[2]
    w = np.log1p(u) / shape
    z_t = z / (1 + u)
    w1 = (z_t - w) / shape
    return w, w1, -(z_t**2 + 2 * w1) / shape

"""The curve (exp(shape w) - 1) / shape, which turns a reduced variate w into a level.

A positive shape is a heavy tail, and shape 0 needs no branch.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats

Curve = Callable[[Floats], Floats]
_MANY, _SMALL_SHAPE = 2000, 1e-3
_GROWTH_SERIES = np.array(
    [[1 / (math.factorial(j) * (j + order + 1)) for order in range(3)] for j in range(12)]
)


def gumbel_variate(return_period: ArrayLike) -> Floats:
    return -np.log(-np.log1p(-1 / np.asarray(return_period, dtype=float)))


def gumbel_period(reduced: ArrayLike) -> Floats:
    """The inverse of `gumbel_variate`."""
    return -1 / np.expm1(-np.exp(np.negative(reduced)))


def growth(shape: ArrayLike, reduced: ArrayLike) -> Floats:
    """How many scales the level at a reduced variate lies above the location."""
    return _over_shape(np.expm1, _quick_expm1, shape, reduced)


def inverse_growth(shape: ArrayLike, z: ArrayLike) -> Floats:
    """The reduced variate of a value z scales above the location, or ±inf outside the support."""
    with np.errstate(divide="ignore"):
        return _over_shape(lambda u: np.log1p(np.maximum(u, -1)), _quick_log1p, shape, z)


def _over_shape(exact: Curve, quick: Curve, shape: Any, x: Any) -> Floats:
    """f(shape x) / shape. The quick f takes a third as long, but loses digits near shape 0."""
    if np.broadcast(shape, x).size < _MANY or not np.any(shape):
        return _exactly(exact, shape, x)
    product = np.multiply(shape, x, dtype=float)
    with np.errstate(invalid="ignore"):
        found = np.divide(quick(product), shape, out=product)
    if (is_small := np.abs(shape) < _SMALL_SHAPE).any():
        is_small, shape, x = np.broadcast_arrays(is_small, shape, x)
        # On a table, this is six times as quick as the mask itself or np.nonzero.
        small = np.unravel_index(np.flatnonzero(is_small), found.shape)
        found[small] = _exactly(exact, shape[small], x[small])
    return found


def _exactly(curve: Curve, shape: Any, x: Any) -> Floats:
    shape = np.where(np.equal(shape, 0), 1e-100, shape)  # which expm1 and log1p take without loss
    return curve(shape * x) / shape


def _quick_expm1(u: Floats) -> Floats:
    return np.subtract(np.exp(u, out=u), 1, out=u)


def _quick_log1p(u: Floats) -> Floats:
    return np.log(np.maximum(np.add(u, 1, out=u), 0, out=u), out=u)


def growth_derivatives(shape: float, reduced: float) -> tuple[Any, Any, Any]:
    """`growth`, and its first and second derivatives with respect to the shape."""
    power = np.float64(shape * reduced)
    if abs(power) < 0.05:
        zeroth, first, second = power ** np.arange(len(_GROWTH_SERIES)) @ _GROWTH_SERIES
    else:
        zeroth, rise = np.expm1(power) / power, np.exp(power)
        first = (rise - zeroth) / power
        second = (rise - 2 * first) / power
    return reduced * zeroth, reduced**2 * first, reduced**3 * second


def grown(parameters: Floats, reduced: ArrayLike) -> Floats:
    """The level. The last axis of `parameters` is location, scale, shape."""
    return parameters[..., 0] + parameters[..., 1] * growth(parameters[..., 2], reduced)


def reduce(parameters: Floats, values: ArrayLike) -> Floats:
    """The inverse of `grown`: -inf below the support and inf above it."""
    z = (np.asarray(values) - parameters[..., 0]) / parameters[..., 1]
    return inverse_growth(parameters[..., 2], z)

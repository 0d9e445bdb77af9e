"""Brent's method for the root of a function of one variable.

It takes the same steps as scipy.optimize.brentq. Importing that package would add a twentieth to
the time of every report, and a default report needs nothing else from it.
"""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple

_MOST_STEPS = 100


class _Point(NamedTuple):
    x: float
    y: float


def find_root(
    function: Callable[[float], float],
    a: float,
    b: float,
    xtol: float = 2e-12,
    rtol: float = 4 * sys.float_info.epsilon,
) -> float:
    """The root between `a` and `b`, at which the function must differ in sign."""

    def at(x: float) -> _Point:
        if math.isnan(y := float(function(x))):
            raise ValueError(f"The function has no value at {x}.")
        return _Point(x, y)

    last, best = at(float(a)), at(float(b))
    if last.y == 0:
        return last.x
    if best.y != 0 and (last.y < 0) == (best.y < 0):
        raise ValueError("The function has the same sign at both ends.")
    for _ in range(_MOST_STEPS):
        if best.y == 0:
            return best.x
        if (last.y < 0) != (best.y < 0):
            opposite = last  # the root stays between this point and the best
            step = step_before = best.x - last.x
        if abs(opposite.y) < abs(best.y):
            last, best, opposite = best, opposite, best
        least, bisection = (xtol + rtol * abs(best.x)) / 2, (opposite.x - best.x) / 2
        if abs(bisection) < least:
            return best.x
        is_converging = abs(step_before) > least and abs(best.y) < abs(last.y)
        trial = _interpolated_step(last, best, opposite) if is_converging else math.inf
        if 2 * abs(trial) < min(abs(step_before), 3 * abs(bisection) - least):
            step_before, step = step, trial
        else:
            step_before = step = bisection
        move = step if abs(step) > least else math.copysign(least, bisection)
        last, best = best, at(best.x + move)
    raise RuntimeError(f"No root was found in {_MOST_STEPS} steps.")


def _interpolated_step(last: _Point, best: _Point, opposite: _Point) -> float:
    """By the secant if only two of the points differ, and otherwise by an inverse quadratic."""
    try:
        if last.x == opposite.x:
            return -best.y * (best.x - last.x) / (best.y - last.y)
        near, far = ((each.y - best.y) / (each.x - best.x) for each in (last, opposite))
        return -best.y * (opposite.y * far - last.y * near) / (far * near * (opposite.y - last.y))
    except ZeroDivisionError:
        return math.inf

"""The profile likelihood of one parameter, and confidence limits from it."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from evreport.core.types import Floats
from evreport.models.likelihood.surface import Point, Surface

# Where the restricted maximum runs into a bound on the shape, it is taken this far inside it.
_EDGE = 0.01
_FARTHEST = 1e4  # standard errors
# A search gives up once the fits keep failing this many times nearer than the limit seems to be.
_BEYOND_REACH = 100


class Undefined(ArithmeticError):
    """A restricted fit, or a statistic built on it, does not exist at this value."""


class Profile:
    """Restricted maxima, each reached by small moves from the nearest one already known."""

    def __init__(self, likelihood: Surface, best: Point, index: int) -> None:
        self.likelihood, self.best, self.index = likelihood, best, index
        self.estimate = float(best.theta[index])
        if not (variance := np.linalg.inv(best.information)[index, index]) > 0:
            raise Undefined("the likelihood is too flat for its curvature to be found")
        self.se = math.sqrt(variance)
        self._known = {self.estimate: best}
        lowest, highest = likelihood.distribution.shapes
        self._edges = (lowest + _EDGE, highest - _EDGE)

    def restricted(self, value: float) -> Point:
        here = min(self._known, key=lambda known: abs(known - value))
        move = max(self.se, 0.5 * abs(here - self.estimate))
        failures = 0
        while here != value and failures < 8:
            there = value if abs(value - here) <= move else here + math.copysign(move, value - here)
            point = self._move(self._known[here], there)
            if point is None:
                move, failures = abs(there - here) / 2, failures + 1
            else:
                self._known[there], here, move = point, there, 1.5 * move
        if here != value:
            self._known[value] = self._start_afresh(value)
        return self._known[value]

    def signed_root(self, value: float) -> float:
        drop = self.best.log_likelihood - self.restricted(value).log_likelihood
        return math.copysign(math.sqrt(2 * max(drop, 0.0)), self.estimate - value)

    def on_edge(self, point: Point) -> bool:
        shape = self.likelihood.shape_index
        return shape is not None and point.theta[shape] in self._edges

    def solve(
        self, statistic: Callable[[float], float], target: float, may_turn: bool = False
    ) -> float:
        """Where a statistic that falls as the parameter grows equals `target`."""
        gap = cache(lambda value: statistic(value) - target)
        # The data are standardised, so 1 is a long way, however large the standard error.
        unit = min(self.se, 1.0)
        near, near_gap = self.estimate, gap(self.estimate)
        direction, step, failures = math.copysign(1, near_gap), 0.5 * self.se, 0
        to_root = 0.0
        while abs(near - self.estimate) < _FARTHEST * self.se and failures < 12:
            far = near + direction * step
            try:
                far_gap = gap(far)
                if far_gap * direction <= 0:
                    return brentq(gap, near, far, xtol=1e-8 * unit)
            except Undefined:
                step, failures = step / 3, failures + 1
                if failures >= 4 and to_root > _BEYOND_REACH * step:
                    break
                continue
            progress = abs(near_gap) - abs(far_gap)
            if progress <= 0 and not may_turn:
                raise Undefined("the statistic turns back before it reaches the limit")
            # Aim a little past the secant's root, but never leap over a turn in the statistic.
            to_root = step * abs(far_gap) / progress if progress > 0 else math.inf
            step = min(2 * step, 1.2 * to_root + 0.05 * unit)
            near, near_gap = far, far_gap
        raise Undefined("the statistic does not reach the limit")

    def limit(self, z: float) -> float:
        """The profile limit: lower for z > 0, upper for z < 0, and infinite if there is none."""
        try:
            return self.solve(self.signed_root, z, may_turn=True)
        except Undefined:
            return -math.copysign(math.inf, z)

    def _start_afresh(self, value: float) -> Point:
        """The branch that was being followed has ended; shape 0 is always in the support."""
        start = self.best.theta.copy()
        if self.likelihood.shape_index is not None:
            start[self.likelihood.shape_index] = 0
        start[self.index] = value
        point = self.likelihood.maximise(start, [self.index], most_steps=40)
        if point is None:
            raise Undefined("the model has no maximum with the parameter held at this value")
        return point

    def _move(self, origin: Point, value: float) -> Point | None:
        shape = self.likelihood.shape_index
        edge = min(self._edges, key=lambda edge: abs(edge - origin.prediction.shape))
        if not self.on_edge(origin):
            far = abs(edge - origin.prediction.shape) > 0.14
            point = self._refit(origin, {self.index: value})
            if point is not None or shape in (None, self.index) or far:
                return point
        assert shape is not None
        point = self._refit(origin, {self.index: value, shape: edge})
        if point is not None and point.score[shape] * edge < 0:
            return self.likelihood.maximise(point.theta, [self.index], most_steps=25)
        return point

    def _refit(self, origin: Point, held: dict[int, float]) -> Point | None:
        fixed = list(held)
        free = [index for index in range(len(origin.theta)) if index not in held]
        start: Floats = origin.theta.copy()
        start[fixed] = list(held.values())
        rows = origin.information[free]
        pull = rows[:, fixed] @ (start - origin.theta)[fixed]
        start[free] -= np.linalg.lstsq(rows[:, free], pull)[0]
        return self.likelihood.maximise(start, fixed, most_steps=25)

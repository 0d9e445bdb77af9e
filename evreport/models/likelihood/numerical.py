"""Maximum likelihood by finite differences, for intervals and for distributions off the kernel."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, reduce
from itertools import compress, product

import numpy as np

from evreport.core.types import Floats
from evreport.models.distributions.grown import Terms
from evreport.models.distributions.interface import Distribution
from evreport.models.likelihood.observed import Observed
from evreport.models.likelihood.parametrisation import anchored, reduced_of, scores_of, through
from evreport.models.likelihood.profile import Profile, Undefined
from evreport.models.likelihood.surface import Point, Prediction, Surface

_STEP = 1e-4
_AT_BOUND = 2e-3  # a climb this near a bound on the shape, and heading past it, has no maximum
_NOTHING = np.empty(0)


@dataclass(frozen=True)
class _Numerical(Surface):
    """`parameters` maps rows of three coordinates, of which the last is the shape."""

    distribution: Distribution
    observed: Observed
    parameters: Callable[[Floats], Floats]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", self.observed.values)
        object.__setattr__(self, "shape_index", 2 if self.distribution.has_shape else None)

    def at(self, theta: Floats) -> Point | None:
        if not self._has_room(theta):
            return None
        size, steps = len(theta), _STEP * np.maximum(np.abs(theta), 1)
        points = _padded(theta + steps * _cube(size))
        parameters, heights = self._heights(points)
        if not np.isfinite(heights).all():
            return None
        middle, (firsts, seconds) = len(points) // 2, _stencils(size)
        rises = heights - heights[middle]
        score, hessian = firsts @ rises / steps, seconds @ rises / np.outer(steps, steps)
        moves = (firsts @ (parameters - parameters[middle])).T / steps
        loc, scale, shape = parameters[middle]
        prediction, terms = Prediction(loc, scale, shape, moves[None]), Terms(*[_NOTHING] * 4)
        return Point(theta, float(heights[middle]), score, -hessian, prediction, terms)

    def _trials(self, theta: Floats, step: Floats, least: float) -> Iterator[Floats]:
        """Near the edge of the support most halvings fail, so their heights are found together."""
        if theta[2:].size and step[2]:
            bound = self.distribution.shapes[int(step[2] > 0)]
            if abs(bound - theta[2]) < min(_AT_BOUND, abs(step[2])):
                return
        whole, *halved = super()._trials(theta, step, least)
        yield whole
        # A climb that can move only by less than its differences has stalled.
        halved = halved[: max(0, int(np.log2(np.abs(step).max() / _STEP + 1)))]
        if halved := [*filter(self._has_room, halved)]:
            yield from compress(halved, self._heights(_padded(np.array(halved)))[1] >= least)

    def _has_room(self, theta: Floats) -> bool:
        """For differences in the shape, within its bounds."""
        shape, (lowest, highest) = (
            float(theta[2] if theta[2:].size else 0),
            self.distribution.shapes,
        )
        step = _STEP * max(abs(shape), 1)
        return lowest < shape - step and shape + step < highest

    def _heights(self, points: Floats) -> tuple[Floats, Floats]:
        """The parameters at each point, and the log-likelihood."""
        with np.errstate(all="ignore"):
            parameters = self.parameters(points)
        return parameters, self.observed.log_likelihood(self.distribution, parameters)


def _padded(thetas: Floats) -> Floats:
    """With a shape of 0, if they have none."""
    return np.column_stack([thetas, np.zeros((len(thetas), 3 - thetas.shape[1]))])


@cache
def _cube(size: int) -> Floats:
    """Three points a side."""
    return np.array([*product((-1.0, 0.0, 1.0), repeat=size)])


@cache
def _stencils(size: int) -> tuple[Floats, Floats]:
    """The weights on the cube's points that give the first and second derivatives at its middle."""
    by_order, axes = np.array([[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]]), np.eye(size, dtype=int)
    firsts = [reduce(np.kron, by_order[i]) for i in axes]
    seconds = [[reduce(np.kron, by_order[i + j]) for j in axes] for i in axes]
    return np.array(firsts), np.array(seconds)


def maximum(distribution: Distribution, observed: Observed) -> tuple[Floats, Floats, float] | None:
    """The parameters, their covariance and the negative log-likelihood, if there is a maximum."""
    anchors, size = observed.anchors, len(distribution.free)
    surface = _Numerical(distribution, observed, lambda p: anchored(distribution, anchors, p))
    shapes = (0.0, -0.5, 0.5) if distribution.has_shape else (0.0,)
    tops = [surface.maximise(np.array([-2, 2, shape][:size]), most_steps=60) for shape in shapes]
    best = max(filter(None, tops), key=lambda point: point.log_likelihood, default=None)
    if best is None or (best := surface.maximise(best.theta)) is None:
        return None
    moves = best.prediction.jacobian[0]
    covariance = moves @ np.linalg.inv(best.information) @ moves.T
    return np.array(best.prediction[:3]), covariance, -best.log_likelihood


def numerical_level_profile(
    distribution: Distribution, observed: Observed, parameters: Floats, reduced: float
) -> Profile:
    """The level takes the place of whichever anchor is nearer to it."""
    level = float(distribution.level(parameters, reduced))
    *scores, own = scores_of(distribution, parameters, [*observed.anchors, level])
    far = int(np.argmax(np.abs(np.array(scores) - np.clip(own, -9, 9))))

    def parameters_at(points: Floats) -> Floats:
        levels = observed.anchors[far], points[:, 0]
        variates = reduced_of(distribution, points[:, 1]), reduced
        return through(distribution, levels, variates, points[:, 2])

    surface = _Numerical(distribution, observed, parameters_at)
    best = surface.at(np.array([level, scores[far], parameters[2]][: len(distribution.free)]))
    if best is None:
        raise Undefined("the maximum is too near the edge of the support")
    return Profile(surface, best, 0)

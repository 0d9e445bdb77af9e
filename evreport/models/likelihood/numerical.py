"""Maximum likelihood by finite differences, for intervals and for distributions off the kernel."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from evreport.core.types import Floats
from evreport.models.distributions.grown import Terms
from evreport.models.distributions.interface import Distribution
from evreport.models.likelihood.observed import Observed
from evreport.models.likelihood.parametrisation import anchored, reduced_of, scores_of, through
from evreport.models.likelihood.profile import Profile, Undefined
from evreport.models.likelihood.surface import Point, Prediction, Surface

_STEP = 1e-4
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
        size, (lowest, highest) = len(theta), self.distribution.shapes
        steps = _STEP * np.maximum(np.abs(theta), 1)
        points = np.zeros((3**size, 3))
        points[:, :size] = theta + steps * np.array([*product((-1, 0, 1), repeat=size)])
        if not lowest < points[0, 2] <= points[-1, 2] < highest:
            return None
        with np.errstate(all="ignore"):
            parameters = self.parameters(points)
        heights = self.observed.log_likelihood(self.distribution, parameters)
        if not np.isfinite(heights).all():
            return None
        height, score, hessian = _derivatives(heights.reshape((3,) * size), steps)
        moves = np.array([_derivatives(p.reshape((3,) * size), steps)[1] for p in parameters.T])
        loc, scale, shape = parameters[len(points) // 2]
        prediction = Prediction(loc, scale, shape, moves[None])
        return Point(theta, height, score, -hessian, prediction, Terms(*[_NOTHING] * 4))


def _derivatives(cube: Floats, steps: Floats) -> tuple[float, Floats, Floats]:
    """At the middle of a cube of three points a side."""
    stencils = np.array([[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]])
    table = cube - cube.flat[cube.size // 2]
    for _ in steps:  # which leaves every derivative, indexed by its order along each axis
        table = np.tensordot(table, stencils, (0, 1))
    axes = np.eye(len(steps), dtype=int)
    first = np.array([table[tuple(i)] for i in axes]) / steps
    second = np.array([[table[tuple(i + j)] for j in axes] for i in axes]) / np.outer(steps, steps)
    return float(cube.flat[cube.size // 2]), first, second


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

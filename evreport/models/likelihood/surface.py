"""The likelihood of a model in any parameters, and its maximum."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from evreport.core.types import Floats
from evreport.models.distributions.grown import GrownDistribution, Terms
from evreport.models.distributions.interface import Distribution

_MOST_STEPS = 100
# Squared distances from the maximum, in standard errors. Each step about squares what is left.
_ONE_STEP_AWAY, _THERE = 1e-8, 1e-17


class Prediction(NamedTuple):
    """Each observation's distribution, with derivatives in the model's p parameters."""

    loc: Floats
    scale: Floats
    shape: float
    jacobian: Floats  # [n, 3, p], of (location, scale, shape)
    loc_hessian: Floats | None = None  # [n, p, p], or [p, p] when all share it; None when zero
    scale_hessian: Floats | None = None


class Point(NamedTuple):
    theta: Floats
    log_likelihood: float
    score: Floats
    information: Floats
    prediction: Prediction
    terms: Terms


class Surface(ABC):
    """A log-likelihood that Newton's method can climb."""

    distribution: Distribution
    values: Floats
    shape_index: int | None
    is_adjustable: ClassVar[bool] = False  # the adjusted root needs each value's derivatives

    @abstractmethod
    def at(self, theta: Floats) -> Point | None:
        """None where the model is not defined, or a value is outside its support."""

    def maximise(
        self, start: Floats, fixed: Sequence[int] = (), most_steps: int = _MOST_STEPS
    ) -> Point | None:
        """An interior maximum with positive definite information, or None."""
        free = np.array([index for index in range(len(start)) if index not in fixed], dtype=int)
        point = self.at(start)
        for _ in range(most_steps):
            if point is None or not free.size:
                return point
            step = np.zeros(len(start))
            curved, step[free] = _newton_step(point.information[free][:, free], point.score[free])
            if curved and (distance := step @ point.score) < _ONE_STEP_AWAY:
                return point if distance < _THERE else self.at(point.theta + step)
            point = self._first_ascent(point, step)
        return None

    def _first_ascent(self, point: Point, step: Floats) -> Point | None:
        least = point.log_likelihood - 1e-13 * (len(self.values) + abs(point.log_likelihood))
        for theta in self._trials(point.theta, step, least):
            if (trial := self.at(theta)) is not None and trial.log_likelihood >= least:
                return trial
        return None

    def _trials(self, theta: Floats, step: Floats, least: float) -> Iterator[Floats]:
        """The step and its halvings, without any that are known to fall below `least`."""
        return (theta + step / 2**halvings for halvings in range(30))


@dataclass(frozen=True)
class Likelihood(Surface):
    """Of exact values, with derivatives in closed form."""

    distribution: GrownDistribution
    values: Floats
    predict: Callable[[Floats], Prediction]
    shape_index: int | None = None
    is_least: Any = True
    is_adjustable = True

    def at(self, theta: Floats) -> Point | None:
        from evreport.models.kernel.value_terms import value_terms

        with np.errstate(all="ignore"):
            prediction = self.predict(theta)
            lowest, highest = self.distribution.shapes
            if not lowest < prediction.shape < highest:
                return None
            terms = value_terms(self.distribution, self.values, *prediction[:3], self.is_least)
            if terms is None:
                return None
            size = len(theta)
            jacobian = prediction.jacobian.reshape(-1, size)
            hessian = jacobian.T @ (terms.hessian @ prediction.jacobian).reshape(-1, size)
            for column, curvature in enumerate((prediction.loc_hessian, prediction.scale_hessian)):
                if curvature is not None:
                    slopes = terms.gradient[:, column]
                    is_shared = curvature.ndim == 2
                    hessian += slopes.sum() * curvature if is_shared else curvature.T @ slopes
            score = terms.gradient.ravel() @ jacobian
        if not np.isfinite(hessian).all():
            return None
        return Point(theta, float(terms.log_likelihood.sum()), score, -hessian, prediction, terms)

    def canonical_of_count(self, theta: Floats) -> tuple[Floats, Floats]:
        """What a random number of values adds to the tangent model's parameter, and its slope."""
        return np.zeros(len(theta)), np.zeros((len(theta), len(theta)))


def _newton_step(information: Floats, score: Floats) -> tuple[bool, Floats]:
    """Whether the information is positive definite, and the step after repairing it if not."""
    sizes = np.sqrt(np.abs(information.diagonal())) + 1e-150
    curvatures, axes = np.linalg.eigh(information / (sizes[:, None] * sizes))
    curved = bool(curvatures[0] > 1e-13)
    if not curved:
        curvatures = np.maximum(np.abs(curvatures), 1e-3)
    return curved, axes @ (score / sizes @ axes / curvatures) / sizes

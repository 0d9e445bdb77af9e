"""How the location or the dispersion depends on covariates: linearly or not, through a link."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from evreport.core.errors import InputError
from evreport.core.types import Floats

Derivatives = tuple[Floats, Floats, Floats | None]  # value [n], gradient [n, k], Hessian [n, k, k]


class Link(NamedTuple):
    forward: Callable[[Any], Any]
    inverse: Callable[[Floats], tuple[Floats, Floats, Floats]]  # with its first two derivatives


LINKS = {
    "identity": Link(lambda x: x, lambda eta: (eta, np.ones_like(eta), np.zeros_like(eta))),
    "log": Link(np.log, lambda eta: (np.exp(eta),) * 3),
    "sqrt": Link(np.sqrt, lambda eta: (eta**2, 2 * eta, np.full_like(eta, 2))),
    "inverse": Link(lambda x: 1 / x, lambda eta: (1 / eta, -1 / eta**2, 2 / eta**3)),
}


@dataclass(frozen=True)
class Submodel:
    names: tuple[str, ...]
    link: str

    def __post_init__(self) -> None:
        if self.link not in LINKS:
            raise InputError(f"There is no link {self.link!r}. Use one of {', '.join(LINKS)}.")

    def predictor(self, beta: Floats) -> Derivatives:
        raise NotImplementedError

    def starts(self, target: Floats) -> list[Floats]:
        """Coefficients that bring the submodel near `target`."""
        raise NotImplementedError

    def __call__(self, beta: Floats) -> Derivatives:
        eta, gradient, hessian = self.predictor(beta)
        if self.link == "identity":
            return eta, gradient, hessian
        value, slope, bend = LINKS[self.link].inverse(eta)
        curvature = bend[:, None, None] * gradient[:, :, None] * gradient[:, None, :]
        if hessian is not None:
            curvature += slope[:, None, None] * hessian
        return value, slope[:, None] * gradient, curvature

    def _linked(self, target: Floats) -> Floats:
        if self.link in ("log", "sqrt"):
            if not target.max() > 0:
                raise InputError(f"The {self.link} link needs positive values. Use another link.")
            target = np.maximum(target, target.max() / 1000)
        return LINKS[self.link].forward(target)


@dataclass(frozen=True)
class Linear(Submodel):
    design: Floats
    row_at: Callable[[Mapping[str, Any]], Floats]  # the design's row for new covariates

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.design.shape[0] > self.design.shape[1]:
            _refuse_collinear(self.design, self.names)

    def predictor(self, beta: Floats) -> Derivatives:
        return self.design @ beta, self.design, None

    def starts(self, target: Floats) -> list[Floats]:
        sizes = np.linalg.norm(self.design, axis=0)
        return [np.linalg.lstsq(self.design / sizes, self._linked(target))[0] / sizes]


def linear(first: str, columns: Mapping[str, Floats], n: int, link: str = "identity") -> Linear:
    """An intercept called `first`, and a slope for each column."""
    design = np.column_stack([np.ones(n), *columns.values()])
    return Linear((first, *columns), link, design, lambda at: np.array([1, *map(at.get, columns)]))


@dataclass(frozen=True)
class Nonlinear(Submodel):
    """Any smooth function of the coefficients. Its derivatives are central differences."""

    function: Callable[[Floats], Floats]
    guess: Floats

    def predictor(self, beta: Floats) -> Derivatives:
        centre = self.function(beta)
        sizes = np.maximum(np.abs(beta), np.where(self.guess == 0, 0.1, np.abs(self.guess)))
        # A step is small beside the coefficient, and moves the function by a part of its spread.
        pulls = np.array([np.std(self.function(beta + m) - centre) for m in np.diag(1e-6 * sizes)])
        steps = sizes * np.clip(3e-8 * np.std(centre) / (pulls + 1e-300), 1e-4, 3e-3)
        # R* magnifies any error here, so two step sizes are combined to cancel the leading one.
        fine, coarse = (self._differences(beta, centre, factor * steps) for factor in (1, 2))
        return centre, (4 * fine[0] - coarse[0]) / 3, (4 * fine[1] - coarse[1]) / 3

    def _differences(self, beta: Floats, centre: Floats, steps: Floats) -> tuple[Floats, Floats]:
        moves = np.diag(steps)
        up, down = (np.array([self.function(beta + side * m) for m in moves]) for side in (1, -1))
        bends = up + down - 2 * centre
        hessian = np.einsum("kn,kj->nkj", bends, np.eye(len(beta)))
        for i, j in combinations(range(len(beta)), 2):
            both = sum(self.function(beta + side * (moves[i] + moves[j])) for side in (1, -1))
            hessian[:, i, j] = hessian[:, j, i] = (both - 2 * centre - bends[i] - bends[j]) / 2
        return (up - down).T / (2 * steps), hessian / np.outer(steps, steps)

    def starts(self, target: Floats) -> list[Floats]:
        from scipy.optimize import least_squares

        linked, found = self._linked(target), list[Floats]()
        # The surface may have several hollows, so the guess is also tried shrunk and stretched.
        for guess in (self.guess, 0.5 * self.guess - 0.1, 1.5 * self.guess + 0.1):
            with np.errstate(all="ignore"):
                if np.isfinite(self.function(guess)).all():
                    fitted = least_squares(
                        lambda b: self.function(b) - linked, guess, x_scale="jac"
                    )
                    if not any(np.allclose(fitted.x, known, 1e-3, 1e-6) for known in found):
                        found.append(fitted.x)
        if not found:
            raise InputError("The function is not finite at `start`. Give other starting values.")
        return found


def _refuse_collinear(design: Floats, names: tuple[str, ...]) -> None:
    sizes = np.linalg.norm(design, axis=0)
    _, spreads, axes = np.linalg.svd(design / np.where(sizes > 0, sizes, 1), full_matrices=False)
    if spreads[-1] <= 1e-6 * spreads[0]:
        tied = [name for name, part in zip(names, axes[-1], strict=True) if abs(part) > 1e-3]
        raise InputError(
            f"The design is collinear: {', '.join(tied)} cannot be told apart. Remove one, or "
            "centre a covariate that hardly varies about its mean."
        )

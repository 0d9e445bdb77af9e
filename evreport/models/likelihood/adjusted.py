"""The adjusted likelihood root R* = R + log(U / R) / R, and Fraser, Reid and Wu's U."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from evreport.core.types import Floats
from evreport.models.likelihood.profile import Profile, Undefined
from evreport.models.likelihood.surface import Likelihood, Point

Adjustment = Callable[[Profile, Point], float]  # U, at a restricted maximum

# Rounding ruins the correction this close to the estimate, in standard errors.
_NEAR = 0.05


class AdjustedRoot:
    def __init__(self, profile: Profile, adjustment: Adjustment) -> None:
        self.profile, self.adjustment = profile, adjustment

    def __call__(self, value: float) -> float:
        offset = (value - self.profile.estimate) / (_NEAR * self.profile.se)
        if abs(offset) < 1:
            correction = float(np.interp(offset, (-1, 1), self._nearby_corrections))
        else:
            correction = self._correction(value)
        return self.profile.signed_root(value) + correction

    def limit(self, z: float) -> float:
        """The lower limit for z > 0, the upper for z < 0. Raises Undefined if there is none."""
        return self.profile.solve(self, z)

    @cached_property
    def _nearby_corrections(self) -> list[float]:
        step = _NEAR * self.profile.se
        return [self._correction(self.profile.estimate + side * step) for side in (-1, 1)]

    def _correction(self, value: float) -> float:
        point, root = self.profile.restricted(value), self.profile.signed_root(value)
        if self.profile.on_edge(point) or root == 0:
            raise Undefined("the restricted fit is not a regular maximum")
        with np.errstate(all="ignore"):
            ratio = self.adjustment(self.profile, point) / root
        if not 0 < ratio < math.inf:
            raise Undefined("the adjustment U does not have the sign of R")
        return math.log(ratio) / root


def information_ratio(profile: Profile, point: Point, full: Floats | None = None) -> float:
    """K: the root of the full information's determinant over the restricted nuisance block's."""
    others = np.arange(len(point.theta)) != profile.index
    nuisance = point.information[others][:, others]
    sign, log_full = np.linalg.slogdet(profile.best.information if full is None else full)
    return math.nan if sign <= 0 else math.exp((log_full - np.linalg.slogdet(nuisance)[1]) / 2)


def determinant_ratio(index: int, column: Floats, matrix: Floats, divisor: Floats) -> float:
    """D: the determinant of `matrix` with one column replaced, over that of `divisor`."""
    replaced = matrix.copy()
    replaced[:, index] = column
    (top_sign, top), (bottom_sign, bottom) = map(np.linalg.slogdet, (replaced, divisor))
    return float(top_sign * bottom_sign * np.exp(top - bottom))


def fraser_reid_wu(profile: Profile, point: Point) -> float:
    best, likelihood = profile.best, profile.likelihood
    assert isinstance(likelihood, Likelihood)
    directions = np.einsum("ni,nip->np", best.terms.quantile_gradient, best.prediction.jacobian)

    def canonical(at: Point) -> tuple[Floats, Floats]:
        """The tangent exponential model's parameter, and its derivative."""
        slopes = np.einsum("ni,nip->np", at.terms.hessian[:, 0], at.prediction.jacobian)
        of_count, its_slope = likelihood.canonical_of_count(at.theta)
        return of_count - directions.T @ at.terms.gradient[:, 0], its_slope - directions.T @ slopes

    (phi1, slope1), (phi0, slope0) = canonical(best), canonical(point)
    ratio = determinant_ratio(profile.index, phi1 - phi0, slope0, slope1)
    return information_ratio(profile, point) * ratio

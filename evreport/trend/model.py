"""An extreme value regression model: its likelihood, its fit, and its profiles."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from evreport.core.errors import FitError, InputError
from evreport.core.types import Floats
from evreport.models.distributions import distribution_named
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.distributions.growth import growth_derivatives
from evreport.models.likelihood.profile import Profile
from evreport.models.likelihood.surface import Likelihood, Point, Prediction
from evreport.trend.submodels import Linear, Submodel


@dataclass(frozen=True)
class Regression:
    """Parameters are the location's, the dispersion's, and then the GEV's shape.

    For minima the response and location are negated, and the parameters keep their meaning.
    """

    response: Floats
    location: Submodel
    dispersion: Submodel
    distribution: str = "gumbel"
    minima: bool = False

    def __post_init__(self) -> None:
        if self.distribution not in ("gumbel", "gev"):
            raise InputError(f"The distribution must be gumbel or gev, not {self.distribution!r}.")
        if len(self.response) <= len(self.names):
            raise InputError(
                f"{len(self.response)} rows are too few for {len(self.names)} parameters. Supply "
                "more rows, or remove terms."
            )

    @property
    def sign(self) -> int:
        return -1 if self.minima else 1

    @property
    def names(self) -> tuple[str, ...]:
        shape = ("shape",) if self.distribution == "gev" else ()
        return (*self.location.names, *self.dispersion.names, *shape)

    @cached_property
    def blocks(self) -> tuple[slice, slice]:
        middle = len(self.location.names)
        return slice(0, middle), slice(middle, middle + len(self.dispersion.names))

    @cached_property
    def likelihood(self) -> Likelihood:
        shape_index = len(self.names) - 1 if self.distribution == "gev" else None
        family = distribution_named(self.distribution)
        assert isinstance(family, GrownDistribution)
        return Likelihood(family, self.sign * self.response, self.predict, shape_index)

    def predict(self, theta: Floats) -> Prediction:
        return self._predict([self.location, self.dispersion], len(self.response), theta)

    def _predict(self, submodels: Sequence[Submodel], n: int, theta: Floats) -> Prediction:
        size = len(theta)
        jacobian = np.zeros((n, 3, size))
        values, hessians = [], []
        parts = zip(submodels, self.blocks, (self.sign, 1), strict=True)
        for row, (submodel, block, sign) in enumerate(parts):
            value, gradient, curvature = submodel(theta[block])
            values.append(sign * value)
            jacobian[:, row, block] = sign * gradient
            hessian = None
            if curvature is not None:
                hessian = np.zeros((n, size, size))
                hessian[:, block, block] = sign * curvature
            hessians.append(hessian)
        shape = 0.0
        if self.distribution == "gev":
            shape, jacobian[:, 2, -1] = theta[-1], 1
        return Prediction(values[0], values[1], shape, jacobian, *hessians)

    def fit(self) -> Point:
        found = [self.likelihood.maximise(start) for start in self._starts()]
        maxima = [point for point in found if point is not None]
        if not maxima:
            remedy = "Use the Gumbel" if self.distribution == "gev" else "Try other starting values"
            raise FitError(
                f"The regression has no maximum-likelihood estimate for these {len(self.response)} "
                f"rows. {remedy}, or fewer terms."
            )
        return max(maxima, key=lambda point: point.log_likelihood)

    def _starts(self) -> list[Floats]:
        starts = []
        for beta in self.location.starts(self.response):
            fitted = self.location(beta)[0]
            scale = float(np.std(self.response - fitted)) * math.sqrt(6) / math.pi
            if not scale > 1e-12 * np.abs(self.response).max():
                raise FitError(
                    "The model fits the values exactly, so they have no scatter to study."
                )
            if isinstance(self.location, Linear):
                beta = self.location.starts(fitted - self.sign * np.euler_gamma * scale)[0]
            for gamma in self.dispersion.starts(np.full(len(fitted), scale)):
                starts.append(np.concatenate([beta, gamma, [0.0] * (self.distribution == "gev")]))
        return starts

    def level_profile(self, best: Point, reduced: float, at: Mapping[str, Any]) -> Profile:
        """The profile of the level at these covariates, which takes the intercept's place.

        For minima it is the profile of minus the level.
        """
        location, dispersion = self.location, self.dispersion
        if not (
            isinstance(location, Linear)
            and isinstance(dispersion, Linear)
            and location.link == "identity"
            and (location.design[:, 0] == 1).all()
        ):
            raise InputError(
                "Return levels need linear submodels, and a location with an intercept and no link."
            )
        there = [
            replace(submodel, design=submodel.row_at(at)[None].astype(float))
            for submodel in (location, dispersion)
        ]

        def level_at(theta: Floats) -> tuple[float, Floats, Floats]:
            """The level with its gradient and Hessian, in the model's own parameters."""
            loc, scale, shape, (jacobian,), _, scale_hessian = self._predict(there, 1, theta)
            growth, slope, curvature = growth_derivatives(shape, reduced)
            second = np.array([[0, 0, 0], [0, 0, slope], [0, slope, scale[0] * curvature]])
            hessian = jacobian.T @ second @ jacobian
            if scale_hessian is not None:
                hessian += growth * scale_hessian[0]
            gradient = np.array([1, growth, scale[0] * slope]) @ jacobian
            return loc[0] + scale[0] * growth, gradient, hessian

        def predict(phi: Floats) -> Prediction:
            without_intercept = np.append(0.0, phi[1:])
            rest, gradient, hessian = level_at(without_intercept)
            usual = self.predict(without_intercept)
            usual.jacobian[:, 0] -= gradient
            usual.jacobian[:, 0, 0] = 1
            return usual._replace(loc=usual.loc + phi[0] - rest, loc_hessian=-hessian)

        likelihood = replace(self.likelihood, predict=predict)
        start = likelihood.at(np.append(level_at(best.theta)[0], best.theta[1:]))
        assert start is not None
        return Profile(likelihood, start, 0)

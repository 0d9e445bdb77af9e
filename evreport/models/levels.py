"""Return levels and their confidence intervals."""

from contextlib import suppress
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, get_args

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import check_confidence_level
from evreport.core.result import Result
from evreport.core.types import Floats, LowerLimit, UpperLimit
from evreport.models import gev
from evreport.models.adjusted import AdjustedRoot, fraser_reid_wu
from evreport.models.likelihood import Likelihood, Prediction
from evreport.models.profile import Profile, Undefined

Interval = Literal["adjusted", "profile", "delta"]


@dataclass(frozen=True)
class ReturnLevel(Result):
    """A limit is infinite when the data set none. `interval` names the method of the limits."""

    period: float
    estimate: float
    se: float
    lower: LowerLimit
    upper: UpperLimit
    interval: Interval
    confidence_level: float


def normal_quantile(confidence_level: float) -> float:
    return NormalDist().inv_cdf(0.5 + confidence_level / 2)


def likelihood_limits(
    profile: Profile, confidence_level: float, interval: Interval
) -> tuple[list[float], Interval]:
    """The limits, and their method: the profile's wherever the adjusted ones are undefined."""
    z = normal_quantile(check_confidence_level(confidence_level))
    if interval not in get_args(Interval):
        raise InputError(f"The interval must be one of {get_args(Interval)}, not {interval!r}.")
    if interval == "delta":
        return [profile.estimate - side * profile.se for side in (z, -z)], "delta"
    if interval == "adjusted" and profile.best.prediction.shape > -0.5:
        with suppress(Undefined):
            root = AdjustedRoot(profile, fraser_reid_wu)
            lower, upper = root.limit(z), root.limit(-z)
            if lower < profile.estimate < upper:
                return [lower, upper], "adjusted"
    return [profile.limit(z), profile.limit(-z)], "profile"


def level_gradient(parameters: Floats, reduced: float) -> Floats:
    growth, slope, _ = gev.growth_derivatives(parameters[..., 2], reduced)
    return np.stack([np.ones_like(growth), growth, parameters[..., 1] * slope], axis=-1)


def level_profile(values: Floats, parameters: Floats, reduced: float) -> Profile:
    """The profile of the level, which takes the place of the location or of the scale.

    Far out in the tail, a location derived from the level swings wildly with the shape, and
    Newton's method crawls. Near the location, a scale derived from the level is 0 / 0.
    """
    rare = reduced > 1.5

    def predict(theta: Floats) -> Prediction:
        level, other, shape = theta
        growth, slope, curvature = gev.growth_derivatives(shape, reduced)
        if rare:
            scale, rate = (level - other) / growth, slope / growth
            jacobian = np.array([[0, 1, 0], [1 / growth, -1 / growth, -scale * rate], [0, 0, 1]])
            cross, bend = rate / growth, scale * (2 * rate**2 - curvature / growth)
            hessian = np.array([[0, 0, -cross], [0, 0, cross], [-cross, cross, bend]])
            rows = np.broadcast_to(jacobian, (len(values), 3, 3))
            return Prediction(other, scale, shape, rows, scale_hessian=hessian)
        jacobian = np.array([[1, -growth, -other * slope], [0, 1, 0], [0, 0, 1]])
        hessian = -np.array([[0, 0, 0], [0, 0, slope], [0, slope, other * curvature]])
        rows = np.broadcast_to(jacobian, (len(values), 3, 3))
        return Prediction(level - other * growth, other, shape, rows, loc_hessian=hessian)

    likelihood = Likelihood(values, predict, shape_index=2)
    theta = [gev.level(parameters, reduced), parameters[0 if rare else 1], parameters[2]]
    best = likelihood.at(np.array(theta))
    assert best is not None
    return Profile(likelihood, best, 0)

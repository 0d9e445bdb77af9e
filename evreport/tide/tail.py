"""The generalized Pareto tail of the surges: its fit, its refits, and its likelihood's contour."""

from typing import NamedTuple

import numpy as np

from evreport.core.errors import FitError
from evreport.core.types import Floats, Ints
from evreport.models.distributions.gpd import DISTRIBUTION as PARETO
from evreport.models.likelihood.surface import Likelihood, Prediction

_RAYS = 96
_HEAVIEST = 5.0


class Tail(NamedTuple):
    """`parameters` are the logarithm of the scale, and the shape. Excesses count as independent."""

    excesses: Floats
    parameters: Floats
    covariance: Floats


def fit_tail(excesses: Floats) -> Tail:
    unit = float(excesses.mean()) if excesses.size else 1.0
    jacobian = np.broadcast_to(np.eye(3)[:, 1:], (len(excesses), 3, 2))
    likelihood = Likelihood(
        PARETO, excesses / unit, lambda x: Prediction(np.zeros(1), x[0], x[1], jacobian)
    )
    best = likelihood.maximise(np.array([1.0, 0.0])) if excesses.size >= 10 else None
    if best is None:
        raise FitError(
            "The largest surges have no fitted tail: they stop too abruptly. Check for a gauge "
            "that tops out."
        )
    (scale, shape), slopes = best.theta, np.array([1 / best.theta[0], 1])
    covariance = np.linalg.inv(best.information) * np.outer(slopes, slopes)
    return Tail(excesses, np.array([np.log(scale * unit), shape]), covariance)


def refits(tail: Tail, years: Ints, weights: Floats) -> Floats:
    """Parameters for each row of weights on the excesses' years; NaN where there is no maximum.

    Given shape / scale, the best shape is a mean over the excesses (Grimshaw 1993). So one table by
    year and by that ratio serves every resample.
    """
    unit = tail.excesses.mean()
    ratios = np.sinh(np.linspace(-3, 6, 1200) + 1e-3) / 10 / unit
    with np.errstate(all="ignore"):
        logs = [
            np.log1p(np.outer(tail.excesses[years == y], ratios)) for y in range(len(weights.T))
        ]
        sums, counts = np.array([x.sum(axis=0) for x in logs]), weights @ [len(x) for x in logs]
        is_known = np.isfinite(sums)
        shapes = weights @ np.where(is_known, sums, 0) / counts[:, None]
        log_scales = np.log(shapes / ratios)
        is_inside = (weights @ ~is_known == 0) & (shapes > -1)
    best = np.argmax(np.where(is_inside, -log_scales - shapes, -np.inf), axis=1)
    rows = np.arange(len(weights))
    is_interior = is_inside[rows, np.maximum(best - 1, 0)] & (best > 0) & (best < len(ratios) - 1)
    found = np.column_stack([log_scales[rows, best], shapes[rows, best]])
    return np.where(is_interior[:, None], found, np.nan)


def contour(tail: Tail, deviance: float) -> Floats | None:
    """Parameters at which twice the log-likelihood has fallen this far. None if it is open."""
    angles = np.linspace(0, 2 * np.pi, _RAYS, endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.cholesky(tail.covariance).T

    def log_likelihood(parameters: Floats) -> Floats:
        log_scale, shape = parameters.T[:, :, None]
        densities = PARETO.log_density(shape, tail.excesses * np.exp(-log_scale)) - log_scale
        return np.where(shape[:, 0] > -1, densities.sum(axis=1), -np.inf)

    least = log_likelihood(tail.parameters[None]) - deviance / 2
    near, step = np.zeros((_RAYS, 1)), 32 * deviance**0.5
    for _ in range(18):
        step /= 2
        near += step * (log_likelihood(tail.parameters + (near + step) * rays) >= least)[:, None]
    found = tail.parameters + near * rays
    return found if found[:, 1].max() < _HEAVIEST else None

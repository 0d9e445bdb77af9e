"""Parameters that the record leaves plausible: its likelihood, under a weak prior on the shape."""

import numpy as np

from evreport.core.types import Floats
from evreport.models import gev
from evreport.models.fitting import Fit, standardised

# Location and log scale have flat priors. This one spans the shapes of floods, wind and sea level.
SHAPE_PRIOR_SD = 0.25
_DEGREES_OF_FREEDOM = 4
_PROPOSALS = 8_000


def plausible_parameters(fit: Fit, count: int, rng: np.random.Generator) -> Floats:
    """Standardised parameters, by importance resampling from a Student t proposal."""
    values, estimate = standardised(fit)
    units = np.array([fit.scale, fit.scale, 1])
    centre, spread = np.array([0, 0, estimate[2]]), fit.covariance / np.outer(units, units)
    # In a short record the posterior is far from its normal form, so the proposal adapts to it.
    for _ in range(3 if fit.n < 200 else 1):
        proposals, weights = _weighted_proposals(values, centre, spread, rng)
        centre = weights @ proposals
        spread = np.cov(proposals.T, aweights=weights, ddof=0) + 0.05 * spread
    return _natural(proposals[rng.choice(_PROPOSALS, size=count, p=weights)])


def _weighted_proposals(
    values: Floats, centre: Floats, spread: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    dof = _DEGREES_OF_FREEDOM
    offsets = rng.normal(size=(_PROPOSALS, 3)) / np.sqrt(rng.chisquare(dof, (_PROPOSALS, 1)) / dof)
    proposals = centre + offsets @ np.linalg.cholesky(spread).T
    blocks = np.array_split(_natural(proposals), 1 + len(values) // 4)
    log_weights = (
        np.concatenate([gev.log_likelihood(block, values) for block in blocks if len(block)])
        - 0.5 * (proposals[:, 2] / SHAPE_PRIOR_SD) ** 2
        + (dof + 3) / 2 * np.log1p((offsets**2).sum(axis=1) / dof)
    )
    log_weights[proposals[:, 2] <= -1] = -np.inf
    weights = np.exp(log_weights - log_weights.max())
    return proposals, weights / weights.sum()


def _natural(proposals: Floats) -> Floats:
    parameters = proposals.copy()
    parameters[:, 1] = np.exp(np.clip(proposals[:, 1], -50, 50))
    return parameters

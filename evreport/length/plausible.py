"""Parameters that the record leaves plausible: its likelihood, under a weak prior on the shape."""

import numpy as np

from evreport.core.errors import FitError
from evreport.core.parallel import in_threads
from evreport.core.types import Floats
from evreport.models.fit import Fit, model_of, standard_covariance
from evreport.models.model import Model

_DEGREES_OF_FREEDOM = 4
_PROPOSALS = 8_000


def plausible_parameters(fit: Fit, count: int, prior_sd: float, rng: np.random.Generator) -> Floats:
    """Parameters of its Model, by importance resampling from a Student t proposal.

    The prior is flat in the location and log scale, and normal about 0 in the shape.
    """
    model = model_of(fit)
    centre, spread = np.array([0, 0, fit.shape]), standard_covariance(fit)
    # In a short record the posterior is far from its normal form, so the proposal adapts to it.
    for _ in range(3 if fit.n < 200 or fit.method != "mle" else 1):
        proposals, weights = _weighted_proposals(model, centre, spread, prior_sd, rng)
        centre = weights @ proposals
        spread = np.cov(proposals.T, aweights=weights, ddof=0) + 0.05 * spread
    return _natural(proposals[rng.choice(_PROPOSALS, size=count, p=weights)])


def _weighted_proposals(
    model: Model, centre: Floats, spread: Floats, prior_sd: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    dof, free = _DEGREES_OF_FREEDOM, model.free
    offsets = rng.normal(size=(_PROPOSALS, len(free)))
    offsets /= np.sqrt(rng.chisquare(dof, (_PROPOSALS, 1)) / dof)
    proposals = np.tile(centre, (_PROPOSALS, 1))
    proposals[:, free] += offsets @ np.linalg.cholesky(spread[np.ix_(free, free)]).T
    blocks = np.array_split(_natural(proposals), 1 + len(model.values) // 4)
    log_weights = (
        np.concatenate([*in_threads(model.log_likelihood, blocks)])
        - 0.5 * (proposals[:, 2] / prior_sd) ** 2
        + (dof + len(free)) / 2 * np.log1p((offsets**2).sum(axis=1) / dof)
    )
    lowest, highest = model.distribution.shapes
    log_weights[(proposals[:, 2] <= lowest) | (proposals[:, 2] >= highest)] = -np.inf
    if not np.isfinite(log_weights).any():
        raise FitError("The fit is too far from the values to forecast with. Use another --method.")
    weights = np.exp(log_weights - log_weights.max())
    return proposals, weights / weights.sum()


def _natural(proposals: Floats) -> Floats:
    parameters = proposals.copy()
    parameters[:, 1] = np.exp(np.clip(proposals[:, 1], -50, 50))
    return parameters

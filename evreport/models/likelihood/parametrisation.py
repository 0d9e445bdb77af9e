"""Parameters from the normal scores of the lowest and highest values, and the shape.

Any such scores keep every value in the support. So where the values press against its edge, and the
likelihood in location and scale is a thin curved sheet, in these it is still a round hill.
"""

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats
from evreport.models.distributions.interface import Distribution

_HIGHEST_SCORE = 8.2  # beyond it a probability rounds to 1, and no longer follows the score


def reduced_of(distribution: Distribution, scores: Floats) -> Floats:
    from scipy import special

    return distribution.reduced_at(special.ndtr(scores))


def scores_of(distribution: Distribution, parameters: Floats, values: ArrayLike) -> Floats:
    from scipy import special

    return special.ndtri(distribution.cdf(parameters, values))


def through(
    distribution: Distribution,
    levels: tuple[ArrayLike, ...],
    reduced: tuple[ArrayLike, ...],
    shape: Floats,
) -> Floats:
    """The parameters that put two levels at two reduced variates; NaN if they are out of order."""
    first, second = (distribution.standard_level(shape, each) for each in reduced)
    scale = np.subtract(levels[1], levels[0]) / (second - first)
    scale = np.where(scale > 0, scale, np.nan)
    return np.stack([np.asarray(levels[0]) - scale * first, scale, shape], axis=-1)


def anchored(distribution: Distribution, anchors: tuple[ArrayLike, ...], points: Floats) -> Floats:
    """Each row of `points` is two scores and a shape."""
    low, high = (reduced_of(distribution, points[:, i]) for i in (0, 1))
    return through(distribution, anchors, (low, high), points[:, 2])


def log_jacobian(
    distribution: Distribution, anchors: Floats, scores: Floats, parameters: Floats
) -> Floats:
    """Of the location and log scale, with respect to the scores. One anchor leaves the scale."""
    loc, scale, shape = parameters.T[:, :, None]
    z = (anchors - loc) / scale
    slopes = (-(scores**2) / 2 - distribution.log_density(shape, z)).sum(axis=1)
    slopes[scores[:, -1] > _HIGHEST_SCORE] = -np.inf
    return slopes + np.log(1 / z[:, 0] if z.shape[1] == 1 else scale[:, 0] / (z[:, 1] - z[:, 0]))

"""The parameters of futures that the record leaves plausible."""

import numpy as np

from evreport.core.types import Floats
from evreport.models.fit import Fit, model_of
from evreport.models.model import Model
from evreport.models.posterior.draws import draw_posterior
from evreport.models.posterior.priors import Prior

# A tighter prior makes the chances too hopeful for heavy tails and too gloomy for light ones.
WEAK_PRIOR = (0.0, 0.5)
# Real records that look bounded often go on to show an ordinary tail. So in this share of futures a
# light shape goes this part of the way to the usual one, and less far beyond this many values.
_SURPRISES, _PART, _UP_TO = 0.3, 0.7, 30


def plausible_parameters(
    model: Model, count: int, prior: Prior, rng: np.random.Generator
) -> Floats:
    return draw_posterior(model, prior, quick=True).resampled(count, rng)


def plausible_futures(fit: Fit, count: int, rng: np.random.Generator) -> Floats:
    """For the gain curve's band. A prior of the user's own is believed, and no other is."""
    model = model_of(fit)
    usual, own = model.distribution.shape_prior, fit.prior or Prior()
    shape = own.shape if own.shape not in (usual, None) else usual and WEAK_PRIOR
    truths = plausible_parameters(model, count, Prior(shape, own.level), rng)
    if usual and shape == WEAK_PRIOR and not fit.minima:
        shapes = truths[: round(count * _SURPRISES), 2]
        shapes += _PART * min(1, _UP_TO / fit.n) ** 2 * np.maximum(usual[0] - shapes, 0)
    return truths

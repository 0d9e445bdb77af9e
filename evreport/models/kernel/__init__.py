"""The compiled kernel. Its modules load Numba, so callers import them late; this one does not."""

from typing import NamedTuple

from evreport.core.types import Floats
from evreport.models.distributions.grown import GrownDistribution


class Objective(NamedTuple):
    """A distribution's likelihood, times (0.5 + shape)^p (0.5 - shape)^q unless both are 0."""

    distribution: GrownDistribution
    prior_powers: tuple[float, float] = (0.0, 0.0)


class Resampled(NamedTuple):
    parameters: Floats  # [sample, fit, parameter]; NaN where redrawing could not fill a place
    fits: int
    failures: int

"""What the compiled kernel and its callers both need to know. It loads no Numba."""

from typing import NamedTuple

from evreport.core.types import Floats

GEV, GUMBEL, PARETO, WITH_PRIOR = range(4)

# Martins and Stedinger's prior: (0.5 + shape)^8 (0.5 - shape)^5, whose mean is a shape of 0.1.
PRIOR_POWERS = (8.0, 5.0)


class Resampled(NamedTuple):
    parameters: Floats  # [sample, fit, parameter]; NaN where redrawing could not fill a place
    fits: int
    failures: int

"""The fits in progress. Each has one lane, which is a column of every array here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from evreport.core.types import Floats
from evreport.models.distributions import NAMES, distribution_named
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.kernel import Objective
from evreport.models.kernel.lanes import Lanes, rows

Parameters = tuple[Lanes, Lanes, Lanes]  # location, scale, shape

# Rows of `state`. The sample: how many entries it uses, how many values they stand for, its range.
ENTRIES, N, LOW, HIGH = range(4)
# The climb. NLL is the negative log-likelihood at BEST, and SHARE is how much of STEP is on trial.
STATUS, SWEEPS, RESTARTED, NLL, SHARE = range(4, 9)
TRIAL, BEST, STEP = 9, 12, 15  # three rows each
INFORMATION = 18  # six rows: the upper triangle

# A sweep takes this many entries at a time, so that its intermediate terms stay in the cache.
BLOCK = 36
TERMS_AN_ENTRY = 7
# Every distribution's own terms are compiled in, and a workspace names one by its place here.
_GROWN = [each for each in map(distribution_named, NAMES) if isinstance(each, GrownDistribution)]
OWN_TERMS = [*dict.fromkeys(each.kernel_terms for each in _GROWN)]
# A climb gives up this near a bound on the shape. With ties at the minimum, the likelihood also
# grows without limit for large shapes.
_SHAPE_MARGIN, _HIGHEST_SHAPE = 0.005, 5.0
LOWEST_SHAPE = -1 + _SHAPE_MARGIN


class Workspace(NamedTuple):
    """A sample is a column of values, and a column of counts that is 0 past its last entry.

    With a `depth` of several values a year, `is_least` marks the least of each year's.
    """

    values: Floats
    counts: Floats
    is_least: Floats
    depth: int
    state: Floats
    terms: Floats
    own_terms: int
    fixed_loc: bool
    fixed_shape: bool
    highest_shape: float
    prior_powers: tuple[float, float]
    rounding: float


def workspace(entries: int, objective: Objective, dtype: DTypeLike, depth: int = 1) -> Workspace:
    sizes = (*[entries + 1] * 3, INFORMATION + 6, BLOCK * TERMS_AN_ENTRY)
    values, counts, is_least, state, terms = (rows(size, dtype) for size in sizes)
    distribution = objective.distribution
    return Workspace(
        values,
        counts,
        is_least,
        depth,
        state,
        terms,
        own_terms=OWN_TERMS.index(distribution.kernel_terms),
        fixed_loc=0 not in distribution.free,
        fixed_shape=not distribution.has_shape,
        highest_shape=min(distribution.shapes[1] - _SHAPE_MARGIN, _HIGHEST_SHAPE),
        prior_powers=objective.prior_powers,
        rounding=float(np.finfo(state.dtype).eps),
    )

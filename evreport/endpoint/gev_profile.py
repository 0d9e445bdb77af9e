"""The profile-likelihood interval for the endpoint of a GEV with shape from -1 to 0.

With the endpoint held fixed, the distances below it are a Weibull sample, whose fit is one root.
"""

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq

from evreport.core.errors import FitError
from evreport.core.types import Floats
from evreport.models.fitting import fit_gev

# Endpoints from just above the largest value to where the model is the Gumbel, in log spreads.
_GRID = np.log(np.geomspace(1e-9, 1e7, 65))


def gev_endpoint(values: Floats, critical: float) -> tuple[float, float, float]:
    """The estimate and its limits. The upper is infinite unless shapes from 0 up are rejected."""
    top, spread = float(values.max()), float(values.std())
    gaps = (top - values) / spread
    heights = np.array([_log_likelihood(gaps, log_d) for log_d in _GRID])
    highest, estimate = heights.max(), top if np.argmax(heights) == 0 else math.inf
    with suppress(FitError):
        fit = fit_gev(-gaps)
        if fit.nll is not None and -fit.nll >= highest - 1e-6:
            highest = -fit.nll
            estimate = (
                top + spread * (fit.loc - fit.scale / fit.shape) if fit.shape < 0 else math.inf
            )

    def excess(log_d: float) -> float:
        return 2 * (highest - _log_likelihood(gaps, log_d)) - critical

    def crossing(a: float, b: float) -> float:
        return top + spread * math.exp(brentq(excess, a, b, xtol=1e-10))

    grid = _GRID
    if top < estimate < math.inf:  # a long record's interval can be narrower than the grid
        at_estimate = math.log((estimate - top) / spread)
        place = np.searchsorted(grid, at_estimate)
        grid, heights = np.insert(grid, place, at_estimate), np.insert(heights, place, highest)
    inside = np.flatnonzero(2 * (highest - heights) <= critical)
    if not inside.size:  # every bounded model is rejected
        return estimate, top, math.inf
    first, last = inside[[0, -1]]
    lower = top if first == 0 else crossing(grid[first - 1], grid[first])
    upper = math.inf if last == len(grid) - 1 else crossing(grid[last], grid[last + 1])
    return estimate, lower, upper


def _log_likelihood(gaps: Floats, log_d: float) -> float:
    # Logs of the distances over the smallest, scaled to stay well-conditioned as d grows.
    logs = np.log1p(gaps / math.exp(log_d))
    unit = logs.max()
    scaled = logs / unit - 1

    def score(power: float) -> float:
        weights = np.exp(power * scaled)
        return 1 / power + scaled.mean() - weights @ scaled / weights.sum()

    # The Weibull's exponent is power / unit, and shape -1 is exponent 1.
    power = unit if score(unit) <= 0 else brentq(score, unit, 10.0 * len(gaps) + unit)
    terms = math.log(power / unit) - math.log(np.exp(power * scaled).mean()) - 1
    return len(gaps) * (terms + power * scaled.mean() - logs.mean() - log_d)

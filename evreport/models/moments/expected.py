"""The Expected Moments Algorithm. Moments are the mean, variance and skew of the logarithms."""

import numpy as np

from evreport.core.errors import FitError
from evreport.core.types import Floats
from evreport.models.likelihood.observed import Observed
from evreport.models.moments.pearson import conditional_moments

LEAST_SKEW = -1.41
_TOLERANCE, _MOST_STEPS = 1e-10, 20_000


def expected_moments(observed: Observed, regional_skew: float = 0, share: float = 0) -> Floats:
    """The regional skew takes this share of the skew at each step, so it moves all three."""
    exact, years = observed.counts.sum(), observed.counts.sum() + observed.years.sum()
    corrections = np.array([exact / (exact - 1), exact**2 / ((exact - 1) * (exact - 2))])
    total = observed.counts @ observed.values

    def step(moments: Floats) -> Floats:
        mean, sd = moments[0], np.sqrt(moments[1])
        limits = (observed.lower - mean) / sd, (observed.upper - mean) / sd
        first, second, third = conditional_moments(moments[2], *limits) @ observed.years
        others = years - exact
        new_mean = (total + others * mean + sd * first) / years
        d = (mean - new_mean) / sd
        expected = [
            sd**2 * (second + 2 * d * first + d**2 * others),
            sd**3 * (third + 3 * d * second + 3 * d**2 * first + d**3 * others),
        ]
        own = corrections * ((observed.values - new_mean) ** [[2], [3]] @ observed.counts)
        variance, cubes = (own + expected) / years
        skew = (1 - share) * cubes / variance**1.5 + share * regional_skew
        return np.array([new_mean, variance, max(LEAST_SKEW, skew)])

    moments, trail = np.array([0.0, 1.0, 0.0]), []
    for _ in range(_MOST_STEPS):
        trail.append(step(moments) - moments)
        moments = moments + trail[-1]
        if np.abs(trail[-1]).max() < _TOLERANCE:
            return moments
        if not np.isfinite(moments).all():
            break
        if len(trail) > 2 and (leap := _leap(*trail[-3:])) is not None:
            moments, trail = moments + leap, []
    raise FitError(
        "The expected moments do not settle for these peaks. Check the thresholds, or censor fewer."
    )


def _leap(*steps: Floats) -> Floats | None:
    """Once the steps shrink steadily along one line, the sum of all those to come."""
    first, second, third = steps
    earlier, ratio = second @ first / (first @ first), third @ second / (second @ second)
    is_steady = abs(ratio - earlier) < 0.01 * (1 - ratio)
    is_straight = np.abs(third - ratio * second).max() < 0.01 * np.abs(third).max()
    is_near = np.abs(third).max() * ratio < 0.02 * (1 - ratio)
    return third * ratio / (1 - ratio) if is_steady and is_straight and is_near else None

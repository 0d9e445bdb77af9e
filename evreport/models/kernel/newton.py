"""Newton's method for one sample: it finds an interior maximum or says why there is none."""

import math

from evreport.models.families import PARETO
from evreport.models.kernel.compilation import helper, inlined
from evreport.models.kernel.likelihood import (
    Evaluation,
    Extent,
    Information,
    Parameters,
    Workspace,
    evaluate,
)

CONVERGED, SHAPE_TOO_LOW, SHAPE_TOO_HIGH, STALLED, CONSTANT = range(5)

# The likelihood is unbounded below shape -1 and, with ties at the minimum, for large shapes.
LOWEST_SHAPE = -0.995
HIGHEST_SHAPE = 5.0
_MOST_SWEEPS = 100


@inlined
def _solve(information: Information, score: Parameters, damping: float) -> tuple[bool, Parameters]:
    """The Newton step, and whether the damped information is positive definite."""
    a, b, c, d, e, f = information
    a, d, f = a + damping, d + damping, f + damping
    i11, i12, i13 = d * f - e * e, c * e - b * f, b * e - c * d
    i22, i23, i33 = a * f - c * c, b * c - a * e, a * d - b * b
    determinant = a * i11 + b * i12 + c * i13
    g1, g2, g3 = score
    inverse = 1.0 / determinant
    return a > 0.0 and i33 > 0.0 and determinant > 0.0, (
        (i11 * g1 + i12 * g2 + i13 * g3) * inverse,
        (i12 * g1 + i22 * g2 + i23 * g3) * inverse,
        (i13 * g1 + i23 * g2 + i33 * g3) * inverse,
    )


@inlined
def _clearance(extent: Extent, parameters: Parameters) -> float:
    """The smallest 1 + shape * z in the sample: positive inside the support."""
    loc, scale, shape = parameters
    return 1.0 + min(shape * (extent.low - loc), shape * (extent.high - loc)) / scale


@inlined
def _move(parameters: Parameters, step: Parameters, share: float) -> Parameters:
    loc, scale, shape = parameters
    # A Padé form of exp(share * step[1]): the steps are short, and it is much cheaper.
    growth = (2.0 + share * step[1]) / (2.0 - share * step[1])
    return loc + share * step[0] * scale, scale * growth, shape + share * step[2]


@helper
def climb(
    work: Workspace, extent: Extent, start: Parameters, there: Evaluation, tolerance: float
) -> tuple[int, Parameters, float, Information]:
    """Status, estimate, negative log-likelihood and information.

    It stops once the squared distance to the maximum, in standard errors, is below `tolerance`,
    and takes that last step. The likelihood and information are those from before the step.
    """
    here, (nll, score, information) = start, there
    sweeps = 1
    while sweeps < _MOST_SWEEPS:
        curved, step = _solve(information, score, 0.0)
        if curved and step[0] * score[0] + step[1] * score[1] + step[2] * score[2] < tolerance:
            last = _move(here, step, 1.0)
            if _clearance(extent, last) > 0.0 and last[2] > LOWEST_SHAPE:
                return CONVERGED, last, nll, information
        damping = 0.03 * extent.n
        while not curved and damping < 1e300:
            curved, step = _solve(information, score, damping)
            damping *= 3.0
        if not curved:
            break

        share = 1.0 / max(1.0, abs(step[0]), 1.5 * abs(step[1]), 2.5 * abs(step[2]))
        # Landing hard against the edge of the support costs many steps to get away again.
        least_clearance = 0.15 * _clearance(extent, here)
        while share > 1e-12 and sweeps < _MOST_SWEEPS:
            trial = _move(here, step, share)
            if trial[2] > -1.0 and _clearance(extent, trial) > least_clearance:
                trial_nll, score, information = evaluate(work, extent, trial)
                sweeps += 1
                if trial_nll <= nll + 1e-13 * extent.n:
                    here, nll = trial, trial_nll
                    break
            share *= 0.6
        else:
            break
        if here[2] <= LOWEST_SHAPE:
            return SHAPE_TOO_LOW, here, nll, information
        if here[2] >= HIGHEST_SHAPE:
            return SHAPE_TOO_HIGH, here, nll, information
    return STALLED, here, nll, information


@helper
def _start_from_moments(work: Workspace, extent: Extent) -> Parameters:
    mean = spread = 0.0
    for i in range(extent.entries):
        mean += work.counts[i] * work.values[i] / extent.n
    if work.family == PARETO:
        return 0.0, mean, 0.0
    for i in range(extent.entries):
        spread += work.counts[i] * (work.values[i] - mean) ** 2 / extent.n
    scale = math.sqrt(6.0 * spread) / math.pi
    return mean - 0.5772 * scale, scale, 0.0


@helper
def fit_from(
    work: Workspace, extent: Extent, start: Parameters, there: Evaluation, tolerance: float
) -> tuple[int, Parameters, float, Information]:
    """Climb from a start that is already evaluated; if that fails, from the sample's moments."""
    if extent.low == extent.high:
        return CONSTANT, start, math.nan, there[2]
    outcome = climb(work, extent, start, there, tolerance)
    if outcome[0] != CONVERGED:
        start = _start_from_moments(work, extent)
        outcome = climb(work, extent, start, evaluate(work, extent, start), tolerance)
    return outcome


@helper
def fit(
    work: Workspace, extent: Extent, start: Parameters, tolerance: float
) -> tuple[int, Parameters, float, Information]:
    while _clearance(extent, start) <= 1e-6:
        start = (start[0], start[1], 0.5 * start[2])
    return fit_from(work, extent, start, evaluate(work, extent, start), tolerance)

"""Newton's method in every lane at once: each gets an interior maximum, or why there is none."""

import math

import numpy as np

from evreport.core.types import Floats
from evreport.models.kernel.compilation import helper, inlined
from evreport.models.kernel.elementary import exp, log
from evreport.models.kernel.lanes import (
    Lanes,
    any_set,
    larger,
    largest,
    load,
    load_three,
    magnitude,
    smaller,
    store,
    store_three,
    where,
    zeros,
)
from evreport.models.kernel.likelihood import Information, evaluate
from evreport.models.kernel.workspace import (
    BEST,
    ENTRIES,
    HIGH,
    INFORMATION,
    LOW,
    LOWEST_SHAPE,
    NLL,
    RESTARTED,
    SHARE,
    STATUS,
    STEP,
    SWEEPS,
    TRIAL,
    N,
    Parameters,
    Workspace,
)

IDLE, CLIMBING, CONVERGED, SHAPE_TOO_LOW, SHAPE_TOO_HIGH, STALLED, CONSTANT = range(7)

_MOST_SWEEPS = 100
# A step that fails is shrunk by this factor, until so little is left that the climb has stalled.
_SHRINK, _LEAST_SHARE = 0.6, 1e-12


@inlined
def begin(state: Floats, lane: int, loc: float, scale: float, shape: float) -> None:
    """Start a climb here, with the shape shrunk until the support holds the lane's sample."""
    below, above = state[LOW, lane] - loc, state[HIGH, lane] - loc
    while scale + shape * (below if shape > 0 else above) <= 1e-5 * scale:
        shape *= 0.5
    state[TRIAL, lane], state[TRIAL + 1, lane], state[TRIAL + 2, lane] = loc, scale, shape
    state[STATUS, lane], state[SWEEPS, lane], state[RESTARTED, lane] = CLIMBING, 0, 0


@helper
def step_ahead(work: Workspace) -> None:
    """Move each climb that has just begun, by a score and information that are already known.

    They are in the lane's rows from STEP on. A lane where they give no step stays where it is.
    """
    state = work.state
    is_new = (load(state, STATUS) == CLIMBING) & (load(state, SWEEPS) + load(state, RESTARTED) == 0)
    information = load_three(state, INFORMATION) + load_three(state, INFORMATION + 3)
    curved, step = _solve(information, load_three(state, STEP), zeros(state))
    here, wanted = load_three(state, TRIAL), is_new & curved
    share = _shortened(work, here, step, _first_share(step), wanted)
    trial = _move(here, step, share)
    is_inside = (trial[2] > LOWEST_SHAPE) & (_clearance(state, trial) > 16 * work.rounding)
    store_three(state, TRIAL, _choose(wanted & is_inside, trial, here))


@helper
def sweep(work: Workspace, tolerance: float) -> bool:
    """One step of every climb; false if there is none. One that fails has a second try.

    A climb stops once the squared distance to the maximum, in standard errors, is below
    `tolerance`, and takes that last step. Its likelihood and information are from before the step.
    """
    state = work.state
    if not any_set(load(state, STATUS) == CLIMBING):
        return False
    nll, score, information = evaluate(work)
    n, sweeps, status = load(state, N), load(state, SWEEPS), load(state, STATUS)
    climbing = status == CLIMBING
    noise = work.rounding * n * (100.0 + 0.1 * n)  # a bound on the rounding in a sum of n terms
    moved = climbing & ((sweeps == 0) | (nll <= load(state, NLL) + noise))
    here = _choose(moved, load_three(state, TRIAL), load_three(state, BEST))
    store(state, NLL, where(moved, nll, load(state, NLL)))
    for i in range(6):
        store(state, INFORMATION + i, where(moved, information[i], load(state, INFORMATION + i)))

    curved, step = _solve(information, score, 0.0 * n)
    last = _move(here, step, 0.0 * n + 1.0)
    close = step[0] * score[0] + step[1] * score[1] + step[2] * score[2] < tolerance
    ending = where(
        curved & close & (_clearance(state, last) > 0.0) & (last[2] > LOWEST_SHAPE),
        CONVERGED,
        CLIMBING,
    )
    ending = where(here[2] <= LOWEST_SHAPE, SHAPE_TOO_LOW, ending)
    ending = where(here[2] > work.highest_shape, SHAPE_TOO_HIGH, ending)
    ending = where(load(state, LOW) == load(state, HIGH), CONSTANT, ending)
    store_three(state, BEST, _choose(moved & (ending == CONVERGED), last, here))
    status = where(moved, ending, status)
    climbing = status == CLIMBING

    step = _choose(
        moved,
        _damped(information, score, n, step, moved & climbing & (curved == 0)),
        load_three(state, STEP),
    )
    share = where(moved, _first_share(step), _SHRINK * load(state, SHARE))
    share = _shortened(work, here, step, share, climbing)
    going = (share > _LEAST_SHARE) & (sweeps < _MOST_SWEEPS)
    status = where(climbing & (going == 0), STALLED, status)
    store(state, STATUS, status)
    store(state, SWEEPS, sweeps + 1.0)
    store(state, SHARE, share)
    store_three(state, STEP, step)
    store_three(state, TRIAL, _move(here, step, share))
    failed = (status > CONVERGED) & (status < CONSTANT) & (load(state, RESTARTED) == 0)
    if any_set(failed):
        _restart_from_moments(work, failed)
    return True


@inlined
def _choose(mask: Lanes, a: Parameters, b: Parameters) -> Parameters:
    return where(mask, a[0], b[0]), where(mask, a[1], b[1]), where(mask, a[2], b[2])


@inlined
def _solve(information: Information, score: Parameters, damping: Lanes) -> tuple[Lanes, Parameters]:
    """Whether the damped information is positive definite, and the Newton step, by elimination."""
    a, b, c, d, e, f = information
    g1, g2, g3 = score
    per_a = 1.0 / (a + damping)
    d, e, g2 = d + damping - b * per_a * b, e - b * per_a * c, g2 - b * per_a * g1
    per_d = 1.0 / d
    f = f + damping - c * per_a * c - e * per_d * e
    third = (g3 - c * per_a * g1 - e * per_d * g2) / f
    second = (g2 - e * third) * per_d
    first = (g1 - b * second - c * third) * per_a
    return (a + damping > 0.0) & (d > 0.0) & (f > 0.0), (first, second, third)


@inlined
def _damped(
    information: Information, score: Parameters, n: Lanes, step: Parameters, wanted: Lanes
) -> Parameters:
    """The step, made to point uphill in the lanes where that is wanted."""
    damping = 0.03 * n
    while any_set(wanted & (damping < 1e30)):
        curved, damped = _solve(information, score, damping)
        step, wanted, damping = _choose(wanted, damped, step), wanted & (curved == 0), 3.0 * damping
    return step


@inlined
def _first_share(step: Parameters) -> Lanes:
    """Of a step, so that none goes far beyond where the derivatives were taken."""
    longest = larger(magnitude(step[0]), larger(1.5 * magnitude(step[1]), 2.5 * magnitude(step[2])))
    return 1.0 / larger(longest, 1.0)


@inlined
def _shortened(
    work: Workspace, here: Parameters, step: Parameters, share: Lanes, climbing: Lanes
) -> Lanes:
    """Landing hard against the edge of the support costs many steps to get away again."""
    least = larger(0.15 * _clearance(work.state, here), 16 * work.rounding)
    while True:
        trial = _move(here, step, share)
        inside = (trial[2] > -1.0) & (_clearance(work.state, trial) > least)
        too_long = climbing & (inside == 0) & (share > _LEAST_SHARE)
        if not any_set(too_long):
            return share
        share = where(too_long, _SHRINK * share, share)


@inlined
def _clearance(state: Floats, parameters: Parameters) -> Lanes:
    """The smallest 1 + shape * z in the sample: positive inside the support."""
    loc, scale, shape = parameters
    return (
        1.0 + smaller(shape * (load(state, LOW) - loc), shape * (load(state, HIGH) - loc)) / scale
    )


@inlined
def _move(parameters: Parameters, step: Parameters, share: Lanes) -> Parameters:
    loc, scale, shape = parameters
    # A Padé form of exp(share * step[1]): the steps are short, and it is much cheaper.
    growth = (2.0 + share * step[1]) / (2.0 - share * step[1])
    return loc + share * step[0] * scale, scale * growth, shape + share * step[2]


@inlined
def _restart_from_moments(work: Workspace, failed: Lanes) -> None:
    """From the Gumbel or the exponential, whose support holds any sample."""
    state = work.state
    n, entries = load(state, N), np.intp(largest(load(state, ENTRIES)))
    mean = spread = zero = zeros(state)
    for i in range(entries):
        mean += load(work.counts, i) * load(work.values, i) / n
    for i in range(entries):
        gap = load(work.values, i) - mean
        spread += load(work.counts, i) * gap * gap / n
    scale = exp(0.5 * log(spread)) * (math.sqrt(6.0) / math.pi)
    start = (zero, mean, zero) if work.fixed_loc else (mean - 0.5772 * scale, scale, zero)
    store_three(state, TRIAL, _choose(failed, start, load_three(state, TRIAL)))
    store(state, STATUS, where(failed, CLIMBING, load(state, STATUS)))
    store(state, SWEEPS, where(failed, 0.0, load(state, SWEEPS)))
    store(state, RESTARTED, failed | load(state, RESTARTED))

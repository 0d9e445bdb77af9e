"""Many fits in one call: of resamples, and of a record as it grows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evreport.core.types import Floats, Ints
from evreport.models.families import GEV, Resampled
from evreport.models.kernel.compilation import entry_point, helper, inlined
from evreport.models.kernel.lanes import store
from evreport.models.kernel.likelihood import (
    TERMS,
    Extent,
    Parameters,
    Workspace,
    aligned,
    evaluate_tabulated,
    pad,
    tabulate,
    workspace,
)
from evreport.models.kernel.newton import CONVERGED, fit, fit_from

# The last Newton step leaves an error of about this many standard errors.
RESAMPLE_TOLERANCE = 1e-4
# A sample gives up once it has spent this many draws for each fit that it wants.
_DRAWS_PER_FIT = 4


class Grown(NamedTuple):
    status: Ints  # [sample, length]
    parameters: Floats  # [sample, length, parameter]
    nll: Floats
    information: Floats  # [sample, length, upper triangle], in the kernel's parameters


class _Tally(NamedTuple):
    """A sorted sample as its distinct values, which of them each member is, and a count of each."""

    distinct: Floats
    slots: NDArray[np.uint32]
    counts: NDArray[np.int32]
    weights: Floats  # the counts of the resample last taken
    table: Floats  # the likelihood's terms at the sample's own estimate


def fit_resamples(
    samples: Floats, seeds: NDArray[np.uint64], start: Parameters, fits_each: int, family: int = GEV
) -> Resampled:
    """Fit each row and resamples of it, redrawing those that have no estimate."""
    rows, n = samples.shape
    parameters = np.full((rows, fits_each, 3), np.nan)
    tally = _Tally(
        np.empty(n),
        np.empty(n, np.uint32),
        np.zeros(n, np.int32),
        aligned(1, n)[0],
        aligned(TERMS, n).ravel(),
    )
    fits, failures = _fit_resamples(
        np.sort(samples, axis=1),
        seeds,
        start,
        RESAMPLE_TOLERANCE,
        tally,
        workspace(n, family),
        parameters,
    )
    return Resampled(parameters, fits, failures)


def fit_growing(
    samples: Floats, lengths: Ints, starts: Floats, tolerance: float, family: int = GEV
) -> Grown:
    """Fit the first `length` values of each row, for each of the ascending lengths."""
    shape = (len(samples), len(lengths))
    grown = Grown(
        np.empty(shape, np.int64), np.empty((*shape, 3)), np.empty(shape), np.empty((*shape, 6))
    )
    # Fresh copies share one layout, so that the kernel is compiled only once.
    _fit_growing(
        np.array(samples, np.float64, order="C"),
        np.array(lengths, np.int64),
        np.array(starts, np.float64, order="C"),
        tolerance,
        workspace(samples.shape[1], family),
        grown,
    )
    return grown


@inlined
def _split_mix(state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The next state and 64 random bits (SplitMix64; Steele, Lea and Flood 2014)."""
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, bits ^ (bits >> np.uint64(31))


@inlined
def _count_resample(tally: _Tally, state: np.uint64) -> np.uint64:
    n, half = np.uint64(len(tally.slots)), np.uint64(32)
    for drawn in range(0, len(tally.slots), 2):
        state, bits = _split_mix(state)
        tally.counts[tally.slots[((bits >> half) * n) >> half]] += 1
        if drawn + 1 < len(tally.slots):
            tally.counts[tally.slots[((bits & np.uint64(0xFFFFFFFF)) * n) >> half]] += 1
    return state


@helper
def _count_sample(tally: _Tally, sample: Floats) -> int:
    distinct = 0
    for i in range(len(sample)):
        if i == 0 or sample[i] != sample[i - 1]:
            tally.distinct[distinct] = sample[i]
            distinct += 1
        tally.slots[i] = distinct - 1
        tally.counts[distinct - 1] += 1
    return distinct


@inlined
def _take_counted(tally: _Tally, distinct: int, work: Workspace) -> Extent:
    """Move the values that were drawn to the workspace, and clear the counts."""
    entries = np.uint64(0)
    for i in range(np.uint64(distinct)):
        count = tally.counts[i]
        tally.counts[i] = 0
        work.values[entries] = tally.distinct[i]
        work.counts[entries] = tally.weights[i] = count
        entries += np.uint64(count > 0)  # a branch here would be mispredicted half the time
    used = int(np.int64(entries))
    pad(work, used)
    return Extent(used, float(len(tally.slots)), work.values[0], work.values[used - 1])


@entry_point
def _fit_resamples(
    samples: Floats,
    seeds: NDArray[np.uint64],
    start: Parameters,
    tolerance: float,
    tally: _Tally,
    work: Workspace,
    parameters: Floats,
) -> tuple[int, int]:
    fits = failures = 0
    wanted = parameters.shape[1]
    for row in range(len(samples)):
        state, own, tabulated, filled = seeds[row], start, False, 0
        distinct = _count_sample(tally, samples[row])
        store(tally.weights, distinct, 0.0)
        for draw in range(_DRAWS_PER_FIT * wanted):
            if draw > 0:
                state = _count_resample(tally, state)
            extent = _take_counted(tally, distinct, work)
            if tabulated:
                there = evaluate_tabulated(
                    tally.table, tally.weights, distinct, work.family, extent.n, own
                )
                status, estimate, _, _ = fit_from(work, extent, own, there, tolerance)
            else:
                status, estimate, _, _ = fit(work, extent, start, tolerance)
            fits += 1
            if status != CONVERGED:
                failures += 1
                continue
            if draw == 0:
                own, tabulated = estimate, True
                tabulate(work, extent, own, tally.table)
            for i in range(3):
                parameters[row, filled, i] = estimate[i]
            filled += 1
            if filled == wanted:
                break
    return fits, failures


@entry_point
def _fit_growing(
    samples: Floats, lengths: Ints, starts: Floats, tolerance: float, work: Workspace, grown: Grown
) -> None:
    for row in range(len(samples)):
        start = (starts[row, 0], starts[row, 1], starts[row, 2])
        low = high = samples[row, 0]
        taken = 0
        for column, length in enumerate(lengths):
            for i in range(taken, length):
                work.values[i], work.counts[i] = samples[row, i], 1.0
                low, high = min(low, samples[row, i]), max(high, samples[row, i])
            taken = length
            pad(work, length)
            extent = Extent(length, float(length), low, high)
            status, estimate, nll, information = fit(work, extent, start, tolerance)
            if status == CONVERGED:
                start = estimate
            grown.status[row, column], grown.nll[row, column] = status, nll
            for i in range(3):
                grown.parameters[row, column, i] = estimate[i]
            for i in range(6):
                grown.information[row, column, i] = information[i]

"""Fits of many records as they grow, in double precision."""

from typing import NamedTuple

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.models.kernel import Objective
from evreport.models.kernel.compilation import entry_point, inlined
from evreport.models.kernel.lanes import store
from evreport.models.kernel.newton import CONVERGED, begin, sweep
from evreport.models.kernel.workspace import (
    BEST,
    ENTRIES,
    HIGH,
    INFORMATION,
    LOW,
    NLL,
    STATUS,
    N,
    Workspace,
    workspace,
)


class Grown(NamedTuple):
    status: Ints  # [sample, length]
    parameters: Floats  # [sample, length, parameter]
    nll: Floats
    information: Floats  # [sample, length, upper triangle], in the kernel's parameters


def fit_growing(
    samples: Floats, lengths: Ints, starts: Floats, tolerance: float, objective: Objective
) -> Grown:
    """Fit the first `length` years of each row, for each of the ascending lengths.

    A third axis holds each year's largest values, of which every row must lack the same.
    """
    shape = (len(samples), len(lengths))
    grown = Grown(
        np.empty(shape, np.int64), np.empty((*shape, 3)), np.empty(shape), np.empty((*shape, 6))
    )
    depth = samples[0, 0].size
    work = workspace(samples[0].size, objective, np.float64, depth)
    work.counts[:] = 1
    if samples.ndim == 3:
        known = np.isfinite(samples[0])
        ends = np.cumsum(known.sum(axis=1))
        samples, lengths, work.is_least[ends - 1] = samples[:, known], ends[lengths - 1], 1
    # Fresh copies share one layout, so that the kernel is compiled only once.
    _fit_growing(
        np.array(samples, np.float64, order="C"),
        np.array(lengths, np.int64),
        np.array(starts, np.float64, order="C"),
        tolerance,
        work,
        grown,
    )
    return grown


@entry_point
def _fit_growing(
    samples: Floats, lengths: Ints, starts: Floats, tolerance: float, work: Workspace, grown: Grown
) -> None:
    state = work.state
    for first in range(0, len(samples), state.shape[1]):
        count, taken = min(state.shape[1], len(samples) - first), 0
        for column, length in enumerate(lengths):
            for lane in range(count):
                _extend(work, lane, samples[first + lane], taken, length)
                start = starts[first + lane]
                begin(state, lane, start[0], start[1], start[2])
            taken = length
            store(state, ENTRIES, length)
            while sweep(work, tolerance):
                pass
            for lane in range(count):
                _keep(state, lane, grown, first + lane, column)
                if state[STATUS, lane] == CONVERGED:
                    for i in range(3):
                        starts[first + lane, i] = state[BEST + i, lane]


@inlined
def _extend(work: Workspace, lane: int, sample: Floats, taken: int, length: int) -> None:
    """Put the first `length` values in a lane that already holds the first `taken`."""
    state = work.state
    low, high = (state[LOW, lane], state[HIGH, lane]) if taken else (sample[0], sample[0])
    for i in range(taken, length):
        work.values[i, lane] = sample[i]
        low, high = min(low, sample[i]), max(high, sample[i])
    state[N, lane], state[LOW, lane], state[HIGH, lane] = length, low, high


@inlined
def _keep(state: Floats, lane: int, grown: Grown, row: int, column: int) -> None:
    grown.status[row, column], grown.nll[row, column] = state[STATUS, lane], state[NLL, lane]
    for i in range(3):
        grown.parameters[row, column, i] = state[BEST + i, lane]
    for i in range(6):
        grown.information[row, column, i] = state[INFORMATION + i, lane]

"""Fits of many records as they grow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from evreport.core.types import Floats, Ints
from evreport.models.kernel import Objective
from evreport.models.kernel.compilation import entry_point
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
    samples: Floats,
    lengths: Ints,
    starts: Floats,
    tolerance: float,
    objective: Objective,
    dtype: DTypeLike = np.float64,
) -> Grown:
    """Fit the first `length` years of each row, for each of the ascending lengths.

    A third axis holds each year's largest values, of which every row must lack the same.
    """
    shape = (len(samples), len(lengths))
    grown = Grown(
        np.empty(shape, np.int64), np.empty((*shape, 3)), np.empty(shape), np.empty((*shape, 6))
    )
    depth = samples[0, 0].size
    work = workspace(samples[0].size, objective, dtype, depth)
    work.counts[:] = 1
    if samples.ndim == 3:
        known = np.isfinite(samples[0])
        ends = np.cumsum(known.sum(axis=1))
        samples, lengths, work.is_least[ends - 1] = samples[:, known], ends[lengths - 1], 1
    # Fresh copies share one layout, so that the kernel is compiled only once.
    samples, lengths = np.array(samples, dtype, order="C"), np.array(lengths, np.int64)
    _fit_growing(samples, lengths, np.array(starts, float, order="C"), tolerance, work, grown)
    return grown


@entry_point
def _fit_growing(
    samples: Floats, lengths: Ints, starts: Floats, tolerance: float, work: Workspace, grown: Grown
) -> None:
    state, lanes = work.state, work.state.shape[1]
    for first in range(0, len(samples), lanes):
        count, taken = lanes if first + lanes < len(samples) else len(samples) - first, 0
        for column in range(len(lengths)):
            length = lengths[column]
            for lane in range(count):
                row = first + lane
                low, high = (state[LOW, lane], state[HIGH, lane]) if taken else (np.inf, -np.inf)
                for i in range(taken, length):
                    value = work.values[i, lane] = samples[row, i]
                    low, high = value if value < low else low, value if value > high else high
                state[N, lane], state[LOW, lane], state[HIGH, lane] = length, low, high
                begin(state, lane, starts[row, 0], starts[row, 1], starts[row, 2])
            taken = length
            store(state, ENTRIES, length)
            while sweep(work, tolerance):
                pass
            for lane in range(count):
                row, status = first + lane, state[STATUS, lane]
                grown.status[row, column], grown.nll[row, column] = status, state[NLL, lane]
                for i in range(6):
                    grown.information[row, column, i] = state[INFORMATION + i, lane]
                for i in range(3):
                    grown.parameters[row, column, i] = state[BEST + i, lane]
                    if status == CONVERGED:
                        starts[row, i] = state[BEST + i, lane]

"""Each value's share of a sample's score and information, at the sample's own estimate.

A resample's are sums of these, so it takes its first Newton step without a sweep. The information
is halfway between the resample's and the sample's, which lands nearer the maximum than either.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from evreport.core.types import Floats, Ints
from evreport.models.kernel import Objective
from evreport.models.kernel.compilation import helper
from evreport.models.kernel.lanes import load, rows, store, store_three, zeros
from evreport.models.kernel.likelihood import evaluate
from evreport.models.kernel.workspace import (
    ENTRIES,
    HIGH,
    INFORMATION,
    LOW,
    STEP,
    TRIAL,
    N,
    Workspace,
    workspace,
)

TERMS = 9  # three of the score, and six of the information


class Influence(NamedTuple):
    table: Floats  # [entry, term], in single precision so that a row is one vector
    sums: Floats  # one such row
    sample: Ints  # which one the table is of
    work: Workspace  # for one value a lane


def influence(n: int, objective: Objective, dtype: DTypeLike) -> Influence:
    p, q = objective.prior_powers
    work = workspace(1, objective._replace(prior_powers=(p / n, q / n)), dtype)
    work.counts[0] = work.state[ENTRIES] = work.state[N] = 1
    work.state[LOW], work.state[HIGH] = -np.inf, np.inf
    return Influence(rows(n, np.float32), rows(1, np.float32), np.array([-1]), work)


@helper
def tabulate(found: Influence, values: Floats, size: int, entry_of: Ints, estimate: Floats) -> None:
    """For the first `size` values. `entry_of` has the place among them of each of the sample's."""
    table, work = found.table, found.work
    state, lanes = work.state, work.state.shape[1]
    for i in range(3):
        store(state, TRIAL + i, estimate[i])
    for first in range(0, size, lanes):
        count = lanes if first + lanes < size else size - first
        for lane in range(count):
            work.values[0, lane] = values[first + lane]
        _, score, information = evaluate(work)
        store_three(state, STEP, score)
        store_three(state, INFORMATION, information[:3])
        store_three(state, INFORMATION + 3, information[3:])
        for lane in range(count):
            for term in range(TERMS):
                table[first + lane, term] = state[STEP + term, lane]
    whole = zeros(table)
    for entry in entry_of:
        whole += load(table, entry)
    store(found.sums, 0, 0.5)
    for term in range(3):
        found.sums[0, term] = 0
    weights = load(found.sums, 0)
    for entry in range(size):
        store(table, entry, (1.0 - weights) * load(table, entry) + weights * whole / len(entry_of))

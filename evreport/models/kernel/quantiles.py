"""Quantiles of the same draws under many sets of weights, with one set in each lane."""

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.models.kernel.compilation import entry_point, helper, inlined
from evreport.models.kernel.elementary import exp
from evreport.models.kernel.lanes import larger, load, rows, store, width, zeros

_LANES = width(float)
# The distribution function is taken to be straight across this many draws, which smooths it.
_GROUP = 16


def reweighted_quantiles(
    table: Floats, factors: Floats, values: Floats, orders: Ints, shares: Floats
) -> Floats:
    """By measure, row of `factors` and share. The log weights of the draws are table @ factors.T.

    Each row of `values` is one measure of every draw, and that of `orders` sorts it.
    """
    padded = np.zeros((-(-len(factors) // _LANES) * _LANES, factors.shape[1]))
    padded[: len(factors)] = factors
    logs = (table @ padded.T).reshape(-1, _LANES)
    found = np.empty((len(values), len(padded), len(shares)))
    scratch = rows(len(table), float), rows(len(table) // _GROUP, float)
    _fill(logs, values, orders, shares, *scratch, found)
    return found[:, : len(factors)]


@entry_point
def _fill(
    logs: Floats,
    values: Floats,
    orders: Ints,
    shares: Floats,
    weights: Floats,
    below: Floats,
    found: Floats,
) -> None:
    blocks = len(logs) // len(weights)
    for block in range(blocks):
        top, total = load(logs, block), zeros(logs)
        for draw in range(len(weights)):
            store(weights, draw, load(logs, draw * blocks + block))
            top = larger(load(weights, draw), top)
        for draw in range(len(weights)):
            store(weights, draw, exp(load(weights, draw) - top))
            total += load(weights, draw)
        for measure in range(len(values)):
            running = zeros(logs)
            for group in range(len(below)):
                for rank in range(_GROUP * group, _GROUP * (group + 1)):
                    running += load(weights, orders[measure, rank])
                store(below, group, running / total)
            for lane in range(_LANES):
                for i in range(len(shares)):
                    found[measure, block * _LANES + lane, i] = _quantile(
                        below, lane, values[measure], orders[measure], shares[i]
                    )


@helper
def _quantile(below: Floats, lane: int, values: Floats, order: Ints, share: float) -> float:
    """`below` has the share of the weight in each group and those before it."""
    low, high = 0, len(below) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if below[middle, lane] <= share else (low, middle)
    past, span = share - below[low, lane], below[high, lane] - below[low, lane]
    part = 0.0 if past <= 0 else 1.0 if past >= span else past / span
    return (1 - part) * _top(values, order, low) + part * _top(values, order, high)


@inlined
def _top(values: Floats, order: Ints, group: int) -> float:
    """Halfway from the group's last value to the next."""
    last = _GROUP * (group + 1) - 1
    return (values[order[last]] + values[order[last + (last + 1 < len(order))]]) / 2

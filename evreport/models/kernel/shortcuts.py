"""Two shortcuts that make a forecast's resamples cost about the same at any length.

docs/methods/record-length.md describes them, and benchmarks/precision.py measures their effect.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evreport.core.types import Floats, Ints
from evreport.models.kernel.compilation import entry_point, inlined
from evreport.models.kernel.draws import count_draws

# Samples that share their draws start at least this many ranks apart, so their extremes differ.
_LEAST_SHIFT, _MOST_USERS = 6, 12


def bin_sorted(samples: Floats) -> None:
    """Give each bin of ranks two values that keep its mean and, if they can, its variance.

    The bins widen from each end as Fibonacci's numbers do, which leaves six values unchanged there.
    """
    n, ranks = samples.shape[1], [2, 4]
    while ranks[-1] <= n / 2:
        ranks.append(ranks[-2] + ranks[-1])
    edges = np.array([0, *(rank for rank in ranks if rank <= n / 2)])
    _bin(samples, np.union1d(edges, n - edges))


@entry_point
def _bin(samples: Floats, edges: Ints) -> None:
    for row in range(len(samples)):
        for i in range(len(edges) - 1):
            members = samples[row, edges[i] : edges[i + 1]]
            size, low, high = len(members), np.float64(members[0]), np.float64(members[-1])
            total = squares = 0.0
            for value in members:
                total, squares = total + (value - low), squares + (value - low) * (value - low)
            mean = total / size
            # Held within the bin, so that the sample stays in order.
            spread = min(math.sqrt(max(squares / size - mean * mean, 0.0)), mean, high - low - mean)
            for rank in range(size):
                members[rank] = low + mean + spread * np.sign(2 * rank + 1 - size)


class SharedDraws(NamedTuple):
    """All ranks are equally likely, so counts that start at any rank are a true resample."""

    running: NDArray[np.uint16]  # [set, resample, rank]: the draws so far, going twice round
    sets: Ints  # each sample's
    starts: Ints  # the rank at which each sample's counts start


def shared_draws(seeds: NDArray[np.uint64], n: int, fits: int) -> SharedDraws:
    users = min(max(n // _LEAST_SHIFT, 1), _MOST_USERS)
    sets, turns = np.divmod(np.arange(len(seeds)), users)
    running = np.zeros((sets[-1] + 1, fits, 2 * n + 1), np.uint16)
    _accumulate(running, np.arange(1, n + 1, dtype=np.uint32), ~seeds)
    return SharedDraws(running, sets, turns * (n // users))


@entry_point
def _accumulate(running: NDArray[np.uint16], places: Ints, streams: NDArray[np.uint64]) -> None:
    n = len(places)
    for i in range(len(running)):
        for counts in running[i]:
            streams[i] = count_draws(places, counts, streams[i])
            total = 0
            for rank in range(1, n + 1):
                total += counts[rank]
                counts[rank] = total
            first, second = counts[: n + 1], counts[n:]
            for rank in range(1, n + 1):
                second[rank] = n + first[rank]


@inlined
def count_shared(
    shared: SharedDraws, row: int, resample: int, ends: Ints, counts: NDArray[np.int32]
) -> None:
    """Each entry's count, where `ends` has the rank that follows each entry's last."""
    own = shared.running[shared.sets[row], resample, shared.starts[row] :]
    before = own[0]
    for entry in range(np.uint64(len(ends))):
        counts[entry], before = own[ends[entry]] - before, own[ends[entry]]

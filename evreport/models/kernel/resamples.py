"""Fits of many samples and of their resamples. A lane takes the next as soon as it is free."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from evreport.core.types import Floats, Ints
from evreport.models.kernel import Objective, Resampled
from evreport.models.kernel.compilation import entry_point, inlined
from evreport.models.kernel.draws import count_draws
from evreport.models.kernel.influence import TERMS, Influence, influence, tabulate
from evreport.models.kernel.lanes import load, store, zeros
from evreport.models.kernel.newton import CLIMBING, CONVERGED, IDLE, begin, step_ahead, sweep
from evreport.models.kernel.shortcuts import SharedDraws, bin_sorted, count_shared, shared_draws
from evreport.models.kernel.workspace import (
    BEST,
    ENTRIES,
    HIGH,
    LOW,
    STATUS,
    STEP,
    N,
    Workspace,
    workspace,
)

# The last Newton step leaves an error of about this many standard errors.
_TOLERANCE, _IN_A_FORECAST = 1e-4, 1e-2
# A sample gives up once it has spent this many draws for each fit that it wants.
_DRAWS_PER_FIT = 4


class _Batch(NamedTuple):
    distinct: Floats  # [sample, entry]: its distinct values in order, or each year's in turn
    sizes: Ints  # how many those are
    entry_of: NDArray[np.uint32]  # [sample, member]
    ends: NDArray[np.uint32]  # [sample, entry]: how many members it and those before it have
    shared: SharedDraws  # the first resamples' draws, in a forecast
    counts: NDArray[np.int32]  # of each entry, in the resample being drawn
    streams: NDArray[np.uint64]
    starts: Floats
    spent: Ints  # fits tried
    jobs: Ints  # [lane, 2]: the sample, and the place in `parameters`, that a lane is filling
    parameters: Floats  # [sample, place, parameter]
    influence: Influence


def fit_resamples(
    samples: Floats,
    seeds: NDArray[np.uint64],
    start: Floats,
    fits_each: int,
    objective: Objective,
    dtype: DTypeLike = np.float32,
    is_forecast: bool = False,
) -> Resampled:
    """Fit each row and resamples of it, redrawing those that have no estimate.

    Single precision is enough for samples in standard units (docs/speed.md), and doubles the lanes.
    A third axis holds each year's largest values, and then whole years are drawn.
    A forecast needs only a mean over many samples, and so may take the shortcuts.
    """
    rows, n = samples.shape[:2]
    flat = samples.astype(dtype, order="C").reshape(rows, -1)
    work = workspace(flat.shape[1], objective, dtype, flat.shape[1] // n)
    takes_shortcuts = is_forecast and work.depth == 1
    batch = _Batch(
        distinct=np.sort(flat, axis=1) if work.depth == 1 else flat,
        sizes=np.empty(rows, np.int64),
        entry_of=np.tile(np.arange(n, dtype=np.uint32), (rows, 1)),
        ends=np.empty((rows, n), np.uint32),
        shared=shared_draws(seeds, n, fits_each * takes_shortcuts),
        counts=np.zeros(n, np.int32),
        streams=seeds.copy(),
        starts=np.tile(np.asarray(start, float), (rows, 1)),
        spent=np.zeros(rows, np.int64),
        jobs=np.empty((work.state.shape[1], 2), np.int64),
        parameters=np.full((rows, fits_each, 3), np.nan),
        influence=influence(n, objective, dtype),
    )
    # Numba compiles only the branch that the type of `depth` leads to.
    depth = None if work.depth == 1 else work.depth
    if takes_shortcuts:
        bin_sorted(batch.distinct)
    if depth is None:
        _merge_ties(batch.distinct, batch.entry_of, batch.ends, batch.sizes)
    # The samples themselves go first, since their resamples start from their estimates.
    filled = _fill_places(batch, work, 0, 1, _TOLERANCE, depth)
    tolerance = _IN_A_FORECAST if is_forecast else _TOLERANCE
    filled += _fill_places(batch, work, 1, fits_each, tolerance, depth)
    fits = int(batch.spent.sum())
    return Resampled(batch.parameters, fits, fits - filled)


@entry_point
def _merge_ties(
    values: Floats, entry_of: NDArray[np.uint32], ends: NDArray[np.uint32], sizes: Ints
) -> None:
    for row in range(len(values)):
        entry, last = np.uint64(0), values[row, 0]
        for member in range(values.shape[1]):
            value = values[row, member]
            entry, last = entry + np.uint64(value != last), value
            values[row, entry], entry_of[row, member] = value, entry
            ends[row, entry] = member + 1
        sizes[row] = entry + np.uint64(1)


@entry_point
def _fill_places(
    batch: _Batch, work: Workspace, first: int, stop: int, tolerance: float, depth: int | None
) -> int:
    state, rows, most = work.state, len(batch.sizes), _DRAWS_PER_FIT * batch.parameters.shape[1]
    next_row, next_place, filled = 0 if first < stop else rows, first, 0
    is_ahead = first > 0 and depth is None  # a sample's estimate is known only after its own fit
    while True:
        for lane in range(state.shape[1]):
            status = state[STATUS, lane]
            if status == CLIMBING:
                continue
            row, place = batch.jobs[lane, 0], batch.jobs[lane, 1]
            if status == CONVERGED:
                filled += 1
                for i in range(3):
                    batch.parameters[row, place, i] = state[BEST + i, lane]
                    if place == 0:
                        batch.starts[row, i] = state[BEST + i, lane]
            if status <= CONVERGED or batch.spent[row] >= most:
                while next_row < rows and batch.spent[next_row] >= most:
                    next_row, next_place = next_row + 1, first
                if next_row == rows:
                    state[STATUS, lane] = IDLE
                    continue
                row = batch.jobs[lane, 0] = next_row
                batch.jobs[lane, 1] = next_place
                next_place += 1
                if next_place == stop:
                    next_row, next_place = next_row + 1, first
            if is_ahead and batch.influence.sample[0] != row:
                batch.influence.sample[0], size = row, batch.sizes[row]
                values, entry_of = batch.distinct[row], batch.entry_of[row]
                tabulate(batch.influence, values, size, entry_of, batch.starts[row])
            _load_next(batch, row, work, lane, depth)
        if is_ahead:
            step_ahead(work)
        if not sweep(work, tolerance):
            return filled


@inlined
def _load_next(batch: _Batch, row: int, work: Workspace, lane: int, depth: int | None) -> None:
    """Start a lane on the sample itself or, if that has been tried, on a new resample of it."""
    entry_of, counts, state = batch.entry_of[row], batch.counts, work.state
    tried = batch.spent[row]
    if tried and tried < batch.shared.running.shape[1]:
        count_shared(batch.shared, row, tried, batch.ends[row, : batch.sizes[row]], counts)
    elif tried:
        batch.streams[row] = count_draws(entry_of, counts, batch.streams[row])
    else:
        for entry in entry_of:
            counts[entry] += 1
    batch.spent[row] += 1

    if depth is None:
        entries = _take_values(batch, row, work, lane)
    else:
        entries = _take_years(batch, row, work, lane)
    for entry in range(entries, np.intp(state[ENTRIES, lane])):
        work.counts[entry, lane] = 0
    state[ENTRIES, lane] = entries
    begin(state, lane, batch.starts[row, 0], batch.starts[row, 1], batch.starts[row, 2])


@inlined
def _take_values(batch: _Batch, row: int, work: Workspace, lane: int) -> int:
    """Move those that were drawn into the lane, and return how many entries they use."""
    counts, state = batch.counts, work.state
    table, sums = batch.influence.table, zeros(batch.influence.table)
    values, weights, lanes = work.values.flat, work.counts.flat, np.uint64(state.shape[1])
    distinct, place = batch.distinct[row], np.uint64(lane)
    for entry in range(np.uint64(batch.sizes[row])):
        count = counts[entry]
        values[place], weights[place] = distinct[entry], count
        place += lanes * np.uint64(count > 0)  # a branch here would be mispredicted half the time
        sums += count * load(table, entry)
    for entry in range(np.uint64(batch.sizes[row])):
        counts[entry] = 0
    used = place // lanes
    store(batch.influence.sums, 0, sums)
    for term in range(TERMS):
        state[STEP + term, lane] = batch.influence.sums[0, term]
    entries = np.int64(used)
    state[N, lane] = len(counts)
    state[LOW, lane], state[HIGH, lane] = work.values[0, lane], work.values[entries - 1, lane]
    return entries  # type: ignore[return-value]


@inlined
def _take_years(batch: _Batch, row: int, work: Workspace, lane: int) -> int:
    counts, used, total, low, high = batch.counts, 0, 0, np.inf, -np.inf
    for year in range(len(counts)):
        count, counts[year] = counts[year], 0
        if count:
            for entry in range(year * work.depth, (year + 1) * work.depth):
                value = batch.distinct[row, entry]
                if not np.isnan(value):
                    work.values[used, lane], work.counts[used, lane] = value, count
                    work.is_least[used, lane] = 0
                    used, total = used + 1, total + count
                    low, high = min(low, value), max(high, value)
            work.is_least[used - 1, lane] = 1
    work.state[N, lane], work.state[LOW, lane], work.state[HIGH, lane] = total, low, high
    return used

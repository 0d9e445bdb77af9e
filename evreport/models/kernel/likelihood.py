"""The likelihood of a weighted sample, with its score and information, in one sweep.

The letters are those of docs/methods/gev.md. Derivatives are with respect to (location in units
of the current scale, log scale, shape), which makes them free of the data's unit.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from evreport.core.types import Floats
from evreport.models.families import GEV, GUMBEL, PARETO, PRIOR_POWERS, WITH_PRIOR
from evreport.models.kernel import lanes
from evreport.models.kernel.compilation import helper, inlined
from evreport.models.kernel.lanes import WIDTH, load, store, total

Parameters = tuple[float, float, float]  # location, scale, shape
Information = tuple[float, float, float, float, float, float]  # upper triangle, row by row
Evaluation = tuple[float, Parameters, Information]  # negative log-likelihood, score, information
Terms = tuple[Any, ...]
TERMS = 10

# Below this |shape * z| the closed forms cancel, and ten terms of the series are exact.
_SERIES_BELOW = 0.02
_w_series = lanes.polynomial(tuple(1 / (j + 1) for j in range(10)))
_w1_series = lanes.polynomial(tuple(-(j + 1) / (j + 2) for j in range(10)))
_w2_series = lanes.polynomial(tuple((j + 1) * (j + 2) / (j + 3) for j in range(10)))


class Workspace(NamedTuple):
    """The sample being fitted, as values and their counts, and room for intermediate terms."""

    values: Floats
    counts: Floats
    w: Floats
    e: Floats
    family: int


class Extent(NamedTuple):
    """How many entries of the workspace are in use, how many values they stand for, their range."""

    entries: int
    n: float
    low: float
    high: float


def aligned(rows: int, size: int) -> Floats:
    """Zeroed rows with room for a vector to overhang. Loads are fastest within one cache line."""
    padded = (size // WIDTH + 2) * WIDTH
    memory = np.zeros(rows * padded + WIDTH)
    start = -memory.ctypes.data % (8 * WIDTH) // 8
    return memory[start : start + rows * padded].reshape(rows, padded)


def workspace(size: int, family: int = GEV) -> Workspace:
    values, counts, w, e = aligned(4, size)
    return Workspace(values, counts, w, e, family)


@inlined
def pad(work: Workspace, entries: int) -> None:
    """Fill the last vector with a value that is inside the support and counts for nothing."""
    store(work.values, entries, work.values[0])
    store(work.counts, entries, 0.0)


@inlined
def _fill_w_and_e(work: Workspace, extent: Extent, parameters: Parameters) -> bool:
    """Returns whether the series is needed. Short loops overlap in the pipeline better than one."""
    loc, scale, shape = parameters
    per_scale, per_shape = 1.0 / scale, 1.0 / shape
    widest = max(abs(extent.low - loc), abs(extent.high - loc)) * per_scale
    near_gumbel = abs(shape) * widest < _SERIES_BELOW
    for i in range(0, extent.entries, WIDTH):
        z = (load(work.values, i) - loc) * per_scale
        if near_gumbel:
            store(work.w, i, z * _w_series(z * -shape))
        else:
            store(work.w, i, lanes.log(1.0 + shape * z) * per_shape)
    if work.family != PARETO:  # whose likelihood is the GEV's with e left at 0
        for i in range(0, extent.entries, WIDTH):
            store(work.e, i, lanes.exp(0.0 - load(work.w, i)))
    return near_gumbel


@inlined
def _terms(work: Workspace, i: int, parameters: Parameters, near_gumbel: bool) -> Terms:
    """For one vector of values: the likelihood, then the score, then the information."""
    loc, scale, shape = parameters
    w, e = load(work.w, i), load(work.e, i)
    z = (load(work.values, i) - loc) * (1.0 / scale)
    per_t = 1.0 / (1.0 + shape * z)
    z_t = z * per_t
    if near_gumbel:
        w1 = z * z * _w1_series(z * -shape)
        w2 = z * z * z * _w2_series(z * -shape)
    else:
        w1 = (z_t - w) * (1.0 / shape)
        w2 = (z_t * z_t + 2.0 * w1) * (-1.0 / shape)
    k = e - (1.0 + shape)
    fa = per_t * k
    minus_fb = per_t * per_t * (e + k * shape)
    fc = per_t * (-1.0 - e * w1 - k * z_t)
    mixed = z * minus_fb - fa
    likelihood, by_shape = (1.0 + shape) * w + e, k * w1 - w
    curvature = w1 * (e * w1 + 2.0) - k * w2
    return likelihood, fa, z * fa, by_shape, minus_fb, mixed, fc, z * mixed, z * fc, curvature


@inlined
def _added(s: Terms, count: Any, t: Terms) -> Terms:
    return (
        s[0] + count * t[0], s[1] + count * t[1], s[2] + count * t[2], s[3] + count * t[3],
        s[4] + count * t[4], s[5] + count * t[5], s[6] + count * t[6], s[7] + count * t[7],
        s[8] + count * t[8], s[9] + count * t[9],
    )  # fmt: skip


@inlined
def _totals(s: Terms, family: int, n: float, parameters: Parameters) -> Evaluation:
    return _for_family(
        family,
        parameters[2],
        total(s[0]) + n * math.log(parameters[1]),
        (-total(s[1]), -n - total(s[2]), total(s[3])),
        (total(s[4]), total(s[5]), total(s[6]), total(s[7]), total(s[8]), total(s[9])),
    )


@helper
def evaluate(work: Workspace, extent: Extent, parameters: Parameters) -> Evaluation:
    """At a point inside the support."""
    near_gumbel, sums = _fill_w_and_e(work, extent, parameters), _no_terms()
    for i in range(0, extent.entries, WIDTH):
        sums = _added(sums, load(work.counts, i), _terms(work, i, parameters, near_gumbel))
    return _totals(sums, work.family, extent.n, parameters)


@helper
def tabulate(work: Workspace, extent: Extent, parameters: Parameters, table: Floats) -> None:
    """Keep each value's terms, so that its resamples can be evaluated here with no log or exp."""
    near_gumbel = _fill_w_and_e(work, extent, parameters)
    for i in range(0, extent.entries, WIDTH):
        for place, term in enumerate(_terms(work, i, parameters, near_gumbel)):
            store(table, TERMS * i + WIDTH * place, term)


@inlined
def evaluate_tabulated(
    table: Floats, counts: Floats, entries: int, family: int, n: float, parameters: Parameters
) -> Evaluation:
    sums = _no_terms()
    for i in range(0, entries, WIDTH):
        row, w = TERMS * i, WIDTH
        terms = (
            load(table, row), load(table, row + w), load(table, row + 2 * w),
            load(table, row + 3 * w), load(table, row + 4 * w), load(table, row + 5 * w),
            load(table, row + 6 * w), load(table, row + 7 * w), load(table, row + 8 * w),
            load(table, row + 9 * w),
        )  # fmt: skip
        sums = _added(sums, load(counts, i), terms)
    return _totals(sums, family, n, parameters)


@inlined
def _no_terms() -> Terms:
    zero = lanes.zeros()
    return zero, zero, zero, zero, zero, zero, zero, zero, zero, zero


@inlined
def _for_family(
    family: int, shape: float, nll: float, score: Parameters, information: Information
) -> Evaluation:
    """Add the prior, or give a fixed parameter no score and no link to the others."""
    g1, g2, g3 = score
    j11, j12, j13, j22, j23, j33 = information
    if family == GUMBEL:
        g3, j13, j23, j33 = 0.0, 0.0, 0.0, 1.0
    elif family == PARETO:
        g1, j11, j12, j13 = 0.0, 1.0, 0.0, 0.0
    elif family == WITH_PRIOR:
        above, below = 0.5 + shape, 0.5 - shape
        p, q = PRIOR_POWERS
        nll = nll - p * math.log(above) - q * math.log(below) if abs(shape) < 0.5 else math.inf
        g3 += p / above - q / below
        j33 += p / above**2 + q / below**2
    return nll, (g1, g2, g3), (j11, j12, j13, j22, j23, j33)

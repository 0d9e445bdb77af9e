"""The likelihood of a weighted sample, with its score and information, in one sweep.

The letters are those of docs/methods/gev.md. Derivatives are with respect to (location in units
of the current scale, log scale, shape), which makes them free of the data's unit.
"""

import math
from typing import NamedTuple

import numpy as np

from evreport.core.types import Floats
from evreport.models.families import GEV, GUMBEL, PARETO, PRIOR_POWERS, WITH_PRIOR
from evreport.models.kernel import lanes
from evreport.models.kernel.compilation import helper, inlined
from evreport.models.kernel.lanes import WIDTH, load, store, total

Parameters = tuple[float, float, float]  # location, scale, shape
Information = tuple[float, float, float, float, float, float]  # upper triangle, row by row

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


def workspace(size: int, family: int = GEV) -> Workspace:
    padded = (size // WIDTH + 2) * WIDTH
    rows = 4
    memory = np.zeros(rows * padded + WIDTH)
    # Vector loads are fastest when they do not straddle two cache lines.
    start = -memory.ctypes.data % (8 * WIDTH) // 8
    values, counts, w, e = memory[start : start + rows * padded].reshape(rows, padded)
    return Workspace(values, counts, w, e, family)


@inlined
def pad(work: Workspace, entries: int) -> None:
    """Fill the last vector with a value that is inside the support and counts for nothing."""
    store(work.values, entries, work.values[0])
    store(work.counts, entries, 0.0)


@helper
def evaluate(
    work: Workspace, extent: Extent, parameters: Parameters
) -> tuple[float, Parameters, Information]:
    """Negative log-likelihood, score and observed information, at a point inside the support."""
    loc, scale, shape = parameters
    per_scale, per_shape = 1.0 / scale, 1.0 / shape
    widest = max(abs(extent.low - loc), abs(extent.high - loc)) * per_scale
    near_gumbel = abs(shape) * widest < _SERIES_BELOW

    # Three short loops overlap in the processor's pipeline far better than one long one.
    for i in range(0, extent.entries, WIDTH):
        z = (load(work.values, i) - loc) * per_scale
        if near_gumbel:
            store(work.w, i, z * _w_series(z * -shape))
        else:
            store(work.w, i, lanes.log(1.0 + shape * z) * per_shape)
    if work.family != PARETO:  # whose likelihood is the GEV's with e left at 0
        for i in range(0, extent.entries, WIDTH):
            store(work.e, i, lanes.exp(0.0 - load(work.w, i)))

    nll = a = za = g3 = j11 = j12 = j22 = j13 = j23 = j33 = lanes.zeros()
    for i in range(0, extent.entries, WIDTH):
        count, w, e = load(work.counts, i), load(work.w, i), load(work.e, i)
        z = (load(work.values, i) - loc) * per_scale
        per_t = 1.0 / (1.0 + shape * z)
        z_t = z * per_t
        if near_gumbel:
            w1 = z * z * _w1_series(z * -shape)
            w2 = z * z * z * _w2_series(z * -shape)
        else:
            w1 = (z_t - w) * per_shape
            w2 = (z_t * z_t + 2.0 * w1) * -per_shape
        k = e - (1.0 + shape)
        count_t = count * per_t
        fa = count_t * k
        minus_fb = count_t * per_t * (e + k * shape)
        fc = count_t * (-1.0 - e * w1 - k * z_t)
        mixed = z * minus_fb - fa
        nll += count * ((1.0 + shape) * w + e)
        a += fa
        za += z * fa
        g3 += count * (k * w1 - w)
        j11 += minus_fb
        j12 += mixed
        j22 += z * mixed
        j13 += fc
        j23 += z * fc
        j33 += count * (w1 * (e * w1 + 2.0) - k * w2)

    return _for_family(
        work.family,
        shape,
        total(nll) + extent.n * math.log(scale),
        (-total(a), -extent.n - total(za), total(g3)),
        (total(j11), total(j12), total(j13), total(j22), total(j23), total(j33)),
    )


@inlined
def _for_family(
    family: int, shape: float, nll: float, score: Parameters, information: Information
) -> tuple[float, Parameters, Information]:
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

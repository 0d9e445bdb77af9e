"""The likelihood of each lane's weighted sample, with its score and information, in one sweep.

The letters are those of docs/methods/gev.md. Derivatives are with respect to (location in units
of the current scale, log scale, shape), which makes them free of the data's unit.
"""

import math
from typing import Any

import numpy as np

from evreport.models.distributions.grown import Elementary
from evreport.models.kernel.compilation import helper, inlined
from evreport.models.kernel.elementary import LOG_2, atanh_tail, exp, log, octaves
from evreport.models.kernel.lanes import (
    Lanes,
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
from evreport.models.kernel.workspace import (
    BLOCK,
    ENTRIES,
    HIGH,
    LOW,
    OWN_TERMS,
    TERMS_AN_ENTRY,
    TRIAL,
    N,
    Parameters,
    Workspace,
)

Information = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]  # upper triangle, row by row
Evaluation = tuple[Lanes, Parameters, Information]  # negative log-likelihood, score, information
# Rows of `terms`, for each entry: y = z / t, w, w1, w2, a, b and c.
_Y, _W, _W1, _W2, _A, _B, _C = range(7)


def chooser(exp: Elementary, log: Elementary, place: int = 0) -> Any:
    """A compiled chain of each distribution's own terms, from this place on."""
    terms = inlined(OWN_TERMS[place])
    if place == len(OWN_TERMS) - 1:
        return inlined(lambda chosen, w: terms(w, exp, log))
    others = chooser(exp, log, place + 1)
    return inlined(lambda chosen, w: terms(w, exp, log) if chosen == place else others(chosen, w))


own_terms = chooser(exp, log)


@inlined
def _fill_terms(work: Workspace, first: int, count: int, parameters: Parameters) -> None:
    """Short loops overlap in the processor's pipeline better than one long one."""
    loc, scale, shape = parameters
    low, high, terms = load(work.state, LOW), load(work.state, HIGH), work.terms
    per_shape = where(magnitude(shape) > 1e-18, 1.0 / shape, 0.0)  # which is then not needed
    # With t = 2^k (1 + s) / (1 - s) and r = s / shape, w = k log(2) / shape + 2 r + shape² p.
    for i in range(count):
        # An entry with no count may hold a value from an earlier sample, outside the support.
        z = (larger(smaller(load(work.values, first + i), high), low) - loc) * (1.0 / scale)
        t = 1.0 + shape * z
        k, m = octaves(t)
        r = where(k == 0.0, z, (m - 1.0) * per_shape) / (m + 1.0)
        store_three(terms, TERMS_AN_ENTRY * i + _Y, (z / t, r, k))
    for row in range(0, TERMS_AN_ENTRY * count, TERMS_AN_ENTRY):
        _, r, k = load_three(terms, row)
        p = r * r * r * atanh_tail(r * r * (shape * shape))
        store(terms, row + _W, k * (LOG_2 * per_shape) + (r + r) + shape * shape * p)
        store_three(terms, row + _A, (k, r, p))
    for row in range(0, TERMS_AN_ENTRY * count, TERMS_AN_ENTRY):
        (y, w, _), (k, r, p) = load_three(terms, row), load_three(terms, row + _A)
        w1 = (y - w) * per_shape
        w2 = (y * y + (w1 + w1)) * (0.0 - per_shape)
        # Those cancel where t is near 1. But there k is 0, and the shape divides out.
        near_w2 = (p + p) + r * (y * y)
        store(terms, row + _W1, where(k == 0.0, -0.5 * (y * y + shape * near_w2), w1))
        store(terms, row + _W2, where(k == 0.0, near_w2, w2))
    for row in range(0, TERMS_AN_ENTRY * count, TERMS_AN_ENTRY):
        store_three(terms, row + _A, own_terms(work.own_terms, load(terms, row + _W)))
    # Of the r largest, only the least has the term that says that no other event passed it.
    for i in range(count if work.depth > 1 else 0):
        row, is_least = TERMS_AN_ENTRY * i + _A, load(work.is_least, first + i)
        a, b, c = load_three(terms, row)
        store_three(terms, row, (a * is_least, b * is_least, c * is_least))


@inlined
def _sum_terms(work: Workspace, first: int, size: int, shape: Lanes) -> Evaluation:
    """Without the parts that depend only on the number of values.

    Each sum is named for its factors. Since 1 / t = 1 - shape y, these are all that is needed. They
    take three loops, because so many would not fit in the registers of most processors.
    """
    terms = work.terms
    w = w1 = a = k = k_y = k_yy = k_w1 = k_w2 = zeros(terms)
    c = c_y = c_yy = c_w1 = c_yw1 = c_w1w1 = zeros(terms)
    for i in range(size):
        row, count = TERMS_AN_ENTRY * i, load(work.counts, first + i)
        w += count * load(terms, row + _W)
        w1 += count * load(terms, row + _W1)
        a += count * load(terms, row + _A)
    for i in range(size):
        row, count = TERMS_AN_ENTRY * i, load(work.counts, first + i)
        y, term = load(terms, row + _Y), count * (load(terms, row + _B) - (1.0 + shape))
        k, k_y, k_yy = k + term, k_y + term * y, k_yy + term * y * y
        k_w1 += term * load(terms, row + _W1)
        k_w2 += term * load(terms, row + _W2)
    for i in range(size):
        row, count = TERMS_AN_ENTRY * i, load(work.counts, first + i)
        (y, _, slope), term = load_three(terms, row), count * load(terms, row + _C)
        c, c_y, c_yy = c + term, c_y + term * y, c_yy + term * y * y
        term = term * slope
        c_w1, c_yw1, c_w1w1 = c_w1 + term, c_yw1 + term * y, c_w1w1 + term * slope
    g1, d, d_y, d_yy = shape * k_y - k, c + shape * k, c_y + shape * k_y, c_yy + shape * k_yy
    mixed, j23 = d_y - shape * d_yy, 0.0 - (w + shape * w1 + c_yw1 + k_yy)
    j11, j13 = d - shape * (d_y + mixed), 0.0 - (c_w1 + k_y + shape * j23)
    information = j11, mixed + g1, j13, d_yy - k_y, j23, c_w1w1 + 2.0 * w1 - k_w2
    return (1.0 + shape) * w + a, (g1, 0.0 - k_y, k_w1 - w), information


@helper
def evaluate(work: Workspace) -> Evaluation:
    """At each lane's trial, which must be inside the support."""
    entries, trial = np.intp(largest(load(work.state, ENTRIES))), load_three(work.state, TRIAL)
    _, scale, shape = trial
    nll = g1 = g2 = g3 = j11 = j12 = j13 = j22 = j23 = j33 = zeros(work.state)
    for first in range(0, entries, BLOCK):
        size = BLOCK if first + BLOCK < entries else entries - first
        _fill_terms(work, first, size, trial)
        height, g, j = _sum_terms(work, first, size, shape)
        nll, g1, g2, g3 = nll + height, g1 + g[0], g2 + g[1], g3 + g[2]
        j11, j12, j13 = j11 + j[0], j12 + j[1], j13 + j[2]
        j22, j23, j33 = j22 + j[3], j23 + j[4], j33 + j[5]
    n = load(work.state, N)
    evaluation = nll + n * log(scale), (g1, g2 - n, g3), (j11, j12, j13 - n, j22, j23, j33)
    return _for_objective(work, shape, evaluation)


@inlined
def _for_objective(work: Workspace, shape: Lanes, evaluation: Evaluation) -> Evaluation:
    """Add the prior, or give a fixed parameter no score and no link to the others."""
    nll, (g1, g2, g3), (j11, j12, j13, j22, j23, j33) = evaluation
    zero = zeros(work.state)
    if work.fixed_shape:
        g3, j13, j23, j33 = zero, zero, zero, zero + 1.0
    if work.fixed_loc:
        g1, j11, j12, j13 = zero, zero + 1.0, zero, zero
    p, q = work.prior_powers
    if p or q:
        above, below = 0.5 + shape, 0.5 - shape
        nll = where(magnitude(shape) < 0.5, nll - p * log(above) - q * log(below), math.inf)
        g3 += p / above - q / below
        j33 += p / (above * above) + q / (below * below)
    return nll, (g1, g2, g3), (j11, j12, j13, j22, j23, j33)

"""The likelihood of each lane's weighted sample, with its score and information, in one sweep.

The letters are those of docs/methods/gev.md. Derivatives are with respect to (location in units
of the current scale, log scale, shape), which makes them free of the data's unit.
"""

import math
from typing import Any

import numpy as np

from evreport.models.kernel.compilation import inlined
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
# Rows of `terms`, for each entry: z, 1 / t, w, w1, w2, a, b and c.
_Z, _PER_T, _W, _W1, _W2, _A = range(6)


@inlined
def _w_and_derivatives(z_t: Lanes, k: Lanes, s: Lanes, q: Lanes, shape: Lanes) -> Parameters:
    """w = log(t) / shape and its derivatives in the shape, for t = 2^k (1 + s) / (1 - s)."""
    per_shape, tail = 1.0 / shape, atanh_tail(s * s)
    ratio = 2.0 + s * s * tail
    w = (k * LOG_2 + s * ratio) * per_shape
    w1 = (z_t - w) * per_shape
    w2 = (z_t * z_t + 2.0 * w1) * (0.0 - per_shape)
    # Those cancel where t is near 1. But there k is 0 and s is shape * q, so the shape divides out.
    near, near_w2 = k == 0.0, q * (2.0 * q * q * tail + z_t * z_t)
    near_w1 = -0.5 * (z_t * z_t + shape * near_w2)
    return where(near, q * ratio, w), where(near, near_w1, w1), where(near, near_w2, w2)


def _chooser(place: int) -> Any:
    """A compiled chain of each distribution's own terms, from this place on."""
    terms = inlined(OWN_TERMS[place])
    if place == len(OWN_TERMS) - 1:
        return inlined(lambda chosen, w: terms(w, exp, log))
    others = _chooser(place + 1)
    return inlined(lambda chosen, w: terms(w, exp, log) if chosen == place else others(chosen, w))


_own_terms = _chooser(0)


@inlined
def _fill_terms(work: Workspace, first: int, count: int, parameters: Parameters) -> None:
    """Short loops overlap in the processor's pipeline better than one long one."""
    loc, scale, shape = parameters
    low, high, terms = load(work.state, LOW), load(work.state, HIGH), work.terms
    for i in range(count):
        # An entry with no count may hold a value from an earlier sample, outside the support.
        z = (larger(smaller(load(work.values, first + i), high), low) - loc) * (1.0 / scale)
        t, row = 1.0 + shape * z, TERMS_AN_ENTRY * i
        k, m = octaves(t)
        per_sum = 1.0 / (m + 1.0)
        store(terms, row + _Z, z)
        store(terms, row + _PER_T, 1.0 / t)
        store_three(terms, row + _W, (k, (m - 1.0) * per_sum, z * per_sum))
    for row in range(0, TERMS_AN_ENTRY * count, TERMS_AN_ENTRY):
        z_t = load(terms, row + _Z) * load(terms, row + _PER_T)
        k, s, q = load_three(terms, row + _W)
        store_three(terms, row + _W, _w_and_derivatives(z_t, k, s, q, shape))
    for row in range(0, TERMS_AN_ENTRY * count, TERMS_AN_ENTRY):
        store_three(terms, row + _A, _own_terms(work.own_terms, load(terms, row + _W)))
    # Of the r largest, only the least has the term that says that no other event passed it.
    for i in range(count if work.depth > 1 else 0):
        row, is_least = TERMS_AN_ENTRY * i + _A, load(work.is_least, first + i)
        a, b, c = load_three(terms, row)
        store_three(terms, row, (a * is_least, b * is_least, c * is_least))


@inlined
def evaluate(work: Workspace) -> Evaluation:
    """At each lane's trial, which must be inside the support."""
    entries, trial = np.intp(largest(load(work.state, ENTRIES))), load_three(work.state, TRIAL)
    _, scale, shape = trial
    nll = g1 = g2 = g3 = j11 = j12 = j13 = j22 = j23 = j33 = zeros(work.state)
    for first in range(0, entries, BLOCK):
        size = BLOCK if first + BLOCK < entries else entries - first
        _fill_terms(work, first, size, trial)
        # Two loops, since ten sums would not fit in the registers of most processors.
        for i in range(size):
            row, count = TERMS_AN_ENTRY * i, load(work.counts, first + i)
            w, w1, w2 = load_three(work.terms, row + _W)
            a, b, c = load_three(work.terms, row + _A)
            k = b - (1.0 + shape)
            nll += count * ((1.0 + shape) * w + a)
            g3 += count * (k * w1 - w)
            j33 += count * (w1 * (c * w1 + 2.0) - k * w2)
            fa = count * load(work.terms, row + _PER_T) * k
            g1, g2 = g1 - fa, g2 - load(work.terms, row + _Z) * fa
        for i in range(size):
            row, count = TERMS_AN_ENTRY * i, load(work.counts, first + i)
            (z, per_t, _), (_, b, c) = load_three(work.terms, row), load_three(work.terms, row + _A)
            k, weight = b - (1.0 + shape), count * per_t
            fa = weight * k
            minus_fb = weight * per_t * (c + k * shape)
            fc = weight * (-1.0 - c * load(work.terms, row + _W1)) - fa * (z * per_t)
            mixed = z * minus_fb - fa
            j11, j12, j13 = j11 + minus_fb, j12 + mixed, j13 + fc
            j22, j23 = j22 + z * mixed, j23 + z * fc
    n = load(work.state, N)
    evaluation = nll + n * log(scale), (g1, g2 - n, g3), (j11, j12, j13, j22, j23, j33)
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

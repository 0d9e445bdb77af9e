"""The log-likelihood of one sample under many sets of parameters, with one set in each lane."""

import numpy as np

from evreport.core.types import Floats
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.kernel.compilation import entry_point
from evreport.models.kernel.elementary import LOG_2, atanh_tail, log, octaves
from evreport.models.kernel.lanes import load, rows, store, where, width, zeros
from evreport.models.kernel.likelihood import own_terms
from evreport.models.kernel.workspace import BLOCK, OWN_TERMS


def log_likelihoods(
    distribution: GrownDistribution, values: Floats, counts: Floats, parameters: Floats
) -> Floats:
    """Of ascending values, for each row of parameters; -inf where one is outside the support."""
    size = -(-len(parameters) // width(float))
    loc, scale, shape, found = (rows(size, float) for _ in range(4))
    scale[:] = 1
    for lanes, column in zip((loc, scale, shape), parameters.T, strict=True):
        lanes.ravel()[: len(column)] = column
    chosen, values = OWN_TERMS.index(distribution.kernel_terms), np.array(values, float)
    _sum(values, np.array(counts, float), loc, scale, shape, chosen, rows(BLOCK, float), found)
    ends = (values[[0, -1], None] - parameters[:, 0]) / parameters[:, 1]
    is_inside = (1 + parameters[:, 2] * ends > 0).all(axis=0) & (parameters[:, 1] > 0)
    return np.where(is_inside, found.ravel()[: len(parameters)], -np.inf)


@entry_point
def _sum(
    values: Floats,
    counts: Floats,
    locs: Floats,
    scales: Floats,
    shapes: Floats,
    chosen: int,
    reduced: Floats,
    found: Floats,
) -> None:
    for row in range(len(found)):
        loc, scale, shape = load(locs, row), load(scales, row), load(shapes, row)
        per_scale, per_shape = 1.0 / scale, where(shape == 0.0, 0.0, 1.0 / shape)
        total, log_scale = zeros(found), log(scale)
        for first in range(0, len(values), BLOCK):
            size = BLOCK if first + BLOCK < len(values) else len(values) - first
            for i in range(size):  # as in likelihood.py
                z = (values[first + i] - loc) * per_scale
                k, m = octaves(1.0 + shape * z)
                r = where(k == 0.0, z, (m - 1.0) * per_shape) / (m + 1.0)
                square = r * r * (shape * shape)
                store(reduced, i, k * (LOG_2 * per_shape) + r * (2.0 + square * atanh_tail(square)))
            for i in range(size):
                w = load(reduced, i)
                total += counts[first + i] * (
                    log_scale + (1.0 + shape) * w + own_terms(chosen, w)[0]
                )
        store(found, row, 0.0 - total)

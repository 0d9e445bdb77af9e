"""The posterior's standard error in simulated futures, by weighting today's draws again.

A future is its counts in narrow bins, so that its likelihood for every draw is one matrix product.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evreport.core import progress
from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats, Ints
from evreport.models.model import Quantity
from evreport.models.posterior.draws import CENTRAL, Posterior

_SCORES = np.linspace(-3.6, 3.9, 41)
_FUTURES_A_TASK = 50
# A record k times as long leaves about one draw in k^1.5 with any weight.
_DRAWS_LEFT = 300
_FEWEST_DRAWS = 1500
_GROUP = 16


def future_posterior_errors(
    posterior: Posterior,
    measures: Sequence[Quantity],
    truths: Floats,
    extras: Ints,
    seed: int,
    is_relative: bool,
) -> Floats:
    """By measure, future and extra years. Each row of `truths` has one future."""
    model, edges = posterior.model, _edges(posterior)
    wanted = np.maximum(_DRAWS_LEFT * (1 + extras / model.years) ** 1.5, _FEWEST_DRAWS).astype(int)
    # The first so many draws are as evenly spread as all of them are.
    parameters, weights = posterior.parameters[: wanted[-1]], posterior.weights[: wanted[-1]]
    expected = model.yearly_counts(parameters, edges)
    values = np.array([measure(parameters) for measure in measures])
    table = np.column_stack(
        [np.log(np.maximum(expected, 1e-300)), -expected.sum(1), np.log(weights)]
    )
    orders = np.argsort(values)
    steps = [[*map(_Ranking.of, _first(orders, count), values)] for count in wanted]

    def extend(first: int) -> Floats:
        rng, block = stream(seed, "extensions", first), truths[first : first + _FUTURES_A_TASK]
        rates = np.maximum(model.yearly_counts(block, edges), 0)
        counts, errors = np.zeros(rates.shape), []
        for years, total, count, rankings in zip(
            np.diff(extras, prepend=0), extras, wanted, steps, strict=True
        ):
            counts += model.draw_counts(rates, years, rng)
            futures = np.column_stack([counts, np.full(len(block), total), np.ones(len(block))])
            weights = _weights(table[:count] @ futures.T)
            errors.append([each.half_central(weights, is_relative) for each in rankings])
        return np.moveaxis(np.array(errors), 0, -1)

    firsts, blocks = range(0, len(truths), _FUTURES_A_TASK), []
    for errors in in_threads(extend, firsts):
        blocks.append(errors)
        progress.advance("Simulating more years", len(blocks) / len(firsts))
    return np.hstack(blocks)


def _edges(posterior: Posterior) -> Floats:
    """Evenly spaced in the normal score of a future value, as far as a gauge would measure it."""
    from scipy import special

    model, rng = posterior.model, stream(0, "bins")
    future = model.simulate(posterior.resampled(40_000, rng), (40_000,), rng)
    edges = np.clip(np.quantile(future, special.ndtr(_SCORES)), *model.gauge_sees)
    return np.unique([-np.inf, *edges, np.inf])


def _first(orders: Ints, count: int) -> Ints:
    """The same orders, of only the first draws."""
    return orders[orders < count].reshape(len(orders), -1)


def _weights(logs: Floats) -> Floats:
    """By draw and future."""
    logs = np.subtract(logs, logs.max(axis=0), out=np.empty(logs.shape, np.float32))
    return np.exp(np.maximum(logs, -40, out=logs), out=logs)


class _Ranking(NamedTuple):
    """Draws in order of a measure, in groups, since a running sum over all would take most time."""

    groups: Ints  # [member, group]
    rest: Ints
    edges: Floats  # the measure at the top of each group

    @classmethod
    def of(cls, order: Ints, values: Floats) -> "_Ranking":
        whole = len(order) // _GROUP * _GROUP
        tops = np.arange(_GROUP, whole + 1, _GROUP) - 0.5
        edges = np.interp(tops, np.arange(len(order)), values[order])
        return cls(order[:whole].reshape(-1, _GROUP).T, order[whole:], edges)

    def half_central(self, weights: Floats, is_relative: bool) -> Floats:
        below = np.cumsum(weights.take(self.groups, axis=0).sum(axis=0), axis=0)
        totals = below[-1] + weights[self.rest].sum(axis=0)
        shares = np.multiply.outer(totals, (*CENTRAL, 0.5))
        low, high, median = _interpolated(shares, below.T.copy(), self.edges).T
        return (high - low) / 2 / (np.abs(median) if is_relative else 1)


def _interpolated(points: Floats, knots: Floats, values: Floats) -> Floats:
    """np.interp for each row of points and knots. A loop over them would hold the other threads."""
    above = (knots[:, None, :] <= points[:, :, None].astype(knots.dtype)).sum(axis=-1, dtype="i4")
    above = np.clip(above, 1, len(values) - 1)
    left, right = (np.take_along_axis(knots, above - i, axis=1).astype(float) for i in (1, 0))
    share = np.clip((points - left) / np.maximum(right - left, 1e-300), 0, 1)
    return values[above - 1] + share * (values[above] - values[above - 1])

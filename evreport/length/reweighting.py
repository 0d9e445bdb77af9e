"""The posterior's standard error in simulated futures, by weighting today's draws again.

A future is its counts in narrow bins, so that its likelihood for every draw is one matrix product.
"""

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


def future_posterior_errors(
    posterior: Posterior, measure: Quantity, truths: Floats, extras: Ints, seed: int
) -> Floats:
    """After each number of extra years, in one future for each row of `truths`."""
    model, edges = posterior.model, _edges(posterior)
    wanted = np.maximum(_DRAWS_LEFT * (1 + extras / model.years) ** 1.5, _FEWEST_DRAWS).astype(int)
    # The first so many draws are as evenly spread as all of them are.
    parameters, weights = posterior.parameters[: wanted[-1]], posterior.weights[: wanted[-1]]
    expected, values = model.yearly_counts(parameters, edges), measure(parameters)
    table = np.column_stack(
        [np.log(np.maximum(expected, 1e-300)), -expected.sum(1), np.log(weights)]
    )
    orders = [np.argsort(values[:count]) for count in wanted]
    steps = [(table[order].T.copy(), values[order]) for order in orders]

    def extend(first: int) -> Floats:
        rng, block = stream(seed, "extensions", first), truths[first : first + _FUTURES_A_TASK]
        rates = np.maximum(model.yearly_counts(block, edges), 0)
        counts, errors = np.zeros(rates.shape), []
        for years, total, (logs, ordered) in zip(
            np.diff(extras, prepend=0), extras, steps, strict=True
        ):
            counts += model.draw_counts(rates, years, rng)
            futures = np.column_stack([counts, np.full(len(block), total), np.ones(len(block))])
            errors.append(_half_central(futures @ logs, ordered))
        return np.transpose(errors)

    firsts, blocks = range(0, len(truths), _FUTURES_A_TASK), []
    for errors in in_threads(extend, firsts):
        blocks.append(errors)
        progress.advance("Simulating more years", len(blocks) / len(firsts))
    return np.vstack(blocks)


def _edges(posterior: Posterior) -> Floats:
    """Evenly spaced in the normal score of a future value, as far as a gauge would measure it."""
    from scipy import special

    model, rng = posterior.model, stream(0, "bins")
    future = model.simulate(posterior.resampled(40_000, rng), (40_000,), rng)
    edges = np.clip(np.quantile(future, special.ndtr(_SCORES)), *model.gauge_sees)
    return np.unique([-np.inf, *edges, np.inf])


def _half_central(log_weights: Floats, ordered: Floats) -> Floats:
    log_weights -= log_weights.max(axis=1, keepdims=True)
    weights = np.exp(np.maximum(log_weights, -40, out=log_weights), out=log_weights)
    below = np.cumsum(weights, axis=1)
    shares = np.multiply.outer(below[:, -1], CENTRAL)
    below -= weights / 2
    limits = [np.interp(share, row, ordered) for share, row in zip(shares, below, strict=True)]
    return np.diff(limits)[:, 0] / 2

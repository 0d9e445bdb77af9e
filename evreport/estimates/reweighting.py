"""The posterior's standard error in simulated futures, by weighting today's draws again.

A future is its counts in narrow bins, so that its likelihood for every draw is one matrix product.
"""

from collections.abc import Sequence

import numpy as np

from evreport.core import progress
from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats, Ints
from evreport.models.model import Quantity
from evreport.models.posterior.draws import CENTRAL, Posterior

_FUTURES_A_TASK = 50
# A record k times as long leaves about one draw in k^1.5 with any weight.
_DRAWS_LEFT = 300
_FEWEST_DRAWS = 1500
_SHARES = np.array([*CENTRAL, 0.5])


def future_posterior_errors(
    posterior: Posterior,
    measures: Sequence[Quantity],
    truths: Floats,
    extras: Ints,
    seed: int,
    is_relative: bool,
) -> Floats:
    """By measure, future and extra years. Each row of `truths` has one future."""
    from evreport.models.kernel.quantiles import reweighted_quantiles

    model, edges = posterior.model, posterior.bin_edges
    wanted = np.maximum(_DRAWS_LEFT * (1 + extras / model.years) ** 1.5, _FEWEST_DRAWS).astype(int)
    # The first so many draws are as evenly spread as all of them are.
    parameters, weights = posterior.parameters[: wanted[-1]], posterior.weights[: wanted[-1]]
    expected = model.yearly_counts(parameters, edges)
    values = np.array([measure(parameters) for measure in measures])
    table = np.column_stack(
        [np.log(np.maximum(expected, 1e-300)), -expected.sum(1), np.log(weights)]
    )
    table[:, :-1] *= model.power  # later years will depend on each other as the gauged ones do
    ranked = np.argsort(values)
    orders = [ranked[ranked < count].reshape(len(values), -1) for count in wanted]

    def extend(first: int) -> Floats:
        rng, block = stream(seed, "extensions", first), truths[first : first + _FUTURES_A_TASK]
        rates = np.maximum(model.yearly_counts(block, edges), 0)
        counts, errors = np.zeros(rates.shape), []
        for years, total, order in zip(np.diff(extras, prepend=0), extras, orders, strict=True):
            counts += model.draw_counts(rates, years, rng)
            futures = np.column_stack([counts, np.full(len(block), total), np.ones(len(block))])
            found = reweighted_quantiles(table[: order.shape[1]], futures, values, order, _SHARES)
            low, high, median = np.moveaxis(found, -1, 0)
            errors.append((high - low) / 2 / (np.abs(median) if is_relative else 1))
        return np.moveaxis(np.array(errors), 0, -1)

    firsts, blocks = range(0, len(truths), _FUTURES_A_TASK), []
    for errors in in_threads(extend, firsts):
        blocks.append(errors)
        progress.advance("Simulating more years", len(blocks) / len(firsts))
    return np.hstack(blocks)

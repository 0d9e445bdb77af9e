"""Expected Fisher information about a model's free parameters, at their fitted values."""

from collections.abc import Callable

import numpy as np

from evreport.core.types import Floats
from evreport.models.estimators import estimator_for
from evreport.models.likelihood.observed import below
from evreport.models.likelihood.parametrisation import reduced_of
from evreport.models.model import Model, Quantity
from evreport.models.posterior.priors import Prior

# Values sorted into bins this fine tell all that their sizes would, to a part in a thousand.
_SCORES = np.linspace(-5.5, 5.5, 441)
LEAST_SHAPE = -0.4  # below it the expected information is unreliable


def level_variance(model: Model, period: float, information: Floats) -> float:
    slopes = _gradient(model.level(period), model)
    return float(slopes @ np.linalg.solve(information, slopes))


def gauged_information(model: Model) -> Floats:
    """Of one more year, fitted as the gauged ones are."""
    sizes = model.distribution.level(model.parameters, reduced_of(model.distribution, _SCORES))
    return _binned(model, model.yearly_counts, sizes, *model.gauge_sees)


def year_information(model: Model, low: float, high: float, has_sizes: bool = True) -> Floats:
    """Of one year whose extreme is noted only between these limits."""
    distribution = model.annual_distribution

    def chances(parameters: Floats, edges: Floats) -> Floats:
        return np.diff(below(distribution, model.annual_parameters(parameters), edges))

    annual = model.annual_parameters(model.parameters)
    sizes = distribution.level(annual, reduced_of(distribution, _SCORES))
    return _binned(model, chances, sizes if has_sizes else sizes[:0], low, high)


def historic_information(model: Model) -> Floats:
    total, known = np.zeros((len(model.free),) * 2), model.evidence
    if known is None:
        return total
    for low, high in np.unique(np.column_stack(known[2:4])[known.historic], axis=0):
        rows = known.historic & (known.seen_from == low) & (known.seen_to == high)
        noted = rows & (known.upper > low)
        has_sizes = not noted.any() or np.isfinite(known.upper[noted]).any()
        total += known.count[rows].sum() * year_information(model, low, high, bool(has_sizes))
    return total


def prior_information(model: Model, prior: Prior) -> Floats:
    slopes = _gradient(lambda parameters: prior.departures(model, parameters), model)
    return slopes @ slopes.T


def variance_from_one_maximum(scale: float, shape: float, period: float) -> float:
    """That of a level from n annual maxima of this GEV is 1 / n of it."""
    parameters = np.array([0.0, 1.0, max(shape, LEAST_SHAPE)])
    model = Model(estimator_for("gev", "mle"), np.empty(0), parameters, 0.0, scale, years=1)
    return level_variance(model, period, gauged_information(model))


def _binned(
    model: Model, counts: Callable[[Floats, Floats], Floats], sizes: Floats, low: float, high: float
) -> Floats:
    edges = np.unique([-np.inf, low, *sizes[(low < sizes) & (sizes < high)], high, np.inf])
    slopes = _gradient(lambda parameters: counts(parameters, edges), model)
    return slopes / np.maximum(counts(model.parameters[None], edges)[0], 1e-12) @ slopes.T


def _gradient(quantity: Quantity, model: Model) -> Floats:
    steps = 1e-6 * np.eye(3)[model.free]
    return (quantity(model.parameters + steps) - quantity(model.parameters - steps)) / 2e-6

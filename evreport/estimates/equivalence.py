"""What a history does to a level, and what it is worth in years of gauging."""

import math
from dataclasses import dataclass, replace

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Result, keeps_subject
from evreport.core.types import Floats
from evreport.estimates.bulletin17c import worth_of_history
from evreport.models.estimators import estimator_for
from evreport.models.fit import Fit, analysis_of, model_of
from evreport.models.fitting import refit, without_history
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.likelihood.parametrisation import reduced_of
from evreport.models.model import Model, Quantity
from evreport.models.posterior.priors import Prior

# Values sorted into bins this fine tell all that their sizes would, to a part in a thousand.
_SCORES = np.linspace(-5.5, 5.5, 441)
_LEAST_SHAPE = -0.4  # below it the expected information is unreliable


@dataclass(frozen=True)
class HistoryWorth(Result):
    """`equivalent_years` is the further gauging that would give the level the same precision.

    It takes the history as complete and its sizes as exact, so it is an upper bound. `without` is
    None if the gauged years alone have no estimate.
    """

    years: int
    level: ReturnLevel
    without: ReturnLevel | None
    equivalent_years: float


@keeps_subject
def weigh_history(
    fit: Fit, *, return_period: float = 100, confidence_level: float = 0.95
) -> HistoryWorth | None:
    """The level with and without the years outside the gauged record. None if there are none.

    >>> weigh_history(fit_model(example("big_sandy"))).years
    40
    """
    years = sum(span.count for span in fit.history if span.is_historic)
    if not years:
        return None
    level = fit.return_level(return_period, confidence_level=confidence_level)
    try:
        alone = refit(without_history(fit), fit.values, fit.years)
        without = alone.return_level(return_period, confidence_level=confidence_level)
    except InputError:
        without = None
    return HistoryWorth(years, level, without, worth_of_known_years(fit, level.period))


def worth_of_known_years(fit: Fit, return_period: float) -> float:
    if analysis := analysis_of(fit):
        return worth_of_history(analysis, return_period)
    model = model_of(fit)
    gained = _historic_information(model)
    return equivalent_years(model, fit.prior or Prior(), return_period, gained)


def archive_worth(fit: Fit, return_period: float, threshold: float, years: int = 100) -> float:
    """Of a history in which only events beyond the threshold would have been noted."""
    model = model_of(fit)
    gained = years * year_information(model, float(model.from_record(threshold)), math.inf)
    return equivalent_years(model, fit.prior or Prior(), return_period, gained)


def equivalent_years(model: Model, prior: Prior, return_period: float, gained: Floats) -> float:
    """The gauged years that would lower the level's variance as much as this information does."""
    from scipy.optimize import brentq

    gauged = year_information(model, *model.gauge_sees)
    slopes = _gradient(lambda parameters: prior.departures(model, parameters), model)
    known, level = model.years * gauged + slopes @ slopes.T, model.level(return_period)
    gradient = _gradient(level, model)

    def variance(added: Floats) -> float:
        return float(gradient @ np.linalg.solve(known + added, gradient))

    def gap(log_years: float) -> float:
        return math.log(variance(math.exp(log_years) * gauged) / variance(gained))

    return math.exp(brentq(gap, -20, 25)) if gap(-20) > 0 else 0.0


def maxima_to_match(fit: Fit, return_period: float) -> float:
    """How many annual maxima of the same storms would tell as much as these peaks or r largest.

    It compares expected information at one shape, since two fits' errors differ mostly by theirs.
    """
    shape, model = max(fit.shape, _LEAST_SHAPE), model_of(fit)
    model = replace(model, parameters=np.array([0.0, 1.0, shape]))
    variance = _variance_from_a_year(model, return_period) / fit.years
    return years_of_maxima(fit.scale * model.rate**shape, shape, return_period, variance**0.5)


def years_of_maxima(scale: float, shape: float, return_period: float, se: float) -> float:
    """How many annual maxima from this GEV would give the level that standard error."""
    parameters = np.array([0.0, 1.0, max(shape, _LEAST_SHAPE)])
    model = Model(estimator_for("gev", "mle"), np.empty(0), parameters, 0.0, scale, years=1)
    return _variance_from_a_year(model, return_period) / se**2


def _variance_from_a_year(model: Model, return_period: float) -> float:
    gradient = _gradient(model.level(return_period), model)
    return float(gradient @ np.linalg.solve(year_information(model, *model.gauge_sees), gradient))


def year_information(model: Model, low: float, high: float, has_sizes: bool = True) -> Floats:
    """Expected of one year whose extreme is noted only between these, at the fitted parameters."""
    sizes = model.distribution.level(model.parameters, reduced_of(model.distribution, _SCORES))
    inside = sizes[(low < sizes) & (sizes < high) & has_sizes]
    edges = np.unique([-np.inf, low, *inside, high, np.inf])
    chances = model.yearly_counts(model.parameters[None], edges)[0]
    slopes = _gradient(lambda parameters: model.yearly_counts(parameters, edges), model)
    return slopes / np.maximum(chances, 1e-12) @ slopes.T


def _historic_information(model: Model) -> Floats:
    known = model.evidence
    assert known is not None
    total = np.zeros((len(model.free),) * 2)
    for low, high in np.unique(np.column_stack(known[2:4])[known.historic], axis=0):
        rows = known.historic & (known.seen_from == low) & (known.seen_to == high)
        noted = rows & (known.upper > low)
        has_sizes = not noted.any() or np.isfinite(known.upper[noted]).any()
        total += known.count[rows].sum() * year_information(model, low, high, bool(has_sizes))
    return total


def _gradient(quantity: Quantity, model: Model) -> Floats:
    steps = 1e-6 * np.eye(3)[model.free]
    return (quantity(model.parameters + steps) - quantity(model.parameters - steps)) / 2e-6

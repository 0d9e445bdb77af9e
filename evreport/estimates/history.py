"""What a history does to a level, and what it is worth in years of gauging."""

from dataclasses import dataclass

from evreport.core.errors import InputError
from evreport.core.result import Result, keeps_subject
from evreport.estimates.design import fitted_estimate
from evreport.estimates.equivalence import worth_of
from evreport.estimates.fitted import Fitted
from evreport.models.fit import Fit
from evreport.models.fitting import refit, without_history
from evreport.models.intervals.levels import ReturnLevel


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
    estimate = fitted_estimate(fit)
    try:
        other = estimate.without("history")
        alone = other or Fitted(refit(without_history(fit), fit.sample, fit.years))
        without = alone.return_level(level.period, confidence_level)
    except InputError:
        without = None
    return HistoryWorth(years, level, without, worth_of(estimate, "history", level.period))

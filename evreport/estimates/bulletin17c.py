"""What more years, a history and a regional skew are worth to a fit by expected moments.

No refit is needed, since the variance depends only on the moments and on how years were watched.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.models.intervals.moments import relative_error
from evreport.models.moments.analysis import Analysis
from evreport.models.moments.covariance import Watch
from evreport.models.moments.expected import LEAST_SKEW
from evreport.models.moments.precision import Precision

MOST_YEARS = 20_000
_FEWEST_YEARS = 5
# Later tests also move the low threshold. Without this the 80% band held on 70% of real rivers.
_WIDER = 1.2


def expected_errors(analysis: Analysis, periods: Sequence[float], extras: Ints) -> Floats:
    """Each level's relative error after each number of extra years, if the moments stay."""
    return relative_error([_variances(analysis.with_more(extra), periods) for extra in extras]).T


def plausible_errors(
    analysis: Analysis, periods: Sequence[float], extras: Ints, count: int, rng: np.random.Generator
) -> Floats:
    """The relative errors that might then be reported, by period, future and extra years.

    The moments will have moved by as much as their covariance falls. The error is in proportion to
    the standard deviation, and follows the skew through a table.
    """
    now, noise = analysis.precision, rng.standard_normal((count, 2))
    mean, variance, skew = now.moments
    today = now.covariance(now.moments).covariance
    reach = math.sqrt(today[2, 2])
    skews = np.unique(np.maximum(skew + reach * np.linspace(-2, 2, 5), LEAST_SKEW))
    units, columns = np.array([variance, 1]), []
    for extra in extras:
        later = analysis.with_more(extra)
        learnt = (today - later.covariance(now.moments).covariance)[1:, 1:] / np.outer(units, units)
        sizes, axes = np.linalg.eigh(learnt)
        moves = _WIDER * noise @ (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
        table = [
            _variances(replace(later, moments=np.array([mean, variance, g])), periods)
            for g in skews
        ]
        logs = [np.interp(skew + moves[:, 1], skews, row) for row in np.log(table).T]
        columns.append(relative_error(np.exp(logs + moves[:, 0])))
    return np.stack(columns, axis=-1)


def worth_of_history(analysis: Analysis, period: float) -> float:
    gauged = replace(analysis.precision, watch=analysis.watch_of(~analysis.evidence.historic))
    return _years_to_match(analysis, period, lambda years: analysis.with_more(years, gauged), 0)


def worth_of_regional_skew(analysis: Analysis, period: float) -> float:
    alone = replace(analysis.precision, regional=None)
    return _years_to_match(analysis, period, lambda years: analysis.with_more(years, alone), 0)


def equivalent_record(analysis: Analysis, period: float) -> float:
    """The years of plain gauging, with the station's skew, that would give today's error."""

    def plain(years: float) -> Precision:
        watch = Watch.whole(years, analysis.gauge_sees_from)
        return replace(analysis.precision, watch=watch, regional=None)

    return _years_to_match(analysis, period, plain, _FEWEST_YEARS)


def _years_to_match(
    analysis: Analysis, period: float, after: Callable[[float], Precision], least: float
) -> float:
    """It is `least` if that is already enough, and MOST_YEARS if even that is not."""
    from scipy.optimize import brentq

    today = _variance(analysis.precision, period)

    def gap(years: float) -> float:
        return math.log(_variance(after(years), period) / today)

    # From above, since with very few years the covariance may have no solution.
    high = float(MOST_YEARS)
    if gap(high) > 0:
        return high
    while gap(low := max(least, high / 4 - 2)) <= 0:
        if (high := low) == least:
            return least
    return float(brentq(gap, low, high, xtol=0.005))


def _variance(precision: Precision, period: float) -> float:
    return float(_variances(precision, [period])[0])


def _variances(precision: Precision, periods: Sequence[float]) -> Floats:
    return precision.variance(1 / np.array(periods))

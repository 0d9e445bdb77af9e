"""Equivalent years: the one measure of what any source of evidence is worth."""

import math
from collections.abc import Callable

from scipy.optimize import brentq

from evreport.estimates.interface import Estimate, Source

# Peaks and the r largest are not among these, being only ways of reading the gauged years.
_BEYOND_THE_GAUGE: tuple[Source, ...] = ("neighbours", "history", "skew", "tide", "reference")


def equivalent_years(estimate: Estimate, period: float) -> float:
    """The length of gauged record that would give the level the same precision by itself."""
    if not _is_more_precise(estimate, _gauge_alone(estimate), period):
        return estimate.years
    for source in estimate.sources:
        if (other := estimate.without(source)) and not lowers_error(estimate, source, period):
            return equivalent_years(other, period)
    return years_to_match(
        lambda years: estimate.variance_without(period, _BEYOND_THE_GAUGE, years),
        estimate.variance(period),
        *estimate.equivalent_range,
    )


def worth_of(estimate: Estimate, source: Source, period: float) -> float:
    """The further gauging that would do as much for the level's precision as this source does."""
    if not lowers_error(estimate, source, period):
        return 0.0
    matching = years_to_match(
        lambda years: estimate.variance_without(period, [source], years),
        estimate.variance(period),
        estimate.years,
        estimate.equivalent_range[1],
    )
    return matching - estimate.years


def lowers_error(estimate: Estimate, source: Source, period: float) -> bool:
    """Whether the stated error bears out a gain, which at fixed parameters there always is.

    A large historic flood raises the level with its error, so it is judged by their ratio.
    Neighbours that raise the error itself show more risk than the site's own years, and no gain.
    """
    if (other := estimate.without(source)) is None:
        return True
    errors = [each.return_level(period, 0.95).se for each in (estimate, other)]
    is_riskier = source == "neighbours" and errors[0] >= errors[1]
    return _is_more_precise(estimate, other, period) and not is_riskier


def years_to_match(
    variance_with: Callable[[float], float], variance: float, fewest: float, most: float
) -> float:
    """It is `fewest` if that is already enough, and `most` if even that is not."""

    def gap(years: float) -> float:
        return math.log(variance_with(years) / variance)

    if gap(high := most) > 0:
        return float(most)
    # From above, since with very few years a covariance may have no solution.
    while gap(low := fewest + max(0, (high - fewest) / 4 - 2)) < 1e-12:
        if (high := low) == fewest:
            return float(fewest)
    return brentq(gap, low, high, xtol=1e-8)


def _gauge_alone(estimate: Estimate) -> Estimate:
    other = next(filter(None, map(estimate.without, estimate.sources)), None)
    return _gauge_alone(other) if other else estimate


def _is_more_precise(estimate: Estimate, other: Estimate, period: float) -> bool:
    """An estimate that has nothing to be compared with is taken at its word."""
    if other is estimate:
        return True
    now, before = (each.return_level(period, 0.95) for each in (estimate, other))
    if estimate.is_relative:
        return now.se * abs(before.estimate) < before.se * abs(now.estimate)
    return now.se < before.se

"""The estimate by Bulletin 17C's expected moments, with its future errors and its information.

No refit is needed, since the variance depends only on the moments and on how years were watched.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evreport.core.parallel import stream
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.estimates.fitted import Fitted
from evreport.estimates.forecast import Forecast, knots_for
from evreport.estimates.interface import Source
from evreport.models.fit import analysis_of, model_of
from evreport.models.intervals.moments import relative_error
from evreport.models.moments.analysis import Analysis
from evreport.models.moments.covariance import Watch
from evreport.models.moments.expected import LEAST_SKEW
from evreport.models.moments.precision import Precision

_FEWEST_YEARS = 5
# Later tests also move the low threshold. Without this the 80% band held on 70% of real rivers.
_WIDER = 1.2


@dataclass(frozen=True, eq=False)
class ExpectedMoments(Fitted):
    _levels_only_by = "expected moments"

    @property
    def equivalent_range(self) -> tuple[float, float]:
        return _FEWEST_YEARS, super().equivalent_range[1]

    def forecast(
        self, periods: Sequence[float], count: int, seed: int, is_relative: bool
    ) -> Forecast:
        """Its errors are always shares of the level, at today's."""
        analysis, model, knots = self._analysis, model_of(self.fit), knots_for(self.fit.n, 3)
        levels = np.array([model.level(each)(model.parameters) for each in periods])
        expected = expected_errors(analysis, periods, knots)
        plausible = plausible_errors(analysis, periods, knots, count, stream(seed, "plausible"))
        plausible[:, :, 0] = expected[:, :1]
        plausible *= levels[:, None, None]
        errors = dict(
            zip(periods, zip(levels[:, None] * expected, plausible, strict=True), strict=True)
        )
        caveats = (Caveat("forecast-holds-threshold"),) if self.fit.censor_below else ()
        return Forecast.of_periods(float(levels[0]), knots, errors)._replace(caveats=caveats)

    def variance(self, period: float) -> float:
        return _variance(self._analysis.precision, period)

    def variance_without(self, period: float, sources: Collection[Source], years: float) -> float:
        analysis, precision = self._analysis, self._analysis.precision
        if "skew" in sources:
            precision = replace(precision, regional=None)
        if "skew" in sources and "history" in sources:  # which leaves plain gauging
            watch = Watch.whole(years, analysis.gauge_sees_from)
            return _variance(replace(precision, watch=watch), period)
        if "history" in sources:
            precision = replace(precision, watch=analysis.watch_of(~analysis.evidence.historic))
        return _variance(analysis.with_more(years - self.years, precision), period)

    @property
    def _analysis(self) -> Analysis:
        analysis = analysis_of(self.fit)
        assert analysis is not None
        return analysis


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


def _variance(precision: Precision, period: float) -> float:
    return float(_variances(precision, [period])[0])


def _variances(precision: Precision, periods: Sequence[float]) -> Floats:
    return precision.variance(1 / np.array(periods))

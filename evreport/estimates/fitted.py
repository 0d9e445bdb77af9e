"""The estimate from one fitted distribution: by likelihood, by L-moments or by a posterior."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from evreport.core.errors import InputError
from evreport.core.parallel import stream
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.estimates import information
from evreport.estimates.forecast import FEW_EXTRAS, Forecast, knots_for
from evreport.estimates.interface import Estimate, Method, Reason, Source
from evreport.estimates.simulation import (
    estimate_and_error,
    future_errors,
    is_refitted,
    plausible_futures,
)
from evreport.models.diagnostics.comparison import level_caveats
from evreport.models.fit import Fit, has_true_zero, is_of_events, is_of_peaks, model_of
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod
from evreport.models.model import Model, Quantity
from evreport.models.posterior.priors import Prior
from evreport.models.trend import FittedTrend
from evreport.records.kinds import KINDS

# On real rivers the likelihood's later errors exceed the simulated ones, most of all where the
# record looks bounded. These were tuned on half of the rivers, from their first 30 years.
_WIDER, _HIGHER, _HIGHER_IF_BOUNDED, _TUNED_AT = 1.05, 0.15, 1.3, 30


def refitting_knots(fit: Fit) -> Ints:
    return knots_for(model_of(fit).years, 25 if fit.n <= 300 else 6)


@dataclass(frozen=True, eq=False)
class Fitted(Estimate):
    _fit: Fit
    # The futures for the mean, as a share of the band's, and those for each other return period.
    _share_for_mean: ClassVar[float] = 1.0
    _fewest_for_others: ClassVar[int] = 300
    # The method's name, if it has a forecast of its own that serves only return levels.
    _levels_only_by: ClassVar[str | None] = None

    @property
    def fit(self) -> Fit:
        return self._fit

    @property
    def method(self) -> Method:
        return self.fit.method

    @property
    def reason(self) -> Reason:
        return "named"

    @property
    def years(self) -> float:
        return self.fit.years

    @property
    def unit(self) -> str | None:
        return self.fit.unit

    @property
    def moved_by(self) -> FittedTrend | None:
        return self.fit.moved_by

    @property
    def is_of_minima(self) -> bool:
        return self.fit.minima

    @property
    def is_calibrated(self) -> bool:
        fit = self.fit
        is_usual = not (fit.prior and (fit.prior.source == "stated" or fit.prior.is_widened))
        fewest = dict(fit.estimator.calibrated_from).get(fit.distribution, math.inf)
        return is_usual and round(fit.years) >= fewest

    @property
    def is_relative(self) -> bool:
        return has_true_zero(self.fit) and not self.fit.minima

    @property
    def sources(self) -> tuple[Source, ...]:
        fit = self.fit
        uses: dict[Source, object] = {
            "neighbours": fit.prior and fit.prior.regional,
            "history": any(span.is_historic for span in fit.history),
            "skew": fit.regional_skew,
            "peaks": is_of_peaks(fit) and model_of(fit).distribution.has_tail_index,
            "largest": fit.ranked is not None,
        }
        return tuple(source for source, is_used in uses.items() if is_used)

    def return_level(self, period: float, confidence_level: float) -> ReturnLevel:
        return self.fit.return_level(period, confidence_level=confidence_level)

    def predictive_level(self, period: float) -> float | None:
        return self.fit.predictive_level(period) if self.fit.prior else None

    def return_period(self, level: float, confidence_level: float) -> ReturnPeriod:
        return self.fit.return_period(level, confidence_level=confidence_level)

    def tabulates(self, period: float) -> bool:
        return model_of(self.fit).tabulates(period)

    def caveats(self, level: ReturnLevel) -> tuple[Caveat, ...]:
        fit, caveats = self.fit, (*self.fit.caveats, *level_caveats(self.fit, level))
        is_of_storms = KINDS[fit.kind].assumes_one_storm_type and not fit.minima
        return (*caveats, Caveat("one-storm-type")) if is_of_storms else caveats

    def forecast(
        self, periods: Sequence[float], count: int, seed: int, is_relative: bool
    ) -> Forecast:
        level = model_of(self.fit).level(periods[0])
        return self.forecast_of(level, periods[1:], count, seed, is_relative)

    def forecast_of(
        self,
        measure: Quantity,
        other_periods: Sequence[float],
        count: int,
        seed: int,
        is_relative: bool = False,
    ) -> Forecast:
        """For any function of the parameters."""
        if method := self._levels_only_by:
            raise InputError(f"A fit by {method} has a gain curve only for a return level.")
        fit, model = self.fit, model_of(self.fit)
        estimate, now = estimate_and_error(fit, measure)
        knots = refitting_knots(fit)
        if not is_refitted(fit):
            count, knots = max(10, count // 4), knots_for(model.years, 2)
        plausible = plausible_futures(fit, count, stream(seed, "plausible"))
        as_fitted = max(10, round(count * self._share_for_mean))
        truths = np.vstack([np.tile(model.parameters, (as_fitted, 1)), plausible])
        (errors,) = future_errors(fit, [measure], truths, knots, seed, is_relative)
        errors[:, 0] = now
        others = {}
        if measures := [model.level(each) for each in other_periods]:
            few = plausible[:: max(1, count // self._fewest_for_others)]
            later = future_errors(fit, measures, few, FEW_EXTRAS, seed, is_relative)
            later[:, :, 0] = [[estimate_and_error(fit, each)[1]] for each in measures]
            bands = (self.calibrated(each, FEW_EXTRAS) for each in later)
            others = dict(zip(other_periods, bands, strict=True))
        band = self.calibrated(errors[as_fitted:], knots)
        return Forecast(estimate, knots, errors[:as_fitted], band, others, self._weaknesses())

    def calibrated(self, errors: Floats, extras: Ints) -> Floats:
        """Simulated errors, by future and extra years from 0, as real gauges bear them out."""
        fit = self.fit
        is_of_floods = fit.kind == "flow" and fit.distribution == "gev" and not fit.minima
        if not (is_of_floods and fit.estimator.maximises_likelihood):
            return errors
        higher = (_HIGHER + _HIGHER_IF_BOUNDED * max(0, -fit.shape)) * min(1, _TUNED_AT / fit.n)
        return self._stretched(errors, extras, _WIDER, higher)

    def _stretched(self, errors: Floats, extras: Ints, wider: float, higher: float) -> Floats:
        """The logarithms are spread about their median, and raised as simulated years take over."""
        middle = np.nanmedian(errors, axis=0)
        return middle * (errors / middle) ** wider * np.exp(higher * extras / (self.years + extras))

    def variance(self, period: float) -> float:
        return self.variance_without(period, (), self.years)

    def variance_without(self, period: float, sources: Collection[Source], years: float) -> float:
        return information.level_variance(self._model, period, self._information(sources, years))

    def variance_with_history(self, period: float, threshold: float, years: int) -> float:
        """If this many more years were known, but only where they passed the threshold."""
        model = self._model
        each = information.year_information(model, float(model.from_record(threshold)), math.inf)
        known = self._information((), self.years) + years * each
        return information.level_variance(model, period, known)

    def variance_with_prior(self, period: float, prior: Prior) -> float:
        known = self.years * self._of_a_year + self._of_history
        known = known + information.prior_information(self._model, prior)
        return information.level_variance(self._model, period, known)

    def _information(self, without: Collection[Source], years: float) -> Floats:
        is_annual = any(each in without and each in self.sources for each in ("peaks", "largest"))
        known = years * (self._of_a_maximum if is_annual else self._of_a_year)
        prior = self.fit.prior or Prior()
        prior = prior.without_neighbours() if "neighbours" in without else prior
        known = known + information.prior_information(self._model, prior)
        return known if "history" in without else known + self._of_history

    @cached_property
    def _model(self) -> Model:
        """Events are compared with annual maxima, whose information fails for short tails."""
        model = model_of(self.fit)
        least = information.LEAST_SHAPE if is_of_events(self.fit) else -math.inf
        return replace(model, parameters=np.maximum(model.parameters, (-math.inf, 0, least)))

    @cached_property
    def _of_a_year(self) -> Floats:
        return self.fit.power * information.gauged_information(self._model)

    @cached_property
    def _of_a_maximum(self) -> Floats:
        return self.fit.power * information.year_information(self._model, -math.inf, math.inf)

    @cached_property
    def _of_history(self) -> Floats:
        return information.historic_information(self._model)

    def _weaknesses(self) -> tuple[Caveat, ...]:
        """Where the simulations in docs/validation.md found the forecasts weak, or did not look."""
        fit = self.fit
        is_plain = fit.distribution == "gev" and fit.ranked is None and not model_of(fit).evidence
        if not (is_plain and fit.estimator.has_tested_forecast):
            return (Caveat("forecast-untested"),)
        if fit.n < 30 or abs(fit.shape) > 0.2:
            return (Caveat("forecast-weak", {"short": fit.n < 30, "shape": fit.shape}),)
        return ()

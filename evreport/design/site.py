"""A site's own fit, to its values as gauged or in the conditions of a base year."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evreport.core.errors import FitError, InputError
from evreport.core.result import Caveat
from evreport.design.choice import DEFAULT_METHOD, Request, choose_specification
from evreport.design.pooling import neighbours_prior
from evreport.models.fit import Fit, is_among_small_floods, is_of_events, specification_of
from evreport.models.fitting import by_likelihood, fitted, with_small_floods
from evreport.models.peaks import Peaks, find_peaks
from evreport.models.preparation import prepare
from evreport.models.problem import Problem
from evreport.models.specification import Specification
from evreport.models.trend import FittedTrend, LinearTrend
from evreport.pooling.prior import obstacle_to_neighbours
from evreport.records.record import Record
from evreport.records.years import DAY
from evreport.trend.conditions import by_least_squares
from evreport.trend.removal import in_base_year


class SiteFit(NamedTuple):
    """A fit, with the record and any peaks that it is of, and the change that it allows for."""

    fit: Fit
    record: Record
    peaks: Peaks | None
    trend: FittedTrend | None = None


@dataclass(frozen=True, eq=False)
class Site:
    """`peaks` are fitted if there are any. If it `is_check`, another estimate gives the design."""

    request: Request
    record: Record
    peaks: Peaks | None
    is_check: bool = False

    @cached_property
    def _alone(self) -> Problem:
        problem = prepare(
            choose_specification(self.request, self.record), self.peaks or self.record
        )
        for period in self.request.periods if problem.by_recurrence else ():
            problem.model.require_level(period)
        return problem

    @cached_property
    def obstacle_to_neighbours(self) -> str | None:
        """Why this fit cannot use neighbours, if it cannot."""
        can_use = not self.is_check and self._alone.estimator.uses_all_sources
        return obstacle_to_neighbours(self._alone) if can_use else "method"

    @cached_property
    def problem(self) -> Problem:
        """That of the values as gauged, with the neighbours' prior if they can give one."""
        request, problem = self.request, self._alone
        if request.neighbours is None or self.obstacle_to_neighbours:
            return problem
        prior = neighbours_prior(problem, self.record, request.neighbours, request.pooling)
        specification = replace(request.specification, neighbours_prior=prior)
        return replace(problem, prior=prior, specification=specification)

    @cached_property
    def as_gauged(self) -> SiteFit:
        """The fit that takes nothing to have changed, and the years to be independent."""
        problem = self.problem
        try:
            fit = self._fitted(problem)
        except FitError:
            if self.request.is_named or (problem.prior and problem.prior.regional):
                raise
            specification = replace(
                self._specification, method="mle", distribution=problem.distribution
            )
            caveats = (*problem.caveats, Caveat("no-posterior"))
            other = replace(by_likelihood(problem), specification=specification, caveats=caveats)
            fit = fitted(other, stand_in=True)
        return SiteFit(fit, self.record, self.peaks)

    def unchanged(self, power: float) -> SiteFit:
        if power == 1 or not self.as_gauged.fit.estimator.fits_trend:
            return self.as_gauged
        specification = replace(self._specification, power=power)
        problem = replace(self.problem, power=power, specification=specification)
        return SiteFit(self._fitted(problem), self.record, self.peaks)

    def changing(self, model: LinearTrend, power: float) -> SiteFit:
        """The change is fitted with the distribution where the method can do that."""
        annual = self._annual_fit(model, power)
        if annual and self._is_annual_model:
            return SiteFit(annual, self.record, None, annual.trend)
        trend = annual.trend if annual and annual.trend else by_least_squares(self.record, model)
        return self.moved(trend, power)

    def moved(self, trend: FittedTrend, power: float) -> SiteFit:
        """The fit to the values after they have been moved to the trend's base year."""
        record = in_base_year(self.record, trend)
        peaks = self.peaks and _same_peaks(self.peaks, record, trend)
        specification = specification_of(self.as_gauged.fit)
        power = power if self.as_gauged.fit.estimator.fits_trend else 1.0
        problem = prepare(replace(specification, moved_by=trend, power=power), peaks or record)
        return SiteFit(self._fitted(problem), record, peaks, trend)

    def since(self, year: int) -> "Site | None":
        """The site as it is known from this year on. None if too little of it is."""
        with suppress(InputError):
            record = _since(self.record, year)
            peaks = self.peaks and as_many_peaks(self.peaks, record)
            later = replace(self, record=record, peaks=peaks)
            _ = later.as_gauged
            return later
        return None

    @property
    def _specification(self) -> Specification:
        assert self.problem.specification is not None
        return self.problem.specification

    @property
    def _is_annual_model(self) -> bool:
        return self.as_gauged.fit.estimator.fits_trend and not is_of_events(self.problem)

    def _annual_fit(self, model: LinearTrend, power: float) -> Fit | None:
        """The combined estimate of the annual values with this change, if one can be made."""
        with suppress(InputError):
            problem = self.problem
            if not self._is_annual_model:
                annual = replace(self.record, largest=1)
                problem = prepare(
                    Specification(method=DEFAULT_METHOD, minima=problem.minima), annual
                )
            specification = problem.specification and replace(problem.specification, power=power)
            problem = replace(problem, trend=model, reference_year=model.year, power=power)
            return self._fitted(_beside_step(replace(problem, specification=specification), model))
        return None

    def _fitted(self, problem: Problem) -> Fit:
        """The small floods are put back if the design level lies among them."""
        fit = fitted(problem, stand_in=True)
        if not is_among_small_floods(fit, self.request.periods[0]):
            return fit
        caveats = (*problem.caveats, Caveat("among-small-floods"))
        return fitted(replace(with_small_floods(problem), caveats=caveats))


def _beside_step(problem: Problem, model: LinearTrend) -> Problem:
    """Most of the years on one side of a large step would otherwise count only as small floods."""
    if model.step_year is None or not problem.censors_small_floods:
        return problem
    is_later = model.years >= model.step_year
    lower_side = min(np.median(problem.values[side]) for side in (is_later, ~is_later))
    return with_small_floods(problem) if lower_side <= (problem.censor_below or 0) else problem


def as_many_peaks(peaks: Peaks, record: Record) -> Peaks:
    """Those of another version of their record, at the same rate and with the same window."""
    return find_peaks(record, f"{peaks.rate:.12g}/year", window=peaks.window / DAY)


def _same_peaks(peaks: Peaks, moved: Record, trend: FittedTrend) -> Peaks:
    """As many as were chosen from the values as gauged, but none that a list might have lacked."""
    assert moved.series is not None
    if not moved.series.is_list:
        return as_many_peaks(peaks, moved)
    threshold = float(trend.moved(peaks.threshold, trend.years).max())
    return find_peaks(moved, threshold, window=peaks.window / DAY)


def _since(record: Record, year: int) -> Record:
    assert record.years is not None
    kept, series = record.years >= year, record.series
    if series is not None:
        later = record.year_definition.years_of(series.times) >= year
        series = series._replace(
            times=series.times[later],
            values=series.values[later],
            seconds=series.seconds[later],
            angles=None,
            other_seconds=round(series.other_seconds * later.mean()),
        )
    return replace(
        record,
        values=record.values[kept],
        years=record.years[kept],
        ranked=None if record.ranked is None else record.ranked[kept],
        covariates={},
        series=series,
        history=tuple(span for span in record.history if span.first_year >= year),
    )

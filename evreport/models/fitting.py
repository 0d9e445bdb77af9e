"""Fit a distribution to annual extremes, or to peaks over a threshold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evreport.core.errors import FitError, InputError
from evreport.core.options import LowOutlierTest, SkewWeighting
from evreport.core.result import Caveat, keeps_subject
from evreport.core.types import Floats
from evreport.models.distributions import DistributionName, distribution_named
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.estimators import MethodName
from evreport.models.estimators.interface import NoEstimate
from evreport.models.fit import (
    Fit,
    analysis_of,
    is_low_flow,
    is_of_events,
    is_of_peaks,
    model_of,
    problem_of,
)
from evreport.models.fit_caveats import caveats_of, conflicts_with_prior, why_no_estimate
from evreport.models.likelihood.numerical import maximum
from evreport.models.moments.precision import Precision
from evreport.models.peaks import Peaks
from evreport.models.preparation import dry_threshold, prepare, prior_of
from evreport.models.problem import Problem
from evreport.models.specification import Specification, named_method
from evreport.models.trend import FittedTrend
from evreport.records.conversion import as_record
from evreport.records.record import FEWEST_VALUES, Record, RecordLike, require_variation

# Short records often look bounded by chance. On real gauges, widening the prior for them lowered
# the levels, which later years then passed several times too often.
_FEWEST_FOR_LIGHT_TAIL = 40


@keeps_subject
def fit_gev(data: RecordLike) -> Fit:
    """Fit the GEV by maximum likelihood. Raises FitError when no estimate exists.

    >>> round(fit_gev(example("port_pirie")).return_level(100).estimate, 2)
    4.69
    """
    return fit_model(as_record(data))


@keeps_subject
def fit_model(
    data: RecordLike | Peaks,
    *,
    distribution: DistributionName | None = None,
    method: MethodName | None = "mle",
    minima: bool = False,
    stand_in: bool = False,
    shape_prior: str | Sequence[float] | None = None,
    level_prior: str | Sequence[float] | None = None,
    regional_skew: str | Sequence[float] | None = None,
    skew_weighting: SkewWeighting | None = None,
    low_outliers: LowOutlierTest | None = None,
) -> Fit:
    """Fit "gev", "gumbel", "glo" or "lp3" to annual extremes, or "gpd" to peaks.

    Peaks also take "exponential" and "weibull". "moments" fits "gumbel" or "lp3" as agencies do.

    `method` is "mle"; "bayes" for the posterior under a general prior, or "combined" under that of
    the record's kind; "lmoments"; or "prior" for the likelihood with Martins and Stedinger's prior
    on the shape. The first three use a record's history. None is "bayes" if a prior is given, and
    else "mle". `shape_prior` is (mean, sd), or "none" for a flat one, and `level_prior` is (return
    period, mean, sd). `estimate` adds neighbours and a change with time.

    "ema" is Bulletin 17C: "lp3" by expected moments, with any history. `regional_skew` is (skew,
    standard error). `low_outliers="mgbt"`, its default, also serves "mle" and "bayes".

    A record read with `largest` or as minima is fitted so. With `stand_in`, a record that has no
    maximum-likelihood estimate gets another, with a caveat, instead of a FitError.

    >>> fit = fit_model(example("lisbon"), method="bayes", shape_prior=(0, 0.1))
    >>> round(fit.return_level(100).estimate)
    146
    """
    has_prior = shape_prior is not None or level_prior is not None
    specification = Specification(
        method=named_method(method, has_prior) or "mle",
        distribution=distribution,
        minima=minima,
        shape_prior=shape_prior,
        level_prior=level_prior,
        regional_skew=regional_skew,
        skew_weighting=skew_weighting,
        low_outliers=low_outliers,
    )
    problem = prepare(specification, data if isinstance(data, Peaks) else as_record(data))
    return fitted(problem, stand_in)


def fitted(problem: Problem, stand_in: bool = False) -> Fit:
    """Estimate the problem's parameters. `stand_in` is as for fit_model."""
    try:
        return _reconciled(problem)
    except FitError as error:
        if not (stand_in and problem.estimator.maximises_likelihood):
            raise
        caveats = (*problem.caveats, Caveat("no-estimate", {"reason": error.args[0]}))
    if is_of_events(problem) or not problem.model.is_on_kernel:
        other = replace(problem, method="bayes", caveats=caveats)
        other = replace(other, prior=prior_of(Specification(method="bayes"), other))
    else:
        other = replace(problem, method="lmoments", caveats=caveats)
    return _estimated(other, is_stand_in=True)


def with_small_floods(problem: Problem) -> Problem:
    """The problem without the kind's censoring of small floods. Dry years are still censored."""
    if not problem.censors_small_floods:
        return problem
    dry = dry_threshold(problem.values, problem.estimator.distribution)
    return replace(problem, censor_below=dry, censors_small_floods=False)


def by_likelihood(problem: Problem) -> Problem:
    """The same distribution by maximum likelihood, with nothing borrowed and no trend."""
    problem = replace(with_small_floods(problem), method="mle", prior=None, caveats=())
    problem = replace(problem, moved_by=None, power=1.0)
    if problem.trend:
        problem = replace(problem, trend=None, reference_year=None)
    return replace(problem, history=()) if is_of_events(problem) else problem


@keeps_subject
def gauged_fit(fit: Fit) -> Fit | None:
    """The fit that the length test judges: of the gauged values alone, with nothing borrowed.

    For a posterior it is the likelihood's, and for "lp3" then the GEV's. Expected moments keep
    their low-outlier threshold. None if there is none.

    >>> gauged_fit(fit_model(example("big_sandy"), method="bayes")).method
    'mle'
    """
    if analysis_of(fit):
        try:
            return _estimated(replace(problem_of(fit), history=(), regional_skew=None))
        except InputError:
            return None
    if not (fit.estimator.maximises_likelihood or fit.prior):
        return None if fit.is_stand_in else fit
    if fit.estimator.maximises_likelihood and model_of(fit).is_on_kernel:
        return fit
    is_on_kernel = isinstance(fit.estimator.distribution, GrownDistribution)
    return _fit_to_gauged_values(problem_of(fit), fit.distribution if is_on_kernel else _usual(fit))


def tested_fit(fit: Fit) -> Fit | None:
    """The fit that a design's verdict is on: the GEV's or GPD's likelihood, of the gauged values.

    Low flows crowd against zero, where the GEV's theory fails, so their logarithms are fitted.
    """
    if is_low_flow(fit):
        offset = 0.0 if fit.values.all() else fit.values[fit.values > 0].min()
        logs = np.log10(fit.values + offset)
        problem = replace(problem_of(fit), values=logs, kind="other", unit=None)
        return _fit_to_gauged_values(problem, "gev")
    is_usual = fit.estimator.maximises_likelihood and fit.distribution == _usual(fit)
    if is_usual and not fit.filled and model_of(fit).is_on_kernel:
        return fit
    return _fit_to_gauged_values(problem_of(fit), _usual(fit))


def _usual(fit: Fit) -> DistributionName:
    return "gpd" if is_of_peaks(fit) else "gev"


def _fit_to_gauged_values(problem: Problem, distribution: DistributionName) -> Fit | None:
    alone = replace(
        problem,
        distribution=distribution,
        method="mle",
        values=problem.values[problem.filled :],
        years=problem.years - problem.filled,
        filled=0,
        history=(),
        censor_below=None,
        censors_small_floods=False,
        low_outliers=None,
        prior=None,
        regional_skew=None,
        trend=None,
        moved_by=None,
        power=1.0,
    )
    try:
        return _estimated(alone)
    except FitError:
        return None


def as_fit(data: RecordLike | Peaks | Fit) -> Fit:
    return data if isinstance(data, Fit) else fit_model(data)


def refit(problem: Problem, sample: Floats, years: float) -> Fit:
    """Fit the same model and history to another `sample`. Added values are of the latest year."""
    if trend := problem.trend:
        added = np.full(len(sample) - len(trend.years), trend.year)
        problem = replace(problem, trend=replace(trend, years=np.append(trend.years, added)))
    values, ranked = (sample[:, 0], sample) if sample.ndim == 2 else (sample, None)
    require_variation(Record(values))
    years = years if is_of_peaks(problem) else float(len(values))
    return _estimated(replace(problem, values=values, ranked=ranked, years=years))


def without_most_extreme(fit: Fit) -> Fit:
    place = int(np.argmax(model_of(fit).values))
    trend = fit.trend and replace(fit.trend, years=np.delete(fit.trend.years, place))
    problem = replace(problem_of(fit), trend=trend)
    return refit(problem, np.delete(fit.sample, place, axis=0), fit.years)


def without_history(fit: Fit) -> Problem:
    """The fit's problem without the years outside the gauged record."""
    gauged = tuple(span for span in fit.history if not span.is_historic)
    return replace(problem_of(fit), history=gauged)


def first_years(fit: Fit, years: int) -> Fit:
    model = model_of(fit)
    if not model.years_for(FEWEST_VALUES) <= years <= model.years:
        fewest = model.years_for(FEWEST_VALUES)
        raise InputError(f"`first` must be from {fewest} to {model.years}, not {years}.")
    if fit.trend:
        raise InputError("A fit with a trend is of the whole record. Leave out `first`.")
    count = int(model.count(years))
    gauged = tuple(span for span in fit.history if span.replaces is not None)
    return refit(replace(problem_of(fit), history=gauged), fit.sample[:count], count / model.rate)


def _reconciled(problem: Problem) -> Fit:
    """Fit the problem, with a borrowed prior widened if the record conflicts with it."""
    fit, prior = _estimated(problem), problem.prior
    if not (prior and prior.shape and prior.source in ("kind", "neighbours")):
        return fit
    _, general_sd = distribution_named(problem.distribution).shape_prior or prior.shape
    can_widen = prior.shape[1] < general_sd or (prior.regional and prior.regional.dispersion)
    conflicts = conflicts_with_prior(fit)
    is_believed = "shape" in conflicts and (conflicts["shape"] or fit.n >= _FEWEST_FOR_LIGHT_TAIL)
    if not (can_widen and (is_believed or "dispersion" in conflicts)):
        return fit
    shape = (prior.shape[0], max(prior.shape[1], general_sd))
    wider = replace(prior.without_dispersion(), shape=shape, is_widened=True)
    return _estimated(replace(problem, prior=wider))


def _estimated(problem: Problem, is_stand_in: bool = False) -> Fit:
    """Fit the problem exactly as it stands, and add the fit's caveats to its own."""
    if problem.analysis:
        parameters, covariance, nll = _of_moments(problem.analysis.precision)
    else:
        parameters, covariance, nll = (_of_posterior if problem.prior else _of_estimator)(problem)
    estimates = dict(zip(("loc", "scale", "shape"), parameters.tolist(), strict=True))
    estimates |= {"covariance": covariance, "nll": nll, "trend": _fitted_trend(problem)}
    caveats = (*problem.caveats, *caveats_of(Fit.of(problem, **estimates, caveats=())))
    return Fit.of(problem, **estimates, caveats=caveats, is_stand_in=is_stand_in)


def _fitted_trend(problem: Problem) -> FittedTrend | None:
    if (trend := problem.trend) is None:
        return None
    posterior = problem.posterior
    assert posterior.trends is not None
    medians = np.array([posterior.quantiles(each, 0.5) for each in posterior.trends.T])
    return trend.fitted(
        medians, np.atleast_2d(np.cov(posterior.trends.T, aweights=posterior.weights))
    )


def _of_moments(precision: Precision) -> tuple[Floats, Floats, float | None]:
    mean, variance, skew = precision.moments
    slopes = np.array([1, 0.5 / math.sqrt(variance), 1])
    covariance = precision.covariance(precision.moments).covariance * np.outer(slopes, slopes)
    return np.array([mean, math.sqrt(variance), skew]), covariance, None


def _of_posterior(problem: Problem) -> tuple[Floats, Floats, None]:
    posterior = problem.posterior
    drawn = posterior.model.in_record(posterior.parameters).T
    medians = np.array([posterior.median(each) for each in drawn])
    return medians, np.cov(drawn - medians[:, None], aweights=posterior.weights), None


def _of_estimator(problem: Problem) -> tuple[Floats, Floats, float | None]:
    model, estimator = problem.model, problem.estimator
    nll: float | None
    if estimator.uses_evidence and not model.is_on_kernel:
        if (found := maximum(model.distribution, model.observed)) is None:
            raise FitError(
                f"No maximum-likelihood estimate exists for these {len(problem.values)} values: "
                "the likelihood keeps rising as the distribution's bound nears one of them."
            )
        parameters, covariance, nll = found
    else:
        try:
            estimates = estimator.estimate(model.sample)
        except NoEstimate as failure:
            reason = why_no_estimate(problem.values, failure.shape, estimator, problem.minima)
            raise FitError(reason) from None
        parameters, nll = estimates.parameters, estimates.nll
        covariance = estimator.covariance(estimates, len(model.values))
    if nll is not None:
        exact = model.observed
        nll += float(exact.counts.sum()) * math.log(abs(model.unit))
        if model.distribution.of_logarithms:  # so that it compares with other distributions'
            nll += float(exact.counts @ np.log(math.log(10) * model.to_record(exact.values)))
    return model.in_record(parameters), covariance * np.outer(model.units, model.units), nll

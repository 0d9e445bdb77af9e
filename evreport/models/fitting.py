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
from evreport.models.estimators import MethodName, estimator_for
from evreport.models.estimators.interface import NoEstimate
from evreport.models.fit import (
    Fit,
    analysis_of,
    is_low_flow,
    is_of_events,
    is_of_peaks,
    model_of,
    posterior_of,
    standard_model,
    with_work_of,
)
from evreport.models.fit_caveats import caveats_of, conflicts_with_prior, why_no_estimate
from evreport.models.likelihood.numerical import maximum
from evreport.models.model import in_own_scale
from evreport.models.moments.precision import Precision
from evreport.models.peaks import Peaks
from evreport.models.requests import checked_draft, dry_threshold, prior_of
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
    period, mean, sd). `estimate` adds neighbours and a trend.

    "ema" is Bulletin 17C: "lp3" by expected moments, with any history. `regional_skew` is (skew,
    standard error). `low_outliers="mgbt"`, its default, also serves "mle" and "bayes".

    A record read with `largest` or as minima is fitted so. With `stand_in`, a record that has no
    maximum-likelihood estimate gets another, with a caveat, instead of a FitError.

    >>> fit = fit_model(example("lisbon"), method="bayes", shape_prior=(0, 0.1))
    >>> round(fit.return_level(100).estimate)
    146
    """
    draft = checked_draft(
        data if isinstance(data, Peaks) else as_record(data),
        distribution=distribution,
        method=method or ("mle" if shape_prior is None and level_prior is None else "bayes"),
        minima=minima,
        shape_prior=shape_prior,
        level_prior=level_prior,
        regional_skew=regional_skew,
        skew_weighting=skew_weighting,
        low_outliers=low_outliers,
    )
    return fitted(draft, stand_in)


def fitted(draft: Fit, stand_in: bool = False) -> Fit:
    """The draft with its estimates. `stand_in` is as for fit_model."""
    try:
        return _reconciled(draft)
    except FitError as error:
        if not stand_in or draft.method != "mle":
            raise
        caveats = (*draft.caveats, Caveat("no-estimate", {"reason": error.args[0]}))
        noted = replace(draft, caveats=caveats, is_stand_in=True)
    if is_of_events(draft) or not standard_model(draft).is_on_kernel:
        return _estimated(_as_posterior(noted))
    return _estimated(replace(noted, method="lmoments"))


def with_small_floods(draft: Fit) -> Fit:
    """A draft in which the kind's rule does not censor them. Dry years still are."""
    if not draft.censors_small_floods:
        return draft
    dry = dry_threshold(draft.values, distribution_named(draft.distribution))
    return replace(draft, censor_below=dry, censors_small_floods=False)


def likelihood_fit(fit: Fit) -> Fit:
    """The same distribution by maximum likelihood, with nothing borrowed and no trend."""
    draft = replace(fit, method="mle", prior=None, caveats=(), is_stand_in=False)
    if fit.trend:
        draft = replace(draft, trend=None, reference_year=None)
    draft = with_small_floods(draft)
    return fitted(replace(draft, history=()) if is_of_events(fit) else draft, stand_in=True)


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
            return _estimated(replace(fit, history=(), regional_skew=None, caveats=()))
        except InputError:
            return None
    if fit.method != "mle" and not fit.prior:
        return None if fit.is_stand_in else fit
    if fit.method == "mle" and model_of(fit).is_on_kernel:
        return fit
    is_on_kernel = isinstance(distribution_named(fit.distribution), GrownDistribution)
    return _gauged_alone(fit, fit.distribution if is_on_kernel else _usual(fit))


def verdict_fit(fit: Fit) -> Fit | None:
    """The likelihood's fit to the same gauged values, whatever the method and the distribution.

    Low flows crowd against zero, where the GEV's theory fails, so their logarithms are fitted.
    """
    if is_low_flow(fit):
        offset = 0.0 if fit.values.all() else fit.values[fit.values > 0].min()
        logs = replace(fit, values=np.log10(fit.values + offset), kind="other", unit=None)
        return _gauged_alone(logs, "gev")
    is_usual = fit.method == "mle" and fit.distribution in ("gev", "gpd") and not fit.filled
    if is_usual and model_of(fit).is_on_kernel:
        return fit
    return _gauged_alone(fit, _usual(fit))


def _usual(fit: Fit) -> DistributionName:
    return "gpd" if is_of_peaks(fit) else "gev"


def _gauged_alone(fit: Fit, distribution: DistributionName) -> Fit | None:
    alone = replace(
        fit,
        distribution=distribution,
        method="mle",
        values=fit.values[fit.filled :],
        years=fit.years - fit.filled,
        filled=0,
        history=(),
        censor_below=None,
        censors_small_floods=False,
        low_outliers=None,
        prior=None,
        regional_skew=None,
        trend=None,
        is_stand_in=False,
        caveats=(),
    )
    try:
        return _estimated(alone)
    except FitError:
        return None


def posterior_fit(fit: Fit) -> Fit:
    """Of the same model and evidence, with the default prior unless it is one already."""
    return (
        fit if fit.prior else _estimated(_as_posterior(replace(fit, caveats=(), is_stand_in=False)))
    )


def as_fit(data: RecordLike | Peaks | Fit) -> Fit:
    return data if isinstance(data, Fit) else fit_model(data)


def refit(fit: Fit, sample: Floats, years: float) -> Fit:
    """The same model and history, for another `sample`. Added values are of the latest year."""
    if fit.trend:
        added = np.full(len(sample) - len(fit.trend.years), fit.trend.year)
        fit = replace(fit, trend=replace(fit.trend, years=np.append(fit.trend.years, added)))
    values, ranked = (sample[:, 0], sample) if sample.ndim == 2 else (sample, None)
    require_variation(Record(values))
    of_peaks = distribution_named(fit.distribution).of_peaks
    years = years if of_peaks else float(len(values))
    return _estimated(
        replace(fit, values=values, ranked=ranked, years=years, caveats=(), is_stand_in=False)
    )


def without_most_extreme(fit: Fit) -> Fit:
    place = int(np.argmax(model_of(fit).values))
    trend = fit.trend and replace(fit.trend, years=np.delete(fit.trend.years, place))
    return refit(replace(fit, trend=trend), np.delete(fit.sample, place, axis=0), fit.years)


def without_history(fit: Fit) -> Fit:
    """A draft for `refit`."""
    return replace(fit, history=tuple(span for span in fit.history if not span.is_historic))


def first_years(fit: Fit, years: int) -> Fit:
    model = model_of(fit)
    if not model.years_for(FEWEST_VALUES) <= years <= model.years:
        fewest = model.years_for(FEWEST_VALUES)
        raise InputError(f"`first` must be from {fewest} to {model.years}, not {years}.")
    if fit.trend:
        raise InputError("A fit with a trend is of the whole record. Leave out `first`.")
    count = int(model.count(years))
    gauged = replace(fit, history=tuple(s for s in fit.history if s.replaces is not None))
    return refit(gauged, fit.sample[:count], count / model.rate)


def _reconciled(draft: Fit) -> Fit:
    """The draft's fit, with a borrowed prior widened if the record conflicts with it."""
    fit, prior = _estimated(draft), draft.prior
    if not (prior and prior.shape and prior.source in ("kind", "neighbours")):
        return fit
    _, general_sd = distribution_named(draft.distribution).shape_prior or prior.shape
    can_widen = prior.shape[1] < general_sd or (prior.regional and prior.regional.dispersion)
    conflicts = conflicts_with_prior(fit)
    is_believed = "shape" in conflicts and (conflicts["shape"] or fit.n >= _FEWEST_FOR_LIGHT_TAIL)
    if not (can_widen and (is_believed or "dispersion" in conflicts)):
        return fit
    wider = replace(
        prior,
        shape=(prior.shape[0], max(prior.shape[1], general_sd)),
        regional=prior.regional and replace(prior.regional, dispersion=None, correlation=0.0),
        is_widened=True,
    )
    return _estimated(replace(draft, prior=wider))


def _as_posterior(draft: Fit) -> Fit:
    draft = replace(draft, method="bayes")
    return replace(draft, prior=prior_of(draft))


def _estimated(draft: Fit) -> Fit:
    """The draft's own estimates are ignored, and its caveats are kept."""
    distribution = distribution_named(draft.distribution)
    values = in_own_scale(distribution, draft.values)
    values = values[np.isfinite(values)]
    if not values.size or not np.ptp(values):
        raise FitError("Too few values are above zero for a fit. Supply a longer record.")
    centre = draft.loc if distribution.of_peaks else float(np.median(values))
    draft = replace(draft, loc=centre, scale=float(np.mean(np.abs(values - centre))), shape=0.0)
    if analysis := analysis_of(draft):
        parameters, covariance, nll = _of_moments(analysis.precision)
    else:
        parameters, covariance, nll = (_of_posterior if draft.prior else _of_estimator)(draft)
    loc, scale, shape = parameters.tolist()
    fit = replace(draft, loc=loc, scale=scale, shape=shape, covariance=covariance, nll=nll)
    if draft.trend:
        posterior = posterior_of(draft)
        assert posterior.trends is not None
        rate = float(posterior.quantiles(posterior.trends, 0.5))
        error = posterior.standard_error(posterior.trends)
        fit = replace(fit, trend=replace(draft.trend, per_decade=rate, se=error))
    caveats = (*draft.caveats, *caveats_of(with_work_of(fit, draft)))
    return with_work_of(replace(fit, caveats=caveats), draft)


def _of_moments(precision: Precision) -> tuple[Floats, Floats, float | None]:
    mean, variance, skew = precision.moments
    slopes = np.array([1, 0.5 / math.sqrt(variance), 1])
    covariance = precision.covariance(precision.moments).covariance * np.outer(slopes, slopes)
    return np.array([mean, math.sqrt(variance), skew]), covariance, None


def _of_posterior(draft: Fit) -> tuple[Floats, Floats, None]:
    posterior = posterior_of(draft)
    drawn = posterior.model.in_record(posterior.parameters).T
    medians = np.array([posterior.median(each) for each in drawn])
    return medians, np.cov(drawn - medians[:, None], aweights=posterior.weights), None


def _of_estimator(draft: Fit) -> tuple[Floats, Floats, float | None]:
    model, estimator = standard_model(draft), estimator_for(draft.distribution, draft.method)
    nll: float | None
    if estimator.uses_evidence and not model.is_on_kernel:
        if (found := maximum(model.distribution, model.observed)) is None:
            raise FitError(
                f"No maximum-likelihood estimate exists for these {draft.n} values: the likelihood "
                "keeps rising as the distribution's bound nears one of them."
            )
        parameters, covariance, nll = found
    else:
        try:
            estimates = estimator.estimate(model.sample)
        except NoEstimate as failure:
            reason = why_no_estimate(draft.values, failure.shape, estimator, draft.minima)
            raise FitError(reason) from None
        parameters, nll = estimates.parameters, estimates.nll
        covariance = estimator.covariance(estimates, len(model.values))
    if nll is not None:
        exact = model.observed
        nll += float(exact.counts.sum()) * math.log(draft.scale)
        if model.distribution.of_logarithms:  # so that it compares with other distributions'
            nll += float(exact.counts @ np.log(math.log(10) * model.to_record(exact.values)))
    return model.in_record(parameters), covariance * np.outer(model.units, model.units), nll

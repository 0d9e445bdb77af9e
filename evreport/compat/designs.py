"""Release 0.2.0's two rules for the leading level. `estimate` has replaced them."""

from contextlib import suppress
from dataclasses import replace

from evreport.core.errors import FitError, InputError
from evreport.core.result import Caveat, keeps_subject
from evreport.estimates.design import Design, Reason, design_from, fitted_estimate
from evreport.estimates.history import weigh_history
from evreport.length.assessment import LengthAssessment
from evreport.models.estimators import MethodName, check_method
from evreport.models.fit import Fit, is_of_events
from evreport.models.fitting import fit_model, posterior_fit
from evreport.pooling.analysis import Pooled, index_flood_of
from evreport.records.record import Record


@keeps_subject
def choose_design(
    fit: Fit,
    length: LengthAssessment | None,
    *,
    method: MethodName | None = None,
    return_period: float = 100,
    confidence_level: float = 0.95,
) -> Design:
    """The posterior's level if the record is too short or could not be tested, or else `fit`'s.

    A `method` that is named leads whatever the verdict, and the values are fitted again by it if
    need be. New programs should call `estimate`.

    >>> fit = fit_gev(example("lisbon"))
    >>> choose_design(fit, assess_length(fit, single_run=True)).method
    'bayes'
    """
    check_method(method)
    asked = return_period, confidence_level
    if method and method != fit.method and not (method == "mle" and fit.is_stand_in):
        fit = _fitted_again(fit, method)
    if method or (fit.method != "mle" and not fit.is_stand_in):
        return design_from(fitted_estimate(fit), *asked)
    reason: Reason = "no-estimate"
    if length and not fit.is_stand_in:
        reason = "too-short" if length.verdict == "too_short" else "long-enough"
    try:
        posterior = posterior_fit(fit)
    except FitError:
        if reason == "long-enough":
            return design_from(fitted_estimate(fit), *asked, reason=reason)
        caveats = [Caveat("no-posterior")]
        return design_from(fitted_estimate(fit), *asked, reason="no-posterior", caveats=caveats)
    if reason == "long-enough":
        predictive = posterior.predictive_level(return_period)
        return design_from(fitted_estimate(fit), *asked, reason=reason, predictive=predictive)
    is_borrowed = fit.minima and posterior.prior and posterior.prior.shape
    caveats = [Caveat("prior-of-maxima")] if is_borrowed else []
    return design_from(fitted_estimate(posterior), *asked, reason=reason, caveats=caveats)


@keeps_subject
def pooled_design(pooled: Pooled, record: Record, *, is_named: bool = False) -> Design | None:
    """The pooled level as the one that leads, or None if the site's own should.

    That is so if the user named a method for the site, if pooling does not help, or if a history,
    which pooling cannot use, is worth more. The FEH's is itself a named method. New programs should
    call `estimate`.

    >>> record = example("mill_creek")
    >>> pooled_design(pool_sites(record, "example:ohio"), record).method
    'pooled'
    """
    is_better = pooled.helps and pooled.equivalent_years > record.n + _history_years(pooled, record)
    if is_named or not (is_better or pooled.group.request.edition):
        return None
    estimate = replace(index_flood_of(pooled), record=record)
    return design_from(estimate, pooled.period, pooled.confidence_level)


def _fitted_again(fit: Fit, method: MethodName) -> Fit:
    if method == "bayes" and not fit.prior:
        return posterior_fit(fit)
    if is_of_events(fit) or fit.trend:
        raise InputError(
            f"This fit is by {fit.method}, and not by {method}. Give the method to `estimate`."
        )
    record = Record(
        fit.values,
        unit=fit.unit,
        kind=fit.kind,
        minima=fit.minima,
        history=fit.history,
        censor_below=None if fit.censors_small_floods else fit.censor_below,
        reference_year=fit.reference_year,
        caveats=fit.caveats,
    )
    distribution = "lp3" if method == "ema" else fit.distribution
    return fit_model(record, distribution=distribution, method=method)


def _history_years(pooled: Pooled, record: Record) -> float:
    if record.history:
        with suppress(InputError):
            fit = fit_model(record, distribution=pooled.distribution, method="bayes")
            if worth := weigh_history(fit, return_period=pooled.period):
                return worth.equivalent_years
    return 0.0

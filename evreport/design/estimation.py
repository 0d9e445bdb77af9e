"""From a record and all its other evidence to one design level."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from evreport.campaign.overlap import overlap_of
from evreport.campaign.reference import in_terms_of, is_campaign, name_of, to_unit_of
from evreport.campaign.transfer import Transfer
from evreport.core.errors import FitError, InputError, RecordError
from evreport.core.options import (
    LowOutlierTest,
    PoolingWay,
    SkewWeighting,
    check_confidence_level,
    check_return_periods,
)
from evreport.core.result import Caveat, give_subject, subject_of
from evreport.design.choice import (
    DEFAULT_METHOD,
    Request,
    choose_leader,
    choose_specification,
    follows_bulletin,
    tide_if_higher,
)
from evreport.design.pooling import neighbours_prior
from evreport.design.withholding import unless_unsound
from evreport.estimates.design import Design, design_from, estimate_of, fitted_estimate
from evreport.estimates.interface import Estimate
from evreport.models.distributions import DistributionName
from evreport.models.estimators import MethodName
from evreport.models.fit import Fit, is_among_small_floods
from evreport.models.fitting import by_likelihood, fitted, with_small_floods
from evreport.models.moments.extension import extend_record
from evreport.models.peaks import Peaks, find_peaks
from evreport.models.preparation import prepare
from evreport.models.problem import Problem
from evreport.models.specification import Specification, named_method
from evreport.pooling.prior import obstacle_to_neighbours
from evreport.records.conversion import add_history, as_campaign, as_record, natural_record
from evreport.records.kinds import KindName
from evreport.records.reading import read_reference
from evreport.records.record import FEWEST_VALUES, Record, RecordLike
from evreport.records.years import DAY
from evreport.tide.analysis import Tide

_USUAL_WINDOW = 3 * DAY


def estimate(
    data: RecordLike | Peaks,
    *,
    kind: KindName | None = None,
    history: Any = None,
    neighbours: Any = None,
    reference: Any = None,
    trend: bool = False,
    method: MethodName | None = None,
    return_period: float | Sequence[float] = 100,
    confidence_level: float = 0.95,
    distribution: DistributionName | None = None,
    minima: bool = False,
    shape_prior: str | Sequence[float] | None = None,
    level_prior: str | Sequence[float] | None = None,
    regional_skew: str | Sequence[float] | None = None,
    skew_weighting: SkewWeighting | None = None,
    low_outliers: LowOutlierTest | None = None,
    pooling: PoolingWay | None = None,
    tide: Tide | None = None,
) -> Design:
    """The design level from the gauged years and any history, neighbours and trend together.

    By default it is the combined estimate: a posterior whose prior suits the `kind` of variable,
    such as "flow", "rain", "wind" or "temperature". A record that was read from a file may know its
    kind. `history` is as for add_history. `neighbours` is as for pool_sites, or is its result. With
    `trend`, the levels are for the conditions of the last gauged year. Of several return periods,
    the first is the design's, and the others join its `levels`.

    A `method` that is named leads instead, with the options of fit_model. So does the index flood
    if a way of `pooling` is named, and the result of analyse_tide where the `tide` dominates.

    A `reference` is a longer record nearby: a Record, its Peaks, or what read_record takes. If both
    are series, the level is the reference's by these options, transferred to the site, and
    assess_campaign says whether to go on measuring. Otherwise extend_record fills years from it.

    >>> design = estimate(example("mill_creek"), neighbours="example:ohio")
    >>> design.method, round(design.return_level(100).estimate, -2)
    ('combined', 1900.0)
    """
    named = named_method(method, has_prior=shape_prior is not None or level_prior is not None)
    periods = check_return_periods(return_period, isinstance(data, Peaks))
    request = Request(
        specification=Specification(
            method=named or DEFAULT_METHOD,
            distribution=distribution,
            minima=minima,
            shape_prior=shape_prior,
            level_prior=level_prior,
            regional_skew=regional_skew,
            skew_weighting=skew_weighting,
            low_outliers=low_outliers,
            trend=trend,
            by_recurrence=min(periods) <= 1,
        ),
        is_named=named is not None,
        periods=periods,
        confidence_level=check_confidence_level(confidence_level),
        neighbours=neighbours,
        pooling=pooling,
        tide=tide,
    )
    if reference is not None:
        site, longer = _with_reference(data, reference, kind)
        if is_campaign(site, longer, method):
            if minima or any(x is not None for x in (history, neighbours, pooling, tide)):
                raise InputError(
                    "A campaign takes all its other evidence from the reference. Leave out "
                    "--minima, --history, --neighbours, --pooling and the tide."
                )
            peaks = reference if isinstance(reference, Peaks) else None
            transfer = _transfer(request, site, longer, peaks)
            return unless_unsound(_design(request, site, transfer), site)
        data = extend_record(natural_record(site) if follows_bulletin(method) else site, longer)
    return _design_of_record(request, *_with_evidence(data, kind, history, minima))


def _design_of_record(request: Request, record: Record, sample: Record | Peaks) -> Design:
    """Choose the method, fit the `sample` of the record, and return the design that leads."""
    problem = prepare(choose_specification(request, record), sample)
    leader = choose_leader(request, record)
    if problem.by_recurrence:
        for period in request.periods:
            problem.model.require_level(period)
    problem, caveats = _with_neighbours(request, problem, record, leader)
    changes = {}
    try:
        fit = _fitted_for(problem, request.periods[0])
    except FitError:
        if request.is_named or problem.trend or (problem.prior and problem.prior.regional):
            raise
        fit = _fitted_in_place_of_posterior(problem)
        caveats += [*problem.caveats, Caveat("no-posterior")]
        changes = {} if leader else {"reason": "no-posterior"}
    own = fitted_estimate(fit)
    found = tide_if_higher(request, record, leader.with_at_site(own) if leader else own)
    return unless_unsound(_design(request, record, found, caveats=caveats, **changes), record)


def _design(request: Request, record: Record, found: Estimate, **changes: Any) -> Design:
    period, *others = request.periods
    design = design_from(found, period, request.confidence_level, others, **changes)
    give_subject(design, record)
    return design


def _with_reference(
    data: RecordLike | Peaks, reference: Any, kind: KindName | None
) -> tuple[Record, Record]:
    """The site's record and the reference's."""
    if isinstance(data, Peaks):
        raise InputError("With a reference, give the site's series, and not its peaks.")
    site = replace(as_campaign(data), kind=kind) if kind else as_campaign(data)
    longer = subject_of(reference) if isinstance(reference, Peaks) else reference
    if longer is None:
        raise InputError("These peaks have lost their record. Call find_peaks again.")
    return site, read_reference(site, longer, kind=kind)


def _transfer(request: Request, site: Record, given: Record, peaks: Peaks | None) -> Transfer:
    reference = in_terms_of(site, given)
    overlap = overlap_of(site, reference, peaks.window if peaks else _USUAL_WINDOW)
    if peaks:
        factor, offset = to_unit_of(site, given)
        peaks = find_peaks(reference, factor * peaks.threshold + offset, window=peaks.window / DAY)
    elif reference.n < FEWEST_VALUES:
        raise RecordError(
            f"{name_of(reference)} has {reference.n} whole years, and its annual maxima need "
            f"{FEWEST_VALUES}. Use its peaks with --threshold 3/year, or supply a longer one."
        )
    design = _design_of_record(request, reference, peaks or reference)
    transfer = Transfer(site, reference, design, overlap, given.unit)
    if site.n < FEWEST_VALUES:
        return transfer
    return transfer.with_at_site(estimate_of(estimate(site, kind=reference.kind)))


def _with_evidence(
    data: RecordLike | Peaks, kind: KindName | None, history: Any, minima: bool
) -> tuple[Record, Record | Peaks]:
    """The record with what the arguments add to it, and the values of it that are fitted."""
    record = subject_of(data) if isinstance(data, Peaks) else as_record(data)
    if record is None:
        raise InputError("These peaks have lost their record. Call find_peaks again.")
    record = record if kind is None else replace(record, kind=kind)
    if minima and not (record.history or isinstance(data, Peaks)):
        record = replace(record, minima=True)
    record = record if history is None else add_history(record, history)
    if not isinstance(data, Peaks):
        return record, record
    if history is None:
        return record, replace(data, kind=record.kind)
    return record, find_peaks(record, data.threshold, window=data.window / DAY)


def _with_neighbours(
    request: Request, problem: Problem, record: Record, leader: Estimate | None
) -> tuple[Problem, list[Caveat]]:
    """The problem with the neighbours' prior, or else a caveat if nothing uses them."""
    if request.neighbours is None:
        return problem, [] if request.pooling is None else [Caveat("pooling-unused")]
    if leader and "neighbours" in leader.sources:
        return problem, []
    can_use = leader is None and problem.estimator.uses_all_sources
    if why := obstacle_to_neighbours(problem) if can_use else "method":
        return problem, [Caveat("neighbours-unused", {"why": why})]
    prior = neighbours_prior(problem, record, request.neighbours, request.pooling)
    specification = replace(request.specification, neighbours_prior=prior)
    return replace(problem, prior=prior, specification=specification), []


def _fitted_for(problem: Problem, period: float) -> Fit:
    """Fit the problem, with the small floods put back if the design level lies among them."""
    fit = fitted(problem, stand_in=True)
    if not is_among_small_floods(fit, period):
        return fit
    caveats = (*problem.caveats, Caveat("among-small-floods"))
    return fitted(replace(with_small_floods(problem), caveats=caveats))


def _fitted_in_place_of_posterior(problem: Problem) -> Fit:
    """Fit by maximum likelihood, and record that as the method for any table's rows."""
    assert problem.specification is not None
    specification = replace(problem.specification, method="mle", distribution=problem.distribution)
    return fitted(replace(by_likelihood(problem), specification=specification), stand_in=True)

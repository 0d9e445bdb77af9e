"""From a record and all its other evidence to one design level."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, get_args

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
from evreport.design.choice import choose_methods
from evreport.design.pooling import pool_sites, without_trends
from evreport.estimates.design import Design, design_from, estimate_of, fitted_estimate
from evreport.estimates.interface import Estimate
from evreport.inputs.neighbours import group_for
from evreport.models.distributions import DistributionName
from evreport.models.estimators import MethodName, check_method
from evreport.models.fit import Fit, is_among_small_floods, standard_model
from evreport.models.fitting import fitted, likelihood_fit, with_small_floods
from evreport.models.moments.extension import extend_record
from evreport.models.peaks import Peaks, find_peaks
from evreport.models.requests import checked_draft, with_trend
from evreport.pooling.analysis import Family, Pooled, index_flood_of
from evreport.pooling.prior import obstacle_to_neighbours, regional_prior
from evreport.records.conversion import add_history, as_campaign, as_record, natural_record
from evreport.records.kinds import KindName
from evreport.records.reading import read_reference
from evreport.records.record import FEWEST_VALUES, Record, RecordLike
from evreport.records.years import DAY
from evreport.tide.analysis import Tide, joint_probability_of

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
    check_method(method)
    period, *others = check_return_periods(return_period, isinstance(data, Peaks))
    confidence_level = check_confidence_level(confidence_level)
    if reference is not None:
        if isinstance(data, Peaks):
            raise InputError("With a reference, give the site's series, and not its peaks.")
        data, longer = _with_reference(data, reference, kind)
        if is_campaign(data, longer, method):
            if minima or any(x is not None for x in (history, neighbours, pooling, tide)):
                raise InputError(
                    "A campaign takes all its other evidence from the reference. Leave out "
                    "--minima, --history, --neighbours, --pooling and the tide."
                )
            if min(period, *others, 2) <= 1:
                raise InputError("A campaign has no return period of a year or less. Remove it.")
            of_reference = partial(
                estimate,
                trend=trend,
                method=method,
                return_period=[period, *others],
                confidence_level=confidence_level,
                distribution=distribution,
                shape_prior=shape_prior,
                level_prior=level_prior,
                regional_skew=regional_skew,
                skew_weighting=skew_weighting,
                low_outliers=low_outliers,
            )
            peaks = reference if isinstance(reference, Peaks) else None
            transfer = _transfer(data, longer, peaks, of_reference)
            give_subject(design := design_from(transfer, period, confidence_level, others), data)
            return design
        data = extend_record(natural_record(data) if method == "ema" else data, longer)
    record, sample = _with_evidence(data, kind, history, minima)
    has_prior = shape_prior is not None or level_prior is not None
    has_pooling = pooling is not None and neighbours is not None
    is_plain = distribution in (None, "lp3") and neighbours is None and not trend
    leader, own_method = choose_methods(record, method, has_prior, has_pooling, tide, is_plain)
    draft = checked_draft(
        sample,
        distribution=distribution,
        method=own_method,
        minima=minima,
        shape_prior=shape_prior,
        level_prior=level_prior,
        regional_skew=regional_skew,
        skew_weighting=skew_weighting,
        low_outliers=low_outliers,
    )
    if trend and leader != own_method:
        raise InputError(
            f"The {leader} level has no trend. Give --method combined, or leave out --trend."
        )
    draft = with_trend(draft, record) if trend else draft
    if min(period, *others, 2) <= 1:
        if leader != own_method:
            raise InputError(
                f"The {leader} level has no return period of a year or less. Remove it."
            )
        draft = replace(draft, by_recurrence=True)
        for each in (period, *others):
            standard_model(draft).require_level(each)
    changes: dict[str, Any] = {"caveats": []}
    if pooling is not None and neighbours is None:
        changes["caveats"].append(Caveat("pooling-unused"))
    obstacle = obstacle_to_neighbours(draft)
    if neighbours is not None and leader == "combined" and not obstacle:
        draft = _with_neighbours(draft, record, neighbours, pooling)
    elif neighbours is not None and leader != "pooled":
        why = obstacle if leader == "combined" else "method"
        changes["caveats"].append(Caveat("neighbours-unused", {"why": why}))
    try:
        found: Estimate = fitted_estimate(_fitted_for(draft, period))
    except FitError:
        if method or has_prior or trend or (draft.prior and draft.prior.regional):
            raise
        found = fitted_estimate(likelihood_fit(draft))
        changes["caveats"] += [*draft.caveats, Caveat("no-posterior")]
        changes |= {"reason": "no-posterior"} if leader == own_method else {}
    if tide and leader == "tide":
        found = joint_probability_of(tide).with_at_site(found)
    elif leader == "pooled":
        found = index_flood_of(_pooled(record, neighbours, pooling, distribution)).with_at_site(
            found
        )
    design = design_from(found, period, confidence_level, others, **changes)
    give_subject(design, record)
    return design


def _with_reference(
    data: RecordLike, reference: Any, kind: KindName | None
) -> tuple[Record, Record]:
    site = replace(as_campaign(data), kind=kind) if kind else as_campaign(data)
    longer = subject_of(reference) if isinstance(reference, Peaks) else reference
    if longer is None:
        raise InputError("These peaks have lost their record. Call find_peaks again.")
    return site, read_reference(site, longer, kind=kind)


def _transfer(
    site: Record, given: Record, peaks: Peaks | None, design_of: Callable[[Record | Peaks], Design]
) -> Transfer:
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
    transfer = Transfer(site, reference, design_of(peaks or reference), overlap, given.unit)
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


def _fitted_for(draft: Fit, period: float) -> Fit:
    """The small floods are put back if the design level lies among them."""
    fit = fitted(draft, stand_in=True)
    if not is_among_small_floods(fit, period):
        return fit
    caveats = (*draft.caveats, Caveat("among-small-floods"))
    return fitted(replace(with_small_floods(draft), caveats=caveats))


def _with_neighbours(draft: Fit, record: Record, neighbours: Any, way: PoolingWay | None) -> Fit:
    if draft.prior and draft.prior.source == "stated":
        raise InputError(
            "The neighbours give the prior on the shape, so another cannot be stated. Leave out "
            "--shape-prior, or give --method bayes to keep the neighbours only as a check."
        )
    if isinstance(neighbours, Pooled):
        group = neighbours.group
    else:
        given = {"minima": record.minima} | ({"pooling": way} if way else {})
        group = group_for(record, neighbours, given)
        if record.reference_year is not None:
            group = without_trends(group, record.reference_year)
    return replace(draft, prior=regional_prior(draft, record, group))


def _pooled(record: Record, neighbours: Any, way: PoolingWay | None, family: Any) -> Pooled:
    if isinstance(neighbours, Pooled):
        return neighbours
    family = family if family in get_args(Family) else None
    return pool_sites(record, neighbours, pooling=way, distribution=family)

"""From a record and all its other evidence to one design level."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from evreport.campaign.overlap import overlap_of
from evreport.campaign.reference import in_terms_of, is_campaign, name_of, to_unit_of
from evreport.campaign.transfer import Transfer
from evreport.core.errors import InputError, RecordError
from evreport.core.options import (
    LowOutlierTest,
    PoolingWay,
    SkewWeighting,
    check_confidence_level,
    check_return_periods,
    parse_trend_rate,
)
from evreport.core.parallel import linear_algebra_in_one_thread
from evreport.core.result import Caveat, give_subject, subject_of
from evreport.design.choice import (
    DEFAULT_METHOD,
    ChangeRequest,
    Request,
    choose_leader,
    fits_peaks,
    follows_bulletin,
    is_short_series,
    peaks_within_a_year,
    tide_if_higher,
)
from evreport.design.conditions import caveats_of_change, in_present_conditions
from evreport.design.pooling import as_pooled, pooled_in_base_year, pooled_with
from evreport.design.site import Site, as_many_peaks
from evreport.design.withholding import unless_unsound
from evreport.estimates.design import (
    Basis,
    Design,
    amended,
    design_from,
    estimate_of,
    fitted_estimate,
    with_basis,
    withholding,
)
from evreport.estimates.interface import Estimate
from evreport.models.distributions import DistributionName
from evreport.models.estimators import MethodName
from evreport.models.moments.extension import extend_record
from evreport.models.peaks import Peaks, find_peaks
from evreport.models.specification import Specification, named_method
from evreport.pooling.analysis import Pooled, index_flood_of
from evreport.records.conversion import add_history, as_campaign, as_record, natural_record
from evreport.records.kinds import KindName
from evreport.records.queries import (
    fault_as_reference,
    is_unswayed,
    suspect_places,
    without_suspects,
)
from evreport.records.reading import read_reference
from evreport.records.record import FEWEST_VALUES, Record, RecordLike
from evreport.records.years import DAY
from evreport.tide.analysis import Tide
from evreport.trend.removal import in_base_year

_USUAL_WINDOW = 3 * DAY

# Suspect values can cause these faults, and are then the better reason to give.
_MAY_FOLLOW_FROM_SUSPECTS = (
    "contradicted",
    "prior-conflict",
    "open-interval",
    "milder-than-combined",
)


@linear_algebra_in_one_thread()
def estimate(
    data: RecordLike | Peaks,
    *,
    kind: KindName | None = None,
    history: Any = None,
    neighbours: Any = None,
    reference: Any = None,
    trend: bool | None = None,
    change_year: int | None = None,
    detrend_to: int | None = None,
    trend_rate: float | str | None = None,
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
    """The design level for present conditions, from the gauged years and any other evidence.

    By default it is the combined estimate: a posterior whose prior suits the `kind` of variable,
    such as "flow", "rain", "wind" or "temperature". A record that was read from a file may know its
    kind. `history` is as for add_history. `neighbours` is as for pool_sites, or is its result. Of
    several return periods, the first is the design's, and the others join its `levels`. If one
    is a year or less, a series is fitted by its peaks, and all are mean times between exceedances.

    Dated values allow for a trend or a step, unless it makes the present milder. `trend=True` gives
    credit for that too, and False assumes no change. `change_year` states a step, `detrend_to`
    another base year, and `trend_rate` the rate. `adopted` is None if no value can be recommended.

    A `method` that is named leads instead, with the options of fit_model. So does the index flood
    if a way of `pooling` is named, and the result of analyse_tide where the `tide` dominates.

    A `reference` is a longer record nearby: a Record, its Peaks, or what read_record takes. If both
    are series, the level is the reference's by these options, transferred to the site, and
    assess_campaign says whether to go on measuring. Otherwise extend_record fills years from it.

    >>> design = estimate(example("mill_creek"), neighbours="example:ohio")
    >>> design.method, round(design.return_level(100).estimate, -2)
    ('combined', 2000.0)
    """
    named = named_method(method, has_prior=shape_prior is not None or level_prior is not None)
    periods = check_return_periods(return_period, of_peaks=True)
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
            by_recurrence=min(periods) <= 1,
        ),
        is_named=named is not None,
        periods=periods,
        confidence_level=check_confidence_level(confidence_level),
        change=ChangeRequest(
            trend=trend,
            step_year=change_year,
            base_year=detrend_to,
            rate=parse_trend_rate(trend_rate),
        ),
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
            parts = {name: getattr(transfer.design, name) for name in ("change", "base_year")}
            design, fault = _design(request, site, transfer, **parts), fault_as_reference(longer)
            return withholding(design, fault) if fault else unless_unsound(design, site)
        data = extend_record(natural_record(site) if follows_bulletin(method) else site, longer)
    record, peaks = _with_evidence(data, kind, history, minima)
    design = _design_of_record(request, record, peaks)
    if design.withheld in (None, *_MAY_FOLLOW_FROM_SUSPECTS) and suspect_places(record):
        return _unless_swayed(design, request, record, peaks)
    return design


def _unless_swayed(design: Design, request: Request, record: Record, peaks: Peaks | None) -> Design:
    """No value is recommended if it turns on values that look wrong."""
    rest, neighbours = without_suspects(record), request.neighbours
    details: dict[str, Any] = {"with": design.estimate}
    with suppress(InputError):  # if the rest give no estimate, it turns on them all the more
        if design.method == "pooled" and isinstance(neighbours, Pooled):
            neighbours = pooled_with(neighbours, rest)
        peaks = peaks and as_many_peaks(peaks, rest)
        other = _design_of_record(replace(request, tide=None, neighbours=neighbours), rest, peaks)
        if is_unswayed(design, other):
            return design
        details |= {"without": other.estimate, "se": other.se}
    design = amended(design, caveats=tuple(x for x in design.caveats if x.code != design.withheld))
    return withholding(design, Caveat("suspects", details | {"places": suspect_places(record)}))


def _design_of_record(request: Request, record: Record, peaks: Peaks | None) -> Design:
    """Choose the method and the conditions, and return the design that leads."""
    leader = choose_leader(request, record)
    site = Site(request, record, peaks or _peaks_by_default(request, record), bool(leader))
    present, change = in_present_conditions(site)
    pooled = None
    if leader and present.trend and "neighbours" in leader.sources:
        family = request.specification.distribution
        pooled = as_pooled(record, request.neighbours, request.pooling, family)
        pooled = pooled_in_base_year(pooled, record, present.trend)
        leader = index_flood_of(pooled)
    own = fitted_estimate(present.fit)
    parts: dict[str, Any] = {"caveats": [*_of_neighbours(site, leader), *caveats_of_change(change)]}
    if site.problem.prior and not (
        leader or site.as_gauged.fit.estimator.uses_kind or request.is_named
    ):
        parts["reason"] = "no-posterior"
    base_year = present.trend.year if present.trend else record.reference_year
    found = tide_if_higher(request, record, leader.with_at_site(own) if leader else own)
    if found.at_site:  # the site's own level with no change is no measure of another method's
        change = replace(change, unchanged=None)
    design = _design(request, record, found, change=change, base_year=base_year, **parts)
    # A change that only the engineer or the tide brought in applies to every method.
    is_apart = present.fit.estimator.fits_trend and not request.tide and request.change.rate is None
    step_year = present.trend.step_year if present.trend and change.is_of_later_years else None
    gauged = (step_year and site.since(step_year)) or site  # the years that the design rests on
    compared = gauged.as_gauged if is_apart else present
    design = with_basis(
        design, Basis(present.record, present.peaks, compared.fit, compared.record, pooled)
    )
    return unless_unsound(design, in_base_year(record, change.trend) if change.trend else record)


def _peaks_by_default(request: Request, record: Record) -> Peaks | None:
    """Annual maxima serve unless they are too few, or a period is a year or less."""
    asked = request.specification
    if asked.by_recurrence:
        return peaks_within_a_year(record, min(request.periods), asked.method, asked.distribution)
    is_plain = not (
        asked.distribution or asked.low_outliers or record.has_own_evidence or record.largest > 1
    )
    if is_short_series(record) and is_plain and fits_peaks(asked.method):
        return find_peaks(record)
    return None


def _of_neighbours(site: Site, leader: Estimate | None) -> list[Caveat]:
    """A caveat if nothing uses the neighbours, or the way of pooling."""
    if site.request.neighbours is None:
        return [] if site.request.pooling is None else [Caveat("pooling-unused")]
    is_used = (leader and "neighbours" in leader.sources) or not site.obstacle_to_neighbours
    return [] if is_used else [Caveat("neighbours-unused", {"why": site.obstacle_to_neighbours})]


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
    elif reference.n < FEWEST_VALUES and not request.specification.by_recurrence:
        raise RecordError(
            f"{name_of(reference)} has {reference.n} whole years, and its annual maxima need "
            f"{FEWEST_VALUES}. Use its peaks with --threshold 3/year, or supply a longer one."
        )
    design = _design_of_record(request, reference, peaks)
    transfer = Transfer(site, reference, design, overlap, given.unit)
    if site.n < FEWEST_VALUES:
        return transfer
    return transfer.with_at_site(estimate_of(estimate(site, kind=reference.kind, trend=False)))


def _with_evidence(
    data: RecordLike | Peaks, kind: KindName | None, history: Any, minima: bool
) -> tuple[Record, Peaks | None]:
    """The record with what the arguments add to it, and its peaks if those were given."""
    record = subject_of(data) if isinstance(data, Peaks) else as_record(data)
    if record is None:
        raise InputError("These peaks have lost their record. Call find_peaks again.")
    record = record if kind is None else replace(record, kind=kind)
    if minima and not (record.history or isinstance(data, Peaks)):
        record = replace(record, minima=True)
    record = record if history is None else add_history(record, history)
    if not isinstance(data, Peaks):
        return record, None
    if history is None:
        return record, replace(data, kind=record.kind)
    return record, find_peaks(record, data.threshold, window=data.window / DAY)

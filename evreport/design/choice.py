"""Which way of estimating gives the level that a report leads with."""

from dataclasses import dataclass, replace
from typing import Any

from evreport.core.errors import InputError
from evreport.core.options import PoolingWay
from evreport.design.pooling import index_flood
from evreport.estimates.interface import Estimate
from evreport.models.estimators import MethodName, estimator_type
from evreport.models.fit import has_true_zero
from evreport.models.specification import Specification, named_method
from evreport.records.record import Record
from evreport.tide.analysis import Tide, joint_probability_of

DEFAULT_METHOD: MethodName = "combined"


@dataclass(frozen=True, kw_only=True)
class Request:
    """What `estimate` is asked. Unless the method `is_named`, the specification has the default."""

    specification: Specification
    is_named: bool
    periods: list[float]  # the design's comes first
    confidence_level: float
    neighbours: Any
    pooling: PoolingWay | None
    tide: Tide | None


def choose_specification(request: Request, record: Record) -> Specification:
    """The specification of the record's own fit. A plain low flow follows US practice."""
    asked = request.specification
    is_low_flow = record.minima and record.kind == "flow" and has_true_zero(record)
    is_plain = not (request.is_named or asked.trend) and asked.distribution in (None, "lp3")
    is_alone = request.neighbours is None and record.largest == 1 and not record.has_own_evidence
    return replace(asked, method="moments") if is_low_flow and is_plain and is_alone else asked


def choose_leader(request: Request, record: Record) -> Estimate | None:
    """The estimate that leads in place of the record's own fit, if any does.

    The tide leads unless it may run low, or there is evidence that it could not use. Stating a way
    of pooling names the index flood.
    """
    asked = request.specification
    leader: Estimate | None = None
    if request.tide and not request.tide.may_run_low and not record.has_own_evidence:
        leader = joint_probability_of(request.tide)
    elif request.pooling is not None and request.neighbours is not None and not request.is_named:
        leader = index_flood(record, request.neighbours, request.pooling, asked.distribution)
    if leader and asked.trend:
        raise InputError(
            f"The {leader.method} level has no trend. Give --method combined, or leave out --trend."
        )
    if leader and asked.by_recurrence:
        raise InputError(
            f"The {leader.method} level has no return period of a year or less. Remove it."
        )
    return leader


def tide_if_higher(request: Request, record: Record, found: Estimate) -> Estimate:
    """A method that tends to run low, and yet gives the higher level, shows the other to be low."""
    tide, period = request.tide, request.periods[0]
    if not tide or record.has_own_evidence or request.specification.by_recurrence:
        return found
    level = found.return_level(period, request.confidence_level)
    if tide.return_level(period).estimate <= level.estimate:
        return found
    return joint_probability_of(tide).with_at_site(found.at_site or found)


def follows_bulletin(method: MethodName | None) -> bool:
    """Whether the method takes Bulletin 17C's choice of years, and extends a record by MOVE.3."""
    return estimator_type(method or DEFAULT_METHOD).follows_bulletin


def takes_peaks_beside_tide(method: MethodName | None) -> bool:
    """Whether the method can fit peaks, which the record's own estimate uses beside the tide's."""
    return estimator_type(method or DEFAULT_METHOD).fits_peaks


def takes_agency_history(method: MethodName | None, has_prior: bool) -> bool:
    """Whether a history that comes only from an agency's codes is kept when a trend is removed."""
    return estimator_type(named_method(method, has_prior) or DEFAULT_METHOD).uses_all_sources

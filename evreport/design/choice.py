"""Which way of estimating gives the level that a report leads with."""

import math
from dataclasses import dataclass, replace
from typing import Any

from evreport.core.durations import Duration
from evreport.core.errors import InputError
from evreport.core.options import PoolingWay, check_change
from evreport.design.pooling import as_pooled
from evreport.estimates.interface import Estimate
from evreport.models.distributions import DistributionName, distribution_named
from evreport.models.estimators import MethodName, estimator_type
from evreport.models.fit import is_of_low_flows
from evreport.models.peaks import Peaks, find_peaks
from evreport.models.specification import Specification
from evreport.pooling.analysis import index_flood_of
from evreport.records.record import FEWEST_VALUES, Record
from evreport.tide.analysis import Tide, joint_probability_of

DEFAULT_METHOD: MethodName = "combined"
USUAL_PEAKS_A_YEAR = 3


@dataclass(frozen=True, kw_only=True)
class ChangeRequest:
    """What the engineer says of change. A `trend` of None leaves it to the default rule."""

    trend: bool | None = None
    step_year: int | None = None
    base_year: int | None = None
    rate: float | str | None = None

    def __post_init__(self) -> None:
        check_change(self.trend, self.step_year, self.base_year, self.rate)

    @property
    def is_stated(self) -> bool:
        stated = self.step_year, self.base_year, self.rate
        return bool(self.trend) or any(each is not None for each in stated)


@dataclass(frozen=True, kw_only=True)
class Request:
    """What `estimate` is asked. Unless the method `is_named`, the specification has the default."""

    specification: Specification
    is_named: bool
    periods: list[float]  # the design's comes first
    confidence_level: float
    change: ChangeRequest
    neighbours: Any
    pooling: PoolingWay | None
    tide: Tide | None


def choose_specification(request: Request, record: Record) -> Specification:
    """The specification of the record's own fit. A plain low flow follows US practice."""
    asked = request.specification
    is_low_flow = is_of_low_flows(record)
    is_plain = not request.is_named and asked.distribution in (None, "lp3")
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
        leader = joint_probability_of(request.tide, asked.by_recurrence)
    elif request.pooling is not None and request.neighbours is not None and not request.is_named:
        if asked.by_recurrence:
            raise InputError(
                "The index flood has no return period of a year or less. Leave out --pooling, or "
                "ask only for longer periods."
            )
        leader = index_flood_of(
            as_pooled(record, request.neighbours, request.pooling, asked.distribution)
        )
    return leader


def is_short_series(record: Record) -> bool:
    """Whether it is a series of maxima with too few whole years to be fitted by those."""
    whole_years = record.n - len(record.part_years)
    return record.series is not None and not record.minima and whole_years < FEWEST_VALUES


def peaks_within_a_year(
    record: Record,
    shortest: float,
    method: MethodName | None,
    distribution: DistributionName | None,
    window: Duration = "3d",
) -> Peaks:
    """For a return period of a year or less. At least twice as many come as pass its level."""
    need = "A return period of a year or less needs the peaks of a daily or finer series"
    remedy = "ask only for periods above a year"
    if record.series is None or record.minima:
        has = "is of minima" if record.minima else "has one value a year"
        raise InputError(f"{need}, and this record {has}. {remedy.capitalize()}.")
    of_annual_values = {
        f"--method {method}": not fits_peaks(method),
        f"--distribution {distribution}": (
            distribution and not distribution_named(distribution).of_peaks
        ),
        "--largest": record.largest > 1,
        "--censor-below": record.censor_below is not None,
        "--extend-from": record.extension,
    }
    if given := " and ".join(flag for flag, is_given in of_annual_values.items() if is_given):
        raise InputError(f"{need}, which cannot go with {given}. Leave that out, or {remedy}.")
    rate = max(USUAL_PEAKS_A_YEAR, math.ceil(2 / shortest))
    try:
        return find_peaks(record, f"{rate}/year", window=window)
    except InputError as error:
        reason = error.args[0].split(". ")[0]  # its own advice is for a threshold that was given
        raise InputError(
            f"The {shortest:g}-year level needs {rate} peaks a year. {reason}. Ask only for longer "
            "return periods."
        ) from None


def tide_if_higher(request: Request, record: Record, found: Estimate) -> Estimate:
    """A method that tends to run low, and yet gives the higher level, shows the other to be low."""
    tide, period = request.tide, request.periods[0]
    if not tide or record.has_own_evidence:
        return found
    level = found.return_level(period, request.confidence_level)
    joint = joint_probability_of(tide, request.specification.by_recurrence)
    if joint.return_level(period, request.confidence_level).estimate <= level.estimate:
        return found
    return joint.with_at_site(found.at_site or found)


def follows_bulletin(method: MethodName | None) -> bool:
    """Whether the method takes Bulletin 17C's choice of years, and extends a record by MOVE.3."""
    return estimator_type(method or DEFAULT_METHOD).follows_bulletin


def fits_peaks(method: MethodName | None) -> bool:
    """Whether the method can be fitted to peaks over a threshold."""
    return estimator_type(method or DEFAULT_METHOD).fits_peaks

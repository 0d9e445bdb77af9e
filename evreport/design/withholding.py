"""When the record shows that an estimate is wrong, no value is recommended."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from evreport.campaign.transfer import Transfer
from evreport.core.errors import InputError
from evreport.core.result import Caveat
from evreport.estimates.design import Design, estimate_of, withholding
from evreport.models.fit import Fit, annual_period, is_of_events, is_of_low_flows
from evreport.models.fit_caveats import (
    conflicts_with_prior,
    faults_of_interval,
    severe_bound_passed,
)
from evreport.models.fitting import fit_model
from evreport.pooling.index_flood import IndexFlood
from evreport.records.record import Record
from evreport.tide.checks import check, signs_of_running_low
from evreport.tide.joint_probability import JointProbability

_RECENT_YEARS = 20
_LEAST_PROBABILITY = 0.001
# A rule left these years out, although their values are real and were not chosen for their size.
_LEFT_OUT_BY_RULE = ("regulated", "incomplete")
_LEAST_Z = -3  # Hosking and Wallis's measure of fit, which is negative for a heavier tail


def unless_unsound(design: Design, record: Record) -> Design:
    """The design, with its value withheld for the first reason that applies.

    The record is in the same conditions as the design.
    """
    reasons = (rule(design, record) for rule in _RULES)
    reason = next(filter(None, reasons), None)
    return withholding(design, reason) if reason else design


def _gross_step(design: Design, record: Record) -> Caveat | None:
    step = design.change and design.change.step
    return Caveat("gross-step") if step and step.is_gross else None


def _contradiction(design: Design, record: Record) -> Caveat | None:
    """Whether too many years went beyond the estimate, in the whole record or its last years."""
    others = [
        (item.year, item.value)
        for item in record.omitted
        if item.reason in _LEFT_OUT_BY_RULE and item.year is not None and item.value is not None
    ]
    gauged = np.zeros(record.n) if record.years is None else record.years
    years = np.append(gauged, [year for year, _ in others])
    values = np.append(record.values, [value for _, value in others])
    is_beyond = values < design.estimate if record.minima else values > design.estimate
    chance = -math.expm1(-1 / design.period) if design.by_recurrence else 1 / design.period
    everything = np.arange(len(values))
    recent = everything if record.years is None else np.argsort(years)[-_RECENT_YEARS:]
    for places in everything, recent:
        count = int(is_beyond[places].sum())
        if count and special.bdtrc(count - 1, len(places), chance) < _LEAST_PROBABILITY:
            details = {"period": design.period, "count": count, "years": len(places)}
            details["left_out"] = int(is_beyond[places[places >= record.n]].sum())
            return Caveat("contradicted", details | {"is_recent": places is not everything})
    return None


def _seldom_dry(design: Design, record: Record) -> Caveat | None:
    """Unless the river is dry that often, a zero says only that the fit passes below it."""
    dry = int(np.sum(record.values == 0))
    if _is_no_flow(design, record) and design.period * dry < record.n:
        return Caveat("seldom-dry", {"period": design.period, "count": dry, "years": record.n})
    return None


def _is_no_flow(design: Design, record: Record) -> bool:
    return is_of_low_flows(record) and design.estimate <= 0


def _faulty_data(design: Design, record: Record) -> Caveat | None:
    return record.fault


def _open_interval(design: Design, record: Record) -> Caveat | None:
    """A missing limit on the mild side does not bear on a design."""
    is_open = not math.isfinite(design.lower if record.minima else design.upper)
    return Caveat("open-interval", {"period": design.period}) if is_open else None


def _invalid_interval(design: Design, record: Record) -> Caveat | None:
    return next(iter(faults_of_interval(design.fit)), None) if design.curve else None


def _light_tail(design: Design, record: Record) -> Caveat | None:
    """Whether the data rule out so light a tail, and the design value depends on that tail."""
    found = estimate_of(design)
    if design.period < found.years / 2 or _is_no_flow(design, record):
        return None
    if design.curve and (bound := severe_bound_passed(design.fit)) is not None:
        return Caveat("outside-support", {"bound": bound})
    prior = design.fit.prior if design.curve else None
    if prior and prior.source != "stated" and conflicts_with_prior(design.fit).get("shape"):
        return Caveat("prior-conflict", {"on": "shape", "is_above": True})
    if isinstance(found, IndexFlood) and found.misfit and found.misfit.z < _LEAST_Z:
        return Caveat("family-rejected", found.misfit._asdict())
    return None


def _unsound_tide(design: Design, record: Record) -> Caveat | None:
    if not isinstance(found := estimate_of(design), JointProbability):
        return None
    return next(iter(signs_of_running_low(check(found, design.period), design)), None)


def _unsound_transfer(design: Design, record: Record) -> Caveat | None:
    if not isinstance(found := estimate_of(design), Transfer):
        return None
    if found.design.withheld:
        return Caveat("reference-withheld")
    if found.overlap.misses_storms:
        return Caveat("storms-missed", {"share": found.overlap.storm_share})
    return Caveat("transfer-drifts", {"rises": True}) if found.overlap.drift > 0 else None


def _milder_than_combined(design: Design, record: Record) -> Caveat | None:
    """Whether this estimate and a more severe combined one each lie outside the other's interval.

    The combined one has the annual values and any history, in the same conditions.
    """
    if is_of_low_flows(record) or (design.curve and not _is_comparable(design.fit)):
        return None
    period = annual_period(design.fit, design.period) if design.curve else design.period
    try:
        fit = fit_model(replace(record, largest=1), method="combined")
        usual = fit.return_level(period, confidence_level=0.95)
    except InputError:  # as with too few whole years
        return None
    own = design.return_level(design.period, confidence_level=0.95)
    mild, severe = (usual, own) if record.minima else (own, usual)
    if mild.upper < severe.estimate and mild.estimate < severe.lower:
        return Caveat("milder-than-combined", {"period": design.period, "level": usual.estimate})
    return None


def _is_comparable(fit: Fit) -> bool:
    """Not if it is the combined estimate itself, or has a prior or a skew which that lacks."""
    is_combined = fit.estimator.uses_kind and fit.distribution == "gev" and not is_of_events(fit)
    is_stated = fit.prior and (fit.prior.source == "stated" or fit.prior.level)
    return not (is_combined or is_stated or fit.regional_skew)


_RULES = (
    _faulty_data,
    _unsound_transfer,
    _gross_step,
    _contradiction,
    _seldom_dry,
    _open_interval,
    _invalid_interval,
    _light_tail,
    _unsound_tide,
    _milder_than_combined,
)

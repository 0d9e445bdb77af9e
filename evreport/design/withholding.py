"""When the record shows that an estimate is wrong, no value is recommended."""

import math

import numpy as np
from scipy import special

from evreport.core.result import Caveat
from evreport.estimates.design import Design, withholding
from evreport.records.record import Record

_RECENT_YEARS = 20
_LEAST_PROBABILITY = 0.001
# A rule left these years out, although their values are real and were not chosen for their size.
_LEFT_OUT_BY_RULE = ("regulated", "incomplete")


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


def _faulty_data(design: Design, record: Record) -> Caveat | None:
    return record.fault


_RULES = (_faulty_data, _gross_step, _contradiction)

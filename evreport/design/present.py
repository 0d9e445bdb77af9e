"""The level for present conditions, beside a design that assumes a clear change away."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from evreport.core.errors import InputError
from evreport.core.result import keeps_subject
from evreport.design.estimation import estimate
from evreport.estimates.change import PresentLevel
from evreport.estimates.design import Design
from evreport.models.fit import annual_period
from evreport.records.record import Record
from evreport.trend.screening import clear_trend
from evreport.trend.steps import find_step


@keeps_subject
def present_level(record: Record, design: Design, neighbours: Any = None) -> PresentLevel | None:
    """The default estimate, where a design assumes no change although one is clear and adverse.

    Otherwise it is None. Any `neighbours` are as `estimate` takes them.

    >>> venice = example("venice")
    >>> present = present_level(venice, estimate(venice, method="mle"))
    >>> present.year, round(present.estimate, -1)
    (2024, 220.0)
    """
    was_considered = design.base_year is not None or (design.change and design.change.easing)
    if was_considered or not (find_step(record) or clear_trend(record)):
        return None
    period = annual_period(design.fit, design.period) if design.curve else design.period
    with suppress(InputError):
        default = estimate(
            replace(record, largest=1),
            neighbours=neighbours,
            return_period=period,
            confidence_level=design.confidence_level,
        )
        if default.base_year is not None and _is_adverse(default, record):
            level = default.return_level(period)
            return PresentLevel(
                default.base_year, design.period, level.estimate, level.se, "combined", level
            )
    return None


def _is_adverse(default: Design, record: Record) -> bool:
    """A fall of the sea is no reason to doubt a design that takes no credit for it."""
    trend = default.change.trend if default.change else None
    return trend is not None and (trend.changes(trend.years).mean() > 0) == record.minima

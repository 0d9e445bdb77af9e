"""Symmetric limits, for an agency's method that has them."""

from dataclasses import dataclass

from evreport.core.errors import InputError
from evreport.core.types import Floats
from evreport.models.intervals.levels import Interval, ReturnLevel, normal_quantile
from evreport.models.model import Model, standard_error


@dataclass(frozen=True)
class NormalIntervals:
    model: Model
    covariance: Floats

    def level(
        self, period: float, confidence_level: float, interval: Interval | None = None
    ) -> ReturnLevel:
        if interval not in (None, "delta"):
            raise InputError("A fit by this method has only the delta interval.")
        level, fitted = self.model.level(period), self.model.parameters
        estimate, se = float(level(fitted)), float(standard_error(level, fitted, self.covariance))
        reach = normal_quantile(confidence_level) * se
        limits = estimate - reach, estimate + reach
        return ReturnLevel(period, estimate, se, *limits, "delta", confidence_level)

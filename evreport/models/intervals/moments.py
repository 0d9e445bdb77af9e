"""PeakFQ's limits, for a fit by expected moments."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.errors import InputError
from evreport.core.types import Floats
from evreport.models.intervals.levels import Interval, ReturnLevel
from evreport.models.model import Model
from evreport.models.moments.precision import Precision, quantiles


@dataclass(frozen=True)
class MomentIntervals:
    model: Model
    precision: Precision

    def level(
        self, period: float, confidence_level: float, interval: Interval | None = None
    ) -> ReturnLevel:
        if interval not in (None, "ema"):
            raise InputError("A fit by this method has only Bulletin 17C's interval.")
        precision, chance = self.precision, 1 / period
        logs = [*quantiles(precision.moments, chance), *precision.limits(chance, confidence_level)]
        with np.errstate(over="ignore"):
            estimate, lower, upper = (10 ** np.array(logs)).tolist()
        se = estimate * float(relative_error(precision.variance(chance))[0])
        return ReturnLevel(period, estimate, se, lower, upper, "ema", confidence_level)


def relative_error(variance: ArrayLike) -> Floats:
    """A flow's standard error as a share of it, from the variance of its common logarithm."""
    return np.sqrt(np.expm1(np.minimum(math.log(10) ** 2 * np.asarray(variance), 100)))

"""Limits from the likelihood: adjusted, profile, or by the delta method."""

import math
from contextlib import suppress
from dataclasses import dataclass

from evreport.core.errors import InputError
from evreport.core.options import check_confidence_level
from evreport.core.types import Floats
from evreport.models.intervals.levels import Interval, ReturnLevel, normal_quantile
from evreport.models.likelihood.adjusted import AdjustedRoot, fraser_reid_wu
from evreport.models.likelihood.profile import Profile, Undefined
from evreport.models.model import Model, standard_error


@dataclass(frozen=True)
class LikelihoodIntervals:
    model: Model
    covariance: Floats

    def level(
        self, period: float, confidence_level: float, interval: Interval | None = None
    ) -> ReturnLevel:
        model = self.model
        try:
            profile = model.level_profile(period)
        except Undefined:  # as for a dry river's far levels, which the record does not bound
            level = model.level(period)
            error = float(standard_error(level, model.parameters, self.covariance))
            unbounded = (error, -math.inf, math.inf)
            return ReturnLevel(
                period, float(level(model.parameters)), *unbounded, "profile", confidence_level
            )
        limits, used = likelihood_limits(profile, confidence_level, interval or "adjusted")
        lower, upper = sorted(model.to_record(limits).tolist())
        estimate, se = float(model.to_record(profile.estimate)), abs(model.unit) * profile.se
        if model.distribution.of_logarithms:
            se *= estimate * math.log(10)
        return ReturnLevel(period, estimate, se, lower, upper, used, confidence_level)


def likelihood_limits(
    profile: Profile, confidence_level: float, interval: Interval
) -> tuple[list[float], Interval]:
    """The limits, and their method: the profile's wherever the adjusted ones are undefined."""
    z = normal_quantile(check_confidence_level(confidence_level))
    if interval not in ("adjusted", "profile", "delta"):
        raise InputError(f"The interval must be adjusted, profile or delta, not {interval!r}.")
    if interval == "delta":
        return [profile.estimate - side * profile.se for side in (z, -z)], "delta"
    regular = profile.likelihood.distribution.is_regular(profile.best.prediction.shape)
    if interval == "adjusted" and regular and profile.likelihood.is_adjustable:
        with suppress(Undefined):
            root = AdjustedRoot(profile, fraser_reid_wu)
            lower, upper = root.limit(z), root.limit(-z)
            if lower < profile.estimate < upper:
                return [lower, upper], "adjusted"
    return [profile.limit(z), profile.limit(-z)], "profile"

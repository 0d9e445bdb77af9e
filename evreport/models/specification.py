"""What is asked of a fit, apart from the data and from the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from evreport.core.errors import InputError
from evreport.core.options import LowOutlierTest, SkewWeighting
from evreport.models.distributions import DistributionName
from evreport.models.estimators import MethodName, estimator_type
from evreport.models.posterior.priors import Prior
from evreport.models.trend import FittedTrend


@dataclass(frozen=True, kw_only=True)
class Specification:
    """The choices that define a fit to any series. Most are as fit_model describes them.

    Choices that cannot go together are refused here, and those that do not suit the data when
    the problem is prepared.
    """

    method: MethodName
    distribution: DistributionName | None = None
    minima: bool = False
    shape_prior: str | Sequence[float] | None = None
    level_prior: str | Sequence[float] | None = None
    neighbours_prior: Prior | None = None
    regional_skew: str | Sequence[float] | None = None
    skew_weighting: SkewWeighting | None = None
    low_outliers: LowOutlierTest | None = None
    moved_by: FittedTrend | None = None  # the change by which the data were moved to its base year
    power: float = 1.0  # of the gauged likelihood, for years that depend on each other
    by_recurrence: bool = False  # for peaks: a return period is the mean time between them

    def __post_init__(self) -> None:
        estimator, weighting = estimator_type(self.method), self.skew_weighting
        if self.low_outliers not in (None, *get_args(LowOutlierTest)):
            raise InputError(
                f"The test of low outliers is mgbt or none, not {self.low_outliers!r}."
            )
        has_prior = self.shape_prior is not None or self.level_prior is not None
        if has_prior and estimator.intervals != "posterior":
            raise InputError(f"The method {self.method} takes no prior. Give --method bayes.")
        if weighting not in (None, *get_args(SkewWeighting)):
            raise InputError(
                f"The weighting is one of {get_args(SkewWeighting)}, not {weighting!r}."
            )
        if (self.regional_skew is not None or weighting) and not estimator.follows_bulletin:
            raise InputError(
                "A regional skew is weighted by --method ema. Give that, or give the skew to the "
                "posterior with --distribution lp3 --shape-prior SKEW,SE."
            )


def named_method(method: MethodName | None, has_prior: bool) -> MethodName | None:
    """The method that the user has named, if any. Stating a prior names "bayes"."""
    return method or ("bayes" if has_prior else None)

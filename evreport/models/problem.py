"""An estimation problem: the data and the model, checked and ready to be fitted."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from evreport.core.errors import FitError, InputError
from evreport.core.result import Caveat
from evreport.core.types import Floats, Matrix
from evreport.models.distributions import DistributionName
from evreport.models.dry_model import DryModel
from evreport.models.estimators import MethodName, estimator_for
from evreport.models.estimators.interface import Estimator
from evreport.models.largest_model import LargestModel
from evreport.models.model import Model, in_own_scale
from evreport.models.moments.analysis import Analysis
from evreport.models.moments.outliers import LowOutliers
from evreport.models.moments.skew import RegionalSkew
from evreport.models.peaks_model import PeaksModel
from evreport.models.posterior.draws import Posterior, draw_posterior
from evreport.models.posterior.priors import Prior
from evreport.models.specification import Specification
from evreport.models.trend import FittedTrend, LinearTrend
from evreport.records.evidence import evidence_of
from evreport.records.kinds import KindName
from evreport.records.record import Span


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """All that determines a fit. Fit describes the fields that the two share."""

    distribution: DistributionName
    method: MethodName
    minima: bool
    values: Floats
    years: float
    unit: str | None
    kind: KindName
    history: tuple[Span, ...] = ()
    censor_below: float | None = None
    censors_small_floods: bool = False
    low_outliers: LowOutliers | None = None
    prior: Prior | None = None
    regional_skew: RegionalSkew | None = None
    ranked: Matrix | None = None
    trend: LinearTrend | None = None
    moved_by: FittedTrend | None = None
    power: float = 1.0
    reference_year: int | None = None
    by_recurrence: bool = False
    window: int | None = None
    extension_correlation: float | None = None
    filled: int = 0
    threshold: float | None = None  # of peaks
    caveats: tuple[Caveat, ...] = ()  # those known before it is fitted
    specification: Specification | None = None  # None if it was made from an earlier fit

    @property
    def estimator(self) -> Estimator:
        return estimator_for(self.distribution, self.method)

    @cached_property
    def model(self) -> Model:
        """The model in units of the values' own centre and spread, where a search starts."""
        values = in_own_scale(self.estimator.distribution, self.values)
        values = values[np.isfinite(values)]
        if not values.size or not np.ptp(values):
            raise FitError("Too few values are above zero for a fit. Supply a longer record.")
        centre = float(np.median(values)) if self.threshold is None else self.threshold
        return self.model_at(centre, float(np.mean(np.abs(values - centre))), 0.0)

    @cached_property
    def posterior(self) -> Posterior:
        if self.prior is None:
            raise InputError('This needs a posterior. Fit with method="combined" or "bayes".')
        return draw_posterior(self.model, self.prior)

    @cached_property
    def analysis(self) -> Analysis | None:
        """Bulletin 17C's analysis, if the method is expected moments."""
        if not self.estimator.follows_bulletin:
            return None
        known, was_tested = evidence_of(self.values, self.history), self.low_outliers is not None
        return Analysis(known, self.censor_below, was_tested, self.regional_skew)

    def model_at(self, loc: float, scale: float, shape: float) -> Model:
        """The model with these parameters, in units of this location and scale."""
        estimator = self.estimator
        distribution, unit = estimator.distribution, -scale if self.minima else scale

        def standard(values: Floats | float) -> Floats:
            return (in_own_scale(distribution, values) - loc) / unit

        evidence = None
        if self.history or self.censor_below is not None or self.trend:
            known = evidence_of(self.values, self.history).censored(self.censor_below)
            evidence = known.mapped(standard, is_reversed=self.minima)
        is_mirrored = self.minima and distribution.of_logarithms
        censored_at = None if self.censor_below is None else float(standard(self.censor_below))
        kind: Callable[..., Model] = PeaksModel if distribution.of_peaks else Model
        if self.ranked is not None:
            kind = partial(LargestModel, ranked=standard(self.ranked))
        values = self.values
        if estimator.sets_zeros_apart:
            values = values[values > 0]
            kind = partial(DryModel, dry_years=len(self.values) - len(values))
        return kind(
            estimator if censored_at is None else estimator.censoring(censored_at),
            values=standard(values),
            by_recurrence=self.by_recurrence,
            parameters=np.array([0.0, 1.0, -shape if is_mirrored else shape]),
            origin=loc,
            unit=unit,
            years=round(self.years),
            rate=len(self.values) / self.years,
            evidence=evidence,
            censored_at=censored_at,
            power=self.power,
            trend=self.trend
            and self.trend.standard(self.history, loc, unit, distribution.of_logarithms),
        )

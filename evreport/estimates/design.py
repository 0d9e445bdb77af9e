"""The one level that a report leads with, and why it is that one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from evreport.core.errors import FitError, InputError
from evreport.core.result import Caveat, keeps_subject
from evreport.core.types import Floats, LowerLimit, Matrix, UpperLimit
from evreport.length.assessment import LengthAssessment
from evreport.models.diagnostics.comparison import Comparison, Diagnostics, diagnose, level_caveats
from evreport.models.estimators import MethodName
from evreport.models.fit import Fit, posterior_of
from evreport.models.fitting import posterior_fit
from evreport.models.intervals.levels import ReturnLevel

Reason = Literal[
    "named", "long-enough", "too-short", "no-estimate", "no-posterior", "pooled", "tide"
]


@dataclass(frozen=True, eq=False, kw_only=True)
class Design(ReturnLevel):
    """`curve` has the leading fit and its other levels, unless another analysis gave the level.

    `predictive` is the posterior's level that is really passed once in the period. Where the
    posterior leads, `predictive_levels` has that for each of the curve's levels, and
    `parameter_limits` the limits of its location, scale and shape.
    """

    method: MethodName | Literal["pooled", "tide"]
    reason: Reason
    curve: Diagnostics | None
    predictive: float | None = None
    predictive_levels: Floats | None = None
    parameter_limits: Matrix | None = None
    effective_draws: int | None = None
    caveats: tuple[Caveat, ...] = ()

    @property
    def fit(self) -> Fit:
        if self.curve is None:
            raise InputError(f"The {self.method} level is not that of one fit to the record.")
        return self.curve.fit


@dataclass(frozen=True)
class Allowance:
    """The user's own addition to the design level for a later year, and the level with it."""

    year: int
    amount: float
    estimate: float
    lower: LowerLimit
    upper: UpperLimit

    @classmethod
    def added_to(cls, level: ReturnLevel, amount: float, year: int) -> "Allowance":
        return cls(year, amount, *(x + amount for x in (level.estimate, level.lower, level.upper)))


@keeps_subject
def choose_design(
    fit: Fit,
    length: LengthAssessment | None,
    *,
    method: MethodName | None = None,
    return_period: float = 100,
    confidence_level: float = 0.95,
) -> Design:
    """The posterior's level if the record is too short or could not be tested, or else `fit`'s.

    `method` is the one that the user named, if any. Then `fit` leads whatever the verdict.

    >>> fit = fit_gev(example("lisbon"))
    >>> choose_design(fit, assess_length(fit, single_run=True)).method
    'bayes'
    """
    reason, posterior = _reason(fit, length, method), fit if fit.prior else None
    if reason != "named":
        try:
            posterior = posterior_fit(fit)
        except FitError:
            reason = reason if reason == "long-enough" else "no-posterior"
    leader = posterior if posterior and reason != "long-enough" else fit
    curve = diagnose(leader, return_period, confidence_level)
    level = curve.level(return_period)
    return Design(
        **vars(level),
        method=leader.method,
        reason=reason,
        curve=curve,
        predictive=posterior.predictive_level(return_period) if posterior else None,
        caveats=(*leader.caveats, *level_caveats(leader, level), *_caveats(leader, reason)),
        **(_of_posterior(curve, confidence_level) if leader.prior else {}),
    )


def design_of(comparison: Comparison) -> Design:
    """For results that have none, in which the fit itself led."""
    curve = comparison.whole
    level = curve.level(comparison.return_period)
    return Design(**vars(level), method=curve.fit.method, reason="named", curve=curve)


def _reason(fit: Fit, length: LengthAssessment | None, method: MethodName | None) -> Reason:
    if method or (fit.method != "mle" and not fit.is_stand_in):
        return "named"
    if length is None or fit.is_stand_in:
        return "no-estimate"
    return "too-short" if length.verdict == "too_short" else "long-enough"


def _of_posterior(curve: Diagnostics, confidence_level: float) -> dict:
    posterior, tail = posterior_of(curve.fit), (1 - confidence_level) / 2
    drawn = posterior.model.in_record(posterior.parameters).T
    return {
        "predictive_levels": np.array([posterior.predictive_level(x.period) for x in curve.levels]),
        "parameter_limits": np.array([posterior.quantiles(x, [tail, 1 - tail]) for x in drawn]),
        "effective_draws": int(round(posterior.effective_size, -2)),
    }


def _caveats(leader: Fit, reason: Reason) -> list[Caveat]:
    if reason == "no-posterior":
        return [Caveat("no-posterior")]
    is_borrowed = reason != "named" and leader.prior and leader.prior.shape
    return [Caveat("prior-of-maxima")] if is_borrowed and leader.minima else []

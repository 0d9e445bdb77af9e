"""The design level that a report leads with, made from any estimate."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import check_confidence_level, check_return_period
from evreport.core.result import Caveat, give_subject, keeps_subject, subject_of
from evreport.core.types import Floats, LowerLimit, Matrix, UpperLimit
from evreport.estimates.bulletin17c import ExpectedMoments
from evreport.estimates.change import Change
from evreport.estimates.combined import Combined
from evreport.estimates.equivalence import equivalent_years, lowers_error, worth_of
from evreport.estimates.fitted import Fitted
from evreport.estimates.interface import Estimate, Method, Reason, Source
from evreport.estimates.low_flow import LowFlow
from evreport.models.diagnostics.comparison import Diagnostics, diagnose, extrapolation_caveats
from evreport.models.fit import (
    STANDARD_PERIODS,
    Fit,
    has_true_zero,
    is_low_flow,
    posterior_of,
    problem_of,
)
from evreport.models.fitting import by_likelihood, fitted, tested_fit
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod
from evreport.models.peaks import Peaks
from evreport.records.kinds import KINDS
from evreport.records.record import Record

Adoption = Literal["estimate", "predictive", "upper", "lower", "judgement"]


@dataclass(frozen=True)
class SourceWorth:
    """`equivalent_years` is the further gauging that would do as much as this source does.

    It is 0 unless the source `lowers_error`. `without` is the level made again without it, if any.
    """

    name: Source
    equivalent_years: float
    lowers_error: bool
    without: ReturnLevel | None


class Basis(NamedTuple):
    """The record and any peaks that a design was fitted to.

    The test of length and the other methods assume no change, so they are set beside `compared`,
    which is the design's own method on `compared_record` with the same assumption.
    """

    record: Record
    peaks: Peaks | None
    compared: Fit
    compared_record: Record
    pooled: Any = None  # the index flood, if it gives the levels from values that were moved


@dataclass(frozen=True, eq=False, kw_only=True)
class Design(ReturnLevel):
    """The design level, with the same estimate's `levels` at the usual and the asked periods.

    `adopted` is the one value to design to, and `adopted_as` says which statistic that is. It is
    None if no value is recommended, and `withheld` is then the code of the caveat that says why.
    The levels are for the conditions of `base_year`, or it is None if they allow for no `change`.
    `equivalent_years` is the gauged record that would be as precise as it is with all its
    `sources`. `predictive` is the level that is really passed once in the period. `curve` has the
    fit that gives the levels, if one does. For a posterior, `predictive_levels` go with the
    curve's levels, and `parameter_limits` are those of its location, scale and shape.
    """

    method: Method
    reason: Reason
    curve: Diagnostics | None
    predictive: float | None = None
    equivalent_years: float | None = None
    sources: tuple[SourceWorth, ...] = ()
    levels: tuple[ReturnLevel, ...] = ()
    predictive_levels: Floats | None = None
    parameter_limits: Matrix | None = None
    effective_draws: int | None = None
    caveats: tuple[Caveat, ...] = ()
    adopted: float | None = None
    adopted_as: Adoption = "estimate"
    withheld: str | None = None
    base_year: int | None = None
    change: Change | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.adopted is None and self.withheld is None:
            object.__setattr__(self, "adopted", self.estimate)

    @property
    def fit(self) -> Fit:
        if self.curve is None:
            raise InputError(f"The {self.method} level is not that of one fit to the record.")
        return self.curve.fit

    @property
    def by_recurrence(self) -> bool:
        """Whether its return periods are mean times between peaks, and not annual chances."""
        if self.curve:
            return self.curve.fit.by_recurrence
        return any(level.period <= 1 for level in self.levels)

    @property
    def is_low_flow(self) -> bool:
        """If so, its `tested_fit` is of the logarithms."""
        return bool(self.curve and is_low_flow(self.curve.fit))

    def draws_on(self, source: Source) -> bool:
        """Whether this is among its `sources`."""
        return any(each.name == source for each in self.sources)

    @cached_property
    def at_site(self) -> "Design | None":
        """The level from one fit to the record, where another kind of estimate leads."""
        if (own := self._estimate.at_site) is None:
            return None
        design = design_from(own, self.period, self.confidence_level)
        give_subject(design, subject_of(self))
        return design

    @cached_property
    def plain_fit(self) -> Fit:
        """The record's fit by the method that was named, or else by maximum likelihood."""
        fit = basis.compared if (basis := basis_of(self)) else (self.at_site or self).fit
        if fit.estimator.uses_kind:
            fit = fitted(by_likelihood(problem_of(fit)), stand_in=True)
        give_subject(fit, subject_of(self))
        return fit

    @cached_property
    def tested_fit(self) -> Fit | None:
        """The fit that the verdict is on, by maximum likelihood. None if there is no maximum."""
        fit = tested_fit(self.plain_fit)
        give_subject(fit, subject_of(self))
        return fit

    @keeps_subject
    def return_level(
        self, return_period: float = 100, *, confidence_level: float | None = None
    ) -> ReturnLevel:
        """The level at any return period, by default with the design's confidence level."""
        period = check_return_period(return_period, self.by_recurrence)
        return self._estimate.return_level(period, self._confidence(confidence_level))

    def predictive_level(self, return_period: float = 100) -> float:
        """The level really passed once in `return_period` years, allowing for its error."""
        level = self._estimate.predictive_level(
            check_return_period(return_period, self.by_recurrence)
        )
        if level is None:
            raise InputError(
                f'The method {self.method} has no predictive level. Use method="combined".'
            )
        return level

    @keeps_subject
    def return_period(self, level: float, *, confidence_level: float | None = None) -> ReturnPeriod:
        """The return period of a level. Its limits are where the levels' limits reach it."""
        return self._estimate.return_period(level, self._confidence(confidence_level))

    def _confidence(self, given: float | None) -> float:
        return self.confidence_level if given is None else check_confidence_level(given)

    @cached_property
    def _estimate(self) -> Estimate:
        """A stored design has lost its own, which only a fit can make again."""
        if self.curve is None:
            raise InputError("Stored results have only their `levels`. Call `estimate` for more.")
        return fitted_estimate(self.curve.fit)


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


def adopting(design: Design, choice: float | str, record: Record) -> Design:
    """For minima, "upper" is the limit on the severe side, which is the lower.

    A statistic below a true zero is adopted as zero, and the report says so. Where no value is
    recommended, only the engineer's own can be adopted.
    """
    if design.withheld and isinstance(choice, str):
        return design
    name = "judgement" if not isinstance(choice, str) else choice
    name = "lower" if name == "upper" and record.minima else name
    value: Any = choice if name == "judgement" else getattr(design, name)
    if value is None:
        raise InputError(
            f"The method {design.method} has no predictive level to adopt. Give --adopt estimate, "
            "upper or a value, or use --method combined."
        )
    if not np.isfinite(value):
        raise InputError(
            f"The interval has no {name} limit to adopt. Give --adopt estimate or a value, or use "
            "--method combined."
        )
    if value < 0 and has_true_zero(record):
        if name == "judgement":
            raise InputError(f"A {KINDS[record.kind].noun} cannot be {value:g}. Correct --adopt.")
        value = 0.0
    return amended(design, adopted=float(value), adopted_as=name, withheld=None)


def withholding(design: Design, reason: Caveat) -> Design:
    """The design with no recommended value. The caveat says why, and what would settle it."""
    others = (each for each in design.caveats if each.code != reason.code)
    return amended(design, adopted=None, withheld=reason.code, caveats=(reason, *others))


def amended(design: Design, **changes: Any) -> Design:
    """As dataclasses.replace, but it keeps the estimate and the record behind the design."""
    twin = copy(design)
    vars(twin).update(changes)
    give_subject(twin, subject_of(design))
    return twin


def with_basis(design: Design, basis: Basis) -> Design:
    return amended(design, _basis=basis)


def basis_of(design: Design) -> Basis | None:
    """None for a campaign, and for a design that was stored."""
    return vars(design).get("_basis")


def estimate_of(design: Design) -> Estimate:
    return design._estimate


def fitted_estimate(fit: Fit) -> Fitted:
    """The fit as an Estimate. It is cached with the fit, since it keeps its own comparisons."""
    estimator, kind = fit.estimator, Fitted
    if estimator.sets_zeros_apart:
        kind = LowFlow
    elif estimator.follows_bulletin:
        kind = ExpectedMoments
    elif estimator.uses_kind:
        kind = Combined
    return vars(fit).setdefault("_estimate", kind(fit))


def design_from(
    estimate: Estimate,
    period: float,
    confidence_level: float,
    other_periods: Sequence[float] = (),
    **changes: Any,
) -> Design:
    """`changes` replace its fields, except that `caveats` join its own."""
    level, fit = estimate.return_level(period, confidence_level), estimate.fit
    curve = diagnose(fit, period, confidence_level, other_periods) if fit else None
    periods = sorted({1.3, *map(float, STANDARD_PERIODS), period, *other_periods})
    levels = (
        curve.levels
        if curve
        else [
            estimate.return_level(x, confidence_level) for x in filter(estimate.tabulates, periods)
        ]
    )
    parts: dict[str, Any] = {
        "method": estimate.method,
        "reason": estimate.reason,
        "curve": curve,
        "levels": tuple(levels),
        "predictive": estimate.predictive_level(period),
        "equivalent_years": equivalent_years(estimate, period),
        "sources": tuple(source_worth(estimate, each, level) for each in estimate.sources),
        "caveats": (
            *estimate.caveats(level),
            *_beyond(estimate, period, other_periods),
            *changes.pop("caveats", ()),
        ),
    }
    if curve and curve.fit.prior:
        parts |= _of_posterior(curve, confidence_level)
    design = Design(**vars(level), **parts | changes)
    vars(design)["_estimate"] = estimate
    return design


def _beyond(estimate: Estimate, period: float, others: Sequence[float]) -> tuple[Caveat, ...]:
    """For the rarest of the other periods, unless the design's own is already far beyond."""
    fit = estimate.fit or (estimate.at_site and estimate.at_site.fit)
    if (
        not fit
        or "reference" in estimate.sources  # whose own design says so
        or max(others, default=0) <= period
        or (estimate.fit and extrapolation_caveats(fit, period))
    ):
        return ()
    return extrapolation_caveats(fit, max(others))


def source_worth(estimate: Estimate, source: Source, level: ReturnLevel) -> SourceWorth:
    other, period = estimate.without(source), level.period
    return SourceWorth(
        source,
        worth_of(estimate, source, period),
        lowers_error(estimate, source, period),
        other.return_level(period, level.confidence_level) if other else None,
    )


def _of_posterior(curve: Diagnostics, confidence_level: float) -> dict:
    posterior, tail = posterior_of(curve.fit), (1 - confidence_level) / 2
    drawn = posterior.model.in_record(posterior.parameters).T
    return {
        "predictive_levels": np.array([curve.fit.predictive_level(x.period) for x in curve.levels]),
        "parameter_limits": np.array([posterior.quantiles(x, [tail, 1 - tail]) for x in drawn]),
        "effective_draws": int(round(posterior.effective_size, -2)),
    }

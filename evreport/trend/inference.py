"""Tests and confidence limits for one parameter of a fitted regression."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from evreport.core.errors import InputError
from evreport.core.options import check_confidence_level, check_return_period
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, LowerLimit, UpperLimit
from evreport.models.distributions.growth import gumbel_variate, reduce
from evreport.models.intervals.levels import Interval, ReturnLevel, normal_quantile
from evreport.models.intervals.likelihood import likelihood_limits
from evreport.models.likelihood.adjusted import AdjustedRoot, fraser_reid_wu
from evreport.models.likelihood.profile import Profile, Undefined
from evreport.models.likelihood.surface import Point
from evreport.trend import adjustments
from evreport.trend.model import Regression
from evreport.trend.submodels import Linear

Alternative = Literal["two-sided", "greater", "less"]
STATISTICS = ("R", "FRW", "BN", "DM", "Skovgaard", "Severini")
AS_PRINTED = ("DM_printed", "Skovgaard_printed")


@dataclass(frozen=True)
class ParameterTest(Result):
    """Each statistic is standard normal under the null. `undefined` says why any is absent.

    `p_value` comes from the statistic named in `method`: FRW, or R where that is undefined.
    """

    parameter: str
    null: float
    alternative: Alternative
    method: str
    p_value: float
    statistics: dict[str, float]
    p_values: dict[str, float]
    undefined: dict[str, str]


@dataclass(frozen=True)
class Limits(Result):
    """A limit is infinite where it was not asked for or, as `not_found` then says, has no value."""

    parameter: str
    estimate: float
    lower: LowerLimit
    upper: UpperLimit
    statistic: str
    not_found: dict[str, str]


@dataclass(frozen=True, eq=False)
class RegressionFit(Result):
    """`se` is from the observed information; the paper's `se_expected` exists for the Gumbel."""

    distribution: str
    n: int
    estimates: dict[str, float]
    se: dict[str, float]
    se_expected: dict[str, float] | None
    log_likelihood: float
    residuals: Floats  # standard Gumbel if the model is right
    caveats: tuple[Caveat, ...]
    _model: Regression = field(repr=False)
    _best: Point = field(repr=False)

    def test(
        self,
        parameter: str,
        *,
        null: float = 0.0,
        alternative: Alternative = "two-sided",
        as_printed: bool = False,
    ) -> ParameterTest:
        """Test one parameter. `as_printed` adds two variants that give the paper's own numbers."""
        _check_alternative(alternative)
        profile = self._profile(parameter)
        try:
            profile = self._at_highest(profile, null)
        except Undefined as error:
            raise InputError(f"{parameter} = {null:g} cannot be tested: {error}.") from error
        statistics, undefined = {}, {}
        for name in STATISTICS + AS_PRINTED * as_printed:
            try:
                statistics[name] = self._statistic(name, profile)(null)
            except Undefined as error:
                undefined[name] = str(error)
        p_values = {name: p_value(z, alternative) for name, z in statistics.items()}
        method = "FRW" if "FRW" in statistics else "R"
        return ParameterTest(
            parameter, null, alternative, method, p_values[method], statistics, p_values, undefined
        )

    def limits(
        self,
        parameter: str,
        *,
        confidence_level: float = 0.95,
        alternative: Alternative = "two-sided",
        statistic: str = "FRW",
    ) -> Limits:
        """Invert a statistic. "greater" gives only a lower limit, and "less" only an upper one."""
        _check_alternative(alternative)
        if statistic not in STATISTICS:
            raise InputError(f"The statistic must be one of {STATISTICS}, not {statistic!r}.")
        level = check_confidence_level(confidence_level)
        z = normal_quantile(level if alternative == "two-sided" else 2 * level - 1)
        profile, found, not_found = self._profile(parameter), {}, {}
        for side, target, unwanted in (("lower", z, "less"), ("upper", -z, "greater")):
            if alternative != unwanted:
                try:
                    function = self._statistic(statistic, profile)
                    found[side] = profile.solve(function, target, may_turn=statistic == "R")
                except Undefined as error:
                    not_found[side] = str(error)
        lower, upper = found.get("lower", -math.inf), found.get("upper", math.inf)
        return Limits(parameter, profile.estimate, lower, upper, statistic, not_found)

    def return_level(
        self,
        return_period: float = 100,
        *,
        at: Mapping[str, Any],
        confidence_level: float = 0.95,
        interval: Interval = "adjusted",
    ) -> ReturnLevel:
        """The level exceeded with probability 1 / `return_period` when the covariates are `at`."""
        period = check_return_period(return_period)
        profile = self._model.level_profile(self._best, float(gumbel_variate(period)), at)
        limits, used = likelihood_limits(profile, confidence_level, interval)
        lower, upper = sorted(self._model.sign * limit for limit in limits)
        estimate = self._model.sign * profile.estimate
        return ReturnLevel(period, estimate, profile.se, lower, upper, used, confidence_level)

    def _profile(self, parameter: str) -> Profile:
        names = self._model.names
        if parameter not in names:
            raise InputError(f"There is no parameter {parameter!r}. Use one of {', '.join(names)}.")
        return Profile(self._model.likelihood, self._best, names.index(parameter))

    def _at_highest(self, profile: Profile, null: float) -> Profile:
        """A restricted maximum above the unrestricted one shows that that was only a local one."""
        point = profile.restricted(null)
        if point.log_likelihood <= profile.best.log_likelihood + 1e-9:
            return profile
        best = profile.likelihood.maximise(point.theta)
        if best is None:
            raise Undefined("the likelihood is higher there than at the estimate, and has no top")
        return Profile(profile.likelihood, best, profile.index)

    def _statistic(self, name: str, profile: Profile) -> Callable[[float], float]:
        model = self._model
        if name == "R":
            return profile.signed_root
        if name == "FRW":
            return AdjustedRoot(profile, fraser_reid_wu)
        if model.distribution != "gumbel":
            raise Undefined("not applicable: it is derived for the Gumbel only")
        if name == "BN":
            location, dispersion = model.location, model.dispersion
            constant = isinstance(dispersion, Linear) and np.ptp(dispersion.design) == 0
            if not (constant and isinstance(location, Linear) and location.link == "identity"):
                raise Undefined("not applicable: it needs a linear location and a constant scale")
            # With the standardised residuals as the ancillary, the two coincide.
            return AdjustedRoot(profile, fraser_reid_wu)
        if name == "DM_printed":
            return partial(_dm_as_printed, profile, model.blocks[1])
        adjustment: Any = {
            "DM": adjustments.diciccio_martin,
            "Severini": adjustments.severini,
            "Skovgaard": adjustments.skovgaard,
            "Skovgaard_printed": partial(adjustments.skovgaard, as_printed=True),
        }[name]
        return AdjustedRoot(profile, adjustment)


def _dm_as_printed(profile: Profile, dispersion: slice, value: float) -> float:
    if profile.index >= dispersion.start:
        raise Undefined("not applicable: the paper gives it for the location only")
    if abs(profile.signed_root(value)) < 0.5:
        raise Undefined("it diverges as R goes to 0")
    adjustment = partial(adjustments.diciccio_martin, printed_with=dispersion)
    return AdjustedRoot(profile, adjustment)(value)


def fitted(model: Regression) -> RegressionFit:
    best = model.fit()
    loc, scale, shape = best.prediction[:3]

    def errors(information: Floats) -> dict[str, float]:
        roots = np.sqrt(np.diag(np.linalg.inv(information)))
        return dict(zip(model.names, roots.tolist(), strict=True))

    gumbel = model.distribution == "gumbel"
    irregular = Caveat("irregular-shape", {"shape": float(shape), "of": "trend"})
    return RegressionFit(
        model.distribution,
        len(model.response),
        estimates=dict(zip(model.names, best.theta.tolist(), strict=True)),
        se=errors(best.information),
        se_expected=errors(adjustments.expected_information(best)) if gumbel else None,
        log_likelihood=best.log_likelihood,
        residuals=reduce(np.array([0, 1, shape]), (model.likelihood.values - loc) / scale),
        caveats=(irregular,) if shape <= -0.5 else (),
        _model=model,
        _best=best,
    )


def p_value(z: float, alternative: Alternative) -> float:
    tail = {"greater": z, "less": -z, "two-sided": abs(z)}[alternative]
    return math.erfc(tail / math.sqrt(2)) / (1 if alternative == "two-sided" else 2)


def _check_alternative(alternative: str) -> None:
    if alternative not in get_args(Alternative):
        raise InputError(
            f"The alternative must be one of {get_args(Alternative)}, not {alternative!r}."
        )

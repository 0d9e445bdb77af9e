"""What the reviewer of a Bulletin 17C study looks for, beyond the level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

from evreport.core.options import SkewWeighting, check_return_periods
from evreport.core.result import Result, keeps_subject
from evreport.core.types import Floats
from evreport.estimates.bulletin17c import ExpectedMoments
from evreport.estimates.equivalence import equivalent_years, worth_of
from evreport.models.fit import Fit, analysis_of
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.moments.analysis import Analysis
from evreport.models.moments.outliers import tested_flows
from evreport.models.moments.precision import quantiles
from evreport.models.moments.skew import uncensored_mse

_STANDARD_EXCEEDANCES = (
    *(0.995, 0.99, 0.95, 0.9, 0.8, 0.6667, 0.5, 0.4292),
    *(0.2, 0.1, 0.04, 0.02, 0.01, 0.005, 0.002),
)


@dataclass(frozen=True)
class Flow(ReturnLevel):
    """`variance` is that of the common logarithm."""

    variance: float


@dataclass(frozen=True)
class SkewChoice:
    """The logarithms' moments with this skew or weighting, whose `factor` is W, and its level."""

    name: str
    is_chosen: bool
    mean: float
    sd: float
    skew: float
    factor: float | None
    level: float


@dataclass(frozen=True, eq=False)
class Bulletin(Result):
    """`flows` are at the standard annual exceedance probabilities, and at those asked for.

    `regional_years` is the further gauging that would do as much for the level's error as the
    regional skew does, and `equivalent_years` the plain gauged record that would give that error.
    `pseudo_length` is PeakFQ's pseudo record length, which concerns only the skew.
    """

    unit: str | None
    flows: tuple[Flow, ...]
    choices: tuple[SkewChoice, ...]
    years: int
    low_count: int
    station_mse: float
    pseudo_length: float
    regional_years: float | None
    equivalent_years: float


@keeps_subject
def bulletin_tables(
    fit: Fit, *, return_period: float | Sequence[float] = 100, confidence_level: float = 0.95
) -> Bulletin | None:
    """The flows, skews and equivalent years of a fit by "ema". None for any other.

    >>> fit = fit_model(example("big_sandy"), method="ema", regional_skew=(-0.5, 0.55))
    >>> bulletin_tables(fit).years
    84
    """
    if not (analysis := analysis_of(fit)):
        return None
    estimate, asked = ExpectedMoments(fit), check_return_periods(return_period)
    period, *others = asked
    others += [1 / p for p in _STANDARD_EXCEEDANCES if all(abs(p * x - 1) > 1e-9 for x in asked)]
    flows = tuple(
        Flow(**vars(level), variance=float(analysis.precision.variance(1 / level.period)[0]))
        for level in fit.return_levels([period, *others], confidence_level=confidence_level)
    )
    tested = max(len(tested_flows(analysis.evidence)), 10)
    return Bulletin(
        fit.unit,
        flows,
        _choices(analysis, period),
        years=int(analysis.evidence.count.sum()),
        low_count=analysis.low_count,
        station_mse=analysis.station_mse,
        pseudo_length=tested * uncensored_mse(tested, analysis.station[2]) / analysis.station_mse,
        regional_years=worth_of(estimate, "skew", period) if fit.regional_skew else None,
        equivalent_years=equivalent_years(estimate, period),
    )


def _choices(analysis: Analysis, period: float) -> tuple[SkewChoice, ...]:
    regional = analysis.regional

    def choice(name: str, moments: Floats, factor: float | None) -> SkewChoice:
        mean, variance, skew = moments.tolist()
        is_chosen = name == (regional.weighting if regional else "station")
        level = float(10 ** quantiles(moments, 1 / period)[0])
        return SkewChoice(name, is_chosen, mean, math.sqrt(variance), skew, factor, level)

    choices = [choice("station", analysis.station, None)]
    for name in get_args(SkewWeighting) if regional else ():
        assert regional is not None
        factor = None if name == "regional" else analysis.factor(name)
        choices.append(choice(name, analysis.weighted(replace(regional, weighting=name)), factor))
    return tuple(choices)

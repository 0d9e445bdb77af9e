"""The evidence for and against the method's assumptions at one site."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from evreport.core.errors import FitError
from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.models.intervals.levels import ReturnLevel
from evreport.tide.joint_probability import JointProbability

_OTHER_QUANTILES = (0.95, 0.99)


@dataclass(frozen=True)
class Checks:
    """`regime` is the spread of the high waters over that of the surges.

    `mean_rank` is of the tides under the storms' largest surges, and is 1/2 if the two are
    independent. `by_quantile` has the level at other thresholds, and `nodal_chances` the least and
    greatest chance that the level has in a year of the table.
    """

    regime: float
    mean_rank: float
    independence_p: float
    season_p: float
    by_quantile: dict[str, float | None]
    nodal_chances: tuple[float, float]


def check(estimate: JointProbability, period: float) -> Checks:
    joint, high = estimate.joint, estimate.cycles.high.where(estimate.storms)
    ranks = [
        rank_among(tide, joint.tides[joint.tide_months == month])
        for tide, month in zip(high.tides, high.months, strict=True)
    ]
    expected = np.bincount(joint.months) * len(ranks) / len(joint.months)
    misfit = ((np.bincount(high.months, minlength=12) - expected) ** 2 / expected).sum()
    score = (np.mean(ranks) - 0.5) * math.sqrt(12 * len(ranks))
    chances = _chances_by_year(estimate, float(estimate.curve.levels(period)[0]))
    return Checks(
        regime=joint.regime,
        mean_rank=float(np.mean(ranks)),
        independence_p=float(2 * special.ndtr(-abs(score))),
        season_p=float(special.chdtrc(11, misfit)),
        by_quantile={f"{q:.0%}": _level_at(estimate, q, period) for q in _OTHER_QUANTILES},
        nodal_chances=(float(chances.min()), float(chances.max())),
    )


def signs_of_running_low(checks: Checks, level: ReturnLevel) -> list[Caveat]:
    """The failed checks that point to a higher level than this one."""
    caveats = []
    if checks.independence_p < 0.05 and checks.mean_rank > 0.5:
        caveats.append(Caveat("surge-follows-tide", {"is_unsafe": True}))
    others = [each for each in checks.by_quantile.values() if each is not None]
    if max(others, default=level.estimate) > level.estimate + 2 * level.se:
        caveats.append(Caveat("surge-threshold", {"highest": max(others)}))
    return caveats


def rank_among(tide: float, tides: Floats) -> float:
    """The table holds the record's own tides, whose last digits differ between processors."""
    return float(np.mean(tides <= tide + 1e-9 * np.ptp(tides)))


def _level_at(estimate: JointProbability, quantile: float, period: float) -> float | None:
    try:
        return float(replace(estimate, quantile=quantile).curve.levels(period)[0])
    except FitError:
        return None


def _chances_by_year(estimate: JointProbability, level: float) -> Floats:
    years, chances = estimate.table.years, estimate.joint.chances(estimate.tail.parameters, level)
    rates = estimate.joint.extremal_index * np.bincount(years - years[0], chances)
    return -np.expm1(-rates)

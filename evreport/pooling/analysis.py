"""The pooled level, with the evidence that a reviewer needs to judge the group."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Annotated, Literal

import numpy as np

from evreport.core.errors import InputError, RecordError
from evreport.core.options import (
    PoolingWay,
    check_confidence_level,
    check_return_period,
)
from evreport.core.parallel import stream
from evreport.core.result import Caveat, keeps_subject
from evreport.core.types import Floats, Ints, Matrix, NotStored
from evreport.estimates.aim import aim_for
from evreport.estimates.gain import GainCurve, gain_of
from evreport.models.distributions import distribution_named
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.fit import CURVE_PERIODS, STANDARD_PERIODS
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod
from evreport.models.trend import FittedTrend
from evreport.pooling.group import Group, Member
from evreport.pooling.index_flood import IndexFlood
from evreport.pooling.measures import Measures, measure_region, misfit_of
from evreport.pooling.ratios import ratios_of
from evreport.pooling.selection import usual_way
from evreport.pooling.simulation import (
    Samples,
    correlation,
    fitted,
    make_worlds,
)
from evreport.records.queries import SUSPICIONS
from evreport.records.record import Record, require_variation

Family = Literal["gev", "glo"]
_ASSUMED_CORRELATION = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Pooled(ReturnLevel):
    """`equivalent_years` is the length of the site's own record that would err as little.

    Every array by site has the target first, then the group's members. `weights` has a row for L-CV
    and one for L-skewness, `ratios` are the two pooled, and `index` is the site's mean or median.
    `growth` has each site's own curve at `periods`, and last the pooled one: in multiples of the
    index or, where only the shape is pooled, in L-scales above the mean.
    """

    equivalent_years: float
    is_at_least: bool
    n: int
    way: PoolingWay
    distribution: Family
    minima: bool
    unit: str | None
    index: float
    own_level: float
    predictive: float
    levels: tuple[ReturnLevel, ...]
    correlation: float
    weights: Matrix
    ratios: Floats
    periods: Floats
    growth: Matrix
    group: Group
    measures: Measures
    caveats: tuple[Caveat, ...]
    work: Annotated[IndexFlood | None, NotStored()] = field(default=None, repr=False)

    @property
    def helps(self) -> bool:
        """A gain of under a tenth is within the simulation's error."""
        return self.equivalent_years >= 1.1 * self.n

    @keeps_subject
    def return_level(
        self, return_period: float = 100, *, confidence_level: float = 0.95
    ) -> ReturnLevel:
        """The interval allows for the sites being correlated and unlike. It is approximate."""
        period = check_return_period(return_period)
        return index_flood_of(self).return_level(period, check_confidence_level(confidence_level))

    def predictive_level(self, return_period: float = 100) -> float:
        """The level really passed once in `return_period` years, allowing for the error."""
        return index_flood_of(self).predictive_level(check_return_period(return_period))

    @keeps_subject
    def return_period(self, level: float, *, confidence_level: float = 0.95) -> ReturnPeriod:
        """Its limits are where the levels' limits reach it."""
        return index_flood_of(self).return_period(level, check_confidence_level(confidence_level))

    @keeps_subject
    def gain_curve(self, target_se: float | str | None = None) -> GainCurve:
        """How the error falls with more years at the site, and none at its neighbours."""
        return gain_of(index_flood_of(self), self.period, aim_for(None, target_se))


def index_flood_of(pooled: Pooled) -> IndexFlood:
    if pooled.work is None:
        raise InputError("Stored results have only their `levels`. Call pool_sites again for more.")
    return pooled.work


def pool_group(
    record: Record,
    group: Group,
    distribution: Family | None,
    period: float,
    confidence_level: float,
    seed: int,
    moved_by: FittedTrend | None = None,
) -> Pooled:
    require_variation(record)
    way = group.request.way or usual_way(record, group.members)
    family = distribution or ("glo" if group.request.edition else "gev")
    _check(record, group, way, family)
    sign = -1 if record.minima else 1
    values = [sign * record.values, *(sign * member.values for member in group.members)]
    years = [record.years, *(member.years for member in group.members)]
    rho = correlation(years, values)
    estimate = _estimate(
        values, years, _ASSUMED_CORRELATION if rho is None else rho, group, way, family, seed
    )
    ratios = np.array([ratios_of(each) for each in values])
    ratios[:, 0] *= 1 if estimate.worlds.has_zero else np.nan
    real, (equivalent, is_at_least) = estimate.real, estimate.equivalent_years(period)
    measures = measure_region(ratios, real.lengths, stream(seed, "regions"))
    estimate = replace(estimate, record=record, trend=moved_by, misfit=misfit_of(measures, family))
    level = partial(estimate.return_level, confidence_level=confidence_level)
    model = estimate.worlds.distribution
    own = fitted(model, *real[:3])
    return Pooled(
        **vars(level(period)),
        equivalent_years=equivalent,
        is_at_least=is_at_least,
        n=record.n,
        way=way,
        distribution=family,
        minima=record.minima,
        unit=record.unit,
        index=sign * float(real.median if estimate.weighting else real.mean[0]),
        own_level=sign * float(model.level(own[0], model.reduced(period))),
        predictive=estimate.predictive_level(period),
        levels=tuple(level(each) for each in sorted({1.3, *STANDARD_PERIODS, period})),
        correlation=_ASSUMED_CORRELATION if rho is None else rho,
        weights=estimate.weights,
        ratios=np.array(estimate.ratios) * [1 if estimate.worlds.has_zero else np.nan, 1],
        periods=CURVE_PERIODS,
        growth=_growth(estimate, np.vstack([own, estimate.parameters])),
        group=group,
        measures=measures,
        caveats=tuple(_caveats(group, measures, family, rho)),
        work=estimate,
    )


def _check(record: Record, group: Group, way: PoolingWay, family: str) -> None:
    if family not in (("glo",) if group.request.edition else ("gev", "glo")):
        raise InputError("Pooling fits the gev or the glo, and the FEH's the glo. Change it.")
    sites: list[Record | Member] = [record, *group.members]
    if way != "shape" and (record.minima or min(site.values.min() for site in sites) < 0):
        raise RecordError(
            "Minima and negative values have no index flood. Give --pooling shape, or leave it out."
        )


def _estimate(
    values: list[Floats],
    years: list[Ints | None],
    rho: float,
    group: Group,
    way: PoolingWay,
    family: str,
    seed: int,
) -> IndexFlood:
    real, model = Samples.of_sorted([*map(np.sort, values)]), distribution_named(family)
    assert isinstance(model, GrownDistribution)
    last = max((int(each[-1]) for each in years if each is not None), default=0)
    dated = [
        last - np.arange(len(x)) if t is None else t for t, x in zip(years, values, strict=True)
    ]
    worlds = make_worlds(real, dated, rho, model, way != "shape", stream(seed, "worlds"))
    estimate = IndexFlood(real, worlds, seed)
    if not (edition := group.request.edition):
        return estimate
    distances = np.array([0, *(member.distance for member in group.members)])
    extents = np.array([site.descriptors[edition.urban] for site in (group.target, *group.members)])
    weighting = partial(edition.weights, distances, has_target=group.has_target)
    return replace(estimate, weighting=weighting, urban=edition.urban_factors(extents))


def _growth(estimate: IndexFlood, parameters: Floats) -> Floats:
    model, real = estimate.worlds.distribution, estimate.real
    levels = model.level(parameters[:, None], model.reduced(CURVE_PERIODS))
    mean, spread = (np.append(each, each[0])[:, None] for each in (real.mean, real.spread))
    if not estimate.worlds.has_zero:
        return (levels - mean) / spread
    return levels / (parameters[:, :1] if estimate.weighting else mean)


def _caveats(group: Group, measures: Measures, family: str, rho: float | None) -> list[Caveat]:
    names = [None, *(member.name for member in group.members)]
    caveats = [Caveat("correlation-assumed")] if rho is None else []
    if own := [each.name for each in group.left_out if each.reason == "target"]:
        caveats.append(Caveat("target-among-neighbours", {"names": own}))
    if (unlike := measures.heterogeneity[np.isfinite(measures.heterogeneity)][0]) >= 2:
        caveats.append(Caveat("heterogeneous", {"h": float(unlike)}))
    flagged = np.flatnonzero(measures.discordancy > measures.critical_discordancy)
    if flagged.size:
        details = {"names": [names[i] for i in flagged if i], "has_target": bool(flagged[0] == 0)}
        caveats.append(Caveat("discordant", details))
    if misfit := misfit_of(measures, family):
        caveats.append(Caveat("family-rejected", misfit._asdict()))
    doubts = {*SUSPICIONS, "running-total", "regulated"}
    if doubted := [member.name for member in group.members if doubts & {*member.cautions}]:
        caveats.append(Caveat("neighbours-doubted", {"names": doubted}))
    if (edition := group.request.edition) and (
        total := sum(len(member.values) for member in group.members)
    ) < edition.years * 0.8:
        caveats.append(Caveat("group-small", {"years": total, "wanted": edition.years}))
    return caveats

"""Pool a record with its neighbours: by the index-flood method, or as the prior of its fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from evreport.core.errors import InputError
from evreport.core.options import (
    DEFAULT_SEED,
    PoolingWay,
    check_confidence_level,
    check_return_period,
    parse_trend_rate,
)
from evreport.core.parallel import Rng, root_seed
from evreport.core.result import keeps_subject
from evreport.inputs.neighbours import group_for
from evreport.models.posterior.priors import Prior
from evreport.models.problem import Problem
from evreport.models.trend import FittedTrend
from evreport.pooling.analysis import Family, Pooled, index_flood_of, pool_group
from evreport.pooling.group import Group
from evreport.pooling.prior import regional_prior
from evreport.records.conversion import as_record
from evreport.records.record import Record, RecordLike
from evreport.trend.analysis import years_of
from evreport.trend.conditions import given_rate, gradual_change, present_year
from evreport.trend.removal import in_base_year

Reasons = Mapping[str, str] | Sequence[str]


@keeps_subject
def pool_sites(
    record: RecordLike,
    neighbours: Any,
    *,
    return_period: float = 100,
    confidence_level: float = 0.95,
    distribution: Family | None = None,
    pooling: PoolingWay | None = None,
    coordinates: Any = None,
    latitude: float | None = None,
    longitude: float | None = None,
    descriptors: Any = None,
    add_sites: Reasons = (),
    remove_sites: Reasons = (),
    detrend_to: int | None = None,
    trend_rate: float | str | None = None,
    rng: Rng = DEFAULT_SEED,
) -> Pooled:
    """The level from the record and its neighbours together, and the years that they are worth.

    `neighbours` is a table of site, year and value; a list or dict of records; or a path that
    `evreport batch` takes. With coordinates, in its columns or a table of their own, the nearest 14
    are used. `pooling` is "index", "shape", "feh2008" or "feh2025". Sites to add or remove are a
    dict of their reasons. `detrend_to` first moves the values to that year's conditions, at the
    site's fitted rate or at `trend_rate`.

    >>> pooled = pool_sites(example("mill_creek"), "example:ohio")
    >>> pooled.n, pooled.helps
    (20, True)
    """
    target, period = as_record(record), check_return_period(return_period)
    given: dict[str, Any] = {
        "pooling": pooling,
        "add_sites": add_sites,
        "remove_sites": remove_sites,
    }
    given |= {"coordinates": coordinates, "descriptors": descriptors, "minima": target.minima}
    given |= {"latitude": latitude, "longitude": longitude}
    group = group_for(target, neighbours, {k: v for k, v in given.items() if v is not None})
    check_confidence_level(confidence_level)
    asked = distribution, period, confidence_level, root_seed(rng)
    if detrend_to is None and trend_rate is None:
        return pool_group(target, group, *asked)
    years_of(target)  # which refuses a record that has none
    base_year = present_year(target) if detrend_to is None else detrend_to
    rate = parse_trend_rate(trend_rate)
    trend = (
        gradual_change(target, base_year) if rate is None else given_rate(target, base_year, rate)
    )
    return pool_group(in_base_year(target, trend), _moved(group, trend), *asked, trend)


def as_pooled(record: Record, neighbours: Any, way: PoolingWay | None, distribution: Any) -> Pooled:
    """`neighbours` is as for pool_sites, or is its result."""
    if isinstance(neighbours, Pooled):
        return neighbours
    family = distribution if distribution in get_args(Family) else None
    return pool_sites(record, neighbours, pooling=way, distribution=family)


def pooled_in_base_year(pooled: Pooled, record: Record, trend: FittedTrend) -> Pooled:
    """The same group pooled again, with its values moved along the site's trend."""
    group = pooled.group if index_flood_of(pooled).moved_by else _moved(pooled.group, trend)
    return pool_group(in_base_year(record, trend), group, *_asked_of(pooled), trend)


def pooled_with(pooled: Pooled, record: Record) -> Pooled:
    """The same group pooled again, with other values at the site."""
    if trend := index_flood_of(pooled).moved_by:
        return pooled_in_base_year(pooled, record, trend)
    return pool_group(record, pooled.group, *_asked_of(pooled))


def _asked_of(pooled: Pooled) -> tuple[Family, float, float, int]:
    return pooled.distribution, pooled.period, pooled.confidence_level, index_flood_of(pooled).seed


def neighbours_prior(
    problem: Problem, record: Record, neighbours: Any, way: PoolingWay | None
) -> Prior:
    """The prior that the neighbours give the record's own fit. They are as for as_pooled."""
    if problem.prior and problem.prior.source == "stated":
        raise InputError(
            "The neighbours give the prior on the shape, so another cannot be stated. Leave out "
            "--shape-prior, or give --method bayes to keep the neighbours only as a check."
        )
    if isinstance(neighbours, Pooled):
        return regional_prior(problem, record, neighbours.group)
    given = {"minima": record.minima} | ({"pooling": way} if way else {})
    return regional_prior(problem, record, group_for(record, neighbours, given))


def _moved(group: Group, trend: FittedTrend) -> Group:
    """Neighbours share the site's climate, but not its step, nor a shift of its own size."""
    if not (trend.is_proportional and trend.covariate):
        return group
    gradual = replace(trend, step_year=None)
    members = (
        each if each.years is None else replace(each, values=gradual.moved(each.values, each.years))
        for each in group.members
    )
    return replace(group, members=tuple(members))

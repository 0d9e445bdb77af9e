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
)
from evreport.core.parallel import Rng, root_seed
from evreport.core.result import keeps_subject
from evreport.inputs.neighbours import group_for
from evreport.models.posterior.priors import Prior
from evreport.models.problem import Problem
from evreport.pooling.analysis import Family, Pooled, index_flood_of, pool_group
from evreport.pooling.group import Group
from evreport.pooling.index_flood import IndexFlood
from evreport.pooling.prior import regional_prior
from evreport.records.conversion import as_record
from evreport.records.record import Record, RecordLike
from evreport.trend.removal import remove_trend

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
    dict of their reasons. `detrend_to` removes each site's own trend first, and at the site
    itself `trend_rate` if that is given.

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
    if detrend_to is not None or trend_rate is not None:
        target = remove_trend(target, detrend_to, rate=trend_rate)
        group = without_trends(group, detrend_to)
    check_confidence_level(confidence_level)
    return pool_group(target, group, distribution, period, confidence_level, root_seed(rng))


def index_flood(record: Record, neighbours: Any, way: PoolingWay, distribution: Any) -> IndexFlood:
    """The index-flood estimate. `neighbours` is as for pool_sites, or is its result."""
    if not isinstance(neighbours, Pooled):
        family = distribution if distribution in get_args(Family) else None
        neighbours = pool_sites(record, neighbours, pooling=way, distribution=family)
    return index_flood_of(neighbours)


def neighbours_prior(
    problem: Problem, record: Record, neighbours: Any, way: PoolingWay | None
) -> Prior:
    """The prior that the neighbours give the record's own fit. They are as for index_flood."""
    if problem.prior and problem.prior.source == "stated":
        raise InputError(
            "The neighbours give the prior on the shape, so another cannot be stated. Leave out "
            "--shape-prior, or give --method bayes to keep the neighbours only as a check."
        )
    if isinstance(neighbours, Pooled):
        return regional_prior(problem, record, neighbours.group)
    given = {"minima": record.minima} | ({"pooling": way} if way else {})
    group = group_for(record, neighbours, given)
    if record.reference_year is not None:
        group = without_trends(group, record.reference_year)
    return regional_prior(problem, record, group)


def without_trends(group: Group, year: int | None) -> Group:
    """Remove each site's own trend, to that year or else to the site's last."""
    members = (
        replace(member, values=remove_trend(Record(member.values, member.years), year).values)
        for member in group.members
    )
    return replace(group, members=tuple(members))

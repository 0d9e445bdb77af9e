"""Pool a record with its neighbours, and keep those that were chosen with the report."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.options import (
    DEFAULT_SEED,
    PoolingWay,
    check_confidence_level,
    check_return_period,
    parse_reasons,
)
from evreport.core.parallel import Rng, root_seed
from evreport.core.result import keeps_subject
from evreport.pooling.analysis import Family, Pooled, pool_group
from evreport.pooling.group import Group, Request
from evreport.pooling.selection import choose_group
from evreport.records.conversion import as_record
from evreport.records.files import Input, load_input
from evreport.records.record import Record, RecordLike
from evreport.runs.candidates import candidates_in, described, identity_of
from evreport.runs.study import Study
from evreport.trend.removal import remove_trend

KEPT = "neighbours.json"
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


def without_trends(group: Group, year: int | None) -> Group:
    """Each site's own is removed, to that year or else to its last."""
    steady = (remove_trend(Record(m.values, m.years), year) for m in group.members)
    members = (replace(m, values=r.values) for m, r in zip(group.members, steady, strict=True))
    return replace(group, members=tuple(members))


def group_for(record: Record, neighbours: Any, given: Mapping[str, Any]) -> Group:
    """`given` are the study's settings, as they were stated."""
    if (way := given.get("pooling")) not in (None, *get_args(PoolingWay)):
        raise InputError(f"The way of pooling is one of {get_args(PoolingWay)}, not {way!r}.")
    request = Request(
        way,
        parse_reasons(given.get("add_sites", ()), "--add-sites"),
        parse_reasons(given.get("remove_sites", ()), "--remove-sites"),
    )
    if _is_kept(neighbours):
        return _kept_group(load_input(neighbours), request)
    found = candidates_in(neighbours, given)
    if (found.is_nrfa and not way) or (request.edition and not found.is_nrfa):
        raise InputError(
            "--pooling feh2008 or feh2025 needs a folder of NRFA files: .AM, with .xml or .CD3. "
            "Give both, or --pooling index to pool that folder as it stands."
        )
    name = str(given.get("station") or given.get("site") or record.site or "this site")
    target = identity_of(name, {k: v for k, v in given.items() if k != "name"})
    if given.get("descriptors") is not None:
        target = described(target, load_input(given["descriptors"]))
    return choose_group(record, target, found.sites, request, found.name)


def prepared(study: Study) -> Study:
    """With all its data in memory, and its neighbours narrowed to the group."""
    study = study.with_data_loaded()
    if (source := study.inputs.get("neighbours")) is None:
        return study
    if _is_kept(source):
        return study.with_inputs({"neighbours": load_input(source)})
    progress.advance("Choosing the neighbours", 0)
    group = group_for(study.read(), source, study.given)
    content = json.dumps(TypeAdapter(Group).dump_python(group), allow_nan=False).encode()
    return study.with_inputs({"neighbours": Input(KEPT, content)})


def _is_kept(source: Any) -> bool:
    name = source.name if isinstance(source, Input) else source
    return isinstance(name, str | Path) and Path(name).name == KEPT


def _kept_group(file: Input, request: Request) -> Group:
    try:
        group = TypeAdapter(Group).validate_python(json.loads(file.content))
    except (ValueError, ValidationError) as error:
        raise InputError(
            f"{KEPT} is damaged, or is not a report's kept neighbours. Give the original sites."
        ) from error
    if (group.request.edition, group.request.added, group.request.removed) != (
        request.edition,
        request.added,
        request.removed,
    ):
        raise InputError(
            f"{KEPT} holds a group that was chosen with other settings. To choose again, give "
            f"--neighbours {group.source}."
        )
    return replace(group, request=request)

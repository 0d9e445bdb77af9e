"""Choose a record's group of neighbours, and keep that group with the report."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.options import (
    PoolingWay,
    parse_reasons,
)
from evreport.inputs.candidates import candidates_in, described, identity_of
from evreport.inputs.definition import Definition
from evreport.pooling.group import Group, Request
from evreport.pooling.selection import choose_group
from evreport.records.files import Input, load_input
from evreport.records.record import Record

KEPT = "neighbours.json"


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


def with_group_chosen(study: Definition) -> Definition:
    """With its neighbours narrowed to the group, which is what its report keeps."""
    if (source := study.inputs.get("neighbours")) is None:
        return study
    if _is_kept(source):
        return study.with_settings({"neighbours": load_input(source)})
    progress.advance("Choosing the neighbours", 0)
    group = group_for(study.record, source, study.given)
    content = json.dumps(TypeAdapter(Group).dump_python(group), allow_nan=False).encode()
    return study.with_settings({"neighbours": Input(KEPT, content)})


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

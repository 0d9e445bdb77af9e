"""Which sites are pooled and in which way, and why each of the others is not."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Literal

import numpy as np

from evreport.core.errors import InputError, RecordError
from evreport.pooling.feh import MOST_URBAN, Edition
from evreport.pooling.group import Candidate, Group, Identity, LeftOut, Member, Request
from evreport.pooling.ratios import ratios_of
from evreport.records.conversion import in_unit
from evreport.records.queries import suspect_places
from evreport.records.reading import with_years_like
from evreport.records.record import FEWEST_VALUES, Record
from evreport.records.side_units import of_other_gauge

FEWEST_SITES = 5
# On real rivers and rain, five neighbours gave most of the gain and thirty no more than this.
NEAREST = 14
_MOST_UNPLACED = 120
_FEWEST_FOR_FEH = 4
_LIKE_SIZE = 10  # the greatest ratio of two catchments' areas
_SAME_RIVER, _FEWEST_SHARED = 0.97, 10  # a correlation of the logarithms, over so many years
_EARTH_RADIUS = 6371.0  # km
_RATES = re.compile(r"(?i).*/(s|d|h|day|sec)|cfs|cumecs?|mph|kn|knots")
_FROM_A_DATUM = re.compile(r"(?i)level|stage|height|tide|surge|sea|temp|pressure|elevation")
# Real rivers and rain lie above this, and sea levels below.
_LEAST_LCV = 0.12


def choose_group(
    record: Record, target: Identity, candidates: Sequence[Candidate], request: Request, source: str
) -> Group:
    """The most similar for the FEH, the nearest where there are coordinates, and otherwise all."""
    edition, left_out = request.edition, list[LeftOut]()
    if own := _own_entry(record, target, candidates, edition is not None):
        left_out.append(LeftOut(own.identity.name, "target"))
        placed = target if target.is_placed else own.identity
        target = replace(
            target if target.descriptors else own.identity,
            name=own.identity.name,
            latitude=placed.latitude,
            longitude=placed.longitude,
            area=target.area or own.identity.area,
        )
    others = [each for each in candidates if each is not own]
    _check_names(request, target, others, source)
    has_target = not edition or _counts(target, request, edition, source)
    members, years = list[Member](), record.n * has_target
    # The FEH has its own measure of similarity, and its own review of the group.
    unlike = set() if edition else _of_other_size(target, others) - request.added.keys()
    for distance, candidate in _in_order(target, others, request, left_out):
        name = candidate.identity.name
        is_full = (
            years >= edition.years if edition else distance is not None and len(members) >= NEAREST
        )
        if is_full and name not in request.added:
            continue
        if name in request.removed:
            left_out.append(LeftOut(name, "removed"))
        elif name in unlike:
            left_out.append(LeftOut(name, "size"))
        elif isinstance(member := _member(record, candidate, distance, request), LeftOut):
            left_out.append(member)
        elif not (edition or name in request.added) and _repeats_one_of(member, record, members):
            left_out.append(LeftOut(name, "linked"))
        else:
            members.append(member)
            years += len(member.values)
    _check_members(members, left_out, source)
    return Group(
        source=source,
        request=request,
        target=target,
        has_target=has_target,
        candidates=len(others),
        members=tuple(members),
        left_out=tuple(left_out),
    )


def _of_other_size(target: Identity, others: Sequence[Candidate]) -> set[str]:
    """Those whose catchments are far larger or smaller, if enough remain without them."""
    areas = {each.identity.name: each.identity.area for each in others}
    ratios = {name: area / target.area for name, area in areas.items() if area and target.area}
    unlike = {name for name, ratio in ratios.items() if max(ratio, 1 / ratio) > _LIKE_SIZE}
    return unlike if len(others) - len(unlike) >= FEWEST_SITES - 1 else set()


def _repeats_one_of(member: Member, record: Record, members: Sequence[Member]) -> bool:
    """Whether its floods follow another gauge's so closely that it must be on the same river."""
    if record.kind != "flow" or record.minima or member.years is None:
        return False
    earlier: list[Record | Member] = [record, *members]
    for other in earlier:
        if other.years is None or _are_same(member, other):  # a copy is refused by name
            continue
        _, i, j = np.intersect1d(member.years, other.years, return_indices=True)
        pair = np.array([member.values[i], other.values[j]])
        pair = np.log(pair[:, (pair > 0).all(axis=0)])
        can_tell = pair.shape[1] >= _FEWEST_SHARED and np.ptp(pair, axis=1).all()
        if can_tell and np.corrcoef(pair)[0, 1] > _SAME_RIVER:
            return True
    return False


def usual_way(record: Record, members: Sequence[Member]) -> Literal["index", "shape"]:
    """Pooling the shape alone is always valid, so it is used unless there is a sign of a zero."""
    values = [record.values, *(member.values for member in members)]
    if record.minima or min(map(np.min, values)) < 0:
        return "shape"
    if _RATES.fullmatch(record.unit or ""):
        return "index"
    if record.unit not in (None, "mm", "in") or _FROM_A_DATUM.search(record.variable or ""):
        return "shape"
    return "index" if np.median([ratios_of(each)[0] for each in values]) >= _LEAST_LCV else "shape"


def _own_entry(
    record: Record, target: Identity, candidates: Sequence[Candidate], is_feh: bool
) -> Candidate | None:
    """By its name or else, if its place is still unknown, by its values."""
    names = {target.name, record.site, *re.findall(r"NRFA station 0*(\d+)", record.site or "")}
    if named := next((each for each in candidates if each.identity.name in names), None):
        return named
    titled = [each for each in candidates if each.identity.title == target.name]
    if len(titled) == 1:
        return titled[0]
    if target.descriptors or not (is_feh or any(each.identity.is_placed for each in candidates)):
        return None
    for each in () if target.is_placed and not is_feh else candidates:
        try:
            if _are_same(record, each.read(record.year_definition)):
                return each
        except InputError:  # it is reported if it is chosen
            continue
    return None


def _are_same(first: Record | Member, second: Record | Member) -> bool:
    """Whether nine in ten of their common years agree, in any unit."""
    if first.years is None or second.years is None:
        return len(first.values) == len(second.values) and np.allclose(first.values, second.values)
    _, i, j = np.intersect1d(first.years, second.years, return_indices=True)
    a, b = first.values[i], second.values[j]
    if not (used := (a != 0) & (b != 0)).sum() >= 8:
        return False
    ratios = a[used] / b[used]
    return bool(np.isclose(ratios, np.median(ratios), rtol=1e-4).mean() >= 0.9)


def _check_names(
    request: Request, target: Identity, others: Sequence[Candidate], source: str
) -> None:
    known = {each.identity.name for each in others} | ({target.name} if request.edition else set())
    for name in (*request.added, *request.removed):
        if name not in known:
            raise InputError(
                f"{source} has no neighbour {name!r} to add or remove. Check its name."
            )
        if name in request.added and name in request.removed:
            raise InputError(f"The site {name} is both added and removed. Keep one.")


def _counts(target: Identity, request: Request, edition: Edition, source: str) -> bool:
    if missing := _missing(target, edition):
        raise InputError(
            f"The site has no {', '.join(missing).upper()} in {source}, which {request.way} needs. "
            "Give its .xml or .CD3 file with --descriptors; feh2025 needs version 14 or later."
        )
    is_usual = target.is_suitable and target.descriptors[edition.urban] <= MOST_URBAN
    return target.name in request.added or (is_usual and target.name not in request.removed)


def _missing(site: Identity, edition: Edition) -> list[str]:
    may_be_zero = ("fpext", edition.urban)
    return [
        n
        for n in edition.descriptors
        if site.descriptors.get(n, -1) < 1e-9 * (n not in may_be_zero)
    ]


def _in_order(
    target: Identity, others: Sequence[Candidate], request: Request, left_out: list[LeftOut]
) -> Iterator[tuple[float | None, Candidate]]:
    edition = request.edition
    if not edition and not (target.is_placed and any(each.identity.is_placed for each in others)):
        if len(others) > (NEAREST if any(x.identity.is_placed for x in others) else _MOST_UNPLACED):
            raise InputError(
                f"There are {len(others)} neighbours, and no way to tell the nearest. Give their "
                "--coordinates and the site's --latitude and --longitude, or list fewer."
            )
        return ((None, each) for each in others)
    found = []
    for each in others:
        site = each.identity
        if edition and not site.is_suitable and site.name not in request.added:
            continue
        if _missing(site, edition) if edition else not site.is_placed:
            if site.name in request.added:
                raise InputError(f"{site.name} lacks what its distance needs, so cannot be added.")
            left_out.append(LeftOut(site.name, "undescribed" if edition else "unplaced"))
        elif edition:
            found.append((edition.distance(target.descriptors, site.descriptors), each))
        else:
            found.append((_kilometres(target, site), each))
    return iter(sorted(found, key=lambda item: (item[0], item[1].identity.name)))


def _kilometres(first: Identity, second: Identity) -> float:
    (a, x), (b, y) = (np.radians([s.latitude or 0, s.longitude or 0]) for s in (first, second))
    chord = math.sin((a - b) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin((x - y) / 2) ** 2
    return 2 * _EARTH_RADIUS * math.asin(min(1, math.sqrt(chord)))


def _member(
    record: Record, candidate: Candidate, distance: float | None, request: Request
) -> Member | LeftOut:
    site, edition = candidate.identity, request.edition
    if edition and site.descriptors[edition.urban] > MOST_URBAN and site.name not in request.added:
        return LeftOut(site.name, "urban")
    try:
        other = with_years_like(record, candidate.read(record.year_definition))
        change = of_other_gauge("It", other.unit, record.unit)
    except InputError as error:
        raise RecordError(
            f"The neighbour {site.name} cannot be used. {error.args[0]} Or leave it out, with "
            f'--remove-sites "{site.name}=REASON".'
        ) from error
    is_doubted = bool(other.fault or suspect_places(other))
    if change.original:
        other = in_unit(other, record.unit, change.factor, change.offset)
    if _are_same(record, other):
        return LeftOut(site.name, "target")
    if other.n < (_FEWEST_FOR_FEH if edition else FEWEST_VALUES):
        return LeftOut(site.name, "short")
    if len(np.unique(other.values)) < 3:
        return LeftOut(site.name, "flat")
    if is_doubted and site.name not in request.added:
        return LeftOut(site.name, "suspect")
    title = site.title or (other.site if other.site != site.name else None)
    return Member(
        **vars(replace(site, title=title)),
        values=other.values,
        years=other.years,
        distance=distance,
        sha256=other.source.sha256 if other.source else None,
        cautions=tuple(sorted({each.details.get("flag", each.code) for each in other.caveats})),
        converted_from=change.original,
    )


def _check_members(members: Sequence[Member], left_out: Sequence[LeftOut], source: str) -> None:
    if len(members) < FEWEST_SITES - 1:
        reasons = "; ".join(f"{each.name}: {each.reason}" for each in left_out[:8])
        raise RecordError(
            f"Pooling needs {FEWEST_SITES - 1} neighbours with {FEWEST_VALUES} years each, and "
            f"{source} has {len(members)}{f' (left out: {reasons})' * bool(reasons)}. Add more."
        )
    for first, second in combinations(members, 2):
        if _are_same(first, second):
            raise RecordError(
                f"The neighbours {first.name} and {second.name} have the same values. Leave one "
                f'out, with --remove-sites "{second.name}=a copy".'
            )

"""A pooling group: its members, the candidates for it, and those left out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from evreport.core.options import PoolingWay
from evreport.core.types import Floats, Ints
from evreport.pooling.feh import EDITIONS, Edition
from evreport.records.record import Record
from evreport.records.years import YearDefinition


@dataclass(frozen=True, kw_only=True)
class Identity:
    name: str
    title: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    descriptors: dict[str, float] = field(default_factory=dict)
    area: float | None = None  # km²
    is_suitable: bool = True  # for FEH pooling, in the NRFA's judgement

    @property
    def is_placed(self) -> bool:
        return self.latitude is not None and self.longitude is not None


@dataclass(frozen=True)
class Candidate:
    """It is read only if its turn comes, with the target's year if it is a series."""

    identity: Identity
    read: Callable[[YearDefinition], Record]


@dataclass(frozen=True, eq=False, kw_only=True)
class Member(Identity):
    """`distance` is in km, or the FEH's of similarity. `cautions` are its reading's caveats."""

    values: Floats
    years: Ints | None
    distance: float | None = None
    sha256: str | None = None
    cautions: tuple[str, ...] = ()
    converted_from: str | None = None  # its own unit, if that is not the target's


@dataclass(frozen=True)
class LeftOut:
    name: str
    reason: Literal[
        "target",
        "removed",
        "short",
        "flat",
        "urban",
        "undescribed",
        "unplaced",
        "size",
        "linked",
        "suspect",
    ]


@dataclass(frozen=True)
class Request:
    """The user's choices. Sites that are added or removed have their reasons."""

    way: PoolingWay | None = None
    added: dict[str, str] = field(default_factory=dict)
    removed: dict[str, str] = field(default_factory=dict)

    @property
    def edition(self) -> Edition | None:
        return EDITIONS.get(self.way or "")


@dataclass(frozen=True, eq=False, kw_only=True)
class Group:
    """The neighbours that were chosen from `candidates` others. A report keeps this as a file."""

    evreport_neighbours: Literal[1] = 1  # the format's version
    source: str
    request: Request
    target: Identity
    has_target: bool  # whether its own L-moments count; the FEH may leave them out
    candidates: int
    members: tuple[Member, ...]
    left_out: tuple[LeftOut, ...]

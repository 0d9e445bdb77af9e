"""A figure as it is asked for, and as it is drawn."""

from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Picture:
    """`phone_svg` is a wide figure laid out afresh, since shrinking blurs its text."""

    svg: bytes
    phone_svg: bytes | None = None
    png: bytes | None = None
    data: dict[str, Any] | None = None
    width_share: float = 1.0  # of the text's width


class Request(NamedTuple):
    """All that decides a picture, apart from the results and the look."""

    name: str
    shows: str
    title: str
    record: str  # its place, if it is one of several
    size: tuple[float, float] | None  # None is the plot's own
    has_png: bool = False
    has_data: bool = False

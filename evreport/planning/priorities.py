"""Among several records: which limits the design, and where more data would do most."""

from collections.abc import Sequence
from typing import NamedTuple


class Standing(NamedTuple):
    """A record's standard error as a multiple of its aim: today, and after its recommended option.

    Both are None if it has no aim. `saving` is that option's, if it has a price.
    """

    name: str
    is_withheld: bool
    is_enough: bool
    multiple: float | None
    later: float | None
    saving: float | None


def limiting(standings: Sequence[Standing]) -> str | None:
    """One with no recommended value comes first, and then the furthest from its aim."""
    short = [each for each in standings if each.is_withheld or not each.is_enough]
    worst = max(short, key=lambda x: (x.is_withheld, x.multiple or 0), default=None)
    return worst.name if worst else None


def best_for_more_data(standings: Sequence[Standing]) -> str | None:
    """By money if every option has a price, and otherwise by the squared error above the aim."""
    open_ = [x for x in standings if not x.is_withheld and (x.later or x.saving) is not None]
    if open_ and all(each.saving is not None for each in open_):
        gains = {each.name: each.saving or 0 for each in open_}
    else:
        gains = {x.name: (x.multiple or 0) ** 2 - max(x.later or 0, 1) ** 2 for x in open_}
    best = max(gains, key=gains.__getitem__, default=None)
    return best if best is not None and gains[best] > 0 else None

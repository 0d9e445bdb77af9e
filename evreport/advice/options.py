"""The ways to a better level, set against each other, and the one to take first."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from evreport.core.result import Result
from evreport.estimates.gain import GainCurve
from evreport.planning.costs import Worth

# The quickest first: the same file takes minutes, others' data days, archives weeks.
Kind = Literal["tide", "peaks", "largest", "skew", "extension", "pool", "archives", "measure"]
_OF_THE_SAME_FILE = ("tide", "peaks", "largest")
_WORTHWHILE = 0.2  # of the years that the level already rests on
_USUAL_WAIT = 10


@dataclass(frozen=True)
class Search:
    """What a complete century of events beyond `threshold` would be worth."""

    threshold: float
    equivalent_years: float


@dataclass(frozen=True)
class Option:
    """`equivalent_years` is the further gauging that it is worth, beside the gauged years alone.

    `basis` says whether that was computed for this site. An option that `replaces` the method in
    use `adds` only what it is worth beyond that. `se` is the error that it would leave, and
    `saving` the cost of the margin that it would save; that of measuring is net of its own cost.
    """

    kind: Kind
    equivalent_years: float
    basis: Literal["site", "typical"] = "site"
    in_use: bool = False
    replaces: bool = True
    searches: tuple[Search, ...] = ()
    adds: float = 0.0
    se: float | None = None
    saving: float | None = None
    is_recommended: bool = False


@dataclass(frozen=True)
class Options(Result):
    """Those in use, and then the others from the quickest."""

    ways: tuple[Option, ...]

    def __iter__(self) -> Iterator[Option]:
        return iter(self.ways)

    def _brief(self) -> dict[str, Any]:
        return {each.kind: each.equivalent_years for each in self.ways}


def weighed(
    options: Iterable[Option], gain: GainCurve, worth: Worth | None, cost_per_margin: float | None
) -> tuple[Option, ...]:
    """With measuring, and with what each would do for the level whose gain curve this is."""
    wait = Option("measure", float((worth and worth.best) or _USUAL_WAIT), replaces=False)
    ways = [*(each for each in options if each.kind != "measure"), wait]
    used = sum(each.equivalent_years for each in ways if each.in_use)
    extras = gain.lengths - gain.lengths[0]

    def valued(option: Option) -> Option:
        adds = 0.0 if option.in_use else max(option.equivalent_years - used * option.replaces, 0.0)
        saving = None
        if adds and worth and worth.extras.size and cost_per_margin is not None:
            saved = cost_per_margin * (worth.margin[0] - worth.margin)
            saving = float(np.interp(adds, extras, worth.net if option is wait else saved))
        se = float(np.interp(adds, extras, gain.likeliest)) if adds else None
        return replace(option, adds=adds, se=se, saving=saving, is_recommended=False)

    ways = sorted(map(valued, ways), key=_place)
    first = _first_to_take(ways, _WORTHWHILE * (gain.lengths[0] + used), gain.target_se)
    return tuple(replace(each, is_recommended=each is first) for each in ways)


def _place(option: Option) -> tuple[bool, int, float]:
    slowness = 0 if option.kind in _OF_THE_SAME_FILE else get_args(Kind).index(option.kind)
    return not option.in_use, slowness, -option.equivalent_years


def _first_to_take(ways: list[Option], least: float, target: float | None) -> Option | None:
    """The quickest that meets the target, or that adds enough; or else measuring, if it pays."""
    *others, wait = ways
    meeting = (x for x in others if target and x.se and x.se <= target and x.adds >= 1)
    worthwhile = (each for each in others if each.adds >= least)
    pays = wait.saving is None or wait.saving > 0
    return next(meeting, None) or next(worthwhile, wait if pays else None)

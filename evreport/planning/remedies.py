"""The ways to a better level: what each is worth at one site, and which to take first."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Result, keeps_subject
from evreport.estimates.design import Design, fitted_estimate
from evreport.estimates.equivalence import worth_of
from evreport.estimates.gain import GainCurve
from evreport.estimates.history import archive_worth
from evreport.estimates.interface import Source
from evreport.models.fit import Fit, analysis_of, is_of_events, level_of
from evreport.models.fitting import fit_model
from evreport.models.moments.skew import RegionalSkew
from evreport.models.peaks import find_peaks
from evreport.planning.costs import Worth
from evreport.pooling.selection import usual_way
from evreport.records.events import annual_alone, with_usual_largest
from evreport.records.record import Record
from evreport.records.variables import noun_of
from evreport.tide.analysis import Tide, analyse_tide

# The quickest first: the same file takes minutes, others' data days, archives weeks.
Kind = Literal["tide", "peaks", "largest", "skew", "extension", "pool", "archives", "measure"]
_OF_THE_SAME_FILE = ("tide", "peaks", "largest")
_WORTHWHILE = 0.2  # of the years that the level already rests on
_USUAL_WAIT = 10
TYPICAL_POOLING = 15.0  # on real rivers. docs/validation.md has the measurement
TYPICAL_SKEW_SE = 0.35
_SEARCHED_PERIODS = (20, 50, 200)
_OF_SOURCE: dict[Source, Any] = {"neighbours": "pool", "history": "archives"}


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


@keeps_subject
def weigh_options(
    record: Record,
    design: Design,
    gain: GainCurve,
    *,
    worth: Worth | None = None,
    cost_per_margin: float | None = None,
    skip: Collection[str] = (),
) -> Options:
    """The ways to a better level than the record's `design`, in years of gauging.

    With `worth` and its `cost_per_margin` they are also in money. `skip` names the kinds of option,
    or the analyses, that have been tried and are not to be proposed.

    >>> record = example("lisbon")
    >>> design = estimate(record)
    >>> options = weigh_options(record, design, gain_curve(design, extensions=100))
    >>> [option.kind for option in options]
    ['pool', 'archives', 'measure']
    """
    own, skip = design.at_site or design, {*skip, *["pool"] * ("pooling" in skip)}
    found = {each.kind: each for each in _untried(record, own.fit, design.period, skip)}
    found = {kind: each for kind, each in found.items() if kind not in skip} | _in_use(record, own)
    if own is not design:  # whatever the site's own fit uses would take the lead from this
        found = {kind: replace(x, in_use=False, replaces=True) for kind, x in found.items()}
        found |= _in_use(record, design)
    return Options(weighed(found.values(), gain, worth, cost_per_margin))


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


def _in_use(record: Record, design: Design) -> dict[Kind, Option]:
    worths = {_OF_SOURCE.get(x.name, x.name): x.equivalent_years for x in design.sources}
    if record.extension:
        worths["extension"] = float(record.extension.years_added)
    stands_alone = design.curve is None
    return {
        kind: Option(kind, years, in_use=True, replaces=stands_alone or kind in _OF_THE_SAME_FILE)
        for kind, years in worths.items()
    }


def _untried(record: Record, fit: Fit, period: float, skip: Collection[str]) -> Iterator[Option]:
    if analysis_of(fit):  # the other methods are not open to Bulletin 17C
        yield from _of_regional_skew(fit, period)
    else:
        yield from _of_series(record, fit, period, skip)
        yield from _of_neighbours(record, fit)
    if not any(span.is_historic for span in fit.history):
        with suppress(InputError):
            yield _of_archives(record, fit, period)


def _of_series(record: Record, fit: Fit, period: float, skip: Collection[str]) -> Iterator[Option]:
    if record.series is None or fit.trend:
        return
    plain, is_combined = annual_alone(record), fit.method == "combined"
    samples: dict[Literal["peaks", "largest"], Callable[[], Any]] = {
        "peaks": lambda: find_peaks(plain),
        "largest": lambda: with_usual_largest(plain),
    }
    # A year's lowest days are mostly of one drought.
    for kind, sample in () if record.minima else samples.items():
        with suppress(InputError):
            other = fit_model(sample(), method="combined" if is_combined else "mle", stand_in=True)
            years = worth_of(fitted_estimate(other), kind, period)
            yield Option(kind, years, replaces=is_of_events(fit) or not is_combined)
    if noun_of(record) == "level" and "tide" not in skip:
        with suppress(InputError):
            if (tide := analyse_tide(plain, return_period=period)).dominates:
                yield of_tide(tide)


def of_tide(tide: Tide) -> Option:
    return Option("tide", max(tide.equivalent_years - tide.n, 0.0))


def _of_neighbours(record: Record, fit: Fit) -> Iterator[Option]:
    if record.n >= 4 and usual_way(record, ()) == "index":
        yield Option("pool", TYPICAL_POOLING, "typical", replaces=fit.method != "combined")
    elif noun_of(record) == "level" and not record.minima:
        yield Option("pool", 0.0, "typical")  # as on tide gauges


def _of_regional_skew(fit: Fit, period: float) -> Iterator[Option]:
    if fit.regional_skew is None:
        typical = replace(fit, regional_skew=RegionalSkew(fit.shape, TYPICAL_SKEW_SE, "hwn"))
        with suppress(InputError):
            years = worth_of(fitted_estimate(typical), "skew", period)
            yield Option("skew", years, "typical", replaces=False)


def _of_archives(record: Record, fit: Fit, period: float) -> Option:
    """It is weighed for annual values, unless the combined estimate can join it to events."""
    replaces = is_of_events(fit) and fit.method != "combined"
    if replaces or fit.method in ("lmoments", "prior"):
        fit = fit_model(replace(record, largest=1, ranked=None), method="bayes")
    most_extreme = float(fit.values.min() if fit.minima else fit.values.max())
    thresholds = [most_extreme, *(level_of(fit, each) for each in _SEARCHED_PERIODS)]
    searches = tuple(Search(each, archive_worth(fit, period, each)) for each in thresholds)
    return Option("archives", searches[0].equivalent_years, replaces=replaces, searches=searches)

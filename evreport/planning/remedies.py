"""The ways to a better level that are open at one site, and which of them to take first."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Result, keeps_subject
from evreport.core.types import LowerLimit, UpperLimit
from evreport.estimates.design import Design, fitted_estimate
from evreport.estimates.fitted import Fitted
from evreport.estimates.gain import GainCurve
from evreport.estimates.interface import Source
from evreport.models.fit import analysis_of, has_true_zero, is_of_events, level_of, model_of
from evreport.models.fitting import fit_model
from evreport.models.moments.skew import RegionalSkew
from evreport.models.peaks import find_peaks
from evreport.planning.costs import Worth, margin_of, narrowed
from evreport.pooling.prior import obstacle_to_neighbours, typical_prior
from evreport.records.events import with_usual_largest
from evreport.records.kinds import KINDS
from evreport.records.psf import is_specification
from evreport.records.record import Record
from evreport.tide.analysis import dominant_tide

# The quickest first: the same file takes minutes, others' data days, archives weeks.
Kind = Literal["tide", "peaks", "largest", "skew", "extension", "pool", "archives", "measure"]
_OF_THE_SAME_FILE = ("tide", "peaks", "largest")
_OF_SOURCE: dict[Source, Any] = {"neighbours": "pool", "history": "archives"}
_WORTHWHILE_CUT = 0.1  # of the standard error
_USUAL_WAIT, _LONGEST_WAIT = 10, 30
_TYPICAL_SKEW_SE = 0.35
_SEARCHED_YEARS = 100
_SEARCHED_PERIODS = (20, 50, 200)


@dataclass(frozen=True)
class Search:
    """What a complete century of events beyond `threshold` would be worth."""

    threshold: float
    equivalent_years: float
    se: float | None = None


@dataclass(frozen=True)
class Option:
    """`equivalent_years` is the further gauging that it is worth. One not in use `adds` that,
    which is where the gain curve reaches its error.

    `basis` is "typical" if it rests on neighbours or a skew of the usual quality, for want of real
    ones. `se`, `lower` and `upper` are the error and the limits that it should leave, at today's
    level. `saving` is the cost of the margin that it would save; that of measuring is net of its
    own cost. One that `replaces` the estimate in use does not join it.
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
    lower: LowerLimit = -math.inf
    upper: UpperLimit = math.inf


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
    """The ways to a better level that can be added to the record's `design`.

    With `worth` and its `cost_per_margin` they are also in money. `skip` names the kinds of option,
    or the analyses, that have been tried and are not to be proposed.

    >>> record = example("lisbon")
    >>> design = estimate(record)
    >>> options = weigh_options(record, design, gain_curve(design, extensions=100))
    >>> [option.kind for option in options]
    ['pool', 'measure']
    """
    skip = {*skip, *["pool"] * ("pooling" in skip)}
    if record.duration:  # which would bear on only one row of its table
        skip |= {"pool", "archives", "tide"}
    found = {x.kind: x for x in _open(record, design, skip)}
    found |= _in_use(record, design)
    price = cost_per_margin if worth and worth.extras.size else None
    ways = [_valued(each, design, gain, price, record.minima) for each in found.values()]
    ways = [*sorted(ways, key=_place), _of_gauging(design, gain, worth)]
    first = _first_to_take(ways, design.se, gain.aim.se if gain.aim else None)
    return Options(tuple(replace(each, is_recommended=each is first) for each in ways))


def _valued(
    option: Option, design: Design, gain: GainCurve, price: float | None, minima: bool
) -> Option:
    """Its years, its limits and its saving all follow from the error that it would leave."""
    if option.se is None:
        return option
    share, years = option.se / design.se, gain.years_for(option.se)
    lower, upper = map(float, narrowed(design, share))
    saving = None
    if years and price is not None:
        saving = price * float(margin_of(design, minima) - margin_of(design, minima, share))
    searches = tuple(
        replace(each, equivalent_years=gain.years_for(each.se or design.se))
        for each in option.searches
    )
    found = {"equivalent_years": years, "adds": years, "searches": searches, "saving": saving}
    return replace(option, **found, lower=lower, upper=upper)  # type: ignore[arg-type]


def _of_gauging(design: Design, gain: GainCurve, worth: Worth | None) -> Option:
    """For the years that pay best, or else those that meet the aim if a client could wait."""
    to_aim = gain.years_to_aim or math.inf
    years = (worth and worth.best) or int(to_aim if to_aim <= _LONGEST_WAIT else _USUAL_WAIT)
    share = 1 - gain.cut(years)
    lower, upper = map(float, narrowed(design, share))
    net = float(np.interp(years, worth.extras, worth.net)) if worth and worth.extras.size else None
    return Option(
        "measure",
        float(years),
        replaces=False,
        adds=float(years),
        se=share * design.se,
        saving=net if net is None or (worth and worth.best) else min(net, 0.0),
        lower=lower,
        upper=upper,
    )


def _place(option: Option) -> tuple[bool, int, float]:
    slowness = 0 if option.kind in _OF_THE_SAME_FILE else get_args(Kind).index(option.kind)
    return not option.in_use, slowness, -option.equivalent_years


def _first_to_take(ways: list[Option], now: float, target: float | None) -> Option | None:
    """The quickest that meets the aim or else cuts a tenth, or measuring if it pays."""
    *others, wait = ways

    def reaching(options: list[Option], se: float) -> Option | None:
        return next(
            (x for x in options if x.adds and x.se is not None and x.se <= se * (1 + 1e-9)), None
        )

    unmet, worthwhile = target if target and target < now else 0, (1 - _WORTHWHILE_CUT) * now
    meeting = reaching(others, unmet) if unmet else None
    if quicker := meeting or reaching(others, worthwhile):
        return quicker
    if wait.saving is not None:
        return wait if wait.saving > 0 else None
    return reaching([wait], max(worthwhile, unmet))


def _in_use(record: Record, design: Design) -> dict[Kind, Option]:
    worths = {_OF_SOURCE.get(x.name, x.name): x.equivalent_years for x in design.sources}
    if record.extension:
        worths["extension"] = float(record.extension.years_added)
    stands_alone = design.curve is None
    return {
        kind: Option(kind, years, in_use=True, replaces=stands_alone or kind in _OF_THE_SAME_FILE)
        for kind, years in worths.items()
    }


def _open(record: Record, design: Design, skip: Collection[str]) -> Iterator[Option]:
    """Each is tried as its option would run, so that one which is refused is not proposed."""
    if design.curve is None:  # the index flood and the tide take nothing more
        return
    steps: dict[Kind, Callable[[Record, Design], Option | None]] = {
        "tide": _of_tide,
        "peaks": _of_peaks,
        "largest": _of_largest,
        "skew": _of_regional_skew,
        "pool": _of_neighbours,
        "archives": _of_archives,
    }
    for kind, step in steps.items():
        with suppress(InputError):
            if kind not in skip and (option := step(record, design)):
                yield option


def _of_tide(record: Record, design: Design) -> Option | None:
    fit, is_at_sea = design.fit, record.kind in ("sea-level", "other") and not record.minima
    if not (record.series and is_at_sea) or record.has_own_evidence or analysis_of(fit):
        return None
    if any(level.period < 1 for level in design.levels):  # which the tide would refuse
        return None
    if (tide := dominant_tide(record, design.period, fit.by_recurrence)) is None:
        return None
    return Option("tide", 0.0, se=tide.return_level(design.period, 0.95).se)


def _of_peaks(record: Record, design: Design) -> Option | None:
    return _of_events("peaks", find_peaks, record, design)


def _of_largest(record: Record, design: Design) -> Option | None:
    return _of_events("largest", with_usual_largest, record, design)


def _of_events(
    kind: Literal["peaks", "largest"],
    events: Callable[[Record], Any],
    record: Record,
    design: Design,
) -> Option | None:
    """A year's lowest days are mostly of one drought, so minima gain nothing."""
    fit = design.fit
    is_plain = fit.distribution == "gev" and not (is_of_events(fit) or fit.low_outliers)
    if not (record.series and is_plain) or record.minima:
        return None
    other = fitted_estimate(fit_model(events(record), method=fit.method))
    without = other.variance_without(design.period, [kind], other.years)
    se = design.se * math.sqrt(other.variance(design.period) / without)
    return Option(kind, 0.0, se=se)


def _of_regional_skew(record: Record, design: Design) -> Option | None:
    fit, period = design.fit, design.period
    if not analysis_of(fit) or fit.regional_skew:
        return None
    skew = RegionalSkew(fit.shape, _TYPICAL_SKEW_SE, "hwn")
    other = fitted_estimate(replace(fit, regional_skew=skew))
    se = design.se * math.sqrt(other.variance(period) / fitted_estimate(fit).variance(period))
    return Option("skew", 0.0, "typical", replaces=False, se=se)


def _of_neighbours(record: Record, design: Design) -> Option | None:
    fit, prior = design.fit, design.fit.prior
    if not (fit.estimator.uses_all_sources and prior and prior.source in ("kind", "general")):
        return None
    # Only maxima with a true zero were seen to gain. A level of unknown kind may be the sea's.
    if obstacle_to_neighbours(fit) or fit.minima or not has_true_zero(fit) or _has_step(design):
        return None
    estimate = Fitted(fit)
    variance = estimate.variance_with_prior(design.period, typical_prior(fit))
    return replace(_with_variance("pool", estimate, design, variance), basis="typical")


def _of_archives(record: Record, design: Design) -> Option | None:
    fit, estimate = design.fit, Fitted(design.fit)
    is_specified = record.source and is_specification(record.source.name.removesuffix(".zip"))
    model = model_of(fit)
    joins_events = fit.prior and model.distribution.has_tail_index
    can_join = model.estimator.uses_evidence and (joins_events or not is_of_events(fit))
    if not (KINDS[record.kind].has_archives and can_join) or record.minima or is_specified:
        return None
    if "history" in estimate.sources or _has_step(design):
        return None
    trend = design.change.trend if design.change else None
    thresholds = [float(fit.values.max()), *(level_of(fit, each) for each in _SEARCHED_PERIODS)]
    present = trend.moved(thresholds, trend.years[:1]).tolist() if trend else thresholds
    variances = [estimate.variance_with_history(design.period, x, _SEARCHED_YEARS) for x in present]
    options = [_with_variance("archives", estimate, design, each) for each in variances]
    searches = (Search(x, 0.0, each.se) for x, each in zip(thresholds, options, strict=True))
    return replace(options[0], searches=tuple(searches))


def _has_step(design: Design) -> bool:
    """Since a step, the site has been like neither its own past nor its neighbours."""
    return bool(design.change and design.change.step)


def _with_variance(kind: Kind, estimate: Fitted, design: Design, variance: float) -> Option:
    """Such evidence says little about the rate of change, so that part of the error stays."""
    trend = design.change.trend if design.change else None
    of_rate = min(trend.error_of(design.estimate), design.se) ** 2 if trend else 0.0
    se = math.sqrt(of_rate + (design.se**2 - of_rate) * variance / estimate.variance(design.period))
    return Option(kind, 0.0, replaces=False, se=se)

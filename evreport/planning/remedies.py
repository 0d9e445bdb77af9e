"""What each remedy for a short record is worth at one site, before anyone has tried it."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from evreport.advice.options import Kind, Option, Options, Search, weighed
from evreport.core.errors import InputError
from evreport.core.result import keeps_subject
from evreport.estimates.bulletin17c import worth_of_regional_skew
from evreport.estimates.design import Design
from evreport.estimates.equivalence import archive_worth, maxima_to_match, worth_of_known_years
from evreport.estimates.gain import GainCurve
from evreport.models.fit import Fit, analysis_of, level_of
from evreport.models.fitting import fit_model
from evreport.models.moments.skew import RegionalSkew
from evreport.models.peaks import find_peaks
from evreport.planning.costs import Worth
from evreport.pooling.analysis import Pooled
from evreport.pooling.ways import usual_way
from evreport.records.events import annual_alone, with_usual_largest
from evreport.records.record import Record
from evreport.records.variables import noun_of
from evreport.tide.analysis import Tide, analyse_tide

TYPICAL_POOLING = 15.0  # on real rivers. docs/validation.md has the measurement
TYPICAL_SKEW_SE = 0.35
_SEARCHED_PERIODS = (20, 50, 200)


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
    """The ways to a better level than the record's own `design`, in years of gauging.

    With `worth` and its `cost_per_margin` they are also in money. `skip` names kinds to leave out.

    >>> record = example("lisbon")
    >>> design = choose_design(fit_model(record, method="bayes"), None)
    >>> options = weigh_options(record, design, gain_curve(design.fit, extensions=100))
    >>> [option.kind for option in options]
    ['pool', 'archives', 'measure']
    """
    fit, period = design.fit, design.period
    found = [*(_of_bulletin if analysis_of(fit) else _of_methods)(record, fit, period, skip)]
    with suppress(InputError):
        found.append(_of_archives(record, fit, period))
    kept = (option for option in found if option.kind not in skip)
    return Options(weighed(kept, gain, worth, cost_per_margin))


def beside(
    options: Iterable[Option], design: Design, pooled: Pooled | None, tide: Tide | None
) -> list[Option]:
    """With the other analyses' own figures. Where one of those leads, nothing else is in use."""
    if design.curve is None:
        options = (replace(each, in_use=False, replaces=True) for each in options)
    found = {each.kind: each for each in options}
    if pooled:
        gained = max(pooled.equivalent_years - pooled.n, 0.0)
        found["pool"] = Option("pool", gained, in_use=design.method == "pooled")
    if tide and tide.dominates:
        found["tide"] = replace(_of_tide(tide), in_use=design.method == "tide")
    return list(found.values())


def _of_tide(tide: Tide) -> Option:
    return Option("tide", max(tide.equivalent_years - tide.n, 0.0))


def _of_methods(record: Record, fit: Fit, period: float, skip: Collection[str]) -> Iterator[Option]:
    plain = annual_alone(record)
    fitters: dict[Kind, Callable[[], Fit]] = {}
    if record.series and not record.minima:  # a year's lowest days are mostly of one drought
        fitters["peaks"] = lambda: fit_model(find_peaks(plain), stand_in=True)
        fitters["largest"] = lambda: fit_model(with_usual_largest(plain), stand_in=True)
    in_use: Kind | None = "peaks" if fit.distribution == "gpd" else None
    if in_use := "largest" if fit.ranked is not None else in_use:
        fitters[in_use] = lambda: fit
    for kind, fitter in fitters.items():
        with suppress(InputError):
            gained = max(maxima_to_match(fitter(), period) - record.n, 0.0)
            yield Option(kind, gained, in_use=kind == in_use)
    if record.series and noun_of(record) == "level" and "tide" not in skip:
        with suppress(InputError):
            if (tide := analyse_tide(plain, return_period=period)).dominates:
                yield _of_tide(tide)
    if record.n >= 4 and usual_way(record, ()) == "index":
        yield Option("pool", TYPICAL_POOLING, "typical")
    elif noun_of(record) == "level" and not record.minima:
        yield Option("pool", 0.0, "typical")  # as on tide gauges


def _of_bulletin(record: Record, fit: Fit, period: float, _: Collection[str]) -> Iterator[Option]:
    """Bulletin 17C's remedies add to one fit, and the other methods are not open to it."""
    skew = fit.regional_skew or RegionalSkew(fit.shape, TYPICAL_SKEW_SE, "hwn")
    is_used = fit.regional_skew is not None
    with suppress(InputError):
        analysis = analysis_of(fit if is_used else replace(fit, regional_skew=skew))
        assert analysis is not None
        gained = worth_of_regional_skew(analysis, period)
        yield Option("skew", gained, "site" if is_used else "typical", is_used, replaces=False)
    if record.extension:
        yield Option("extension", float(record.extension.years_added), in_use=True, replaces=False)


def _of_archives(record: Record, fit: Fit, period: float) -> Option:
    """A history joins a fit to annual values, and no other."""
    if any(span.is_historic for span in fit.history):
        return Option("archives", worth_of_known_years(fit, period), in_use=True, replaces=False)
    replaces = fit.distribution == "gpd" or fit.ranked is not None
    if replaces or fit.method in ("lmoments", "prior"):
        fit = fit_model(replace(record, largest=1, ranked=None), method="bayes")
    most_extreme = float(fit.values.min() if fit.minima else fit.values.max())
    thresholds = [most_extreme, *(level_of(fit, each) for each in _SEARCHED_PERIODS)]
    searches = tuple(Search(each, archive_worth(fit, period, each)) for each in thresholds)
    return Option("archives", searches[0].equivalent_years, replaces=replaces, searches=searches)

"""Which conditions the design is for: the rules on trends, steps and dependence between years."""

from dataclasses import replace

from evreport.core.errors import InputError, RecordError
from evreport.core.result import Caveat
from evreport.design.choice import ChangeRequest
from evreport.design.site import Site, SiteFit
from evreport.estimates.change import Change
from evreport.models.fit import has_true_zero, level_of
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.trend import FittedTrend, LinearTrend
from evreport.records.kinds import KINDS
from evreport.records.record import Record
from evreport.trend import conditions
from evreport.trend.dependence import allowed_correlation, independent_share, lag_one_correlation
from evreport.trend.removal import in_base_year
from evreport.trend.screening import clear_trend
from evreport.trend.steps import FEWEST_EACH_SIDE, Step, find_step, stated_step, without_step


def in_present_conditions(site: Site) -> tuple[SiteFit, Change]:
    """The site's fit for the base year, and an account of what it allows for."""
    asked, record = site.request.change, site.record
    if known := _known_trend(site):
        change = _with_dependence(site, known, find_step(in_base_year(record, known)))
        found = site.moved(known, _power(change.correlation, record))
        return found, _account(site, found, change)
    step = _step(record, asked)
    if not _allows_for_change(site, step):
        return site.as_gauged, Change(step=step)
    of_logarithms = site.as_gauged.fit.estimator.distribution.of_logarithms
    is_proportional = of_logarithms or has_true_zero(record)
    model = conditions.change_model(record, _base_year(site), step, is_proportional)
    change = _with_dependence(site, conditions.by_least_squares(record, model), step)
    change = replace(
        change,
        scatter=conditions.scatter_about(record, model) / _power(change.correlation, record) ** 0.5,
        denies_easing=not (asked.trend or _is_of_high_seas(record)),
    )
    found, change = _with_model(site, model, change)
    while found.trend and (kept := _without_easing(model, found.trend, site, step)) is not model:
        change, model = replace(change, easing=change.easing or found.trend), kept
        found, change = _with_model(site, model, change)
    return found, _account(site, found, change)


def caveats_of_change(change: Change) -> list[Caveat]:
    """Only the engineer can find the cause of a step that was not stated."""
    is_found = change.step and not (change.step.is_stated or change.step.is_gross)
    return [Caveat("step")] if is_found else []


def _known_trend(site: Site) -> FittedTrend | None:
    """The tide's mean sea level, or a stated rate. Either takes the place of a fitted change."""
    record, asked, tide = site.record, site.request.change, site.request.tide
    if record.reference_year is not None:
        if asked.is_stated:
            raise InputError(
                "A trend has already been removed from this record. Give the record as it was "
                "read, or leave out --trend, --change-year, --detrend-to and --trend-rate."
            )
        return None
    years = conditions.dated_years(record)
    if years is None:
        if asked.is_stated:
            raise RecordError(
                "A change with time needs the year of each value. Add the years, or leave out "
                "--trend, --change-year, --detrend-to and --trend-rate."
            )
        return None
    if tide and asked.step_year is not None:
        raise InputError(
            "The tide is fitted to one regime. Give --years in place of --change-year."
        )
    if tide:
        mean = tide.mean
        trend = conditions.linear_rise(years, mean.base_year, mean.rate, mean.rate_se or 0.0)
        return replace(trend, mean_error=0.0) if asked.trend is False else trend
    if asked.rate is None:
        return None
    return conditions.given_rate(record, _base_year(site), asked.rate)


def _base_year(site: Site) -> int:
    asked = site.request.change.base_year
    return conditions.present_year(site.record) if asked is None else asked


def _step(record: Record, asked: ChangeRequest) -> Step | None:
    """A stated step explains the record unless a gross one remains beside it."""
    if asked.step_year is None:
        return find_step(record)
    assert record.years is not None
    later = int((record.years >= asked.step_year).sum())
    if min(later, record.n - later) < FEWEST_EACH_SIDE:
        raise InputError(
            f"--change-year needs {FEWEST_EACH_SIDE} gauged years on each side, and the record "
            f"has {record.n - later} before {asked.step_year} and {later} from then on. Correct "
            "it, or choose the years with --years."
        )
    step = stated_step(record, asked.step_year)
    other = find_step(replace(record, values=without_step(record, step)))
    return other if other and other.is_gross else step


def _allows_for_change(site: Site, step: Step | None) -> bool:
    """A method that is named keeps its definition, which assumes no change, unless one is asked."""
    request, record = site.request, site.record
    if request.change.trend is False or record.reference_year is not None:
        return False
    if step and step.is_gross:  # no value will be recommended, and no model would mend that
        return False
    if request.change.is_stated:
        return True
    if site.is_check or not conditions.is_of_the_past(record):
        return False
    if site.as_gauged.fit.estimator.fits_trend:
        return True
    # An agency's method that is only our default departs from its definition if it clearly must.
    return not request.is_named and bool(step or clear_trend(record))


def _with_dependence(site: Site, trend: FittedTrend, step: Step | None) -> Change:
    is_allowed = site.request.change.trend is not False and site.as_gauged.fit.estimator.fits_trend
    found = lag_one_correlation(site.record, trend) if is_allowed else None
    allowed = 0.0 if found is None else float(allowed_correlation(found, site.record.n))
    return Change(step=step, correlation=allowed, lag_one=found)


def _power(correlation: float, record: Record) -> float:
    return float(independent_share(correlation, record.n))


def _with_model(site: Site, model: LinearTrend, change: Change) -> tuple[SiteFit, Change]:
    whole = _fitted_with(site, model, change.correlation)
    if model.step_year is None:
        return whole, change
    found = _since_step(site, whole, model, change.correlation)
    is_later = found is not whole
    return found, replace(change, since_step=_level(site, found), is_of_later_years=is_later)


def _fitted_with(site: Site, model: LinearTrend, correlation: float) -> SiteFit:
    power = _power(correlation, site.record)
    return site.changing(model, power) if any(model.terms) else site.unchanged(power)


def _since_step(site: Site, whole: SiteFit, model: LinearTrend, correlation: float) -> SiteFit:
    """A dam cuts small floods more than great ones, so the later years alone may be more severe."""
    assert model.step_year is not None
    if (later := site.since(model.step_year)) is None or later.record.years is None:
        return whole
    gradual = replace(model, years=later.record.years, step_year=None)
    alone = _fitted_with(later, gradual, correlation)
    period, sign = site.request.periods[0], -1 if site.record.minima else 1
    is_more_severe = sign * level_of(alone.fit, period) > sign * level_of(whole.fit, period)
    return alone._replace(trend=whole.trend) if is_more_severe else whole


def _without_easing(
    model: LinearTrend, found: FittedTrend, site: Site, step: Step | None
) -> LinearTrend:
    """The model less one term that makes the present milder, unless that term deserves credit.

    A falling record is as likely to be a new instrument as a milder climate. But land can rise, and
    the engineer can vouch for a change.
    """
    if site.request.change.trend:
        return model
    sign = -1 if site.record.minima else 1
    if step and model.step_year is not None and sign * found.step < 0 and not step.is_stated:
        return replace(model, step_year=None)
    if model.covariate and sign * found.per_decade < 0 and not _is_of_high_seas(site.record):
        return replace(model, covariate=None)
    return model


def _is_of_high_seas(record: Record) -> bool:
    return KINDS[record.kind].change.follows_mean and not record.minima


def _level(site: Site, found: SiteFit) -> ReturnLevel:
    request = site.request
    return found.fit.return_level(request.periods[0], confidence_level=request.confidence_level)


def _account(site: Site, found: SiteFit, change: Change) -> Change:
    has_own_level = found.trend and not site.is_check
    return replace(
        change,
        trend=found.trend,
        unchanged=_level(site, site.as_gauged) if has_own_level else None,
        effective_years=found.fit.years * found.fit.power if change.correlation else None,
    )

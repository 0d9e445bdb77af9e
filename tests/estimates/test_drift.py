"""The gain curve of a design with a trend is for the conditions of each later year."""

from dataclasses import replace

import numpy as np
import pytest
from shortcuts import few_futures, rough_simulations
from support import gev_sample, shared

import evreport
from evreport.estimates.design import adopting
from evreport.models.fit import model_of
from evreport.models.trend import warming
from evreport.report.presentation import Presentation
from evreport.report.wording import compose, compose_what_if

YEARS = np.arange(1985, 2025)


def warming_record(values, years=YEARS):
    return evreport.Record(values + 2 * warming(years), years, kind="temperature", unit="°C")


@pytest.fixture(scope="module")
def highs():
    design = evreport.estimate(warming_record(gev_sample(-0.2, 40, seed=2, loc=30, scale=1.5)))
    return design, evreport.gain_curve(design)


def test_the_line_for_stopping_is_the_same_estimate_for_a_later_year(highs):
    design, gain = highs
    for extra in 10, 30:
        later = evreport.estimate(design._subject, detrend_to=2024 + extra)
        # The line adds variances, and a posterior's error is half of a central range.
        assert gain.if_stopped[extra] == pytest.approx(later.se, rel=0.05)
    assert gain.if_stopped[0] == gain.middle[0] == design.se
    assert (gain.if_stopped[1:100] > gain.middle[1:100]).all()


def test_the_curve_is_what_the_default_rule_would_give_then(highs):
    design, gain = highs
    model, years, errors = model_of(design.fit), np.arange(1985, 2050), []
    rise = design.change.trend.changes(years[40:])
    for future in model.simulate(model.parameters, (30, 25), np.random.default_rng(1)):
        values = np.append(design.fit.values, model.to_record(future) + rise)
        later = evreport.Record(values, years, kind="temperature", unit="°C")
        errors.append(evreport.estimate(later, detrend_to=2049).se)
    error = np.std(errors) * (1 / 30 + 1 / 150) ** 0.5  # of the two means
    assert gain.se[25] == pytest.approx(np.mean(errors), abs=3 * error)


def test_a_stated_year_stays_and_no_change_does_not_grow(highs):
    record = highs[0]._subject
    fixed = evreport.gain_curve(evreport.estimate(record, detrend_to=2060), extensions=200)
    assert fixed.if_stopped is None and fixed.cut(25) > highs[1].cut(25)
    assert (
        evreport.gain_curve(evreport.estimate(record, trend=False), extensions=40).if_stopped
        is None
    )


def test_a_fall_that_had_no_credit_may_turn_into_a_rise():
    values = gev_sample(-0.2, 40, seed=2, loc=30, scale=1.5) - 4.2 * warming(YEARS)
    eased, steady = (evreport.estimate(warming_record(values), trend=x) for x in (None, False))
    assert eased.change.easing and eased.se == steady.se
    gains = [evreport.gain_curve(each) for each in (eased, steady)]
    assert gains[0].if_stopped is None and gains[0].upper[30] > gains[1].upper[30]


def test_a_low_flow_that_is_surely_zero_is_forecast_to_keep_no_error():
    creek = shared("data/public/low-flows/06332515_bear_den_creek.csv.gz")
    gain = evreport.Study(creek, minima=True, kind="flow", return_period=2).gain
    rare = next(each for each in gain.by_period if each.return_period == 100)
    assert gain.se[0] > 0 and not rare.middle.any()


@pytest.mark.parametrize("method", ["combined", "lmoments", "mle", "moments"])
def test_a_dry_creeks_low_flow_has_no_aim_and_no_error_beyond_its_interval(method):
    flows = np.round(np.maximum(np.random.default_rng(5).normal(0.1, 0.5, 40), 0) ** 2, 3)
    record = evreport.Record(flows, unit="cfs")
    settings = {"minima": True, "kind": "flow", "return_period": 10, "method": method}
    settings["allowance"] = "10%"
    with few_futures():
        results = evreport.Study(record, **settings).results
    assert results.design.estimate == 0 and not (results.gain and results.gain.aim)
    assert all(bool(level.se) == bool(level.upper) for level in results.design.levels)
    assert results.design.levels[-1].upper == 0
    assert next(compose(results).find("callout")).get("title").startswith("We recommend 0")
    lower = replace(results, design=adopting(results.design, "upper", results.record))
    assert "This is the lower limit" in " ".join(compose(lower).text.split())


@rough_simulations()
@pytest.mark.parametrize("period", [2, 20])
def test_the_sliders_have_no_aim_for_a_low_flow_of_zero_and_no_place_for_a_sure_one(period):
    flows = np.append(np.random.default_rng(5).lognormal(0, 0.5, 37).round(2), [0, 0, 0])
    record = evreport.Record(np.random.default_rng(6).permutation(flows), unit="cfs")
    results = evreport.Study(record, minima=True, kind="flow", return_period=period).results
    sliders = compose_what_if(results, Presentation())
    rarities = {next(row.find("td")).text for row in [*sliders.find("tr")][1:]}
    periods = {int(each.split()[0].replace(",", "")) for each in rarities}
    assert (
        {10, 20, period} <= periods
        and 1000 not in periods
        and "a 25% cut" in [*sliders.find("fact")][-1].get("label")
    )

from dataclasses import replace

import numpy as np
import pytest
from support import gev_sample

import evreport
from evreport.planning.remedies import Option, weighed

LISBON = evreport.example("lisbon")


@pytest.fixture(scope="module")
def design():
    return evreport.choose_design(evreport.fit_model(LISBON, method="bayes"), None)


@pytest.fixture(scope="module")
def gain(design):
    return evreport.gain_curve(design.fit, extensions=200)


def by_kind(options):
    return {each.kind: each for each in options}


def recommended(options, gain, worth=None):
    return [each.kind for each in weighed(options, gain, worth, 1.0) if each.is_recommended]


def test_a_lower_threshold_is_worth_more_but_never_the_whole_century(design, gain):
    options = by_kind(evreport.weigh_options(LISBON, design, gain))
    assert [each.basis for each in options.values()] == ["typical", "site", "site"]
    searches = sorted(options["archives"].searches, key=lambda search: search.threshold)
    worths = [search.equivalent_years for search in searches]
    assert 100 > worths[0] > worths[1] > worths[2] > worths[3] > 0
    assert options["archives"].se < options["measure"].se < design.se


def test_the_quickest_way_that_adds_enough_is_recommended(gain):
    peaks, pool = Option("peaks", 2), Option("pool", 15)
    assert recommended([Option("archives", 80), pool, peaks], gain) == ["pool"]
    assert recommended([pool, replace(peaks, equivalent_years=8)], gain) == ["peaks"]
    assert recommended([peaks], gain) == ["measure"]
    demanding = replace(gain, target_se=float(gain.likeliest[60]))
    assert recommended([pool, Option("archives", 80)], demanding) == ["archives"]


def test_a_way_that_replaces_the_one_in_use_adds_only_the_difference(gain):
    ways = [Option("peaks", 12, in_use=True), Option("pool", 15), Option("largest", 5)]
    adds = {each.kind: each.adds for each in weighed(ways, gain, None, None)}
    assert adds == {"peaks": 0, "largest": 0, "pool": 3, "measure": 10}


def test_money_stops_at_the_horizon_and_only_measuring_bears_its_cost(design, gain):
    def priced(cost):
        costs = {"cost_per_year": cost, "cost_per_margin": 1000, "planning_horizon": 15}
        return evreport.value_of_data(design.fit, gain, **costs)

    worth = priced(1)
    ways = by_kind(weighed([Option("pool", 15)], gain, worth, 1000))
    assert worth.best == 15 == ways["measure"].equivalent_years
    assert ways["pool"].saving - ways["measure"].saving == pytest.approx(15)
    assert recommended([], gain, priced(1e6)) == []


def test_a_series_has_its_peaks_and_largest_events_valued():
    record = evreport.example("annapolis")
    design = evreport.choose_design(evreport.fit_model(record, method="bayes"), None)
    gain = evreport.gain_curve(design.fit, extensions=40)
    options = by_kind(evreport.weigh_options(record, design, gain, skip=["tide"]))
    assert options["peaks"].basis == options["largest"].basis == "site"
    assert options["largest"].equivalent_years > 0 == options["pool"].equivalent_years


@pytest.mark.parametrize(
    ("variable", "method", "way"),
    [("level", "mle", "model"), ("level", "bayes", "shift"), ("discharge", "mle", "factor")],
)
def test_the_present_level_recovers_a_known_trend(variable, method, way):
    years, steady = np.arange(1900, 2021), gev_sample(0.0, 121, seed=5)
    along = (years - 1960) / 60
    values = steady * 1.3**along if way == "factor" else steady + 30 * along

    def design_of(values):
        record = evreport.Record(values, years=years, variable=variable)
        fit = evreport.fit_model(record, method=method)
        return record, evreport.choose_design(fit, None, method=method)

    record, design = design_of(steady)
    assert evreport.present_level(record, design) is None
    today = evreport.present_level(*design_of(values))
    truth = 1.3 * design.estimate if way == "factor" else design.estimate + 30
    assert (today.year, today.way) == (2020, way)
    assert today.estimate == pytest.approx(truth, abs=today.se)

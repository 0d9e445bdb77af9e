"""Each remedy that a report proposes can be followed, and does about what it says."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shortcuts import rough_simulations
from support import analysed, gev_sample, shared

import evreport
from evreport.models.intervals.levels import ReturnLevel
from evreport.planning.costs import narrowed
from evreport.planning.remedies import Option, _first_to_take
from evreport.records.kinds import KINDS
from evreport.report.wording import compose

SHAPES = {"flow": 0.15, "rain": 0.1, "wind": -0.05, "wave": 0.0, "temperature": -0.2}
EXPECTED = {
    "flow": ["pool", "archives"],
    "rain": ["pool"],
    "wind": ["pool"],
    "wave": ["pool"],
    "sea-level": ["archives"],
    "river-level": ["archives"],
    "temperature": [],
    "other": ["archives"],
}


def typical(kind, n):
    """Evenly spread quantiles, in no order, so that luck plays no part in the gain."""
    values = stats.genextreme.ppf((np.arange(n) + 0.5) / n, -SHAPES.get(kind, 0.1), 100, 30)
    return np.random.default_rng(n).permutation(values)


def dated(values, **details):
    return evreport.Record(values, 2020 - np.arange(len(values))[::-1], **details)


def made_up_tide():
    times = pd.date_range("2001", "2010-12-31 23:00", freq="h")
    hours = np.arange(len(times))
    surges = np.interp(
        hours, hours[::24], np.random.default_rng(3).gumbel(0, 0.12, len(hours[::24]))
    )
    tide = 1.5 * np.cos(2 * np.pi * hours / 12.4206012) + 0.5 * np.cos(2 * np.pi * hours / 12)
    return pd.Series(tide + surges, times)


def options_for(record, **given):
    design = evreport.estimate(record, **given)
    gain = evreport.gain_curve(design, extensions=400)
    return design, {each.kind: each for each in evreport.weigh_options(record, design, gain)}


def error_of(design):
    return design.se / (design.estimate if KINDS[design.fit.kind].has_zero else 1)


def neighbours_of(kind):
    rng, shape = np.random.default_rng(0), SHAPES.get(kind, 0.1)
    shapes, scales = shape + rng.normal(0, 0.08, 14), 30 * rng.lognormal(0, 0.15, 14)
    return [
        dated(gev_sample(*each, scale=scale).clip(1))
        for *each, scale in zip(shapes, [60] * 14, range(14), scales, strict=True)
    ]


def century_above(kind, threshold):
    found = [(1900 + i, x) for i, x in enumerate(typical(kind, 100)) if x > threshold]
    return [(1900, 1999, None, threshold), *((year, year, x, x) for year, x in found)]


@pytest.mark.parametrize("kind", KINDS)
def test_following_each_remedy_cuts_the_error_by_about_what_was_forecast(kind):
    record = dated(typical(kind, 20), kind=kind)
    design, options = options_for(record)
    assert [*options] == [*EXPECTED[kind], "measure"]
    followed = {
        "pool": lambda: evreport.estimate(record, neighbours=neighbours_of(kind)),
        "archives": lambda: evreport.estimate(
            record, history=century_above(kind, options["archives"].searches[0].threshold)
        ),
        "measure": lambda: evreport.estimate(typical(kind, 30), kind=kind),
    }
    for name, option in options.items():
        forecast, left = option.se / design.se, error_of(followed[name]()) / error_of(design)
        # These neighbours share no storms and centre on the site, so they may beat real ones.
        assert left <= forecast + 0.12 and (left >= forecast - 0.12 or name == "pool"), name
        assert not option.is_recommended or left < 1


@rough_simulations()
def test_real_neighbours_cut_the_error_by_about_what_was_forecast():
    rows = pd.read_csv(shared("data/public/regions/us_rivers.csv.gz"), dtype={"site": str})
    gauges = [evreport.Record(x.value, x.year, kind="flow") for _, x in rows.groupby("site")]
    gaps = []
    for first in range(0, 560, 40):  # stations' numbers run along rivers, so the next are near
        record, *others = gauges[first : first + 15]
        record = replace(record, values=record.values[-20:], years=record.years[-20:])
        design, options = options_for(record)
        left = error_of(evreport.estimate(record, neighbours=others)) / error_of(design)
        gaps.append(left - options["pool"].se / design.se)
    assert abs(np.median(gaps)) < 0.1


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"method": "lmoments"}, []),
        ({"method": "prior"}, []),
        ({"method": "mle"}, ["archives"]),
        ({"shape_prior": "0.1,0.1"}, ["archives"]),
        ({"method": "ema"}, ["skew", "archives"]),
        ({"distribution": "gumbel"}, ["archives"]),
        ({"trend": True}, ["pool", "archives"]),
        ({"detrend_to": 2021}, ["pool", "archives"]),
        ({"neighbours": "example:ohio"}, ["archives"]),
        ({"neighbours": "example:ohio", "pooling": "index"}, []),
        ({"minima": True}, []),
    ],
)
@rough_simulations()
def test_a_report_proposes_only_what_then_runs(given, expected):
    quick = {"single_run": True, **given}
    results = analysed("example:mill_creek", **quick)
    proposed = [x for x in results.options if not x.in_use and x.kind != "measure"]
    assert [each.kind for each in proposed] == expected
    more = {}
    for each in proposed:
        more |= {
            "pool": {"neighbours": "example:ohio"},
            "skew": {"regional_skew": "0,0.35"},
            "archives": {"history": [(1900, 1999, None, 1500), (1959, 1959, 2180, 2180)]},
        }[each.kind]
    if more:
        used = {x.kind for x in analysed("example:mill_creek", **quick, **more).options if x.in_use}
        assert used >= set(expected)


@rough_simulations()
def test_a_series_is_offered_its_events_and_the_tide_only_where_they_can_run():
    record = evreport.example("annapolis")
    design, options = options_for(record)
    assert options.keys() == {"peaks", "largest", "archives", "measure"}
    assert 0.9 * design.se < options["peaks"].se < design.se
    assert not options_for(record, method="lmoments")[1].keys() - {"measure"}
    tidal = evreport.read_record(shared("data/public/sea/vlissingen.csv.gz"))
    option = options_for(tidal)[1]["tide"]
    followed = evreport.estimate(tidal, tide=evreport.analyse_tide(tidal))
    assert followed.method == "tide" and followed.se == pytest.approx(option.se)


@rough_simulations()
def test_nothing_is_proposed_that_the_chosen_model_would_refuse():
    record = evreport.example("annapolis")
    weibull = evreport.estimate(evreport.find_peaks(record), distribution="weibull")
    gain = evreport.gain_curve(weibull, extensions=50)
    assert [each.kind for each in evreport.weigh_options(record, weibull, gain)] == ["measure"]
    for periods, is_offered in ("100,1", True), ("100,0.5", False):
        study = evreport.Study(made_up_tide(), threshold="3/year", return_period=periods)
        assert ("tide" in [each.kind for each in study.options]) == is_offered


def test_no_archives_are_searched_for_low_flows():
    days = pd.date_range("1970", "2009-12-31")
    flows = pd.Series(np.random.default_rng(1).lognormal(0, 1.5, len(days)), days, name="cfs")
    assert "archives" not in options_for(evreport.read_record(flows, minima=True))[1]


@rough_simulations()
def test_where_nothing_cuts_a_tenth_the_report_says_so():
    results = analysed("example:oxford", single_run=True, trend=False, target_se=0.5)
    assert not any(each.is_recommended for each in results.options)
    assert "Allow for the interval" in compose(results).parts("summary")[0].text


@pytest.fixture(scope="module")
def mill_creek():
    design = evreport.estimate(evreport.example("mill_creek"))
    return design, evreport.gain_curve(design, extensions=200)


def test_a_lower_threshold_is_worth_more_but_never_the_whole_century(mill_creek):
    archives = options_for(evreport.example("mill_creek"))[1]["archives"]
    searches = sorted(archives.searches, key=lambda search: search.threshold)
    worths = [search.equivalent_years for search in searches]
    assert 100 > worths[0] > worths[1] > worths[2] > worths[3] > 0
    design = mill_creek[0]
    assert design.lower < archives.lower < design.estimate < archives.upper < design.upper


def test_the_quickest_way_that_cuts_enough_is_recommended():
    def recommended(aim=None, **shares):
        shares |= {"measure": 0.8}
        ways = [Option(kind, 5, adds=5, se=share) for kind, share in shares.items()]
        return _first_to_take(ways, 1.0, aim).kind

    assert recommended(peaks=0.95, pool=0.85, archives=0.5) == "pool"
    assert recommended(peaks=0.89, pool=0.85) == "peaks"
    assert recommended(peaks=0.95) == "measure"
    assert recommended(0.6, pool=0.85, archives=0.5) == "archives"


def test_money_stops_at_the_horizon_and_only_measuring_bears_its_cost(mill_creek):
    design, gain = mill_creek

    def measuring(cost):
        costs = {"cost_per_year": cost, "cost_per_margin": 1000, "planning_horizon": 15}
        worth = evreport.value_of_data(design, gain, **costs)
        given = {"worth": worth, "cost_per_margin": 1000, "skip": ["pool", "archives"]}
        return evreport.weigh_options(evreport.example("mill_creek"), design, gain, **given).ways[0]

    measure = measuring(1)
    assert measure.equivalent_years == 15 and measure.is_recommended
    assert 1000 * (design.upper - measure.upper) - measure.saving == pytest.approx(15)
    assert not measuring(1e6).is_recommended


def test_a_benefit_within_the_simulations_error_is_not_paid_for(mill_creek):
    design, gain = mill_creek[0], evreport.gain_curve(mill_creek[0])
    costs = {"cost_per_margin": 1000, "planning_horizon": 10}
    free = evreport.value_of_data(design, gain, cost_per_year=0, **costs)
    break_even = (free.saving[1:11] / free.extras[1:11]).max()
    close = evreport.value_of_data(design, gain, cost_per_year=0.99 * break_even, **costs)
    assert close.net[:11].max() > 0 and close.best == 0
    assert evreport.value_of_data(design, gain, cost_per_year=0.5 * break_even, **costs).best > 0


def test_limits_narrow_as_a_lognormals_do_whatever_the_datum():
    for datum in 0, -250:
        lower, estimate, upper = datum + stats.lognorm.ppf([0.025, 0.5, 0.975], 0.4, scale=100)
        level = ReturnLevel(100, estimate, 40, lower, upper, "posterior", 0.95)
        expected = datum + stats.lognorm.ppf([0.025, 0.975], 0.1, scale=100)
        assert narrowed(level, 0.25) == pytest.approx(expected)


def test_neither_old_floods_nor_neighbours_are_sought_across_a_step():
    values = typical("flow", 60) * np.repeat([1.0, 0.55], 30)
    design, options = options_for(dated(values, kind="flow"))
    assert design.change.step and [*options] == ["measure"]

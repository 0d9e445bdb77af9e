"""The design is for present conditions: trends, steps and dependence."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from page_one import words_of
from scipy import signal, stats
from shortcuts import few_futures, rough_simulations
from support import analysed, annual_csv, cli, codes, refused, restricted_reference, shared

import evreport
from evreport import InputError, Record, Study
from evreport.models.trend import warming
from evreport.report.wording import compose
from evreport.trend.steps import find_step

YEARS = np.arange(1951, 2021)


def floods(seed, factor=1.0, years=YEARS, **given):
    values = stats.genextreme.rvs(-0.05, 100, 25, len(years), random_state=seed) * factor
    return Record(values, years, **{"kind": "flow", "unit": "m³/s"} | given)


def stepped(seed, factor):
    return floods(seed, np.where(YEARS >= 1986, factor, 1))


def page_one(results):
    return words_of(compose(results).parts("summary")[0])


def record_of(case):
    name, *choice = case["data"].split(", ")
    given, path = {"kind": case["kind"], "unit": case["unit"]}, shared(f"data/{name}")
    if not choice:
        return evreport.read_record(path, **given)
    rows = pd.read_csv(path).query(f"site == {choice[0].split()[1]}").set_index("year")
    values = rows[choice[1] if choice[1:] else "value"].dropna()
    return Record(values.to_numpy(), values.index, **given)


@pytest.mark.parametrize("place", range(9))
def test_the_default_agrees_with_an_independent_markov_chain(place):
    reference = restricted_reference("change")
    case, allowed = reference["cases"][place], reference["tolerance"]
    design = evreport.estimate(record_of(case), detrend_to=case.get("base_year"))
    assert design.base_year == (case.get("base_year", 2024) if case["allows_for_change"] else None)
    assert (design.change.step and design.change.step.year) == case["step"]
    assert design.fit.power == pytest.approx(case["power"], abs=0.025)
    for name in "estimate", "predictive", "lower", "upper", "se":
        tolerance = allowed.get(name, allowed["estimate" if name == "predictive" else "limits"])
        assert getattr(design, name) == pytest.approx(case[name], rel=tolerance), name


@few_futures()
def test_venice_is_designed_for_the_present_and_no_trend_gives_the_earlier_value():
    results = analysed("example:venice", single_run=True)
    assert results.design.estimate == pytest.approx(220.96, rel=0.02)  # by a Markov chain
    page = page_one(results)
    assert "for the conditions of 2024" in page and "The record ends in 1981" in page
    assert not {"trend", "failed-check"} & codes(results) and results.present is None
    earlier = analysed("example:venice", single_run=True, trend=False)
    assert (round(earlier.design.estimate), earlier.design.base_year) == (183, None)
    assert earlier.design.estimate == results.design.change.unchanged.estimate
    assert earlier.present.estimate == pytest.approx(results.design.estimate)
    assert (earlier.length.minimum, earlier.fit.loc) == (results.length.minimum, results.fit.loc)


def test_a_known_change_with_warming_is_recovered():
    factor = np.exp(0.2 * (warming(years := np.arange(1825, 2025)) - warming(2024)))
    designs = [
        evreport.estimate(floods(seed, factor, years), return_period=10) for seed in range(6)
    ]
    truth = stats.genextreme.isf(0.1, -0.05, 100, 25)
    assert np.mean([x.estimate for x in designs]) == pytest.approx(truth, rel=0.04)
    assert np.mean([x.change.unchanged.estimate for x in designs]) < 0.9 * truth


def test_the_prior_on_the_rate_follows_the_unit():
    metres = evreport.example("port_pirie")
    feet = replace(metres, values=metres.values / 0.3048 + 12, unit="ft")
    first, second = map(evreport.estimate, (metres, feet))
    assert (second.estimate - 12) * 0.3048 == pytest.approx(first.estimate, rel=1e-3)
    assert first.change.trend.prior_mean == pytest.approx(0.03)


def test_no_credit_is_taken_for_easing_unless_it_is_vouched_for_or_is_a_fall_of_the_sea():
    falling = floods(1, np.linspace(1.25, 0.85, len(YEARS)))
    design, vouched = evreport.estimate(falling), evreport.estimate(falling, trend=True)
    assert design.base_year is None and design.change.easing.per_decade < 0
    assert design.estimate == evreport.estimate(falling, trend=False).estimate > vouched.estimate
    sea = Record(floods(1).values - 1.2 * (YEARS - 1951), YEARS, kind="sea-level", unit="cm")
    assert evreport.estimate(sea).estimate < evreport.estimate(sea, trend=False).estimate
    winters = Record(-floods(1).values / 8 + 3 * warming(YEARS), YEARS, unit="°C", minima=True)
    assert evreport.estimate(winters).base_year is None


@pytest.mark.parametrize(
    "years", [None, YEARS - 1950, YEARS + 80], ids=["none", "counted", "future"]
)
def test_values_that_are_not_of_past_calendar_years_have_no_change(years):
    record = Record(floods(2, np.linspace(1, 1.3, len(YEARS))).values, years, kind="flow")
    assert evreport.estimate(record).base_year is None


def test_the_base_year_is_the_last_gauged_if_that_is_later_and_can_be_named():
    record = floods(2, np.linspace(1, 1.4, len(YEARS)), YEARS + 6)
    now, then = evreport.estimate(record), evreport.estimate(record, detrend_to=1990)
    assert (now.base_year, then.base_year) == (2026, 1990)
    assert then.estimate == pytest.approx(
        now.estimate * np.exp(now.change.trend.changes([1990])), rel=0.02
    )


@rough_simulations()
def test_a_dam_is_found_and_given_credit_only_when_it_is_stated():
    record = stepped(3, 0.55)
    results = analysed(record, single_run=True)
    design, page = results.design, page_one(results)
    assert (design.base_year, design.change.step.year) == (None, 1986)
    assert "in 1986" in page and "a dam" in page and "since 1986 is" in page
    assert "--trend" not in " ".join(x.get("advice") for x in compose(results).find("caveat"))
    assert next(x.p_value for x in results.screening.checks if x.name == "step") < 1e-4
    stated = evreport.estimate(record, change_year=1986)
    assert stated.estimate == design.change.since_step.estimate < 0.75 * design.estimate
    later = Record(record.values[35:], YEARS[35:], kind="flow")
    assert stated.estimate >= evreport.estimate(later, trend=False).estimate * (1 - 1e-9)


def test_after_a_step_up_the_design_is_for_the_conditions_since():
    design = evreport.estimate(stepped(4, 1.7), return_period=5)
    assert design.change.allows_for_step and "step" in codes(design)
    truth = 1.7 * stats.genextreme.isf(0.2, -0.05, 100, 25)
    assert design.lower < truth < design.upper


@pytest.mark.parametrize("factor", [35.3, 1 / 35.3])
@rough_simulations()
def test_a_change_of_unit_gets_no_value_until_it_is_explained(factor, tmp_path):
    path = annual_csv(tmp_path / "q.csv", stepped(5, factor).values, "flow", 1951)
    results = analysed(path, single_run=True, allowance="20%")
    assert (results.design.adopted, results.design.withheld) == (None, "gross-step")
    assert "change of unit" in page_one(results) and not results.allowances
    truth = factor * stats.genextreme.isf(0.01, -0.05, 100, 25)
    for given in {"change_year": 1986}, {"years": "1986-"}:
        design = Study(path, **given).design
        assert design.lower < truth < design.upper and design.adopted == design.estimate
    assert Study(path, change_year=1970).design.withheld == "gross-step"
    own = analysed(path, single_run=True, adopt=500)
    assert (own.design.adopted, own.design.withheld) == (500, None)
    assert "change of unit" in page_one(own)


@pytest.mark.parametrize("factor", [35.3, 1 / 35.3])
@pytest.mark.parametrize("few", [YEARS >= 2018, YEARS < 1953], ids=["last", "first"])
@rough_simulations()
def test_a_few_years_in_another_unit_get_no_value_and_advice_that_works(few, factor, tmp_path):
    values = floods(5, np.where(few, factor, 1)).values
    results = analysed(
        path := annual_csv(tmp_path / "q.csv", values, "flow", 1951), single_run=True
    )
    assert results.design.withheld == "gross-step"
    advice = " ".join(x.get("advice") for x in compose(results).find("p"))
    (years,) = re.findall(r"--years ([\d-]+)", advice)
    assert "--change-year" not in advice
    assert Study(path, years=years).record.values == pytest.approx(values[~few])


@rough_simulations()
def test_a_change_of_unit_in_a_series_of_under_ten_years_gets_no_value():
    series = evreport.example("buoy_daily").series
    waves = pd.Series(series.values, pd.DatetimeIndex(series.times), name="hs_m")[:"2003"]
    assert Study(waves).design.adopted
    assert Study(waves.where(waves.index < "2000", 100 * waves)).design.withheld == "gross-step"


def test_steps_are_rare_in_steady_records_and_are_not_found_in_a_steady_rise():
    assert sum(find_step(floods(seed)) is not None for seed in range(300)) <= 1
    rise = np.linspace(1, 3, len(YEARS))
    assert sum(find_step(floods(seed, rise)) is not None for seed in range(100)) <= 5


def test_dependent_years_widen_the_interval_and_slow_the_gain():
    scores = signal.lfilter([0.7], [1, -0.7], np.random.default_rng(6).standard_normal(len(YEARS)))
    values = stats.genextreme.ppf(stats.norm.cdf(scores), -0.05, 100, 25)
    results = analysed(Record(values, YEARS, kind="flow"), single_run=True)
    design, independent = results.design, evreport.estimate(results.record, trend=False)
    assert 5 < design.change.effective_years < 30 and design.se > 1.3 * independent.se
    assert "independent years" in words_of(compose(results))
    assert "failed-check" not in codes(results)


@rough_simulations()
def test_a_method_that_is_named_assumes_no_change_unless_it_is_given_a_year():
    record = evreport.example("venice")
    named, moved = (evreport.estimate(record, method="mle", detrend_to=x) for x in (None, 2024))
    assert (named.base_year, named.estimate) == (
        None,
        evreport.fit_gev(record).return_level().estimate,
    )
    trend = moved.change.trend
    by_hand = evreport.fit_gev(trend.moved(record.values, record.years)).return_level()
    assert moved.estimate == pytest.approx(by_hand.estimate)
    assert moved.se == pytest.approx(np.hypot(by_hand.se, trend.mean_error))
    assert trend.mean_error == pytest.approx(trend.se * (2024 - 1956) / 10)
    assert "Allowing for the change" in page_one(analysed(record, method="mle", single_run=True))


def test_a_stated_rate_is_taken_as_exact():
    record = evreport.example("venice")
    design = evreport.estimate(record, trend_rate=0.3, detrend_to=1981, method="mle")
    by_hand = evreport.fit_gev(record.values + 0.3 * (1981 - record.years)).return_level()
    assert (design.estimate, design.se) == pytest.approx((by_hand.estimate, by_hand.se))


@pytest.mark.parametrize(
    "given",
    [{"threshold": "3/year"}, {"largest": 3}, {"analyses": "tide"}, {"by": "month"}],
    ids=lambda given: next(iter(given)),
)
@rough_simulations()
def test_every_way_of_reading_a_series_takes_the_one_rate(given):
    annual = Study("example:annapolis", kind="sea-level").design.change.trend
    results = analysed("example:annapolis", detrend_to=2050, single_run=True, **given)
    design, now = results.design, Study("example:annapolis", **given).design
    assert design.change.trend.per_decade == pytest.approx(annual.per_decade, rel=0.02)
    assert design.estimate - now.estimate == pytest.approx(2.6 * annual.per_decade, rel=0.1)
    assert design.se > now.se and results.gain.se[0] == pytest.approx(design.se, rel=0.02)
    assert not results.tide or results.tide.mean.base_year == 2050


@rough_simulations()
def test_a_tables_rows_are_for_the_designs_year():
    months = Study("example:annapolis", by="month", single_run=True)
    tables = [months.replace(detrend_to=x).tables[0] for x in (2024, 2074)]
    rises = [
        b.level(2).estimate - a.level(2).estimate
        for a, b in zip(*(x.rows for x in tables), strict=True)
    ]
    assert rises == pytest.approx([rises[-1]] * 13, rel=0.1) and rises[-1] > 0.1


@rough_simulations()
def test_the_index_flood_takes_a_base_year_even_for_a_falling_or_flashy_river():
    given = {"neighbours": "example:ohio", "pooling": "index", "single_run": True}
    plain, moved = (analysed("example:mill_creek", detrend_to=x, **given) for x in (None, 2060))
    assert (plain.design.base_year, moved.design.base_year) == (None, 2060)
    assert moved.pooled.estimate == moved.design.estimate > plain.design.estimate
    falling = floods(7, np.linspace(3, 0.3, len(YEARS)))
    assert evreport.pool_sites(falling, "example:ohio", pooling="index", detrend_to=2060).lower > 0


@rough_simulations()
def test_an_allowance_from_an_earlier_baseline_does_not_count_the_change_twice():
    rows = [{"allowance": 60, "year": 2100}, {"allowance": 60, "year": 2101, "from": 1990}]
    rows += [{"allowance": 5, "year": 2030, "from": 1990}]
    results = analysed("example:venice", allowance=rows, single_run=True)
    design = results.design
    risen = 3.4 * design.change.trend.per_decade
    expected = [design.adopted + 60, design.adopted - risen + 60, design.adopted]
    assert [future.adopted for future in results.allowances] == pytest.approx(expected)


@rough_simulations()
def test_a_series_with_too_few_whole_years_is_fitted_by_its_peaks():
    results = analysed("example:buoy", years="1996-2001", single_run=True)
    assert results.record.n < 10 and round(results.peaks.rate) == 3
    assert results.design.estimate == evreport.estimate(results.record).estimate


@rough_simulations()
def test_an_estimate_that_the_record_contradicts_is_not_recommended(tmp_path):
    values = floods(8).values
    values[-25:] *= np.where(np.arange(25) % 3, 1, 4)
    path = annual_csv(tmp_path / "q.csv", values, "flow")
    done = cli("check", path, "--distribution", "gumbel", "--single-run")
    assert done.returncode == 0 and "We cannot yet recommend" in done.stdout
    assert "The record contradicts the estimate" in done.stdout


def test_bulletin_17c_recommends_nothing_where_its_dropped_years_exceed_the_estimate():
    path = shared("data/public/changing/urban_codeC.rdb")
    assert Study(path, method="ema").design.withheld == "contradicted"
    assert Study(path).design.adopted and Study(path).design.change.allows_for_step


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"trend": False, "detrend_to": 2030}, "--no-trend assumes"),
        ({"change_year": 1980}, "5 gauged years on each side"),
        ({"change_year": 1960, "trend_rate": 0.3}, "states the whole change"),
        ({"detrend_to": 20300}, "is a year up to"),
    ],
)
def test_settings_of_change_that_cannot_hold_get_one_error(given, message):
    with refused(InputError, message):
        _ = Study("example:venice", **given).design


@pytest.mark.parametrize("kind", ["sea-level", "other"])
def test_a_rate_far_beyond_the_priors_is_the_records_own(kind):
    years = np.arange(1995, 2025)
    levels = stats.gumbel_r.rvs(7, 0.12, 30, random_state=4) + 0.05 * (years - 2024)
    design = evreport.estimate(evreport.Record(levels, years, unit="m"), kind=kind)
    own = stats.linregress(years / 10, levels)
    assert design.change.trend.per_decade == pytest.approx(own.slope, abs=own.stderr)
    assert design.lower < stats.gumbel_r.ppf(0.99, 7, 0.12) < design.upper


@pytest.mark.parametrize("n", [12, 15, 30])
def test_a_short_and_very_persistent_record_has_an_estimate(n):
    for seed in range(15):
        walk = 50 + np.random.default_rng(seed).normal(size=n).cumsum()
        design = evreport.estimate(evreport.Record(walk, range(2025 - n, 2025)))
        assert design.lower < design.estimate < design.upper < np.inf


def test_the_archives_are_worth_what_an_empty_search_gives_and_nothing_before_a_step():
    venice = Study("example:venice", single_run=True)
    (search,) = (each for each in venice.results.options if each.kind == "archives")
    searched = venice.replace(history=[(1831, 1930, None, search.searches[0].threshold)])
    assert search.se == pytest.approx(searched.design.se, rel=0.15)
    cut = venice.results.gain.cut(search.equivalent_years)
    assert search.se == pytest.approx(venice.design.se * (1 - cut), rel=0.01)
    stepped = venice.replace(change_year=1957)
    assert "archives" not in [each.kind for each in stepped.results.options]


def test_persistent_years_with_one_great_flood_have_an_estimate():
    flows = [139, 165, 168, 174, 104, 104, 90, 80, 166, 196, 150, 134, 120, 90, 119, 112, 114]
    flows += [120, 121, 97, 80, 97, 105, 142, 118, 97, 97, 65, 84, 81, 82, 148, 152, 171, 122]
    flows += [101, 106, 100, 118, 73, 135, 140, 112, 132, 151, 317, 678, 191, 174, 113]
    design = evreport.estimate(evreport.Record(flows, range(1975, 2025), kind="flow"))
    assert design.change.effective_years < 15 and design.upper > max(flows)

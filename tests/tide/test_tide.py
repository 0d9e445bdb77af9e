from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import utide
from shortcuts import rough_simulations
from support import analysed, codes, pdf_pages, r_vector, reference, refused, run_r, shared

import evreport
from evreport.estimates.gain import gain_of
from evreport.report.wording import compose
from evreport.tide import harmonics, hours, tail
from evreport.tide.analysis import dominant_tide, joint_probability_of
from evreport.tide.checks import rank_among
from evreport.tide.joint import Joint

SITES = ("vlissingen", "fernandina", "grand_isle", "annapolis")


@cache
def site(name):
    known = reference("sea-levels")["records"]["sites"][name]
    record = evreport.read_record(shared(f"data/public/sea/{name}.csv.gz"), min_coverage=0.9)
    return known, record, evreport.analyse_tide(record, latitude=known["latitude"])


@cache
def made_up(years=9, tidal=1.0):
    times = pd.date_range("2001-01-01", f"{2000 + years}-12-31 23:00", freq="h")
    clock, rng = np.arange(len(times)), np.random.default_rng(3)
    storms = np.interp(clock, clock[::24], rng.gumbel(0, 0.12, len(clock[::24])))
    tide = 1.5 * np.cos(2 * np.pi * clock / 12.4206012) + 0.5 * np.cos(2 * np.pi * clock / 12)
    return pd.Series(tidal * tide + storms + 0.003 * clock / 8766, times).round(3)


@pytest.mark.parametrize("name", SITES)
def test_real_records_against_the_reference(name):
    known, _, tide = site(name)
    mean, surges, checks = tide.mean, tide.surges, tide.checks
    assert (mean.base_year, mean.whole_years) == (known["base_year"], known["whole_years"])
    wanted = known["tide"]
    assert mean.amplitudes == pytest.approx(wanted["amplitude"], abs=0.001)
    rates = [wanted["rate_mm_a_year"], wanted["rate_se_mm_a_year"]]
    assert [1000 * mean.rate, 1000 * mean.rate_se] == pytest.approx(rates, abs=0.02)
    assert mean.level == pytest.approx(wanted["msl"], abs=0.003)
    assert mean.highest_tide == pytest.approx(wanted["highest_tide"], abs=0.01)
    wanted = known["surge"]
    counts = [wanted[key] for key in ("cycles", "excesses", "clusters")]
    assert [surges.cycles, surges.excesses, surges.storms] == pytest.approx(counts, 0.005, 2)
    assert [surges.sd, surges.threshold] == pytest.approx(
        [wanted["sd"], wanted["threshold"]], abs=0.003
    )
    assert surges.scale == pytest.approx(wanted["scale"], rel=0.02)
    found = [surges.shape, checks.mean_rank, checks.regime]
    assert found == pytest.approx(
        [wanted[k] for k in ("shape", "mean_rank", "tide_ratio")], abs=0.01
    )
    assert surges.extremal_index == pytest.approx(wanted["theta"], abs=0.04)
    chances = [wanted["independence_p"], wanted["season_p"]]
    assert [checks.independence_p, checks.season_p] == pytest.approx(chances, abs=0.02)
    wanted = known["ssjpm"]
    levels = {f"{level.period:g}": level.estimate for level in tide.levels}
    assert {key: levels[key] for key in wanted["level"]} == pytest.approx(wanted["level"], abs=0.02)
    others = [wanted["level100_variants"][key] for key in ("q95", "q99")]
    assert [*checks.by_quantile.values()] == pytest.approx(others, abs=0.02)
    assert [tide.se, surges.naive_se] == pytest.approx([wanted["se"], wanted["se_naive"]], rel=0.1)
    assert surges.resampled_se == pytest.approx(wanted["se_bootstrap"], rel=0.15)
    sides = np.subtract(wanted["interval"], wanted["level"]["100"])
    assert np.subtract([tide.lower, tide.upper], tide.estimate) == pytest.approx(sides, 0.2, 0.01)
    assert tide.equivalent_years == pytest.approx(wanted["equivalent_years"], rel=0.3)
    rivals = {rival.name: rival.level.estimate for rival in tide.rivals}
    for own, key, share in (
        ("annual", "gev", 0.005),
        ("largest", "r_largest_3", 0.005),
        ("peaks", "peaks_3_a_year", 0.1),
    ):
        assert rivals[own] == pytest.approx(known["other"][key]["level100"], rel=share)
    assert tide.dominates == (name in SITES[:2]) == ("storms-dominate" not in codes(tide))
    assert ("mistimed-months" in codes(tide)) == (name in SITES[2:])


def test_the_tide_is_utides(monkeypatch):
    data = hours.hourly(site("vlissingen")[1])
    whole = harmonics.fit_harmonics(data, 51.44, 1994, None)
    for name, (size, phase) in reference("sea-levels")["vlissingen_harmonics"]["utide"].items():
        assert whole.term(name)[0] == pytest.approx(size, abs=0.001)
        assert whole.term(name)[1] == pytest.approx(phase, abs=0.1)
    part = data._replace(hours=data.hours[:9000], levels=data.levels[:9000])
    times = hours.as_times(part.hours).astype("datetime64[s]")
    theirs = utide.solve(times, part.levels, lat=51.44, trend=False, conf_int="none", verbose=False)
    names, places, frequencies = harmonics.constituents()
    kept = np.isin(names, theirs.name)
    same = ([*np.array(names)[kept]], places[kept], frequencies[kept])
    monkeypatch.setattr(harmonics, "constituents", lambda: same)
    ours = harmonics.fit_harmonics(part, 51.44, 1976, 0.0).tide(part.hours)
    assert ours == pytest.approx(utide.reconstruct(times, theirs, verbose=False).h, abs=5e-4)


def test_the_convolution_by_hand():
    surges = np.tile(np.append(np.zeros(39), 0.7), 12)
    tides, tide_months = np.repeat([2.0, 1.5], 350), np.arange(700) % 12
    joint = Joint(tides, tide_months, 1, surges, np.arange(480) // 40, np.zeros(480, int), 0.5, 0.8)
    level = joint.curves(np.array([[np.log(0.2), 0]])).levels(100)[0]
    assert level == pytest.approx(
        reference("sea-levels")["convolution_by_hand"]["level100"], abs=5e-4
    )
    rate = 0.8 * joint.chances(np.array([np.log(0.2), 0]), level).sum()
    assert -np.expm1(-rate) == pytest.approx(0.01, rel=0.002)


def test_the_tail_and_its_resamples_against_evd():
    excesses = np.random.default_rng(5).pareto(7, 240)
    fitted, years = tail.fit_tail(excesses), np.arange(240) % 4
    weights = np.array([[1.0, 1, 1, 1], [2, 0, 1, 1]])
    for row, found in zip(weights, tail.refits(fitted, years, weights), strict=True):
        sample = r_vector(np.repeat(excesses, row[years].astype(int)))
        scale, shape = run_r(f"show(fpot({sample}, 0, control=list(reltol=1e-13))$estimate)")
        assert found == pytest.approx([np.log(scale), shape], abs=0.002)
    assert fitted.parameters == pytest.approx(tail.refits(fitted, years, weights)[0], abs=0.002)


def test_unit_datum_sampling_and_a_given_rate():
    metres = evreport.analyse_tide(made_up(), latitude=0)
    finer = made_up().resample("30min").interpolate()
    feet = evreport.analyse_tide(finer / 0.3048 + 20, latitude=0)
    found = (np.array([feet.estimate, feet.lower, feet.upper]) - 20) * 0.3048
    assert found == pytest.approx([metres.estimate, metres.lower, metres.upper], abs=1e-4)
    later = evreport.analyse_tide(made_up(), latitude=0, trend_rate=0.003, detrend_to=2109)
    assert later.mean.rate_se is None
    assert later.estimate == pytest.approx(metres.estimate + 0.3, abs=0.03)
    assert metres.return_period(metres.estimate).estimate == pytest.approx(100, rel=0.01)
    gain = gain_of(joint_probability_of(metres), metres.period)
    assert gain.se[[0, 27]] == pytest.approx([metres.se, metres.se / 2], rel=0.01)


def retimed(series, hours_ahead):
    moved = series.set_axis(series.index + pd.to_timedelta(hours_ahead, "h"))
    return moved[~moved.index.duplicated()].sort_index()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda x: x[::3], "more than an hour apart"),
        (lambda x: x[:"2007"], "needs 8 calendar years .* has 7"),
        (lambda x: made_up(tidal=0.01), "too little of a lunar tide"),
        (lambda x: x + 0.3 * (x.index >= "2005-05"), r"steps by about \+0.[23].* around May 2005"),
        (lambda x: x - 0.6 * (x.index >= "2009-08"), "steps by about -0.* 2009"),
        (lambda x: retimed(x, 1.0 * (x.index >= "2007-03")), "about 1.0 h around March 2007"),
        (lambda x: retimed(x, 6.0 * (x.index >= "2008")), "clock"),
        (lambda x: retimed(x, 1.0 * x.index.month.isin(range(4, 11))), "back and forth"),
    ],
)
def test_records_that_cannot_be_separated(spoil, words):
    with refused(evreport.RecordError, words):
        evreport.analyse_tide(evreport.read_record(spoil(made_up())))


def test_the_rate_of_the_mean_is_offered_and_can_be_given():
    known, record, _ = site("vlissingen")
    (offer,) = (x for x in evreport.remove_trend(record, 2030).caveats if x.code == "rate-of-mean")
    assert offer.details["disagrees"] and offer.details["slope"] < 0
    assert 1000 * offer.details["rate"] == pytest.approx(known["tide"]["rate_mm_a_year"], abs=0.05)
    given = evreport.remove_trend(record, 2030, rate=0.002)
    assert given.values == pytest.approx(record.values + 0.002 * (2030 - record.years))
    assert "rate-of-mean" not in codes(given)
    with pytest.raises(evreport.RecordError, match="needs a daily or finer series"):
        evreport.remove_trend(evreport.example("venice"), rate="mean")


@rough_simulations()
def test_the_tide_leads_where_it_dominates(tmp_path):
    settings = {"analyses": "tide", "allowance": 0.5, "design_year": 2100, "single_run": True}
    results = evreport.make_report(made_up(), tmp_path, formats="pdf", unit="m", **settings)
    assert results.design.estimate == results.tide.estimate != results.at_site.estimate
    assert results.peaks and results.reference_year == 2024
    assert results.allowance.upper == pytest.approx(results.design.upper + 0.5)
    first = pdf_pages(tmp_path / "report.pdf")[0]
    assert (
        f"recommend {results.tide.estimate:.2f} m" in first
        and "conditions of 2024" in first
        and "For 2100" in first
    )
    assert evreport.load_results(tmp_path / "results.json").to_json() == results.to_json()


@rough_simulations()
def test_where_storms_dominate_the_higher_of_the_tide_and_the_peaks_leads():
    results = analysed("example:annapolis", analyses="tide", single_run=True)
    assert not results.tide.dominates and results.at_site.fit.distribution == "gpd"
    assert results.design.adopted == results.tide.estimate > results.at_site.estimate
    first_page = compose(results).parts("summary")[0].text
    assert "Search for greater storms" in first_page and "too low" not in first_page
    record = evreport.example("annapolis")
    higher = replace(record, values=record.values + 1)
    design = evreport.estimate(higher, tide=results.tide)
    assert design.method == "combined" and design.adopted > results.tide.estimate


def test_a_tide_whose_surges_grow_with_it_is_never_recommended():
    calm = made_up(12)
    clock = np.arange(len(calm))
    tide = 1.5 * np.cos(2 * np.pi * clock / 12.4206012) + 0.5 * np.cos(2 * np.pi * clock / 12)
    record = evreport.read_record(tide + (calm - tide) * 0.4 * tide**2, unit="m")
    found = evreport.analyse_tide(record, latitude=0)
    assert found.dominates and found.may_run_low and dominant_tide(record, 100) is None
    lower, higher = (
        evreport.estimate(replace(record, values=record.values + x), tide=found) for x in (-1, 1)
    )
    assert lower.withheld == "surge-follows-tide" and "large tides" in lower._repr_html_()
    assert higher.method == "combined" and higher.adopted > found.estimate


@rough_simulations()
def test_a_refusal_of_the_tide_stops_nothing_else():
    results = analysed("example:venice", analyses="tide,trend", single_run=True)
    assert "hourly or finer" in results.skipped["tide"] and results.length and results.trend


def test_an_allowance_needs_its_year_and_counts_no_rise_twice():
    with refused(evreport.InputError, "Give --design-year"):
        analysed("example:venice", allowance=30, detrend_to=2020)
    with pytest.raises(evreport.InputError, match="count that rise again"):
        analysed("example:venice", allowance=30, design_year=2050, detrend_to=2050)


def test_a_tides_rank_does_not_hang_on_its_last_digits():
    tides = np.linspace(0.2, 1.1, 10)
    assert [rank_among(tides[3] + x, tides) for x in (-1e-13, 0, 1e-13, -1e-5)] == [0.4] * 3 + [0.3]

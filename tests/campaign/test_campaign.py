import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from page_one import words_of
from scipy import signal, stats
from shortcuts import rough_simulations
from support import pdf_pages

import evreport
from evreport.records.units import conversion
from evreport.report.wording import compose
from evreport.runs.verify import verify

HOURS = pd.date_range("1995", "2024-12-31 23:00", freq="h")


@cache
def weather(seed):
    noise = np.random.default_rng(seed).normal(0, 1.2, (2, len(HOURS)))
    return signal.lfilter([1], [1, -0.97], noise)


def wind(correlation=1.0):
    """Stormy in winter. Any two have the same distribution."""
    mixed = correlation * weather(1) + math.sqrt(1 - correlation**2) * weather(2)
    return pd.Series(np.hypot(*mixed) * (1 + 0.3 * np.cos(HOURS.day_of_year / 58.1)), HOURS)


def read(series, **options):
    return evreport.read_record(
        series, **{"kind": "wind", "unit": "m/s", "campaign": True} | options
    )


@cache
def reference():
    return read(wind())


def campaign_of(site, other=None, **options):
    design = evreport.estimate(site, reference=other or reference(), return_period=50)
    return design, evreport.assess_campaign(design, **options)


@cache
def usual():
    return campaign_of(read(1.2 * wind(0.96)["2020":"2021"]))


def codes(design):
    return {each.code: each.details for each in design.caveats}


def test_a_scaled_copy_has_the_references_levels_scaled_and_the_least_errors():
    design, campaign = campaign_of(read(1.2 * wind()["2020":"2021"]))
    its = evreport.estimate(reference(), return_period=50)
    assert design.method == "transfer" and design.estimate == pytest.approx(1.2 * its.estimate)
    parts = [its.se / its.estimate, 0.035 / math.sqrt(731 / 365.2425), 0.04]
    found = campaign.reference_error, campaign.sampling_error, campaign.transfer_error
    assert np.array(found) / design.estimate == pytest.approx(parts)
    assert design.se / design.estimate == pytest.approx(math.hypot(*parts))
    reach = math.hypot(math.log(its.upper / its.estimate), 1.959964 * math.hypot(*parts[1:]))
    assert design.upper == pytest.approx(design.estimate * math.exp(reach))
    assert design.predictive > 1.2 * its.predictive and not design.caveats


def test_the_ratio_is_of_each_series_own_peaks():
    def peaks(series):
        days, found = series["2020":"2021"].resample("D").max(), []
        while len(found) < 20:
            day = days.idxmax()
            found.append(days[day])
            days = days[abs(days.index - day).days > 3]
        return stats.gmean(found)

    campaign, site = usual()[1], 1.2 * wind(0.96)
    assert campaign.ratio == pytest.approx(peaks(site) / peaks(wind()))
    daily = [x["2020":"2021"].resample("D").max() for x in (site, wind())]
    assert campaign.overlap.correlation == pytest.approx(daily[0].corr(daily[1]))
    assert abs(math.log(campaign.ratio / 1.2)) < 2 * campaign.overlap.shift_se


def test_only_the_sampling_error_falls_and_the_verdict_is_the_sites_own():
    design, campaign = usual()
    years = campaign.overlap.years + campaign.months / 12
    sampling = campaign.sampling_error * np.sqrt(years[0] / years)
    assert campaign.se == pytest.approx(np.hypot(campaign.floor, sampling))
    assert evreport.gain_curve(design).se[:3] == pytest.approx(campaign.se[[0, 12, 24]])
    assert campaign.cut(2) == pytest.approx(1 - campaign.se[24] / design.se)
    assert evreport.assess_length(design).verdict == "too_short" and campaign.more_months == 0
    assert design.return_period(design.estimate).estimate == pytest.approx(50, rel=0.02)
    assert "measuring stops" in campaign._repr_html_() and len(campaign.to_frame()) == 61


def test_costs_and_targets_decide_how_long_to_measure():
    design, plain = usual()
    saving = 1e5 * (plain.margin[0] - plain.margin[12])
    for share, pays in (0.5, True), (3, False):
        found = evreport.assess_campaign(design, cost_per_year=share * saving, cost_per_margin=1e5)
        assert found.cost[12] == pytest.approx(share * saving) and found.ground == "costs"
        assert (found.more_months >= 12) == pays and bool(found.more_months) == pays
    assert evreport.assess_campaign(design, target_se=plain.se[9]).more_months == 9
    assert evreport.assess_campaign(design, target_se="1%").months_to_target is None


def test_steps_and_units_are_reconciled():
    daily = read(wind().resample("D").max() * 3600 / 1852, unit="kn")
    design, campaign = campaign_of(read(1.2 * wind(0.96)["2020":"2021"]), daily)
    assert campaign.overlap.step == 86400
    assert design.estimate == pytest.approx(usual()[0].estimate, rel=1e-3)
    factor, offset = conversion("degF", "°C")
    assert 212 * factor + offset == pytest.approx(100) and conversion("m", "m/s") is None


def test_values_from_a_datum_move_by_a_difference_whatever_the_datum():
    other = read(wind() - 30, kind="sea-level", unit="m")
    near, far = (
        campaign_of(read(wind()["2020":"2020"] + x, kind="sea-level", unit="m"), other)[0]
        for x in (0, 100)
    )
    its = evreport.estimate(other, return_period=50)
    assert near.estimate == pytest.approx(its.estimate + 30) and "transfer-untested" in codes(near)
    assert (far.upper, far.se) == pytest.approx((near.upper + 100, near.se))
    with pytest.raises(evreport.RecordError, match=r"vary 100\.00 times"):
        campaign_of(read(100 * wind()["2020":"2020"], kind="sea-level", unit="m"), other)


def test_a_summer_or_a_drift_gives_no_value_and_a_shifted_clock_is_warned_of():
    design, campaign = campaign_of(
        evreport.read_record(wind(0.96)["2020-04":"2020-10"], campaign=True)
    )
    assert codes(design)["storms-missed"]["share"] < 0.3 and campaign.more_months >= 5
    assert design.withheld == "storms-missed" and design.adopted is None
    site = wind(0.96)["2020":"2021"]
    assert codes(campaign_of(read(site.shift(freq="5h")))[0]) == {"clock-shift": {"hours": 5}}
    bent = read(wind()["2015":"2021"] ** 1.8 / 10)
    design = campaign_of(bent)[0]
    assert codes(design)["transfer-drifts"] == {"rises": True}
    assert design.withheld == "transfer-drifts" and usual()[0].withheld is None


def test_a_campaign_has_no_value_if_its_reference_has_none(tmp_path):
    days = wind().resample("D").max().rename("wind (m/s)")
    capped = days.where(days < 20, 22 - 2 / (days - 19))  # an anemometer that saturates
    capped.to_csv(tmp_path / "long.csv")
    given = {"extend_from": tmp_path / "long.csv", "method": "lmoments", "formats": "pdf"}
    results = evreport.make_report(1.2 * capped["2020":"2021"], tmp_path / "out", **given)
    assert results.campaign.reference_design.withheld == "outside-support"
    assert results.design.withheld == "reference-withheld" and results.design.adopted is None
    first, *others = pdf_pages(tmp_path / "out/report.pdf")
    assert "We cannot yet recommend" in first and "At the reference: The estimate rules" in first
    assert results.campaign.more_months == 0 and "that measuring stops" not in " ".join(others)
    assert "We cannot say that measuring may stop" in " ".join(others)


def test_bad_input_is_refused_with_the_figure_found():
    two_years = wind()["2020":"2021"]
    for site, other, message in (
        (read(wind()["2020-01":"2020-04"]), reference(), r"3\.9 months in common"),
        (read(two_years.shift(freq="7300D")), reference(), "have 0 months in common"),
        (read(wind(0.5)["2020":"2021"]), reference(), r"correlation of 0\.\d\d"),
        (reference(), read(two_years), r"has 2\.0 years of data and the site 30\.0"),
        (read(two_years, unit="m"), reference(), "in m and the reference's in m/s"),
        (read(two_years, kind="wave"), reference(), "of wave, and the reference of wind"),
        (read(two_years), read(wind()["2017":"2022"]), "6 whole years"),
        (read(two_years, season="Oct-Mar"), reference(), "different seasons"),
    ):
        with pytest.raises(evreport.InputError, match=message):
            campaign_of(site, other)


@rough_simulations()
def test_eight_months_give_a_report_that_is_kept_and_verified(tmp_path):
    site = 1.2 * wind(0.96)["2020-09":"2021-04"]
    site.rename("wind (m/s)").to_csv(tmp_path / "mast.csv")
    days = (3.6 * wind()).resample("D").max()
    pd.DataFrame({"a": days, "b": 1.0}).to_csv(tmp_path / "long.csv", sep=";", decimal=",")
    (tmp_path / "study.toml").write_text(
        'format_version = 1\ndata = "mast.csv"\n[settings]\nextend_from = "long.csv"\n'
        'reference_options = {column = "a", unit = "km/h", site = "<b>Far</b>"}\n'
        'return_period = 50\nformats = "html,pdf,docx,xlsx"\n'
    )
    results = evreport.make_report(tmp_path / "study.toml")
    direct = evreport.estimate(site, reference=wind(), kind="wind", return_period=50)
    assert results.design.estimate == pytest.approx(direct.estimate, rel=1e-3)
    first, *others = pdf_pages(tmp_path / "out/report.pdf")
    assert (
        "Another 6, 12 or 24 months" in first
        and "too few for our test" in first
        and "<b>Far</b>" in first
    )
    assert "from km/h to m/s" in " ".join(others) and "on wind only" in " ".join(others)
    stored = json.loads((tmp_path / "out/results.json").read_text())
    assert stored["length"]["verdict"] == "too_short" and stored["record"]["n"] == 0
    (tmp_path / "long.csv").unlink()
    assert verify(tmp_path / "out").differences == []


def test_a_campaign_that_should_stop_short_of_its_aim_says_what_would_meet_it():
    site, short = read(1.2 * wind(0.96)["2022":]), read(wind()["2014":])
    study = evreport.Study(site, extend_from=short, return_period=1000, single_run=True)
    assert study.campaign.floor > study.precision.target
    advice = "measuring stops. Meeting the aim needs a longer or closer reference."
    assert advice in words_of(compose(study.results))


@pytest.mark.parametrize("method", ["combined", "mle", "ema", "lmoments", "moments", "prior"])
def test_move3_serves_every_method_with_a_wider_interval(method):
    scores = np.random.default_rng(4).multivariate_normal([3, 3], [[1, 0.9], [0.9, 1]], 70)
    (own, other), years = np.exp(0.4 * scores.T), np.arange(1950, 2020)
    site, longer = (
        evreport.Record(own[-20:], years[-20:], kind="flow"),
        evreport.Record(other, years),
    )
    design = evreport.estimate(site, reference=longer, method=method)
    extended = evreport.extend_record(site, longer)
    as_gauged = evreport.estimate(replace(extended, extension=None), method=method)
    added, rho = extended.extension.years_added, extended.extension.correlation
    assert design.estimate == pytest.approx(as_gauged.estimate)
    assert design.se == pytest.approx(
        as_gauged.se * math.sqrt((20 + added) / (20 + added * rho**2))
    )
    assert design.lower < as_gauged.lower and design.upper > as_gauged.upper
    assert evreport.gain_curve(design, extensions=20).se[0] == pytest.approx(design.se, rel=0.01)
    assert design.tested_fit.values.tolist() == site.values.tolist()

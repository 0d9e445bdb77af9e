"""The answer joins the aim for the standard error to the test of length."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from page_one import paragraph, rows_of
from shortcuts import few_futures, rough_simulations
from support import analysed, annual_csv, gev_sample, shared

import evreport
from evreport.estimates.aim import aim_for
from evreport.length.answers import answer_for
from evreport.report.presentation import Presentation
from evreport.report.wording import compose, compose_what_if


def answer_of(results):
    return paragraph(compose(results).parts("summary")[0], "Is the record")


@pytest.mark.parametrize(
    ("is_met", "verdict", "doubt", "is_calibrated", "expected"),
    [
        (True, "long_enough", None, False, "yes"),
        (True, "borderline", None, False, "yes"),
        (True, "too_short", None, True, "yes-with-evidence"),
        (True, "too_short", None, False, "no"),
        (True, "borderline", "irregular", True, "yes-with-evidence"),
        (True, "borderline", "dry", True, "borderline"),
        (False, "long_enough", None, True, "not-yet"),
        (False, "too_short", None, True, "no"),
        (None, "borderline", None, True, "borderline"),
        (None, "too_short", None, True, "no"),
    ],
)
def test_the_rule(is_met, verdict, doubt, is_calibrated, expected):
    assert answer_for(is_met, verdict, doubt, is_calibrated) == expected


@pytest.mark.parametrize(
    ("details", "expected"),
    [
        ({"kind": "flow"}, 40),
        ({"kind": "rain"}, 30),
        ({"kind": "wind"}, 14),
        ({"kind": "wave"}, 20),
        ({"kind": "sea-level", "unit": "cm"}, 20),
        ({"kind": "sea-level", "unit": "ft"}, 0.66),
        ({"kind": "temperature", "unit": "°F"}, 1.8),
        ({"kind": "temperature", "unit": "K"}, 1),
        ({"kind": "sea-level"}, None),
        ({"kind": "river-level", "unit": "m"}, None),
    ],
)
def test_each_kind_has_its_aim_for_a_level_of_200(details, expected):
    record = evreport.Record(np.arange(1.0, 30), **details)
    aim = aim_for(record, None)
    assert (aim and aim.error_for(200)) == (expected and pytest.approx(expected))
    assert aim_for(record, "5%").error_for(200) == aim_for(record, 10).error_for(200) == 10


@pytest.fixture(scope="module")
def steady_river(tmp_path_factory):
    values = gev_sample(0.1, 30, seed=3, loc=1000, scale=20)
    return annual_csv(tmp_path_factory.mktemp("steady") / "a.csv", values, "discharge_cfs")


def test_a_precise_estimate_is_long_enough_though_it_fails_the_test(steady_river):
    results = analysed(steady_river)
    precision, design = results.precision, results.design
    assert results.length.verdict == "too_short" and design.se < 0.05 * design.estimate
    assert (precision.answer, precision.even_extra, precision.years_needed) == (
        "yes-with-evidence",
        0,
        0,
    )
    assert precision.target == pytest.approx(0.2 * design.estimate) and precision.se == design.se
    assert precision.longest_supported == 1000 and results.gain.target_se is None
    text = answer_of(results)
    assert "Yes, for this design value" in text and "20% that we have assumed" in text
    assert "do not pass our test of length" in text


def test_the_test_decides_for_a_method_that_only_it_vouches_for(steady_river):
    results = analysed(steady_river, method="mle")
    assert (results.precision.is_met, results.precision.answer) == (True, "no")
    assert results.precision.years_needed == results.length.even_extra
    assert "that error may be too small" in answer_of(results)


@pytest.fixture(scope="module")
def with_stated_aim():
    return analysed("example:port_pirie", target_se=0.15)


def test_the_years_for_a_stated_aim_are_where_the_curve_reaches_it(with_stated_aim):
    results = with_stated_aim
    precision, curve = results.precision, results.gain.middle
    assert (precision.answer, precision.is_assumed, precision.target) == ("not-yet", False, 0.15)
    assert curve[precision.even_extra] <= 0.15 < curve[precision.even_extra - 1]
    met = [x.period for x in results.design.levels if x.se <= 0.15]
    assert precision.longest_supported == max(met) < 100
    assert "assumed" not in answer_of(results)


def test_the_sliders_keep_one_aim_at_every_period(with_stated_aim):
    results = with_stated_aim
    (table,) = compose_what_if(results, Presentation()).find("table")
    assert {row.parts("td")[-1].text.split()[-2] for row in table.body} == {"0.15"}
    chances = [each.chance_of_aim[4] for each in results.gain.by_period]
    assert chances == sorted(chances, reverse=True) and chances[0] == 1 > 0.05 > chances[-1]


def test_bulletin_17c_is_judged_by_its_own_error():
    results = analysed(shared("data/public/agency/03335500_wabash.rdb"), method="ema")
    assert results.precision.is_enough and results.precision.longest_supported >= 100
    assert "not a verdict on the design value" in compose(results).text


def test_annual_maxima_and_peaks_of_the_same_gusts_get_the_same_answer():
    rows = pd.read_csv(
        shared("data/public/metocean/dutch_daily_gusts.csv.gz"), parse_dates=["date"]
    )
    gusts = next(x for _, x in rows.groupby("site")).set_index("date").gust_ms
    for target in ("4%", "12%"):
        given = {"kind": "wind", "return_period": 50, "target_se": target, "single_run": True}
        annual = evreport.Study(gusts, **given)
        found = {each.precision.is_enough for each in (annual, annual.replace(threshold="3/year"))}
        assert found == {target == "12%"}


@few_futures()
def test_a_design_table_marks_each_row_by_the_aim():
    results = analysed("example:annapolis", by="month", single_run=True, target_se=0.1)
    (table,) = results.tables
    rows = [row for row in table.rows if row.levels]
    expected = [row.level(100).se <= 0.1 for row in rows]
    assert [row.answer.startswith("yes") for row in rows] == expected and len({*expected}) == 2
    printed = [row[-1] for row in rows_of(compose(results), "by-month") if row[-1] in ("Yes", "No")]
    assert printed == ["Yes" if is_met else "No" for is_met in expected]


@rough_simulations()
def test_results_with_no_aim_are_answered_by_the_test():
    results = analysed("example:sweden_oldest_men", single_run=True)
    assert results.precision.target is None and results.precision.is_met is None
    assert results.precision.is_enough == (results.length.verdict == "long_enough")
    assert replace(results.precision, answer="no").is_enough is False

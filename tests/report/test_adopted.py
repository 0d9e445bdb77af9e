"""The one value to design to, the periods that were asked for, and the values that were fitted."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from page_one import check_page_one, numbers, rows_of, words_of
from shortcuts import rough_simulations
from support import analysed, refused, shared

import evreport
from evreport import InputError
from evreport.estimates.design import adopting
from evreport.figures.gain import draw_gain
from evreport.inputs.settings import settings_from
from evreport.report.wording import compose


@pytest.fixture(scope="module")
def guadalupe():
    return analysed("example:guadalupe", return_period="100,25,10000", single_run=True)


@pytest.fixture(scope="module")
def gusts():
    days = pd.date_range("1990", "2019-12-31")
    speeds = (12 * np.random.default_rng(4).weibull(2.2, len(days))).round(1)
    return pd.DataFrame({"date": days, "gust (m/s)": speeds, "mast": "north"})


def first_page(results):
    return words_of(compose(results).parts("summary")[0])


def test_every_period_that_is_asked_for_has_its_level(guadalupe):
    stored = {x["period"]: x for x in json.loads(guadalupe.to_json())["design"]["levels"]}
    rows = {row[0]: row[2:] for row in rows_of(compose(guadalupe), "summary-levels")}
    for period in (25, 100, 10_000):
        alone = evreport.estimate(guadalupe.record, return_period=period)
        wanted = [alone.estimate, alone.lower, alone.upper]
        assert [stored[period][x] for x in ("estimate", "lower", "upper")] == pytest.approx(wanted)
        assert numbers(" ".join(rows[f"{period:,} years"])) == pytest.approx(
            wanted, abs=alone.se / 4
        )
    assert "The 10,000-year flood lies far beyond the record" in first_page(guadalupe)
    assert guadalupe.design.adopted == guadalupe.design.estimate


@pytest.mark.parametrize(
    ("choice", "value", "phrase"),
    [
        ("predictive", "290,000", "This is the predictive value"),
        ("upper", "580,000", "This is the upper limit"),
        (123_456.0, "123,456", "our engineering judgement"),
    ],
)
def test_another_adopted_value_stands_beside_the_estimate(guadalupe, choice, value, phrase):
    results = replace(guadalupe, design=adopting(guadalupe.design, choice, guadalupe.record))
    check_page_one(results)
    page = first_page(results)
    assert page.startswith(f"We recommend {value} ft³/s as the 100-year (1% AEP) design flood,")
    assert phrase in page and "The statistical estimate is 260,000 ft³/s" in page
    assert ("lies below that interval" in page) == (choice == 123_456)
    assert results.design.estimate == guadalupe.design.estimate


def test_what_cannot_be_adopted_is_refused(guadalupe):
    for given in ("highest", "230,000", "nan"):
        with refused(InputError, "--adopt takes"):
            settings_from({"adopt": given})
    record = guadalupe.record
    with pytest.raises(InputError, match="no predictive level"):
        adopting(evreport.estimate(record, method="lmoments"), "predictive", record)
    with pytest.raises(InputError, match="no upper limit"):
        adopting(replace(guadalupe.design, upper=np.inf), "upper", record)
    with pytest.raises(InputError, match="cannot be -5"):
        adopting(guadalupe.design, -5.0, record)


@rough_simulations()
def test_a_low_flow_adopts_its_lower_limit_and_nothing_below_zero(capsys):
    path = shared("data/public/low-flows/11517500_shasta.csv.gz")
    results = analysed(
        path, minima=True, kind="flow", method="combined", adopt="upper", single_run=True
    )
    assert results.design.lower == results.design.adopted == 0
    assert "the severe side" in capsys.readouterr().err
    assert not re.search("−", " ".join(map(str, rows_of(compose(results), "return-levels"))))


def test_a_marker_stands_at_its_value(guadalupe):
    crowded = [replace(each, adds=10.0 + i / 9) for i, each in enumerate(guadalupe.options)]
    draw_gain(guadalupe.gain, ax := Figure().add_subplot(), crowded, guadalupe.design.estimate)
    marks = [x.get_xydata()[0].tolist() for x in ax.lines if x.get_marker() in tuple("s^vP")]
    wanted = [[x.adds, 100 * x.se / guadalupe.design.estimate] for x in crowded]
    assert np.array(marks) == pytest.approx(np.array(wanted)) and len(marks) == 3
    (legend,) = ax.artists
    assert len({x.get_marker() for x in legend.get_lines()}) == len(legend.get_texts()) == 3


@rough_simulations()
def test_the_values_are_listed_with_the_agencys_years_dates_and_codes(guadalupe):
    assert rows_of(compose(guadalupe), "largest")[0] == ["1", "1978", "2 Aug 1978", "240,000"]
    results = analysed(shared("data/public/agency/04157000_saginaw.txt"), single_run=True)
    rows = rows_of(document := compose(results), "values")
    assert len(rows) == 80 and ["1999", "25 Jan 1999", "16,700", "1,2"] in rows
    assert ["4", "1884", "29 Mar 1884", "57,800 (historic)", "7"] in rows_of(document, "largest")
    assert "Code 2 marks a peak that is an estimate" in document.text
    nrfa = evreport.read_record(shared("data/public/agency/201002.AM"))
    assert nrfa._year_label(1990) == "1990/91"


@rough_simulations()
def test_a_wind_report_has_its_restriction_its_storms_and_its_own_nouns(gusts):
    given = {"season": "Nov-Mar", "years": "1995-", "where": "mast=north", "threshold": "3/year"}
    results = analysed(gusts, column="gust", single_run=True, **given)
    document = compose(results)
    assert document.get("title").endswith(
        "(November to March, 1994/95 to 2018/19 and mast = north only)"
    )
    assert "design gust speed for November to March" in first_page(results)
    assert not re.search("(?i)river|flood|archive|catchment", words_of(document))
    by_day = gusts.set_index("date")["gust (m/s)"]
    listed = [(by_day[pd.Timestamp(day)], float(x)) for day, x in rows_of(document, "values")]
    assert [x for x, _ in listed] == [x for _, x in listed] == results.design.fit.values.tolist()
    scan = results.thresholds
    assert scan.level[scan.thresholds == scan.chosen] == pytest.approx(
        results.design.estimate, 1e-3
    )
    assert abs(results.fit.return_level(100).estimate / results.design.estimate - 1) > 0.01

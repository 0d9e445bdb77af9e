"""Return periods of a year or less, against a count of the storms that passed each level."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shortcuts import rough_simulations
from support import refused, shared

import evreport
from evreport import InputError, Study
from evreport.report.wording import compose


def storms_above(record, level):
    times = pd.Series(record.series.times[record.series.values > level])
    return int((~(times.diff() <= pd.Timedelta("3D"))).sum())


def is_likely(count, expected):
    lower, upper = stats.poisson.interval(0.95, expected)
    return lower <= count <= upper


@rough_simulations()
def test_the_tide_gives_the_level_that_is_passed_once_a_year():
    path = shared("data/public/sea/vlissingen.csv.gz")
    given = {"analyses": "tide", "latitude": 51.44, "trend": False, "single_run": True}
    study = Study(path, return_period=[100, 1], **given)
    design = study.design
    assert design.method == "tide" and design.by_recurrence
    assert is_likely(storms_above(study.record, design.levels[0].estimate), 19)
    by_chance = study.replace(return_period=100).design
    for period in (1, 2, 100):
        level = design.return_level(period).estimate
        assert level == pytest.approx(by_chance.return_level(1 / -math.expm1(-1 / period)).estimate)
        assert design.return_period(level).estimate == pytest.approx(period, rel=0.01)
    assert "mean time between exceedances" in compose(study.results).text


def test_under_a_year_the_peaks_take_the_place_of_the_tide():
    study = Study("example:annapolis", analyses="tide", trend=False, return_period=[100, 0.25])
    with refused(InputError, "periods of a year or more, or leave the tide out"):
        _ = study.tide
    level = study.design.return_level(0.25).estimate
    assert is_likely(storms_above(study.record, level), 4 * study.design.fit.years)
    assert study.replace(return_period=[100, 1]).tide.levels[0].period == 1


@pytest.mark.parametrize("period", [1, 0.25])
def test_a_series_is_fitted_by_its_peaks_without_being_told(period):
    study = Study("example:buoy_daily", return_period=[100, period], trend=False)
    level = study.design.return_level(period).estimate
    assert is_likely(storms_above(study.record, level), study.design.fit.years / period)
    direct = evreport.estimate(study.record, return_period=[100, period], trend=False)
    assert direct.estimate == study.design.estimate


@pytest.mark.parametrize(
    ("data", "settings", "words", "remedy"),
    [
        ("venice", {}, "has one value a year. Ask only", {"return_period": 100}),
        ("shasta", {"minima": True}, "is of minima", {"return_period": 100}),
        ("annapolis", {"largest": 3}, "with --largest. Leave", {"largest": None}),
        ("annapolis", {"distribution": "gev"}, "--distribution gev", {"distribution": None}),
        ("annapolis", {"method": "ema"}, "--method ema", {"method": None}),
        ("annapolis", {"return_period": 0.001}, "2000 peaks a year", {"return_period": 0.5}),
    ],
)
def test_a_refusal_gives_advice_that_works(data, settings, words, remedy):
    settings = {"return_period": [100, 1]} | settings
    with refused(InputError, words):
        _ = Study(f"example:{data}", **settings).design
    assert np.isfinite(Study(f"example:{data}", **settings | remedy).design.estimate)

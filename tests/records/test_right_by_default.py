"""Faults of the data that are corrected, or that stop a value from being recommended."""

import math

import numpy as np
import pandas as pd
import pytest
from shortcuts import abridged
from support import codes, gev_sample, refused

import evreport
from evreport import RecordError, read_record
from evreport.report.writers.terminal import record_notes
from evreport.tables.splits import months_of, sectors_in

DAYS = pd.date_range("1990", "2009-12-31", name="date")
YEARS = np.arange(1970, 2010)
PEAKS = gev_sample(0.1, 40, 3, scale=25).round(1)


def daily(name, seed=1):
    return pd.Series(np.random.default_rng(seed).gamma(4, 0.5, len(DAYS)).round(2), DAYS, name=name)


def broken_waves():
    """A storm stops the buoy in 1995. In 2000 it works for only two calm days."""
    waves = daily("hs_m")
    waves["1995-11-17"], waves["2000-01-01":"2000-01-02"] = 11.8, 1.0
    waves["1995-11-18":"1995-12-31"] = waves["2000-01-03":"2000-12-31"] = np.nan
    return waves


def rain(times=DAYS):
    rng = np.random.default_rng(2)
    depths = rng.gamma(0.7, 7, len(times)).round(1) * (rng.random(len(times)) < 0.4)
    return pd.Series(depths, times, name="rain_mm")


def annual(tmp_path, **columns):
    table = pd.DataFrame({"year": YEARS, "flow_m3s": PEAKS} | columns)
    table.dropna(axis=1).to_csv(path := tmp_path / "peaks.csv", index=False)
    return path


@abridged()
def report_text(data, folder, **settings):
    results = evreport.Study(data, formats="html", single_run=True, **settings).write(
        folder / "report"
    )
    return results, " ".join((folder / "report/report.html").read_text("utf-8").split())


@pytest.mark.parametrize("options", [{}, {"largest": 3}, {"durations": "1d"}])
def test_a_part_year_is_kept_only_if_it_is_beyond_the_median(options):
    record = read_record(broken_waves(), **options)
    assert record.values[record.years == 1995] == 11.8
    assert record.part_years == pytest.approx({1995: 321 / 365})
    assert [(x.year, x.reason) for x in record.omitted] == [(2000, "incomplete")]
    assert "large-year-excluded" not in codes(record)
    assert 1995 not in read_record(broken_waves(), min_coverage=0.9, **options).years


def test_the_median_is_that_of_the_years_chosen():
    waves = broken_waves()
    waves["2001":] += 20
    assert 1995 in read_record(waves, years="1990-1999").years


def test_a_report_marks_its_part_years_and_a_neighbour_keeps_its_own(tmp_path):
    _, text = report_text(broken_waves(), tmp_path)
    assert "Kept, though incomplete" in text and "1995 (part)" in text
    assert 1995 in evreport.read_reference(read_record(daily("hs_m", 2)), broken_waves()).years


@pytest.mark.parametrize("options", [{}, {"durations": "1d", "year_start": 1}])
def test_a_cold_part_year_is_kept_and_a_low_flow_is_not(options):
    lows = 20 - broken_waves()
    assert 1995 in read_record(lows, minima=True, kind="temperature", **options).years
    assert 1995 not in read_record(lows, minima=True, kind="flow", **options).years


def test_months_and_sectors_judge_a_part_year_by_their_own_extremes():
    table = broken_waves().to_frame().assign(direction=np.resize([90, 270], len(DAYS)))
    table.loc["1995-11-17", "direction"] = 270
    table.loc[(DAYS.year == 1995) & (table.direction == 90), "hs_m"] *= 0.1
    months = {x.label: x.record for x in months_of(read_record(table.hs_m, by="month"))}
    assert months["November"].values.max() == 11.8 and 1995 in months["March"].years
    assert 1995 not in months["December"].years and 2000 not in months["January"].years
    record = read_record(table, column="hs_m", by="direction", sectors=4)
    sectors = {x.label: x.record for x in sectors_in(record)}
    assert sectors["W"].values.max() == 11.8
    assert 1995 not in sectors["E"].years and not sectors["E"].history


@pytest.mark.parametrize(
    ("given", "factors"), [(None, [8 / 7, 16 / 15]), (1, [1, 1]), (1.13, [1.13, 1])]
)
def test_totals_take_weiss_factor_unless_others_are_given(given, factors):
    record = read_record(rain(), durations="1d,2d", clock_factors=given)
    for days, (_, make), factor in zip((1, 2), record.durations, factors, strict=True):
        totals = rain().rolling(days).sum().groupby(DAYS.year).max()
        assert make().values == pytest.approx(factor * totals.to_numpy())


def test_no_factor_is_applied_to_means_minima_or_a_table_of_maxima():
    table = pd.DataFrame({"year": YEARS, "1 h (mm)": PEAKS, "24 h (mm)": 2 * PEAKS})
    assert read_record(table, durations="all").values == pytest.approx(PEAKS)
    assert read_record(daily("flow_m3s"), durations="1d").values.max() == daily("").max()
    assert read_record(rain(), durations="90d", minima=True).duration.factor == 1


def test_a_report_says_whether_its_depths_are_sliding_maxima(tmp_path):
    _, text = report_text(rain(), tmp_path, durations="1d")
    assert "which is 1.143 for the 1-day depth" in text and "fixed-interval" not in text
    _, text = report_text(rain(), tmp_path)
    assert "fixed-interval 1-day" in text and "We applied no factor" in text


def test_bounds_are_censored_values(tmp_path):
    cap = np.sort(PEAKS)[-5]
    path = annual(tmp_path, flow_m3s=[f">{cap}" if x >= cap else x for x in PEAKS])
    record = read_record(path)
    assert [(x.lower, x.upper) for x in record.history] == [(cap, math.inf)] * 5
    as_exact = evreport.estimate(read_record(path, history="none"))
    assert evreport.estimate(record).estimate > as_exact.estimate
    with refused(RecordError, "only a bound, which needs its year"):
        read_record(annual(tmp_path, year=None, flow_m3s=["<50", *PEAKS[1:]]))


def test_a_bound_in_a_series_censors_its_year():
    flows = daily("flow_m3s").astype(object)
    flows["1995-03-01"] = ">9"
    record = read_record(flows.reset_index())
    assert [(x.first_year, x.lower, x.upper) for x in record.history] == [(1995, 9, math.inf)]
    assert "history-unused" in codes(evreport.find_peaks(record, "3/year"))


def test_a_historic_peak_in_a_plain_table_is_used(tmp_path):
    path = annual(
        tmp_path, year=[1920, *YEARS[1:]], flow_m3s=[400, *PEAKS[1:]], flag=["historic"] + [""] * 39
    )
    record = read_record(path)
    assert [(x.count, x.lower, x.upper) for x in record.history] == [
        (50, -math.inf, 400),
        (1, 400, 400),
    ]
    assert "historic-peaks" not in codes(record)


def test_rows_of_two_gauges_that_differ_get_no_value(tmp_path):
    place = np.where(YEARS < 1990, "Weir", "Bridge")
    path = annual(tmp_path, flow_m3s=PEAKS * np.where(YEARS < 1990, 1, 1.6), place=place)
    results, text = report_text(path, tmp_path)
    assert results.design.adopted is None and text.count("differ by more than chance") == 1
    for one_part in ({"where": "place=Bridge"}, {"years": "1990-"}):
        record = read_record(path, **one_part)
        assert evreport.estimate(record).adopted and "rows-in-turn" not in codes(record)
    alike = read_record(annual(tmp_path, place=place))
    assert evreport.estimate(alike).adopted and "should confirm" in record_notes(alike)


@pytest.mark.parametrize("options", [{}, {"durations": "3d"}])
def test_a_running_total_whose_increments_are_unclear_gets_no_value(options):
    evaporating = (rain() - (DAYS.day_of_year == 200) * 5).groupby(DAYS.year).cumsum()
    design = evreport.estimate(read_record(evaporating, **options))
    assert (design.adopted, design.withheld) == (None, "running-total")


def test_rain_over_two_intervals_gets_no_value_until_one_is_chosen():
    both = pd.concat([rain(), rain(pd.date_range("2010", "2021-12-31 23:00", freq="6h"))])
    assert evreport.estimate(read_record(both)).withheld == "mixed-totals"
    chosen = read_record(both, years="2010-")
    assert evreport.estimate(chosen).adopted and "interval-changes" not in codes(chosen)


def test_a_river_that_is_mostly_dry_has_no_negative_flow():
    flows = np.where(np.arange(50) % 10 < 7, 0, np.random.default_rng(4).lognormal(2.5, 0.8, 50))
    fit = evreport.estimate(flows, kind="flow").fit
    level = fit.return_level(2)
    assert (level.estimate, level.lower, fit.predictive_level(2)) == (0, 0, 0)

"""Durations, months, directions and allowances, on records whose right answers are known."""

import io
import json
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from page_one import rows_of
from scipy import stats
from shortcuts import rough_simulations
from support import analysed, codes, gev_sample, pdf_pages, refused

import evreport
from evreport import InputError
from evreport.inputs.settings import settings_from
from evreport.length.assessment import verdict_alone
from evreport.records.directions import sectors_of
from evreport.records.series import moving_sums
from evreport.report.wording import compose
from evreport.runs.verify import verify
from evreport.tables.consistency import fitted_formula, ordered_depths

DAYS = pd.date_range("1990", "2009-12-31", name="date")


@cache
def hourly_rain():
    times, rng = pd.date_range("1990", "2001-12-31 23:00", freq="h"), np.random.default_rng(4)
    storms = np.repeat(rng.random(len(times) // 6) < 0.07, 6)
    return pd.Series(np.round(storms * rng.gamma(0.6, 2, len(times)), 1), times, name="rain_mm")


@cache
def wind():
    """Strongest from the west. Nothing comes from 90 degrees, and little from 120."""
    rng = np.random.default_rng(5)
    angles = np.round(rng.vonmises(-1.6, 1, len(DAYS)) * 180 / np.pi) % 360
    angles[(angles >= 75) & (angles < 135) & ~((angles >= 105) & (rng.random(len(DAYS)) < 0.1))] = (
        999
    )
    speeds = rng.weibull(2, len(DAYS)) * (8 - 3 * np.sin(np.radians(angles)))
    return pd.DataFrame({"gust (m/s)": speeds.round(1) + 0.1, "from": angles}, DAYS)


def tables_of(record, **options):
    return evreport.design_tables(record, evreport.estimate(record, **options))


@given(
    st.lists(st.sampled_from([0, 0, 0.1, 0.7, 12.3, np.nan]), min_size=1, max_size=60),
    st.integers(1, 40),
)
def test_moving_sums_are_exact_and_a_gap_voids_its_windows(values, count):
    padded = np.append(np.full(count - 1, np.nan), values)
    expected = np.lib.stride_tricks.sliding_window_view(padded, count).sum(axis=1)
    found = moving_sums(np.array(values, float), count)
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=0)


@given(st.lists(st.floats(1, 300), min_size=2, max_size=9), st.integers(0, 8))
def test_curves_never_cross_and_the_design_value_stays(depths, fixed):
    depths, fixed = np.array(depths), fixed % len(depths)
    seconds = 300 * 2.0 ** np.arange(len(depths))
    found = ordered_depths(depths, seconds, fixed)
    assert (np.diff(found) >= 0).all() and (np.diff(found / seconds) <= 1e-15).all()
    assert found[fixed] == depths[fixed]
    assert (ordered_depths(found, seconds, fixed) == found).all()


def test_the_formula_recovers_its_coefficients():
    hours = np.array([1 / 12, 0.25, 0.5, 1, 2, 6, 24])
    found = fitted_formula(10, hours * 40 / (hours + 0.2) ** 0.8, 3600 * hours, False)
    assert (found.a, found.b, found.c) == pytest.approx((40, 0.2, 0.8), rel=0.03)
    assert found.largest_error < 0.01


def test_moving_totals_equal_pandas_and_skip_missing_rows():
    rain = hourly_rain().drop(hourly_rain()["1995-06-01 03:00":"1995-06-01 04:00"].index)
    durations = ["6h", pd.Timedelta("1D"), "60 min"]
    record = evreport.read_record(rain, durations=durations, clock_factors=1)
    for (duration, make), hours in zip(record.durations, (6, 24, 1), strict=True):
        totals = rain.asfreq("h").rolling(hours).sum()
        assert make().values == pytest.approx(totals.groupby(totals.index.year).max().to_numpy())
        assert duration.steps == hours
    assert "clock-intervals" in codes(record)
    raised = evreport.read_record(rain, durations="1h,6h", clock_factors=[1.13])
    assert raised.values == pytest.approx(1.13 * record.durations[2][1]().values)
    assert "clock-intervals" not in codes(raised)


def test_a_table_of_intensities_gives_the_same_depths():
    record = evreport.read_record(hourly_rain(), durations="1h,6h,24h")
    depths = pd.DataFrame({x.label: make().values for x, make in record.durations}, record.years)
    rates = (depths / [1, 6, 24]).add_suffix(" (mm/h)")
    found = [tables_of(evreport.read_record(x, durations="all"))[0] for x in (depths, rates)]
    for table in found:
        assert table.to_frame().estimate.tolist() == pytest.approx(
            tables_of(record)[0].to_frame().estimate.tolist(), rel=1e-6
        )


@pytest.mark.parametrize("measured", [["1 h", "24 h"], ["24 h"]])
def test_durations_that_a_gauge_never_measured_are_not_among_all(measured, tmp_path):
    depths = {"1 h": gev_sample(0.1, 20, 1, 12, 3), "24 h": gev_sample(0.1, 20, 2, 60, 13)}
    table = pd.DataFrame({"year": range(1980, 2000), "5 min": np.nan, "1 h": np.nan})
    table.assign(**{x: depths[x] for x in measured}).to_csv(path := tmp_path / "a.csv", index=False)
    record = evreport.read_record(path, durations="all", kind="rain", unit="mm")
    assert [each.label for each, _ in record.durations] == [x.replace(" ", "") for x in measured]
    assert record.values == pytest.approx(depths[measured[0]])
    with pytest.raises(evreport.InputError, match="no values for 5min"):
        evreport.read_record(path, durations="5min,24h", kind="rain", unit="mm")


def test_a_low_flow_has_complete_years_that_start_when_it_is_wettest():
    season = 10 + 8 * np.cos(2 * np.pi * (DAYS.day_of_year - 135) / 365)
    flows = pd.Series(season * np.random.default_rng(6).lognormal(0, 0.3, len(DAYS)), DAYS)
    flows = flows.rename("flow_m3s").drop(pd.Timestamp("2000-08-01"))
    record = evreport.read_record(flows, minima=True, durations="7d")
    assert record.year_definition.first_month == 5
    assert [x.year for x in record.omitted] == [1990, 2001, 2010]
    assert record.values[0] == pytest.approx(flows["1990-05":"1991-04"].rolling(7).mean().min())
    assert evreport.read_record(flows, minima=True, durations="7d", min_coverage=0.9).n == 19


def test_sectors_include_their_first_edge():
    angles = np.array([344.9, 345, 360, 0, 14.9, 15, -1, np.nan])
    assert sectors_of(angles, 12).tolist() == [11, 0, 0, 0, 0, 1, -1, -1]


def test_a_table_by_direction():
    record = evreport.read_record(wind(), by="from", min_coverage=0.8)
    assert record.by.sense == "from"
    record = evreport.read_record(wind().replace({"from": {999: 990}}), by="from")
    (table,) = tables_of(record, return_period=50)
    *rows, whole = table.rows
    assert [row.label for row in rows if row.problem] == ["90°"] and not rows[3].levels
    assert rows[4].events < rows[4].n == 20  # its other years are censored, and not missing
    assert sum(row.share for row in rows) == pytest.approx((wind()["from"] < 999).mean())
    assert all(
        x.estimate <= y.estimate
        for row in rows
        for x, y in zip(row.levels, whole.levels, strict=False)
    )
    assert table.overall_period == pytest.approx(1 / (1 - 0.98**11))
    assert all(row.level(50).combined > row.level(50).estimate for row in rows if row.levels)
    assert rows[9].level(50).estimate > 1.3 * rows[2].level(50).estimate


def test_where_takes_other_directions_as_observed():
    table = wind().assign(sector=np.where(wind()["from"].between(260, 263), "W", "other"))
    record = evreport.read_record(table.drop(columns="from"), where="sector=W")
    west = table[table.sector == "W"]["gust (m/s)"]
    assert record.values.tolist() == west.groupby(west.index.year).max().tolist()
    assert evreport.find_peaks(record, "1/year").years == pytest.approx(20, abs=0.01)


def test_a_month_equals_its_season_and_has_the_tests_own_verdict():
    record = evreport.read_record(wind()["gust (m/s)"], by="month")
    (table,) = tables_of(record, method="lmoments")
    july = evreport.estimate(
        evreport.read_record(wind()["gust (m/s)"], season="Jul"), method="lmoments"
    )
    cell = table.rows[6].level(100)
    assert (table.rows[6].label, cell.unadjusted or cell.estimate) == ("July", july.estimate)
    for name in "port_pirie", "venice", "guadalupe":
        design = evreport.estimate(evreport.example(name))
        assert verdict_alone(design.fit, 100, 1) == evreport.assess_length(design).verdict


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ("rain", {"durations": "30min"}, "30min is shorter than the step .* 1h"),
        ("rain", {"durations": "90min"}, "not a multiple"),
        ("rain", {"durations": "6"}, "with their units"),
        ("rain", {"durations": "all"}, "is a series"),
        ("rain", {"durations": "1d,24h"}, "twice"),
        ("unnamed", {"durations": "6h"}, "--kind rain for moving totals"),
        ("example:venice", {"durations": "1d"}, "neither a daily or finer series"),
        ("example:venice", {"by": "month"}, "cannot be split"),
        ("wind", {"by": "from"}, "row 2: 400 in from is not a direction"),
        ("wind", {"by": "nothing"}, "no column 'nothing'. Give --by one of"),
    ],
)
def test_bad_input_is_refused_as_it_is_read(data, options, words):
    angles = np.append(400, wind()["from"][1:])
    made = {"rain": hourly_rain()[:20_000], "wind": wind().assign(**{"from": angles})}
    made["unnamed"] = made["rain"].rename("x")
    with refused(InputError, words):
        evreport.read_record(made.get(data, data), **options)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"allowance": "about 20"}, "neither a plain amount"),
        ({"allowance": "-100%"}, "neither a plain amount"),
        ({"allowance": "lost.csv"}, "Cannot open"),
        ({"allowance": [{"allowance": "x", "year": 2070}]}, "row 1: The allowance 'x'"),
        ({"allowance": [{"allowance": 1, "year": "207"}]}, "not a year"),
        ({"allowance": [{"allowance": 1}, {"allowance": 2}]}, "listed twice"),
        ({"return_period": 0}, "above 0"),
        ({"durations": "1d", "level_prior": "100,5,1"}, "only one row"),
    ],
)
def test_bad_settings_are_refused(given, words):
    with refused(InputError, words):
        settings_from(given)


def test_a_percentage_of_a_level_from_a_datum_makes_no_folder(tmp_path):
    with pytest.raises(InputError, match="depend on its datum"):
        evreport.make_report("example:venice", tmp_path / "out", allowance="20%")
    assert not (tmp_path / "out").exists()


@rough_simulations()
def test_a_drainage_study_in_every_format(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Uplifts\nscenario;year;allowance\n=Central;2070;20%\n<b>;2070;0,5\n"
    )
    options = {"durations": "6h,1h,24h", "allowance": str(tmp_path / "a.csv"), "single_run": True}
    results = evreport.make_report(
        hourly_rain(), out := tmp_path / "out", formats="html,pdf,docx,xlsx", **options
    )
    (table,) = json.loads((out / "results.json").read_bytes())["tables"]
    design = next(x for x in table["rows"][1]["levels"] if x["period"] == 100)
    assert [row["label"] for row in table["rows"]] == ["1h", "6h", "24h"]
    assert (table["by"], design["estimate"]) == ("duration", results.design.adopted)
    assert [x.adopted for x in results.allowances] == pytest.approx(
        [1.2 * design["estimate"], design["estimate"] + 0.5]
    )
    listed = pd.read_csv(out / "table-duration.csv").set_index(
        ["Duration", "Return period (years)"]
    )
    assert listed.loc["6h", 100]["Intensity (mm/h)"] == pytest.approx(design["estimate"] / 6)
    book = openpyxl.load_workbook(io.BytesIO((out / "report.xlsx").read_bytes()))
    cells = [x for sheet in book for row in sheet.values for x in row]
    assert table["rows"][2]["levels"][-4]["estimate"] == pytest.approx(
        min(
            (x for x in cells if isinstance(x, float)),
            key=lambda x: abs(x - table["rows"][2]["levels"][-4]["estimate"]),
        )
    )
    pages = pdf_pages(out / "report.pdf")
    assert "design 6-hour rainfall depth" in pages[0] and "<b>, 2070" in " ".join(pages)
    assert (
        rows_of(compose(results), "by-duration")[1][2] == rows_of(compose(results), "futures")[0][2]
    )
    assert not verify(out).differences


def test_page_one_of_a_low_flow():
    results = analysed(
        "example:shasta", minima=True, durations="7d", return_period=10, single_run=True
    )
    assert "low flow (7Q10)" in next(compose(results).find("callout")).get("title")
    assert (
        results.gain.lower[25]
        < results.gain.middle[25]
        < results.gain.upper[25]
        < results.design.se
    )
    dry = pd.Series([0] * 14 + [*np.linspace(1, 9, 21)], range(1980, 2015), name="flow_m3s")
    results = analysed(
        dry.sample(frac=1, random_state=1).set_axis(dry.index), minima=True, return_period=10
    )
    assert (results.design.upper, results.gain) == (0, None)
    assert "zero in 14 of the 35 years" in compose(results).parts("summary")[0].text


@pytest.mark.parametrize(
    "options",
    [
        {"method": "ema", "regional_skew": (0.3, 0.3), "skew_weighting": "regional"},
        {"low_outliers": "none", "trend": False},
        {"kind": "rain", "trend": False},
        {"trend_rate": 5},
    ],
)
def test_a_row_has_the_level_that_it_would_have_as_the_design(options):
    (table,) = tables_of(evreport.example("shasta", durations="1d,7d"), **options)
    alone = evreport.estimate(evreport.example("shasta", durations="7d"), **options)
    cell = table.rows[1].level(100)
    assert (cell.estimate, cell.upper) == (alone.estimate, alone.upper)


def test_a_month_that_ends_early_has_its_trend_carried_to_the_designs_year():
    rise = 0.5 * (DAYS.year - 1990)
    noise = np.random.default_rng(6).normal(0, 0.3, len(DAYS))
    levels = pd.Series(rise + noise - 5 * (DAYS.month == 2), DAYS, name="level_m")
    levels = levels[(DAYS.month != 2) | (DAYS.year < 2005)]
    record = evreport.read_record(levels, by="month", kind="sea-level")
    (table,) = tables_of(record, detrend_to=2009, return_period=2)
    february = table.rows[1]
    median_maximum = 0.3 * stats.norm.ppf(0.5 ** (1 / 28))
    assert february.n == 15
    assert february.level(2).estimate == pytest.approx(
        rise[-1] - 5 + median_maximum, abs=3 * february.level(2).se
    )
    assert february.level(2).se < 0.25  # a tenth of the rise since its own last year


def test_a_row_takes_the_neighbours_shape_and_not_a_prior_on_the_designs_level():
    record = evreport.example("shasta", durations="1d,7d")

    def weekly(**options):
        return tables_of(record, trend=False, **options)[0].rows[1].level(100).estimate

    plain = weekly()
    assert weekly(method="combined", level_prior=(100, 20_000, 2000)) == plain
    rng, years = np.random.default_rng(7), np.arange(1940, 2020)
    bounded = {f"s{i}": evreport.Record(rng.uniform(10, 900, 80), years) for i in range(10)}
    assert weekly(neighbours=bounded) < plain


def test_months_and_directions_together_equal_each_alone():
    settings = {"column": "gust", "method": "lmoments", "sectors": 4, "single_run": True}
    alone = [evreport.Study(wind(), by=x, **settings).tables[0] for x in ("month", "from")]
    both = evreport.Study(wind(), by=["from", "Month"], **settings).tables
    assert [(x.by, x.rows) for x in both] == [(x.by, x.rows) for x in alone]


@pytest.mark.parametrize("by", ["month,from", "from, month", ["month", "from"], "month,from,from"])
def test_months_and_directions_may_be_asked_for_in_any_way(by):
    record = evreport.read_record(wind(), by=by)
    assert record.also_by_month and record.by.column == "from"


def test_a_heading_with_a_comma_is_one_column_of_directions():
    table = wind().rename(columns={"from": "Direction, from"}).assign(other=wind()["from"])
    record = evreport.read_record(table, column="gust", by="Direction, from")
    assert record.by.column == "Direction, from" and not record.also_by_month
    with refused(InputError, "one column of directions"):
        evreport.read_record(table, column="gust", by="month,direction,other")


@pytest.mark.parametrize(
    ("rows", "factor", "year"),
    [([10], 100, 1991), (range(20, 40), 1 / 25.4, 2001), ([10], 0.1, None)],
)
@rough_simulations()
def test_a_duration_whose_own_data_look_wrong_gets_no_value(rows, factor, year):
    hourly = gev_sample(0, 40, 1, 20, 6)
    depths = {"rain_1h_mm": hourly, "rain_24h_mm": hourly + gev_sample(0, 40, 2, 42, 11)}
    table = pd.DataFrame({"year": range(1981, 2021), **depths}).round(1)
    table.loc[[*rows], "rain_24h_mm"] *= factor
    period = 100 if year else 2  # one low value hardly moves the median
    results = analysed(table, durations="all", return_period=period, single_run=True)
    first, second = results.tables[0].rows
    assert results.design.adopted == first.level(period).estimate
    assert (second.problem, bool(second.levels)) == (("suspect", False) if year else (None, True))
    assert (f"That is in {year}" in compose(results).parts("summary")[0].text) == bool(year)
    if factor == 100:
        edits = [(year, None, "confirm", None, "Checked")]
        assert evreport.Study(table, durations="all", edits=edits).tables[0].rows[1].levels


@rough_simulations()
def test_the_formula_is_said_to_hold_only_between_the_durations_that_have_values():
    base = gev_sample(0, 30, 1, 20, 6)
    table = pd.DataFrame({f"rain_{x}h_mm": base * x**0.4 for x in (24, 1, 2, 6)}).round(1)
    table.loc[5:, "rain_1h_mm"] = np.nan
    table = table.assign(year=range(1991, 2021))
    results = analysed(table, durations="24h,1h,2h,6h", single_run=True)
    assert "They hold only from 2 h to 24 h" in " ".join(compose(results).text.split())

"""The design tables against DVstats, SciPy, R and Environment Canada's published tables."""

import numpy as np
import pytest
from scipy import stats
from support import reference, restricted_reference, shared

import evreport
from evreport.tables import analysis


@pytest.fixture(autouse=True)
def no_verdicts(monkeypatch):
    monkeypatch.setattr(analysis, "verdict_alone", lambda *_: None)


@pytest.mark.parametrize("place", range(7))
def test_low_flows_equal_dvstats(place):
    case = reference("design-tables")["low_flows"][place]
    settings, values = case["settings"], case["values"]
    options = {"minima": True, "kind": "flow"}
    if "season" in settings:
        options |= {"season": "Jun 15-15 Sep", "years": "1960-1970", "durations": "7d"}
    if "by_duration" not in values:
        record = evreport.read_record(shared(f"data/{case['data']}"), **options)
        periods = settings["return_periods"]
        found = [evreport.estimate(record).return_level(x).estimate for x in periods]
        tolerance = {k: v for k, v in case["tolerance"].items() if k in ("rel", "abs")}
        assert found == pytest.approx(values["flows"], **tolerance)
        return
    options |= {"min_coverage": 0.9} if "90%" in settings["years_used"] else {}
    is_implied = case["data"].endswith(".rdb") and settings["year_starts"] == "April 1"
    options |= {} if is_implied else {"year_start": settings["year_starts"][:3]}
    durations = [f"{each['days']}d" for each in values["by_duration"]]
    record = evreport.read_record(shared(f"data/{case['data']}"), durations=durations, **options)
    (table,) = evreport.design_tables(record, evreport.estimate(record, return_period=10))
    for row, expected in zip(table.rows, values["by_duration"], strict=True):
        found = [row.level(period).estimate for period in settings["return_periods"]]
        assert (row.n, found) == (expected["years"], pytest.approx(expected["flows"], rel=1e-6))


@pytest.mark.parametrize("place", range(2))
def test_rainfall_equals_the_published_tables(place):
    case = restricted_reference("design-tables")["rainfall"][place]
    values, periods = case["values"], case["settings"]["return_periods"]
    record = evreport.read_record(shared(f"data/{case['data']}"), durations="all")
    design = evreport.estimate(
        record, distribution="gumbel", method="moments", return_period=periods
    )
    (table,) = evreport.design_tables(record, design)
    assert [row.n for row in table.rows] == values["years"]
    for row in table.rows:
        cells = [row.level(period) for period in periods]
        widths = [(cell.upper - cell.estimate) * 3600 / row.position for cell in cells]
        assert [x.estimate for x in cells] == pytest.approx(
            values["amounts_mm"][row.name], abs=0.051
        )
        assert widths == pytest.approx(values["rate_half_width_95_mm_per_h"][row.name], abs=0.051)
    formulas = [each for each in table.formulas if each.period in periods]
    assert [each.a for each in formulas] == pytest.approx(values["power_law_A"], abs=0.051)
    assert [-each.c for each in formulas] == pytest.approx(values["power_law_B"], abs=0.00051)


# NDBC's buoy over 4 m: scipy 1.17.1 and MASS::fitdistr. The levels are for 1, 10, 50 and 100 years.
@pytest.mark.parametrize(
    ("distribution", "parameters", "nll", "levels"),
    [
        ("exponential", (1.00304, 0), 58.176033, [5.82035, 8.12994, 9.74427, 10.4395]),
        ("weibull", (1.070545, 1.22197), 56.51093, [5.74351, 7.40867, 8.46527, 8.90291]),
        ("gpd", (1.356848, -0.341478), 55.893774, [5.83537, 6.99948, 7.41129, 7.52977]),
    ],
)
def test_excesses_and_mean_recurrence_intervals(distribution, parameters, nll, levels):
    peaks = evreport.find_peaks(evreport.example("buoy"), 4.0, window="48h")
    fit = evreport.fit_model(peaks, distribution=distribution)
    assert fit.n == 58  # the reference's year has 365.25 days, and the calendar's 365.2425
    assert peaks.rate * 365.25 / 365.2425 == pytest.approx(6.140064, rel=1e-6)
    assert (fit.scale, fit.shape) == pytest.approx(parameters, abs=2e-4)
    assert fit.nll == pytest.approx(nll, abs=1e-5)
    assert distribution != "weibull" or fit.se[1:] == pytest.approx([0.1211, 0.1283], rel=0.01)
    found = fit.return_levels([1, 10, 50, 100])
    assert [level.estimate for level in found] == pytest.approx(levels, abs=0.001)
    assert all(level.lower < level.estimate < level.upper for level in found)
    design = evreport.estimate(
        peaks, distribution=distribution, method="mle", return_period=[10, 1]
    )
    assert design.estimate == pytest.approx(levels[1], abs=0.001)
    assert design.return_period(levels[0]).estimate == pytest.approx(1, abs=0.002)
    assert fit.return_level(10).estimate < levels[1]  # by annual chance, as before


@pytest.mark.parametrize("dry", [0, 2, 8])
def test_a_low_flow_by_hand(dry):
    logs = np.random.default_rng(dry).normal(0.7, 0.3, 35 - dry)
    values = np.append(10**logs, np.zeros(dry))
    design = evreport.estimate(values, kind="flow", minima=True, return_period=10)
    chance = (0.1 - dry / 35) / (1 - dry / 35)
    fitted = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    assert design.estimate == pytest.approx(10 ** fitted.ppf(chance) if chance > 0 else 0)
    for method in "mle", "combined", "lmoments", None:
        levels = evreport.estimate(values, kind="flow", minima=True, method=method).levels
        assert min(level.lower for level in levels) >= 0
        assert dry < 8 or {x.estimate for x in levels if x.period >= 5} == {0}


@pytest.mark.parametrize("method", ["mle", "combined"])
def test_exponential_excesses_have_the_errors_of_a_mean_and_a_count(method):
    peaks = evreport.find_peaks(evreport.example("buoy"), 4.0, window="48h")
    design = evreport.estimate(
        peaks, distribution="exponential", method=method, return_period=[100, 1]
    )
    scale, reduced = peaks.values.mean() - 4, np.log(100 * peaks.rate)
    assert design.se == pytest.approx(scale * np.hypot(reduced, 1) / 58**0.5, rel=0.03)
    # The mean excess has a gamma distribution, and the count's error adds little so far out.
    exact = 4 + scale * reduced * 58 / stats.gamma(58).ppf([0.975, 0.025])
    assert [design.lower, design.upper] == pytest.approx(exact, rel=0.01)

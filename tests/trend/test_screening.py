import numpy as np
import pytest
from scipy import stats
from support import cli, codes, gev_sample, pdf_pages

import evreport
from evreport import Record, screen_record
from evreport.models.diagnostics.goodness import goodness_of_fit
from evreport.trend import ranks

YEARS = np.arange(1900, 2000)


def failures(values):
    caveats = screen_record(Record(values, YEARS)).caveats
    return {caveat.details.get("check", caveat.code) for caveat in caveats}


def test_rank_statistics_against_scipy_and_their_definitions():
    dover = evreport.example("dover")
    years, values, n = dover.years, dover.values, dover.n
    assert ranks.sen_slope(years, values) == pytest.approx(stats.theilslopes(values, years).slope)
    signs = np.sign(values[None] - values[:, None])
    score, (z, _) = np.triu(signs).sum(), ranks.mann_kendall(values)
    uncorrected = stats.norm.isf(stats.kendalltau(years, values).pvalue / 2)
    assert z * score / (score - 1) == pytest.approx(uncorrected)
    sums = [abs(signs[: t + 1, t + 1 :].sum()) for t in range(n)]
    expected = 2 * np.exp(-6 * max(sums) ** 2 / (n**3 + n**2))
    assert ranks.pettitt(values) == (np.argmax(sums), pytest.approx(expected))


def test_venice_rises_and_port_pirie_does_not_cry_wolf():
    venice = evreport.example("venice")
    screening = screen_record(venice)
    assert screening.caveats[0].code == "trend" and screening.caveats[0].details["rising"]
    # What the trend leaves is correlated from year to year as well.
    residuals = venice.values - stats.theilslopes(venice.values, venice.years).slope * venice.years
    spearman = stats.spearmanr(residuals[1:], residuals[:-1]).statistic
    assert screening.caveats[1].details["value"] == pytest.approx(spearman, abs=0.02)
    pirie = screen_record(evreport.example("port_pirie"))
    assert len(pirie.checks) == 6 and min(check.p_value for check in pirie.checks) > 0.05
    unordered = screen_record(evreport.example("saskatchewan"))
    assert [check.name for check in unordered.checks] == ["outlier", "fit"]


def test_each_fault_is_found():
    values = gev_sample(-0.1, 100, seed=1)
    assert failures(values) == set()
    assert "outlier" in failures(np.append(values[:-1], 260))
    assert "dependence" in failures(np.repeat(values[:50], 2) + values / 10)
    assert "fit" in failures(values + 90 * (np.random.default_rng(2).random(100) < 0.5))
    assert failures(values + 30 * (YEARS > 1950)) & {"step", "trend"}


def test_the_fit_check_rejects_true_models_as_often_as_it_should():
    rng = np.random.default_rng(3)
    samples = gev_sample(0.05, (100, 40), seed=4)
    exact, rounded = (
        np.array([goodness_of_fit(evreport.fit_gev(row), rng).p_value for row in rows])
        for rows in (samples, np.round(samples / 5))
    )
    assert stats.kstest(exact, "uniform").pvalue > 0.01
    # Coarse rounding makes the check cautious; it must not make it cry wolf.
    assert stats.kstest(rounded, "uniform", alternative="greater").pvalue > 0.01


def test_trend_analysis_and_removal():
    venice = evreport.example("venice")
    trend = evreport.analyse_trend(venice)
    level = trend.design_level
    # The same model in decades from 1956, fitted independently.
    assert (trend.slope, trend.statistics["FRW"]) == pytest.approx((0.564371, 3.50001), rel=1e-5)
    assert (level.lower, level.estimate, level.upper) == pytest.approx(
        (173.088, 188.795, 235.531), 1e-5
    )
    assert trend.level[-1] == pytest.approx(level.estimate)
    steady = evreport.fit_gev(evreport.remove_trend(venice, 1981))
    assert steady.return_level(100).estimate == pytest.approx(188.795, rel=1e-5)
    assert "detrended" in codes(steady)
    later = evreport.analyse_trend(venice, design_year=2050, dispersion_trend=True)
    assert later.level[-1] == pytest.approx(later.design_level.estimate)
    assert codes(later) == {"trend-extrapolated"}


def test_niwot_gets_a_trend_report_by_itself(tmp_path):
    options = ["--covariates", "temp", "--without-year", "--alternative", "less", "--format", "pdf"]
    done = cli("demo", "niwot", "--analyses", "trend", "-o", tmp_path, *options)
    assert done.returncode == 0, done.stderr
    pages = pdf_pages(tmp_path / "report.pdf")
    assert "The values fall as temp rises" in pages[0] and "0.028" in pages[0]
    assert "−1.759 (0.039)" in "".join(pages)
    assert (tmp_path / "notebooks/trend.ipynb").exists()

"""The verdict, the years needed and the gain curve agree with each other, whatever the method."""

import numpy as np
import pytest
from page_one import words_of
from scipy import stats
from support import analysed, annual_csv, gev_sample

import evreport
from evreport.models.fit import model_of, posterior_of, problem_of
from evreport.models.fitting import refit
from evreport.models.kernel.quantiles import reweighted_quantiles
from evreport.report.wording import compose

GUADALUPE = evreport.example("guadalupe")


def test_the_gain_curve_of_a_design_follows_its_share_of_the_level():
    design = evreport.estimate(GUADALUPE, trend=False)
    gain, fit, model = evreport.gain_curve(design), design.fit, model_of(design.fit)
    assert (
        gain.is_relative and gain.se[0] == design.se and (np.diff(gain.middle[::25][:8]) < 0).all()
    )
    futures = model.to_record(model.simulate(model.parameters, (60, 70), np.random.default_rng(1)))
    levels = [refit(problem_of(fit), np.append(fit.values, x), 139).return_level() for x in futures]
    shares = [each.se / each.estimate * design.estimate for each in levels]
    error = np.std(shares) * (1 / 60 + 1 / 150) ** 0.5  # of the two means
    assert gain.se[70] == pytest.approx(np.mean(shares), abs=3 * error)
    assert gain.cut(70) == 1 - gain.middle[70] / design.se


def test_a_fit_keeps_the_papers_curve_and_a_datum_has_no_share():
    design = evreport.estimate(GUADALUPE, method="mle", return_period=50)
    relative, paper = (evreport.gain_curve(x, extensions=200) for x in (design, design.fit))
    assert (relative.return_period, paper.return_period, paper.is_relative) == (50, 100, False)
    assert evreport.gain_curve(design, return_period=100, extensions=10).return_period == 100
    assert not evreport.gain_curve(evreport.estimate(evreport.example("venice"))).is_relative


@pytest.mark.parametrize("draws", [160, 1509])
def test_reweighted_quantiles_are_those_that_numpy_interpolates(draws):
    rng, shares = np.random.default_rng(1), np.array([1e-9, 0.16, 0.5, 0.84, 1 - 1e-9])
    table, factors = rng.normal(size=(draws, 3)), rng.normal(size=(11, 3))
    table[0, 0], factors[:, 0], values = -1e4, 1, rng.normal(size=(2, draws))
    found = reweighted_quantiles(table, factors, values, np.argsort(values), shares)
    ends = np.arange(16, draws + 1, 16)
    for measure, row in np.ndindex(2, 11):
        order, weights = np.argsort(values[measure]), np.exp(table @ factors[row])
        below = np.cumsum(weights[order])[ends - 1] / weights.sum()
        tops = np.interp(ends - 0.5, np.arange(draws), values[measure, order])
        assert found[measure, row] == pytest.approx(np.interp(shares, below, tops), abs=1e-9)


def test_a_posterior_is_resampled_as_numpy_chooses():
    posterior = posterior_of(evreport.fit_model(evreport.example("lisbon"), method="bayes"))
    chosen = np.random.default_rng(1).choice(posterior.parameters, 5000, p=posterior.weights)
    assert np.array_equal(posterior.resampled(5000, np.random.default_rng(1)), chosen)


@pytest.mark.parametrize(
    "given",
    [{"method": "ema"}, {"method": "lmoments"}, {"method": "bayes"}, {"distribution": "gumbel"}],
)
def test_the_verdict_is_the_same_whichever_method_gives_the_level(given):
    plain, other = (
        evreport.assess_length(data, single_run=True)
        for data in (GUADALUPE, evreport.estimate(GUADALUPE, **given))
    )
    assert (other.verdict, other.needed, other.method) == (plain.verdict, plain.needed, "mle")
    assert other.mean_p == pytest.approx(plain.mean_p, abs=1e-3)


@pytest.mark.parametrize("name", ["guadalupe", "port_pirie", "venice"])
def test_the_longest_supported_period_is_the_last_that_is_long_enough(name):
    periods, record = [2, 5, 10, 20, 50, 100, 200, 500, 1000], evreport.example(name)
    longest = evreport.assess_length(record).longest_supported
    tested = periods[: periods.index(longest) + 2]
    full = evreport.assess_length(record, return_period=tested)
    verdicts = [each.verdict == "long_enough" for each in (full, *full.others)]
    assert verdicts == [True] * (len(tested) - 1) + [False]


def test_a_record_under_35_years_supports_no_period():
    assert evreport.assess_length(evreport.example("lisbon")).longest_supported is None


def test_no_green_verdict_stands_above_a_failed_assumption(tmp_path):
    values = stats.genextreme.ppf((np.arange(150) + 0.5) / 150, 0.55, 100, 13)
    values = np.random.default_rng(1).permutation(values)
    assert evreport.assess_length(values, return_period=2).verdict == "long_enough"
    results = analysed(annual_csv(tmp_path / "a.csv", values), return_period=2, method="mle")
    assert (results.length.verdict, results.length.doubt) == ("borderline", "irregular")
    page = words_of(compose(results).parts("summary")[0])
    assert page.startswith("We cannot yet recommend") and "long enough" not in page
    dry = np.maximum(gev_sample(0, 80, seed=1, loc=5), 0)
    assert evreport.assess_length(evreport.estimate(dry), single_run=True).doubt == "dry"


def test_page_one_gives_no_wait_beyond_a_century_and_the_chapter_keeps_it():
    results = analysed("example:guadalupe")
    document = compose(results)
    page = words_of(document.parts("summary")[0])
    assert results.length.even_extra > 200 and "will not meet the aim within a century" in page
    assert f"to about {results.gain.likeliest[10] / results.design.estimate:.0%}." in page
    wait = 20 * round(results.length.even_extra / 20)  # as docs/report.md rounds years
    assert str(wait) not in page
    assert f"would take about {wait} more years" in words_of(document)
    assert results.likelihood_gain.se[0] == pytest.approx(results.fit.return_level(100).se)

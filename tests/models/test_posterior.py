import numpy as np
import pytest
from scipy import stats
from support import codes, gev_sample, reference, refused, shared

import evreport
from evreport import Record, add_history, fit_model
from evreport.models.fit import posterior_of
from evreport.models.peaks import Peaks
from evreport.models.posterior import importance

KAMP_HISTORY = [
    (1600, 1950, None, 300),
    (1655, 1655, 180, 300),
    (1803, 1803, 240, 400),
    (1829, 1829, 202.5, 337.5),
]
FILES = {
    "guadalupe": "data/public/agency/08167000_guadalupe.rdb",
    "harricana": "data/public/records/harricana.csv",
}


def record_of(case, records):
    if "record" not in case:
        name = case["id"]
        return evreport.read_record(shared(FILES[name]) if name in FILES else f"example:{name}")
    values, first = records[case["record"]]["values"], records[case["record"]]["first_year"]
    if first is None:
        return Record(values)
    years = np.arange(first, min(first + len(values), case.get("last_year", 9999) + 1))
    record = Record(values[: len(years)], years)
    history = KAMP_HISTORY if case["record"] == "kamp" else [(1820, 1937, 12525, None, 1)]
    return add_history(record, history) if "intervals" in case else record


@pytest.mark.parametrize("number", range(16))
def test_reference_cases(number):
    known = reference("evidence")
    assert len(known["cases"]) == 16
    case = known["cases"][number]
    fit = fit_model(
        record_of(case, known["records"]),
        distribution=case["distribution"],
        method="bayes",
        shape_prior=case.get("shape_prior", "none"),
        level_prior=case.get("level_prior"),
        low_outliers="mgbt" if case["id"] == "wimmera_censored" else None,
    )
    assert (fit.values < (fit.censor_below or 0)).sum() == 27 * (case["id"] == "wimmera_censored")
    level = fit.return_level(100, confidence_level=0.9)
    found = {"lower": level.lower, "upper": level.upper}
    assert found == pytest.approx(case.get("published", found), rel=0.04)
    found |= {"median": level.estimate, "predictive": fit.predictive_level(100)}
    assert found == pytest.approx(case["prototype"], rel=0.02)
    assert posterior_of(fit).effective_size > 10_000


def test_peaks_match_a_grid_and_a_gamma_rate():
    values = stats.genpareto.rvs(0.1, size=45, random_state=np.random.default_rng(3))
    fit = fit_model(Peaks(0.0, 0, 15.0, values, np.empty(0), None, ()), method="bayes")
    scale, shape = np.meshgrid(np.geomspace(0.3, 4, 150), np.linspace(-0.7, 1.1, 150))
    weights = stats.genpareto.pdf(values[:, None, None], shape, scale=scale).prod(axis=0)
    weights = (weights * stats.norm.pdf(shape, 0.1, 0.25))[..., None] * np.ones(60)
    rates = stats.gamma.ppf((np.arange(60) + 0.5) / 60, 45, scale=1 / 15)
    pareto = stats.genpareto(shape[..., None], scale=scale[..., None])
    levels, level = pareto.isf(-np.log(0.99) / rates), fit.return_level(100)
    below = [
        np.average(levels < x, weights=weights) for x in (level.lower, level.estimate, level.upper)
    ]
    assert below == pytest.approx([0.025, 0.5, 0.975], abs=0.004)
    passed = 1 - np.exp(-rates * pareto.sf(fit.predictive_level(100)))
    assert np.average(passed, weights=weights) == pytest.approx(0.01, rel=0.01)


def test_the_gumbels_flat_posterior_has_exact_coverage():
    """In a location-scale family it is also the confidence interval, with no approximation."""
    truth = stats.gumbel_r.isf(0.01, 100, 13)
    levels = [
        fit_model(values, distribution="gumbel", method="bayes").return_level(confidence_level=0.5)
        for values in gev_sample(0, (60, 10), seed=4)
    ]
    held = sum(level.lower < truth < level.upper for level in levels)
    assert stats.binomtest(held, 60).pvalue > 0.01


@pytest.mark.parametrize("distribution", ["gev", "gumbel", "glo", "lp3"])
def test_minima_and_units_mirror_the_posterior(distribution):
    values = gev_sample(0.1, 30, seed=2)
    mirror = (lambda x: 50 / x) if distribution == "lp3" else (lambda x: 7 - 3 * x)
    high = fit_model(values, distribution=distribution, method="bayes")
    low = fit_model(mirror(values), distribution=distribution, method="bayes", minima=True)
    first, second = high.return_level(), low.return_level()
    expected = np.array([first.upper, first.estimate, first.lower, high.predictive_level()])
    found = [second.lower, second.estimate, second.upper, low.predictive_level()]
    assert found == pytest.approx(mirror(expected), rel=1e-5)
    assert low.shape == pytest.approx(-high.shape if distribution == "lp3" else high.shape)


@pytest.mark.parametrize(
    "values",
    [
        np.minimum(gev_sample(0, 30, seed=1), 112),  # capped
        np.maximum(gev_sample(0.2, 30, seed=1), 100),  # floored
        np.round(gev_sample(0, 12, seed=1) / 10),
        np.append(gev_sample(0, 10, seed=1), 1e5),
    ],
)
def test_awkward_values_get_a_well_sampled_posterior(values):
    fit = fit_model(values, method="bayes")
    level = fit.return_level(100)
    assert posterior_of(fit).effective_size >= importance.FEWEST_EFFECTIVE
    assert np.median(values) < level.lower < level.estimate < level.upper < np.inf


def test_a_posterior_that_cannot_be_sampled_is_refused(monkeypatch):
    monkeypatch.setattr(importance, "_MOST_POINTS", 30_000)
    with pytest.raises(evreport.FitError, match="cannot be computed reliably"):
        fit_model(evreport.example("lisbon"), method="bayes", level_prior=(100, 140, 1e-6))


def test_priors_are_used_checked_and_challenged():
    lisbon = evreport.example("lisbon")
    tight = fit_model(lisbon, method=None, shape_prior="0.4,0.001")
    assert tight.shape == pytest.approx(0.4, abs=0.001)
    assert "prior-conflict" in codes(fit_model(lisbon, method="bayes", shape_prior=(0.9, 0.1)))
    assert not codes(fit_model(lisbon, method="bayes"))
    for options, words in [
        ({"shape_prior": "0.1"}, "MEAN,SD"),
        ({"shape_prior": (0.1, 0)}, "SD above 0"),
        ({"shape_prior": (-2, 0.1)}, "above -1"),
        ({"shape_prior": (0, 1), "distribution": "gumbel"}, "no shape"),
        ({"shape_prior": (0, 1), "method": "mle"}, "takes no prior"),
        ({"level_prior": (1, 100, 5)}, "return period"),
    ]:
        with refused(evreport.InputError, words):
            fit_model(lisbon, **{"method": "bayes", **options})
    with pytest.raises(evreport.InputError, match="bayes"):
        fit_model(lisbon).predictive_level(100)


def test_the_return_period_of_a_level_inverts_the_posterior():
    fit = fit_model(evreport.example("big_sandy"), distribution="lp3", method="bayes")
    level = fit.return_level(200)
    assert fit.return_period(level.estimate).estimate == pytest.approx(200, rel=1e-4)
    assert fit.return_period(level.upper).lower == pytest.approx(200, rel=1e-4)


@pytest.mark.parametrize("measure", ["level", "ties", "ordered"])
def test_the_quick_median_is_that_of_sorting_every_draw(measure):
    posterior = posterior_of(evreport.fit_model(evreport.example("lisbon"), method="bayes"))
    values = {
        "level": posterior.model.level(100)(posterior.parameters),
        "ties": np.zeros(len(posterior.weights)),
        "ordered": np.arange(len(posterior.weights), dtype=float),  # the first then mislead
    }[measure]
    assert posterior.median(values) == pytest.approx(posterior.quantiles(values, 0.5), rel=1e-12)

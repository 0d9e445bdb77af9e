"""Years known by limits, in the likelihood, the plots and the equivalent years."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import optimize, stats
from support import codes, gev_sample, reference

import evreport
from evreport import Record, add_history, fit_model
from evreport.estimates.equivalence import years_to_match
from evreport.estimates.information import gauged_information, level_variance, year_information
from evreport.models.diagnostics.comparison import diagnose
from evreport.models.diagnostics.positions import exceedances, typical_values
from evreport.models.estimators import estimator_for
from evreport.models.model import Model
from evreport.records.evidence import Evidence

FAMILIES = {
    "gev": (lambda loc, scale, shape: stats.genextreme(-shape, loc, scale), lambda x: x),
    "lp3": (lambda mean, sd, skew: stats.pearson3(skew, mean, sd), np.log10),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_the_maximum_and_its_profile_match_scipy(name):
    record = evreport.example("big_sandy", censor_below=2500)
    (family, scaled), fit = FAMILIES[name], fit_model(record, distribution=name)
    exact = np.append(record.values[record.values >= 2500], [25000, 21000, 18500])
    limits, years = scaled(np.array([2500, 18000])), [(record.values < 2500).sum(), 37]

    def nll(*parameters):
        known = family(*parameters)
        return -known.logpdf(scaled(exact)).sum() - known.logcdf(limits) @ years

    units = np.array([fit.scale, fit.scale, 1])
    simplex = {"method": "Nelder-Mead", "options": {"xatol": 1e-6, "fatol": 1e-10}}
    best = optimize.minimize(lambda x: nll(*(fit.parameters + x * units)), [0.1] * 3, **simplex)
    assert best.x == pytest.approx([0, 0, 0], abs=1e-4)

    def at_upper(x):
        scale = (upper - fit.loc - x[0] * fit.scale) / family(0, 1, x[1]).isf(0.01)
        return nll(fit.loc + x[0] * fit.scale, scale, x[1])

    upper = scaled(fit.return_level(100).upper)
    held = optimize.minimize(at_upper, [0, fit.shape + 0.1], method="Nelder-Mead")
    assert 2 * (held.fun - best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.002)


def test_evidence_that_says_nothing_leaves_the_kernels_fit():
    record = evreport.example("port_pirie")
    for distribution in ("gev", "gumbel", "glo"):
        plain = fit_model(record, distribution=distribution)
        padded = fit_model(
            add_history(record, [(1800, 1801, None, 1e5)]), distribution=distribution
        )
        assert padded.covariance == pytest.approx(plain.covariance, rel=1e-4, abs=1e-9)
        assert padded.nll == pytest.approx(plain.nll, abs=1e-5)
        for period in (1.05, 2, 100):
            first, second = (
                each.return_level(period, interval="profile") for each in (plain, padded)
            )
            assert astuple(second)[:5] == pytest.approx(astuple(first)[:5], rel=1e-4)


def test_a_history_of_lows_mirrors_one_of_floods():
    values, years = gev_sample(0.1, 30, seed=5), np.arange(1990, 2020)
    high = add_history(Record(values, years), [(1900, 1989, None, 160), (1910, 1910, 170, 190)])
    rows = [(1900, 1989, -160, None), (1910, 1910, -190, -170)]
    low = add_history(Record(-values, years, minima=True), rows)
    first, second = (evreport.weigh_history(fit_model(each)) for each in (high, low))
    assert second.level.lower == pytest.approx(-first.level.upper, rel=1e-5)
    assert second.equivalent_years == pytest.approx(first.equivalent_years, rel=1e-4)
    assert diagnose(fit_model(low)).empirical == pytest.approx(diagnose(fit_model(high)).empirical)


@pytest.mark.parametrize("distribution", ["gev", "lp3"])
def test_dry_years_count_as_below_the_least_flow(distribution):
    wet = np.exp(np.random.default_rng(1).normal(5, 0.6, 30))
    dry = fit_model(np.append(wet, [0] * 6), distribution=distribution, method="bayes")
    low = Record(np.append(wet, np.linspace(1, 9, 6)), censor_below=wet.min())
    same = fit_model(low, distribution=distribution, method="bayes")
    assert dry.return_level().estimate == pytest.approx(same.return_level().estimate, rel=2e-3)
    assert "low-values-censored" in codes(dry) and "heavy-ties" not in codes(dry)


def test_what_cannot_use_a_history_says_so():
    record = evreport.example("big_sandy")
    for step in (
        lambda: fit_model(record, method="lmoments"),
        lambda: fit_model(record, method="prior"),
    ):
        with pytest.raises(evreport.InputError, match="history"):
            step()
    with pytest.raises(evreport.RecordError, match="neither zero nor censored"):
        fit_model(evreport.example("lisbon", censor_below=120))
    with pytest.raises(evreport.RecordError, match="takes logarithms"):
        fit_model(gev_sample(0, 20, seed=1, loc=0), distribution="lp3")


def test_plotting_positions_match_peakfq():
    known = reference("bulletin17c")
    for case in known["plotting_positions"]:
        rows = next(each["rows"] for each in known["cases"] if each["id"] == case["case"])
        first, last, *limits, historic = np.nan_to_num(
            np.array(rows, float), nan=np.inf, posinf=np.inf
        ).T
        limits[0] = np.where(limits[0] == 0, -np.inf, limits[0])
        evidence = Evidence(*limits, (last - first + 1).astype(int), historic > 0)
        found = exceedances(evidence, typical_values(evidence, in_logarithms=True), case["a"])
        years = np.concatenate([np.arange(a, b + 1) for a, b in zip(first, last, strict=True)])
        by_year = {year: found[years == int(year)][0] for year in case["aep_by_year"]}
        assert by_year == pytest.approx(case["aep_by_year"], abs=case["tolerance"]["abs"])


def test_historic_floods_plot_above_the_gauged_ones():
    curve = diagnose(fit_model(evreport.example("big_sandy")))
    assert curve.sorted_values[list(curve.historic)].tolist() == [18500, 21000, 25000]
    # Three of 84 years passed the threshold.
    assert 1 - curve.empirical[-2] == pytest.approx(3 / 84 / 2)


# From an independent prototype: 30 gauged years, shape 0.1, no prior, and 100 historic years.
@pytest.mark.parametrize(
    ("has_sizes", "expected"), [(True, [84, 82, 71, 58, 44, 29]), (False, [28, 46, 55, 49, 39, 27])]
)
def test_equivalent_years(has_sizes, expected):
    model = Model(estimator_for("gev", "mle"), np.zeros(30), np.array([0, 1, 0.1]), 0, 1, 30)
    thresholds = [model.level(period)(model.parameters) for period in (10, 20, 50, 100, 200, 500)]
    gained = (100 * year_information(model, x, np.inf, has_sizes) for x in thresholds)
    year = gauged_information(model)

    def worth(information):
        variance = level_variance(model, 100, 30 * year + information)
        total = years_to_match(lambda n: level_variance(model, 100, n * year), variance, 30, 1e4)
        return total - 30

    assert [*map(worth, gained)] == pytest.approx(expected, abs=0.7)

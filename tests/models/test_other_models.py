import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import codes, gev_sample, r_vector, reference, refused, run_r, shared

import evreport
from evreport import InputError, find_peaks, fit_model
from evreport.estimates.simulation import estimate_and_error
from evreport.models.fit import model_of
from evreport.models.intervals.bootstrap import _where_reached

PIRIE = evreport.example("port_pirie")


@pytest.mark.parametrize("name", reference("gev")["records"])
def test_gumbel_and_lmoment_reference_values(name):
    case = reference("gev")["records"][name]
    values = pd.read_csv(shared("data/" + case["file"]))[case["column"]].dropna().to_numpy()
    gumbel, expected = fit_model(values, distribution="gumbel"), case["gumbel"]
    level = gumbel.return_level(100, interval="delta")
    assert gumbel.nll == pytest.approx(expected["nll"], abs=1e-6)
    assert level.estimate == pytest.approx(expected["level100"], rel=1e-5)
    errors = [expected[key] for key in ("se_loc", "se_scale", "level100_se")]
    assert [*gumbel.se[:2], level.se] == pytest.approx(errors, rel=1e-4)
    moments, expected = fit_model(values, method="lmoments"), case["lmoments_gev"]
    assert moments.shape == pytest.approx(expected["shape"], abs=1e-6)
    found = [moments.loc, moments.scale, moments.return_level(100).estimate]
    assert found == pytest.approx([expected[k] for k in ("loc", "scale", "level100")], 1e-5), name


def test_the_prior_fit_maximises_scipys_posterior():
    values = evreport.example("lisbon").values

    def objective(theta):
        nll = stats.genextreme.nnlf((theta[2], theta[0], theta[1]), values)
        return nll - stats.beta.logpdf(theta[2], 6, 9, loc=-0.5)

    loc, scale, k = optimize.minimize(objective, [96, 12, 0], method="Nelder-Mead", tol=1e-10).x
    assert fit_model(values, method="prior").parameters == pytest.approx([loc, scale, -k], abs=1e-5)


@pytest.mark.parametrize("method", ["lmoments", "prior"])
def test_bootstrap_errors_match_the_spread_of_estimates(method):
    fits = [fit_model(row, method=method) for row in gev_sample(0.1, (150, 60), seed=1)]
    estimates, errors = np.transpose([estimate_and_error(x, model_of(x).level(100)) for x in fits])
    # The spread of 150 estimates is itself known to about 7%.
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.2)


@pytest.mark.parametrize("method", ["lmoments", "prior"])
def test_bootstrap_limits_undo_the_estimators_pull_on_the_shape(method):
    """The prior's own limits would lie above so light a tail's level nearly every time."""
    truth = stats.genextreme.isf(0.01, 0.3, 100, 13)
    levels = [
        fit_model(row, method=method).return_level(100) for row in gev_sample(-0.3, (20, 20), 1)
    ]
    missed = sum(not level.lower < truth < level.upper for level in levels)
    assert stats.binomtest(missed, 20, 0.05, "greater").pvalue > 0.01


def test_bootstrap_limits_are_the_exact_pivots_in_a_location_scale_family():
    values, method = gev_sample(0.1, 60, seed=1), "lmoments"
    fit = fit_model(values, distribution="gumbel", method=method)
    standard = [
        fit_model(x, distribution="gumbel", method=method)
        for x in gev_sample(0, (600, 60), 2, 0, 1)
    ]
    pivots = [(stats.gumbel_r.isf(0.01) - each.loc) / each.scale for each in standard]
    limits = fit.return_level(100, confidence_level=0.8)
    below = [
        np.mean(fit.loc + fit.scale * np.array(pivots) < x) for x in (limits.lower, limits.upper)
    ]
    assert below == pytest.approx([0.1, 0.9], abs=0.04)  # three standard errors


@pytest.mark.parametrize(
    "options", [{}, {"distribution": "gumbel"}, {"method": "lmoments"}, {"method": "prior"}]
)
def test_minima_mirror_maxima_in_every_analysis(options):
    high, low = fit_model(PIRIE, **options), fit_model(10 - PIRIE.values, minima=True, **options)
    up, down = high.return_level(100), low.return_level(100)
    assert (10 - down.upper, 10 - down.estimate, 10 - down.lower, down.se) == pytest.approx(
        (up.lower, up.estimate, up.upper, up.se)
    )
    lengths = [evreport.assess_length(fit, single_run=True) for fit in (high, low)]
    assert lengths[0].mean_p == pytest.approx(lengths[1].mean_p, abs=1e-6)
    gains = [evreport.gain_curve(fit, extensions=200) for fit in (high, low)]
    assert gains[0].se == pytest.approx(gains[1].se, rel=1e-5)
    assert gains[0].se[0] == pytest.approx(up.se)
    # Four times the data, about half the error; the prior's help fades, so it gains less.
    assert 0.42 < gains[0].se[195] / up.se < 0.62


def test_the_return_period_of_a_level_inverts_the_intervals():
    fit = evreport.fit_gev(PIRIE)
    # The 100-year level and its upper limit, from an independent implementation.
    assert fit.return_period(4.68840).estimate == pytest.approx(100, rel=1e-3)
    beyond = fit.return_period(5.30723)
    assert (beyond.lower, beyond.upper) == (pytest.approx(100, rel=1e-3), np.inf)
    assert fit.return_period(9).estimate == np.inf
    low = fit_model(-PIRIE.values, minima=True).return_period(-5.30723)
    assert low.lower == pytest.approx(beyond.lower)


def test_a_record_with_no_estimate_gets_a_stand_in():
    record = evreport.read_record(shared("data/public/hard/no_mle.csv"))
    levels = {item.name: item.level for item in evreport.compare_models(record).variants}
    assert levels["gev"] is None
    assert [round(levels[name].estimate, 2) for name in ("lmoments", "gumbel")] == [6.13, 5.48]
    assert "no-estimate" in codes(fit_model(record, stand_in=True))


@pytest.mark.parametrize(
    ("window", "count", "scale", "shape", "errors", "nll", "level"),
    [
        (0, 1061, 0.32248, 0.21191, (0.01572, 0.03841), 85.0783, 5.527),
        ("1d", 891, 0.34938, 0.19883, (0.01859, 0.04189), 131.1861, 5.413),
    ],
)
def test_fort_collins_peaks_as_in_r(window, count, scale, shape, errors, nll, level):
    record = evreport.read_record(shared("data/public/records/fort_collins_daily.csv"))
    fit = fit_model(find_peaks(record, 0.395, window=window))
    assert (fit.n, round(fit.nll, 4), round(fit.return_level(100).estimate, 3)) == (
        count,
        nll,
        level,
    )
    assert [fit.scale, fit.shape, *fit.se[1:]] == pytest.approx([scale, shape, *errors], abs=1e-5)


@pytest.fixture(scope="module")
def waves():
    days = pd.date_range("2000", "2013-12-31")
    heights = stats.genpareto.rvs(0.05, size=len(days), random_state=np.random.default_rng(1))
    return evreport.read_record(pd.Series(heights, days).drop(days[1000:1730]))


def test_peaks_use_the_time_observed_and_any_kind_of_threshold(waves):
    peaks = find_peaks(waves, "4/year", window="48h")
    assert (round(peaks.years, 1), len(peaks.values)) == (12.0, 48)
    assert np.diff(peaks.times).min() * 365.2425 > 2.5
    assert len(find_peaks(waves, "99%", window=0).values) == round(
        0.01 * waves.coverage.observations
    )


def test_the_pareto_fit_and_its_interval_allow_for_the_rate(waves):
    peaks = find_peaks(waves, "4/year")
    fit, excess, n = fit_model(peaks), peaks.values - peaks.threshold, len(peaks.values)
    expected = run_r(f"show(fpot({r_vector(excess)}, 0, control = list(reltol = 1e-15))$estimate)")
    assert [fit.scale, fit.shape] == pytest.approx(expected, abs=1e-4)

    def nll(height, free):
        rate, shape = np.exp(free[0]), free[1]
        scale = (height - peaks.threshold) / stats.genpareto.isf(-np.log(0.99) / rate, shape)
        count = stats.poisson.logpmf(n, rate * peaks.years)
        return stats.genpareto.nnlf((shape, 0, scale), excess) - count

    def profile(height):
        options = {"method": "Nelder-Mead", "tol": 1e-10}
        return optimize.minimize(lambda free: nll(height, free), [1.4, 0.1], **options).fun

    level, adjusted = fit.return_level(100, interval="profile"), fit.return_level(100)
    assert adjusted.interval == "adjusted" and adjusted.upper > level.upper
    lowest, step = profile(level.estimate), 0.01 * level.se
    for limit in (level.lower, level.upper):
        assert 2 * (profile(limit) - lowest) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-5)
    curvature = (
        profile(level.estimate + step) + profile(level.estimate - step) - 2 * lowest
    ) / step**2
    assert level.se == pytest.approx(curvature**-0.5, rel=1e-3)

    gain, length = (
        evreport.gain_curve(fit, extensions=100),
        evreport.assess_length(fit, single_run=True),
    )
    assert (gain.lengths[0], length.n, length.shortest) == (12, 12, 7)
    assert gain.se[0] == pytest.approx(level.se)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda waves: find_peaks(PIRIE), "daily or finer series"),
        (lambda waves: find_peaks(waves, 99), "not below the largest value"),
        (lambda waves: find_peaks(waves, "0.5/year"), "There are 6 peaks"),
        (lambda waves: find_peaks(waves, "200/year"), "No threshold gives"),
        (lambda waves: find_peaks(waves, "high"), "threshold must be"),
        (
            lambda waves: fit_model(find_peaks(waves), method="lmoments"),
            "fitted by combined, mle or bayes",
        ),
        (lambda waves: fit_model(waves, distribution="gpd"), "go with peaks"),
        (lambda waves: fit_model(waves, distribution="gumbel", method="prior"), "no shape"),
    ],
)
def test_impossible_combinations(waves, call, message):
    with refused(InputError, message):
        call(waves)


def test_the_bootstrap_is_inverted_as_numpy_would_row_by_row():
    rng = np.random.default_rng(5)
    rows, parts = rng.normal(np.linspace(-1, 1, 5), 1, (300, 5)), rng.normal(size=(2, 300, 5))
    rows[rng.random(rows.shape) < 0.4] = np.nan
    expected = [
        [np.interp(0.2, np.maximum.accumulate(row[known]), part[i, known]) for part in parts]
        for i, row in enumerate(rows)
        if (known := np.isfinite(row)).any()
    ]
    assert len(expected) < 300
    np.testing.assert_allclose(_where_reached(0.2, rows, parts).T, expected, atol=1e-12)

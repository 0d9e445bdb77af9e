import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy import stats
from support import ROOT, gev_sample, glo_log_density

from evreport.length.normality import shapiro_p_values
from evreport.models.distributions import distribution_named
from evreport.models.distributions.growth import grown, reduce
from evreport.models.estimators import estimator_for
from evreport.models.kernel import (
    draws,
    elementary,
    lanes,
    likelihood,
    newton,
    shortcuts,
    workspace,
)
from evreport.models.kernel.densities import log_likelihoods
from evreport.models.kernel.growing import fit_growing
from evreport.models.kernel.resamples import fit_resamples
from evreport.models.kernel.value_terms import value_terms

START = np.array([0.0, 1.0, 0.0])
GEV = estimator_for("gev", "mle").objective
LOG_DENSITIES = {
    "gev": lambda x, loc, scale, shape: stats.genextreme.logpdf(x, -shape, loc, scale),
    "gpd": lambda x, loc, scale, shape: stats.genpareto.logpdf(x, shape, loc, scale),
    "glo": glo_log_density,
}


def seeds(count):
    return np.arange(count, dtype=np.uint64)


def drawn(name, parameters, n):
    distribution = distribution_named(name)
    return grown(np.array(parameters), distribution.draw(np.random.default_rng(1), (n,)))


@numba.njit
def log_and_exp(x, logs, exps):
    for row in range(len(x)):
        lanes.store(logs, row, elementary.log(lanes.load(x, row)))
        lanes.store(exps, row, elementary.exp(lanes.load(logs, row)))


@numba.njit
def counts_drawn(n, resamples):
    counts, state = np.zeros((resamples, n), np.int32), np.uint64(0)
    for row in counts:
        state = draws.count_draws(np.arange(n, dtype=np.uint32), row, state)
    return counts


@numba.njit
def evaluate(work, found):
    nll, score, information = likelihood.evaluate(work)
    for row, each in enumerate((nll, *score, *information)):
        lanes.store(found, row, each)


@pytest.mark.parametrize(("dtype", "widest"), [(np.float64, 1e300), (np.float32, 1e30)])
def test_vector_log_and_exp_match_numpy(dtype, widest):
    x, logs, exps = (lanes.rows(1000, dtype) for _ in range(3))
    half = x.size // 2
    x.flat = np.concatenate([np.geomspace(1 / widest, widest, half), np.linspace(0.7, 1.5, half)])
    log_and_exp(x, logs, exps)
    np.testing.assert_allclose(logs, np.log(x.astype(float)), rtol=4 * np.finfo(dtype).eps)
    np.testing.assert_allclose(exps, np.exp(logs.astype(float)), rtol=4 * np.finfo(dtype).eps)


@pytest.mark.parametrize("shape", [-0.4, -0.01, -1e-3, -1e-9, 0.0, 1e-12, 2e-3, 0.006, 0.1, 0.6])
@pytest.mark.parametrize("name", ["gev", "glo"])
def test_likelihood_matches_scipy_and_its_derivatives_match_each_values(name, shape):
    objective, values = estimator_for(name, "mle").objective, drawn(name, (0.2, 1.3, shape), 61)
    counts = np.random.default_rng(2).integers(1, 4, 61)
    work, found = workspace.workspace(61, objective, np.float64), lanes.rows(10, np.float64)
    work.values[:61, 3], work.counts[:61, 3] = values, counts
    work.state[: workspace.HIGH + 1, 3] = 61, counts.sum(), values.min(), values.max()
    work.state[workspace.TRIAL : workspace.TRIAL + 3, 3] = 0.2, 1.3, shape
    evaluate(work, found)
    (nll,), score, information = np.split(found[:, 3], [1, 4])

    sample = np.repeat(values, counts)
    assert nll == pytest.approx(-LOG_DENSITIES[name](sample, 0.2, 1.3, shape).sum(), 1e-12)
    terms = value_terms(objective.distribution, sample, 0.2, 1.3, shape)
    units = np.array([1.3, 1.3, 1])
    gradient = terms.gradient.sum(axis=0) * units
    hessian = terms.hessian.sum(axis=0) * np.outer(units, units) + np.diag([0, gradient[1], 0])
    np.testing.assert_allclose(score, gradient, rtol=1e-8)
    np.testing.assert_allclose(information, -hessian[np.triu_indices(3)], rtol=1e-8)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 1e-4, 0.3])
@pytest.mark.parametrize("name", LOG_DENSITIES)
def test_each_values_derivatives_match_differences_of_scipy(name, shape):
    distribution, theta = distribution_named(name), np.array([0, 1, shape])
    values = drawn(name, theta, 20)
    terms = value_terms(distribution, values, *theta)
    np.testing.assert_allclose(
        terms.log_likelihood, LOG_DENSITIES[name](values, *theta), 1e-7, 1e-9
    )
    reduced = reduce(theta, values)
    assert value_terms(distribution, values, values.max() + 9, 1, 0.3) is None
    for i, step in enumerate(np.eye(3) * 1e-6):
        up, down = theta + step, theta - step
        above, below = (LOG_DENSITIES[name](values, *t) for t in (up, down))
        np.testing.assert_allclose(terms.gradient[:, i], (above - below) / 2e-6, 1e-6, 1e-8)
        moves = (grown(up, reduced) - grown(down, reduced)) / 2e-6
        np.testing.assert_allclose(terms.quantile_gradient[:, i], moves, 1e-7, 1e-9)
        change = (
            value_terms(distribution, values, *up).gradient
            - value_terms(distribution, values, *down).gradient
        )
        np.testing.assert_allclose(terms.hessian[:, i], change / 2e-6, 1e-5, 1e-6)


@pytest.mark.parametrize("name", LOG_DENSITIES)
def test_many_log_likelihoods_match_scipy_inside_and_outside_the_support(name):
    rng, values = np.random.default_rng(3), np.sort(drawn(name, (0, 1, 0.1), 83))
    counts, parameters = rng.integers(1, 4, 83), rng.normal((0, 1.2, 0), (0.2, 0.1, 0.3), (203, 3))
    parameters[:3, 2] = 0, 1e-12, -1e-5
    parameters[:, 0] *= name != "gpd"
    with np.errstate(all="ignore"):
        exact = np.array([LOG_DENSITIES[name](values, *each) @ counts for each in parameters])
    assert 20 < np.isfinite(exact).sum() < 190
    ours = log_likelihoods(distribution_named(name), values, counts, parameters)
    assert np.isfinite(ours).tolist() == np.isfinite(exact).tolist()
    np.testing.assert_allclose(ours[exact > -1e6], exact[exact > -1e6], rtol=1e-11)


def test_quick_resample_fits_agree_with_exact_ones():
    samples = gev_sample(-0.1, (300, 40), seed=4, loc=0, scale=1)
    quick = fit_resamples(samples, seeds(300), START, 1, GEV)
    exact = fit_growing(samples, [40], np.tile(START, (300, 1)), 1e-18, GEV)
    assert (exact.status == newton.CONVERGED).all()
    # A thousandth of a standard error.
    np.testing.assert_allclose(quick.parameters, exact.parameters, atol=1.5e-4)


@pytest.mark.parametrize("model", ["gev mle", "gumbel mle", "gpd mle", "glo mle", "gev prior"])
@pytest.mark.parametrize(("rows", "n"), [(60, 30), (3, 10_000)])
def test_single_precision_gives_the_levels_of_double(model, rows, n):
    samples = gev_sample(0.1, (rows, n), seed=7, loc=0, scale=1)
    samples = np.abs(samples) if "gpd" in model else samples
    objective = estimator_for(*model.split()).objective
    single, double = (
        fit_resamples(samples, seeds(rows), START, 50, objective, dtype)
        for dtype in (np.float32, np.float64)
    )
    assert single.failures == double.failures
    ours, exact = (grown(each.parameters, 4.6) for each in (single, double))
    # Simulation leaves an error of about 0.008 in the mean of a pool's p-values.
    np.testing.assert_allclose(shapiro_p_values(ours), shapiro_p_values(exact), atol=1e-3)
    # Beyond shape 1 a level is wild, and so is its own standard error.
    ours, exact = (
        np.sort(np.where(each.parameters[..., 2] < 1, levels, np.nan))
        for each, levels in ((single, ours), (double, exact))
    )
    filled = np.isfinite(exact).sum(axis=1) > 25
    errors = np.abs(ours - exact)[filled] / np.nanstd(exact[filled], axis=1, keepdims=True)
    assert filled.mean() > 0.9
    assert np.nanmax(errors) < 1e-3  # of a standard error


@pytest.mark.parametrize("model", ["gev mle", "gumbel mle", "gpd mle", "glo mle", "gev prior"])
@pytest.mark.parametrize("shape", [-0.2, 0.4])
def test_a_resample_that_starts_a_step_ahead_reaches_its_own_maximum(model, shape):
    objective, n = estimator_for(*model.split()).objective, 70
    sample = np.sort(drawn(model.split()[0], (0, 1, shape), n))
    quick = fit_resamples(sample[None], seeds(1), START, 200, objective)
    counts = counts_drawn(n, quick.fits - 1)
    samples = np.array([sample, *(np.repeat(sample, each) for each in counts)])
    exact = fit_growing(samples, [n], np.tile(START, (len(samples), 1)), 1e-18, objective)
    ours, theirs = quick.parameters[0], exact.parameters[exact.status == newton.CONVERGED]
    ours, theirs = (np.sort(grown(each, 4.6)) for each in (ours, theirs))
    np.testing.assert_allclose(ours, theirs, atol=1e-3 * theirs.std())


@pytest.mark.parametrize("shape", [-0.4, 0.1, 1.2])
def test_single_precision_gives_a_growing_records_errors(shape):
    samples, lengths = gev_sample(shape, (40, 3000), seed=3, loc=0, scale=1), [60, 63, 300, 3000]
    starts = np.tile([0, 1, shape], (40, 1))
    single, double = (
        fit_growing(samples, lengths, starts, 1e-6, GEV, dtype)
        for dtype in (np.float32, np.float64)
    )
    assert (single.status == newton.CONVERGED).all() and (double.status == newton.CONVERGED).all()
    variances = [
        np.linalg.inv(each.information[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]])[..., 2, 2]
        for each in (single, double)
    ]
    # Either may stop a step before the other, a thousandth of a standard error from the top.
    np.testing.assert_allclose(*variances, rtol=2e-3)


def test_a_processor_without_modern_instructions_gives_the_same_bits(tmp_path):
    samples = gev_sample(0.1, (20, 30), seed=9, loc=0, scale=1)
    np.save(tmp_path / "samples.npy", samples)
    script = (
        "import numpy as np; from evreport.models.kernel.resamples import fit_resamples as fit;"
        "from evreport.models.estimators import estimator_for as use; start = np.array([0., 1, 0]);"
        "gev = use('gev', 'mle').objective;"
        "found = fit(np.load('samples.npy'), np.arange(20, dtype='u8'), start, 50, gev);"
        "np.save('found.npy', found.parameters)"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": "cache"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=os.environ | plain, check=True)
    here = fit_resamples(samples, seeds(20), START, 50, GEV).parameters
    np.testing.assert_array_equal(np.load(tmp_path / "found.npy"), here)


def test_a_fit_does_not_depend_on_the_samples_in_other_lanes():
    samples = gev_sample(-0.3, (21, 25), seed=8, loc=0, scale=1)
    samples[4] = 1  # never fitted, and so retried in the others' company
    together = fit_resamples(samples, seeds(21), START, 50, GEV)
    alone = [fit_resamples(samples[[i]], seeds(21)[[i]], START, 50, GEV) for i in range(21)]
    assert together.failures == sum(each.failures for each in alone) > 200
    for ours, each in zip(together.parameters, alone, strict=True):
        np.testing.assert_array_equal(np.sort(ours, axis=0), np.sort(each.parameters[0], axis=0))


@pytest.mark.parametrize("n", [60, 61, 62])
def test_resamples_are_distributed_like_numpys(n):
    sample = gev_sample(0.1, n, seed=5, loc=0, scale=1)
    ours = fit_resamples(sample[None], np.array([9], np.uint64), START, 4000, GEV)
    resamples = np.random.default_rng(6).choice(sample, (4000, n))
    theirs = fit_growing(resamples, [n], np.tile(START, (4000, 1)), 1e-10, GEV)
    for i in range(3):
        assert stats.ks_2samp(ours.parameters[0, :, i], theirs.parameters[:, 0, i]).pvalue > 0.001


@pytest.mark.parametrize("n", [12, 25, 53, 400])
def test_binning_keeps_a_samples_order_extremes_mean_and_variance(n):
    samples = np.sort(gev_sample(0.2, (30, n), seed=n, loc=0, scale=1))
    samples[0], samples[1] = np.arange(n), samples[1].round()
    shortcuts.bin_sorted(binned := samples.copy())
    assert (np.diff(binned) >= -1e-12).all()
    for ends in np.s_[:, :6], np.s_[:, -6:]:
        np.testing.assert_allclose(binned[ends], samples[ends], atol=1e-9)
    np.testing.assert_allclose(binned.mean(axis=1), samples.mean(axis=1), atol=1e-12)
    # A skewed bin has no room for all its variance, and an odd one keeps a value at its mean.
    assert (binned.var(axis=1) <= samples.var(axis=1) + 1e-9).all()
    assert n % 2 or binned[0].var() == pytest.approx(samples[0].var(), rel=1e-12)
    assert max(len(np.unique(each)) for each in binned) < min(n + 1, 45)


@pytest.mark.parametrize("n", [5, 61, 300])
def test_every_sample_that_shares_its_draws_gets_multinomial_counts(n):
    shared = shortcuts.shared_draws(seeds(30), n, 400)
    places = zip(shared.sets, shared.starts, strict=True)
    counts = np.array([np.diff(shared.running[i, :, j : j + n + 1]) for i, j in places])
    assert (counts.sum(axis=-1) == n).all() and len(np.unique(counts, axis=0)) == 30
    for rank in 0, n // 2, n - 1:
        found = np.bincount(np.minimum(counts[..., rank].ravel(), 3))
        expected = np.diff([*stats.binom.cdf([-1, 0, 1, 2], n, 1 / n), 1]) * found.sum()
        assert stats.chisquare(found, expected).pvalue > 0.001


@pytest.mark.parametrize(("model", "shape"), [("gev", -0.2), ("gev", 0.3), ("gpd", 0.1)])
def test_a_forecasts_shortcuts_keep_the_mean_p_value_and_its_precision(model, shape):
    objective, rows = estimator_for(model, "mle").objective, 6000
    samples = drawn(model, (0, 1, shape), rows * 120).reshape(rows, -1)
    exact, quick = (
        shapiro_p_values(
            grown(fit_resamples(samples, seeds(rows), START, 50, objective, **x).parameters, 4.6)
        )
        for x in ({}, {"is_forecast": True})
    )
    assert quick.mean() == pytest.approx(exact.mean(), abs=3 * stats.sem(quick - exact))
    # Consecutive samples share their draws, which must not make their p-values alike.
    assert stats.f_oneway(*quick.reshape(-1, 20)).pvalue > 0.001


def test_a_sample_that_cannot_be_fitted_is_counted_and_left_unfilled():
    fitted = fit_resamples(np.ones((1, 30)), seeds(1), START, 50, GEV)
    assert np.isnan(fitted.parameters).all()
    assert fitted.failures == fitted.fits > 50


def test_compiling_is_announced_cached_and_redone_after_an_edit(tmp_path):
    shutil.copytree(ROOT / "evreport", tmp_path / "evreport")
    (tmp_path / "file").touch()
    (tmp_path / "small.py").write_text("def double(x):\n    return 2 * x\n")

    def says(cache):
        script = (
            "import small, evreport.models.kernel.compilation as c; c.entry_point(small.double)(1)"
        )
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / cache)}
        return subprocess.run(
            [sys.executable, "-c", script],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        ).stderr

    assert "Compiling" in says("cache")
    assert says("cache") == ""
    with (tmp_path / "evreport/models/distributions/glo.py").open("a") as callee:
        callee.write("# edited\n")
    assert "Compiling" in says("cache")
    for index in tmp_path.glob("cache/**/*.nbi"):  # now it can be neither read nor written
        index.unlink()
        index.mkdir()
    # On Windows, Numba takes the refusal for another process's lock, and ignores it.
    assert ("Compiling" if os.name == "nt" else "No cache folder is writable") in says("cache")
    assert "No cache folder is writable" in says("file/cache")

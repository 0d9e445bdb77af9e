import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy import stats
from support import ROOT, gev_sample

from evreport.models import gev
from evreport.models.kernel import batches, lanes, likelihood, newton


@numba.njit
def lanes_log_and_exp(x, logs, exps):
    for i in range(0, len(x), lanes.WIDTH):
        lanes.store(logs, i, lanes.log(lanes.load(x, i)))
        lanes.store(exps, i, lanes.exp(lanes.load(logs, i)))


@numba.njit
def evaluate(work, extent, parameters):
    likelihood.pad(work, extent.entries)
    return likelihood.evaluate(work, extent, parameters)


def test_vector_log_and_exp_match_numpy():
    x = np.concatenate([np.geomspace(1e-300, 1e300, 4000), 1 + np.linspace(-0.3, 0.5, 4000)])
    logs, exps = np.empty_like(x), np.empty_like(x)
    lanes_log_and_exp(x, logs, exps)
    np.testing.assert_allclose(logs, np.log(x), rtol=1e-15)
    np.testing.assert_allclose(exps, np.exp(logs), rtol=1e-15)


@pytest.mark.parametrize("shape", [-0.4, -0.01, -1e-3, -1e-9, 0.0, 1e-12, 2e-3, 0.006, 0.6])
def test_likelihood_matches_scipy_and_its_derivatives_match_numpy(shape):
    values = gev_sample(shape, 37, seed=1, loc=0.2, scale=1.3)
    counts = np.random.default_rng(2).integers(1, 4, 37)
    work = likelihood.workspace(37)
    work.values[:37], work.counts[:37] = values, counts
    extent = likelihood.Extent(37, float(counts.sum()), values.min(), values.max())
    nll, score, information = evaluate(work, extent, (0.2, 1.3, shape))

    sample = np.repeat(values, counts)
    assert nll == pytest.approx(-stats.genextreme.logpdf(sample, -shape, 0.2, 1.3).sum(), 1e-12)
    terms = gev.terms(sample, 0.2, 1.3, shape)
    units = np.array([1.3, 1.3, 1])
    gradient = terms.gradient.sum(axis=0) * units
    hessian = terms.hessian.sum(axis=0) * np.outer(units, units) + np.diag([0, gradient[1], 0])
    np.testing.assert_allclose(score, gradient, rtol=1e-8)
    np.testing.assert_allclose(information, -hessian[np.triu_indices(3)], rtol=1e-8)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 1e-4, 0.3])
def test_numpy_derivatives_match_differences_of_scipy(shape):
    values, theta = gev_sample(shape, 20, seed=3, loc=0, scale=1), np.array([0, 1, shape])
    terms = gev.terms(values, *theta)
    for i, step in enumerate(np.eye(3) * 1e-6):
        up, down = theta + step, theta - step
        above, below = (stats.genextreme.logpdf(values, -t[2], t[0], t[1]) for t in (up, down))
        np.testing.assert_allclose(terms.gradient[:, i], (above - below) / 2e-6, 1e-6, 1e-8)
        change = gev.terms(values, *up).gradient - gev.terms(values, *down).gradient
        np.testing.assert_allclose(terms.hessian[:, i], change / 2e-6, 1e-5, 1e-6)


def test_quick_resample_fits_agree_with_exact_ones():
    samples = gev_sample(-0.1, (300, 40), seed=4, loc=0, scale=1)
    quick = batches.fit_resamples(samples, np.arange(300, dtype=np.uint64), (0.0, 1.0, 0.0), 1)
    exact = batches.fit_growing(samples, [40], np.tile([0.0, 1, 0], (300, 1)), 1e-18)
    assert (exact.status == newton.CONVERGED).all()
    # A thousandth of a standard error.
    np.testing.assert_allclose(quick.parameters, exact.parameters, atol=1.5e-4)


def test_resamples_are_distributed_like_numpys():
    sample = gev_sample(0.1, 61, seed=5, loc=0, scale=1)
    ours = batches.fit_resamples(sample[None], np.array([9], np.uint64), (0.0, 1.0, 0.0), 4000)
    drawn = np.random.default_rng(6).choice(sample, (4000, 61))
    theirs = batches.fit_growing(drawn, [61], np.tile([0.0, 1, 0], (4000, 1)), 1e-10)
    for i in range(3):
        assert stats.ks_2samp(ours.parameters[0, :, i], theirs.parameters[:, 0, i]).pvalue > 0.001


def test_a_sample_that_cannot_be_fitted_is_counted_and_left_unfilled():
    fitted = batches.fit_resamples(np.ones((1, 30)), np.array([1], np.uint64), (0.0, 1.0, 0.0), 50)
    assert np.isnan(fitted.parameters).all()
    assert fitted.failures == fitted.fits > 50


def test_compiling_is_announced_cached_and_redone_after_an_edit(tmp_path):
    shutil.copytree(ROOT / "evreport", tmp_path / "evreport")
    (tmp_path / "file").touch()

    def says(cache):
        script = "import evreport; evreport.fit_gev(evreport.example())"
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
    with (tmp_path / "evreport/models/kernel/lanes.py").open("a") as callee:
        callee.write("# edited\n")
    assert "Compiling" in says("cache")
    assert "No cache folder is writable" in says("file/cache")

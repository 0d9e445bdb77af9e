import re

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from support import ROOT, codes, glo_log_density, reference

import evreport
from evreport import FitError, fit_model
from evreport.models.distributions import NAMES, distribution_named
from evreport.models.distributions.growth import growth, inverse_growth


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.2])
@pytest.mark.parametrize("name", NAMES)
def test_density_distribution_quantile_and_draws_agree(name, shape):
    family = distribution_named(name)
    theta = np.array([3.0, 2.0, shape * family.has_shape + (name == "weibull")])
    values = family.level(theta, family.draw(np.random.default_rng(1), (4000,)))
    assert stats.kstest(family.cdf(theta, values), "uniform").pvalue > 0.001
    low, high = family.level(theta, family.reduced([2, 100]))
    mass = integrate.quad(
        lambda x: np.exp(family.log_density(theta[2], (x - 3) / 2)) / 2, low, high
    )
    below = family.cdf(theta, [low, high])
    assert mass[0] == pytest.approx(below[1] - below[0])
    assert (np.exp(below - 1) if family.of_peaks else below) == pytest.approx([0.5, 0.99])


def test_generalized_logistic_reference_values():
    cases = reference("pooling")["glo"]["records"]
    assert len(cases) == 4
    for name, case in cases.items():
        moments = fit_model(case["values"], distribution="glo", method="lmoments")
        expected = [case["lmoments"][key] for key in ("loc", "scale", "shape", "level100")]
        found = [*moments.parameters, moments.return_level(100).estimate]
        assert found == pytest.approx(expected, rel=1e-7), name
        if (expected := case.get("mle")) is None:  # the reference found no maximum either
            with pytest.raises(FitError, match=r"No maximum-likelihood.*runs to 1"):
                fit_model(case["values"], distribution="glo")
            continue
        fit = fit_model(case["values"], distribution="glo")
        level = fit.return_level(100)
        assert [fit.shape, fit.nll] == pytest.approx([expected["shape"], expected["nll"]], abs=1e-6)
        found = [fit.loc, fit.scale, level.estimate]
        assert found == pytest.approx([expected[k] for k in ("loc", "scale", "level100")], 1e-6)
        errors = [expected[key] for key in ("se_loc", "se_scale", "se_shape", "level100_se")]
        assert [*fit.se, level.se] == pytest.approx(errors, rel=1e-4), name


@pytest.mark.parametrize("name", ["lisbon", "saskatchewan"])
def test_generalized_logistic_limits_sit_on_the_likelihood_contour(name):
    values = evreport.example(name).values
    fit = fit_model(values, distribution="glo")
    level = fit.return_level(100, interval="profile")

    def nll(free, limit):
        loc, shape = free
        scale = (limit - loc) * shape / (99**shape - 1)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(-glo_log_density(values, loc, scale, shape).sum(), nan=1e9)

    for limit in (level.lower, level.upper):
        lowest = min(
            optimize.minimize(nll, [fit.loc, shape], (limit,), "Nelder-Mead", tol=1e-10).fun
            for shape in (0.05, 0.4, 0.75)
        )
        assert 2 * (lowest - fit.nll) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


@pytest.mark.parametrize("shape", [-0.7, 0.7])
def test_the_generalized_logistic_is_irregular_on_both_sides(shape):
    values = np.expm1(shape * np.random.default_rng(1).logistic(size=300)) / shape
    fit = fit_model(values, distribution="glo")
    assert "irregular-shape" in codes(fit) and fit.return_level(100).interval == "profile"


def test_no_code_names_the_generalized_logistic_but_its_list():
    naming = [
        path.relative_to(ROOT).as_posix()
        for path in (ROOT / "evreport").rglob("*.py")
        if "pooling" not in path.as_posix()  # whose sources name their families
        and re.search(r"[\"']glo[\"']", re.sub(r'(?s)""".*?"""', "", path.read_text("utf-8")))
    ]
    assert naming == ["evreport/models/distributions/__init__.py"]


@pytest.mark.parametrize("size", [(40, 3), (40, 300)])
def test_growth_and_its_inverse_keep_their_digits_at_every_shape(size):
    sizes = np.geomspace(1e-14, 0.9, 19)
    shapes = np.concatenate([sizes, -sizes, [0, 1e-3]])[:, None]
    reduced = np.random.default_rng(1).uniform(-2, 7, size)
    z = reduced * special.exprel(shapes * reduced)
    np.testing.assert_allclose(growth(shapes, reduced), z, 1e-12, 1e-12)
    np.testing.assert_allclose(inverse_growth(shapes, z), reduced, 1e-12, 1e-12)
    outside = inverse_growth(np.array([[0.5], [-0.5]]), np.repeat([[-3.0], [3.0]], z.size, axis=1))
    assert (outside == [[-np.inf], [np.inf]]).all()

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import codes, gev_sample, r_vector, reference, refused, run_r, shared

import evreport
from evreport import FitError, InputError, RecordError, fit_gev

CASES = reference("gev")["records"] | reference("gev")["cai_hames"]


@pytest.mark.parametrize("name", CASES)
def test_every_reference_record(name):
    case = CASES[name]
    assert len(CASES) == 22
    values = pd.read_csv(shared("data/" + case["file"]))[case["column"]].dropna()
    fit = fit_gev(values.to_numpy()[: case.get("first_n")] / case.get("values_divided_by", 1))
    level, expected = fit.return_level(100, interval="profile"), case["gev"]
    assert fit.nll == pytest.approx(expected["nll"], abs=1e-6)
    assert level.estimate == pytest.approx(expected["level100"], rel=1e-5)
    assert level.se == pytest.approx(expected["level100_se"], rel=1e-4)
    limits = [level.lower, level.upper]
    assert limits == pytest.approx(expected["level100_profile95"], rel=1e-5)
    errors = [expected[f"se_{parameter}"] for parameter in ("loc", "scale", "shape")]
    assert fit.se == pytest.approx(errors, rel=1e-4)
    if "paper" in case and "harricana" in name:
        assert level.estimate == pytest.approx(case["paper"]["level100"], rel=0.001)
        assert level.se == pytest.approx(case["paper"]["se"], rel=0.005)


def test_port_pirie_as_in_r():
    # evd::fgev(portpirie, prob = 0.01, control = list(reltol = 1e-15))
    fit = fit_gev(evreport.example("port_pirie"))
    assert fit.parameters == pytest.approx([3.8747499, 0.19804395, -0.050109534], rel=1e-5)
    delta = fit.return_level(100, interval="delta")
    assert (delta.lower, delta.upper) == pytest.approx((4.37712, 4.99969), rel=1e-5)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.4])
def test_simulated_records_against_live_r(shape):
    values = gev_sample(shape, 80, seed=11, loc=0, scale=1)
    *estimate, nll = run_r(
        f"f <- fgev({r_vector(values)}, control = list(reltol = 1e-15, ndeps = rep(1e-6, 3)));"
        "show(f$estimate, f$deviance / 2)"
    )
    fit = fit_gev(values)
    assert fit.nll == pytest.approx(nll, abs=1e-6)
    assert fit.parameters == pytest.approx(estimate, abs=1e-5)


@given(power=st.integers(-12, 12), datum=st.floats(-1e5, 1e5))
def test_levels_follow_unit_and_datum(power, datum):
    values = evreport.example("lisbon").values
    usual, moved = (fit_gev(x).return_level(100) for x in (values, (values + datum) * 10.0**power))
    for name in ("estimate", "lower", "upper"):
        assert getattr(moved, name) / 10.0**power - datum == pytest.approx(getattr(usual, name))
    assert moved.se / 10.0**power == pytest.approx(usual.se)


def test_nothing_jumps_at_shape_zero():
    values = np.sort(evreport.example("harwich").values)

    def with_largest(largest):
        return fit_gev(np.append(values[:-1], largest))

    gumbel_at = optimize.brentq(lambda x: with_largest(x).shape, values[-1], 5, xtol=1e-14)
    below, at, above = (with_largest(gumbel_at + d).return_level(100) for d in (-1e-4, 0, 1e-4))
    assert abs(with_largest(gumbel_at).shape) < 1e-10
    for name in ("estimate", "se", "lower", "upper"):
        middle = (getattr(below, name) + getattr(above, name)) / 2
        assert getattr(at, name) == pytest.approx(middle, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_profile_limits_of_short_records_sit_on_scipys_likelihood_contour(seed):
    values = gev_sample(-0.2, 15, seed, loc=0, scale=1)
    try:
        fit = fit_gev(values)
    except FitError:
        assert -stats.genextreme.fit(values)[0] < -0.95
        return
    level = fit.return_level(10, interval="profile")
    for limit in (level.lower, level.upper):

        def nll(free, limit=limit):
            scale, c = np.exp(free[0]), min(free[1], 0.99)
            loc = limit - scale * stats.genextreme.ppf(0.9, c)
            return min(stats.genextreme.nnlf((c, loc, scale), values), 1e9)

        options = {"method": "Nelder-Mead", "options": {"fatol": 1e-9, "xatol": 1e-6}}
        lowest = min(optimize.minimize(nll, [0.7, c], **options).fun for c in (-0.3, 0.3))
        assert 2 * (lowest - fit.nll) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_says_when_no_estimate_exists():
    with pytest.raises(FitError, match=r"No maximum-likelihood estimate.*stop so abruptly"):
        fit_gev(-(np.linspace(0.01, 1, 30) ** 3))
    with pytest.raises(FitError, match=r"smallest value, 1\.69, occurs 3 times"):
        fit_gev(evreport.read_record(shared("data/public/hard/no_mle.csv")))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (range(9), "9 usable values"),
        ([2.5] * 30, "same value, 2.5, 30 times"),
        ([*range(20), np.inf], "number 21 is infinite"),
        (np.ones((20, 2)), "one column"),
        ("peaks.csv", "read_record"),
    ],
)
def test_unusable_data_are_refused(data, message):
    with refused(RecordError, message):
        fit_gev(data)


def test_lists_and_series_work_and_nan_is_not_dropped_silently():
    values = evreport.example("lisbon").values
    with pytest.warns(UserWarning, match="1 of 31 values"):
        assert fit_gev([*values, np.nan]).nll == fit_gev(pd.Series(values)).nll


@pytest.mark.parametrize("period", [1, 0.01, -5, np.nan, np.inf, "100"])
def test_impossible_return_periods_are_refused(period):
    with pytest.raises(InputError, match="return period"):
        fit_gev(evreport.example()).return_level(period)


def test_caveats():
    assert codes(fit_gev(evreport.example("port_pirie"))) == set()
    assert codes(fit_gev(evreport.example("oxford"))) == {"heavy-ties"}
    assert codes(fit_gev(gev_sample(-0.7, 300, seed=1))) == {"irregular-shape"}
    assert codes(fit_gev(gev_sample(0.8, 300, seed=1))) == {"very-heavy-tail"}


def test_comparison_with_the_first_values():
    venice = evreport.example("venice")
    comparison = evreport.compare_fits(venice, first=50, return_period=100)
    # Cai and Hames (2010), Table 2, in metres.
    for part, se in ((comparison.first, 0.113), (comparison.whole, 0.110)):
        assert round(part.level(100).estimate / 100, 2) == 1.78
        assert round(part.level(100).se / 100, 3) == se
    assert codes(comparison) == set()
    far = evreport.compare_fits(venice, first=None, return_period=10_000)
    assert codes(far) == {"far-extrapolation"}
    assert evreport.compare_fits(evreport.example("saskatchewan"), first=30).skipped == "sorted"


def test_heavy_tails_keep_their_lower_limits_far_out():
    fit = fit_gev(evreport.example("saskatchewan"))
    levels = fit.return_levels([100, 200, 300, 500, 700, 1000, 10_000])
    assert (np.diff([[level.lower, level.upper] for level in levels], axis=0) > 0).all()
    assert all(0 < level.lower < level.estimate < level.upper < np.inf for level in levels)


def test_a_dry_rivers_flat_likelihood_gives_an_open_interval():
    rivers = pd.read_csv(shared("data/public/regions/us_rivers.csv.gz"), dtype={"site": str})
    record = evreport.read_record(rivers.query("site == '08190500'")[["year", "value"]])
    common, rare = evreport.fit_model(record).return_levels((1.3, 100))
    assert (common.lower, common.upper) == (-np.inf, np.inf) and np.isfinite(common.estimate)
    assert rare.lower < rare.estimate < rare.upper < np.inf


def test_only_a_likelihood_off_the_kernel_is_differentiated_numerically():
    plain, with_history = evreport.example("lisbon"), evreport.example("big_sandy")
    assert not evreport.fit_model(plain).is_differentiated_numerically
    assert evreport.fit_model(plain, distribution="lp3").is_differentiated_numerically
    assert evreport.fit_model(with_history).is_differentiated_numerically
    assert not evreport.fit_model(with_history, method="ema").is_differentiated_numerically

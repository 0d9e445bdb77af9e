import math

import numpy as np
import pandas as pd
import pytest
from support import ROOT, reference, refused, shared

import evreport
from evreport import InputError, fit_regression

NIWOT = pd.read_csv(ROOT / "evreport/examples/niwot.csv")
VENICE = pd.read_csv(ROOT / "evreport/examples/venice.csv").eval("t = (year - 1956) / 10")


def fit_case(name):
    if name == "niwot":
        return fit_regression("wind ~ temp", NIWOT)
    if name == "niwot_minimum":
        return fit_regression("temp ~ wind", NIWOT, minima=True)
    if name == "venice_heteroskedastic":
        return fit_regression("sea_level_cm ~ t", VENICE, dispersion="~ t")
    athletes = pd.read_csv(shared("data/public/records/decathlon_1988.csv"))
    if name == "decathlon":
        events = ("javelin", "long_jump", "discus", "shot_put", "pole_vault")
        terms = " + ".join(f"log({event}_m)" for event in events)
        return fit_regression(f"log(high_jump_m) ~ {terms}", athletes)
    return fit_regression(
        "high_jump_m",
        athletes,
        location=lambda d, b0, b1, b2: b0 + b1 * d.shot_put_m + d.javelin_m**b2,
        start={"b0": 0, "b1": 0, "b2": 0.1},
    )


def close(expected):
    """The reference has six digits."""
    return pytest.approx(expected, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    "name", ["niwot", "decathlon", "venice_heteroskedastic", "decathlon_nonlinear", "niwot_minimum"]
)
def test_gumbel_reference_values(name):
    case, fit = reference("regression")["cases"][name], fit_case(name)
    assert list(fit.estimates.values()) == close(case["estimate"])
    assert list(fit.se.values()) == close(case["se_observed"])
    assert list(fit.se_expected.values()) == close(case["se_expected"])
    assert fit.log_likelihood == close(case["loglik"])
    for label, expected in case["tests"].items():
        parameter = list(fit.estimates)[case["parameters"].index(label)]
        restricted = fit._profile(parameter).restricted(0)
        assert restricted.theta.tolist() == close(expected["restricted_estimate"])
        for alternative in ("less", "greater"):
            test = fit.test(parameter, alternative=alternative, as_printed=True)
            statistics = {k: z for k, z in test.statistics.items() if k != "BN"}
            assert statistics == close(expected["statistic"])
            assert {k: test.p_values[k] for k in statistics} == close(expected[f"p_{alternative}"])
        root = statistics["R"]
        assert {k: root * math.exp(root * (statistics[k] - root)) for k in expected["U"]} == close(
            expected["U"]
        )
        for key, printed in expected.get("paper", {}).get("abs_statistic", {}).items():
            assert abs(test.statistics[key]) == pytest.approx(printed, abs=5.1e-5)
        at_estimate = fit.test(parameter, null=fit.estimates[parameter]).statistics
        for key, value in expected["statistic_at_estimate"].items():
            assert at_estimate[key] == close(value)
        for key, (lower, upper) in expected["one_sided_95_lower_upper"].items():
            limits = fit.limits(parameter, confidence_level=0.9, statistic=key)
            assert (limits.lower, limits.upper) == close(
                (lower, math.inf if upper is None else upper)
            )
            assert bool(limits.not_found) == (upper is None)


def test_gev_reference_values():
    cases = reference("regression")["cases"]
    pirie = evreport.fit_gev(evreport.example("port_pirie"))
    venice = fit_regression("sea_level_cm ~ t", VENICE, distribution="gev")
    trend = cases["venice_gev_trend"]
    assert list(venice.estimates.values()) == close(trend["estimate"])
    assert list(venice.se.values()) == close(trend["se_observed"])
    assert venice.test("t").statistics == close(trend["tests"]["b1"]["statistic"])
    for key, expected in trend["tests"]["b1"]["two_sided_95"].items():
        limits = venice.limits("t", statistic=key)
        assert [limits.lower, limits.upper] == close(expected)
    for interval, key in (("delta", "delta"), ("profile", "R"), ("adjusted", "FRW")):
        for level, expected in (
            (pirie.return_level(10, interval=interval), cases["portpirie_gev"]["level_10"]),
            (pirie.return_level(100, interval=interval), cases["portpirie_gev"]["level_100"]),
            (
                venice.return_level(100, at={"t": 2.5}, interval=interval),
                trend["level_100_in_1981"],
            ),
        ):
            assert (level.estimate, level.se) == close(
                (expected["estimate"], expected["se_observed"])
            )
            assert [level.lower, level.upper] == close(expected["two_sided_95"][key])
            assert level.interval == interval


def test_the_papers_niwot_figures_and_the_leading_interval():
    fit = fit_case("niwot")
    test = fit.test("temp", alternative="less")
    assert (test.method, round(test.p_value, 4), round(test.p_values["R"], 3)) == (
        "FRW",
        0.0284,
        0.011,
    )
    one_sided = fit.limits("temp", alternative="less")
    assert (one_sided.lower, round(one_sided.upper, 4)) == (-math.inf, -0.0768)
    level = evreport.fit_gev(evreport.example("port_pirie")).return_level(100)
    assert (level.lower, level.upper) == close((4.50305, 5.30723))


@pytest.mark.parametrize(
    ("link", "inverse"), [("log", np.exp), ("sqrt", np.square), ("inverse", np.reciprocal)]
)
def test_a_link_equals_the_same_model_written_as_a_function(link, inverse):
    linked = fit_regression("sea_level_cm ~ t", VENICE, location_link=link, dispersion="~ t")
    a, b = list(linked.estimates.values())[:2]
    written = fit_regression(
        "sea_level_cm",
        VENICE,
        location=lambda d, a, b: inverse(a + b * d.t),
        dispersion=lambda d, c, e: np.exp(c + e * d.t),
        dispersion_link="identity",
        start={"a": 1.1 * a, "b": b / 2, "c": 2, "e": 0},
    )
    assert written.test("b").statistics == pytest.approx(linked.test("t").statistics, rel=1e-5)


def test_levels_of_minima_and_of_changing_spread():
    options = {"distribution": "gev", "dispersion": "~ t"}
    high = fit_regression("sea_level_cm ~ t", VENICE, **options).return_level(50, at={"t": 3})
    low = fit_regression("I(-sea_level_cm) ~ t", VENICE, minima=True, **options)
    low = low.return_level(50, at={"t": 3})
    assert (-low.upper, -low.estimate, -low.lower) == close((high.lower, high.estimate, high.upper))
    shifted = fit_regression("sea_level_cm ~ t", VENICE.eval("t = t - 3"), **options)
    assert shifted.return_level(50, at={"t": 0}).upper == close(high.upper)


@pytest.mark.parametrize(
    ("formula", "data", "message"),
    [
        ("wind ~ temp + I(2 * temp)", NIWOT, r"collinear: temp, I\(2 \* temp\)"),
        ("wind ~ temp", NIWOT[:3], "3 rows are too few for 3 parameters"),
        ("wind ~ tmp", NIWOT, "tmp"),
        ("wind ~ temp", NIWOT.mask(NIWOT == -7.4), "missing values"),
        ("wind ~ log(temp)", NIWOT, "missing values"),
        ("year ~ I(year * 2)", NIWOT, "fits the values exactly"),
        ("wind", NIWOT, "Give either a formula"),
    ],
)
def test_impossible_models_get_a_plain_statement(formula, data, message):
    with refused(InputError, message):
        fit_regression(formula, data)


def test_an_undefined_statistic_is_named_and_never_nan():
    rng, seen = np.random.default_rng(0), set()
    data = pd.DataFrame(rng.random((8, 3)), columns=[*"abc"])
    for _ in range(40):
        test = fit_regression("y ~ a + b + c", data.assign(y=rng.gumbel(size=8))).test("a")
        assert np.isfinite(list(test.statistics.values())).all()
        assert len(test.statistics) + len(test.undefined) == 6
        seen |= set(test.undefined.values())
    assert "the adjustment U does not have the sign of R" in seen

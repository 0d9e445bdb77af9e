import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import optimize, stats
from support import cli, codes, gev_sample, pdf_pages, reference, refused, shared

import evreport
from evreport import InputError, estimate_endpoint
from evreport.endpoint import bootstrap, hall

BURR = evreport.example("burr_sample").values
CRITICAL = stats.chi2.ppf(0.95, 1)
CASES = {
    "burr_adaptive": (BURR, {}),
    "burr_k100": (BURR, {"k": 100}),
    "burr_k100_shift_0p5": (BURR + 0.5, {"k": 100}),
    "burr_k100_shift_0p6": (BURR + 0.6, {"k": 100}),
    "oldage_men": (evreport.example("sweden_oldest_men").values, {}),
    "oldage_women": (evreport.example("sweden_oldest_women").values, {}),
    "oxford_step1": (evreport.example("oxford").values, {"step": 1}),
}


def close(expected):
    return pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_reference_values(name):
    expected, (data, options) = reference("endpoint")["reference"][name], CASES[name]
    values = np.sort(hall.spread_ties(data, 1) if "step" in options else data)[::-1]
    tail = values[: expected["k"] + 1]
    pilot = hall.estimate(values[None, : len(values) // 4 + 1]).endpoint[0]
    assert (pilot, hall.second_order(values, pilot)) == close((expected["pilot"], expected["rho"]))
    assert hall.adaptive_k(values) == expected["k_adaptive"]
    for equation in "PL":
        ours, papers = (
            hall.estimate(tail[None], true_likelihood=equation == "L", papers_scale=printed)
            for printed in (False, True)
        )
        found = dict(zip(("theta", "gamma", "sigma"), np.ravel(ours), strict=True))
        found["sigma_printed"] = papers.scale[0]
        assert ours.outcome() == expected[equation].pop("status")
        for key, value in expected[equation].items():
            assert found[key] == close(float(value))
    assert hall.guard(tail, CRITICAL) == close((expected["D"], float(expected["profile_upper95"])))

    result = estimate_endpoint(data, **options)
    assert (result.k, result.estimate) == (expected["k"], close(expected["P"]["theta"]))
    assert result.upper == close(float(expected["profile_upper95"]))
    if "normal95_unclipped" in expected:
        normal = result.comparators["normal"]
        assert [normal.lower, normal.upper] == close(expected["normal95_unclipped"])


def test_the_bootstrap_matches_an_independent_one():
    # Its limits were -0.1605 and 0.066, with standard deviations 0.0009 and 0.014 at 1,999.
    result = estimate_endpoint(BURR)
    assert result.lower == pytest.approx(-0.1605, abs=3 * 0.0009)
    assert (result.method, result.established) == ("hall", True)
    pivots = bootstrap.pivots(np.sort(BURR)[::-1], 192, 1999, seed=2)
    upper = result.estimate - 0.61494092 * bootstrap.outer_quantiles(pivots, 0.95)[0]
    assert upper == pytest.approx(0.066, abs=3 * 0.014)
    oxford = estimate_endpoint(evreport.example("oxford"), step=1)
    assert oxford.irregular_share == pytest.approx(0.418, abs=3 * 0.011)


def test_tops_are_those_of_whole_resamples():
    values, rng = np.arange(60.0)[::-1], np.random.default_rng(1)
    quick = bootstrap.resampled_tops(values, 60, 12, 5000, rng)
    whole = -np.sort(-rng.choice(values, (5000, 60)))
    for rank in (0, 1, 11):
        assert stats.ks_2samp(quick[:, rank], whole[:, rank]).pvalue > 0.01


@settings(max_examples=8)
@given(factor=st.floats(1e-6, 1e6), shift=st.floats(-1e3, 1e3), lower=st.booleans())
def test_results_follow_shift_scale_and_reflection(factor, shift, lower):
    sign = -1 if lower else 1
    usual = estimate_endpoint(BURR, resamples=199)
    moved = estimate_endpoint(sign * factor * (BURR + shift), resamples=199, lower=lower)
    limits = sorted(sign * limit / factor - shift for limit in (moved.lower, moved.upper))
    assert (moved.k, limits) == (usual.k, close([usual.lower, usual.upper]))


def test_the_guard_keeps_an_unbounded_tail_open():
    heavy = gev_sample(0.1, 1000, seed=1)
    guarded, papers = estimate_endpoint(heavy), estimate_endpoint(heavy, unguarded=True)
    assert (guarded.established, guarded.upper) == (False, math.inf)
    assert "subsample" not in guarded.comparators
    assert papers.established and "endpoint-unguarded" in codes(papers)


def test_an_abrupt_stop_is_not_called_unbounded():
    result = estimate_endpoint(-(np.linspace(0, 1, 500) ** 3))
    assert (result.outcome, result.estimate, result.lower, result.upper) == (
        "at-maximum",
        0,
        0,
        math.inf,
    )


def test_the_gev_interval_leads_for_annual_maxima_and_sits_on_scipys_contour():
    oxford = evreport.example("oxford")
    result = estimate_endpoint(oxford)
    assert (result.method, result.leading.estimate) == ("gev", close(98.668187))
    assert codes(result) == {"endpoint-biased", "endpoint-short", "endpoint-ties"}
    for limit in (result.leading.lower, result.leading.upper):

        def nll(free, limit=limit):
            return stats.genextreme.nnlf(
                (free[1], limit - free[0] / free[1], free[0]), oxford.values
            )

        lowest = optimize.minimize(nll, [4, 0.3], method="Nelder-Mead", tol=1e-9).fun
        assert 2 * (lowest - 228.89651839) == pytest.approx(CRITICAL, abs=1e-5)
    for name in ("venice", "harwich"):
        assert estimate_endpoint(evreport.example(name)).leading.upper == math.inf


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (BURR[:49], {}, "needs at least 50"),
        (np.minimum(BURR, -0.8), {}, "show no tail"),
        (BURR, {"k": 501}, "from 10 to 500"),
        (BURR + 0.5, {"unguarded": True}, "crosses zero"),
    ],
)
def test_refusals(data, options, message):
    with refused(InputError, message):
        estimate_endpoint(data, **options)


def test_a_refused_endpoint_leaves_the_other_analyses():
    results = json.loads(
        cli("check", "example:lisbon", "--analyses", "trend,endpoint", "--json").stdout
    )
    assert results["endpoint"] is None and results["trend"]["slope"] < 0
    assert "needs at least 50" in results["caveats"][-1]["message"]


def test_the_dutch_ages_make_a_report_by_themselves(tmp_path):
    path = shared("data/public/records/dutch_ages_at_death_103plus.csv")
    options = ["--column", "age_years", "--analyses", "endpoint", "--format", "pdf"]
    done = cli("report", path, "-o", tmp_path, *options)
    assert done.returncode == 0, done.stderr
    stored = json.loads((tmp_path / "results.json").read_bytes())
    assert stored["record"]["n"] == len(path.read_text().splitlines()) - 1
    first = pdf_pages(tmp_path / "report.pdf")[0]
    assert ("do not establish" in first) == (stored["endpoint"]["upper"] is None)
    assert "not a design value" in first and "annual" not in first


def test_the_plot_has_a_height_where_ties_put_most_estimates_on_the_extreme():
    found = estimate_endpoint(BURR)
    seen, (first, *others) = found.most_extreme, found.by_k
    tied = (replace(each, estimate=seen, lower=seen, upper=np.inf) for each in others)
    ax = replace(found, by_k=(first, *tied)).plot(Figure().add_subplot())
    assert ax.get_ylim()[0] < seen < first.estimate < ax.get_ylim()[1]

"""The combined estimate, against independent chains and against what its statistics promise."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from shortcuts import rough_simulations
from support import analysed, codes, gev_sample, reference, refused, shared

import evreport
from evreport.models.posterior import importance
from evreport.records.kinds import KINDS, ChangePrior, inferred_kind
from evreport.report.wording import compose

HISTORY = [(1950, 1999, None, 18_000), (1962, 1962, 19_500, 19_500), (1999, 1999, 29_900, 29_900)]


def rivers():
    return pd.read_csv(shared("data/public/regions/us_rivers.csv.gz"), dtype={"site": str})


def cape_fear():
    rows = rivers().query("site == '02108000' and year >= 2000")
    return evreport.Record(rows.value.to_numpy(), rows.year.to_numpy(), unit="ft³/s")


def dated(values, **details):
    return evreport.Record(values, 2020 - np.arange(len(values))[::-1], **details)


@pytest.mark.parametrize("number", range(10))
def test_against_an_independent_markov_chain(number, monkeypatch):
    # The chain's trend is in time, with this prior for a decade, which is never widened.
    monkeypatch.setattr("evreport.trend.conditions._MOST_DEVIATIONS", np.inf)
    flow = replace(KINDS["flow"], change=ChangePrior("time", (0, 0.06)))
    monkeypatch.setitem(KINDS, "flow", flow)
    case = (cases := reference("combined"))["cases"][number]
    name = case["data"].split(",")[0]
    if name.startswith("examples"):
        record = evreport.example(name.split("/")[1].removesuffix(".csv"))
    elif "us_rivers" in name:
        record = cape_fear()
    else:
        options = {"history": "none"} if name.endswith("rdb") else {"column": 2}
        record = evreport.read_record(shared(f"data/{name}"), **options)
    sites = case.get("neighbours")
    design = evreport.estimate(
        record,
        kind=case["kind"],
        history=HISTORY if "history" in case else None,
        neighbours=sites and rivers().loc[lambda rows: rows.site.isin(sites)],
        trend="trend_a_decade" in case,
        detrend_to=record.years[-1] if "trend_a_decade" in case else None,
    )
    for key, tolerance in cases["tolerance"].items():
        assert getattr(design, key) == pytest.approx(case[key], rel=tolerance), key
    fit = design.fit
    assert fit.censor_below == pytest.approx(case.get("censor_below"), abs=0.5)
    assert fit.prior.shape == pytest.approx(case.get("shape_prior", fit.prior.shape), abs=1e-4)
    if fit.trend:
        assert fit.trend.per_decade == pytest.approx(case["trend_a_decade"], abs=0.003)
    assert design.predictive_level(100) == design.predictive
    assert design.return_level(100).estimate == design.estimate


def weighted_median(values, logs):
    order, weights = np.argsort(values), np.exp(logs - logs.max())
    assert weights.sum() ** 2 / (weights**2).sum() > 500
    return values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]


def test_a_shifting_trend_against_scipys_densities():
    record = evreport.example("venice")
    design, rng = evreport.estimate(record, detrend_to=1981), np.random.default_rng(1)
    box = np.array([(100, 150), (np.log(8), np.log(32)), (-0.45, 0.7), (-3, 13)])
    loc, log_scale, shape, rate = rng.uniform(*box.T, (200_000, 4)).T[:, :, None]
    places = loc + rate * (record.years - 1981) / 10
    logs = stats.genextreme.logpdf(record.values, -shape, places, np.exp(log_scale)).sum(axis=1)
    logs *= design.fit.power
    logs += stats.norm.logpdf(shape[:, 0], 0.1, 0.25) + stats.norm.logpdf(rate[:, 0], 3, 4)
    levels = stats.genextreme.ppf(0.99, -shape, loc, np.exp(log_scale))[:, 0]
    assert design.estimate == pytest.approx(weighted_median(levels, logs), abs=0.1 * design.se)
    assert design.fit.trend.per_decade == pytest.approx(weighted_median(rate[:, 0], logs), abs=0.15)


def test_a_history_beside_peaks_against_scipys_densities():
    peaks, rng = evreport.find_peaks(evreport.example("annapolis")), np.random.default_rng(1)
    history = [(1930, 2000, None, 1.3), (1933, 1933, 1.7, 1.7)]
    design = evreport.estimate(peaks, history=history, trend=False)
    box = np.array([np.log([1.5, 5.5]), np.log([0.03, 0.25]), (-0.2, 0.7)])
    log_rate, log_scale, shape = rng.uniform(*box.T, (100_000, 3)).T[:, :, None]
    rate, sizes = np.exp(log_rate), stats.genpareto(shape, peaks.threshold, np.exp(log_scale))
    logs = sizes.logpdf(peaks.values).sum(axis=1, keepdims=True) + stats.norm.logpdf(
        shape, 0.1, 0.25
    )
    logs += stats.poisson.logpmf(len(peaks.values), rate * peaks.years) - 70 * rate * sizes.sf(1.3)
    logs += log_rate + sizes.logpdf(1.7) - rate * sizes.sf(1.7)
    levels = sizes.isf(-np.log(0.99) / rate)
    assert design.estimate == pytest.approx(
        weighted_median(levels[:, 0], logs[:, 0]), abs=0.1 * design.se
    )
    assert design.equivalent_years > 2 * peaks.years
    with refused(evreport.InputError, "Give --method combined"):
        evreport.estimate(peaks, history=history, method="mle")
    with pytest.raises(evreport.InputError, match="below the threshold"):
        evreport.estimate(peaks, history=[(1930, 2000, None, 0.1)])


def test_a_history_joins_the_r_largest():
    record = evreport.example("annapolis", largest=3)
    alone, informed = (
        evreport.estimate(record, history=x) for x in (None, [(1900, 2000, None, 1.2)])
    )
    assert informed.upper < alone.upper and informed.equivalent_years > record.n


@settings(max_examples=6)
@given(st.sampled_from(list(KINDS)), st.floats(0.01, 900), st.booleans(), st.integers(0, 99))
def test_the_level_follows_the_unit_and_any_datum(kind, factor, trend, seed):
    values, shift = gev_sample(0.05, 25, seed), 0 if KINDS[kind].has_zero else -5 * factor
    first, second = (
        evreport.estimate(dated(each), kind=kind, trend=trend)
        for each in (values, factor * values + shift)
    )
    assert second.estimate == pytest.approx(factor * first.estimate + shift, rel=2e-3)
    assert first.lower < first.estimate < first.upper and first.effective_draws >= 4000


@pytest.mark.parametrize("seed", range(6))
def test_equivalent_years_rise_only_when_the_error_falls(seed):
    rng = np.random.default_rng(seed)
    record = dated(gev_sample(0.1, 15, seed, scale=40), kind="flow")
    shapes = rng.normal([-0.1, 0.1, 0.4][seed % 3], 0.05, 8)
    sites = [
        dated(gev_sample(x, 50, 99 + i + 9 * seed, scale=40).clip(1)) for i, x in enumerate(shapes)
    ]
    history = [(1950, 2000, None, 1.2 * record.values.max())]
    alone, *others = (
        evreport.estimate(record, history=h, neighbours=n)
        for h, n in ((None, None), (None, sites), (history, None), (history, sites))
    )
    assert alone.equivalent_years == 15 < others[1].equivalent_years
    for design in others:
        is_better = design.se / design.estimate < alone.se / alone.estimate
        assert design.equivalent_years == 15 or (design.equivalent_years > 15 and is_better)
    assert others[0].equivalent_years == 15 or others[0].se < alone.se


def test_mill_creeks_neighbours_gain_years_because_they_lower_its_error():
    record = evreport.example("mill_creek")
    alone, pooled = (evreport.estimate(record, neighbours=x) for x in (None, "example:ohio"))
    assert pooled.se < alone.se and pooled.equivalent_years > alone.equivalent_years == 20
    assert pooled.sources[0].without.estimate == pytest.approx(alone.estimate, rel=1e-3)


@rough_simulations()
def test_all_the_evidence_gives_one_design_value_on_page_one():
    sites = reference("combined")["cases"][-1]["neighbours"]
    table = rivers().loc[lambda rows: rows.site.isin(sites)]
    data = pd.DataFrame({"year": cape_fear().years, "discharge_cfs": cape_fear().values})
    given = {"history": HISTORY, "neighbours": table, "analyses": "length,trend"}
    steady, moving = (analysed(data, single_run=True, trend=x, **given) for x in (False, True))
    assert steady.present.modelled.upper == pytest.approx(moving.design.upper, rel=2e-3)
    assert moving.design.upper > data.discharge_cfs.max()
    page = " ".join(compose(moving).parts("summary")[0].text.split())
    assert "50 years of history and 14 neighbouring catchments" in page and "greater risk" in page
    assert "23,400" not in page and "23,400" in compose(moving).text
    assert moving.reference_year == 2024 and "trend" not in codes(moving)


@pytest.mark.parametrize(
    ("variable", "unit", "kind"),
    [
        ("Wind River", "ft³/s", "flow"),
        ("Peak flow", None, "flow"),
        ("Rain 1day", "mm", "rain"),
        (None, "mm", "other"),
        (None, "m", "other"),
        ("Water level", "m", "other"),
        ("Overflow level", "m", "other"),
        ("Sea level", "cm", "sea-level"),
        ("Gage height", "ft", "river-level"),
        ("Hs", "m", "wave"),
        ("Wave period", "s", "other"),
        (None, "km/h", "wind"),
        ("Wind direction", None, "other"),
        ("Current speed", "m/s", "other"),
        (None, "°F", "temperature"),
        ("Snow depth", "cm", "other"),
    ],
)
def test_the_kind_is_inferred_only_where_it_is_clear(variable, unit, kind):
    assert inferred_kind("CSV", variable, unit) == kind


def test_the_kind_sets_the_prior_and_an_unknown_one_says_so():
    values = gev_sample(-0.2, 20, seed=4, loc=98, scale=3)
    unknown, hot = (evreport.estimate(values, kind=x) for x in (None, "temperature"))
    assert "kind-unknown" in codes(unknown) and unknown.fit.prior.shape == (0.1, 0.25)
    assert hot.upper - hot.lower < 0.7 * (unknown.upper - unknown.lower)
    cold = evreport.estimate(-values, kind="temperature", minima=True)
    assert cold.estimate == pytest.approx(-hot.estimate)
    assert "one-storm-type" in codes(evreport.estimate(evreport.example("lisbon"), method="mle"))
    logistic = evreport.estimate(values, kind="rain", distribution="glo").fit.prior
    assert logistic.shape == pytest.approx((0.237, 0.08), abs=0.005)  # the GEV's L-skewnesses


def test_a_prior_in_conflict_is_widened_unless_a_short_record_only_looks_bounded():
    heavy = evreport.estimate(gev_sample(0.4, 60, seed=1), kind="temperature")
    assert heavy.fit.prior.shape == (-0.2, 0.25) and "prior-widened" in codes(heavy)
    short, long = (
        evreport.estimate(stats.genextreme.ppf((np.arange(n) + 0.5) / n, 0.9, 100, 9), kind="rain")
        for n in (35, 60)
    )
    assert short.fit.prior.shape == (0.1, 0.12) and "prior-conflict" in codes(short)
    assert long.fit.prior.shape == (0.1, 0.25)


def test_small_floods_are_censored_unless_the_user_chooses():
    record = evreport.example("guadalupe")
    assert evreport.estimate(record).fit.censor_below == np.median(record.values) / 2
    assert evreport.estimate(record, low_outliers="none").fit.censor_below is None
    assert evreport.estimate(replace(record, censor_below=3000)).fit.censor_below == 3000
    mostly_dry = np.append(np.zeros(21), record.values[:19])
    assert evreport.estimate(mostly_dry, kind="flow").fit.censor_below == record.values[:19].min()


@rough_simulations()
def test_censoring_gives_no_flow_below_zero_and_no_design_level_among_the_small_floods():
    design = evreport.estimate(evreport.example("guadalupe"))
    assert design.return_level(1.1).lower == 0 <= min(x.lower for x in design.levels)
    frequent = analysed("example:guadalupe", return_period=1.1, single_run=True)
    assert frequent.design.fit.censor_below is None and "among-small-floods" in codes(frequent)


def test_removing_a_trend_moves_the_history_with_it():
    record = evreport.add_history(
        evreport.example("venice"), [(1900, 1930, None, 150), (1910, 1910, 160, 160)]
    )
    given = evreport.remove_trend(record, 1981, rate=0.3)
    assert [x.upper for x in given.history] == pytest.approx([150 + 0.3 * 66, 160 + 0.3 * 71])
    fitted = evreport.remove_trend(record, 1981)  # which is not carried back beyond the gauge
    assert fitted.history[1].upper - 160 == pytest.approx(fitted.values[0] - record.values[0])
    assert evreport.estimate(given).equivalent_years > record.n


def test_neighbours_are_only_a_check_on_sea_levels():
    sites = [dated(gev_sample(0.3, 40, seed)) for seed in range(5)]
    record = evreport.example("port_pirie")
    design = evreport.estimate(record, neighbours=sites)
    assert design.estimate == evreport.estimate(record).estimate
    assert "neighbours-unused" in codes(design)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "snow"}, "one of flow, other, rain"),
        ({"method": "junk"}, "one of combined, mle"),
        ({"trend": False, "detrend_to": 2000}, "assumes that nothing has changed"),
        (
            {"method": "combined", "shape_prior": (0, 0.1), "neighbours": "example:ohio"},
            "cannot be",
        ),
    ],
)
def test_an_unsound_request_gets_one_error(options, message):
    with refused(evreport.InputError, message):
        evreport.estimate(evreport.example("mill_creek"), **options)


def test_a_trend_needs_years_and_is_not_counted_twice():
    with pytest.raises(evreport.InputError, match="needs the year"):
        evreport.estimate(gev_sample(0, 30, 1), trend=True)
    with pytest.raises(evreport.InputError, match="already been removed"):
        evreport.estimate(evreport.remove_trend(evreport.example("venice"), 1981), trend=True)


def test_a_poorly_sampled_posterior_is_never_returned(monkeypatch):
    monkeypatch.setattr(importance, "FEWEST_EFFECTIVE", 10**7)
    monkeypatch.setattr(importance, "_MOST_POINTS", 30_000)
    record = evreport.example("lisbon")
    with pytest.raises(evreport.FitError, match="cannot be computed reliably"):
        evreport.estimate(record, method="combined")
    design = evreport.estimate(record)
    assert design.method == "mle" and "no-posterior" in codes(design)

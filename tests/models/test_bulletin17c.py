import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import annual_csv, codes, reference, refused, shared

import evreport
from evreport import InputError, Record, fit_model
from evreport.estimates.bulletin17c import expected_errors
from evreport.inputs.definition import Definition
from evreport.models.diagnostics.comparison import diagnose
from evreport.models.fit import analysis_of, model_of
from evreport.models.fit_caveats import faults_of_interval
from evreport.models.moments.covariance import first_order, matched, sensitivities
from evreport.models.moments.outliers import find_low_outliers
from evreport.models.moments.pearson import partial_moments
from evreport.models.moments.skew import uncensored_mse

MOMENTS = ("mean", "sd", "skew", "station_mean", "station_sd", "station_skew", "W")


def case_named(name):
    return next(case for case in reference("bulletin17c")["cases"] if case["id"] == name)


def specification_of(case, folder):
    """The case as a user would give it to PeakFQ."""
    options, peaks, lines = case["options"], ["year,flow"], []
    for first, last, low, high, seen_from, seen_to, is_historic in case["rows"]:
        lines.append(f"PCPT_Thresh {first} {last} {seen_from} {seen_to or '1E+20'}")
        for year in range(first, last + 1) if (low, high) != (0, seen_from) or not high else ():
            if is_historic:
                lines.append(f"Peak {year} {low} H")
            else:
                peaks.append(f"{year},{low}")
            lines += [f"Interval {year} {low} {high or '1E+20'}"] * (low != high)
    lines += [f"SkewOpt {options['skew']}", f"WeightOpt {options['weighting']}"]
    if "regional_skew" in options:
        lines += [f"GenSkew {options['regional_skew']}", f"SkewSE {options['regional_mse'] ** 0.5}"]
    if options["low_outliers"] != "mgbt":
        lines += ["LOType FIXED", f"LoThresh {options['low_outliers']}"]
    (folder / "peaks.csv").write_text("\n".join(peaks))
    head = ["I RDB PEAKS.csv", f"O ConfInterval {options['confidence']}", "Station 1"]
    (folder / "case.psf").write_text("\n".join([*head, *lines]))
    return folder / "case.psf"


def fit_of(source, **given):
    study = Definition(source, given).loaded().as_specified()
    names = ("method", "regional_skew", "skew_weighting", "low_outliers")
    return fit_model(study.record, **{name: getattr(study.settings, name) for name in names})


def assert_matches(fit, case):
    options, analysis = case["options"], analysis_of(fit)
    tables, tested = evreport.bulletin_tables(fit), find_low_outliers(analysis.evidence).tested
    station = tables.choices[0]
    found = {"mean": fit.loc, "sd": fit.scale, "skew": fit.shape, "tested": tested}
    found |= {"station_mean": station.mean, "station_sd": station.sd, "station_skew": station.skew}
    found |= {"skew_mse": tables.station_mse, "pseudo_record_length": tables.pseudo_length}
    found |= {"skew_mse_gauged": uncensored_mse(max(tested, 10), station.skew)}
    found |= {"low_count": tables.low_count, "low_threshold": fit.censor_below}
    found |= {"W": analysis.factor(options["weighting"].lower())}
    for expected in case["expected"]:
        values = dict(expected["values"])
        chances = values.pop("aep", [0.01])
        levels = [fit.return_level(1 / p, confidence_level=options["confidence"]) for p in chances]
        found |= {name: [getattr(x, name) for x in levels] for name in ("lower", "upper")}
        found["flow"] = [level.estimate for level in levels]
        found["variance"] = [
            math.log1p((x.se / x.estimate) ** 2) / math.log(10) ** 2 for x in levels
        ]
        for name, value in values.items():
            kind = "limits" if name in ("lower", "upper") else name
            is_moment = name in MOMENTS or "mse" in name
            usual = expected["tolerance"].get("moments") if is_moment else {}
            tolerance = {"rel": 0, "abs": 0} | (expected["tolerance"].get(kind) or usual)
            wanted = value and pytest.approx(value, **tolerance)
            assert found[name] == wanted, (name, expected["kind"])
    assert ("limits-unsolved" in codes(fit)) == case.get("covariance_match_fails", False)
    assert bool(faults_of_interval(fit)) == case.get("covariance_match_fails", False)


@pytest.mark.parametrize("number", range(26))
def test_reference_cases(number, tmp_path):
    cases = reference("bulletin17c")["cases"]
    assert len(cases) == 26
    assert_matches(fit_of(specification_of(cases[number], tmp_path)), cases[number])


def test_the_agencys_own_files_give_peakfqs_numbers():
    cases = [case for case in reference("bulletin17c")["cases"] if "files" in case]
    assert len(cases) == 10
    for case in cases:
        name = case["files"][0]
        path = shared(f"data/public/{'peakfq' if name.endswith('psf') else 'agency'}/{name}")
        montana = {"station": f"{case['id'][3:]}.00", "skew_weighting": "inv"}
        assert_matches(fit_of(path, **montana if "mt_" in case["id"] else {"method": "ema"}), case)


def test_the_steps_on_the_way(tmp_path):
    known = reference("bulletin17c")
    for each in known["partial_moments"]["values"]:
        limits = each["a"] or -np.inf, each["b"] or np.inf
        assert partial_moments(each["skew"], *limits, 6) == pytest.approx(each["I"], abs=1e-7)
    for each in known["mgbt_p_values"]:
        found = fit_of(specification_of(case_named(each["case"]), tmp_path)).low_outliers.p_values
        found = found[each["first_rank"] - 1 :][: len(each["p"])]
        assert found == pytest.approx(each["p"], **each["tolerance"])
    steps = known["covariance_steps"]
    precision = analysis_of(fit_of(specification_of(case_named(steps["case"]), tmp_path))).precision
    watch, skew = precision.watch.standardised(precision.moments), precision.moments[2]
    found = dict(zip("AC", sensitivities(watch, skew), strict=True))
    found |= {"first_order": first_order(watch, skew), "matched": matched(watch, skew).covariance}
    found |= {"weighted_and_scaled": precision.covariance(precision.moments).covariance}
    pivot = precision.pivot(0.01)
    found |= {"nu_100": pivot.freedom[0], "beta_100": pivot.slope[0]}
    for name, value in found.items():
        assert value == pytest.approx(np.array(steps[name]), **steps["tolerance"]), name


def test_peaks_plot_where_peakfq_puts_them(tmp_path):
    for known in reference("bulletin17c")["plotting_positions"]:
        if known["a"] == 0:
            curve = diagnose(fit_of(specification_of(case_named(known["case"]), tmp_path)))
            for chance in known["aep_by_year"].values():
                assert np.abs(1 - curve.empirical - chance).min() < known["tolerance"]["abs"]


@pytest.mark.parametrize("number", range(8))
def test_what_more_years_history_and_a_regional_skew_buy(number, tmp_path):
    known = reference("bulletin17c")["gain"][number]
    fit, extras = (
        fit_of(specification_of(case_named(known["case"]), tmp_path)),
        known["extra_years"],
    )
    gain, tables = evreport.gain_curve(fit), evreport.bulletin_tables(fit)
    level = fit.return_level(100)
    assert gain.se[0] == pytest.approx(level.se) and fit.n == known["gauged_years"]
    (exact,) = expected_errors(analysis_of(fit), [100], extras)
    for shares in gain.se[extras] / level.estimate, exact:
        logs = np.sqrt(np.log1p(shares**2)) / math.log(10)
        assert logs == pytest.approx(known["se_log10"], **known["tolerance"]["se_log10"])
    history = evreport.weigh_history(fit)
    found = {"history_years": history and history.equivalent_years}
    found |= {"regional_skew_years": tables.regional_years}
    found |= {"equivalent_years": tables.equivalent_years}
    found = {name: years for name, years in found.items() if years is not None}
    wanted = {name: years for name, years in known.items() if name.endswith("_years")}
    del wanted["extra_years"], wanted["gauged_years"]
    assert found == pytest.approx(wanted, **known["tolerance"]["years"])


def flows(seed, size=50, skew=0.0):
    return 10 ** stats.pearson3.rvs(skew, 3, 0.3, size, random_state=np.random.default_rng(seed))


@given(st.integers(0, 999), st.floats(-0.8, 1), st.floats(0, 0.5))
def test_the_length_tests_quick_refit_is_the_fit(seed, skew, share):
    values = flows(seed, skew=skew)
    fit = fit_model(Record(values, censor_below=np.quantile(values, share)), method="ema")
    model = model_of(fit)
    assert model.estimator.estimate(model.values).parameters == pytest.approx(
        model.parameters, abs=0.01
    )


def test_with_nothing_censored_it_is_the_method_of_moments_in_any_unit():
    values = flows(1)
    fit, logs = fit_model(values, method="ema", low_outliers="none"), np.log10(values)
    assert fit.parameters == pytest.approx(
        [logs.mean(), logs.std(ddof=1), stats.skew(logs, bias=False)]
    )
    level = fit.return_level()
    metric = fit_model(values / 35.3, method="ema", low_outliers="none").return_level()
    assert 35.3 * metric.upper == pytest.approx(level.upper)
    assert fit.return_period(level.upper).lower == pytest.approx(100, rel=1e-3)


def test_the_verdict_is_of_the_gauged_peaks_by_this_estimator():
    fit = fit_model(evreport.example("big_sandy"), method="ema", regional_skew=(-0.5, 0.55))
    gauged = evreport.gauged_fit(fit)
    assert (gauged.method, gauged.history, gauged.regional_skew) == ("ema", (), None)
    assert evreport.assess_length(fit, single_run=True).verdict == "long_enough"
    assert (
        evreport.assess_length(fit_model(flows(2, 15), method="ema"), single_run=True).needed > 25
    )


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (np.append(flows(1), -5), {}, "-5 has none"),
        (flows(1, 9), {}, "needs 10 years"),
        (Record(flows(1, 12), censor_below=np.sort(flows(1, 12))[5]), {}, "8 exact peaks"),
        (np.append(flows(1), 0), {"low_outliers": "none"}, "must be a low outlier"),
        (np.append(flows(1, 5), np.zeros(9)), {}, "Only 5 peaks are above zero"),
        (Record(flows(1), censor_below=500), {"low_outliers": "mgbt"}, "not both"),
        (flows(1), {"regional_skew": "0.3"}, "needs its standard error"),
        (flows(1), {"regional_skew": (0.3, 0)}, "needs its standard error"),
        (flows(1), {"skew_weighting": "inv"}, "no regional skew"),
        (flows(1), {"distribution": "gev"}, "fits log-Pearson III"),
        (flows(1), {"minima": True}, "annual maxima"),
        (flows(1), {"method": "mle", "regional_skew": "0,1"}, "--method ema"),
        (flows(1), {"method": "lmoments", "low_outliers": "mgbt"}, "cannot censor"),
    ],
)
def test_bad_requests_are_refused(values, options, words):
    with refused(InputError, words):
        fit_model(values, **{"method": "ema"} | options)


def move3_records():
    known = reference("bulletin17c")["move3"]
    parts = known["short"], known["index"]
    return [Record(p["flows"], p["first_year"] + np.arange(len(p["flows"]))) for p in parts]


def test_move3_matches_the_bulletins_example():
    published, prototype = reference("bulletin17c")["move3"]["expected"]
    record, values = evreport.extend_record(*move3_records()), dict(published["values"])
    filled = [span.lower for span in record.history]
    assert filled == pytest.approx(values.pop("extended"), **published["tolerance"]["extended"])
    assert record.history[0].first_year == values.pop("extended_first_year")
    found = {name: getattr(record.extension, name) for name in values}
    assert found == pytest.approx(values, **published["tolerance"]["statistics"])
    gained = {"ne_mean": record.extension.years_for_mean}
    gained["ne_variance"] = record.extension.years_for_variance
    assert gained == pytest.approx(prototype["values"], **prototype["tolerance"])

    fit = fit_model(record, method="ema")
    plain = fit_model([*filled, *record.values], method="ema")
    level, as_gauged = fit.return_level(), plain.return_level()
    widening = (33 / (20 + 13 * record.extension.correlation**2)) ** 0.5
    assert level.estimate == pytest.approx(as_gauged.estimate)
    reach = (as_gauged.upper / as_gauged.estimate) ** widening
    assert level.upper == pytest.approx(level.estimate * reach)
    assert evreport.gauged_fit(fit).n == 20 and evreport.weigh_history(fit) is None


def test_move3_refuses_where_its_conditions_fail(tmp_path):
    short, index = move3_records()
    shuffled = np.random.default_rng(1).permutation(index.values)
    for neighbour, words in [
        (Record(index.values[:100], index.years[:100]), "10 years in common"),
        (Record(index.values[-22:], index.years[-22:]), "3 others"),
        (replace(index, values=shuffled), "correlation"),
        (replace(index, values=np.append(0, index.values[1:])), "takes logarithms"),
        (Record(index.values), "must both have years"),
    ]:
        with refused(InputError, words):
            evreport.extend_record(short, neighbour)
    own = evreport.read_record(annual_csv(tmp_path / "a.csv", short.values), year_start=1)
    with pytest.raises(InputError, match="start in month 10"):
        evreport.extend_record(own, shared("data/public/agency/08167000_guadalupe.rdb"))

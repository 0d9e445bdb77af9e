"""Which level leads, and that page one's numbers all belong to it."""

import json

import numpy as np
import pytest
from shortcuts import rough_simulations
from support import analysed, gev_sample, shared

import evreport
from evreport.design.choice import fits_peaks, follows_bulletin
from evreport.inputs.definition import Definition
from evreport.models.estimators import NAMES
from evreport.models.fit import model_of, problem_of
from evreport.models.fitting import refit
from evreport.report.wording import compose
from evreport.report.writers.terminal import write_text
from evreport.runs.batch.jobs import _summary


def page_one(results):
    return " ".join(compose(results).parts("summary")[0].text.replace("\xa0", " ").split())


def test_a_named_method_gives_the_level_of_that_fit():
    record = evreport.example("lisbon")
    for method in ("mle", "bayes", "combined", "lmoments"):
        design = evreport.estimate(record, method=method, trend=False)
        expected = evreport.fit_model(record, method=method).return_level(100).estimate
        assert (design.method, design.estimate) == (method, expected)
        assert (design.predictive is None) == (method in ("mle", "lmoments"))
    with pytest.raises(evreport.InputError, match="one of combined, mle, lmoments"):
        evreport.estimate(record, method="junk")


@pytest.mark.parametrize("method", [None, *NAMES])
def test_what_each_method_takes_of_the_evidence(method):
    assert follows_bulletin(method) == (method == "ema")
    assert fits_peaks(method) == (method in (None, "combined", "mle", "bayes"))


@pytest.mark.parametrize("method", ["combined", "mle", "ema", "moments"])
def test_a_design_is_priced_by_its_fit_unless_it_is_by_moments(method):
    design = evreport.estimate(evreport.example("lisbon"), method=method, confidence_level=0.9)
    gain = evreport.gain_curve(design, extensions=20)
    costs = {"cost_per_year": 1, "cost_per_margin": 50}
    priced = design.return_level(100) if method == "moments" else design.fit
    expected = evreport.value_of_data(priced, gain, confidence_level=0.9, **costs)
    assert evreport.value_of_data(design, gain, **costs).net.tolist() == expected.net.tolist()


@rough_simulations()
def test_guadalupe_leads_with_the_combined_estimate():
    results = analysed("example:guadalupe", single_run=True, trend=False)
    design = json.loads(results.to_json())["design"]
    assert (design["method"], design["period"]) == ("combined", 100)
    assert design["estimate"] == pytest.approx(231_100, rel=0.02)
    assert (results.fit.method, results.length.verdict) == ("mle", "too_short")
    assert results.gain.se[0] == design["se"] and results.record.kind == "flow"
    assert _summary("a", results, Definition()).level == design["estimate"]
    assert "similar rivers" in page_one(results) and "250,000" in compose(results).text
    assert "1,100,000" not in page_one(results) and "1,100,000" in compose(results).text


@pytest.mark.parametrize(("method", "level"), [("bayes", 341_482), ("mle", 1_068_911)])
def test_a_named_method_gives_what_release_0_2_0_did(method, level):
    design = evreport.estimate(evreport.example("guadalupe"), method=method)
    assert (design.method, design.estimate) == (method, pytest.approx(level, rel=1e-5))


def test_a_choice_of_low_outliers_does_not_move_the_lead():
    record, given = evreport.example("mill_creek"), {"neighbours": "example:ohio"}
    assert (
        evreport.estimate(record, pooling="index", low_outliers="none", **given).method == "pooled"
    )
    assert evreport.estimate(record, low_outliers="none", **given).fit.prior.source == "neighbours"


@rough_simulations()
def test_a_record_with_no_maximum_gets_a_level_and_a_gain_curve():
    results = analysed(shared("data/public/hard/no_mle.csv"))
    assert (results.design.reason, results.length) == ("combined", None)
    assert results.gain.se[0] == results.design.se and "cannot be made" in page_one(results)


@rough_simulations()
def test_the_history_and_a_prior_leave_the_verdict_alone():
    plain = analysed("example:big_sandy", history="none", single_run=True, method="mle")
    results = analysed(
        "example:big_sandy", distribution="lp3", shape_prior="-0.5,0.55", single_run=True
    )
    assert results.length.mean_p.tolist() == plain.length.mean_p.tolist()
    assert results.history.years == 40 and results.history.level.estimate == results.design.estimate
    # PeakFQ gives 22,959 with the same history and regional skew, by another method.
    assert results.design.estimate == pytest.approx(22_959, rel=0.05)
    text = " ".join(write_text(compose(results)).split())
    assert "stated skew of −0.5 ± 0.55" in text and "40 years of history" in text


def test_weighting_the_draws_again_gives_what_refitting_does():
    fit = evreport.fit_model(gev_sample(0.1, 25, seed=3), method="bayes")
    gain, model = evreport.gain_curve(fit), model_of(fit)
    futures = model.to_record(model.simulate(model.parameters, (24, 50), np.random.default_rng(1)))
    errors = [
        refit(problem_of(fit), np.append(fit.values, x), 75).return_level().se for x in futures
    ]
    assert gain.se[50] == pytest.approx(np.mean(errors), abs=3 * np.std(errors) / 24**0.5)
    assert gain.lower[50] < gain.se[50] < gain.upper[50]

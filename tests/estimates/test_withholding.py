"""A value that its own record shows to be unsound is not recommended, and the advice settles it."""

import numpy as np
import pytest
from scipy import stats
from shortcuts import rough_simulations
from support import analysed, codes, gev_sample

import evreport
from evreport.report.presentation import Presentation
from evreport.report.wording import compose, major_cautions


def quantiles(shape, n, loc=100, scale=13):
    """Evenly spread and in no order, so that luck plays no part."""
    values = stats.genextreme.ppf((np.arange(n) + 0.5) / n, -shape, loc, scale)
    return np.random.default_rng(n).permutation(values)


@rough_simulations()
def cautions(values, **settings):
    results = analysed(values, single_run=True, **settings)
    assert results.design.adopted is not None
    return codes(results), " ".join(major_cautions(results, Presentation()))


UNSOUND = {
    "irregular-shape": (quantiles(-0.6, 60), {"method": "mle"}),
    "open-interval": (np.array([98.0, 141, 96, 95, 134, 92, 98, 92, 106, 158]), {"method": "mle"}),
    "outside-support": (np.append(quantiles(-0.6, 59), 126), {"method": "lmoments"}),
    "milder-than-combined": (quantiles(0.3, 80), {"method": "mle", "distribution": "gumbel"}),
}


@pytest.mark.parametrize("code", UNSOUND)
@rough_simulations()
def test_a_named_method_keeps_its_numbers_and_only_the_default_is_recommended(code):
    values, named = UNSOUND[code]
    design = evreport.estimate(values, **named)
    assert design.withheld == code and design.adopted is None
    assert design.estimate == evreport.fit_model(values, **named).return_level(100).estimate
    assert analysed(values, single_run=True, **named).design.withheld == code
    assert evreport.estimate(values).adopted is not None
    lows = evreport.estimate(-values, minima=True, **named)
    assert lows.withheld == code


def test_a_gumbel_record_may_be_fitted_by_the_gumbel():
    assert evreport.estimate(quantiles(0, 80), method="mle", distribution="gumbel").withheld is None


def test_a_bound_matters_only_on_the_severe_side_and_for_rare_levels():
    common = evreport.estimate(UNSOUND["outside-support"][0], method="lmoments", return_period=5)
    assert common.withheld is None
    raised, major = cautions(np.append(quantiles(0.6, 59), 70), method="lmoments")
    assert "outside-support" in raised and "rules out" not in major


def test_more_than_five_events_a_year_give_no_value():
    found = [evreport.estimate(evreport.example("annapolis", largest=r)) for r in (3, 8)]
    assert [each.withheld for each in found] == [None, "many-largest"]


def test_a_tail_too_heavy_for_the_widest_prior_needs_a_stated_one():
    values = quantiles(1.2, 60)
    assert evreport.estimate(values, kind="rain").withheld == "prior-conflict"
    assert evreport.estimate(values, kind="rain", shape_prior=(1, 0.3)).withheld is None


@rough_simulations()
def test_an_index_flood_whose_group_has_a_heavier_tail_gives_no_value():
    logistic = stats.fisk.ppf((np.arange(80) + 0.5) / 80, 9, scale=100)
    rng, years = np.random.default_rng(0), np.arange(1940, 2020)
    site, *others = (
        evreport.Record(rng.permutation(logistic) * rng.lognormal(0, 0.02, 80), years, kind="flow")
        for _ in range(15)
    )
    asked = {"neighbours": others, "pooling": "index"}
    assert evreport.estimate(site, **asked).withheld == "family-rejected"
    assert evreport.estimate(site, **asked, distribution="glo").withheld is None
    assert evreport.estimate(site, neighbours=others).withheld is None


def test_what_the_default_allows_for_is_not_on_page_one():
    raised, major = cautions(quantiles(0.1, 20))
    assert "far-extrapolation" in raised and "far beyond" not in major
    assert "far beyond" in cautions(quantiles(0.1, 20), return_period=1000)[1]
    raised, major = cautions(quantiles(0.3, 80), kind="temperature")
    assert "prior-widened" in raised and "behaves differently" not in major


def test_rounding_is_told_from_filling_in():
    raised, major = cautions(quantiles(-0.2, 60, scale=1.5).round(), kind="temperature")
    assert "heavy-ties" in raised and "identical" not in major
    assert "identical" in cautions(np.append(quantiles(0, 45), [100.0] * 15))[1]


@rough_simulations()
def test_rounding_as_coarse_as_the_scale_moves_the_estimate_less_than_its_error():
    moves = []
    for seed in range(30):
        values = gev_sample(-0.2, 60, seed, loc=100 + seed / 30, scale=1)
        exact, rounded = (
            evreport.estimate(x, kind="temperature") for x in (values, values.round())
        )
        moves.append((rounded.estimate - exact.estimate) / exact.se)
    assert np.sqrt(np.mean(np.square(moves))) < 1


@pytest.mark.parametrize("dry", [0, 2, 5])
@rough_simulations()
def test_a_low_flow_of_zero_is_recommended_only_for_a_river_that_is_dry_that_often(dry):
    flows = np.exp(quantiles(0, 50, loc=1, scale=0.9))
    flows[np.argsort(flows)[:dry]] = 0
    asked = {"kind": "flow", "minima": True, "return_period": 10, "single_run": True}
    named = analysed(flows, distribution="gumbel", **asked).design
    assert named.estimate == 0
    assert (named.withheld, named.adopted) == ((None, 0) if dry == 5 else ("seldom-dry", None))
    advised = evreport.Study(flows, method="moments", **asked).design
    assert advised.withheld is None and (advised.adopted == 0) == (dry == 5)


@rough_simulations()
def test_no_tail_is_too_light_for_a_low_flow_of_zero():
    flows = [2.0, 0, 1.2, 0, 0, 2.1, 3.6, 6.3, 2.6, 898, 16, 0.87, 2.9, 1.2, 2.3, 0, 7.3, 0.89, 2]
    results = analysed(flows, kind="flow", minima=True, single_run=True)
    assert "outside-support" in codes(results.design) - codes(results)
    assert results.design.adopted == 0


def test_a_cold_night_may_go_below_zero():
    lows = 8 - quantiles(0, 30, loc=0, scale=1.8)
    assert "below-zero" in codes(evreport.estimate(lows, minima=True))
    assert "below-zero" not in codes(evreport.estimate(lows, minima=True, kind="temperature"))


@rough_simulations()
def test_a_report_claims_only_the_evidence_that_there_is():
    def words(**settings):
        return compose(analysed(quantiles(0, 40), single_run=True, **settings)).text

    waves = words(kind="wave")
    assert "our judgement for wave heights" in waves and "draws on the behaviour" not in waves
    assert "None of those studies was like this one" in waves
    assert "We tested the method on US rivers" in words(kind="flow")
    assert "We tested the method on US rivers" not in words(kind="flow", distribution="glo")
    assert "We tested the method on US rivers" not in words(kind="flow", method="mle")

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import codes, reference, refused, shared

import evreport
from evreport.models.diagnostics.ranks import entropy_difference
from evreport.models.fit import model_of


def venice(r):
    return evreport.read_record(shared("data/public/sea/venice_r_largest.csv"), largest=r)


def simulated(years=30, r=3, shape=0.1, seed=1):
    arrivals = np.random.default_rng(seed).exponential(size=(years, r)).cumsum(axis=1)
    ranked = 50 + 8 * (arrivals**-shape - 1) / shape
    return evreport.Record(ranked[:, 0], ranked=ranked, largest=r)


@pytest.mark.parametrize("r", range(2, 11))
def test_venice_against_ismev_and_eva(r):
    known = reference("sea-levels")
    wanted, record = known["venice_r_largest"]["fits"][str(r)], venice(r)
    fit = evreport.fit_model(record)
    level = fit.return_level(100, interval="profile")
    assert fit.nll == pytest.approx(wanted["nll"], abs=1e-3)
    assert (fit.loc, fit.scale) == pytest.approx((wanted["loc"], wanted["scale"]), abs=0.01)
    assert fit.shape == pytest.approx(wanted["shape"], abs=3e-4)
    assert [*fit.se, level.se] == pytest.approx([*wanted["se"], wanted["level100_se"]], rel=0.005)
    assert level.estimate == pytest.approx(wanted["level100"], abs=0.05)
    limits = known["venice_profile95"]["limits"][str(r)]
    assert [level.lower, level.upper] == pytest.approx(limits, abs=0.1)
    assert ("many-largest" in codes(fit)) == (r > 5)
    whole = record.ranked[record.years != 1935]
    score = entropy_difference(
        evreport.fit_model(evreport.Record(whole[:, 0], ranked=whole, largest=r))
    )
    assert score == pytest.approx(
        known["venice_entropy_test"]["values"][str(r)]["statistic"], abs=0.005
    )


def test_the_posteriors_likelihood_is_the_joint_one():
    record = simulated()
    record.ranked[4, 2] = np.nan
    model = model_of(evreport.fit_model(record))
    parameters = model.parameters + np.array([[0, 0, 0], [0.1, 0.2, 0.05]])
    least = np.nanmin(model.sample, axis=1)
    for row, found in zip(
        parameters, model.log_likelihood(parameters, model.observed), strict=True
    ):
        gev = stats.genextreme(-row[2], *row[:2])
        events = np.nansum(gev.logpdf(model.sample) - gev.logcdf(model.sample))
        assert found == pytest.approx(events + gev.logcdf(least).sum(), abs=1e-9)


def test_a_tie_at_the_very_least_event_leaves_the_posterior_as_it_was():
    record = simulated()
    before = evreport.fit_model(record, method="bayes").return_level()
    row = np.argmin(record.ranked[:, 2])
    record.ranked[row, 1] = record.ranked[row, 2]
    after = evreport.fit_model(record, method="bayes").return_level()
    assert after.estimate == pytest.approx(before.estimate, abs=0.3 * before.se)


def test_resamples_are_of_whole_years():
    record = simulated(years=60)
    record.ranked[::7, 2] = np.nan
    fit = evreport.fit_model(record)
    model, rng = model_of(fit), np.random.default_rng(2)
    found = model.resample(model.sample[None], 400, rng).parameters[0]
    assert found[0] == pytest.approx(model.parameters, abs=1e-3)
    drawn = record.ranked[rng.integers(60, size=(150, 60))]
    shapes = [
        evreport.fit_model(evreport.Record(x[:, 0], ranked=x, largest=3)).shape for x in drawn
    ]
    assert stats.ks_2samp(found[:, 2], shapes).pvalue > 0.01


def test_the_posteriors_gain_follows_the_likelihoods():
    fits = [evreport.fit_model(simulated(years=80), method=name) for name in ("mle", "bayes")]
    first, second = (evreport.gain_curve(fit, extensions=400).se for fit in fits)
    assert second[80] / second[0] == pytest.approx(first[80] / first[0], abs=0.05)


def test_events_of_a_series_are_the_highest_within_the_window():
    days = pd.Series(0.0, pd.date_range("2000-01-01", "2001-12-31"))
    days[["2000-03-01", "2000-03-04", "2000-03-07", "2000-03-11"]] = [9, 8, 7, 6]
    days[["2000-12-31", "2001-01-02", "2001-06-01", "2001-06-02"]] = [5, 5.5, 4, 4]
    ranked = evreport.read_record(days, largest=3).ranked
    assert ranked[0, :2].tolist() == [9, 6] and 5 not in ranked[0]
    assert ranked[1, :2].tolist() == [5.5, 4] and (ranked[1] == 4).sum() == 1
    assert evreport.read_record(days, largest=3, window="2d").ranked[0, :4].tolist() == [9, 8, 7, 6]
    lows = evreport.read_record(-days, largest=3, minima=True).ranked
    np.testing.assert_array_equal(lows, -ranked)


def test_bad_requests_are_refused(tmp_path):
    rows = [f"{1950 + i},{9 + i % 4},{5 + i % 3},{7 if i == 6 else 2}" for i in range(20)]
    (path := tmp_path / "ranks.csv").write_text("\n".join(["year,a,b,c", *rows]))
    assert evreport.read_record(path, largest=2).ranked.shape == (20, 2)
    with pytest.raises(evreport.RecordError, match="row 8: its values do not run"):
        evreport.read_record(path, largest=3)
    with pytest.raises(evreport.RecordError, match="needs a series, or that many columns"):
        evreport.example("venice", largest=3)
    for options in {"method": "lmoments"}, {"distribution": "glo"}, {"method": "ema"}:
        with pytest.raises(evreport.InputError, match="gev or the gumbel"):
            evreport.fit_model(simulated(), **options)
    with refused(evreport.InputError, "cannot use --censor-below"):
        evreport.fit_model(replace(simulated(), censor_below=45))

import numpy as np
import pytest
from scipy import stats
from support import gev_sample

import evreport
from evreport import assess_length, gain_curve, value_of_data
from evreport.planning.costs import margin_of

PIRIE = evreport.example("port_pirie")


def test_several_periods_share_fits_and_change_no_answer():
    together = assess_length(PIRIE, return_period=[100, 1000], single_run=True)
    alone = [assess_length(PIRIE, return_period=period, single_run=True) for period in (100, 1000)]
    for joint, single in zip((together, *together.others), alone, strict=True):
        assert (joint.verdict, joint.minimum, joint.needed) == (
            single.verdict,
            single.minimum,
            single.needed,
        )
    assert together.n_fits < 1.1 * max(single.n_fits for single in alone)


def test_any_function_of_the_parameters():
    def level(loc, scale, shape):
        return stats.genextreme.isf(0.01, -shape, loc, scale)

    own, usual = (assess_length(PIRIE, quantity=q, single_run=True) for q in (level, None))
    assert own.mean_p == pytest.approx(usual.mean_p)
    shape = gain_curve(PIRIE, quantity=lambda loc, scale, shape: shape, extensions=100)
    assert shape.se[0] == pytest.approx(0.098255535, rel=1e-4)  # evd::fgev
    gumbel = evreport.fit_model(PIRIE, distribution="gumbel")
    with pytest.raises(evreport.InputError, match="depend on a fitted parameter"):
        assess_length(gumbel, quantity=lambda loc, scale, shape: shape)


def test_interpolated_years_agree_with_refitting_every_one(monkeypatch):
    quick = gain_curve(PIRIE, extensions=500)
    monkeypatch.setattr("evreport.estimates.fitted.knots_for", lambda years, _: np.arange(301))
    full = gain_curve(PIRIE, extensions=500)
    # The Monte Carlo error of the mean is about 1%.
    assert quick.se == pytest.approx(full.se, rel=0.005)


@pytest.mark.parametrize("name", ["port_pirie", "uccle"])
def test_the_margin_for_a_smaller_error_is_what_longer_records_have(name):
    fit = evreport.fit_gev(evreport.example(name))
    futures = gev_sample(fit.shape, (80, 65), seed=1, loc=fit.loc, scale=fit.scale)
    levels = [evreport.fit_gev([*fit.values, *future]).return_level(100) for future in futures]
    margins = [level.upper - level.estimate for level in levels]
    today = fit.return_level(100)
    forecast = margin_of(today, False, np.array([level.se / today.se for level in levels]))
    # A report prices the median error. For a heavy tail, the largest errors' margins run high.
    assert np.median(forecast) == pytest.approx(np.median(margins), abs=3 * stats.sem(margins))


def test_net_benefit():
    fit = evreport.fit_gev(PIRIE)
    gain, level = gain_curve(fit, extensions=200), fit.return_level(100)
    worth = value_of_data(fit, gain, cost_per_year=10, cost_per_margin=5000, discount_rate=0.05)
    saving = 5000 * (level.upper - level.estimate - worth.margin[2]) / 1.05**2
    assert worth.net[2] == pytest.approx(saving - 10 / 1.05 - 10 / 1.05**2)
    assert worth.best > 0 and worth.net_at_best == worth.net.max()
    dear = value_of_data(fit, gain, cost_per_year=1000, cost_per_margin=5000)
    assert (dear.best, dear.net_at_best) == (0, 0)

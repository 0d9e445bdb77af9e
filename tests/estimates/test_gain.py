import numpy as np
import pytest
from scipy import stats
from support import codes

import evreport
from evreport import gain_curve
from evreport.models.fit import model_of
from evreport.models.posterior.draws import plausible_parameters
from evreport.models.posterior.priors import Prior


# From an independent prototype with 200 extensions, which allows 5%.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("venice", [10.96, 9.57, 8.22, 6.97, 4.62]),
        ("port_pirie", [0.1588, 0.1335, 0.1155, 0.0949, 0.0625]),
    ],
)
def test_mean_curve_and_default_targets(name, expected):
    record = evreport.example(name)
    gain = gain_curve(record)
    assert gain.lengths[:301].tolist() == list(range(record.n, record.n + 301))
    assert gain.se[[0, 25, 50, 100, 300]] == pytest.approx(expected, rel=0.05)
    assert (gain.lower[1:] < gain.se[1:]).all() and (gain.se[1:] < gain.upper[1:]).all()
    assert (gain.target_se, gain.extra) == (None, None)
    for target, share in zip(gain.targets, (0.75, 0.5), strict=True):
        assert gain.se[target.extra] <= share * gain.se[0] < gain.se[target.extra - 1]


def test_the_chance_of_a_target_agrees_with_the_band():
    venice = evreport.example("venice")
    band = gain_curve(venice, extensions=500)
    for edge, chance in ((band.lower, 0.1), (band.upper, 0.9)):
        target = gain_curve(venice, target_se=edge[50], extensions=500).targets[0]
        # 50 more is refitted, not interpolated, so the two differ by one extension at most.
        assert target.chance[50] == pytest.approx(chance, abs=1.01 / 500)


def test_targets_that_are_met_out_of_reach_or_percentages():
    venice = evreport.example("venice")
    assert gain_curve(venice, target_se=50, extensions=50).extra == 0
    assert gain_curve(venice, target_se=0.5, extensions=50).extra is None
    relative = gain_curve(venice, target_se="5%", extensions=50)
    assert relative.target_se == pytest.approx(0.05 * 177.67219)
    assert codes(relative) == {"percentage-target"}
    for target in (0, -1, "five", "nan"):
        with pytest.raises(evreport.InputError, match="target standard error"):
            gain_curve(venice, target_se=target)


def test_weak_forecasts_say_so():
    assert codes(gain_curve(evreport.example("saskatchewan"), extensions=20)) == {"forecast-weak"}
    gumbel = evreport.fit_model(evreport.example(), distribution="gumbel")
    assert codes(gain_curve(gumbel, extensions=20)) == {"forecast-untested"}


def test_the_papers_form_extends_the_first_values():
    gain = gain_curve(evreport.example("venice"), first=50, extensions=50)
    assert (gain.lengths[0], round(gain.se[0], 1)) == (50, 11.3)


def test_threads_change_nothing(monkeypatch):
    curves = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        curves.append(gain_curve(evreport.example("lisbon"), extensions=200))
    assert curves[0].se.tolist() == curves[1].se.tolist()
    assert curves[0].upper.tolist() == curves[1].upper.tolist()


def test_plausible_shapes_match_the_posterior_on_a_grid():
    fit = evreport.fit_gev(evreport.example("lisbon"))
    loc, log_scale, shape = np.meshgrid(*[np.linspace(-0.9, 0.9, 41)] * 3, indexing="ij")
    values = model_of(fit).values[:, None, None, None]
    density = stats.genextreme.pdf(values, -shape, loc, np.exp(log_scale)).prod(axis=0)
    density *= stats.norm.pdf(shape, scale=0.5)
    mean = np.average(shape, weights=density)
    sd = np.sqrt(np.average((shape - mean) ** 2, weights=density))
    drawn = plausible_parameters(model_of(fit), 8000, Prior((0, 0.5)), np.random.default_rng(1))[
        :, 2
    ]
    assert (drawn.mean(), drawn.std()) == pytest.approx((mean, sd), abs=0.008)

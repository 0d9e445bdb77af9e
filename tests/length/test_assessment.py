import numpy as np
import pytest
from scipy import stats
from support import codes, gev_sample, shared

import evreport
from evreport import assess_length
from evreport.length.normality import shapiro_p_values
from evreport.length.resampling import Pool
from evreport.length.search import Search
from evreport.models.fit import model_of


def search(values, seed, single_run=False):
    model = model_of(evreport.fit_gev(values))
    return Search(Pool(model, [model.level(100)], seed, single_run))


def load(name):
    if name in ("harricana", "potomac"):
        return evreport.read_record(shared(f"data/public/records/{name}.csv"))
    return evreport.example(name)


@pytest.mark.parametrize("size", [12, 50, 201])
def test_shapiro_wilk_matches_scipy(size):
    samples = gev_sample(-0.1, (200, size), seed=1)
    expected = stats.shapiro(samples, axis=-1).pvalue
    # scipy's normal scores are an approximation that is good to about seven digits.
    np.testing.assert_allclose(shapiro_p_values(samples), expected, rtol=1e-5)


def test_an_unfilled_or_constant_cell_has_p_value_zero():
    assert shapiro_p_values(np.array([[1.0] * 50, [np.nan, *range(49)]])).tolist() == [0, 0]


# From an independent prototype, with its stated allowances: ±3, ±10% and ±0.025.
@pytest.mark.parametrize(
    ("name", "verdict", "minimum", "needed", "mean_p"),
    [
        ("venice", "borderline", 40.5, 59, (0.07, 0.13, 0.18)),
        ("harricana", "long_enough", 42, 69, (0.06, 0.13, 0.17)),
        ("port_pirie", "long_enough", 38.5, 65, (0.07, 0.14, 0.19)),
        ("oxford", "long_enough", 47.5, 80, (0.05, 0.10, 0.15)),
        ("potomac", "long_enough", 53, 106, (0.03, 0.08, 0.12)),
        ("lisbon", "too_short", None, 75, None),
        ("saskatchewan", "too_short", None, 168, None),
    ],
)
def test_known_verdicts(name, verdict, minimum, needed, mean_p):
    length = assess_length(load(name))
    assert length.verdict == verdict
    assert length.minimum == pytest.approx(minimum, abs=3)
    assert length.needed == pytest.approx(needed, rel=0.1)
    assert length.extra == length.needed - length.n
    assert length.n_fits >= 250 * 50 * len(length.lengths)
    assert (
        ("failed-resamples" in codes(length)) == (length.failed_share > 0.05) == (name == "lisbon")
    )
    if verdict == "too_short":
        assert length.n < length.outlook.earliest < length.needed < length.outlook.latest
    if mean_p:
        assert length.minimum_range[0] < length.minimum < length.minimum_range[1]
        shown = np.isin(length.lengths, [30, 40, 50])
        assert length.mean_p[shown] == pytest.approx(mean_p, abs=0.025)


@pytest.mark.parametrize("name", ["port_pirie", "venice"])
def test_unit_datum_and_threads_change_nothing(name, monkeypatch):
    values = load(name).values
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    one = assess_length(values, single_run=True, rng=7)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "5")
    five = assess_length(values, single_run=True, rng=7)
    feet = assess_length(values / 0.3048 + 12, single_run=True, rng=7)
    assert one.mean_p.tolist() == five.mean_p.tolist()
    assert (feet.minimum, feet.needed) == (one.minimum, one.needed)
    assert feet.mean_p == pytest.approx(one.mean_p, abs=1e-6)


def test_the_papers_single_run_varies_with_the_seed():
    runs = [assess_length(load("port_pirie"), single_run=True, rng=seed) for seed in range(8)]
    assert len({run.minimum for run in runs}) > 2
    for run in runs:
        failing = run.lengths[(run.lower <= 0.05) & (run.lengths <= run.n)]
        assert run.minimum == max(failing, default=25)
        assert (run.curves, run.runs, codes(run)) == (50, 1, {"single-run"})


def test_thinning_gives_what_every_length_would():
    values = gev_sample(0.0, 130, seed=2)
    thinned = assess_length(values, rng=3)
    every = search(values, seed=3)
    every.test(range(25, 131))
    full = np.quantile(every.last_failures(), [0.05, 0.5, 0.95], method="inverted_cdf")
    assert len(thinned.lengths) < 90
    assert [thinned.minimum_range[0], thinned.minimum, thinned.minimum_range[1]] == full.tolist()


def first_length_that_is_long_enough(pool):
    last = np.full(pool.runs, 25)
    for length in range(25, 500):
        last[pool.fails(length)] = length
        if np.quantile(last, 0.95, method="inverted_cdf") <= length - 10:
            return length


@pytest.mark.parametrize(("name", "single_run"), [("venice", False), ("lisbon", True)])
def test_the_leaping_search_finds_the_first_length_that_is_long_enough(name, single_run):
    leaping = search(load(name), seed=4, single_run=single_run)
    assert leaping.needed_length() == first_length_that_is_long_enough(leaping.pool)


def test_a_distant_length_by_its_mean_p_value_is_that_of_testing_every_length():
    quick = [search(load("lisbon"), seed) for seed in range(4)]
    needed = [each.needed_length() for each in quick]
    every = [first_length_that_is_long_enough(each.pool) for each in quick]
    # Either answer varies by about 2% with the seed.
    assert np.mean(needed) == pytest.approx(np.mean(every), rel=0.04)


def test_stopping_early_changes_no_verdict(monkeypatch):
    early = search(load("port_pirie"), seed=5)
    found = early.verdict()
    monkeypatch.setattr("evreport.length.resampling._DOUBTFUL", (-1, 2))
    monkeypatch.setattr("evreport.length.search.Search._can_matter", lambda *_: True)
    whole = search(load("port_pirie"), seed=5)
    assert whole.verdict() == found and early.pool.fits < whole.pool.fits


def test_a_record_under_25_is_too_short_and_gets_a_forecast():
    length = assess_length(load("port_pirie").values[:12])
    assert (length.verdict, length.minimum, length.lengths[0]) == ("too_short", None, 25)
    assert 35 <= length.needed == 12 + length.extra


def test_the_forecast_stops_at_the_horizon():
    length = assess_length(gev_sample(1.0, 60, seed=1), return_period=10_000, single_run=True)
    assert (length.needed, length.extra, length.horizon) == (None, None, 500)


def test_too_many_values_are_refused():
    with pytest.raises(evreport.RecordError, match="at most 10,000"):
        assess_length(np.arange(10_001.0))

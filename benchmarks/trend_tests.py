"""Size and power of the tests in Ferrari and Pinheiro's models, and error rates of GEV intervals.

The paper's formulas and settings were not available, so the designs are assumed ones of each kind.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np
from common import gev_sample, table
from scipy import stats

import evreport
from evreport.trend.inference import fitted
from evreport.trend.model import Regression
from evreport.trend.submodels import Nonlinear, linear

NAMES = ("R", "FRW", "Severini", "Skovgaard", "Skovgaard_printed", "DM", "DM_printed")
PAPER = {
    1: (8.4, 4.9, 3.3, "", 4.2, "", 4.9),
    2: (6.9, 4.9, 4.3, "", 5.5, "", 5.8),
    3: (8.1, 5.5, 5.1, "", 3.9, "", 6.6),
}
EFFECTS = {1: 2.0, 2: 3.0, 3: 0.3}


def statistics(model, effect, samples):
    """Each sample's statistics for the effect being 0. An undefined one counts as R."""
    n = 40 if model == 2 else 15
    x1, x2, x3 = np.random.default_rng(model).uniform(-0.5, 0.5, (3, n))
    dispersion, scale = linear("scale", {}, n), 1.0
    if model == 1:
        mean, location = 1 + effect * x1 + x2 + x3, linear("a", {"b": x1, "c": x2, "d": x3}, n)
    elif model == 2:
        mean, location = 1 + effect * x1 + x2, linear("a", {"b": x1, "c": x2}, n)
        dispersion, scale = linear("scale", {"g": x3}, n, "log"), np.exp(1 + 0.1 * x3)
    else:

        def curve(beta):
            return beta[0] + beta[1] * (x1 + 0.5) + (x2 + 0.5) ** beta[2]

        mean, scale = curve([1, 1, effect]), 0.25
        location = Nonlinear(("a", "c", "b"), "identity", curve, np.array([1.0, 1.0, 0.0]))
    rows = []
    for noise in np.random.default_rng([model, samples]).gumbel(size=(samples, n)):
        with suppress(evreport.InputError):
            fit = fitted(Regression(mean + scale * noise, location, dispersion))
            found = fit.test("b", as_printed=True).statistics
            rows.append([found.get(name, found["R"]) for name in NAMES])
    return np.array(rows)


def size_and_power(model, samples=10_000):
    null, shifted = statistics(model, 0, samples), statistics(model, EFFECTS[model], samples // 5)
    z = stats.norm.isf(0.05)
    sizes = [f"{100 * np.mean(c > z):.1f} / {100 * np.mean(c < -z):.1f}" for c in null.T]
    power = 100 * (shifted > np.quantile(null, 0.95, axis=0)).mean(axis=0)
    return [
        (f"{model}: size, paper", *PAPER[model]),
        (f"{model}: size, {len(null):,} fitted", *sizes),
        (f"{model}: power at {EFFECTS[model]}", *(f"{p:.0f}" for p in power)),
    ]


def interval_errors(cell, samples=3000):
    n, shape = cell
    truth, misses, fallbacks = stats.genextreme.isf(0.01, -shape, 100, 13), [], 0
    for values in gev_sample(shape, (samples, n), np.random.default_rng([n, int(shape > 0)])):
        with suppress(evreport.FitError):
            fit = evreport.fit_gev(values)
            levels = [fit.return_level(100, interval=i) for i in ("delta", "profile", "adjusted")]
            misses.append([(level.lower > truth, level.upper < truth) for level in levels])
            fallbacks += levels[2].interval == "profile"
    rates = [f"{low:.1f} / {high:.1f}" for low, high in 100 * np.mean(misses, axis=0)]
    return n, shape, *rates, f"{100 * fallbacks / len(misses):.1f}"


if __name__ == "__main__":
    with ProcessPoolExecutor(int(sys.argv[1]) if sys.argv[1:] else None) as pool:
        rows = (row for rows in pool.map(size_and_power, (1, 2, 3)) for row in rows)
        table("Rejections (%) at 5%, greater / less", ("Model", *NAMES), rows)
        cells = [(n, shape) for n in (30, 50) for shape in (0.1, -0.1)]
        header = ("n", "Shape", "Delta", "Profile", "Adjusted", "Fell back")
        table("Misses (%), lower / upper limit", header, pool.map(interval_errors, cells))

"""Do the forecasts come true? Forecast from the first part of a record, then reveal the rest.

Run it with `gain METHOD`, `rivers HALF`, `needed` or `needed-rivers`. The methods are mle and
bayes, and the halves of the rivers are tuning and held-out.
"""

import sys
from contextlib import suppress

import numpy as np
from common import gev_sample, in_processes, region, table

import evreport
from evreport.estimates.simulation import estimate_and_error, future_errors, plausible_futures
from evreport.length.resampling import Pool
from evreport.models.fit import model_of

SHAPES = (-0.3, -0.1, 0.0, 0.1, 0.2, 0.3)


def fitted(values, method):
    fit = evreport.fit_model(values, method=method)
    return fit, estimate_and_error(fit, model_of(fit).level(100))[1]


def gain_trial(case):
    """For each extra length: below the band, above it, the chance of a quarter off, and if it came.

    These are gain_curve's own steps, at only the lengths that are needed here.
    """
    values, n, extras, method, seed = case
    try:
        fit, now = fitted(values[:n], method)
        truths = plausible_futures(fit, 400, np.random.default_rng(seed))
        (errors,) = future_errors(fit, [model_of(fit).level(100)], truths, np.array(extras), seed)
        realised = np.array([fitted(values[: n + extra], method)[1] for extra in extras])
    except evreport.InputError:
        return np.empty((0, 4))
    lower, upper = np.nanquantile(errors, [0.1, 0.9], axis=0)
    chance = (errors <= 0.75 * now).mean(axis=0)
    return np.array([realised < lower, realised > upper, chance, realised <= 0.75 * now]).T


def summary(trials):
    below, above, stated, met = 100 * np.vstack(trials).mean(axis=0)
    return f"{100 - below - above:.0f} ({stated:.0f} / {met:.0f})"


def gain(method):
    lengths, trials = ((20, 30, 50, 100), 600) if method == "mle" else ((30, 50), 200)

    def cell(shape, n):
        samples = gev_sample(
            shape, (trials, n + 100), np.random.default_rng([n, SHAPES.index(shape)])
        )
        cases = [(values, n, (30, 100), method, seed) for seed, values in enumerate(samples)]
        return summary(in_processes(gain_trial, cases))

    rows = ((shape, *(cell(shape, n) for n in lengths)) for shape in SHAPES)
    table("Band held, % (stated chance / met)", ("Shape", *(f"n = {n}" for n in lengths)), rows)


def rivers(half):
    """From 30 years to 55, at each river's start, and in windows that start every four years."""
    sites = region("us_rivers", half)
    windows = [(x[at : at + 55], at) for x in sites for at in range(0, len(x) - 54, 4)]
    is_first = np.array([at == 0 for _, at in windows])
    looks_bounded = np.array([looks_light(values[:30]) for values, _ in windows])
    groups = {
        "First 55 years": is_first,
        "of which bounded": is_first & looks_bounded,
        "All windows": is_first | True,
        "of which bounded ": looks_bounded,
    }
    found = {
        method: in_processes(
            gain_trial, [(x, 30, (25,), method, i) for i, (x, _) in enumerate(windows)]
        )
        for method in ("mle", "bayes")
    }
    rows = [
        (
            name,
            chosen.sum(),
            *(summary([each[i] for i in np.flatnonzero(chosen)]) for each in found.values()),
        )
        for name, chosen in groups.items()
    ]
    table("Band held, % (stated chance / met)", ("Windows", "Number", *found), rows)


def looks_light(values):
    with suppress(evreport.InputError):
        return evreport.fit_gev(values).shape <= -0.1
    return False


def is_long_enough(values, length):
    """The verdict depends only on the lengths in its margin."""
    with suppress(evreport.FitError):
        model = model_of(evreport.fit_gev(values[:length]))
        pool = Pool(model, [model.level(100)], seed=2)
        failed = np.zeros(pool.runs, bool)
        for tested in range(length, length - pool.margin, -1):
            failed |= pool.fails(tested)
            if failed.mean() > 0.05:
                return False
        return True
    return False


def needed_trial(case):
    shape, n, seed = case
    values = gev_sample(shape, 500, np.random.default_rng([n, seed, SHAPES.index(shape)]))
    with suppress(evreport.FitError):
        length = evreport.assess_length(values[:n], rng=seed)
        if outlook := length.outlook:
            ends = (length.needed, outlook.earliest, outlook.even, outlook.latest)
            return shape, outlook.chance, *(is_long_enough(values, end or 500) for end in ends)
    return None


def river_trial(values):
    """From its first 25 years: the stated chance of being enough by its last, and if it was."""
    with suppress(evreport.InputError):
        outlook = evreport.assess_length(values[:25]).outlook
        stated = np.interp(len(values), outlook.lengths, outlook.chances)
        return stated, is_long_enough(values, len(values))
    return None


def needed_on_rivers():
    sites = [values for values in region("us_rivers") if len(values) >= 55]
    stated, met = np.array([row for row in in_processes(river_trial, sites) if row]).T
    bins = np.digitize(stated, [0.25, 0.5, 0.75])
    groups = {f"{25 * i} to {25 * i + 25}": bins == i for i in np.unique(bins)} | {"all": bins >= 0}
    rows = [
        (name, g.sum(), f"{100 * stated[g].mean():.0f}", f"{100 * met[g].mean():.0f}")
        for name, g in groups.items()
    ]
    table("Long enough by the last year, %", ("Chance", "Rivers", "Stated", "Were"), rows)


def needed():
    shapes = (-0.3, -0.1, 0.1, 0.3)
    cases = [(shape, n, seed) for shape in shapes for n in (20, 30, 50) for seed in range(40)]
    found = np.array([row for row in in_processes(needed_trial, cases) if row])
    groups = {shape: found[found[:, 0] == shape] for shape in shapes} | {"all": found}
    rows = [(k, len(g), *(f"{100 * x:.0f}" for x in g.mean(axis=0)[1:])) for k, g in groups.items()]
    header = (
        "Shape",
        "Forecasts",
        "Stated",
        "At the needed length",
        "At the low end",
        "At the even chance",
        "At the high end",
    )
    table("Long enough, %", header, rows)


if __name__ == "__main__":
    {"gain": gain, "rivers": rivers, "needed": needed, "needed-rivers": needed_on_rivers}[
        sys.argv[1]
    ](*sys.argv[2:])

"""Do the forecasts come true? Forecast from the first part of a record, then reveal the rest.

Run it with `ways`, `gain`, `needed` or `real`.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
from common import gev_sample, record, table

import evreport
from evreport.length.gain import SHAPE_PRIOR_SD, future_errors
from evreport.length.plausible import plausible_parameters
from evreport.length.pool import Pool
from evreport.models.fit import model_of

SHAPES, LENGTHS = (-0.3, -0.1, 0.0, 0.1, 0.2, 0.3), (20, 30, 50, 100)
REAL = ("potomac", "fort_collins_annual", "fremantle", "oxford", "dover", "harricana", "port_pirie")


def se(values):
    return evreport.fit_gev(values).return_level(100, interval="delta").se


def as_fitted(fit, count, rng):
    return np.tile(model_of(fit).parameters, (count, 1))


def bootstrapped(fit, count, rng):
    model = model_of(fit)
    samples = model.simulate(model.parameters, (count, fit.n), rng)
    parameters = model.refit(samples, np.array([fit.n]))[0][:, 0]
    return parameters[np.isfinite(parameters[:, 0])]


def from_likelihood(fit, count, rng, prior_sd=SHAPE_PRIOR_SD):
    return plausible_parameters(fit, count, prior_sd, rng)


WAYS = {
    "The fitted parameters": as_fitted,
    "A parametric bootstrap": bootstrapped,
    "The likelihood, shape prior of SD 0.25": partial(from_likelihood, prior_sd=0.25),
    "The likelihood, shape prior of SD 0.5": from_likelihood,
}


def gain_trial(values, n, extras, seed, draw=from_likelihood):
    """For each extra length: did the band hold, what was the chance of a quarter off, was it met?

    These are gain_curve's own steps, at only the lengths that are needed here.
    """
    fit = evreport.fit_gev(values[:n])
    model, target = model_of(fit), 0.75 * se(values[:n])
    truths = draw(fit, 400, np.random.default_rng(seed))
    errors = future_errors(model, model.level(100), truths, n + np.array(extras), seed)
    lower, upper = np.nanquantile(errors, [0.1, 0.9], axis=0)
    realised = np.array([se(values[: n + extra]) for extra in extras])
    held = (lower <= realised) & (realised <= upper)
    return np.array([held, (errors <= target).mean(axis=0), realised <= target]).T


def gain_cell(cell, trials=1000, draw=from_likelihood):
    shape, n = cell
    rng, rows = np.random.default_rng([n, SHAPES.index(shape)]), []
    for seed, values in enumerate(gev_sample(shape, (trials, n + 100), rng)):
        with suppress(evreport.FitError):
            rows.append(gain_trial(values, n, (30, 100), seed, draw))
    return np.vstack(rows)


def ways(pool):
    cells = [(shape, n) for shape in (-0.1, 0.0, 0.1, 0.2) for n in (30, 50)]
    rows = []
    for name, draw in WAYS.items():
        means = [100 * each.mean(axis=0) for each in pool.map(partial(gain_cell, draw=draw), cells)]
        held, stated, met = np.transpose(means)
        rows.append((name, f"{held.min():.0f}–{held.max():.0f}", f"{abs(stated - met).max():.0f}"))
    table(
        "Shapes -0.1 to 0.2, n = 30 and 50",
        ("Parameters from", "Band held, %", "Worst error of the chance, points"),
        rows,
    )


def gain(pool):
    cells = [(shape, n) for shape in SHAPES for n in LENGTHS]
    found = dict(zip(cells, pool.map(gain_cell, cells), strict=True))

    def text(rows):
        held, stated, met = 100 * rows.mean(axis=0)
        return f"{held:.0f} ({stated:.0f} / {met:.0f})"

    rows = [(shape, *(text(found[shape, n]) for n in LENGTHS)) for shape in SHAPES]
    table("Band held, % (stated chance / met)", ("Shape", *(f"n = {n}" for n in LENGTHS)), rows)
    usual = np.vstack([found[cell] for cell in cells if -0.1 <= cell[0] <= 0.2 and cell[1] >= 30])
    groups = [usual[np.minimum(usual[:, 1] * 5, 4).astype(int) == fifth] for fifth in range(5)]
    rows = [(len(g), *(f"{100 * x:.0f}" for x in g.mean(axis=0)[1:])) for g in groups if len(g)]
    table("Shapes -0.1 to 0.2, n from 30", ("Forecasts", "Stated, %", "Met, %"), rows)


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
            ends = (length.needed, outlook.earliest, outlook.latest)
            return shape, outlook.chance, *(is_long_enough(values, end or 500) for end in ends)
    return None


def needed(pool):
    shapes = (-0.3, -0.1, 0.1, 0.3)
    cases = [(shape, n, seed) for shape in shapes for n in (20, 30, 50) for seed in range(40)]
    found = np.array([row for row in pool.map(needed_trial, cases) if row])
    groups = {shape: found[found[:, 0] == shape] for shape in shapes} | {"all": found}
    rows = [(k, len(g), *(f"{100 * x:.0f}" for x in g.mean(axis=0)[1:])) for k, g in groups.items()]
    header = (
        "Shape",
        "Forecasts",
        "Stated",
        "At the needed length",
        "At the low end",
        "At the high end",
    )
    table("Long enough, %", header, rows)


def real_row(case):
    name, n = case
    values = record(name).values
    held = gain_trial(values, n, (len(values) - n,), seed=1)[0, 0]
    length = evreport.assess_length(values[:n])
    outlook = length.outlook
    forecast = (
        f"{length.needed or '>500'} ({outlook.earliest or '>500'}–{outlook.latest or '>500'})"
    )
    steps = [*range(max(n + 1, 35), len(values), 5), len(values)]
    first = next((step for step in steps if is_long_enough(values, step)), f">{len(values)}")
    return name, f"{n} of {len(values)}", "yes" if held else "no", forecast, first


def real(pool):
    header = ("Record", "Cut to", "Band held", "Needed (range)", "First long enough, within 5")
    table(
        "Real records", header, pool.map(real_row, [(name, n) for name in REAL for n in (25, 40)])
    )


if __name__ == "__main__":
    os.environ["NUMBA_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as processes:
        {"ways": ways, "gain": gain, "needed": needed, "real": real}[sys.argv[1]](processes)

"""Fit 25 years of each real gauge, and judge the 100-year level on its other years.

Run it with `held-out`, for the half of the rivers that chose nothing, or with `tuning`.
"""

import sys

import numpy as np
from common import in_processes, region, table

import evreport
from evreport.length.resampling import Pool
from evreport.models.fit import level_of, model_of

KEPT, FEWEST_LATER = 25, 10
NAMES = ("Maximum likelihood", "L-moments", "The leading level", "The predictive level")


def is_too_short(fit):
    """The verdict's own rule, without the forecasts that `assess_length` adds."""
    if (tested := evreport.gauged_fit(fit)) is None:
        return True
    model = model_of(tested)
    return Pool(model, [model.level(100)], seed=1).fails(KEPT).mean() > 0.5


def trial(values):
    """For each level: the summed loss, the years above it, whether it is absurd, and the years."""
    kept, later = values[:KEPT], values[KEPT:]
    try:
        fit = evreport.fit_model(kept, stand_in=True)
        posterior = evreport.fit_model(kept, method="bayes")
        lmoments = evreport.fit_model(kept, method="lmoments")
    except evreport.InputError:
        return None
    leader = posterior if fit.is_stand_in or is_too_short(fit) else fit
    levels = [level_of(each, 100) for each in (fit, lmoments, leader)]
    levels = np.array([*levels, posterior.predictive_level(100)])
    # A dry year has no logarithm, and its loss differs between levels as any other low year's does.
    ratios = np.log(np.maximum(later, values[values > 0].min())[:, None] / levels)
    loss = (ratios * (0.99 - (ratios < 0))).sum(axis=0)
    return loss, (ratios > 0).sum(axis=0), levels > 3 * values.max(), np.full(4, len(later))


def rows(name, sites, shuffles):
    sites = [values for values in sites if len(values) >= KEPT + FEWEST_LATER]
    rng = np.random.default_rng(2026)
    shuffled = [rng.permutation(values) for values in sites for _ in range(shuffles)]
    for order, cases in ("shuffled", shuffled), ("real", sites):
        found = in_processes(trial, cases)
        made = [each for each in found if each is not None]
        loss, above, absurd, years = np.sum(made, axis=0)
        print(
            f"{name}, {order}: {len(sites)} sites, {len(made)} of {len(found)} fits",
            file=sys.stderr,
        )
        cells = zip(loss / loss[1], 100 * above / years, 100 * absurd / len(made), strict=True)
        yield name, order, *(f"{a:.3f}, {b:.2f}, {c:.2f}" for a, b, c in cells)


if __name__ == "__main__":
    half = sys.argv[1]
    found = [*rows(f"US rivers, {half}", region("us_rivers", half), 8)]
    if half == "held-out":
        found += rows("Rain", region("rain_connecticut"), 30)
        found += rows("Tide gauges", region("tide_gauges"), 30)
    table(
        "Loss against L-moments', years above (%), absurd (%)", ("Gauges", "Order", *NAMES), found
    )

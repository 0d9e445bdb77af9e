"""Does single precision change any answer? With `shortcuts`, do those of a forecast?"""

import sys
from functools import partial
from unittest.mock import patch

import numpy as np
from common import in_processes, record, region, table
from length_test import NAMES

import evreport
from evreport.length.resampling import Pool
from evreport.models.fit import model_of
from evreport.models.kernel import growing, resamples


def answers(length):
    outlook = length.outlook and (length.outlook.earliest, length.outlook.latest, length.even_extra)
    return length.verdict, length.minimum, length.minimum_range, length.needed, outlook


def gain_gap(name):
    single, fit = evreport.gain_curve(record(name)), growing.fit_growing
    with patch.object(growing, "fit_growing", lambda *arguments: fit(*arguments[:5])):
        double = evreport.gain_curve(record(name))
    curves = ("se", "lower", "middle", "upper")
    return max(np.abs(getattr(single, x) / getattr(double, x) - 1).max() for x in curves)


def row(name):
    same, gaps = 0, []
    for seed in range(1, 6):
        single = evreport.assess_length(record(name), rng=seed)
        with patch.object(
            resamples, "fit_resamples", partial(resamples.fit_resamples, dtype=np.float64)
        ):
            double = evreport.assess_length(record(name), rng=seed)
        same += answers(single) == answers(double)
        _, ours, theirs = np.intersect1d(single.lengths, double.lengths, return_indices=True)
        gaps.append(np.abs(single.mean_p[ours] - double.mean_p[theirs]).max())
    return name, same, f"{max(gaps):.1e}", f"{gain_gap(name):.1e}"


def mean_p_values(values):
    """[length, way, seed], at the first length of a forecast and at three times the record's."""
    model = model_of(evreport.fit_gev(values))

    def means(seed, is_exact):
        pool = Pool(model, [model.judged_level(100)], seed)
        pool.forecasting = model if is_exact else pool.forecasting
        return [pool.mean_p(length, 0, pool.all_blocks) for length in (pool.n + 1, 3 * pool.n)]

    found = [[means(seed, is_exact) for seed in range(21, 41)] for is_exact in (True, False)]
    return np.moveaxis(found, -1, 0)


def shortcuts():
    found = np.array(in_processes(mean_p_values, region("us_rivers")[7::20]))

    def summary(name, means):
        changes = means[:, 1] - means[:, 0]
        noise = changes.var(axis=1, ddof=1).mean() / changes.shape[1]
        by_river = max(changes.mean(axis=1).var(ddof=1) - noise, 0) ** 0.5
        scatter = means.var(axis=2, ddof=1).mean(axis=0) ** 0.5
        return name, *(f"{x:.4f}" for x in (changes.mean(), by_river, *scatter))

    header = ("Length", "Mean change", "Its spread over rivers", "Scatter without", "With")
    rows = map(summary, ("n + 1", "3 n"), found.swapaxes(0, 1))
    table(f"The mean p-value of {len(found)} rivers, with the shortcuts", header, rows)


def precision():
    header = ("Record", "Seeds of 5 with the same answers", "Largest change in a mean p-value")
    header += ("Largest relative change in a gain curve",)
    table("Single precision against double", header, map(row, NAMES))


if __name__ == "__main__":
    (shortcuts if sys.argv[1:] == ["shortcuts"] else precision)()

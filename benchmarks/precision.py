"""Does fitting in single precision change any answer? Both get the same random numbers."""

from functools import partial
from unittest.mock import patch

import numpy as np
from common import record, table
from length_test import NAMES

import evreport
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


if __name__ == "__main__":
    header = ("Record", "Seeds of 5 with the same answers", "Largest change in a mean p-value")
    header += ("Largest relative change in a gain curve",)
    table("Single precision against double", header, map(row, NAMES))

"""Does fitting resamples in single precision change any answer? Both get the same resamples."""

from functools import partial
from unittest.mock import patch

import numpy as np
from common import record, table
from length_test import NAMES

import evreport
from evreport.models.kernel import resamples


def answers(length):
    outlook = length.outlook and (length.outlook.earliest, length.outlook.latest, length.even_extra)
    return length.verdict, length.minimum, length.minimum_range, length.needed, outlook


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
    return name, same, f"{max(gaps):.1e}"


if __name__ == "__main__":
    header = ("Record", "Seeds of 5 with the same answers", "Largest change in a mean p-value")
    table("Single precision against double", header, map(row, NAMES))

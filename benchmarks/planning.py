"""The typical minimum length by shape and return period, for a gauge that has no data yet."""

import numpy as np
from common import table
from scipy import stats

import evreport

PERIODS = (10, 50, 100, 200, 1000)
SIZE = 400


def row(shape):
    # Evenly spaced quantiles make an ideal record, free of the luck of any one sample.
    ideal = stats.genextreme.ppf((np.arange(SIZE) + 0.5) / SIZE, -shape)
    length = evreport.assess_length(
        np.random.default_rng(1).permutation(ideal), return_period=PERIODS
    )
    needs = (length, *length.others)
    return shape, *(
        f"{need.minimum} ({need.minimum_range[1] + length.margin})"
        if need.verdict == "long_enough"
        else f"(over {SIZE})"
        for need in needs
    )


if __name__ == "__main__":
    header = ("Shape", *(f"{period} years" for period in PERIODS))
    table(
        "Minimum length (long enough from)", header, map(row, (-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3))
    )

"""How often the bootstrap and peaks intervals miss the 100-year level."""

from contextlib import suppress

import numpy as np
from common import gev_sample, table
from scipy import stats

import evreport
from evreport.models.peaks import Peaks

TRIALS = 500


def misses(fit_one, truth):
    found = []
    for _ in range(TRIALS):
        with suppress(evreport.FitError):
            level = fit_one().return_level(100)
            found.append((level.lower > truth, level.upper < truth))
    return " / ".join(f"{share:.1f}" for share in 100 * np.mean(found, axis=0))


def row(shape):
    rng = np.random.default_rng(round(10 * shape) + 10)

    def annual(method):
        truth = stats.genextreme.isf(0.01, -shape, 100, 13)
        return misses(lambda: evreport.fit_model(gev_sample(shape, 40, rng), method=method), truth)

    def peaks():
        values = stats.genpareto.rvs(shape, size=rng.poisson(48), random_state=rng)
        return evreport.fit_model(Peaks(0.0, 0, 12.0, values, np.empty(0), None, ()))

    truth = stats.genpareto.isf(-np.log(0.99) / 4, shape)
    return shape, annual("lmoments"), annual("prior"), misses(peaks, truth)


if __name__ == "__main__":
    header = ("Shape", "L-moments, n = 40", "Prior, n = 40", "Peaks, 4 a year for 12 years")
    table("Misses (%), lower / upper limit", header, map(row, (-0.1, 0.1)))

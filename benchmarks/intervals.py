"""How often each limit of a 95% interval misses the 100-year level. It should be 2.5%."""

import sys

import numpy as np
from common import gev_sample, in_processes, table
from scipy import stats

import evreport
from evreport.models.peaks import Peaks

# "real" draws each sample's shape from a normal distribution like that of long records.
SHAPES, REAL = (-0.1, 0.1, 0.3, "real"), (0.1, 0.2)
KINDS = ("lmoments", "prior", "bayes", "peaks mle", "peaks bayes")


def trial(case):
    kind, shape, seed = case
    rng = np.random.default_rng([seed, SHAPES.index(shape), KINDS.index(kind)])
    shape = rng.normal(*REAL) if shape == "real" else shape
    if kind.startswith("peaks"):  # four a year for 12 years
        values = stats.genpareto.rvs(shape, size=rng.poisson(48), random_state=rng)
        data = Peaks(0.0, 0, 12.0, values, np.empty(0), None, ())
        truth = stats.genpareto.isf(-np.log(0.99) / 4, shape)
    else:
        data, truth = gev_sample(shape, 40, rng), stats.genextreme.isf(0.01, -shape, 100, 13)
    try:
        level = evreport.fit_model(data, method=kind.split()[-1]).return_level(100)
    except evreport.FitError:
        return np.nan, np.nan
    return level.lower > truth, level.upper < truth


def cell(kind, shape, trials):
    found = in_processes(trial, [(kind, shape, seed) for seed in range(trials)])
    return " / ".join(f"{share:.1f}" for share in 100 * np.nanmean(found, axis=0))


if __name__ == "__main__":
    kinds = sys.argv[1:] or KINDS
    rows = (
        (kind, *(cell(kind, s, 1500 if s == "real" else 600) for s in SHAPES)) for kind in kinds
    )
    table("Misses (%), lower / upper limit", ("Method", *map(str, SHAPES)), rows)

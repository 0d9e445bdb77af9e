"""How often each limit of a 95% interval misses the 100-year level. It should be 2.5%."""

import sys

import numpy as np
from common import gev_sample, in_processes, table
from scipy import stats

import evreport
from evreport.models.peaks import Peaks
from evreport.models.trend import warming
from evreport.records.kinds import KINDS

# "real" draws each sample's shape from a normal distribution like that of long records.
SHAPES, REAL = (-0.1, 0.1, 0.3, "real"), (0.1, 0.2)
METHODS = ("lmoments", "prior", "bayes", "peaks mle", "peaks bayes")


def trial(case):
    kind, shape, seed = case
    rng = np.random.default_rng([seed, SHAPES.index(shape), METHODS.index(kind)])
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


def combined_trial(case):
    """Whether the truth is below the interval, and above it. Its shape comes from the prior."""
    kind, has_evidence, has_trend, seed = case
    rng, years = np.random.default_rng([23, seed]), np.arange(1991, 2021)
    shape, scale = rng.normal(*KINDS[kind].shape_prior), 35 if KINDS[kind].has_zero else 3
    rate = has_trend * rng.normal(*KINDS["flow"].change.rate)
    growth = np.exp(rate * (warming(years) - warming(2024)))
    record = evreport.Record(growth * gev_sample(shape, 30, rng, scale=scale), years, kind=kind)
    evidence = {}
    if has_evidence:
        top, old = record.values.max(), growth[0] * gev_sample(shape, 60, rng, scale=scale)
        floods = [(1931 + i, 1931 + i, x, x) for i, x in enumerate(old) if x > top]
        evidence["history"] = [(1931, 1990, None, top), *floods]
        centre, size = rng.normal(shape, 0.07), scale * rng.lognormal(0, 0.12)
        evidence["neighbours"] = [
            gev_sample(rng.normal(centre, 0.07), 50, rng, scale=size * rng.lognormal(0, 0.12)).clip(
                0
            )
            for _ in range(14)
        ]
    design = evreport.estimate(record, trend=None if has_trend else False, **evidence)
    true = stats.genextreme.ppf(0.99, -shape, 100, scale)
    return true < design.lower, true > design.upper


def combined():
    def row(*case):
        misses = np.mean(in_processes(combined_trial, [(*case, x) for x in range(800)]), axis=0)
        return *case, "{:.1f} / {:.1f}".format(*100 * misses)

    cases = [(kind, False, False) for kind in ("flow", "rain", "temperature")]
    rows = (row(*each) for each in (*cases, ("flow", True, False), ("flow", True, True)))
    table("Truth below / above, %", ("Kind", "History and neighbours", "Trend", "Misses"), rows)


def short_trial(case):
    """The same for few years, of annual values or of three peaks a year, with no change."""
    kind, years, of_peaks, seed = case
    rng = np.random.default_rng([38, years, seed])
    shape = rng.normal(*KINDS[kind].shape_prior or REAL)
    scale = {"flow": 35, "rain": 25, "wind": 10}.get(kind, 3)
    if of_peaks:
        excesses = stats.genpareto.rvs(shape, 0, scale, rng.poisson(3 * years), random_state=rng)
        data = Peaks(100.0, 0, float(years), 100 + excesses, np.empty(0), None, (), kind=kind)
        true = stats.genpareto.isf(-np.log(0.99) / 3, shape, 100, scale)
    else:
        data = evreport.Record(gev_sample(shape, years, rng, scale=scale).clip(0), kind=kind)
        true = stats.genextreme.ppf(0.99, -shape, 100, scale)
    level = evreport.fit_model(data, method="combined").return_level(100)
    return true < level.lower, true > level.upper


def short():
    def cell(*case):
        misses = np.mean(in_processes(short_trial, [(*case, x) for x in range(500)]), axis=0)
        return "{:.1f} / {:.1f}".format(*100 * misses)

    kinds = ("flow", "wind", "temperature", "sea-level")
    rows = ((name, *(cell(x, 10, name == "Peaks") for x in kinds)) for name in ("Maxima", "Peaks"))
    table("Ten years: truth below / above, %", ("Data", *kinds), rows)


if __name__ == "__main__" and sys.argv[1:] == ["short"]:
    short()
elif __name__ == "__main__" and sys.argv[1:] == ["combined"]:
    combined()
elif __name__ == "__main__":
    kinds = sys.argv[1:] or METHODS
    rows = (
        (kind, *(cell(kind, s, 1500 if s == "real" else 600) for s in SHAPES)) for kind in kinds
    )
    table("Misses (%), lower / upper limit", ("Method", *map(str, SHAPES)), rows)

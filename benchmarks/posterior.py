"""The times of the combined estimate, and of the posterior beside pyextremes' Emcee."""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from common import gev_sample, seconds, table

import evreport
from evreport.models.fit import posterior_of

VALUES = gev_sample(0.1, 100, np.random.default_rng(1))
BURN_IN = 100


def ours(distribution):
    def fit():
        made = evreport.fit_model(VALUES, distribution=distribution, method="bayes")
        made.return_level(100), made.predictive_level(100)
        return made

    return posterior_of(fit()).effective_size, seconds(fit, 9)


def theirs():
    """At its defaults. The effective size is the mean of the three parameters'."""
    import emcee
    from pyextremes.models import Emcee

    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        chain = Emcee(pd.Series(VALUES), "genextreme").trace[:, BURN_IN:].swapaxes(0, 1)
    taken = time.perf_counter() - start
    return np.mean(chain[..., 0].size / emcee.autocorr.integrated_time(chain, tol=0)), taken


def combined():
    """The whole design level, from choosing the neighbours to its equivalent years."""
    rng = np.random.default_rng(2)
    record, *sites = (
        evreport.Record(gev_sample(0.1, n, rng, scale=30), np.arange(2021 - n, 2021), kind="flow")
        for n in (100, *[60] * 14)
    )
    top = record.values.max()
    history = [(1800, 1920, None, top), (1850, 1850, 1.2 * top, 1.2 * top)]

    def row(name, **evidence):
        return name, f"{seconds(lambda: evreport.estimate(record, **evidence), 9):.2f}"

    both = {"history": history, "neighbours": sites}
    rows = (
        row("The gauge"),
        row("History, 14 neighbours", **both),
    )
    table("The combined estimate of 100 values", ("Evidence", "Seconds"), rows)


if __name__ == "__main__" and sys.argv[1:] == ["combined"]:
    combined()
elif __name__ == "__main__":
    found = {"pyextremes, Emcee": theirs()} | {name: ours(name) for name in ("gev", "glo", "lp3")}
    rival = np.divide(*found["pyextremes, Emcee"])
    rows = [(k, f"{t:.3f}", f"{n:,.0f}", f"{n / t / rival:,.0f}") for k, (n, t) in found.items()]
    table("100 values", ("", "Seconds", "Effective draws", "Times Emcee's rate"), rows)

"""The time of the posterior beside pyextremes' Emcee."""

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


if __name__ == "__main__":
    found = {"pyextremes, Emcee": theirs()} | {name: ours(name) for name in ("gev", "glo", "lp3")}
    rival = np.divide(*found["pyextremes, Emcee"])
    rows = [(k, f"{t:.3f}", f"{n:,.0f}", f"{n / t / rival:,.0f}") for k, (n, t) in found.items()]
    table("100 values", ("", "Seconds", "Effective draws", "Times Emcee's rate"), rows)

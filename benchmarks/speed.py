"""Fits a second beside R's evd, and the time and memory of a report. Run it on an idle machine."""

import subprocess
import tempfile

import numpy as np
from common import PUBLIC, command, gev_sample, seconds, table

from evreport.models.kernel.batches import fit_resamples

LENGTHS = range(25, 201, 5)
VALUES = gev_sample(-0.11, 200, np.random.default_rng(1), loc=0, scale=1)


def kernel_seconds():
    seeds = np.arange(200, dtype=np.uint64)

    def fits():
        samples = (np.tile(VALUES[:length], (200, 1)) for length in LENGTHS)
        return sum(fit_resamples(sample, seeds, (0.0, 1.0, -0.11), 50).fits for sample in samples)

    return seconds(fits) / fits()


def evd_seconds():
    script = f"""
        library(evd); set.seed(1); x <- c({",".join(f"{value:.8f}" for value in VALUES)})
        lengths <- rep(seq(25, 200, 5), 30)
        fit <- function(j) try(fgev(sample(x[1:j], replace = TRUE), std.err = FALSE), TRUE)
        cat(system.time(for (j in lengths) fit(j))[["elapsed"]] / length(lengths))
    """
    done = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, check=True
    )
    return float(done.stdout)


if __name__ == "__main__":
    ours, theirs = kernel_seconds(), evd_seconds()
    row = (f"{ours * 1e6:.2f}", f"{theirs * 1e6:.0f}", f"{theirs / ours:.0f}")
    table("Microseconds a fit on one core", ("evreport", "evd::fgev", "Ratio"), [row])
    with tempfile.TemporaryDirectory() as folder:
        report = ("-m", "evreport", "report", PUBLIC / "harricana.csv", "-o", folder)
        runs = sorted(command(*report) for _ in range(3))
    table("The Harricana report", ("Seconds", "MB"), [[f"{x:.1f}" for x in runs[1]]])

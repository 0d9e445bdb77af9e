"""Every speed figure, side by side in one run. Use an idle machine with R's evd and pyextremes."""

import os
import subprocess
import sys
import tempfile
import warnings

import numpy as np
from common import PUBLIC, command, elapsed, gev_sample, record, seconds, table

import evreport
from evreport.length.resampling import Pool
from evreport.models.estimators import estimator_for
from evreport.models.fit import model_of

LENGTHS = range(25, 201, 5)
RNG = np.random.default_rng(1)
VALUES = gev_sample(-0.11, 200, RNG, loc=0, scale=1)
EXCESSES = np.expm1(0.1 * RNG.exponential(size=200)) / 0.1
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi2"}


def length_test(threads):
    """Seconds a fit, with the resampling, the Shapiro-Wilk tests and the runs included."""
    os.environ["NUMBA_NUM_THREADS"] = str(threads)
    model = model_of(evreport.fit_gev(VALUES))

    def fits():
        pool = Pool(model, [model.level(100)], seed=1)
        pool.test(LENGTHS)
        return pool.fits

    count = fits()
    taken = seconds(fits, 1)
    del os.environ["NUMBA_NUM_THREADS"]
    return taken / count


def kernel(values, start, distribution="gev"):
    from evreport.models.kernel.resamples import fit_resamples

    seeds, objective = np.arange(200, dtype=np.uint64), estimator_for(distribution, "mle").objective

    def fits():
        samples = (np.tile(values[:length], (200, 1)) for length in LENGTHS)
        return sum(fit_resamples(sample, seeds, start, 50, objective).fits for sample in samples)

    count = fits()
    return seconds(fits, 1) / count


def in_r(values, call):
    script = f"""
        library(evd); set.seed(1); x <- c({",".join(f"{value:.8f}" for value in values)})
        lengths <- rep(seq(25, 200, 5), 25)
        fit <- function(j) {{ y <- sample(x[1:j], replace = TRUE); try({call}, TRUE) }}
        cat(system.time(for (j in lengths) fit(j))[["elapsed"]] / length(lengths))
    """
    done = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, check=True
    )
    return float(done.stdout)


def in_python(fit):
    samples = [RNG.choice(VALUES[:length], length) for length in LENGTHS]
    with warnings.catch_warnings(action="ignore"):
        return seconds(lambda: [fit(sample) for sample in samples], 1) / len(samples)


def fit_rows():
    import pandas as pd
    from pyextremes.models import Distribution
    from scipy import stats

    child = [sys.executable, __file__, "--one-thread"]
    block = RNG.random((200, int(np.mean(LENGTHS)))) + 1
    timers = {
        "The length test, one thread": lambda: length_test(1),
        "The length test, two threads": lambda: length_test(2),
        "The length test, one thread, AVX2": lambda: float(
            subprocess.run(child, env=os.environ | AVX2, capture_output=True, check=True).stdout
        ),
        "The GEV kernel alone": lambda: kernel(VALUES, (0.0, 1.0, -0.11)),
        "The generalized logistic kernel alone": lambda: kernel(VALUES, (0.4, 0.65, 0.1), "glo"),
        "Three NumPy log and exp passes": lambda: (
            3 * seconds(lambda: np.exp(np.log(block)), 99) / 200
        ),
        "evd::fgev": lambda: in_r(VALUES, "fgev(y, std.err = FALSE)"),
        "scipy.stats.genextreme.fit": lambda: in_python(stats.genextreme.fit),
        "pyextremes": lambda: in_python(lambda x: Distribution(pd.Series(x), "genextreme")),
        "The Pareto kernel alone": lambda: kernel(EXCESSES, (0.0, 1.0, 0.1), "gpd"),
        "evd::fpot": lambda: in_r(EXCESSES, "fpot(y, 0, std.err = FALSE)"),
    }
    # A shared machine's speed drifts, so all take turns, and each round has ratios of its own.
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(9)]
    for name in timers:
        rival = "evd::fpot" if "Pareto" in name or "fpot" in name else "evd::fgev"
        times, ratios = np.array([(1e6 * r[name], r[rival] / r[name]) for r in rounds]).T
        yield (
            name,
            f"{np.median(times):,.2f}",
            *(f"{x:,.4g}" for x in np.quantile(ratios, [0.5, 0, 1])),
        )
    gains = [r["The length test, one thread"] / r["The length test, two threads"] for r in rounds]
    yield "Two threads, times one", "", *(f"{x:.2f}" for x in np.quantile(gains, [0.5, 0, 1]))


def command_rows(folder):
    def median(*arguments, repeats=3):
        runs = sorted(command("-m", "evreport", *arguments) for _ in range(repeats))
        return f"{runs[repeats // 2][0]:.1f}", f"{runs[repeats // 2][1]:.0f}"

    harricana = PUBLIC / "harricana.csv"
    yield "--help", *median("--help")
    yield "read, Harricana", *median("read", harricana)
    yield "check, Harricana", *median("check", harricana)
    yield "report, Harricana", *median("report", harricana, "-o", folder)


PYEXTREMES = """
import sys, pandas, pyextremes
levels = pandas.read_csv(sys.argv[1], index_col=0, parse_dates=True).iloc[:, 0].dropna()
model = pyextremes.EVA(levels)
model.get_extremes("BM")
model.fit_model()
model.get_summary([2, 10, 50, 100, 500], alpha=0.95, n_samples=1000)
model.plot_diagnostic(alpha=0.95)[0].savefig(sys.argv[2])
"""


def whole_job_rows(folder):
    """From a century of daily rain to levels with their intervals, and a figure of the fit."""
    daily = PUBLIC / "fort_collins_daily.csv"
    jobs = {
        "evreport": ("-m", "evreport", "report", daily, "-o", folder),
        "pyextremes": ("-c", PYEXTREMES, daily, f"{folder}/fit.png"),
    }
    rounds = np.array([[elapsed(*job) for job in jobs.values()] for _ in range(3)])
    fits = evreport.load_results(f"{folder}/results.json").length.n_fits
    return zip(jobs, np.median(rounds, axis=0).round(1), (f"{fits:,}", "1,000"), strict=True)


def library_rows():
    for n in (100, 1000):
        values = gev_sample(-0.11, n, np.random.default_rng(n))
        taken = seconds(lambda v=values: (evreport.assess_length(v), evreport.gain_curve(v)), 1)
        yield f"Length test and gain curve, {n:,} values", f"{taken:.1f}", ""
    harricana = record("harricana")
    taken = seconds(
        lambda: (evreport.screen_record(harricana), evreport.compare_fits(harricana, first=41))
    )
    yield "Screening and all intervals, Harricana", f"{taken:.1f}", ""


if __name__ == "__main__":
    if "--one-thread" in sys.argv:
        print(length_test(1))
    else:
        table(
            "Resamples of length 25 to 200",
            ("", "µs a fit", "Times evd's rate", "Lowest", "Highest"),
            fit_rows(),
        )
        with tempfile.TemporaryDirectory() as scratch:
            table(
                "Whole runs", ("", "Seconds", "Peak MB"), [*command_rows(scratch), *library_rows()]
            )
            table("One whole job", ("", "Seconds", "Resamples"), whole_job_rows(scratch))

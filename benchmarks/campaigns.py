"""Check short campaigns and record extension. Name any of: gusts move3 speed."""

import itertools
import math
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from common import PUBLIC, command, in_processes, table
from scipy import signal, stats

import evreport
from evreport.campaign.overlap import overlap_of
from evreport.campaign.transfer import Transfer
from evreport.models.fit import widening_of

GUSTS = PUBLIC.parent / "metocean/dutch_daily_gusts.csv.gz"
SEED = 2028


@cache
def daily():
    return pd.read_csv(GUSTS, parse_dates=["date"]).pivot_table("gust_ms", "date", "site")


@cache
def whole(station):
    record = evreport.read_record(daily()[station].dropna(), kind="wind", unit="m/s")
    return record, evreport.estimate(record, return_period=50, trend=False)


def gust_trial(case):
    """As `estimate` does it, but with each reference fitted only once."""
    site, other, first, months = case
    start = pd.Timestamp(first)
    part = daily()[site][start : start + pd.DateOffset(months=months)].dropna()
    record = evreport.read_record(part, kind="wind", unit="m/s", campaign=True)
    (reference, design), truth = whole(other), whole(site)[1].estimate
    try:
        overlap = overlap_of(record, reference, 3 * 86400)
    except evreport.RecordError:
        return [np.nan] * 5
    level = Transfer(record, reference, design, overlap, "m/s").return_level(50, 0.95)
    holds, stated = level.lower <= truth <= level.upper, level.se / level.estimate
    return level.estimate / truth - 1, holds, stated, overlap.correlation, bool(overlap.caveats)


def gusts():
    likeness = daily().corr() - np.eye(daily().shape[1])
    pairs = {
        "The best": list(likeness.idxmax().items()),
        "The worst": list(likeness.replace(0, 1).idxmin().items()),
        "Any": list(itertools.permutations(daily().columns, 2)),
    }
    rows = []
    for (name, chosen), months in itertools.product(pairs.items(), (6, 12, 24, 60)):
        starts = pd.date_range(
            "1992-01", pd.Timestamp("2026") - pd.DateOffset(months=months), freq=f"{months}MS"
        )
        cases = [(*pair, first, months) for pair in chosen for first in starts]
        found = np.array(in_processes(gust_trial, cases), dtype=float)
        bias, held, stated, correlation, warned = np.nanmean(found, axis=0)
        shares = np.nanmean(found[:, 0] ** 2) ** 0.5, bias, held, stated, warned
        made = np.isfinite(found[:, 0]).sum()
        rows.append(
            [
                name,
                months,
                f"{made} of {len(cases)}",
                f"{correlation:.2f}",
                *(f"{100 * x:.1f}" for x in shares),
            ]
        )
    header = ["Reference", "Months", "Campaigns", "ρ", "RMS error", "Bias", "Interval held"]
    table(
        "The 50-year gust, in percent", [*header, "Stated error", "Warned of drift or clock"], rows
    )


def move3_trial(case):
    method, correlation, seed = case
    rng = np.random.default_rng([SEED, seed])
    skews = rng.normal(0, 0.4, 2)
    scores = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 70)
    own, other = (10 ** stats.pearson3(skews, 3, 0.25).ppf(stats.norm.cdf(scores))).T
    years, truth = np.arange(1950, 2020), 10 ** stats.pearson3(skews[0], 3, 0.25).ppf(0.99)
    site = evreport.Record(own[-20:], years[-20:], kind="flow")
    try:
        design = evreport.estimate(
            site, reference=evreport.Record(other, years), method=method, trend=False
        )
    except evreport.RecordError:
        return [np.nan] * 4
    factor = widening_of(design.fit)
    low, high, miss = (math.log(x / design.estimate) for x in (design.lower, design.upper, truth))
    return miss < low, miss > high, factor * miss < low, factor * miss > high


def move3():
    rows = []
    for method, correlation in itertools.product(("combined", "ema"), (0.85, 0.95)):
        found = in_processes(move3_trial, [(method, correlation, i) for i in range(300)])
        missed = 100 * np.nanmean(np.array(found, dtype=float), axis=0)
        rows.append(
            [method, correlation, *("{:.1f} / {:.1f}".format(*x) for x in missed.reshape(2, 2))]
        )
    header = ["Method", "ρ", "Truth below / above, %", "Without the widening"]
    table("20 years beside 70, whose skews differ", header, rows)


def speed():
    rng, hours = np.random.default_rng(SEED), pd.date_range("1980", "2025", freq="h")[:-1]
    wind = np.hypot(*signal.lfilter([1], [1, -0.97], rng.normal(0, 1.4, (2, len(hours)))))
    tens = pd.date_range("2022", "2024", freq="10min")[:-1]
    mast = 1.1 * np.interp(tens.asi8, hours.asi8, wind) * rng.lognormal(0, 0.06, len(tens))
    with tempfile.TemporaryDirectory() as folder:
        site, reference, out = (Path(folder, name) for name in ("mast.csv", "long.csv", "out"))
        pd.Series(wind.round(2), hours, name="wind_mps").to_csv(reference, index_label="time")
        pd.Series(mast.round(2), tens, name="wind_mps").to_csv(site, index_label="time")
        works = [reference], [site, "--extend-from", reference]
        runs = [
            [command("-m", "evreport", "report", *x, "-o", out) for x in works] for _ in range(3)
        ]
    (alone, _), (both, memory) = np.median(runs, axis=0)
    row = [f"{alone:.1f}", f"{both:.1f}", f"{both / alone:.2f}", f"{memory:.0f}"]
    table("Whole reports", ["Reference alone, s", "Campaign, s", "Ratio", "Peak MB"], [row])


if __name__ == "__main__":
    parts = {"gusts": gusts, "move3": move3, "speed": speed}
    for name in sys.argv[1:] or parts:
        parts[name]()

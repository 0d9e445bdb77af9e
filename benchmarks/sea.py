"""Sea levels from short hourly records. Name any of: windows worlds largest speed."""

import resource
import sys
import time
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from common import PUBLIC, in_processes, table
from scipy import signal, special, stats

import evreport
from evreport.estimates.gain import gain_of
from evreport.records.events import ranked_in_series
from evreport.tide import joint_probability
from evreport.tide.analysis import joint_probability_of, separate
from evreport.tide.hours import as_times, first_hour, hourly
from evreport.tide.surges import Cycles, high_waters

SITES = {"vlissingen": 51.44, "fernandina": 30.67, "grand_isle": 29.26, "annapolis": 38.98}
# The surges' distribution, and by how much of itself their scale grows with one spread of tide.
WORLDS = {
    "Gumbel surges": (stats.gumbel_r, 0),
    "Light tail (normal)": (stats.norm, 0),
    "Heavy tail (Student's t, 7)": (stats.t(7), 0),
    "Surges 10% smaller on large tides": (stats.gumbel_r, -0.1),
    "Surges 10% larger on large tides": (stats.gumbel_r, 0.1),
    "A hurricane every 25 years": (stats.gumbel_r, 0),
}


@cache
def whole_record(site):
    return evreport.read_record(PUBLIC.parent / "sea" / f"{site}.csv.gz")


def window_trial(case):
    """The four methods' levels at the window's last mean sea level, and the tide's own result."""
    site, first, count = case
    record = whole_record(site)
    if count:
        years = record.year_definition.years_of(record.series.times)
        kept = (first <= years) & (years < first + count)
        record = evreport.read_record(
            pd.Series(record.series.values[kept], record.series.times[kept])
        )
    try:
        tide = evreport.analyse_tide(record, latitude=SITES[site])
    except evreport.InputError as error:
        print(f"{case}: {error}", file=sys.stderr)
        return None
    levels = {rival.name: rival.level.estimate for rival in tide.rivals}
    steady = evreport.remove_trend(record, tide.mean.base_year, rate=tide.mean.rate)
    try:
        five = evreport.fit_model(replace(steady, ranked=ranked_in_series(steady), largest=5))
        levels["largest"] = five.return_level(interval="delta").estimate
    except evreport.InputError:
        levels["largest"] = np.nan
    found = [levels.get(name, np.nan) for name in ("annual", "largest", "peaks")]
    gain = gain_of(joint_probability_of(tide), tide.period)
    return np.array([*found, tide.estimate]), replace(tide, work=None), gain


def windows():
    rows, bands = [], []
    for site in SITES:
        whole = whole_record(site).years
        cases = [(site, 0, 0)] + [
            (site, first, count)
            for count in (10, 20)
            for first in range(whole[0], whole[-1] - count + 2, 2)
            if np.isin(whole, range(first, first + count)).sum() >= 0.8 * count
        ]
        found = dict(zip(cases, in_processes(window_trial, cases), strict=True))
        full, reference, _ = found.pop(cases[0])
        for count in sorted({case[2] for case in found}):
            tried = [each for case, each in found.items() if case[2] == count]
            gaps, misses, leads = [], 0, 0
            for levels, tide, _ in filter(None, tried):
                then = full + reference.mean.rate * (tide.mean.base_year - reference.mean.base_year)
                gaps.append(np.abs(levels - then))
                misses += not tide.lower <= then[3] <= tide.upper
                leads += tide.dominates
            cells = (f"{x:.2f}" for x in np.nanquantile(gaps, 0.8, axis=0))
            rows.append((site, count, f"{len(gaps)} of {len(tried)}", *cells, misses, leads))
        for (_, first, count), each in found.items():
            if count == 10 and each and (later := found.get((site, first, 20))):
                bands.append(each[2].lower[10] <= later[1].se <= each[2].upper[10])
    names = ("Site", "Years", "Windows", "GEV", "r = 5", "Peaks", "Tide", "Missed", "Led")
    table("80% point of the departure from the whole record's level (m)", names, rows)
    print(f"The band from 10 years to 20 held in {sum(bands)} of {len(bands)}")


@cache
def vlissingen():
    return separate(hourly(whole_record("vlissingen")), 51.44, None, None, 1)[:2]


def simulated(name, high, rng):
    """Cycles with Vlissingen's tides. Storms span about two, and are worse in winter."""
    (distribution, link), size = WORLDS[name], len(high.hours)
    scores = signal.lfilter([(1 - 0.7**2) ** 0.5], [1, -0.7], rng.normal(size=size))
    grid = np.linspace(-7, 7, 1401)
    surges = np.interp(scores, grid, distribution.isf(special.ndtr(-grid)))
    spread = distribution.std()
    scale = 1 + 0.35 * np.cos(2 * np.pi * high.hours / (24 * 365.25))
    scale *= np.exp(link * (high.tides - high.tides.mean()) / high.tides.std())
    surges = 0.2 * scale * (surges - distribution.mean()) / spread
    if "hurricane" in name:
        surges += (rng.random(size) < 1 / (25 * 705)) * (1 + rng.exponential(0.6, size))
    return Cycles(high, high.tides + surges)


def truth(name):
    high, rng = vlissingen()[1].table, np.random.default_rng([170, [*WORLDS].index(name)])
    starts = np.flatnonzero(np.diff(high.years, prepend=0))
    maxima = [np.maximum.reduceat(simulated(name, high, rng).levels, starts) for _ in range(4000)]
    return float(np.quantile(maxima, 0.99))


@cache
def twenty_years():
    return high_waters(vlissingen()[0], first_hour(1975), first_hour(1995))


def world_trial(case):
    """With 100 resamples in place of 1,000. The first ten years also forecast the error at 20."""
    name, seed = case
    joint_probability.RESAMPLES = 100
    rng = np.random.default_rng([17, [*WORLDS].index(name), seed])
    cycles = simulated(name, twenty_years(), rng)
    early = cycles.high.years < 1985
    parts = Cycles(cycles.high.where(early), cycles.levels[early]), cycles
    first, whole = (
        joint_probability.JointProbability(part, vlissingen()[1].table, seed) for part in parts
    )
    try:
        levels = [each.return_level(100, 0.95) for each in (first, whole)]
        low, high = np.quantile(first.future_errors(100, np.array([0, 10]))[1][:, 1], [0.1, 0.9])
    except evreport.InputError:
        return None
    return [(x.estimate, x.lower, x.upper) for x in levels], low <= levels[1].se <= high


def worlds():
    def row(name, true):
        found = [
            each for each in in_processes(world_trial, [(name, s) for s in range(300)]) if each
        ]
        levels, cells = np.array([each[0] for each in found]), []
        for estimate, lower, upper in levels.transpose(1, 2, 0):
            misses = f"{100 * np.mean(true < lower):.1f} / {100 * np.mean(true > upper):.1f}"
            cells += [f"{np.median(estimate) - true:+.2f}", misses]
        return name, len(found), *cells, f"{100 * np.mean([each[1] for each in found]):.0f}"

    names = ("World", "Records", "Bias, 10 years", "Misses", "Bias, 20 years", "Misses", "In band")
    rows = map(row, WORLDS, in_processes(truth, [*WORLDS]))
    table("Median bias (m), and truth below / above the 95% interval (%)", names, rows)


def largest_trial(seed):
    rng = np.random.default_rng([171, seed])
    shape, arrivals = rng.normal(0.1, 0.2), rng.exponential(size=(20, 3)).cumsum(axis=1)
    ranked, true = (arrivals**-shape - 1) / shape, stats.genextreme.isf(0.01, -shape)
    record = evreport.Record(ranked[:, 0], ranked=ranked, largest=3)
    try:
        levels = [evreport.fit_model(record, method=x).return_level() for x in ("mle", "bayes")]
    except evreport.InputError:
        return None
    return [(true < level.lower, true > level.upper) for level in levels]


def largest():
    found = [each for each in in_processes(largest_trial, range(1000)) if each]
    cells = (f"{below:.1f} / {above:.1f}" for below, above in 100 * np.mean(found, axis=0))
    names = ("Samples", "Likelihood", "Posterior")
    table("The 3 largest of 20 years: misses (%)", names, [(len(found), *cells)])


def speed():
    """Vlissingen, and then its own tide with its residuals repeated. Memory is the peak so far."""

    def row(record):
        start = time.perf_counter()
        tide = evreport.analyse_tide(record, latitude=51.44)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        return tide.n, f"{time.perf_counter() - start:.1f}", f"{peak:.0f}"

    def longer(years):
        harmonics, data = vlissingen()[0], hourly(whole_record("vlissingen"))
        hours = np.arange(first_hour(1995 - years), first_hour(1995))
        residuals = np.resize(data.levels - harmonics.tide(data.hours), len(hours))
        times = as_times(hours).astype("datetime64[s]")
        return evreport.read_record(pd.Series(harmonics.tide(hours) + residuals, times))

    rows = [row(whole_record("vlissingen")), *(row(longer(years)) for years in (25, 50, 100))]
    table("Beyond reading; the first loads the libraries", ("Years", "Seconds", "Peak MB"), rows)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        {"windows": windows, "worlds": worlds, "largest": largest, "speed": speed}[name]()

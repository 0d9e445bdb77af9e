"""Bulletin 17C's limits, forecasts, verdict and speed. Name any of: limits gain verdict speed."""

import sys
import time

import numpy as np
from common import in_processes, region, table
from scipy import stats

import evreport

SD, REGIONAL_SE = 0.3, 0.4
DESIGNS = [(20, "station"), (40, "station"), (80, "station"), (40, "weighted"), (40, "history")]
SKEWS = (-0.5, 0.0, 0.5)


def limits_trial(case):
    """The regional skew is wrong by as much as it says. The history is of 100 years."""
    design, skew, seed = case
    rng = np.random.default_rng([17, seed, DESIGNS.index(design), SKEWS.index(skew)])
    (n, kind), truth = design, stats.pearson3(skew, 3, SD)
    record = evreport.Record(10 ** truth.rvs(n, random_state=rng), np.arange(2000, 2000 + n))
    regional = (np.clip(rng.normal(skew, REGIONAL_SE), -1.4, 1.4), REGIONAL_SE)
    if kind == "history":
        seen, floods = 10 ** truth.isf(0.02), 10 ** truth.rvs(100, random_state=rng)
        events = [(1900 + i, 1900 + i, q, q) for i, q in enumerate(floods) if q > seen]
        record = evreport.add_history(record, [(1900, 1999, None, seen), *events])
    fit = evreport.fit_model(
        record, method="ema", regional_skew=regional if kind == "weighted" else None
    )
    true = 10 ** truth.isf(0.01)
    levels = [fit.return_level(100, confidence_level=share) for share in (0.9, 0.95)]
    misses = [miss for level in levels for miss in (level.lower > true, level.upper < true)]
    return *misses, any(caveat.code == "limits-unsolved" for caveat in fit.caveats)


def limits():
    def row(design):
        cases = [[(design, skew, seed) for seed in range(500)] for skew in SKEWS]
        shares = [100 * np.mean(in_processes(limits_trial, each), axis=0) for each in cases]
        whole = np.mean(shares, axis=0)
        cells = [f"{each[0]:.1f} / {each[1]:.1f}" for each in (*shares, whole, whole[2:])]
        return *design, *cells, f"{whole[4]:.1f}"

    names = ("Years", "Skew", *(f"90%, g = {g}" for g in SKEWS), "90%, all", "95%, all", "Unsolved")
    table("Misses (%), lower / upper limit", names, map(row, DESIGNS))


def gain_trial(values, first=30, later=55):
    """In shares of the level: is the later error in the band, and a quarter below today's?"""
    try:
        now, then = (evreport.fit_model(values[:n], method="ema") for n in (first, later))
    except evreport.InputError:
        return None
    gain, level, extra = evreport.gain_curve(now), then.return_level(), later - first
    se = level.se / level.estimate * now.return_level().estimate
    target = gain.targets[0]
    inside = gain.lower[extra] <= se <= gain.upper[extra]
    return inside, se > gain.upper[extra], target.chance[extra], se <= target.se


def gain():
    rng = np.random.default_rng(1956)
    groups = {
        f"Simulated, g = {g}": 10 ** stats.pearson3.rvs(g, 3, SD, (200, 55), random_state=rng)
        for g in SKEWS
    }
    groups["US rivers, last 55 years"] = [x[-55:] for x in region("us_rivers") if len(x) >= 55]

    def row(name):
        found = [each for each in in_processes(gain_trial, groups[name]) if each]
        return name, len(found), *(f"{share:.0f}" for share in 100 * np.mean(found, axis=0))

    names = ("Records", "Number", "In the band", "Above it", "Stated chance", "Real")
    table("From 30 years to 55 (%)", names, map(row, groups))


def verdict_trial(values):
    fit, start = evreport.fit_model(values, method="ema"), time.process_time()
    found = [evreport.assess_length(fit, rng=seed) for seed in (1, 2, 3)]
    minima = [each.minimum for each in found if each.minimum]
    spread = np.ptp(minima) if len(minima) == 3 else 0
    verdicts, failed = [each.verdict for each in found], found[0].failed_share
    return verdicts, spread, (time.process_time() - start) / 3, failed, bool(fit.censor_below)


def verdict():
    found = in_processes(verdict_trial, region("us_rivers")[7::15])
    verdicts, spreads, seconds, failed, censored = zip(*found, strict=True)
    firsts = [each[0] for each in verdicts]
    print(f"\n{len(found)} rivers, {sum(censored)} with low outliers, each with three seeds")
    print("Verdicts:", {name: firsts.count(name) for name in sorted(set(firsts))})
    print("The same for every seed:", sum(len(set(each)) == 1 for each in verdicts))
    print("Range of the minimum length: median", np.median(spreads), "most", max(spreads))
    print(f"Core-seconds: median {np.median(seconds):.1f}, most {max(seconds):.1f}")
    print(f"Resamples with no estimate: most {max(failed):.1%}")


def speed():
    seconds, unsolved = [], 0
    for values in region("us_rivers"):
        start = time.perf_counter()
        try:
            fit = evreport.fit_model(values, method="ema", regional_skew=(-0.1, 0.55))
        except evreport.InputError as error:
            print("Refused:", error)
            continue
        fit.return_levels()
        seconds.append(time.perf_counter() - start)
        unsolved += any(caveat.code == "limits-unsolved" for caveat in fit.caveats)
    rest = seconds[1:]  # the first loads the libraries
    print(f"\n{len(seconds)} rivers with a weighted skew and limits, {unsolved} of them unsolved")
    print(f"Seconds a station: median {np.median(rest):.3f}, most {max(rest):.3f}")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        {"limits": limits, "gain": gain, "verdict": verdict, "speed": speed}[name]()

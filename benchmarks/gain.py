"""Does the gain curve come true? Forecast from a gauge's first 30 years, then reveal the rest.

Name a half of the gauges, `tuning` or `held-out`, and any of: rivers others likelihood aims.
Every estimate is the default one, for the conditions of its own last year.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from change import GAUGES, records
from common import in_processes, table

import evreport

FIRST, LAST, FUTURES = 30, 55, 1200
HEADER = ("Number", "Band held", "Below", "A 25% cut", "The aim", "Cut in ten years", "Aim in time")


def design_of(record, start, years, method):
    part = slice(start, start + years)
    given = {"kind": record.kind, "unit": record.unit, "minima": record.minima}
    known = evreport.Record(record.values[part], record.years[part], **given)
    if method:
        return evreport.estimate(known, method=method)
    return evreport.estimate(known, detrend_to=int(known.years[-1]))


def trial(method, case):
    record, start = case
    extra = min(LAST, record.n - start) - FIRST
    try:
        design = design_of(record, start, FIRST, method)
        gain = evreport.gain_curve(design, extensions=FUTURES, rng=start + record.n)

        def realised(extra):
            later = design_of(record, start, FIRST + extra, method)
            return later.se * (design.estimate / later.estimate if gain.is_relative else 1)

        error, wait, quarter = realised(extra), gain.years_to_aim, gain.targets[0]
        row = {
            "is_bounded": bool(design.tested_fit) and design.tested_fit.shape <= -0.1,
            "below": error < gain.lower[extra],
            "above": error > gain.upper[extra],
            "quarter stated": quarter.chance[extra],
            "quarter": error <= quarter.se,
            "cut stated": gain.cut(10),
            "cut": 1 - realised(10) / design.se,
        }
        if gain.aim and design.se > gain.aim.se:
            row |= {"aim stated": gain.aim.chance[extra], "aim": float(error <= gain.aim.se)}
            if wait and start + FIRST + wait <= record.n:
                row["in time"] = float(realised(wait) <= gain.aim.se)
    except evreport.InputError:
        return None
    return row


def trials(gauges, half, method=None, every=12, fewest=LAST):
    cases = [
        (each, start)
        for each in records(*gauges[:5], half)[:: 3 if gauges[1].startswith("us_t") else 1]
        for start in range(0, each.n - fewest + 1, every)
    ]
    found = filter(None, in_processes(partial(trial, method), cases))
    return pd.DataFrame(found).reindex(columns=_COLUMNS)


_COLUMNS = ["is_bounded", "below", "above", "quarter stated", "quarter", "cut stated", "cut"]
_COLUMNS += ["aim stated", "aim", "in time"]


def summary(found):
    mean, median, timed = 100 * found.mean(), 100 * found.median(), found["in time"].count()
    return (
        len(found),
        f"{100 - mean.below - mean.above:.0f}",
        f"{mean.below:.0f}",
        *(f"{mean[f'{x} stated']:.0f} / {mean[x]:.0f}" for x in ("quarter", "aim")),
        f"{median['cut stated']:.1f} / {median.cut:.1f}",
        f"{mean['in time']:.0f} of {timed}" if timed else "",
    )


def rivers(half, method=None):
    def rows():
        for gauges in GAUGES[3:1:-1]:
            found = trials(gauges, half, method, every=16 if "US" in gauges[0] else 5)
            yield gauges[0], *summary(found)
            yield "Those that look bounded", *summary(found[found.is_bounded])

    table("Percent, as stated / happened", ("Gauges", *HEADER), rows())


def likelihood(half):
    rivers(half, "mle")


def others(half):
    chosen = (each for each in GAUGES if "rivers" not in each[0])
    rows = ((x[0], *summary(trials(x, half, every=100, fewest=40))) for x in chosen)
    table("Percent, as stated / happened", ("Gauges", *HEADER), rows)


def error_of(record):
    design = evreport.estimate(record)
    return 100 * design.se / design.estimate if record.kind in _RELATIVE else design.se


_RELATIVE = ("flow", "rain", "wind")


def aims(half):
    def rows():
        for gauges in GAUGES:
            errors = in_processes(error_of, [x for x in records(*gauges[:5], half) if x.n >= FIRST])
            quartiles = ", ".join(f"{x:.2g}" for x in np.percentile(errors, [25, 50, 75]))
            yield gauges[0], len(errors), quartiles, "%" if gauges[3] in _RELATIVE else gauges[4]

    table("The 100-year level's standard error", ("Gauges", "Number", "Quartiles", "Unit"), rows())


if __name__ == "__main__":
    for name in sys.argv[2:]:
        {each.__name__: each for each in (rivers, likelihood, others, aims)}[name](sys.argv[1])

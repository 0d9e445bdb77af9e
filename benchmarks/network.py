"""The network review, by hindcast: run half of a region's gauges for ten years after a past date.

Name a half of the regions, `tuning` or `held-out`, or `all`, and any of: pairs hindcast speed.
"""

import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from common import by_year, in_processes, seconds, table

import evreport
from evreport.runs.batch.jobs import Summary, ten_more_years
from evreport.runs.batch.network import POWER, WEAKEST
from evreport.runs.batch.review import reviewed

DATE, LATER, FEWEST, RANDOM_HALVES, SEED = 2005, 10, 20, 1000, 2028
# The table, and the USGS parts or the UK hydrometric areas that make up each region.
REGIONS = {
    "tuning": {
        "North Atlantic": ("us_rivers", [1]),
        "Ohio basin": ("us_rivers", [3]),
        "California": ("us_rivers", [11]),
        "Northern UK": ("uk_rivers", [*range(1, 27), *range(77, 240)]),
    },
    "held-out": {
        "South Atlantic and Gulf": ("us_rivers", [2]),
        "Missouri basin": ("us_rivers", [6]),
        "Pacific Northwest": ("us_rivers", [12, 13, 14]),
        "Eastern and southern England": ("uk_rivers", range(27, 45)),
        "Wales and western England": ("uk_rivers", range(45, 77)),
    },
}
REGIONS["all"] = REGIONS["tuning"] | REGIONS["held-out"]


def values_of(name, areas):
    """The gauges that ran at the date, and in at least nine of the ten years after it."""
    values = by_year(name)
    area = values.columns.map(lambda x: int(x[:2]) if name == "us_rivers" else int(x) // 1000)
    past, later = values.loc[:DATE], values.loc[DATE + 1 : DATE + LATER]
    is_used = (past.count() >= FEWEST) & past.iloc[-1].notna() & (later.count() >= LATER - 1)
    return values.loc[: DATE + LATER, is_used & area.isin(areas)]


def design_of(values, **options):
    values = values.dropna()
    record = evreport.Record(values.to_numpy(), values.index, kind="flow", unit="m³/s")
    return evreport.estimate(record, **options)


def trial(values):
    """The row at the date, and the estimates for ten years later without and with those years."""
    past = values.loc[:DATE].dropna()
    try:
        design = design_of(past)
        gain = evreport.gain_curve(design)
        stopped, run = (design_of(x, detrend_to=DATE + LATER) for x in (past, values))
    except evreport.InputError:
        return None
    row = Summary(
        values.name,
        se=design.se,
        aim=gain.aim.se,
        cost_per_year=1,
        last_year=DATE,
        values=past.to_dict(),
        **ten_more_years(gain, gain.aim.se),
    )
    aim = gain.aim.se / design.estimate
    outcome = {
        "stopped": stopped.se / stopped.estimate / aim,
        "run": run.se / run.estimate / aim,
        "revision": np.log(run.estimate / stopped.estimate) / aim,
    }
    return row, outcome


@cache
def region(half, title):
    """The rows, what came to pass as multiples of the aim, and the rank correlations by then."""
    values = values_of(*REGIONS[half][title])
    found = [*filter(None, in_processes(trial, [x for _, x in values.items()]))]
    print(f"{title}: {len(found)} of {values.shape[1]} records were fitted", file=sys.stderr)
    rows, outcomes = zip(*found, strict=True)
    ranks = values.loc[:DATE, [row.site for row in rows]].rank()
    correlations = ranks.corr(min_periods=15).fillna(0).to_numpy() * (1 - np.eye(len(rows)))
    return rows, pd.DataFrame(outcomes), correlations


def pairs(half):
    """How much of the revision that ten years bring to one gauge's estimate its neighbour shows."""
    found = []
    for title in REGIONS[half]:
        _, outcomes, correlations = region(half, title)
        own, other = np.nonzero(~np.eye(len(outcomes), dtype=bool))
        scaled = (outcomes.revision / outcomes.stopped).to_numpy()
        found.append(
            pd.DataFrame({"rho": correlations[own, other], "y": scaled[own], "x": scaled[other]})
        )
    found = pd.concat(found)
    bands = found.groupby(pd.cut(found.rho, [0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 1]), observed=True)
    rows = (
        (
            *(band, len(x) // 2, f"{(x.x @ x.y) ** 2 / (x.x @ x.x) / (x.y @ x.y):.2f}"),
            *(f"{(x.rho**power).mean():.2f}" for power in (4, POWER)),
        )
        for band, x in bands
    )
    header = ("Rank correlation", "Pairs", "Share explained", "Power 4", f"Power {POWER}")
    table("The share of a gauge's revision that its neighbour's explains", header, rows)
    near, powers = found[found.rho > 0.5], (2, 4, 5, 6, 8, 10, 12)
    misses = (((near.y - near.rho ** (x / 2) * near.x) ** 2).mean() for x in powers)
    shares = [f"{1 - miss / (near.y**2).mean():.3f}" for miss in misses]
    table("The share explained above a correlation of 0.5, by power", [*map(str, powers)], [shares])


def outcome_of(runs, outcomes, correlations):
    """The fall in the sum of squared errors, and the squared revisions that were caught.

    The first gives no credit for neighbours. In the second, a closed gauge is revised in step with
    its best-correlated running neighbour, and is judged against the revision that it really had.
    """
    fall = (outcomes.stopped**2 - outcomes.run**2).to_numpy()
    revision, size = outcomes.revision.to_numpy(), outcomes.stopped.to_numpy()
    best, rho = (correlations * runs).argmax(axis=1), (correlations * runs).max(axis=1)
    guess = (rho >= WEAKEST) * rho ** (POWER / 2) * size * (revision / size)[best]
    missed = ~runs * (revision - guess) ** 2
    return np.array([fall[runs].sum(), (revision**2 - missed).sum()])


def choices(rows, outcomes, correlations):
    """For all the gauges, the review's half, the half with the largest cuts, and random halves."""
    count, rng = len(rows) // 2, np.random.default_rng(SEED)
    kept = {row.site for row in reviewed([*rows], count) if row.keep}
    cuts = np.array([row.gain_10 for row in rows])
    halves = [
        np.ones(len(rows), bool),
        np.array([row.site in kept for row in rows]),
        np.argsort(np.argsort(-cuts)) < count,
        *(rng.permutation(len(rows)) < count for _ in range(RANDOM_HALVES)),
    ]
    return np.array([outcome_of(runs, outcomes, correlations) for runs in halves])


def hindcast(half):
    found = {title: choices(*region(half, title)) for title in REGIONS[half]}
    sizes = {title: len(region(half, title)[0]) for title in found}
    found["All"], sizes["All"] = sum(found.values()), sum(sizes.values())
    titles = "Fall in the sum of squared standard errors", "Squared revisions that were caught"
    header = ("Region", "Gauges", "Review", "Largest cuts", "Random", "Random halves beaten (%)")
    for i, title in enumerate(titles):
        shares = {name: 100 * each[1:, i] / each[0, i] for name, each in found.items()}
        rows = (
            (name, sizes[name], *(f"{x:.0f}" for x in (*y[:2], y[2:].mean(), beaten)))
            for name, y in shares.items()
            for beaten in [100 * (y[2:] < y[0]).mean()]
        )
        table(f"{title}, as a percentage of running every gauge", header, rows)


def speed(_):
    """The real records of 602 rivers, with made-up errors and costs, and a budget for half."""
    rng, plain = np.random.default_rng(SEED), []
    for site, values in by_year("us_rivers").items():
        values, cost = values.dropna(), round(rng.uniform(5e3, 15e3))
        given = {"fall_10": rng.lognormal(-1, 0.7), "cost_per_year": cost}
        plain.append(Summary(site, last_year=values.index[-1], values=values.to_dict(), **given))
    priced = [replace(x, saving_10=4e5 * x.fall_10, cost_10=10 * x.cost_per_year) for x in plain]
    equal = [replace(x, cost_per_year=1e4) for x in plain]
    budget = sum(x.cost_per_year for x in plain) / 2
    cases = {
        "No costs": (plain, None),
        "A budget": (plain, budget),
        "A budget, with equal costs": (equal, budget),
        "Both costs": (priced, None),
        "Both costs and a budget": (priced, budget),
    }
    rows = ((name, f"{seconds(lambda x=x: reviewed(*x)):.1f}") for name, x in cases.items())
    table(f"The whole review of {len(plain)} gauges", ("Given", "Seconds"), rows)


if __name__ == "__main__":
    parts = {"pairs": pairs, "hindcast": hindcast, "speed": speed}
    for part in sys.argv[2:] or parts:
        parts[part](sys.argv[1])

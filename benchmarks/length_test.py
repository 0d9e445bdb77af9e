"""The length test on real records over ten seeds."""

import numpy as np
from common import record, table

import evreport

NAMES = ("venice", "harricana", "port_pirie", "oxford", "potomac", "lisbon", "saskatchewan")


def span(numbers):
    known = [number for number in numbers if number is not None]
    return "–".join(map(str, sorted({min(known), max(known)}))) if known else ""


def row(name):
    runs = [evreport.assess_length(record(name), rng=seed) for seed in range(1, 11)]
    first = runs[0]
    mean_p = np.interp([j for j in (30, 40, 50) if j <= first.n], first.lengths, first.mean_p)
    return (
        name,
        first.n,
        " or ".join(sorted({run.verdict for run in runs})),
        span(run.minimum for run in runs),
        span(first.minimum_range or ()),
        span(run.needed for run in runs if run.extra),
        " ".join(f"{p:.2f}" for p in mean_p),
    )


if __name__ == "__main__":
    header = ("Record", "n", "Verdict", "Minimum", "5–95%, seed 1", "Needed", "p̄ at 30, 40, 50")
    table("Seeds 1 to 10", header, map(row, NAMES))

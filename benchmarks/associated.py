"""How often the 5 to 95% range of an associated value holds, on storms that it did not see.

The model is chosen on buoy A, and then tested on buoys B and C. `choose` runs the first part alone.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
from common import PUBLIC, table
from scipy import stats

import evreport
from evreport.tables.associated import USUAL_STORMS, direction_range, regression_range

DATA = PUBLIC.parent / "metocean"
LARGEST = 10  # storms of each buoy, or about one a year


def storms(buoy, rate):
    """Each storm's year, height and period, which are paired here by the file's own rows."""
    path = DATA / f"buoy_{buoy}.csv.gz"
    peaks = evreport.find_peaks(evreport.read_record(path, column="hs_m"), f"{rate}/year")
    rows = pd.read_csv(path, parse_dates=["time"], index_col="time")
    times = pd.to_datetime((peaks.times - 1970) * 365.2425 * 86400, unit="s")
    found = rows.iloc[rows.index.get_indexer(times, method="nearest")]
    assert np.array_equal(found.hs_m, peaks.values)
    return found.index.year.to_numpy(), found.hs_m.to_numpy(), found.tz_s.to_numpy()


def candidate(is_power, is_normal):
    def limits(x, y, at):
        x, y, at = (np.log(each) if is_power else each for each in (x, y, at))
        line, n = stats.linregress(x, y), len(x)
        errors = (y - line.intercept - line.slope * x) * np.sqrt(n / (n - 2))
        normal = stats.t.ppf(0.95, n - 2) * errors.std() * np.array([-1, 1])
        own = normal if is_normal else np.quantile(errors, [0.05, 0.95], method="weibull")
        leverage = 1 / n + (at - x.mean()) ** 2 / (n * x.var())
        sides = np.sign(own) * np.sqrt(own**2 + np.outer(leverage, normal**2))
        found = (line.intercept + line.slope * at)[:, None] + sides
        return np.exp(found) if is_power else found

    return limits


def by_year(limits, fitted, tested):
    """Each year's storms, from those of the other years. A row is lower, upper and observed."""
    (years, x, y), (its_years, at, seen) = fitted, tested
    parts = [
        np.c_[limits(x[years != k], y[years != k], at[its_years == k]), seen[its_years == k]]
        for k in np.unique(its_years)
    ]
    return np.concatenate(parts)


def by_size(limits, fitted, count=LARGEST):
    """The largest storms, from the lesser ones."""
    _, x, y = fitted
    order = np.argsort(x, kind="stable")
    lesser, largest = order[:-count], order[-count:]
    return np.c_[limits(x[lesser], y[lesser], x[largest]), y[largest]]


def score(rows):
    """The interval score: the width, and 20 times any miss. Less is better."""
    lower, upper, seen = rows.T
    return np.mean(upper - lower + 20 * (np.maximum(lower - seen, 0) + np.maximum(seen - upper, 0)))


def held(rows):
    lower, upper, seen = rows.T
    inside = int(np.sum((lower <= seen) & (seen <= upper)))
    return f"{inside} of {len(rows)} ({inside / len(rows):.0%})"


def choose():
    rows, tested = [], storms("a", 3)
    for rate in (3, 5, 10):
        fitted = storms("a", rate)
        for is_power, is_normal in product((True, False), repeat=2):
            limits = candidate(is_power, is_normal)
            years, sizes = by_year(limits, fitted, tested), by_size(limits, fitted)
            names = "power" if is_power else "line", "normal" if is_normal else "observed"
            scores = score(years), score(sizes), (score(years) + score(sizes)) / 2
            rows.append([rate, *names, held(years), held(sizes), *(f"{x:.2f}" for x in scores)])
    header = ["Storms a year", "Curve", "Scatter", "By year", "Largest", "Score", "Score", "Mean"]
    table("Candidates at buoy A, all on the same storms", header, rows)


def confirm():
    def limits(x, y, at):
        return regression_range(x, y, at, is_power=True)[:, 1:]

    found = {}
    for buoy in "abc":
        own = storms(buoy, int(USUAL_STORMS.removesuffix("/year")))
        years = by_year(limits, own, own)
        is_large = np.argsort(np.argsort(own[1], kind="stable")) >= len(years) - LARGEST
        found[buoy.upper()] = years, years[is_large], by_size(limits, own)
    found["B and C"] = [np.concatenate(x) for x in zip(found["B"], found["C"], strict=True)]
    rows = [
        [name, *map(held, parts), np.sum(parts[2][:, 2] < parts[2][:, 0])]
        for name, parts in found.items()
    ]
    header = ["Buoy", "Each year held out", "Its largest", "Largest from lesser", "Of those, below"]
    table("The chosen model", header, rows)


def directions():
    """Of the gusts at six Dutch stations, with each year held out."""
    gusts, inside = pd.read_csv(DATA / "dutch_daily_gusts.csv.gz", index_col="date"), []
    for _, rows in gusts.groupby("site"):
        series = rows.gust_ms.set_axis(pd.to_datetime(rows.index))
        peaks = evreport.find_peaks(evreport.read_record(series), USUAL_STORMS)
        angles = rows.direction_deg[list(peaks.dates)].loc[lambda x: x > 0]
        for year, seen in angles.groupby(years := angles.index.str[:4]):
            _, lower, upper = direction_range(angles[years != year].to_numpy())
            inside += [*((seen - lower) % 360 <= (upper - lower) % 360)]
    print(f"\nDirections: {sum(inside)} of {len(inside)} ({np.mean(inside):.0%})")


if __name__ == "__main__":
    choose()
    if sys.argv[1:] != ["choose"]:
        confirm()
        directions()

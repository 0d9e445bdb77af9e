"""The 1-year sea level, against a count of the storms that passed it at real gauges."""

import numpy as np
import pandas as pd
from common import PUBLIC, table

import evreport
from evreport.tide.analysis import joint_probability_of

LATITUDES = {"vlissingen": 51.44, "fernandina": 30.67, "grand_isle": 29.26, "annapolis": 38.98}


def storms_above(levels, level):
    """Exceedances that are no more than three days apart are one storm."""
    times = levels.index[levels > level].to_series()
    return int((~(times.diff() <= pd.Timedelta("3D"))).sum())


def row_of(name):
    path = PUBLIC.parent / "sea" / f"{name}.csv.gz"
    asked = {"latitude": LATITUDES[name], "return_period": [100, 1]}
    study = evreport.Study(path, analyses="tide", **asked)
    design, mean = study.design, study.tide.mean
    levels = pd.read_csv(path, parse_dates=["time"], index_col="time").level_m
    dates = levels.index.year + levels.index.day_of_year / 365.25
    levels = levels + mean.rate * (mean.base_year + 0.5 - dates)
    years = len(levels) / 8766
    counted = next(x for x in np.sort(levels)[::-1] if storms_above(levels, x) >= round(years))
    quarterly = joint_probability_of(study.tide).curve.levels(0.25)[0]  # which the method refuses
    own = design.return_level(1)

    def cell(level):
        return f"{level:.2f} ({storms_above(levels, level)})"

    found = cell(own.estimate), f"{own.lower:.2f} to {own.upper:.2f}"
    tide = cell(study.tide.return_level(1).estimate)
    share = storms_above(levels, quarterly) / (4 * years)
    return name, f"{years:.0f}", design.method, f"{counted:.2f}", *found, tide, f"{share:.0%}"


if __name__ == "__main__":
    header = ["Gauge", "Years", "Method", "By counting", "Design", "Interval", "Tide", "Quarterly"]
    table("1-year levels in m, with the storms above each", header, map(row_of, LATITUDES))

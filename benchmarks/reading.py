"""Time and memory from an hourly CSV file to annual maxima, beside pandas.read_csv.

The ratio for 100 years, which are 876,600 rows, should stay below 3.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import command, seconds, table

import evreport


def write(path, rows, frequency, heading):
    times = pd.date_range("1900", periods=rows, freq=frequency)
    values = np.random.default_rng(1).normal(size=rows).round(3)
    if heading == "rain_mm":  # which is also tested for being a running total
        values = np.maximum(values - 1, 0).round(1)
    pd.DataFrame({"time": times, heading: values}).to_csv(path, index=False)


def row(path, rows, frequency, heading="level_m"):
    write(path, rows, frequency, heading)
    ours = seconds(lambda: evreport.read_record(path))
    theirs = seconds(lambda: pd.read_csv(path, parse_dates=["time"]))
    _, megabytes = command("-m", "evreport", "read", path)
    label = f"{rows:,}" + ", of rain" * (heading == "rain_mm")
    return label, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}", f"{megabytes:.0f}"


if __name__ == "__main__":
    sizes = [(87_660, "h"), (876_600, "h"), (876_600, "h", "rain_mm")]
    sizes += [(20_000_000, "5min")] * ("--large" in sys.argv)
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(Path(folder) / "series.csv", *size) for size in sizes)
        table("Reading", ("Rows", "evreport, s", "pandas, s", "Ratio", "Peak MB"), rows)

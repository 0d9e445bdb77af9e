"""The rule for incomplete years, and Weiss's factor: `python part_years.py [gaps|clock]`."""

import sys

import numpy as np
import pandas as pd
from common import PUBLIC, table

import evreport
from evreport.records.record import weiss_factor

RAIN = {
    "records/fort_collins_daily.csv": {},
    "agency/IDCJAC0009_066062_1800_Data.csv.gz": {},
    "agency/neerslaggeg_ESBEEK_831.txt": {},
    "agency/USW00003870.dly.gz": {"column": "PRCP"},
}
OTHERS = {
    "agency/03335000_wildcat_creek.rdb": {},
    "agency/04JD005_Daily_Flow_ts.csv": {},
    "agency/39065_gdf.csv": {},
    "low-flows/01398000_neshanic.csv.gz": {},
    "low-flows/06332515_bear_den_creek.csv.gz": {},
    "low-flows/11517500_shasta.csv.gz": {},
    "metocean/dutch_daily_gusts.csv.gz": {"station": "269", "column": "gust_ms"},
}
REPEATS = 20
TREATMENTS = {"Drop them (`--min-coverage 0.9`)": 0.9, "Keep those beyond the median": None}


def complete_years(name, options):
    """The daily values of a record's complete calendar years, and their kind."""
    record = evreport.read_record(PUBLIC.parent / name, year_start=1, min_coverage=0.9, **options)
    days = pd.Series(record.series.values, pd.DatetimeIndex(record.series.times))
    return days[days.index.year.isin(record.years)], record.kind


def level(days, kind, min_coverage):
    """The values go in undated, so that no change over time enters the comparison."""
    values = evreport.read_record(days, kind=kind, min_coverage=min_coverage).values
    return evreport.estimate(evreport.Record(values, kind=kind), return_period=50).estimate


def with_gaps(days, after_storms, rng):
    """A quarter of the years lose 15 to 60% of their days. A gap wraps round within its year."""
    maxima = days.groupby(days.index.year).max()
    candidates = maxima.nlargest(len(maxima) // 2) if after_storms else maxima
    is_lost = np.zeros(len(days), bool)
    for year in rng.choice(candidates.index, len(maxima) // 4, replace=False):
        places = np.flatnonzero(days.index.year == year)
        start = days.iloc[places].argmax() + 1 if after_storms else rng.integers(len(places))
        is_lost[np.roll(places, -start)[: int(rng.uniform(0.15, 0.6) * len(places))]] = True
    return days[~is_lost]


def gaps():
    rng = np.random.default_rng(1)
    errors = {(name, x): [] for name in TREATMENTS for x in (False, True)}
    for source in (RAIN | OTHERS).items():
        days, kind = complete_years(*source)
        whole = level(days, kind, 0.9)
        for after_storms in [False, True] * REPEATS:
            broken = with_gaps(days, after_storms, rng)
            for name, required in TREATMENTS.items():
                errors[name, after_storms].append(100 * (level(broken, kind, required) / whole - 1))

    def cell(percent):
        return f"{np.mean(percent):+.1f}, {np.sqrt(np.mean(np.square(percent))):.1f}"

    table(
        "Bias and root-mean-square error of the 50-year level, in percent",
        ["Incomplete years", "Gaps at random", "The gauge fails just after its larger events"],
        ([name, cell(errors[name, False]), cell(errors[name, True])] for name in TREATMENTS),
    )


def simulated_hours(mean_hours, rng, years=300):
    """Eighty storms a year start at random, each with an exponential length and intensity."""
    times = pd.date_range("1800", f"{1800 + years}", freq="h", inclusive="left")
    depths = np.zeros(len(times))
    for start in rng.integers(len(times), size=80 * years):
        storm = depths[start : start + int(np.ceil(rng.exponential(mean_hours)))]
        storm += rng.exponential(1) * rng.gamma(2, 0.5, len(storm))
    return pd.Series(depths, times)


def mean_maximum(depths, duration, **options):
    return evreport.read_record(depths, kind="rain", durations=duration, **options).values.mean()


def clock():
    rng, rows = np.random.default_rng(2), []
    for mean_hours in (3, 8, 20):
        hours = simulated_hours(mean_hours, rng)
        days, row = hours.resample("D").sum(), [f"{mean_hours} hours"]
        for duration in ("1d", "2d", "3d"):
            sliding = mean_maximum(hours, duration, clock_factors=1)
            found = mean_maximum(days, duration, clock_factors=1), mean_maximum(days, duration)
            row.append(", ".join(f"{100 * (x / sliding - 1):+.1f}" for x in found))
        rows.append(row)
    table(
        "Simulated hours summed to days: the error in percent, without and with the factor",
        ["Mean length of a storm", "1 day", "2 days", "3 days"],
        rows,
    )
    rows, series = [], [complete_years(*source)[0].asfreq("D") for source in RAIN.items()]
    for count in (2, 4, 8):
        ratios = []
        for days in series:
            totals = days.rolling(count).sum().dropna()
            phases = (totals.index - totals.index[0]).days % count
            fixed = totals.groupby([totals.index.year, phases]).max().mean()
            ratios.append(totals.groupby(totals.index.year).max().mean() / fixed)
        expected = weiss_factor(1) / weiss_factor(count)
        rows.append([count, f"{expected:.3f}", f"{min(ratios):.3f} to {max(ratios):.3f}"])
    table(
        "Real days summed to longer fixed intervals: the sliding maximum over the fixed one",
        ["Days", "By Weiss's factors", "At four gauges"],
        rows,
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or ["gaps", "clock"]:
        {"gaps": gaps, "clock": clock}[name]()

"""Check the design tables. Name any of: durations sectors low-flows speed.

`sectors` also takes a half of the stations, `tuning` or `held-out`.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from common import PUBLIC, command, half_of, in_processes, table
from scipy import stats

import evreport
from evreport.estimates import gain
from evreport.tables import analysis
from evreport.tables.splits import sectors_in

GUSTS = PUBLIC.parent / "metocean/dutch_daily_gusts.csv.gz"
FITTED, FEWEST_LATER, SEED = 15, 10, 2027


def without_verdicts():
    return mock.patch.object(analysis, "verdict_alone", lambda *_: None)


def loss(later, level, period):
    residuals = np.log(np.maximum(later, 1e-3) / level)
    return (residuals * (1 - 1 / period - (residuals < 0))).sum()


def crosses(depths, hours):
    return bool((np.diff(depths) < -1e-9).any() or (np.diff(depths / hours) > 1e-9).any())


def rain_trial(case):
    rows, seed = case
    rows = rows.sample(frac=1, random_state=seed)
    early, later = rows[:FITTED].sort_values("year"), rows[FITTED:].drop(columns="year")
    record, found = evreport.read_record(early, durations="all", kind="rain"), {}
    for name, method in ("agency", "moments"), ("default", None):
        with without_verdicts():
            (made,) = evreport.design_tables(
                record, evreport.estimate(record, method=method, trend=False)
            )
        hours = np.array([row.position for row in made.rows]) / 3600
        cells = np.array(
            [[(x.estimate, x.unadjusted or x.estimate) for x in row.levels] for row in made.rows]
        )
        place = [x.period for x in made.rows[0].levels].index(100)
        for key, depths in (name, cells[..., 0]), (f"{name}, as fitted", cells[..., 1]):
            found[key] = (
                loss(later.to_numpy(), depths[:, place], 100),
                (later.to_numpy() > depths[:, place]).sum(),
                later.size,
                any(crosses(column, hours) for column in depths.T),
            )
    return found


def durations():
    rows = pd.read_csv(PUBLIC.parent / "rain/canada_maxima.csv.gz", dtype={"site": str}).dropna()
    sites = [
        x.drop(columns="site")
        for _, x in rows.groupby("site")
        if len(x) >= 2 * FITTED + FEWEST_LATER
    ]
    found = in_processes(rain_trial, [(x, SEED + i) for x in sites for i in range(6)])
    totals = {name: np.sum([each[name] for each in found], axis=0) for name in found[0]}
    base = totals["agency, as fitted"][0]
    table(
        f"{len(sites)} Canadian gauges, each cut to {FITTED} years in 6 ways",
        ["Method", "Loss", "Later years above the 100-year depth", "Tables that cross"],
        [
            [k, f"{x[0] / base:.3f}", f"{x[1] / x[2]:.1%}", f"{x[3] / len(found):.0%}"]
            for k, x in totals.items()
        ],
    )


def sector_trial(case):
    station, seed, count = case
    whole = evreport.read_record(GUSTS, station=station, by="direction_deg", unit="m/s")
    chosen = np.isin(
        whole.years, np.random.default_rng(seed).choice(whole.years, count, replace=False)
    )
    record = replace(whole, values=whole.values[chosen], years=whole.years[chosen], history=())
    later = [x.record.values[~np.isin(x.record.years, record.years)] for x in sectors_in(whole)]

    def levels(method, value, **constants):
        with without_verdicts(), mock.patch.multiple(analysis, **constants, _PEAKS_A_YEAR=2):
            design = evreport.estimate(record, method=method, return_period=50, trend=False)
            cells = [row.level(50) for row in evreport.design_tables(record, design)[0].rows[:-1]]
        return [x and (getattr(x, value) or x.estimate) for x in cells]

    alone = {"_borrows_shape": lambda fit: False}
    ways = {
        "Each alone, by maximum likelihood": levels("mle", "unadjusted"),
        "Each alone, with the wind prior": levels(None, "unadjusted", **alone),
        "With the wind prior, and capped": levels(None, "estimate", **alone),
        **{
            f"With the shape of all directions ± {sd}, and capped": levels(
                None, "estimate", _SHAPE_SD=sd
            )
            for sd in (0.04, 0.08, 0.12)
        },
    }
    known = [i for i in range(12) if all(each[i] for each in ways.values())]
    return {
        name: np.sum(
            [(loss(later[i], x[i], 50), (later[i] > x[i]).sum(), len(later[i])) for i in known],
            axis=0,
        )
        for name, x in ways.items()
    }


def sectors():
    half = next((x for x in sys.argv if x in ("tuning", "held-out")), None)
    stations = half_of(sorted(pd.read_csv(GUSTS, dtype=str).site.unique()), half)
    for count in 12, 20:
        found = in_processes(
            sector_trial, [(x, SEED + i, count) for x in stations for i in range(10)]
        )
        totals = {name: np.sum([each[name] for each in found], axis=0) for name in found[0]}
        base = next(iter(totals.values()))[0]
        table(
            f"Twelve sectors at {len(stations)} Dutch stations, cut to {count} years in 10 ways",
            ["Method", "Loss", "Later years above the 50-year gust"],
            [[name, f"{x[0] / base:.3f}", f"{x[1] / x[2]:.1%}"] for name, x in totals.items()],
        )


def low_flow_trial(case):
    count, skew, dry, seed = case
    rng, flows = np.random.default_rng([SEED, seed]), stats.pearson3(skew, 1, 0.3)
    values = 10 ** flows.rvs(count + 25, random_state=rng) * (rng.random(count + 25) >= dry)
    truth = 10 ** flows.ppf((0.1 - dry) / (1 - dry)) if dry < 0.1 else 0.0
    fit, longer = (
        evreport.fit_model(evreport.Record(values[:n], kind="flow", minima=True), method="moments")
        for n in (count, count + 25)
    )
    now, held = fit.return_level(10), np.nan
    if now.se and seed < 100:  # the band is slower to make
        with mock.patch.object(gain, "_USUAL_PERIODS", ()):  # which are not judged here
            curve = evreport.gain_curve(fit, return_period=10, extensions=200)
        held = curve.lower[25] <= longer.return_level(10).se <= curve.upper[25]
    return truth < now.lower, truth > now.upper, held


def low_flows():
    rows = []
    for count in 20, 50:
        for skew, dry in (0, 0), (-1, 0), (0.5, 0), (-0.5, 0.05), (-0.5, 0.15):
            found = in_processes(low_flow_trial, [(count, skew, dry, i) for i in range(300)])
            rows.append(
                [count, skew, f"{dry:.0%}", *(f"{100 * x:.1f}" for x in np.nanmean(found, axis=0))]
            )
    header = ["Years", "Skew", "Dry years", "Truth below, %", "Truth above, %", "Band held, %"]
    table("The 95% interval of the 10-year low, and the 80% band 25 years on", header, rows)


def speed():
    nine, rows = "5min,10min,15min,30min,1h,2h,6h,12h,24h", []
    montreal = PUBLIC.parent / "rain/eccc_montreal.txt"
    with tempfile.TemporaryDirectory() as folder:

        def timed(*arguments, repeats=3):
            runs = [
                command("-m", "evreport", "report", *arguments, "-o", Path(folder, "out"))
                for _ in range(repeats)
            ]
            return sorted(runs)[repeats // 2]

        for name, plain, more in (
            ("Nine durations", [montreal, "--column", "5 min"], [montreal, "--durations", "all"]),
            (
                "Twelve sectors",
                gusts := [GUSTS, "--station", 269, "--column", "gust_ms"],
                [*gusts, "--by", "direction_deg"],
            ),
        ):
            (one, _), (many, memory) = timed(*plain), timed(*more)
            rows.append([name, f"{many:.1f}", f"{memory:.0f}", f"{many / one:.2f} times one row's"])
        for years in 15, 30:
            times, rng = (
                pd.date_range("1990", str(1990 + years), freq="5min")[:-1],
                np.random.default_rng(SEED),
            )
            storms = np.repeat(
                rng.gamma(0.5, 0.6, len(times) // 24) * (rng.random(len(times) // 24) < 0.06), 24
            )
            path = Path(folder, "rain.csv")
            pd.Series(
                np.round(storms * rng.gamma(2, 0.5, len(times)), 1), times, name="rain_mm"
            ).to_csv(path)
            taken, memory = timed(path, "--durations", nine, repeats=1)
            rows.append(
                [
                    f"{years} years of 5-minute rain",
                    f"{taken:.1f}",
                    f"{memory:.0f}",
                    f"{len(times):,} rows",
                ]
            )
    table("Whole reports", ["Work", "Seconds", "Peak MB", "Note"], rows)


if __name__ == "__main__":
    parts = {"durations": durations, "sectors": sectors, "low-flows": low_flows, "speed": speed}
    for name in [x for x in sys.argv if x in parts] or parts:
        parts[name]()

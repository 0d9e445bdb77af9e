"""The default for a changing record, on real gauges in their real order and in simulation.

Name a half of the gauges, `tuning` or `held-out`, and any of: hindcast alarms dependence speed.
"""

import sys

import numpy as np
import pandas as pd
from common import PUBLIC, by_year, half_of, in_processes, seconds, table
from hindcast import loss, residuals
from scipy import signal, stats

import evreport

LATER, FEWEST, SEED = 12, 20, 2027
# The title, the table and its column, the kind and unit, and the years that "closed" records lack.
GAUGES = [
    ("German highs", "germany", "tmax_c", "temperature", "°C", 20),
    ("US tide gauges", "tide_gauges", "value", "sea-level", "m", 8),
    ("UK rivers", "uk_rivers", "value", "flow", "m³/s", 20),
    ("US rivers", "us_rivers", "value", "flow", "ft³/s", 20),
    ("Canadian rain, 24 hours", "canada_maxima", "24 h", "rain", "mm", 20),
    ("German rain", "germany", "rain_mm", "rain", "mm", 20),
    ("German gusts", "germany", "gust_ms", "wind", "m/s", 20),
    ("Dutch gusts", "dutch_gusts", "value", "wind", "m/s", 8),
    ("US summer highs", "us_tmax", "value", "temperature", "°F", 20),
    ("US winter lows", "us_tmin", "value", "temperature", "°F", 20),
]


def records(title, name, column, kind, unit, half):
    sites = half_of([x.dropna() for _, x in by_year(name, column).items()], half)
    given = {"kind": kind, "unit": unit, "minima": "lows" in title}
    return [evreport.Record(x.to_numpy(), x.index, **given) for x in sites if len(x) >= FEWEST]


def cut(record, end, gap):
    """The record to `gap` years before `end`, that base year, and the twelve years after it."""
    known = record.years <= end - gap
    later = record.values[(record.years > end) & (record.years <= end + LATER)]
    if known.sum() < FEWEST - 2 or len(later) < LATER // 2:
        return None
    given = {"kind": record.kind, "unit": record.unit, "minima": record.minima}
    return evreport.Record(record.values[known], record.years[known], **given), int(end), later


def trial(case):
    record, base_year, later = case
    row = {"years": len(later)}
    for name, given in ("none", {"trend": False}), ("default", {"detrend_to": base_year}):
        try:
            design = evreport.estimate(record, **given)
        except evreport.InputError:
            return None
        row[f"{name} loss"] = loss(record, later, design.estimate)
        for period in 100, 10:
            passed = residuals(record, later, design.predictive_level(period)) > 0
            row[f"{name} {period}"] = passed.sum()
    return row


def scores(cases):
    found = pd.DataFrame([*filter(None, in_processes(trial, [*filter(None, cases)]))])
    sums = found.sum()

    def passed(name):
        return "{:.1f}, {:.0f}".format(*(100 * sums[f"{name} {x}"] / sums.years for x in (100, 10)))

    ratio = sums["default loss"] / sums["none loss"]
    return len(found), passed("none"), passed("default"), f"{ratio:.3f}"


def hindcast(half, only=None):
    """Each gauge is cut before its last twelve years, and before the twelve that precede them."""

    def rows():
        for title, *source, gap in (x for x in GAUGES if only is None or x[0] in only):
            sites = records(title, *source, half)
            ends = [(x, x.years[-1] - LATER * i) for x in sites for i in (1, 2)]
            closed = [cut(x, x.years[-1] - LATER, gap) for x in sites]
            yield title, *scores([cut(x, end, 0) for x, end in ends]), *scores(closed)

    columns = ("Trials", "No change", "Default", "Loss")
    header = ("Gauges", *columns, *(f"Closed: {x.lower()}" for x in columns))
    table("Percent of later years beyond the predictive 100- and 10-year levels", header, rows())


def alarm(record):
    try:
        design = evreport.estimate(record)
    except evreport.InputError:
        return "refused", False, False
    return design.withheld, design.change.step is not None, design.change.correlation > 0


def alarms(half):
    def rows():
        for title, *source, _ in GAUGES:
            found = in_processes(alarm, records(title, *source, half))
            reasons, steps, dependent = zip(*found, strict=True)
            counts = pd.Series([*filter(None, reasons)], dtype=str).value_counts()
            withheld = ", ".join(f"{n} ({reason})" for reason, n in counts.items()) or 0
            yield title, len(found), withheld, sum(steps), sum(dependent)

    table("Whole records", ("Gauges", "Records", "No value", "A step", "Dependent years"), rows())


def dependent_trial(case):
    correlation, seed = case
    noise = np.random.default_rng([SEED, seed]).standard_normal(150)
    scores = signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], noise)[-50:]
    truth = stats.genextreme(-0.1, 100, 30)
    record = evreport.Record(truth.ppf(stats.norm.cdf(scores)), range(1975, 2025), kind="flow")
    designs = [evreport.estimate(record, trend=each) for each in (False, None)]
    return [not x.lower <= truth.isf(0.01) <= x.upper for x in designs]


def dependence(half):
    def row(correlation):
        missed = in_processes(dependent_trial, [(correlation, seed) for seed in range(300)])
        return correlation, *(f"{x:.1f}" for x in 100 * np.mean(missed, axis=0))

    header = ("True correlation", "No change", "Default")
    table("Percent of 95% intervals that missed", header, map(row, (0, 0.3, 0.5, 0.7)))


def speed(half):
    """On 100 years of a real river, with a made-up history and the bundled neighbours."""
    river = evreport.read_record(PUBLIC / "potomac.csv", column=2, kind="flow")
    record = evreport.Record(river.values[-100:], river.years[-100:], kind="flow")
    top, first = record.values.max(), int(record.years[0])
    history = [(first - 100, first - 1, None, top), (first - 40, first - 40, 1.2 * top, 1.2 * top)]
    pooled = evreport.pool_sites(record, "example:ohio")
    cases = {"alone": {}, "with both": {"history": history, "neighbours": pooled}}
    evreport.estimate(record)
    rows = (
        (name, f"{seconds(lambda given=given: evreport.estimate(record, **given), 7):.2f}")
        for name, given in cases.items()
    )
    table("The default estimate of 100 values", ("Evidence", "Seconds"), rows)


if __name__ == "__main__":
    parts = {"hindcast": hindcast, "alarms": alarms, "dependence": dependence, "speed": speed}
    for part in sys.argv[2:] or parts:
        parts[part](sys.argv[1])

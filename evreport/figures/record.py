"""The record itself."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from evreport.figures.style import ACCENT, MAIN, POINTS, label_values, legend_above
from evreport.records.record import Record


def draw_record(record: Record, ax: Axes) -> None:
    if record.years is None:
        ax.plot(np.arange(1, record.n + 1), record.values, color=MAIN, **POINTS)
        ax.set_xlabel("Position in the file")
    else:
        # The line breaks at a missing year instead of bridging it.
        gaps = np.flatnonzero(np.diff(record.years) > 1) + 1
        years = np.insert(record.years.astype(float), gaps, np.nan)
        ax.plot(years, np.insert(record.values, gaps, np.nan), color=MAIN, linewidth=0.6, alpha=0.4)
        ax.plot(record.years, record.values, color=MAIN, label="Used", **POINTS)
        _draw_omitted(record, ax)
        ax.set_xlabel(_year_label(record))
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    label_values(ax, record.variable or "Value", record.unit)


def _draw_omitted(record: Record, ax: Axes) -> None:
    points = [(item.year, item.value) for item in record.omitted if item.value is not None]
    if points:
        ax.plot(*zip(*points, strict=True), "x", color=ACCENT, markersize=4, label="Left out")
        legend_above(ax)


def draw_coverage(record: Record, ax: Axes) -> None:
    coverage = record.coverage
    assert coverage is not None and record.years is not None
    used = np.isin(coverage.years, record.years)
    ax.bar(coverage.years[used], coverage.shares[used], 0.85, color=MAIN, alpha=0.3, label="Used")
    if not used.all():
        years, shares = coverage.years[~used], coverage.shares[~used]
        ax.vlines(years, 0, shares, color=ACCENT, linewidth=0.8)
        ax.plot(years, shares, "x", color=ACCENT, markersize=4, label="Left out", clip_on=False)
    ax.axhline(coverage.required, color=ACCENT, linewidth=1, linestyle="--", label="Required")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(ylim=(0, 1.03), xlabel=_year_label(record), ylabel="Observed")
    legend_above(ax)


def _year_label(record: Record) -> str:
    named_by = record.year_definition.named_by
    return f"Year in which the water year {named_by}s" if named_by else "Year"

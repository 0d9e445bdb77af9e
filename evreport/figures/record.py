"""The record itself."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from evreport.core.types import Floats, Ints
from evreport.figures.style import (
    ACCENT,
    INK,
    MAIN,
    MUTED,
    POINTS,
    label_once,
    label_values,
    legend_above,
    log_if_skewed,
    value_name,
    whole_years,
)
from evreport.models.trend import FittedTrend
from evreport.records.record import Record, Span

_EVENTS = {"D": "Historic or approximate", "^": "Known to be above", "v": "Known to be below"}


def draw_record(
    record: Record, ax: Axes, censor_below: float | None = None, fitted_from: int | None = None
) -> None:
    """`censor_below` is a fit's threshold, which a test may have chosen.

    `fitted_from` is the year of a step, if the years before it were not fitted.
    """
    if record.years is None:
        ax.plot(np.arange(1, record.n + 1), record.values, color=MAIN, **POINTS)
        ax.set_xlabel("Position in the file")
    else:
        # The line breaks at a missing year instead of bridging it.
        gaps = np.flatnonzero(np.diff(record.years) > 1) + 1
        years = np.insert(record.years.astype(float), gaps, np.nan)
        ax.plot(years, np.insert(record.values, gaps, np.nan), color=MAIN, linewidth=0.6, alpha=0.4)
        used = record.years >= (-np.inf if fitted_from is None else fitted_from)
        label = "Gauged" if record.history else "Used"
        ax.plot(record.years[used], record.values[used], color=MAIN, label=label, **POINTS)
        if not used.all():
            look: dict[str, Any] = {"color": MUTED, "fillstyle": "none", "markeredgewidth": 0.6}
            ax.plot(
                record.years[~used], record.values[~used], label="Before the step", **POINTS | look
            )
        _draw_omitted(record, ax)
        _draw_history(record, ax)
        ax.set_xlabel(_year_label(record))
    censor_below = record.censor_below if censor_below is None else censor_below
    if censor_below is not None:
        ax.axhline(censor_below, color=MUTED, linewidth=0.8, linestyle="--", label="Low threshold")
    if len(ax.get_legend_handles_labels()[1]) > 1:
        legend_above(ax)
    whole_years(ax)
    log_if_skewed(ax, record.values)
    label_values(ax, value_name(), record.unit)


def draw_change(record: Record, trend: FittedTrend, ax: Axes) -> None:
    """The median of the values, as the fitted change moves it from year to year."""
    median = np.median(trend.moved(record.values, trend.years))
    years = np.arange(min(trend.years[0], trend.year), max(trend.years[-1], trend.year) + 1)
    changes = trend.changes(years)
    line = median * np.exp(changes) if trend.is_proportional else median + changes
    ax.plot(years, line, color=ACCENT, linewidth=1.2, label="Median, with the fitted change")


def draw_unedited(record: Record, years: Ints | None, values: Floats, ax: Axes) -> None:
    """The values that the edits changed, as they were."""
    if years is None or record.years is None:
        return
    now = dict(zip(record.years.tolist(), record.values.tolist(), strict=True))
    differs = values != [now.get(year, np.nan) for year in years.tolist()]
    style: dict[str, Any] = {"markerfacecolor": "none", "markersize": 3.5, "markeredgewidth": 0.7}
    if differs.any():
        ax.plot(years[differs], values[differs], "o", color=MUTED, label="Before editing", **style)


def _draw_omitted(record: Record, ax: Axes) -> None:
    used = {span.first_year for span in record.history if span.first_year == span.last_year}
    left_out = (item for item in record.omitted if item.year not in used)
    points = [(item.year, item.value) for item in left_out if item.value is not None]
    if points:
        ax.plot(*zip(*points, strict=True), "x", color=ACCENT, markersize=4, label="Left out")


def _draw_history(record: Record, ax: Axes) -> None:
    """Shade what each period stayed within, and mark each event with what is known of its size."""
    if not record.history:
        return
    periods = [span for span in record.history if span.is_quiet and span.is_historic]
    filled = [span for span in record.history if span.origin == "extended"]
    plain = [span for span in record.history if span.lower == span.upper == span.replaces]
    events = [span for span in record.history if span not in (*periods, *filled, *plain)]
    for span in events:
        _draw_event(span, ax)
    if filled:
        points = [(span.first_year, span.lower) for span in filled]
        ax.plot(*zip(*points, strict=True), "+", color=MAIN, ms=4, label="From the neighbour")
    for span in (*plain, *events):
        if np.isfinite(span.seen_from):
            years = [span.first_year - 0.5, span.last_year + 0.5]
            label = label_once(ax, "Perception threshold")
            ax.plot(years, [span.seen_from] * 2, color=MUTED, linewidth=0.9, label=label)
    edges = [span.lower if record.minima else span.upper for span in periods]
    ax.update_datalim([(span.first_year, edge) for span, edge in zip(periods, edges, strict=True)])
    ax.autoscale_view()
    ax.set_ylim(limits := ax.get_ylim())
    for span, edge in zip(periods, edges, strict=True):
        years = [span.first_year - 0.5, span.last_year + 0.5]
        label = f"Other years stayed {'above' if record.minima else 'below'}"
        shade: dict[str, Any] = {"color": MUTED, "alpha": 0.16, "linewidth": 0, "zorder": 0}
        ax.fill_between(
            years, limits[record.minima], edge, label=label * (span is periods[0]), **shade
        )
        ax.plot(years, [edge, edge], color=MUTED, linewidth=0.9)


def _draw_event(span: Span, ax: Axes) -> None:
    year = (span.first_year + span.last_year) / 2
    known = [limit for limit in (span.lower, span.upper) if np.isfinite(limit)]
    marker = "D" if len(known) == 2 else "^" if np.isinf(span.upper) else "v"
    ax.plot([year] * len(known), known, color=ACCENT, linewidth=1)
    ax.plot(year, np.mean(known), marker, color=ACCENT, ms=4, label=label_once(ax, _EVENTS[marker]))
    if span.first_year != span.last_year:
        words = f"{span.count} in this period"
        ax.annotate(words, (year, np.mean(known)), (6, 2), textcoords="offset points", color=INK)


def draw_coverage(record: Record, ax: Axes) -> None:
    coverage = record.coverage
    assert coverage is not None and record.years is not None
    used = np.isin(coverage.years, record.years)
    ax.bar(coverage.years[used], coverage.shares[used], 0.85, color=MAIN, alpha=0.3, label="Used")
    if not used.all():
        years, shares = coverage.years[~used], coverage.shares[~used]
        ax.vlines(years, 0, shares, color=ACCENT, linewidth=0.8)
        ax.plot(years, shares, "x", color=ACCENT, markersize=4, label="Left out", clip_on=False)
    ax.axhline(coverage.required, color=ACCENT, linewidth=1, linestyle="--", label="Complete")
    whole_years(ax)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(ylim=(0, 1.03), xlabel=_year_label(record), ylabel="Share observed")
    legend_above(ax)


def _year_label(record: Record) -> str:
    named_by = record.year_definition.named_by
    if named_by and "/" not in record._year_label(2000):
        return "Water year"
    return f"Year in which each 12-month period {named_by}s" if named_by else "Year"

"""A pooling group: its L-moments, its growth curves, and the pooled level."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from evreport.figures.fit import draw_band, draw_observed, label_periods, paper, scale_levels
from evreport.figures.style import (
    ACCENT,
    INK,
    MAIN,
    MUTED,
    label_values,
    legend_above,
    value_name,
)
from evreport.models.diagnostics.comparison import Diagnostics
from evreport.models.intervals.levels import ReturnLevel
from evreport.pooling.analysis import Pooled
from evreport.pooling.measures import Measures

_DASHES = {"glo": "--", "gev": "-", "gno": "-.", "pe3": ":", "gpa": (0, (6, 2))}


def draw_lmoments(measures: Measures, ax: Axes) -> None:
    _, lskews, lkurtoses = measures.ratios.T
    left, right = min(lskews.min() - 0.04, 0), max(lskews.max() + 0.04, 0.45)
    shown = (measures.lskews > left - 0.05) & (measures.lskews < right + 0.05)
    for fit in measures.fits:
        x, y = measures.lskews[shown], fit.lkurtoses[shown]
        ax.plot(
            x, y, color=MUTED, linewidth=0.9, linestyle=_DASHES[fit.name], label=fit.name.upper()
        )
    ax.plot(lskews[1:], lkurtoses[1:], "o", color=MAIN, markersize=3.5, label="Neighbours")
    ax.plot(lskews[0], lkurtoses[0], "D", color=ACCENT, markersize=5.5, label="This site")
    ax.plot(*measures.regional[1:], "P", color=INK, markersize=8, mec="white", label="Region")
    ax.set(xlim=(left, right), xlabel="L-skewness", ylabel="L-kurtosis")
    legend_above(ax)


def draw_growth(pooled: Pooled, ax: Axes) -> None:
    x, (own, *others, joint) = paper(None, pooled.periods), pooled.growth
    for curve in others:
        label = "Neighbours alone" if curve is others[0] else None
        ax.plot(x, curve, color=MUTED, linewidth=0.6, alpha=0.6, label=label)
    ax.plot(x, own, "--", color=ACCENT, label="This site alone")
    ax.plot(x, joint, color=MAIN, linewidth=2.2, label="Pooled")
    label_periods(ax, pooled.periods[-1] + 1, None)
    index = "the mean" if pooled.way == "index" else "the median"
    ax.set_ylabel("L-scales beyond the mean" if pooled.way == "shape" else f"Multiple of {index}")
    legend_above(ax)


def draw_pooled(
    pooled: Pooled, ax: Axes, alone: Diagnostics | None = None, levels: Sequence[ReturnLevel] = ()
) -> None:
    """`alone` is the curve from the site's own record."""
    levels = levels or pooled.levels
    x = paper(alone, [level.period for level in levels])
    estimate, lower, upper = np.array([(y.estimate, y.lower, y.upper) for y in levels]).T
    ax.plot(x, estimate, color=MAIN, label="Pooled")
    ax.update_datalim([(x[0], lower.min()), (x[0], upper.max())])
    ax.autoscale_view()
    if alone is not None:
        bottom, top = ax.get_ylim()
        own = paper(alone, [y.period for y in alone.levels]), [y.estimate for y in alone.levels]
        ax.plot(*own, "--", color=MUTED, linewidth=1.2, label="This site alone")
        draw_observed(alone, ax)
        scale_levels(alone, ax)
        values = alone.sorted_values
        if ax.get_yscale() == "log":
            ax.set_ylim(top=1.1 * max(upper.max(), values.max()))
        else:
            margin = 0.03 * (top - bottom)
            ax.set_ylim(min(bottom, values.min() - margin), max(top, values.max() + margin))
    ax.set_ylim(ax.get_ylim())
    draw_band(levels, x, ax)
    label_periods(ax, levels[-1].period, alone)
    label_values(ax, value_name(), pooled.unit)
    legend_above(ax)

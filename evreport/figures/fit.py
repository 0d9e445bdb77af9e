"""How well a fitted model follows the record."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from evreport.core.options import LONGEST_RETURN_PERIOD
from evreport.core.terms import annual_chance
from evreport.core.types import Floats
from evreport.estimates.design import Design
from evreport.estimates.history import HistoryWorth
from evreport.figures.style import (
    ACCENT,
    BAND,
    BEYOND_AXIS,
    INK,
    MAIN,
    MUTED,
    POINTS,
    draw_span,
    label_values,
    legend_above,
    level_name,
    log_axis,
    terms,
    value_name,
)
from evreport.models.diagnostics.comparison import Comparison, Diagnostics
from evreport.models.distributions import distribution_named
from evreport.models.distributions.growth import gumbel_period, gumbel_variate
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod


def paper(diagnostics: Diagnostics | None, periods: ArrayLike) -> Floats:
    """Where return periods lie on the fitted distribution's own probability paper."""
    if _is_by_recurrence(diagnostics):
        return np.log(np.asarray(periods, dtype=float))
    if diagnostics is None:
        return gumbel_variate(periods)
    return distribution_named(diagnostics.fit.distribution).reduced(periods)


def _is_by_recurrence(diagnostics: Diagnostics | None) -> bool:
    return diagnostics.fit.by_recurrence if diagnostics else terms().by_recurrence


def draw_probabilities(diagnostics: Diagnostics, ax: Axes) -> None:
    ax.plot([0, 1], [0, 1], color=MAIN, linewidth=1, label="Perfect fit")
    ax.plot(diagnostics.empirical, diagnostics.modelled, color=INK, label="Observed", **POINTS)
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="Observed probability", ylabel="Fitted probability")
    legend_above(ax)


def draw_levels(diagnostics: Diagnostics, ax: Axes, scale_like: Diagnostics | None = None) -> None:
    """`scale_like` sets the vertical range, so that two panels can be compared by eye."""
    levels = diagnostics.levels
    x = paper(diagnostics, [level.period for level in levels])
    scale_levels(scale_like or diagnostics, ax)
    ax.plot(x, [level.estimate for level in levels], color=MAIN, label="Estimate")
    draw_band(levels, x, ax)
    draw_observed(diagnostics, ax)
    label_periods(ax, levels[-1].period, diagnostics)
    label_values(ax, value_name(), diagnostics.fit.unit)
    legend_above(ax)


def draw_band(levels: Sequence[ReturnLevel], x: Floats, ax: Axes) -> None:
    """Within the range that the axis already has. Arrows mark where the band goes on beyond it."""
    bottom, top = ax.get_ylim()
    limits = np.array([(level.lower, level.upper) for level in levels]).T
    least = bottom / 100 if ax.get_yscale() == "log" else bottom - 3 * (top - bottom)
    label = f"{100 * levels[0].confidence_level:g}% interval"
    ax.fill_between(x, *np.clip(limits, least, top + 30 * (top - bottom)), label=label, **BAND)
    arrows = [ax.plot([], [], x, color=MAIN, ms=3.5, clip_on=False)[0] for x in BEYOND_AXIS]

    def place_arrows(ax: Axes) -> None:
        edges = ax.get_ylim()
        cuts = limits[0] < edges[0], limits[1] > edges[1]
        for arrow, name, edge, is_cut in zip(
            arrows, BEYOND_AXIS.values(), edges, cuts, strict=True
        ):
            arrow.set_data(x[is_cut], [edge] * is_cut.sum())
            arrow.set_label(name if is_cut.any() else "_unused")

    place_arrows(ax)
    ax.callbacks.connect("ylim_changed", place_arrows)


def draw_design(design: Design, ax: Axes) -> None:
    if (curve := design.curve) is None:
        return draw_interval(design, ax)
    draw_levels(curve, ax)
    x = paper(curve, [level.period for level in curve.levels])
    if design.predictive_levels is not None:
        ax.plot(x, design.predictive_levels, "--", color=MAIN, linewidth=1, label="Predictive")
    legend_above(ax)


def draw_adopted(design: Design, x: float, ax: Axes) -> None:
    """On a frequency curve, at `x`. The axis grows if it must, since a marker keeps its value."""
    bottom, top = ax.get_ylim()
    if design.adopted is None or (design.adopted <= 0 and ax.get_yscale() == "log"):
        return
    if not bottom <= design.adopted <= top:
        margin = 0.05 * (abs(design.adopted) if ax.get_yscale() == "log" else top - bottom)
        ax.set_ylim(min(bottom, design.adopted - margin), max(top, design.adopted + margin))
    look: dict[str, Any] = {"color": ACCENT, "mec": "white", "mew": 0.5, "ms": 11, "zorder": 6}
    ax.plot(x, design.adopted, "*", label="Adopted value", clip_on=False, **look)
    legend_above(ax)


def draw_observed(diagnostics: Diagnostics, ax: Axes) -> None:
    values, censor_below = diagnostics.sorted_values, diagnostics.fit.censor_below
    shown = diagnostics.reduced > -2  # most peaks come more often than once a year
    x = paper(diagnostics, gumbel_period(np.maximum(diagnostics.reduced, -2)))
    x = diagnostics.reduced if diagnostics.fit.by_recurrence else x
    historic = np.isin(np.arange(len(values)), diagnostics.historic)
    low = values < (-np.inf if censor_below is None else censor_below)
    kinds: dict[str, Any] = {
        "Observed": (~historic & ~low, {"color": INK}),
        "Historic": (historic & ~low, {"color": ACCENT, "marker": "D", "markersize": 4}),
        "Below the threshold": (low, {"color": MUTED, "fillstyle": "none", "markeredgewidth": 0.6}),
    }
    for label, (kind, look) in kinds.items():
        if (kind := kind & shown).any():
            ax.plot(x[kind], values[kind], label=label, **POINTS | look)
    if diagnostics.limits is not None:
        draw_ranges(x[shown], diagnostics.limits[shown], ax)


def draw_ranges(x: Floats, limits: Floats, ax: Axes) -> None:
    """Of those events whose size is known only between two limits."""
    if (limits[:, 0] < limits[:, 1]).any():
        ax.vlines(x, *limits.T, color=ACCENT, linewidth=0.8, label="Possible range")


def scale_levels(diagnostics: Diagnostics, ax: Axes) -> tuple[float, float]:
    """Set the vertical axis: logarithmic where a linear one would flatten most of the values."""
    values, (bottom, top) = diagnostics.sorted_values, _level_range(diagnostics)
    typical = float(np.median(values[values > 0])) if values.min() >= 0 else np.inf
    has_dry_lows = diagnostics.fit.minima and diagnostics.levels[-1].estimate == 0
    if has_dry_lows:
        bottom = -0.02 * top
    elif diagnostics.fit.distribution == "lp3" or top > 10 * typical:
        least = min(
            values[values > 0].min(), *(x.estimate for x in diagnostics.levels if x.estimate > 0)
        )
        bottom, top = max(0.8 * least, typical / 300), 1.5 * top
        log_axis(ax, top / bottom)
    ax.set_ylim(bottom, top)
    return bottom, top


def label_periods(ax: Axes, longest: float, diagnostics: Diagnostics | None) -> None:
    first = 1 if _is_by_recurrence(diagnostics) else 2
    periods = [first, *(10**power for power in range(1, int(np.log10(longest)) + 1))]
    if len(periods) > 5:
        periods = periods[:1] + periods[2::2]
    label = annual_chance if terms().by_aep else "{:,}".format
    ax.set_xticks(paper(diagnostics, periods), [label(period) for period in periods])
    ax.set_xlabel(terms().measure.capitalize() + ("" if terms().by_aep else " (years)"))


def _level_range(diagnostics: Diagnostics) -> tuple[float, float]:
    values, longest = diagnostics.sorted_values[diagnostics.reduced > -2], diagnostics.levels[-1]
    sign, limit = (-1, longest.lower) if diagnostics.fit.minima else (1, longest.upper)
    mild = min(sign * values[0], sign * diagnostics.levels[0].estimate)
    far = max(sign * values[-1], sign * longest.estimate)
    far = max(far, min(sign * limit, far + 0.6 * (far - mild)))
    bottom, top = sorted((sign * (mild - 0.05 * (far - mild)), sign * (far + 0.03 * (far - mild))))
    return bottom, top


def draw_comparison(comparison: Comparison, ax: Axes) -> None:
    draw_levels(comparison.whole, ax)
    if first := comparison.first:
        x = paper(first, [level.period for level in first.levels])
        estimates = [level.estimate for level in first.levels]
        ax.plot(x, estimates, color=INK, linestyle="--", label=f"First {first.fit.n} values")
        legend_above(ax)


def draw_interval(level: ReturnLevel, ax: Axes) -> None:
    draw_span(ax, 0, level.lower, level.estimate, level.upper)
    ax.set(yticks=[], xlabel=level_name(level.period))


def draw_history(worth: HistoryWorth, ax: Axes) -> None:
    for name, level in ("Gauged years alone", worth.without), ("With the history", worth.level):
        if level is not None:
            draw_span(ax, name, level.lower, level.estimate, level.upper)
    ax.set_xlabel(level_name(worth.level.period))


def draw_period(period: ReturnPeriod, ax: Axes) -> None:
    # A level beyond the fitted endpoint has no finite estimate, but may have a lower limit.
    estimate = period.estimate if np.isfinite(period.estimate) else LONGEST_RETURN_PERIOD
    draw_span(ax, 0, min(period.lower, estimate), estimate, period.upper)
    ax.set(xscale="log", yticks=[], xlabel=f"Return period of {period.level:g} (years)")

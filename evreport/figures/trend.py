"""Trends, regressions and their tests."""

import numpy as np
from matplotlib.axes import Axes

from evreport.estimates.change import PresentLevel
from evreport.figures.style import (
    ACCENT,
    GUIDE,
    INK,
    MAIN,
    POINTS,
    draw_span,
    label_across,
    label_values,
    legend_above,
    level_name,
    log_if_skewed,
    value_name,
    whole_years,
)
from evreport.models.diagnostics.comparison import plotting_positions
from evreport.trend.analysis import YEAR, Trend
from evreport.trend.inference import Limits, ParameterTest, RegressionFit
from evreport.trend.screening import DOUBT, Screening


def draw_trend(trend: Trend, ax: Axes) -> None:
    design, name = trend.design_level, trend.terms[0].name
    ax.plot(trend.x, trend.values, color=INK, label="Observed", **POINTS)
    ax.plot(trend.grid, trend.median, color=MAIN, label="Median")
    ax.plot(trend.grid, trend.level, color=MAIN, linestyle="--", label=level_name(design.period))
    where = trend.x.mean() if trend.design_year is None else trend.design_year
    if np.isfinite([design.lower, design.upper]).all():
        label = f"{100 * design.confidence_level:g}% interval"
        ax.plot([where] * 2, [design.lower, design.upper], "_-", color=ACCENT, label=label)
    ax.plot(where, design.estimate, "o", color=ACCENT, markersize=5, label="Estimate")
    label_across(ax, "Year" if name == YEAR else name)
    if name == YEAR:
        whole_years(ax)
    log_if_skewed(ax, trend.values)
    label_values(ax, value_name(), trend.unit)
    legend_above(ax)


def draw_present(present: PresentLevel, ax: Axes) -> None:
    if level := present.modelled:
        draw_span(ax, 0, level.lower, level.estimate, level.upper)
    ax.plot(present.estimate, 0, "o", color=MAIN)
    ax.set(yticks=[], xlabel=f"{level_name(present.period)} in {present.year}")


def draw_residuals(fit: RegressionFit, ax: Axes) -> None:
    expected = -np.log(-np.log(plotting_positions(fit.n)))
    ax.plot(expected, expected, color=MAIN, linewidth=1)
    ax.plot(expected, np.sort(fit.residuals), color=INK, **POINTS)
    ax.set(xlabel="Standard Gumbel quantile", ylabel="Residual")


def draw_test(test: ParameterTest, ax: Axes) -> None:
    _draw_p_values(test.p_values, ax)


def draw_screening(screening: Screening, ax: Axes) -> None:
    _draw_p_values({check.name: check.p_value for check in screening.checks}, ax)


def draw_limits(limits: Limits, ax: Axes) -> None:
    draw_span(ax, 0, limits.lower, limits.estimate, limits.upper)
    ax.set(yticks=[], xlabel=limits.parameter)


def _draw_p_values(p_values: dict[str, float], ax: Axes) -> None:
    ax.plot(list(p_values.values()), list(p_values), "o", color=MAIN)
    ax.axvline(DOUBT, **GUIDE)
    ax.set(xlabel="p-value", xlim=(0, None))
    ax.invert_yaxis()

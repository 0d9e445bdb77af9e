"""A second variable against the storms' peaks, with its value at the design level."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from evreport.core.result import subject_of
from evreport.figures.style import (
    ACCENT,
    BAND,
    INK,
    MAIN,
    POINTS,
    label_across,
    label_values,
    legend_above,
    level_name,
    value_name,
)
from evreport.tables.associated import Associated


def draw_associated(found: Associated, ax: Axes) -> None:
    x, median, lower, upper = found.curve.T
    is_direction = found.relation == "direction"

    def placed(values: Any) -> Any:
        """Directions lie about their median, so that a range through north stays whole."""
        start = median[0] - 180
        return (np.asarray(values) - start) % 360 + start if is_direction else values

    ax.plot(found.peaks, placed(found.values), color=INK, label="Observed", zorder=3, **POINTS)
    ax.plot(x, median, color=MAIN, label="Median")
    ax.fill_between(x, placed(lower), placed(upper), label="5 to 95% range", **BAND)
    if level := found.adopted:
        label = f"With the {level_name(found.period)}"
        ax.plot(level.at, level.estimate, "*", color=ACCENT, ms=11, zorder=4, label=label)
    label_across(ax, value_name(), getattr(subject_of(found), "unit", None))
    label_values(ax, found.label, found.unit)
    if is_direction:
        ax.set_ylim(median[0] - 185, median[0] + 185)
        ax.yaxis.set_major_locator(MultipleLocator(45))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda angle, _: f"{angle % 360:g}"))
    legend_above(ax)

"""The small frequency curve on page one, whichever method gave the levels."""

import numpy as np
from matplotlib.axes import Axes

from evreport.estimates.design import Design
from evreport.figures.fit import (
    draw_adopted,
    draw_observed,
    label_periods,
    paper,
    scale_levels,
)
from evreport.figures.style import BAND, MAIN, label_values, legend_above, value_name
from evreport.models.diagnostics.comparison import Diagnostics


def draw_overview(design: Design, own: Diagnostics | None, unit: str | None, ax: Axes) -> None:
    """`own` is the fit to the site's values, whose observations are drawn."""
    levels = design.levels
    x = paper(own, [level.period for level in levels])
    ax.plot(x, estimates := [level.estimate for level in levels], color=MAIN, label="Estimate")
    if own:
        bottom, top = scale_levels(own, ax)
        draw_observed(own, ax)
    if not design.curve:
        ends = [*estimates, design.lower, design.upper, *((bottom, top) if own else ())]
        ends = [end for end in ends if np.isfinite(end)]
        ax.set_ylim(min(ends), max(ends))
    ax.set_autoscaley_on(False)
    limits = np.clip([(level.lower, level.upper) for level in levels], *ax.get_ylim()).T
    ax.fill_between(x, *limits, label=f"{100 * design.confidence_level:g}% interval", **BAND)
    label_periods(ax, levels[-1].period, own)
    label_values(ax, value_name(), unit)
    legend_above(ax)
    draw_adopted(design, paper(own, design.period).item(), ax)

"""A campaign's gain curve in months, and its ranked peaks against the reference's."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from evreport.campaign.analysis import Campaign
from evreport.figures.style import (
    ACCENT,
    BAND,
    INK,
    MAIN,
    MUTED,
    POINTS,
    label_across,
    label_values,
    legend_above,
)


def draw_months(campaign: Campaign, ax: Axes, aim: float | None = None) -> None:
    is_ratio, today = campaign.overlap.is_ratio, campaign.overlap.months
    scale = 100 / campaign.level.estimate if is_ratio else 1.0
    shown = campaign.months <= max(36, campaign.more_months + 6)
    x, se, floor = today + campaign.months[shown], scale * campaign.se[shown], campaign.floor
    ax.plot(x, se, color=MAIN, label="Forecast")
    ax.plot(x[[6, 12, 24]], se[[6, 12, 24]], "s", color=MAIN, ms=4, label="+6, 12, 24 months")
    ax.fill_between(x, 0, scale * floor, label="Irreducible error", **BAND)
    ax.axhline(scale * floor, color=MUTED, linewidth=0.6)
    ax.plot(today, se[0], "o", color=INK, markersize=5, zorder=5)
    ax.annotate("Today", (today, se[0]), (0, 6), textcoords="offset points", ha="center")
    if (aim := aim or campaign.target_se) and aim < 1.25 * campaign.se[0]:
        ax.axhline(scale * aim, color=ACCENT, lw=1, linestyle="--", label="Aim")
    ax.set(xlim=(today - 2.5, x[-1]), ylim=(0, 1.25 * se[0]), xlabel="Months measured")
    ax.xaxis.set_major_locator(MultipleLocator(6))
    label_values(ax, "Standard error", "%" if is_ratio else campaign.reference.unit)
    legend_above(ax)


def draw_ranked_peaks(campaign: Campaign, ax: Axes) -> None:
    overlap, unit = campaign.overlap, campaign.reference.unit
    x = np.array([overlap.reference_peaks.min(), overlap.reference_peaks.max()])
    line = x * campaign.ratio if overlap.is_ratio else x + overlap.shift
    ax.plot(overlap.reference_peaks, overlap.site_peaks, color=INK, label="Ranked peaks", **POINTS)
    ax.plot(x, line, color=MAIN, label="The ratio" if overlap.is_ratio else "The difference")
    label_across(ax, "Peak at the reference", unit)
    label_values(ax, "Peak at the site", unit)
    legend_above(ax)

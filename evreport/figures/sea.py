"""Sea levels: the tide and the surge apart, and the level against the events taken a year."""

import numpy as np
from matplotlib.axes import Axes

from evreport.figures.fit import draw_band, label_periods, paper
from evreport.figures.style import (
    ACCENT,
    BEYOND_AXIS,
    GUIDE,
    INK,
    MAIN,
    MUTED,
    POINTS,
    label_across,
    label_once,
    label_values,
    legend_above,
    level_name,
)
from evreport.models.diagnostics.comparison import plotting_positions
from evreport.models.diagnostics.ranks import RankScan
from evreport.models.distributions.growth import gumbel_variate
from evreport.tide.analysis import Tide

_RIVALS = {
    "annual": ("Annual maxima", MUTED, ":"),
    "largest": ("Three events a year", INK, "-."),
    "peaks": ("Peaks", ACCENT, "--"),
}


def draw_methods(tide: Tide, ax: Axes) -> None:
    x, curves = paper(None, tide.periods), [tide.curve, *(each.curve for each in tide.rivals)]
    bottom = min(tide.maxima[0], tide.curve[0])
    top = max(tide.maxima[-1], min(np.max(curves), 2 * tide.curve[-1] - bottom), tide.curve[-1])
    ax.set_ylim(bottom - 0.05 * (top - bottom), top + 0.25 * (top - bottom))
    ax.plot(x, tide.curve, color=MAIN, linewidth=2, label="Tide and surge")
    draw_band(tide.levels, paper(None, [level.period for level in tide.levels]), ax)
    for rival in tide.rivals:
        label, colour, dash = _RIVALS[rival.name]
        ax.plot(x, rival.curve, color=colour, linestyle=dash, linewidth=1.2, label=label)
    observed = gumbel_variate(1 / (1 - plotting_positions(len(tide.maxima))))
    ax.plot(observed, tide.maxima, color=INK, label="Observed", **POINTS)
    label_periods(ax, tide.periods[-1] + 1, None)
    label_values(ax, f"Level in {tide.mean.base_year}", tide.unit)
    legend_above(ax, columns=4)


def draw_events(tide: Tide, ax: Axes) -> None:
    events, mean = tide.events.highest, tide.mean.level
    places = np.arange(len(events))
    tides, surges = np.array([(event.tide, event.surge) for event in events]).T
    ax.barh(
        places, tides - mean, 0.7, left=mean, color=MAIN, alpha=0.3, label="Predicted high water"
    )
    ax.barh(places, surges, 0.7, left=tides, color=MAIN, label="Skew surge")
    ax.axvline(
        tide.mean.highest_tide, color=ACCENT, linewidth=1, linestyle="--", label="Highest tide"
    )
    ax.set_yticks(places, [event.day for event in events])
    label_across(ax, f"Level in {tide.mean.base_year}", tide.unit)
    ax.set_ylim(len(events), -1)
    ax.grid(False)
    legend_above(ax)


def draw_surges(tide: Tide, ax: Axes) -> None:
    events = tide.events
    ax.plot(events.tides, events.surges, color=MAIN, label="A storm's largest surge", **POINTS)
    for place, usual in enumerate(events.usual_tides):
        ax.axvline(usual, label=None if place else "10, 50 and 90% of tides", **GUIDE)
    label_across(ax, "Predicted high water", tide.unit)
    label_values(ax, "Skew surge", tide.unit)
    legend_above(ax)


def draw_ranks(scan: RankScan, ax: Axes) -> None:
    estimates = [fit.level.estimate for fit in scan.fits]
    limits = np.array([(fit.level.lower, fit.level.upper) for fit in scan.fits])
    reach = 2.5 * np.median(np.abs(limits - np.array(estimates)[:, None]).min(axis=1))
    bottom, top = min(estimates) - reach, max(estimates) + 2 * reach
    for fit, (lower, upper) in zip(scan.fits, limits, strict=True):
        is_chosen = fit.r == scan.chosen
        colour, marker, name = (ACCENT, "D", "Chosen") if is_chosen else (MAIN, "o", "Estimate")
        ax.plot(
            fit.r,
            fit.level.estimate,
            marker,
            color=colour,
            ms=4,
            zorder=3,
            label=label_once(ax, name),
        )
        label = label_once(ax, f"{100 * fit.level.confidence_level:g}% interval")
        ax.plot([fit.r] * 2, np.clip([lower, upper], bottom, top), color=MAIN, lw=1, label=label)
        for is_cut, edge, marker in (upper > top, top, "^"), (lower < bottom, bottom, "v"):
            if is_cut:
                label = label_once(ax, BEYOND_AXIS[marker])
                ax.plot(fit.r, edge, marker, color=MAIN, markersize=4, label=label)
    ax.set(xticks=[fit.r for fit in scan.fits], xlabel="Events taken from each year, r")
    label_values(ax, level_name(scan.fits[0].level.period), scan.unit)
    legend_above(ax)

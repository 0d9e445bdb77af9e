"""Many sites: what more gauging buys at each, and where they are."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from evreport.figures.style import ACCENT, MAIN, MUTED, legend_above


def draw_gains(sites: dict[str, list[Any]], ax: Axes) -> None:
    verdicts, years = np.array(sites["verdict"], dtype=object), np.array(sites["years"])
    gains = np.array(sites["gain_10"], dtype=float)
    size = 4.5 if len(years) < 100 else 2.8
    marks = {"too_short": ("v", ACCENT), "borderline": ("s", MUTED), "long_enough": ("o", MAIN)}
    for verdict, (marker, colour) in marks.items():
        if (shown := verdicts == verdict).any():
            label = verdict.replace("_", " ").capitalize()
            ax.plot(years[shown], gains[shown], marker, color=colour, markersize=size, label=label)
    _in_percent(ax.yaxis)
    ax.set(xlabel="Length of record (years)", ylabel="Cut in standard error")
    legend_above(ax)


def draw_map(sites: dict[str, list[Any]], ax: Axes) -> None:
    rows = np.array([sites[name] for name in ("latitude", "longitude", "gain_10", "keep")], float).T
    rows = rows[np.isfinite(rows[:, :2]).all(axis=1)]
    north, east, gains, kept = rows[np.argsort(np.nan_to_num(rows[:, 2]))].T
    if np.ptp(east % 360) < np.ptp(east) - 1:  # they straddle the date line
        east = east % 360
    size = 45 if len(rows) < 100 else 12
    shades = LinearSegmentedColormap.from_list("gain", ["#e3e8ec", MAIN])
    dots = ax.scatter(east, north, size, np.nan_to_num(gains), cmap=shades, ec=MUTED, lw=0.3)
    if (kept == 1).any():
        ax.scatter(
            east[kept == 1],
            north[kept == 1],
            2.6 * size,
            fc="none",
            ec=ACCENT,
            lw=0.8,
            label="Keep",
        )
        legend_above(ax)
    bar = ax.figure.colorbar(dots, ax=ax, shrink=0.7)
    _in_percent(bar.ax.yaxis)
    bar.set_label("Cut in standard error")
    ax.set_aspect(1 / max(np.cos(np.radians(north.mean())), 0.1), adjustable="datalim")
    ax.grid(axis="x")
    ax.set(xlabel="Longitude (° east)", ylabel="Latitude (° north)")


def _in_percent(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda share, _: f"{round(100 * share, 6):g}%".replace("-", "−"))

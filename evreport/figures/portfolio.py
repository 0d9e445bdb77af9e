"""Many sites: what more gauging buys at each, and where they are."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from evreport.figures.style import ACCENT, MAIN, MUTED, legend_above

_MOST_LABELS = 30
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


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
    ax.margins(0.08, 0.12)
    legend_above(ax)
    is_shown = np.array([verdict is not None for verdict in verdicts])
    _label(ax, sites["title"], years, np.where(is_shown, gains, np.nan))


def draw_map(sites: dict[str, list[Any]], ax: Axes) -> None:
    runs = [action in ("keep", "reopen") for action in sites["action"]]
    rows = np.array(
        [*(sites[name] for name in ("latitude", "longitude", "gain_10")), runs], float
    ).T
    rows = rows[np.isfinite(rows[:, :2]).all(axis=1)]
    north, east, gains, kept = rows[np.argsort(np.nan_to_num(rows[:, 2]))].T
    if np.ptp(east % 360) < np.ptp(east) - 1:  # they straddle the date line
        east = east % 360
    size = 45 if len(rows) < 100 else 12
    shades = LinearSegmentedColormap.from_list("gain", ["#e3e8ec", MAIN])
    dots = ax.scatter(east, north, size, np.nan_to_num(gains), cmap=shades, ec=MUTED, lw=0.3)
    if 0 < (kept == 1).sum() < len(kept):
        ax.scatter(
            east[kept == 1],
            north[kept == 1],
            2.6 * size,
            fc="none",
            ec=ACCENT,
            lw=0.8,
            label="Keep or reopen",
        )
        legend_above(ax)
    bar = ax.figure.colorbar(dots, ax=ax, shrink=0.7)
    _in_percent(bar.ax.yaxis)
    bar.set_label("Cut in standard error")
    ax.set_aspect(1 / max(np.cos(np.radians(north.mean())), 0.1), adjustable="datalim")
    ax.grid(axis="x")
    ax.set(xlabel="Longitude (° east)", ylabel="Latitude (° north)")


def _label(ax: Axes, names: list[str], x: np.ndarray, y: np.ndarray) -> None:
    """In order of rank. A point with no room for its name gets its rank."""
    figure: Any = ax.figure
    figure.draw_without_rendering()
    points = ax.transData.transform(np.column_stack([x, y]))
    taken = [Bbox([each - 3, each + 3]) for each in points[np.isfinite(points).all(axis=1)]]
    for rank, (name, *place) in enumerate([*zip(names, x, y, strict=True)][:_MOST_LABELS], 1):
        short = name if len(name) <= 34 else f"{name[:33].rstrip()}…"
        for text, (right, up) in (
            product((short, str(rank)), _SIDES) if np.isfinite(place).all() else ()
        ):
            label = ax.annotate(
                text,
                (place[0], place[1]),
                (5 * right, 8 * up),
                textcoords="offset points",
                ha={1: "left", 0: "center", -1: "right"}[right],
                va="center",
                size=7,
                in_layout=False,
            )
            box = label.get_window_extent()
            if all(ax.bbox.contains(*each) for each in box.corners()) and not box.count_overlaps(
                taken
            ):
                taken.append(box)
                break
            label.remove()


def _in_percent(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda share, _: f"{round(100 * share, 6):g}%".replace("-", "−"))

"""Many sites: what more gauging buys at each, and where they are."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from evreport.figures.style import ACCENT, GUIDE, MAIN, MUTED, legend_above

_MOST_LABELS = 30
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def draw_gains(sites: dict[str, list[Any]], ax: Axes) -> None:
    """In money and against the aim, if every site with a forecast has those."""
    cuts, nets, errors, years = (
        np.array(sites[name], float) for name in ("gain_10", "benefit_10", "error_to_aim", "years")
    )
    has_aims, has_prices = (np.isfinite(each[np.isfinite(cuts)]).all() for each in (errors, nets))
    x, y = errors if has_aims else years, nets if has_prices else cuts
    _draw_gauges(ax, x, y, sites["keep"])
    if has_aims:
        ax.axvline(1, **GUIDE, label="Aim")
        ax.set_xlabel("Standard error today, as a multiple of the aim")
    else:
        ax.set_xlabel("Length of record (years)")
    if has_prices:
        currency = max(sites["currency"])
        ax.axhline(0, color=MUTED, linewidth=0.6)
        ax.yaxis.set_major_formatter(lambda amount, _: f"{amount:,.10g}".replace("-", "−"))
        ax.set_ylabel("Net benefit" + f" ({currency})" * bool(currency))
    else:
        _in_percent(ax.yaxis)
        ax.set_ylabel("Cut in standard error")
    ax.margins(0.08, 0.12)
    legend_above(ax)
    _label(ax, sites["title"], x, y)


def draw_map(sites: dict[str, list[Any]], ax: Axes) -> None:
    north, east = (np.array(sites[name], float) for name in ("latitude", "longitude"))
    is_placed = np.isfinite(north + east)
    if np.ptp(east[is_placed] % 360) < np.ptp(east[is_placed]) - 1:  # they straddle the date line
        east = east % 360
    _draw_gauges(ax, east, north, sites["keep"])
    places = {site: i for i, site in enumerate(sites["site"]) if is_placed[i]}
    links = [(i, places[x]) for i, x in enumerate(sites["served_by"]) if x in places]
    for number, link in enumerate(x for x in links if is_placed[x[0]]):
        label = None if number else "Gains from this neighbour"
        ax.plot(east[[*link]], north[[*link]], color=MUTED, linewidth=0.6, zorder=1, label=label)
    ax.set_aspect(1 / max(np.cos(np.radians(north[is_placed].mean())), 0.1), adjustable="datalim")
    ax.margins(0.1)
    ax.grid(axis="x")
    ax.set(xlabel="Longitude (° east)", ylabel="Latitude (° north)")
    legend_above(ax)
    _label(ax, sites["title"], east, north)


def _draw_gauges(ax: Axes, x: np.ndarray, y: np.ndarray, keep: list[bool]) -> None:
    size = 5 if len(x) < 100 else 2.8
    looks = ("Run", True, "o", MAIN, MAIN), ("Do not run", False, "s", ACCENT, "white")
    for label, is_run, marker, edge, face in looks:
        if (shown := (np.array(keep) == is_run) & np.isfinite(x + y)).any():
            ax.plot(x[shown], y[shown], marker, color=edge, mfc=face, markersize=size, label=label)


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

"""One look for all figures. Lines differ by dash as well as colour, to survive grey print."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter

from evreport.core.fonts import FAMILIES, font_files

# The first colour of the cycle, so that a firm's own can replace it.
MAIN = "C0"
DEFAULT_COLOUR = "#17466b"
ACCENT = "#b4560f"
INK = "#22282e"
MUTED = "#66707a"
BAND: dict[str, Any] = {"color": MAIN, "alpha": 0.15, "linewidth": 0}
GUIDE: dict[str, Any] = {"color": MUTED, "linewidth": 0.8, "linestyle": ":"}
POINTS: dict[str, Any] = {"marker": "o", "markersize": 3, "linestyle": "none", "markeredgewidth": 0}

_STYLE = {
    "font.family": list(FAMILIES),
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a user's unit is text
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#e2e6ea",
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.6,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 1.8,
    "legend.columnspacing": 1.4,
    "svg.hashsalt": "evreport",  # the same figure gives the same bytes
}


@cache
def _add_fonts() -> None:
    for path in font_files():
        font_manager.fontManager.addfont(path)


@contextmanager
def styled(colour: str = DEFAULT_COLOUR) -> Iterator[None]:
    _add_fonts()
    with style.context(["default", {**_STYLE, "axes.prop_cycle": cycler(color=[colour])}]):
        yield


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def label_values(ax: Axes, label: str, unit: str | None) -> None:
    """Label the vertical axis, and write its numbers in full with thousands separators."""
    ax.set_ylabel(with_unit(label, unit), wrap=True)
    if 1e3 <= np.abs(ax.get_ylim()).max() < 1e10:
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,.10g}".replace("-", "−")))


def legend_above(ax: Axes, columns: int = 4) -> None:
    """Outside the axes, a legend can hide no data."""
    wide = ax.figure.bbox.width / ax.figure.dpi > 5
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns if wide else 2, borderaxespad=0.2
    )

"""One look for all figures. Lines differ by dash as well as colour, to survive grey print."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from evreport.core.fonts import FAMILIES, font_files
from evreport.core.options import DEFAULT_COLOUR

# The first colour of the cycle, so that a firm's own can replace it.
MAIN = "C0"
ACCENT = "#b4560f"
INK = "#22282e"
MUTED = "#66707a"
BAND: dict[str, Any] = {"color": MAIN, "alpha": 0.15, "linewidth": 0}
GUIDE: dict[str, Any] = {"color": MUTED, "linewidth": 0.8, "linestyle": ":"}
POINTS: dict[str, Any] = {"marker": "o", "markersize": 3, "linestyle": "none", "markeredgewidth": 0}

_STYLE: dict[str, Any] = {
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
}
_drawing = threading.RLock()  # Matplotlib's style is global, and a cluster's workers have threads


@cache
def _add_font(path: Path) -> None:
    font_manager.fontManager.addfont(path)


@contextmanager
def styled(
    colour: str = DEFAULT_COLOUR, font: tuple[str, list[Path]] | None = None
) -> Iterator[None]:
    """`font` is a firm's own family and its files."""
    family, files = font or (FAMILIES[0], [])
    for path in (*font_files(), *files):
        _add_font(path)
    own = {
        "axes.prop_cycle": cycler(color=[colour]),
        "font.family": [*dict.fromkeys([family, *FAMILIES])],
    }
    with _drawing, style.context(["default", _STYLE, own]), warnings.catch_warnings():
        # A document's own text shows, and warns of, any letter that no font has.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def to_svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with style.context({"svg.hashsalt": "evreport"}):  # the same figure gives the same bytes
        figure.savefig(buffer, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    # Matplotlib repeats each label in a comment, where a control character would break the XML.
    return re.sub(rb"(?s)<!--.*?-->", b"", buffer.getvalue())


def to_png(figure: Figure, dpi: int = 200) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def level_name(return_period: float) -> str:
    return f"{return_period:,.10g}-year level"


def draw_span(ax: Axes, row: float | str, lower: float, estimate: float, upper: float) -> None:
    """An estimate between its limits. An open end is an arrow."""
    reach = max((abs(end - estimate) for end in (lower, upper) if np.isfinite(end)), default=1.0)
    for limit, side in (lower, -1), (upper, 1):
        end, marker = (
            (limit, "|") if np.isfinite(limit) else (estimate + 2 * side * reach, "<>"[side > 0])
        )
        ax.plot([estimate, end], [row, row], color=MAIN, marker=marker, markevery=[1])
    ax.plot([estimate], [row], "o", color=MAIN)


def log_axis(ax: Axes, ratio: float) -> None:
    """For values that span this ratio."""
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=(1,) if ratio > 300 else (1, 2, 5), numticks=12))
    ax.yaxis.set_minor_locator(NullLocator())


def label_values(ax: Axes, label: str, unit: str | None) -> None:
    """Label the vertical axis, and write its numbers in full with thousands separators."""
    ax.set_ylabel(with_unit(label, unit), wrap=True)
    if 1e3 <= np.abs(ax.get_ylim()).max() < 1e10 or ax.get_yscale() == "log":
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,.10g}".replace("-", "−")))


def legend_above(ax: Axes, columns: int = 4) -> None:
    """Outside the axes, a legend can hide no data."""
    wide = ax.figure.bbox.width / ax.figure.dpi > 5
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns if wide else 2, borderaxespad=0.2
    )

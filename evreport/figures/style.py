"""One look for all figures. Lines differ by dash as well as colour, to survive grey print."""

import hashlib
import io
import math
import os
import re
import tempfile
import textwrap
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams, style
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure, SubplotParams
from matplotlib.ft2font import FT2Font
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from evreport.core.cache import cache_folder
from evreport.core.fonts import (
    FAMILIES,
    font_files,
    letters_without_font,
    spelt_for_want_of_a_font,
    spelt_out,
)
from evreport.core.options import DEFAULT_COLOUR
from evreport.core.terms import Terms
from evreport.core.types import Floats

# The first colour of the cycle, so that a firm's own can replace it.
MAIN = "C0"
ACCENT = "#b4560f"
INK = "#22282e"
MUTED = "#66707a"
BAND: dict[str, Any] = {"color": MAIN, "alpha": 0.15, "linewidth": 0}
GUIDE: dict[str, Any] = {"color": MUTED, "linewidth": 0.8, "linestyle": ":"}
POINTS: dict[str, Any] = {"marker": "o", "markersize": 3, "linestyle": "none", "markeredgewidth": 0}
BEYOND_AXIS = {"v": "Interval goes lower", "^": "Interval goes higher"}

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
_AXIS_WIDTH = 1.0  # inches, for its label and its numbers
_terms: ContextVar[Terms] = ContextVar("terms")
_drawing = threading.RLock()  # Matplotlib's style is global, and a cluster's workers have threads


@cache
def _add_font(path: Path) -> None:
    font_manager.fontManager.addfont(path)


@cache
def _lasting_copy(content: bytes, suffix: str) -> Path:
    """Matplotlib never forgets a font's path, and a portfolio's site has its own only briefly."""
    folder = cache_folder("fonts") or Path(tempfile.mkdtemp(prefix="evreport-font"))
    path = folder / f"{hashlib.sha256(content).hexdigest()[:16]}{suffix}"
    if not path.exists():
        (draft := path.with_suffix(f".{os.getpid()}")).write_bytes(content)
        with suppress(PermissionError):  # another worker has just put it there, and has it open
            draft.replace(path)
    return path


@contextmanager
def styled(
    terms: Terms, colour: str = DEFAULT_COLOUR, font: tuple[str, list[Path]] | None = None
) -> Iterator[None]:
    """`font` is a firm's own family and its files."""
    family, files = font or (FAMILIES[0], [])
    own_files = (_lasting_copy(path.read_bytes(), path.suffix) for path in files)
    for path in (*font_files(), *own_files):
        _add_font(path)
    own = {
        "axes.prop_cycle": cycler(color=[colour]),
        "font.family": [*dict.fromkeys([family, *FAMILIES])],
    }
    with _drawing, style.context(["default", _STYLE, own]):
        token = _terms.set(terms)
        try:
            yield
        finally:
            _terms.reset(token)


def terms() -> Terms:
    """Those of the figure that is being drawn."""
    return _terms.get()


class _MeasuringCanvas(FigureCanvasBase):
    """Matplotlib remembers a text's size for each renderer, so all figures share one."""

    def get_renderer(self) -> RendererAgg:
        return _measurer(self.figure.dpi)


@cache
def _measurer(dpi: float) -> RendererAgg:
    return RendererAgg(1, 1, dpi)


def drawn(size: tuple[float, float], draw: Callable[[Axes], object]) -> Figure:
    """A figure of one plot, laid out here and now. A layout engine would draw it three times."""
    figure = Figure(figsize=size, subplotpars=SubplotParams(0.1, 0.16, 0.98, 0.9))
    _MeasuringCanvas(figure)
    draw(ax := figure.add_subplot())
    for _ in range(2):
        ticks = [*ax.get_xticks(), *ax.get_yticks()]
        # With its default rect it would measure everything twice.
        TightLayoutEngine(pad=0.4, rect=None).execute(figure)  # type: ignore[arg-type]
        if ticks == [*ax.get_xticks(), *ax.get_yticks()]:  # or else the labels have changed
            break
    return figure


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


def _with_unit(label: str, unit: str | None) -> str:
    return legible(f"{label} ({unit})" if unit else label)


def legible(text: str) -> str:
    """A user's text, for which an installed font joins the style if it is needed."""
    text = "".join(x if x.isprintable() or x.isspace() else spelt_out(x) for x in text)
    if text.isascii():
        return text
    families, known = rcParams["font.family"], font_manager.fontManager.ttflist
    missing = letters_without_font(text, {Path(x.fname) for x in known if x.name in families})
    # Asked afresh, since Matplotlib's own list misses a font that was installed after it.
    for path in map(Path, sorted(font_manager.findSystemFonts()) if missing else ()):
        with suppress(OSError, RuntimeError):
            if missing and (left := letters_without_font("".join(missing), [path])) != missing:
                _add_font(path)
                families, missing = [*families, FT2Font(str(path)).family_name], left
    rcParams["font.family"] = families
    return spelt_for_want_of_a_font(text, missing, "a figure") if missing else text


def level_name(return_period: float) -> str:
    return terms().level(return_period)


def value_name() -> str:
    return terms().noun.capitalize()


def draw_span(ax: Axes, row: float | str, lower: float, estimate: float, upper: float) -> None:
    """An estimate between its limits. An open end is an arrow."""
    reach = max((abs(end - estimate) for end in (lower, upper) if np.isfinite(end)), default=1.0)
    for limit, side in (lower, -1), (upper, 1):
        end, marker = (
            (limit, "|") if np.isfinite(limit) else (estimate + 2 * side * reach, "<>"[side > 0])
        )
        ax.plot([estimate, end], [row, row], color=MAIN, marker=marker, markevery=[1])
        if not np.isfinite(limit):
            ax.annotate("No limit", (end, row), (0, 6), textcoords="offset points", ha="center")
    ax.plot([estimate], [row], "o", color=MAIN)


def label_once(ax: Axes, label: str) -> str | None:
    """For a symbol that may be drawn many times, and needs one entry in the legend."""
    return None if label in ax.get_legend_handles_labels()[1] else label


def whole_years(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def log_axis(ax: Axes, ratio: float) -> None:
    """For values that span this ratio."""
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=(1,) if ratio > 300 else (1, 2, 5), numticks=12))
    ax.yaxis.set_minor_locator(NullLocator())


def log_if_skewed(ax: Axes, values: Floats) -> None:
    """After drawing, where a linear axis would leave most values in a flat line along its foot."""
    top = ax.get_ylim()[1]
    if values.min() > 0 and top > 10 * np.median(values):
        bottom = 0.7 * min(values.min(), ax.dataLim.minposy)
        log_axis(ax, top / bottom)
        ax.set_ylim(bottom, 1.3 * top)


def is_wide(ax: Axes) -> bool:
    return bool(ax.figure.bbox.width / ax.figure.dpi > 5)


def label_across(ax: Axes, label: str, unit: str | None = None) -> None:
    ax.set_xlabel(_with_unit(label, unit), family=rcParams["font.family"])


def label_values(ax: Axes, label: str, unit: str | None) -> None:
    """Label the vertical axis, and write its numbers in full with thousands separators."""
    # Matplotlib's own wrapping would read two dollar signs as a formula.
    lines = textwrap.wrap(
        _with_unit(label, unit), round(15 * ax.figure.bbox.height / ax.figure.dpi)
    )
    ax.set_ylabel("\n".join(lines[:3]) + "…" * bool(lines[3:]), family=rcParams["font.family"])
    if 1e3 <= np.abs(ax.get_ylim()).max() < 1e10 or ax.get_yscale() == "log":
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,.10g}".replace("-", "−")))


def legend_above(ax: Axes, columns: int = 5) -> None:
    """Outside the axes, a legend can hide no data. It has as many of the `columns` as fit."""
    place = partial(ax.legend, bbox_to_anchor=(0, 1, 1, 0), borderaxespad=0.2)
    count = max(len(ax.get_legend_handles_labels()[1]), 1)
    for rows in range(math.ceil(count / (columns if is_wide(ax) else 2)), count + 1):
        ncols = math.ceil(count / rows)
        box = place(loc="lower left", ncols=ncols).get_window_extent()
        spare = (ax.figure.bbox.width - box.width) / ax.figure.dpi
        if 0.2 <= spare < _AXIS_WIDTH:  # it fits only by reaching over the vertical axis's labels
            place(loc="lower right", ncols=ncols)
        if spare >= 0.2:
            break
    if title := ax.get_title("left"):
        ax.set_title(title, pad=6 + 72 * box.height / ax.figure.dpi)

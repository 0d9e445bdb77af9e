"""The length test, the gain curve and the chance of meeting a target."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from evreport.figures.style import ACCENT, BAND, GUIDE, INK, MAIN, MUTED, label_values, legend_above
from evreport.length.assessment import LengthAssessment
from evreport.length.gain import GainCurve


def draw_length(length: LengthAssessment, ax: Axes) -> None:
    x, measured = length.lengths, length.lengths <= length.n
    if measured.any():
        ax.fill_between(x[measured], length.lower[measured], length.upper[measured], **BAND)
        marker = "o" if measured.sum() == 1 else None
        ax.plot(x[measured], length.mean_p[measured], color=MAIN, marker=marker, label="The record")
    if not measured.all():
        ahead = x >= length.n
        hatching = {"facecolor": "none", "edgecolor": "#c3cad1", "hatch": "////", "linewidth": 0}
        ax.fill_between(x[ahead], length.lower[ahead], length.upper[ahead], **hatching)  # type: ignore[arg-type]
        ax.plot(x[ahead], length.mean_p[ahead], color=MAIN, linestyle="--", label="Forecast")
    ax.axhline(length.alpha, color=ACCENT, linewidth=1, label=f"Pass mark, α = {length.alpha:g}")
    if length.minimum is not None:
        _mark(ax, length.minimum, f"Minimum, N = {length.minimum}")
    if length.extra and length.needed:
        _mark(ax, length.needed, f"Needed, {length.needed}")
    ax.set_ylim(0, max(1.22 * length.upper.max(), 2 * length.alpha))
    ax.set_xlabel("Length of record (years)")
    ax.set_ylabel("Mean p-value")
    legend_above(ax)


def _mark(ax: Axes, x: float, text: str) -> None:
    ax.axvline(x, **{**GUIDE, "color": INK})
    low, high = ax.get_xlim()
    side = -1 if x > low + 0.3 * (high - low) else 1
    ax.annotate(
        text,
        (x, 1),
        xycoords=ax.get_xaxis_transform(),
        xytext=(4 * side, -2),
        textcoords="offset points",
        ha="right" if side < 0 else "left",
        va="top",
    )


def draw_gain(gain: GainCurve, ax: Axes) -> None:
    extras, shown = gain.lengths - gain.lengths[0], _shown(gain)
    ax.plot(extras[shown], gain.se[shown], color=MAIN, label="Expected")
    ax.fill_between(
        extras[shown], gain.lower[shown], gain.upper[shown], label="8 in 10 outcomes", **BAND
    )
    top = 1.1 * max(gain.upper[shown].max(), gain.se[0])
    for target in gain.targets:
        if target.se < top:
            label = "Target" if target is gain.targets[0] else None
            ax.axhline(target.se, color=ACCENT, linewidth=1, linestyle="--", label=label)
        if target.extra:
            ax.plot([target.extra] * 2, [0, target.se], **GUIDE)
            ax.plot(target.extra, target.se, "o", color=ACCENT, markersize=5)
            ax.annotate(
                f"+{target.extra} years",
                (target.extra, 0),
                xytext=(4, 4),
                textcoords="offset points",
            )
    ax.set(xlim=(0, extras[shown][-1]), ylim=(0, top), xlabel="Extra years of data")
    label_values(ax, "Standard error", gain.unit)
    legend_above(ax)


def draw_chance(gain: GainCurve, ax: Axes) -> None:
    extras = gain.lengths - gain.lengths[0]
    names = ["Target met"] if gain.target_se else ["Error cut by a quarter", "Error halved"]
    for target, name, dash in zip(gain.targets, names, ("-", "--"), strict=False):
        ax.plot(extras, target.chance, color=MAIN, linestyle=dash, label=name)
    ax.axhline(0.9, color=MUTED, linewidth=0.8, linestyle=":", label="9 in 10")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(xlim=(0, extras[-1]), ylim=(0, 1.02), xlabel="Extra years of data", ylabel="Chance")
    legend_above(ax)


def _shown(gain: GainCurve) -> np.ndarray:
    """Far enough to pass every target, and no farther: the early years matter most."""
    extras = gain.lengths - gain.lengths[0]
    reach = max(extras[-1] if target.extra is None else target.extra for target in gain.targets)
    return extras <= max(100, 1.3 * reach)

"""The gain curve with the options on it, and the chance of meeting the aim."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.ticker import PercentFormatter

from evreport.estimates.gain import GainCurve
from evreport.figures.style import (
    ACCENT,
    BAND,
    INK,
    MAIN,
    MUTED,
    is_wide,
    label_values,
    legend_above,
    whole_years,
)
from evreport.planning.precision import Precision
from evreport.planning.remedies import Option, Options

_NAMES = {
    "tide": "Tide and surge apart",
    "peaks": "Peaks over a threshold",
    "largest": "Three events a year",
    "skew": "A regional skew",
    "extension": "A longer neighbour",
    "pool": "Neighbouring records",
    "archives": "Historical evidence",
    "measure": "More gauging",
}
_FURTHEST = 150  # years. An option that is worth more is drawn as a line


def draw_gain(
    gain: GainCurve, ax: Axes, options: Sequence[Option] = (), level: float | None = None
) -> None:
    """Given the `level`, the error is a percentage of it. Options stand where they would lead."""
    extras, scale = gain.lengths - gain.lengths[0], 100 / level if level else 1.0
    unused = [x for x in options if x.se is not None and x.adds >= 1]
    reaches = [x for x in (gain.years_to_aim, *(x.adds for x in unused)) if x and x <= _FURTHEST]
    shown = extras <= max(50, 1.2 * max(reaches, default=0))
    x, line = extras[shown], "Expected" if gain.middle is None else "With more gauging"
    ax.plot(x, scale * gain.likeliest[shown], color=MAIN, label=line)
    lower, upper = scale * gain.lower[shown], scale * gain.upper[shown]
    ax.fill_between(x, lower, upper, label="Likely range (80%)", **BAND)
    highest = [upper.max(), now := scale * gain.se[0]]
    if gain.if_stopped is not None:
        stopped = scale * gain.if_stopped[shown]
        ax.plot(x, stopped, color=INK, linewidth=1, linestyle="-.", label="If gauging stops")
        highest.append(min(stopped[-1], 1.2 * now))
    if gain.aim and (aim := scale * gain.aim.se) < 3 * now:
        ax.axhline(aim, color=ACCENT, linewidth=1, linestyle="--", label="Aim")
        highest.append(aim)
    ax.plot(0, now, "o", color=INK, markersize=5, zorder=5)
    ax.annotate("Today", (0, now), (-2, -13), textcoords="offset points", ha="center")
    left = -x[-1] * (0.07 if is_wide(ax) else 0.1)
    ax.set(xlim=(left, x[-1]), ylim=(0, 1.16 * max(highest)), xlabel="Years from now")
    whole_years(ax)
    label_values(ax, "Standard error", "%" if level else gain.unit)
    legend_above(ax)
    _draw_options(unused, scale, ax, is_curve_low=now < 0.55 * max(highest))


def _draw_options(options: Sequence[Option], scale: float, ax: Axes, is_curve_low: bool) -> None:
    """Their own legend stands on the side of the curve where the plot is empty."""
    marks = []
    for option, marker in zip(options, cycle("s^vP")):
        x, y = option.adds, scale * (option.se or 0)
        look: dict[str, Any] = {"color": ACCENT if option.is_recommended else MAIN}
        look["label"] = _NAMES[option.kind] + " (recommended)" * option.is_recommended
        if x > ax.get_xlim()[1]:
            marks.append(ax.axhline(y, linewidth=1, linestyle=":", **look))
        else:
            marks += ax.plot(x, y, marker, ms=6, mec="white", mew=0.5, zorder=6, **look)
    if marks:
        labels = [str(mark.get_label()) for mark in marks]
        frame: dict[str, Any] = {"frameon": True, "edgecolor": "none", "framealpha": 0.9}
        sizes: dict[str, Any] = {"fontsize": 8, "handlelength": 1, "labelspacing": 0.25}
        corner: Any = "upper right" if is_curve_low else "lower left"
        ax.add_artist(Legend(ax, marks, labels, loc=corner, **frame, **sizes))


def draw_likelihood_gain(gain: GainCurve, ax: Axes) -> None:
    shown = gain.lengths <= gain.lengths[0] + 150
    ax.plot(gain.lengths[shown], gain.se[shown], color=MAIN)
    ax.plot(gain.lengths[0], gain.se[0], "o", color=MAIN, markersize=4)
    ax.annotate("Today", (gain.lengths[0], gain.se[0]), (6, 2), textcoords="offset points")
    ax.set(ylim=(0, 1.1 * gain.se[shown].max()), xlabel="Years of record")
    label_values(ax, "Standard error", gain.unit)


def draw_precision(precision: Precision, ax: Axes) -> None:
    if precision.target:
        ax.barh("Aim", precision.target, 0.6, color=ACCENT)
    ax.barh("Today", precision.se, 0.6, color=MAIN)
    ax.set_xlabel("Standard error")
    ax.grid(False)


def draw_options(options: Options, ax: Axes) -> None:
    ways = options.ways[::-1]
    shades = [0.35 if each.basis == "typical" else 1.0 for each in ways]
    for each, shade in zip(ways, shades, strict=True):
        name = _NAMES[each.kind] + " (in use)" * each.in_use
        ax.barh(name, each.equivalent_years, 0.6, color=MAIN, alpha=shade)
    ax.set_xlabel("Equivalent years of record (pale for evidence of typical quality)")
    ax.grid(False)


def draw_chance(gain: GainCurve, ax: Axes) -> None:
    extras = gain.lengths - gain.lengths[0]
    names = ["Aim met"] if gain.aim else ["Error cut by a quarter", "Error halved"]
    targets = [gain.aim] if gain.aim else gain.targets
    for target, name, dash in zip(targets, names, ("-", "--"), strict=False):
        ax.plot(extras, target.chance, color=MAIN, linestyle=dash, label=name)
    ax.axhline(0.9, color=MUTED, linewidth=0.8, linestyle=":", label="90% chance")
    ax.axhline(0.5, color=ACCENT, linewidth=0.8, label="Even chance")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(
        xlim=(0, min(extras[-1], _FURTHEST)),
        ylim=(0, 1.02),
        xlabel="Additional years of record",
        ylabel="Chance",
    )
    legend_above(ax)

"""The gain curve with the remedies on it, and the chance of meeting a target."""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from evreport.core.terms import LONGEST_WAIT, rough
from evreport.estimates.gain import GainCurve
from evreport.figures.style import (
    ACCENT,
    BAND,
    GUIDE,
    INK,
    MAIN,
    MUTED,
    is_wide,
    label_values,
    legend_above,
)
from evreport.planning.remedies import Option, Options

_DOT = {"boxstyle": "circle,pad=0.18", "linewidth": 0.8, "edgecolor": MAIN}


def draw_gain(gain: GainCurve, ax: Axes, options: Sequence[Option] = ()) -> None:
    """Each option has its letter: behind today if it is in use, and else where it would lead."""
    extras, goals = gain.lengths - gain.lengths[0], gain.targets[: None if is_wide(ax) else 1]
    wanted = [gain.years_to(target) for target in goals]
    reach = max(extras[-1] if years is None else years for years in wanted)
    if options:  # on page one
        wanted = [years if years and years <= LONGEST_WAIT else None for years in wanted]
        reach = min(reach, LONGEST_WAIT)
    most = max(50, 1.25 * reach, *(1.15 * each.adds for each in options))
    shown = extras <= (min(most, 1.25 * LONGEST_WAIT) if options else most)
    line = "Expected" if gain.middle is None else "Even chance"
    ax.plot(extras[shown], gain.likeliest[shown], color=MAIN, label=line)
    band = "8 in 10 outcomes" if is_wide(ax) else "8 in 10"
    ax.fill_between(extras[shown], gain.lower[shown], gain.upper[shown], label=band, **BAND)
    top, last = 1.1 * max(gain.upper[shown].max(), gain.se[0]), extras[shown][-1]
    for target, years in zip(goals, wanted, strict=True):
        if target.se < top:
            label = "Target" if target is goals[0] else None
            ax.plot([0, last], [target.se] * 2, "--", color=ACCENT, linewidth=1, label=label)
        if years:
            ax.plot([years] * 2, [0, target.se], **GUIDE)
            side, text = (
                (1 if years < 0.6 * last else -1),
                years if gain.middle is None else rough(years),
            )
            place = {"textcoords": "offset points", "ha": "left" if side > 0 else "right"}
            ax.annotate(f"+{text} years", (years, 0), (4 * side, 4), **place)  # type: ignore[arg-type]
    behind = _draw_options(options, last, top, ax)
    ax.set(xlim=(-behind, last), ylim=(0, top), xlabel="Extra years of data")
    ax.set_xticks(
        [x for x in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, last) if x <= last]
    )
    label_values(ax, "Standard error", gain.unit)
    legend_above(ax)


def _draw_options(options: Sequence[Option], last: float, top: float, ax: Axes) -> float:
    """Returns the width of the strip for those in use."""
    used = [letter for letter, each in zip(ascii_uppercase, options, strict=False) if each.in_use]
    behind = 0.14 * last if used else 0.0
    if used:
        ax.axvspan(-behind, 0, color=MUTED, alpha=0.16, linewidth=0)
        ax.text(-behind / 2, 0.04 * top, "In use", rotation=90, ha="center", va="bottom")
    places: list[tuple[float, float]] = []
    for letter, option in zip(ascii_uppercase, options, strict=False):
        if option.in_use:
            x, y = -behind / 2, top * (0.9 - 0.15 * used.index(letter))
        elif option.se is not None and option.adds >= 1:
            x = min(option.adds, last)
            y = _free_height(option.se, [v for u, v in places if abs(x - u) < 0.07 * last], top)
            ax.plot([x, x], [y, option.se], color=MAIN, linewidth=0.8)
        else:
            continue
        places.append((x, y))
        fill, ink = (MAIN, "white") if option.is_recommended else ("white", INK)
        dot = _DOT | {"facecolor": fill}
        ax.text(x, y, letter, color=ink, size=8, ha="center", va="center", bbox=dot, zorder=5)
    return behind


def _free_height(wanted: float, taken: list[float], top: float) -> float:
    """Above if there is room, since a letter moved down would seem to meet the target."""
    step = 0.04 * top
    heights = [wanted, *np.arange(wanted, 0.97 * top, step), *np.arange(wanted, 0, -step)]
    return next((y for y in heights if all(abs(y - v) >= 0.11 * top for v in taken)), wanted)


def draw_likelihood_gain(gain: GainCurve, ax: Axes) -> None:
    shown = gain.lengths <= gain.lengths[0] + 150
    ax.plot(gain.lengths[shown], gain.se[shown], color=MAIN)
    ax.plot(gain.lengths[0], gain.se[0], "o", color=MAIN, markersize=4)
    ax.set(ylim=(0, 1.1 * gain.se[shown].max()), xlabel="Length of record (years)")
    label_values(ax, "Standard error", gain.unit)


def draw_options(options: Options, ax: Axes) -> None:
    ways = options.ways[::-1]
    shades = [0.35 if each.basis == "typical" else 1.0 for each in ways]
    for each, shade in zip(ways, shades, strict=True):
        name = f"{each.kind}, in use" if each.in_use else each.kind
        ax.barh(name, each.equivalent_years, 0.6, color=MAIN, alpha=shade)
    ax.set_xlabel("Worth in years of gauging (pale if only typical)")
    ax.grid(False)


def draw_chance(gain: GainCurve, ax: Axes) -> None:
    extras = gain.lengths - gain.lengths[0]
    names = ["Target met"] if gain.target_se else ["Error cut by a quarter", "Error halved"]
    for target, name, dash in zip(gain.targets, names, ("-", "--"), strict=False):
        ax.plot(extras, target.chance, color=MAIN, linestyle=dash, label=name)
    ax.axhline(0.9, color=MUTED, linewidth=0.8, linestyle=":", label="9 in 10")
    ax.axhline(0.5, color=ACCENT, linewidth=0.8, label="Even")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(xlim=(0, extras[-1]), ylim=(0, 1.02), xlabel="Extra years of data", ylabel="Chance")
    legend_above(ax)

"""The gain curve with the remedies on it, and the chance of meeting a target."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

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
    whole_years,
)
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
    today, scale = gain.lengths[0], 100 / level if level else 1.0
    unused = [x for x in options if x.se is not None and x.adds >= 1]
    to_target = gain.years_to(gain.targets[0]) if gain.target_se else None
    reaches = [x for x in (to_target, *(each.adds for each in unused)) if x and x <= _FURTHEST]
    shown = gain.lengths <= today + max(50, 1.2 * max(reaches, default=0))
    x, line = gain.lengths[shown], "Expected" if gain.middle is None else "Forecast"
    ax.plot(x, scale * gain.likeliest[shown], color=MAIN, label=line)
    lower, upper = scale * gain.lower[shown], scale * gain.upper[shown]
    ax.fill_between(x, lower, upper, label="Likely range (80%)", **BAND)
    now = scale * gain.se[0]
    top = 1.16 * max(upper.max(), now)
    ax.plot(today, now, "o", color=INK, markersize=5, zorder=5)
    ax.annotate("Today", (today, now), (0, 6), textcoords="offset points", ha="center")
    if gain.target_se and scale * gain.target_se < top:
        ax.axhline(
            scale * gain.target_se, color=ACCENT, linewidth=1, linestyle="--", label="Target"
        )
    span = x[-1] - today
    ax.set(xlim=(today - 0.07 * span, x[-1]), ylim=(0, top), xlabel="Years of record")
    _draw_options(unused, today, scale, ax)
    whole_years(ax)
    label_values(ax, "Standard error", "%" if level else gain.unit)
    legend_above(ax)


def _draw_options(options: Sequence[Option], today: float, scale: float, ax: Axes) -> None:
    """The labels are stacked below the curve, the leftmost lowest, so that no line crosses one."""
    (left, right), top = ax.get_xlim(), ax.get_ylim()[1]
    places = [(min(today + each.adds, right), each) for each in options]
    to_left = [x > left + 0.55 * (right - left) for x, _ in sorted(places, key=lambda p: p[0])]
    for row, (x, option) in enumerate(sorted(places, key=lambda place: place[0])):
        y, name = scale * (option.se or 0), _NAMES[option.kind]
        name = f"{option.adds:g} more years" if option.kind == "measure" else name
        colour = ACCENT if option.is_recommended else MAIN
        if today + option.adds > right:
            ax.axhline(y, color=colour, linewidth=1, linestyle="-.", label=name)
            continue
        ax.plot(x, y, "D" if option.is_recommended else "s", color=colour, ms=5, zorder=5)
        rank = len(places) - 1 - row if to_left[row] else row
        height = top * (0.07 + 0.115 * (rank + to_left[row] * to_left.count(False)))
        ax.plot([x, x], [height, y], **GUIDE)
        side = -1 if to_left[row] else 1
        ax.annotate(
            name + " (recommended)" * (option.is_recommended and is_wide(ax)),
            (x, height),
            (3 * side, 0),
            textcoords="offset points",
            ha="right" if side < 0 else "left",
            va="center",
            size=8.5,
            in_layout=False,
        )


def draw_likelihood_gain(gain: GainCurve, ax: Axes) -> None:
    shown = gain.lengths <= gain.lengths[0] + 150
    ax.plot(gain.lengths[shown], gain.se[shown], color=MAIN)
    ax.plot(gain.lengths[0], gain.se[0], "o", color=MAIN, markersize=4)
    ax.set(ylim=(0, 1.1 * gain.se[shown].max()), xlabel="Years of record")
    label_values(ax, "Standard error", gain.unit)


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
    names = ["Target met"] if gain.target_se else ["Error cut by a quarter", "Error halved"]
    for target, name, dash in zip(gain.targets, names, ("-", "--"), strict=False):
        ax.plot(extras, target.chance, color=MAIN, linestyle=dash, label=name)
    ax.axhline(0.9, color=MUTED, linewidth=0.8, linestyle=":", label="90% chance")
    ax.axhline(0.5, color=ACCENT, linewidth=0.8, label="Even chance")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(
        xlim=(0, extras[-1]), ylim=(0, 1.02), xlabel="Additional years of record", ylabel="Chance"
    )
    legend_above(ax)

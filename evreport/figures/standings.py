"""The records of a design basis, each beside its aim."""

import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes

from evreport.figures.style import ACCENT, INK, MAIN, legend_above, legible
from evreport.planning.priorities import Standing


def draw_standings(standings: Sequence[Standing], ax: Axes) -> None:
    shown = [each for each in standings if each.multiple and not each.is_withheld]
    rows = range(len(shown))
    ax.barh(
        rows, [each.multiple or 0 for each in shown], 0.55, color=MAIN, alpha=0.45, label="Today"
    )
    if later := {row: each.later for row, each in enumerate(shown) if each.later}:
        ax.plot([*later.values()], [*later], "D", color=INK, ms=4.5, label="With its option")
    ax.axvline(1, color=ACCENT, linewidth=1, linestyle="--", label="Aim")
    names = [textwrap.shorten(each.name, 34, placeholder="…") for each in shown]
    ax.set_yticks(rows, [*map(legible, names)])
    ax.set(ylim=(len(shown) - 0.4, -0.6), xlabel="Standard error, as a multiple of the aim")
    ax.grid(False)
    legend_above(ax)

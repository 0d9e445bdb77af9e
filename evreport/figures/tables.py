"""A design table as curves by duration, as a plot by month, or as a rose."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from evreport.core.result import subject_of
from evreport.core.types import Floats
from evreport.figures.style import (
    ACCENT,
    BAND,
    INK,
    MAIN,
    MUTED,
    is_wide,
    label_across,
    label_values,
    legend_above,
    log_axis,
    terms,
    value_name,
)
from evreport.tables.analysis import DesignTable, Row

_DASHES = (":", "-.", "--", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)))


def draw_table(table: DesignTable, ax: Axes, unit: str | None = None) -> None:
    {"duration": _draw_durations, "month": _draw_months, "direction": _draw_rose}[table.by](
        table, ax, unit
    )


def draw_table_alone(table: DesignTable, ax: Axes) -> None:
    """Outside a report, the unit is that of the record that the table was made from."""
    draw_table(table, ax, getattr(subject_of(table), "unit", None))


def _column(rows: list[Row], period: float, name: str = "estimate") -> Floats:
    return np.array([getattr(row.level(period), name, np.nan) for row in rows], float)


def _draw_durations(table: DesignTable, ax: Axes, unit: str | None) -> None:
    rows, period = [*table.rows], table.period
    hours = np.array([row.position for row in rows], float) / 3600
    scale = 1 / hours if table.is_of_totals else 1.0
    usual = (2, 5, 10, 20) if terms().minima else (2, 10, 100)
    for other, dash in zip((x for x in usual if x != period), _DASHES, strict=False):
        look = {"color": MUTED, "linestyle": dash, "linewidth": 1, "marker": "."}
        ax.plot(hours, scale * _column(rows, other), label=terms().rarity(other), **look)  # type: ignore[arg-type]
    lower, estimate, upper = (
        scale * _column(rows, period, x) for x in ("lower", "estimate", "upper")
    )
    ax.plot(hours, estimate, "o-", color=MAIN, markersize=4, label=terms().rarity(period))
    label = f"{100 * table.confidence_level:g}% interval"
    upper = np.where(np.isinf(upper), np.nan, upper)
    ax.fill_between(hours, np.maximum(lower, -1e300), upper, label=label, **BAND)
    if table.is_of_totals and ax.dataLim.y0 > 0:
        log_axis(ax, ax.dataLim.y1 / ax.dataLim.y0)
    elif terms().minima and ax.dataLim.y0 >= 0:
        ax.set_ylim(bottom=0)
    ax.set(xscale="log", xlabel="Duration")
    step = 1 if len(rows) <= (10 if is_wide(ax) else 5) else 2
    ax.set_xticks(hours[::step], [row.name for row in rows][::step])
    ax.xaxis.set_minor_locator(NullLocator())
    if table.is_of_totals:
        label_values(ax, "Rainfall intensity", unit and f"{unit}/h")
    else:
        label_values(ax, f"Mean {terms().noun}", unit)
    legend_above(ax, columns=5)


def _draw_months(table: DesignTable, ax: Axes, unit: str | None) -> None:
    (*rows, whole), period = table.rows, table.period
    x, estimate = np.arange(len(rows)), _column(rows, period)
    lower, upper = (
        np.where(np.isinf(y), np.nan, y)
        for y in (_column(rows, period, z) for z in ("lower", "upper"))
    )
    ax.vlines(
        x,
        lower,
        upper,
        color=MAIN,
        alpha=0.25,
        linewidth=7,
        label=f"{100 * table.confidence_level:g}% interval",
    )
    ax.plot(x, estimate, "o", color=MAIN, markersize=5, label=terms().rarity(period))
    ax.plot(x, _column(rows, period, "combined"), "x", color=ACCENT, label="For use together")
    ax.axhline(
        _column([whole], period)[0], color=INK, linewidth=0.9, linestyle="--", label=whole.label
    )
    ax.set_xticks(x, [row.label[: 3 if is_wide(ax) else 1] for row in rows])
    ax.set_xlabel("Month")
    label_values(ax, value_name(), unit)
    legend_above(ax)


def _draw_rose(table: DesignTable, ax: Axes, unit: str | None) -> None:
    """On ordinary axes, so that it can be drawn on any that a caller gives."""
    (*rows, whole), period = table.rows, table.period
    own, together, overall = (
        _column(rows, period),
        _column(rows, period, "combined"),
        _column([whole], period)[0],
    )
    reach, half = float(np.nanmax([*together, overall])), np.pi / len(rows)

    def arc(radius: float, first: float = 0, last: float = 2 * np.pi) -> tuple[Floats, Floats]:
        angles = np.linspace(first, last, 4 + round(20 * (last - first)))
        return radius * np.sin(angles), radius * np.cos(angles)

    for ring in (x for x in MaxNLocator(4).tick_values(0, reach) if 0 < x <= reach):
        ax.plot(*arc(ring), color="#d5dade", linewidth=0.6, zorder=1)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.8}
        place = ring * np.sin(3 * half), ring * np.cos(3 * half)
        ax.text(*place, f"{ring:,g}", size=8, ha="center", va="center", bbox=box, zorder=5)
    labels = {"fill": terms().rarity(period), "line": "For use together"}
    for i, row in enumerate(rows):
        centre = np.radians(row.position or 0)
        edges = centre - half, centre + half
        if np.isfinite(own[i]):
            x, y = arc(own[i], *edges)
            ax.fill(
                [0, *x], [0, *y], color=MAIN, alpha=0.45, ec="white", label=labels.pop("fill", None)
            )
            ax.plot(*arc(together[i], *edges), color=ACCENT, label=labels.pop("line", None))
        if len(rows) <= 16 or i % 3 == 0:
            place = 1.14 * reach * np.sin(centre), 1.11 * reach * np.cos(centre)
            ax.text(*place, row.label, size=8.5, ha="center", va="center")
    ax.plot(*arc(overall), "--", color=INK, linewidth=0.9, label=whole.label)
    ax.set(aspect="equal", xlim=(-1.25 * reach, 1.25 * reach), ylim=(-1.2 * reach, 1.2 * reach))
    ax.set(xticks=[], yticks=[], frame_on=False)
    label_across(ax, value_name(), unit)
    if is_wide(ax):
        ax.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
    else:
        legend_above(ax)

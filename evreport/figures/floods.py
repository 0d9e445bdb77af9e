"""The flood frequency curve as Bulletin 17C draws it, on log-probability axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from evreport.estimates.bulletin_tables import Bulletin
from evreport.figures.fit import draw_band, draw_ranges
from evreport.figures.style import (
    ACCENT,
    GUIDE,
    INK,
    MAIN,
    MUTED,
    POINTS,
    is_wide,
    label_values,
    legend_above,
    log_axis,
)
from evreport.models.diagnostics.comparison import Diagnostics

_TICKS = np.array([99.5, 95, 80, 50, 20, 10, 4, 1, 0.2, 0.02, 0.002])
_MARKS: dict[str, Any] = POINTS | {"markersize": 4}
_OPEN: dict[str, Any] = {"fillstyle": "none", "markeredgewidth": 0.7}


def draw_flood_frequency(bulletin: Bulletin, ax: Axes, observed: Diagnostics | None = None) -> None:
    flows = bulletin.flows
    x = -special.ndtri([1 / flow.period for flow in flows])
    curves = np.array([(flow.estimate, flow.lower, flow.upper) for flow in flows]).T
    estimate, _, upper = np.clip(curves, 1e-30, 1e30)
    ax.plot(x, estimate, color=MAIN, label="Estimate")
    shown = [np.interp(-1.3, x, estimate), min(upper[-1], 20 * estimate[-1])]
    if observed is not None:
        shown += _draw_peaks(observed, ax)
    bottom, top = max(0.7 * min(shown), np.interp(0, x, estimate) / 1000), 1.3 * max(shown)
    log_axis(ax, top / bottom)
    ax.set_ylim(bottom, top)
    draw_band(flows, x, ax)
    ticks = _TICKS[:: 1 if is_wide(ax) else 2]
    ticks = ticks[-special.ndtri(ticks / 100) <= ax.get_xlim()[1]]
    ax.set_xticks(-special.ndtri(ticks / 100), [f"{tick:g}" for tick in ticks])
    ax.grid(axis="x")
    ax.set_xlabel("Annual exceedance probability (%)")
    label_values(ax, "Annual peak flow", bulletin.unit)
    legend_above(ax)


def _draw_peaks(observed: Diagnostics, ax: Axes) -> list[float]:
    """Return the values that the axis must hold."""
    values, x = observed.sorted_values, special.ndtri(observed.empirical)
    places, threshold = np.arange(len(values)), observed.fit.censor_below
    limits = np.column_stack([values, values]) if observed.limits is None else observed.limits
    kinds: list[tuple[str, Any, dict[str, Any]]] = [
        ("Low outlier", values < (threshold or 0), {"color": MUTED, **_OPEN}),
        ("Known to be above", np.isnan(limits[:, 1]), {"color": ACCENT, "marker": "^"}),
        ("Interval", limits[:, 0] < limits[:, 1], {"color": ACCENT, "marker": "s", **_OPEN}),
        ("Historic", np.isin(places, observed.historic), {"color": ACCENT, "marker": "D"}),
        ("From the neighbour", np.isin(places, observed.extended), {"marker": "+", **_OPEN}),
        ("Gauged", True, {"color": INK, "markersize": 3}),
    ]
    left = values > 0
    for label, kind, look in kinds:
        if (chosen := left & kind).any():
            ax.plot(x[chosen], values[chosen], label=label, **_MARKS | look)
        left = left & ~chosen
    draw_ranges(x, limits, ax)
    if threshold:
        ax.axhline(threshold, label="Low threshold", **GUIDE)
    return [values[values > 0].min(), float(np.nanmax(limits))]

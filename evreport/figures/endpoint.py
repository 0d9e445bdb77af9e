"""The endpoint's estimate and limits against the size of the tail."""

import numpy as np
from matplotlib.axes import Axes

from evreport.endpoint.analysis import Endpoint
from evreport.figures.style import ACCENT, BAND, GUIDE, MAIN, label_values, legend_above


def draw_endpoint(endpoint: Endpoint, ax: Axes) -> None:
    k, estimate, lower, upper = np.array(
        [(item.k, item.estimate, item.lower, item.upper) for item in endpoint.by_k], dtype=float
    ).T
    sign, seen = (1 if endpoint.side == "upper" else -1), endpoint.most_extreme
    far = upper if sign > 0 else lower
    distances = np.abs(np.concatenate([estimate, far]) - seen)
    distances = distances[np.isfinite(distances) & (distances > 0)]  # ties leave many at zero
    reach = 1.5 * np.quantile(distances, 0.8) if distances.size else 0.1 * abs(seen) or 1
    edge = seen + sign * reach
    bottom, top = sorted((seen - sign * 0.15 * reach, edge))

    label = f"{100 * endpoint.confidence_level:g}% interval"
    ax.fill_between(k, *np.clip([lower, upper], bottom, top), label=label, **BAND)
    ax.plot(k, estimate, "o-", color=MAIN, markersize=3, label="Estimate")
    if (is_open := np.isinf(far)).any():
        style = {"color": MAIN, "markersize": 5, "clip_on": False, "label": "No limit"}
        ax.plot(k[is_open], np.full(is_open.sum(), edge), "^" if sign > 0 else "v", **style)  # type: ignore[arg-type]
    ax.axhline(seen, color=ACCENT, linewidth=1, linestyle="--", label="Most extreme value")
    ax.axvline(endpoint.k, label="Chosen k", **GUIDE)
    ax.set(ylim=(bottom, top), xlabel="Values in the tail, k")
    label_values(ax, "Endpoint", endpoint.unit)
    legend_above(ax)

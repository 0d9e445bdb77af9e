"""The choices behind a design level: the model, the threshold, and whether to pay for more data."""

import numpy as np
from matplotlib.axes import Axes

from evreport.core.errors import InputError
from evreport.figures.fit import draw_observed, label_periods, paper, scale_levels
from evreport.figures.style import (
    ACCENT,
    BAND,
    GUIDE,
    INK,
    MAIN,
    MUTED,
    POINTS,
    draw_span,
    label_across,
    label_values,
    legend_above,
    level_name,
    log_if_skewed,
    terms,
    value_name,
    whole_years,
)
from evreport.models.diagnostics.comparison import Diagnostics
from evreport.models.diagnostics.sensitivity import Sensitivity
from evreport.models.diagnostics.thresholds import ThresholdScan
from evreport.models.peaks import Peaks
from evreport.planning.annual_maxima import AnnualRival
from evreport.planning.costs import Worth

_LINES = {
    "gev": ("Maximum likelihood", "#1d6b54", (0, (6, 1, 1, 1, 1, 1))),
    "lmoments": ("L-moments", ACCENT, "--"),
    "gumbel": ("Gumbel", INK, "-."),
    "without-largest": ("Without the most extreme", MUTED, ":"),
    "chosen": ("Chosen method", MAIN, "-"),
    "ema": ("Bulletin 17C", "#7a3e8e", (0, (7, 3))),
}


def draw_sensitivity(
    sensitivity: Sensitivity, ax: Axes, observed: Diagnostics | None = None
) -> None:
    x = paper(observed, sensitivity.periods)
    for variant in filter(None, [*sensitivity.variants, sensitivity.bulletin]):
        if variant.level is not None:
            label, colour, dash = _LINES[variant.name]
            colour, dash, width = (MAIN, "-", 2) if variant.is_chosen else (colour, dash, 1.2)
            ax.plot(x, variant.curve, color=colour, linestyle=dash, linewidth=width, label=label)
    if observed is not None:
        lowest, highest = ax.get_ylim()
        bottom, top = scale_levels(observed, ax)
        ax.set_ylim(bottom if ax.get_yscale() == "log" else min(bottom, lowest), max(top, highest))
    label_periods(ax, sensitivity.periods[-1], observed)
    label_values(ax, value_name(), sensitivity.unit)
    if observed is not None:
        draw_observed(observed, ax)
    legend_above(ax)


def draw_peaks(peaks: Peaks, ax: Axes) -> None:
    ax.plot(peaks.times, peaks.values, color=MAIN, label="Peaks", **POINTS)
    ax.axhline(peaks.threshold, color=ACCENT, linewidth=1, linestyle="--", label="Threshold")
    ax.set_xlabel("Year")
    whole_years(ax)
    log_if_skewed(ax, peaks.values)
    label_values(ax, value_name(), peaks.unit)
    legend_above(ax)


def draw_scan(scan: ThresholdScan, ax: Axes, name: str = "mean_excess") -> None:
    centre, half = getattr(scan, name), 1.96 * getattr(scan, f"{name}_se")
    ax.plot(scan.thresholds, centre, color=MAIN, label="Estimate")
    has_limits = name == "level" and scan.level_limits is not None
    band = np.transpose(scan.level_limits) if has_limits else (centre - half, centre + half)  # type: ignore[arg-type]
    ax.fill_between(scan.thresholds, *band, label="Interval", **BAND)
    ax.axvline(scan.chosen, color=ACCENT, linewidth=1, linestyle="--", label="Chosen")
    label_across(ax, "Threshold", scan.unit)
    labels = {
        "mean_excess": "Mean excess",
        "shape": "Shape",
        "level": level_name(scan.return_period),
    }
    label_values(ax, labels[name], None if name == "shape" else scan.unit)
    legend_above(ax)


def draw_worth(worth: Worth, ax: Axes) -> None:
    if not worth.extras.size:
        raise InputError("The interval is open, so there is no net benefit to draw.")
    shown = worth.extras <= (worth.horizon or max(50, 3 * worth.best))
    ax.plot(worth.extras[shown], worth.net[shown], color=MAIN, label="Net benefit")
    ax.plot(worth.extras[shown], worth.saving[shown], color=MUTED, linestyle="--", label="Saving")
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.axvline(worth.best, **GUIDE)
    ax.plot(
        worth.best,
        worth.net_at_best,
        "o",
        color=ACCENT,
        label="Greatest net benefit",
        clip_on=False,
    )
    ax.set(xlim=(0, worth.extras[shown][-1]), xlabel="Additional years of record")
    label_values(ax, "Present value", terms().currency)
    legend_above(ax)


def draw_rival(rival: AnnualRival, ax: Axes) -> None:
    for name, level in (("Annual maxima", rival.level), ("Peaks", rival.peaks_level)):
        draw_span(ax, name, level.lower, level.estimate, level.upper)
    ax.set_xlabel(level_name(rival.level.period))

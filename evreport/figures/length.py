"""The length test."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from evreport.core.terms import rough
from evreport.figures.style import ACCENT, BAND, GUIDE, INK, MAIN, legend_above
from evreport.length.assessment import LengthAssessment


def draw_length(length: LengthAssessment, ax: Axes) -> None:
    """What decides: the share of runs that pass or, for the paper's one run, its band."""
    if length.runs == 1 or length.share_settled is None:
        return draw_p_values(length, ax)
    measured = length.lengths <= length.n
    x, each = length.lengths[measured], 1 - length.share_failing[measured]
    if length.minimum:
        settled = length.share_settled[measured]
        ax.plot(x, settled, color=MAIN, drawstyle="steps-post", label="Runs of the test that pass")
    elif measured.any():
        marker = "o" if len(x) == 1 else None
        ax.plot(
            x, each, color=MAIN, marker=marker, clip_on=False, label="Runs of the test that pass"
        )
    if (outlook := length.outlook) and outlook.lengths is not None and outlook.chances is not None:
        ax.plot(outlook.lengths, outlook.chances, "--", color=MAIN, label="Chance of passing")
    ax.axhline(0.5, color=ACCENT, linewidth=1, label="50%")
    ax.set(ylim=(0, 1.17), xlabel="Length of record (years)", ylabel="Share that passes")
    ax.set_yticks([0, 0.25, 0.5, 0.75, 1])
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    marks = {length.n: f"Today: {length.n} years"}
    if length.minimum:
        marks = {length.minimum: f"Minimum: {length.minimum} years"} | marks
    if length.even_extra:
        marks[length.n + length.even_extra] = f"About {rough(length.even_extra)} more years"
    ax.update_datalim([(length.n, 0)])
    ax.autoscale_view(scaley=False)
    for place, (years, text) in enumerate(marks.items()):
        _mark(ax, years, text, is_low=place % 2 == 1, to_the_right=years > length.n or None)
    legend_above(ax)


def draw_p_values(length: LengthAssessment, ax: Axes) -> None:
    x, measured = length.lengths, length.lengths <= length.n
    if measured.any():
        limits = length.lower[measured], length.upper[measured]
        ax.fill_between(x[measured], *limits, label="Limits of the mean", **BAND)
        marker = "o" if measured.sum() == 1 else None
        ax.plot(x[measured], length.mean_p[measured], color=MAIN, marker=marker, label="The record")
    if not measured.all():
        ahead = x >= length.n
        hatching = {"facecolor": "none", "edgecolor": "#c3cad1", "hatch": "////", "linewidth": 0}
        limits = length.lower[ahead], length.upper[ahead]
        ax.fill_between(x[ahead], *limits, label="Limits of the forecast", **hatching)  # type: ignore[arg-type]
        ax.plot(x[ahead], length.mean_p[ahead], color=MAIN, linestyle="--", label="Forecast")
    ax.axhline(length.alpha, color=ACCENT, linewidth=1, label=f"Pass mark, α = {length.alpha:g}")
    if length.minimum is not None:
        _mark(ax, length.minimum, f"Minimum, N = {length.minimum}")
    if length.extra and length.needed:
        _mark(ax, length.needed, f"Needed, {length.needed}")
    ax.set_ylim(0, max(1.22 * length.upper.max(initial=0), 2 * length.alpha))
    ax.set_xlabel("Length of record (years)")
    ax.set_ylabel("Mean p-value")
    legend_above(ax)


def _mark(
    ax: Axes, x: float, text: str, is_low: bool = False, to_the_right: bool | None = None
) -> None:
    ax.axvline(x, **{**GUIDE, "color": INK})
    low, high = ax.get_xlim()
    side = 1 if x < low + (0.7 if to_the_right else 0.3) * (high - low) else -1
    ax.annotate(
        text,
        (x, 0.16 if is_low else 1),
        xycoords=ax.get_xaxis_transform(),
        xytext=(4 * side, -2),
        textcoords="offset points",
        ha="right" if side < 0 else "left",
        va="top",
    )

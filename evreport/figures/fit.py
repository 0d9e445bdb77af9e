"""How well a fitted model follows the record."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from evreport.core.options import LONGEST_RETURN_PERIOD
from evreport.core.types import Floats
from evreport.figures.style import BAND, INK, MAIN, POINTS, draw_span, label_values, level_name
from evreport.models.diagnostics.comparison import Comparison, Diagnostics, diagnose
from evreport.models.distributions import distribution_named
from evreport.models.distributions.growth import gumbel_period, gumbel_variate
from evreport.models.fit import Fit
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod


def paper(diagnostics: Diagnostics | None, periods: ArrayLike) -> Floats:
    """Where return periods lie on the fitted distribution's own probability paper."""
    if diagnostics is None:
        return gumbel_variate(periods)
    return distribution_named(diagnostics.fit.distribution).reduced(periods)


def draw_probabilities(diagnostics: Diagnostics, ax: Axes) -> None:
    ax.plot([0, 1], [0, 1], color=MAIN, linewidth=1)
    ax.plot(diagnostics.empirical, diagnostics.modelled, color=INK, **POINTS)
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="Observed probability", ylabel="Fitted probability")


def draw_levels(diagnostics: Diagnostics, ax: Axes, scale_like: Diagnostics | None = None) -> None:
    """`scale_like` sets the vertical range, so that two panels can be compared by eye."""
    levels = diagnostics.levels
    x = paper(diagnostics, [level.period for level in levels])
    bottom, top = _level_range(scale_like or diagnostics)
    # An open limit runs off the plot.
    lower, upper = np.clip(
        [[level.lower for level in levels], [level.upper for level in levels]],
        bottom - 3 * (top - bottom),
        top + 3 * (top - bottom),
    )
    ax.plot(x, [level.estimate for level in levels], color=MAIN, label="Fitted")
    ax.fill_between(
        x, lower, upper, label=f"{100 * levels[0].confidence_level:g}% interval", **BAND
    )
    draw_observed(diagnostics, ax)
    label_periods(ax, levels[-1].period, diagnostics)
    ax.set_ylim(bottom, top)
    label_values(ax, "Return level", diagnostics.fit.unit)
    ax.legend(loc="upper right" if diagnostics.fit.minima else "upper left")


def draw_observed(diagnostics: Diagnostics, ax: Axes) -> None:
    shown = diagnostics.reduced > -2  # most peaks come more often than once a year
    x = paper(diagnostics, gumbel_period(diagnostics.reduced[shown]))
    ax.plot(x, diagnostics.sorted_values[shown], color=INK, label="Observed", **POINTS)


def label_periods(ax: Axes, longest: float, diagnostics: Diagnostics | None) -> None:
    periods = [2, *(10**power for power in range(1, int(np.log10(longest)) + 1))]
    if len(periods) > 5:
        periods = periods[:1] + periods[2::2]
    ax.set_xticks(paper(diagnostics, periods), [f"{period:,}" for period in periods])
    ax.set_xlabel("Return period (years)")


def _level_range(diagnostics: Diagnostics) -> tuple[float, float]:
    values, longest = diagnostics.sorted_values[diagnostics.reduced > -2], diagnostics.levels[-1]
    sign, limit = (-1, longest.lower) if diagnostics.fit.minima else (1, longest.upper)
    mild = min(sign * values[0], sign * diagnostics.levels[0].estimate)
    far = max(sign * values[-1], sign * longest.estimate)
    far = max(far, min(sign * limit, far + 0.6 * (far - mild)))
    bottom, top = sorted((sign * (mild - 0.05 * (far - mild)), sign * (far + 0.03 * (far - mild))))
    return bottom, top


def draw_fit(fit: Fit, ax: Axes) -> None:
    draw_levels(diagnose(fit), ax)


def draw_comparison(comparison: Comparison, ax: Axes) -> None:
    draw_levels(comparison.whole, ax)
    if first := comparison.first:
        x = paper(first, [level.period for level in first.levels])
        estimates = [level.estimate for level in first.levels]
        ax.plot(x, estimates, color=INK, linestyle="--", label=f"First {first.fit.n} values")
        ax.legend(loc="upper left")


def draw_interval(level: ReturnLevel, ax: Axes) -> None:
    draw_span(ax, 0, level.lower, level.estimate, level.upper)
    ax.set(yticks=[], xlabel=level_name(level.period))


def draw_period(period: ReturnPeriod, ax: Axes) -> None:
    # A level beyond the fitted endpoint has no finite estimate, but may have a lower limit.
    estimate = period.estimate if np.isfinite(period.estimate) else LONGEST_RETURN_PERIOD
    draw_span(ax, 0, min(period.lower, estimate), estimate, period.upper)
    ax.set(xscale="log", yticks=[], xlabel=f"Return period of {period.level:g} (years)")

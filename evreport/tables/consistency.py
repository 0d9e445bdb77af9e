"""Rules that keep a table's rows in order, and the formula that drainage software takes."""

from dataclasses import dataclass

import numpy as np

from evreport.core.types import Floats


@dataclass(frozen=True)
class Formula:
    """The intensity an hour is a / (d + b)^c, with the duration d in hours.

    `largest_error` is that of any duration's intensity, as a share of it.
    """

    period: float
    a: float
    b: float
    c: float
    largest_error: float


def ordered_depths(depths: Floats, seconds: Floats, fixed: int | None) -> Floats:
    """The nearest depths in logarithms that never fall with duration, nor rise in intensity.

    The durations are in order. The one at `fixed` is the design value, which cannot move.
    """
    logs, times = np.log(depths), np.log(seconds)
    weights = np.where(np.arange(len(logs)) == fixed, 1e12, 1.0)
    found = _isotonic(_isotonic(logs, weights, True) - times, weights, False) + times
    # Outward from the design value, so that rounding can leave no trace of a crossing.
    anchor = fixed or 0
    found[anchor] = logs[anchor] if fixed is not None else found[anchor]
    found = np.where(np.abs(found - logs) < 1e-9, depths, np.exp(found))
    for i in (*range(anchor + 1, len(found)), *range(anchor - 1, -1, -1)):
        inner = i - 1 if i > anchor else i + 1
        found[i] = np.clip(
            found[i], *sorted(found[inner] * np.array([1, seconds[i] / seconds[inner]]))
        )
    return found


def ordered_means(means: Floats, fixed: int | None) -> Floats:
    """The highest mean over a longer time cannot be the higher."""
    found = _isotonic(means, np.where(np.arange(len(means)) == fixed, 1e12, 1.0), False)
    return np.where(np.isclose(found, means, rtol=1e-9, atol=0), means, found)


def fitted_formula(period: float, depths: Floats, seconds: Floats, is_power_law: bool) -> Formula:
    """By least squares on the logarithms. Environment Canada's power law holds b at 0."""
    hours = seconds / 3600
    logs = np.log(depths / hours)

    def line(b: float) -> tuple[float, float, Floats]:
        slope, intercept = np.polyfit(np.log(hours + b), logs, 1)
        return float(np.exp(intercept)), float(-slope), intercept + slope * np.log(hours + b) - logs

    # A grid of round numbers, since b is poorly determined and is typed into other software.
    offsets = [0.0, *(float(f"{x:.2g}") for x in np.geomspace(0.02, 20, 90) * hours.min())]
    b = (
        0.0
        if is_power_law or len(hours) < 4
        else min(offsets, key=lambda x: (line(x)[2] ** 2).sum())
    )
    a, c, errors = line(b)
    return Formula(period, a, b, c, float(np.abs(np.expm1(errors)).max()))


def _isotonic(values: Floats, weights: Floats, is_rising: bool) -> Floats:
    from scipy.optimize import isotonic_regression

    return isotonic_regression(values, weights=weights, increasing=is_rising).x

"""Refuse a record that has no tide, or a step in its datum or its clock."""

import numpy as np
import pandas as pd

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.tide.harmonics import Harmonics, constituents
from evreport.tide.hours import months_of

# Temperature and wind follow the sun, so only the moon's terms show that there is a tide.
_LUNAR = ("M2", "O1")
_LEAST_LUNAR_SHARE = 0.03  # of the variance
_FEWEST_HOURS = 400  # of a month that is judged
# Steps in the monthly means, as (months either side, multiples of their usual change).
_DATUM_STEPS = ((3, 7.0), (24, 2.5))
_CLOCK_STEP = 0.7  # hours
_MOST_MISTIMED = 0.1  # of the months


def refuse_faults(harmonics: Harmonics, hours: Ints, levels: Floats) -> tuple[Floats, list[Caveat]]:
    """`levels` are without their trend. Returns what the tide leaves of them, and lesser faults."""
    lunar = {name: harmonics.term(name)[0] for name in _LUNAR}
    if not sum(size**2 / 2 for size in lunar.values()) >= _LEAST_LUNAR_SHARE * levels.var() > 0:
        raise RecordError(
            "The record shows too little of a lunar tide to separate it from the surge. Check the "
            "column and its times; otherwise its peaks are the better method."
        )
    names, _, frequencies = constituents()
    main = frequencies[names.index(max(lunar, key=lunar.__getitem__))]
    # The main term is timed with its seasonal swing, which would absorb most of summer time.
    with_swing, alone = np.abs(frequencies - main) * 24 * 365.25 < 2.5, frequencies == main
    weights = np.array([np.ones(len(names)), with_swing, alone, 1j * alone])
    tide, swinging, in_phase, ahead = harmonics.waves(hours, weights)
    residuals = levels - harmonics.mean - tide
    months, places, counts = np.unique(months_of(hours), return_inverse=True, return_counts=True)
    kept = counts >= _FEWEST_HOURS

    def monthly(values: Floats) -> pd.Series:
        return pd.Series((np.bincount(places, values) / counts)[kept], months[kept])

    phases = np.arctan2(*(monthly((residuals + swinging) * wave) for wave in (ahead, in_phase)))
    caveats = _clock_faults(pd.Series(phases) / (2 * np.pi * main))
    _refuse_datum_step(monthly(residuals))
    return residuals, caveats


def _clock_faults(leads: pd.Series) -> list[Caveat]:
    """`leads` are each month's hours by which the tide came early. A short spell does no harm."""
    smoothed = leads.rolling(3).median().dropna()
    shift = float(np.ptp(np.quantile(smoothed, [_MOST_MISTIMED, 1 - _MOST_MISTIMED])))
    month, step = _largest_step(leads, 12)
    if max(shift, abs(step)) > _CLOCK_STEP:
        is_step = abs(step) > _CLOCK_STEP
        size, when = (abs(step), f"around {month}") if is_step else (shift, "back and forth")
        raise RecordError(
            f"The tide's timing shifts by about {size:.1f} h {when}, so the clock "
            "seems to have changed. Supply times in one zone, with no summer time."
        )
    odd = leads[(leads - leads.median()).abs() > max(_CLOCK_STEP, 5 * _usual_change(leads))]
    details = {"months": [*map(_month_name, odd.index)], "hours": float(odd.abs().max())}
    return [Caveat("mistimed-months", details)] if len(odd) else []


def _month_name(month: int) -> str:
    return f"{np.datetime64(int(month), 'M').item():%B %Y}"


def _refuse_datum_step(means: pd.Series) -> None:
    for months, multiple in _DATUM_STEPS:
        month, step = _largest_step(means, months)
        if abs(step) > multiple * _usual_change(means):
            raise RecordError(
                f"The mean level steps by about {step:+.2g} around {month}, so the datum seems to "
                "have changed. Correct it, or use only the years on one side."
            )


def _largest_step(monthly: pd.Series, months: int) -> tuple[str, float]:
    """Between the medians before and after, placed where the means differ most."""

    def steps(statistic: str) -> Floats:
        before = monthly.rolling(months).agg(statistic).to_numpy()
        return before[2 * months - 1 :] - before[months - 1 : -months]

    medians = steps("median")
    largest = int(np.argmax(np.abs(medians)))
    near = np.abs(np.arange(len(medians)) - largest) <= months // 2
    place = months + int(np.argmax(np.where(near, steps("mean") * medians[largest], -np.inf)))
    return _month_name(monthly.index[place]), float(medians[largest])


def _usual_change(monthly: pd.Series) -> float:
    """The standard deviation of one month, as if the differences between months were normal."""
    return float(monthly.diff().abs().median() / 0.954)

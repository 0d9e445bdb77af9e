"""The levels that the usual methods give for the same record, at the same mean sea level."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evreport.core.errors import InputError
from evreport.core.types import Floats
from evreport.models.fit import Fit, level_of
from evreport.models.fitting import fit_model
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.peaks import find_peaks
from evreport.records.events import annual_alone, with_usual_largest
from evreport.records.record import Record
from evreport.tide.harmonics import Harmonics


@dataclass(frozen=True, eq=False)
class Rival:
    """By maximum likelihood. `curve` is its level at each of the tide's `periods`."""

    name: str
    level: ReturnLevel
    curve: Floats


def at_base_level(record: Record, harmonics: Harmonics) -> Record:
    """The record with the mean's rise taken from each reading."""
    series = record.series
    assert series is not None and record.years is not None
    hours = series.times.astype("datetime64[h]").astype(np.int64)
    levels, years = (
        series.values - harmonics.rise(hours),
        record.year_definition.years_of(series.times),
    )
    maxima = pd.Series(levels).groupby(years).max()[record.years].to_numpy()
    return replace(annual_alone(record), values=maxima, series=series._replace(values=levels))


def rivals_of(
    detrended: Record, periods: list[float], period: float, confidence_level: float
) -> tuple[Rival, ...]:
    """Those that can be fitted."""
    fitters: dict[str, Callable[[], Fit]] = {
        "annual": lambda: fit_model(detrended),
        "largest": lambda: fit_model(with_usual_largest(detrended)),
        "peaks": lambda: fit_model(find_peaks(detrended)),
    }
    found = []
    for name, fitter in fitters.items():
        with suppress(InputError):
            fit = fitter()
            level = fit.return_level(period, confidence_level=confidence_level)
            found.append(Rival(name, level, np.array([level_of(fit, each) for each in periods])))
    return tuple(found)

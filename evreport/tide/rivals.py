"""The levels that the usual methods give for the same record, at the same mean sea level."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from evreport.core.errors import InputError
from evreport.core.types import Floats
from evreport.models.fit import Fit, level_of
from evreport.models.fitting import fit_model
from evreport.models.intervals.levels import ReturnLevel
from evreport.models.peaks import find_peaks
from evreport.records.events import ranked_in_series
from evreport.records.record import Record

USUAL_LARGEST = 3


@dataclass(frozen=True, eq=False)
class Rival:
    """By maximum likelihood. `curve` is its level at each of the tide's `periods`."""

    name: str
    level: ReturnLevel
    curve: Floats


def rivals_of(
    steady: Record, periods: Floats, period: float, confidence_level: float
) -> tuple[Rival, ...]:
    """Those that can be fitted."""
    plain = replace(steady, largest=1, history=(), censor_below=None)
    fitters: dict[str, Callable[[], Fit]] = {
        "annual": lambda: fit_model(plain),
        "largest": lambda: fit_model(
            replace(plain, ranked=ranked_in_series(plain), largest=USUAL_LARGEST)
        ),
        "peaks": lambda: fit_model(find_peaks(plain)),
    }
    found = []
    for name, fitter in fitters.items():
        with suppress(InputError):
            fit = fitter()
            level = fit.return_level(period, confidence_level=confidence_level)
            found.append(Rival(name, level, np.array([level_of(fit, each) for each in periods])))
    return tuple(found)

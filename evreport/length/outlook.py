"""How likely the record is to be long enough by each length, allowing for the uncertain shape.

The needed length takes the fit as true and averages over futures. A real record has one future,
from parameters that are not quite the fitted ones, and its own values then decide its verdict.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from evreport.core import progress
from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats
from evreport.length.normality import shapiro_p_values
from evreport.length.plausible import plausible_parameters
from evreport.length.pool import FITS_A_TEST, Pool
from evreport.models.fit import Fit
from evreport.models.model import Model, Quantity

_FUTURES = 60
_CURVES = 64
_STEP = 1.3
# About the mean p-value at which records become long enough, for when this one never does.
_USUAL_MARK = 0.19
# A future this far above the mark is taken to stay there, and is not tested again.
_CLEAR = 0.1


@dataclass(frozen=True)
class Outlook:
    """The lengths at which the chance of being long enough reaches 10% and 90%.

    None is beyond the horizon. `chance` is that at the needed length, or else at the horizon.
    """

    earliest: int | None
    latest: int | None
    chance: float


def forecast_outlook(
    fit: Fit, pool: Pool, quantity: Quantity, needed: int | None, seed: int
) -> Outlook:
    model, rng = pool.model, stream(seed, "outlook")
    window = range(needed - pool.margin + 1, needed + 1) if needed else ()
    mark = np.mean([pool.tested[j][0].mean for j in window]) if needed else _USUAL_MARK
    size = (_FUTURES, int(model.count(pool.horizon)) - fit.n)
    futures = model.simulate(plausible_parameters(fit, _FUTURES, rng)[:, None], size, rng)
    records = np.hstack([np.tile(model.values, (_FUTURES, 1)), futures])

    mean_p, chances = np.zeros(_FUTURES), list[float]()
    lengths = [max(pool.n + 1, pool.shortest + pool.margin)]
    while True:
        length, open_ = lengths[-1], np.flatnonzero(mean_p < mark + _CLEAR).tolist()
        counts = model.count(np.array([length, length - pool.margin // 2]))
        test = partial(_mean_p, model, quantity, records[:, : counts[0]], int(counts[1]), seed)
        mean_p[open_], fits = np.reshape([*in_threads(test, open_)], (-1, 2)).T
        pool.fits += int(fits.sum())
        chances.append(float(np.mean(mean_p >= mark)))
        finished = length >= pool.horizon or (chances[-1] >= 0.9 and length >= (needed or 0))
        progress.advance("Allowing for the uncertain shape", 1 if finished else chances[-1])
        if finished:
            break
        lengths.append(min(math.ceil(_STEP * length), pool.horizon))

    years = np.arange(lengths[0], lengths[-1] + 1)
    curve = np.interp(np.log(years), np.log(lengths), np.maximum.accumulate(chances))
    earliest, latest = (int(years[curve >= p][0]) if curve[-1] >= p else None for p in (0.1, 0.9))
    return Outlook(earliest, latest, float(np.interp(needed or pool.horizon, years, curve)))


def _mean_p(
    model: Model, quantity: Quantity, records: Floats, count: int, seed: int, future: int
) -> tuple[float, int]:
    """One future's mean p-value in the middle of its margin, and the fits that took."""
    rng = stream(seed, "outlook", count, future)
    fitted = model.resample(rng.choice(records[future], (_CURVES, count)), FITS_A_TEST, rng)
    with np.errstate(all="ignore"):
        return float(shapiro_p_values(quantity(fitted.parameters)).mean()), fitted.fits

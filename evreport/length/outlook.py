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
from evreport.core.types import Floats, Ints
from evreport.length.normality import shapiro_p_values
from evreport.length.plausible import plausible_parameters
from evreport.length.pool import FITS_A_TEST, Pool
from evreport.models.fit import Fit
from evreport.models.model import Model, Quantity
from evreport.models.posterior.priors import Prior

_FUTURES = 120
_CURVES = 64
# The report quotes the chance at the needed length, where futures may differ very little.
_CURVES_AT_NEEDED = 256
_STEP = 1.3
# A record is long enough when its mean p-value reaches about this, whatever its shape.
_MARK = 0.19
# The need grows at both extremes of the shape, so the gain curve's weaker prior would overstate it.
_PRIOR = Prior(shape=(0.0, 0.25))
_SKEW_PRIOR = Prior(shape=(0.0, 0.55))  # the spread of US rivers' skews
# A future this far above the mark is taken to stay there, and is not tested again.
_CLEAR = 0.1


@dataclass(frozen=True, eq=False)
class Outlook:
    """The lengths at which the chance of being long enough reaches 10% and 90%.

    None is beyond the horizon. `chance` is that at the needed length, or else at the horizon.
    `even` is the length with an even chance, which a report leads with, and `chances` are those at
    each of `lengths`. Release 0.1.0 stored none of those three.
    """

    earliest: int | None
    latest: int | None
    chance: float
    even: int | None = None
    lengths: Ints | None = None
    chances: Floats | None = None


def forecast_outlook(
    fit: Fit, pool: Pool, quantity: Quantity, needed: int | None, seed: int
) -> Outlook:
    model, rng = pool.model, stream(seed, "outlook")
    to_come = int(model.count(pool.horizon)) - fit.n
    prior = _SKEW_PRIOR if model.estimator.is_judged_in_logarithms else _PRIOR
    truths = plausible_parameters(model, _FUTURES, prior, rng)
    records = model.continued(model.draw(truths[:, None], (_FUTURES, to_come), rng))

    mean_p, noise, scores = np.zeros(_FUTURES), np.zeros(_FUTURES), list[Floats]()
    lengths = [max(pool.n + 1, pool.shortest + pool.margin)]
    while True:
        length, open_ = lengths[-1], np.flatnonzero(mean_p < _MARK + _CLEAR).tolist()
        counts = model.count(np.array([length, length - pool.margin // 2]))
        size = (_CURVES_AT_NEEDED if length == needed else _CURVES, int(counts[1]))
        test = partial(_mean_p, model, quantity, records[:, : counts[0]], size, seed)
        mean_p[open_], noise[open_], fits = np.reshape([*in_threads(test, open_)], (-1, 3)).T
        pool.fits += int(fits.sum())
        scores.append(np.sort(_without_noise(mean_p, noise)))
        chance = float(np.mean(scores[-1] >= _MARK))
        finished = length >= pool.horizon or (chance >= 0.9 and length >= (needed or 0))
        progress.advance("Allowing for the uncertain shape", 1 if finished else chance)
        if finished:
            return _outlook(lengths, np.array(scores), needed)
        stop = needed if needed and length < needed else pool.horizon
        lengths.append(min(math.ceil(_STEP * length), stop))


def _mean_p(
    model: Model, quantity: Quantity, records: Floats, size: tuple[int, int], seed: int, future: int
) -> tuple[float, float, int]:
    """One future's mean p-value in the middle of its margin, its variance, and the fits made."""
    rng = stream(seed, "outlook", size[1], future)
    fitted = model.resample(rng.choice(records[future], size), FITS_A_TEST, rng)
    with np.errstate(all="ignore"):
        p_values = shapiro_p_values(quantity(fitted.parameters))
    return float(p_values.mean()), float(p_values.var(ddof=1)) / len(p_values), fitted.fits


def _without_noise(means: Floats, variances: Floats) -> Floats:
    """Narrowed to their true spread. Few curves scatter them, which would widen the range."""
    noise_share = variances.mean() / max(means.var(ddof=1), variances.mean(), 1e-300)
    return means.mean() + (means - means.mean()) * math.sqrt(1 - noise_share)


def _outlook(lengths: list[int], scores: Floats, needed: int | None) -> Outlook:
    """Between lengths, a percentile of the scores is nearly straight; the chance is not."""
    years = np.arange(lengths[0], lengths[-1] + 1)
    yearly = np.array([np.interp(np.log(years), np.log(lengths), rank) for rank in scores.T])
    curve = np.maximum.accumulate(np.mean(yearly >= _MARK, axis=0))
    earliest, even, latest = (
        int(years[curve >= p][0]) if curve[-1] >= p else None for p in (0.1, 0.5, 0.9)
    )
    if needed:  # a range that left out the fitted model's figure would read as a contradiction
        earliest, latest = min(earliest or needed, needed), latest and max(latest, needed)
    chance = float(np.interp(needed or years[-1], years, curve))
    return Outlook(earliest, latest, chance, even, years, curve)

"""How likely the record is to be long enough by each length, allowing for the uncertain shape.

The needed length takes the fit as true and averages over futures. A real record has one future,
from parameters that are not quite the fitted ones, and its own values then decide its verdict.
"""

import math
from dataclasses import dataclass

import numpy as np

from evreport.core import progress
from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats, Ints
from evreport.length.normality import shapiro_p_values
from evreport.length.plausible import plausible_parameters
from evreport.length.pool import FITS_A_TEST, MARK, Pool
from evreport.models.fit import Fit
from evreport.models.kernel import Resampled
from evreport.models.model import Quantity
from evreport.models.posterior.priors import Prior

_FUTURES = 120
# Each future's curves at a length hold about this many values in all. Short futures differ little,
# so they need the most curves.
_VALUES = 4000
_FEWEST_CURVES = 16
_FUTURES_A_TASK = 15
_STEP = 1.35
# The need grows at both extremes of the shape, so the gain curve's weaker prior would overstate it.
_PRIOR = Prior(shape=(0.0, 0.25))
_SKEW_PRIOR = Prior(shape=(0.0, 0.55))  # the spread of US rivers' skews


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
    many = plausible_parameters(model, 15 * _FUTURES, prior, rng)
    truths = many[np.argsort(many[:, 2])[7::15]]  # evenly spread in shape, which matters most
    records = model.continued(model.draw(truths[:, None], (_FUTURES, to_come), rng))

    def p_values_at(length: int) -> Floats:
        """By future and curve, in the middle of the margin that ends at this length."""
        known, drawn = model.count(np.array([length, length - pool.margin // 2]))
        curves = max(_VALUES // drawn, _FEWEST_CURVES)

        def test(first: int) -> Resampled:
            block, rng = (
                records[first : first + _FUTURES_A_TASK],
                stream(seed, "outlook", drawn, first),
            )
            rows = np.repeat(np.arange(len(block)), curves)[:, None]
            samples = block[rows, rng.integers(known, size=(len(rows), drawn))]
            return model.resample(samples, FITS_A_TEST, rng)

        blocks = [*in_threads(test, range(0, _FUTURES, _FUTURES_A_TASK))]
        pool.fits += sum(block.fits for block in blocks)
        with np.errstate(all="ignore"):
            levels = quantity(np.vstack([block.parameters for block in blocks]))
        return shapiro_p_values(levels).reshape(_FUTURES, curves)

    lengths, scores = [max(pool.n + 1, pool.shortest + pool.margin)], list[Floats]()
    while True:
        length, p_values = lengths[-1], p_values_at(lengths[-1])
        noise = p_values.var(axis=1, ddof=1) / p_values.shape[1]
        scores.append(np.sort(_without_noise(p_values.mean(axis=1), noise)))
        chance = float(np.mean(scores[-1] >= MARK))
        finished = length >= pool.horizon or (chance >= 0.9 and length >= (needed or 0))
        progress.advance("Allowing for the uncertain shape", 1 if finished else chance)
        if finished:
            return _outlook(lengths, np.array(scores), needed)
        step = _STEP**2 if p_values.mean() < MARK / 3 else _STEP
        lengths.append(min(math.ceil(step * length), pool.horizon))


def _without_noise(means: Floats, variances: Floats) -> Floats:
    """Narrowed to their true spread. Few curves scatter them, which would widen the range."""
    noise_share = variances.mean() / max(means.var(ddof=1), variances.mean(), 1e-300)
    return means.mean() + (means - means.mean()) * math.sqrt(1 - noise_share)


def _outlook(lengths: list[int], scores: Floats, needed: int | None) -> Outlook:
    """Between lengths, a percentile of the scores is nearly straight; the chance is not."""
    years = np.arange(lengths[0], lengths[-1] + 1)
    yearly = np.array([np.interp(np.log(years), np.log(lengths), rank) for rank in scores.T])
    curve = np.maximum.accumulate(np.mean(yearly >= MARK, axis=0))
    earliest, even, latest = (
        int(years[curve >= p][0]) if curve[-1] >= p else None for p in (0.1, 0.5, 0.9)
    )
    if needed:  # a range that left out the fitted model's figure would read as a contradiction
        earliest, latest = min(earliest or needed, needed), latest and max(latest, needed)
    chance = float(np.interp(needed or years[-1], years, curve))
    return Outlook(earliest, latest, chance, even, years, curve)

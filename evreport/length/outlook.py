"""How likely the record is to be long enough by each length, allowing for the uncertain shape.

The needed length takes the fit as true and averages over futures. A real record has one future,
from parameters that are not quite the fitted ones, and its own values then decide its verdict.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evreport.core import progress
from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats, Ints
from evreport.length.resampling import FITS_A_TEST, Pool, drawn_from, p_values_of
from evreport.models.fit import Fit
from evreport.models.model import Quantity
from evreport.models.posterior.draws import plausible_parameters
from evreport.models.posterior.priors import Prior

_TASK = "Allowing for the uncertain shape"
# More futures with fewer curves each give the same precision for less work, up to about this many.
_FUTURES = 150
# Each future's curves at a length hold about this many values in all. Short futures differ little,
# so they need the most curves.
_VALUES = 4000
_FEWEST_CURVES = 16
_FUTURES_A_TASK = 15
# One of every so many draws, in order of shape, since the shape matters most.
_THINNING = 15
# The ratios of one length to the next. Interpolating across the widest is biased by under 0.5%.
_STEPS = (1.3, 1.7)
# The slowest futures' mean p-value rises by about this as the length's logarithm rises by 1.
_SLOPE = 0.12
# Simulated records pass from a mean p-value of 0.19. This was tuned on half of the real rivers.
_MARK = 0.195
_NO_CHANCE = 0.03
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
    model = pool.forecasting
    rng = stream(seed, "outlook")
    to_come = int(model.count(pool.horizon)) - fit.n
    prior = _SKEW_PRIOR if model.estimator.is_judged_in_logarithms else _PRIOR
    many = plausible_parameters(model, _THINNING * _FUTURES, prior, rng)
    truths = many[np.argsort(many[:, 2])[_THINNING // 2 :: _THINNING]]
    records = model.continued(model.draw(truths[:, None], (_FUTURES, to_come), rng))

    def scores_at(length: int) -> Floats:
        """The futures' mean p-values in order, in the middle of the margin that ends here."""
        known, drawn = model.count(np.array([length, length - pool.margin // 2]))
        curves = max(_VALUES // drawn, _FEWEST_CURVES)

        def test(first: int) -> tuple[Floats, int]:
            block = records[first : first + _FUTURES_A_TASK]
            rng = stream(seed, "outlook", drawn, first)
            places = rng.integers(known, size=(len(block), curves * drawn))
            samples = drawn_from(block, places).reshape(-1, drawn, *block.shape[2:])
            fitted = model.resample(samples, FITS_A_TEST, rng)
            return p_values_of(quantity, fitted.parameters), fitted.fits

        blocks, fits = zip(*in_threads(test, range(0, _FUTURES, _FUTURES_A_TASK)), strict=True)
        pool.fits += sum(fits)
        p_values = np.reshape(blocks, (_FUTURES, curves))
        return np.sort(_without_noise(p_values.mean(axis=1), p_values.var(axis=1, ddof=1) / curves))

    return _outlook(pool.soonest, _spanning(scores_at, pool.soonest, needed, pool.horizon), needed)


def _spanning(
    scores_at: Callable[[int], Floats], soonest: int, needed: int | None, horizon: int
) -> dict[int, Floats]:
    """Scores at a few lengths, from where there is next to no chance to where it passes 90%."""

    def below(length: int) -> int:
        lower = round(length / _STEPS[1])
        return lower if lower > 1.15 * soonest else soonest

    scores = {(length := below(needed or horizon)): scores_at(length)}
    while length > soonest and _chance(scores[length]) > _NO_CHANCE:
        length = below(length)
        scores[length] = scores_at(length)
    while (length := max(scores)) < horizon:
        chance = _chance(scores[length])
        if chance >= 0.9 and length >= (needed or 0):
            break
        progress.advance(_TASK, min(chance, 0.9))
        step = np.clip(math.exp((_MARK - np.quantile(scores[length], 0.1)) / _SLOPE), *_STEPS)
        length = needed if needed and chance >= 0.9 else min(math.ceil(step * length), horizon)
        scores[length] = scores_at(length)
    progress.advance(_TASK, 1)
    return dict(sorted(scores.items()))


def _chance(scores: Floats) -> float:
    return float(np.mean(scores >= _MARK))


def _without_noise(means: Floats, variances: Floats) -> Floats:
    """Narrowed to their true spread. Few curves scatter them, which would widen the range."""
    noise_share = variances.mean() / max(means.var(ddof=1), variances.mean(), 1e-300)
    return means.mean() + (means - means.mean()) * math.sqrt(1 - noise_share)


def _outlook(soonest: int, scores: dict[int, Floats], needed: int | None) -> Outlook:
    """Between lengths, a percentile of the scores is nearly straight; the chance is not."""
    years, ranks = np.arange(soonest, max(scores) + 1), np.transpose([*scores.values()])
    yearly = np.array([np.interp(np.log(years), np.log([*scores]), x, left=0) for x in ranks])
    curve = np.maximum.accumulate(np.mean(yearly >= _MARK, axis=0))
    earliest, even, latest = (
        int(years[curve >= p][0]) if curve[-1] >= p else None for p in (0.1, 0.5, 0.9)
    )
    if needed:  # a range that left out the fitted model's figure would read as a contradiction
        earliest, latest = min(earliest or needed, needed), latest and max(latest, needed)
    chance = float(np.interp(needed or years[-1], years, curve))
    return Outlook(earliest, latest, chance, even, years, curve)

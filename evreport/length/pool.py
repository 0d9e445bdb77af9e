"""A pool of p-value curves and the runs drawn from it, computed only at the lengths asked for.

Every length has its own random streams, so its result does not depend on which others are asked.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from evreport.core import progress
from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats
from evreport.length.normality import shapiro_p_values
from evreport.models import gev
from evreport.models.fitting import Fit, standardised

# The minimum length depends on these three, so they stay as in Cai and Hames (2010).
ALPHA = 0.05
CURVES_A_RUN = 50
FITS_A_TEST = 50

POOL_CURVES = 1000
POOL_RUNS = 2000
_CURVES_A_TASK = 250


class Tested(NamedTuple):
    """One length: the mean p-value, a typical run's band around it, and the runs that fail."""

    mean: float
    half_band: float
    fails: NDArray[np.bool_]


class Pool:
    def __init__(self, fit: Fit, return_period: float, seed: int, horizon: int, single_run: bool):
        self.n, self._seed = fit.n, seed
        self._values, self._parameters = standardised(fit)
        self._reduced = float(gev.reduced_variate(return_period))
        self.curves = CURVES_A_RUN if single_run else POOL_CURVES
        self._runs = (
            np.arange(CURVES_A_RUN)[None]
            if single_run
            else stream(seed, "runs").integers(self.curves, size=(POOL_RUNS, CURVES_A_RUN))
        )
        self.runs = len(self._runs)
        self._order = stream(seed, "curves").integers(fit.n, size=(self.curves, fit.n), dtype="i4")
        self._order[0] = np.arange(fit.n)
        self._futures = gev.simulate(
            self._parameters, (horizon - fit.n, self.curves), stream(seed, "futures")
        ).T
        self.tested: dict[int, Tested] = {}
        self.fits = 0
        # Failures are judged on the record alone, not on its simulated futures.
        self.record_fits = self.record_failures = 0

    def test(self, lengths: Iterable[int], task: str | None = None) -> None:
        wanted = sorted(set(lengths) - set(self.tested))
        firsts = range(0, self.curves, _CURVES_A_TASK)
        blocks = in_threads(self._block, [(length, first) for length in wanted for first in firsts])
        for done, length in enumerate(wanted, start=1):
            p_values, fits, failures = zip(*(next(blocks) for _ in firsts), strict=True)
            self.tested[length] = self._judge(np.concatenate(p_values))
            self.fits += sum(fits)
            if length <= self.n:
                self.record_fits += sum(fits)
                self.record_failures += sum(failures)
            if task:
                progress.advance(task, done / len(wanted))

    def fails(self, length: int) -> NDArray[np.bool_]:
        if length not in self.tested:
            self.test([length])
        return self.tested[length].fails

    def _block(self, task: tuple[int, int]) -> tuple[Floats, int, int]:
        from evreport.models.kernel.batches import fit_resamples

        length, first = task
        rng = stream(self._seed, "resamples", length, first)
        curves = slice(first, first + _CURVES_A_TASK)
        if length <= self.n:
            samples = self._values[self._order[curves, :length]]
        else:
            future = self._futures[curves, : length - self.n]
            known = np.hstack([np.broadcast_to(self._values, (len(future), self.n)), future])
            samples = np.take_along_axis(known, rng.integers(length, size=known.shape), axis=1)
        seeds = rng.integers(2**64, size=len(samples), dtype=np.uint64)
        fitted = fit_resamples(samples, seeds, tuple(self._parameters), FITS_A_TEST)
        levels = gev.level(fitted.parameters, self._reduced)
        return shapiro_p_values(levels), fitted.fits, fitted.failures

    def _judge(self, p_values: Floats) -> Tested:
        factor = special.stdtrit(CURVES_A_RUN - 1, 1 - ALPHA / 2) / math.sqrt(CURVES_A_RUN)
        runs = p_values[self._runs]
        lower = runs.mean(axis=1) - factor * runs.std(axis=1, ddof=1)
        return Tested(float(p_values.mean()), factor * float(p_values.std(ddof=1)), lower <= ALPHA)

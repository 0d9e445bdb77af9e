"""A pool of p-value curves and the runs drawn from it, computed only at the lengths asked for.

Every length has its own random streams, so its result does not depend on which others are asked.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from evreport.core import progress
from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats
from evreport.length.normality import shapiro_p_values
from evreport.models.model import Model, Quantity

# The minimum length depends on these three, so they stay as in Cai and Hames (2010).
ALPHA = 0.05
CURVES_A_RUN = 50
FITS_A_TEST = 50

# In values, which for annual extremes are years.
SHORTEST = 25
MARGIN = 10
HORIZON = 500

POOL_CURVES = 1000
POOL_RUNS = 2000
_CURVES_A_TASK = 250


class Tested(NamedTuple):
    """One length: the mean p-value, a typical run's band around it, and the runs that fail."""

    mean: float
    half_band: float
    fails: NDArray[np.bool_]


class Pool:
    """Lengths are in years. Every quantity is judged on the same fits."""

    def __init__(
        self, model: Model, quantities: Sequence[Quantity], seed: int, single_run: bool = False
    ) -> None:
        self.model, self._quantities, self._seed = model, quantities, seed
        self.n, count = model.years, len(model.values)
        self.shortest = model.years_for(SHORTEST)
        self.margin = max(2, model.years_for(MARGIN))
        self.horizon = max(min(HORIZON, model.years_for(4 * HORIZON)), self.n + 10 * self.margin)
        self.curves = CURVES_A_RUN if single_run else POOL_CURVES
        self._runs = (
            np.arange(CURVES_A_RUN)[None]
            if single_run
            else stream(seed, "runs").integers(self.curves, size=(POOL_RUNS, CURVES_A_RUN))
        )
        self.runs = len(self._runs)
        self._order = stream(seed, "curves").integers(count, size=(self.curves, count), dtype="i4")
        self._order[0] = np.arange(count)
        self.tested: dict[int, list[Tested]] = {}
        self.fits = 0
        # Failures are judged on the record alone, not on its simulated futures.
        self.record_fits = self.record_failures = 0

    @cached_property
    def _futures(self) -> Floats:
        size = (int(self.model.count(self.horizon)) - len(self.model.values), self.curves)
        drawn = self.model.draw(self.model.parameters, size, stream(self._seed, "futures"))
        return drawn.swapaxes(0, 1)

    def test(self, lengths: Iterable[int], task: str | None = None) -> None:
        wanted = sorted(set(lengths) - set(self.tested))
        firsts = range(0, self.curves, _CURVES_A_TASK)
        blocks = in_threads(self._block, [(length, first) for length in wanted for first in firsts])
        for done, length in enumerate(wanted, start=1):
            p_values, fits, failures = zip(*(next(blocks) for _ in firsts), strict=True)
            self.tested[length] = [self._judge(row) for row in np.hstack(p_values)]
            self.fits += sum(fits)
            if length <= self.n:
                self.record_fits += sum(fits)
                self.record_failures += sum(failures)
            if task:
                progress.advance(task, done / len(wanted))

    def fails(self, length: int, quantity: int = 0) -> NDArray[np.bool_]:
        if length not in self.tested:
            self.test([length])
        return self.tested[length][quantity].fails

    def _block(self, task: tuple[int, int]) -> tuple[Floats, int, int]:
        length, first = task
        rng, values = stream(self._seed, "resamples", length, first), self.model.sample
        curves, count = slice(first, first + _CURVES_A_TASK), int(self.model.count(length))
        if length <= self.n:
            samples = values[self._order[curves, :count]]
        else:
            known = self.model.continued(self._futures[curves, : count - len(values)])
            rows = np.arange(len(known))[:, None]
            samples = known[rows, rng.integers(count, size=known.shape[:2])]
        fitted = self.model.resample(samples, FITS_A_TEST, rng)
        with np.errstate(all="ignore"):
            estimates = np.array([quantity(fitted.parameters) for quantity in self._quantities])
        return shapiro_p_values(estimates), fitted.fits, fitted.failures

    def _judge(self, p_values: Floats) -> Tested:
        factor = special.stdtrit(CURVES_A_RUN - 1, 1 - ALPHA / 2) / math.sqrt(CURVES_A_RUN)
        runs = p_values[self._runs]
        mean = np.einsum("rc->r", runs) / CURVES_A_RUN
        squares = np.einsum("rc,rc->r", runs, runs) - CURVES_A_RUN * mean**2
        lower = mean - factor * np.sqrt(np.maximum(squares, 0) / (CURVES_A_RUN - 1))
        return Tested(float(p_values.mean()), factor * float(p_values.std(ddof=1)), lower <= ALPHA)

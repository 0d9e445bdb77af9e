"""A pool of p-value curves and the runs drawn from it, computed only at the lengths asked for.

Every length has its own random streams, so its result does not depend on which others are asked.
A length stops at its first block of curves if that leaves no doubt.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats, Ints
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
# A length is long enough when its mean p-value reaches about this, whatever the shape.
MARK = 0.19
# Below the first mean p-value nearly every run fails, and above the second nearly none does.
_DOUBTFUL = (0.05, 0.25)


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
        self.model, self._quantities, self._seed = model, [*quantities], seed
        self.forecasting = replace(model, estimator=model.estimator.for_forecasts())
        self._at_all_lengths = len(quantities)
        self.n, count = model.years, len(model.values)
        self.shortest = model.years_for(SHORTEST)
        self.margin = max(2, model.years_for(MARGIN))
        self.soonest = max(self.n + 1, self.shortest + self.margin)  # that a forecast can give
        self.horizon = max(min(HORIZON, model.years_for(4 * HORIZON)), self.n + 10 * self.margin)
        self.curves = CURVES_A_RUN if single_run else POOL_CURVES
        self._runs = (
            np.arange(CURVES_A_RUN)[None]
            if single_run
            else stream(seed, "runs").integers(self.curves, size=(POOL_RUNS, CURVES_A_RUN))
        )
        self.runs, self.all_blocks = len(self._runs), math.ceil(self.curves / _CURVES_A_TASK)
        self._order = stream(seed, "curves").integers(count, size=(self.curves, count), dtype="i4")
        self._order[0] = np.arange(count)
        self._computed: dict[tuple[int, int], dict[int, Floats]] = {}  # by length and block
        self._in_margin: dict[tuple[int, int], Floats] = {}  # the fits themselves
        self.tested: dict[tuple[int, int], Tested] = {}  # by length and quantity
        self.fits = 0
        self._record_fits: dict[int, list[tuple[int, int]]] = {}

    @property
    def failed_share(self) -> float:
        """Of the record's own fits, with every length counting alike."""
        by_length = [np.mean(blocks, axis=0) for blocks in self._record_fits.values()]
        fits, failures = sum(by_length, np.zeros(2))
        return float(failures / max(fits, 1))

    @cached_property
    def _futures(self) -> Floats:
        size = (int(self.model.count(self.horizon)) - len(self.model.values), self.curves)
        drawn = self.model.draw(self.model.parameters, size, stream(self._seed, "futures"))
        return drawn.swapaxes(0, 1)

    def test(self, lengths: Iterable[int], quantity: int = 0, matters: bool = True) -> None:
        """A length that no longer `matters` to the verdict stops at its first block regardless."""
        wanted = sorted({length for length in lengths if (length, quantity) not in self.tested})
        self._compute([(length, 0) for length in wanted])
        most = self.all_blocks if matters else 1
        blocks = {j: most if self._is_doubtful(j, quantity) else 1 for j in wanted}
        self._compute([(length, i) for length in wanted for i in range(blocks[length])])
        for length in wanted:
            self.tested[length, quantity] = self._judge(
                self._p_values(length, quantity, blocks[length])
            )

    def add_for_margin(self, quantity: Quantity) -> int:
        """One more, which can be judged only at the lengths of the record's own margin."""
        self._quantities.append(quantity)
        return len(self._quantities) - 1

    def fails(self, length: int, quantity: int = 0) -> NDArray[np.bool_]:
        self.test([length], quantity)
        return self.tested[length, quantity].fails

    def mean_p(self, length: int, quantity: int, blocks: int) -> float:
        return float(self._p_values(length, quantity, blocks).mean())

    def _is_doubtful(self, length: int, quantity: int) -> bool:
        return _DOUBTFUL[0] < self.mean_p(length, quantity, 1) < _DOUBTFUL[1]

    def _p_values(self, length: int, quantity: int, blocks: int) -> Floats:
        self._compute([(length, block) for block in range(blocks)])
        return np.hstack([self._of_block((length, block), quantity) for block in range(blocks)])

    def _of_block(self, task: tuple[int, int], quantity: int) -> Floats:
        known = self._computed[task]
        if quantity not in known:
            known[quantity] = p_values_of(self._quantities[quantity], self._in_margin[task])
        return known[quantity]

    def _compute(self, tasks: list[tuple[int, int]]) -> None:
        if not (tasks := [task for task in dict.fromkeys(tasks) if task not in self._computed]):
            return
        for done, (p_values, fits, failures) in enumerate(in_threads(self._block, tasks)):
            self._computed[tasks[done]] = p_values
            self.fits += fits
            if tasks[done][0] <= self.n:
                self._record_fits.setdefault(tasks[done][0], []).append((fits, failures))

    def _block(self, task: tuple[int, int]) -> tuple[dict[int, Floats], int, int]:
        length, first = task[0], task[1] * _CURVES_A_TASK
        rng, values = stream(self._seed, "resamples", length, first), self.model.sample
        curves, count = slice(first, first + _CURVES_A_TASK), int(self.model.count(length))
        if length <= self.n:
            samples = values.take(self._order[curves, :count], axis=0)
        else:
            known = self.model.continued(self._futures[curves, : count - len(values)])
            samples = drawn_from(known, rng.integers(count, size=known.shape[:2]))
        model = self.model if length <= self.n else self.forecasting
        fitted = model.resample(samples, FITS_A_TEST, rng)
        if self.n - self.margin < length <= self.n:
            self._in_margin[task] = fitted.parameters
        judged = self._quantities[: self._at_all_lengths]
        p_values = (p_values_of(quantity, fitted.parameters) for quantity in judged)
        return dict(enumerate(p_values)), fitted.fits, fitted.failures

    def _judge(self, p_values: Floats) -> Tested:
        factor = special.stdtrit(CURVES_A_RUN - 1, 1 - ALPHA / 2) / math.sqrt(CURVES_A_RUN)
        runs = np.resize(p_values, self.curves)[self._runs]
        mean = np.einsum("rc->r", runs) / CURVES_A_RUN
        squares = np.einsum("rc,rc->r", runs, runs) - CURVES_A_RUN * mean**2
        lower = mean - factor * np.sqrt(np.maximum(squares, 0) / (CURVES_A_RUN - 1))
        return Tested(float(p_values.mean()), factor * float(p_values.std(ddof=1)), lower <= ALPHA)


def drawn_from(records: Floats, places: Ints) -> Floats:
    """records[i, places[i]] for each i. One flat index is several times quicker than two."""
    starts = records.shape[1] * np.arange(len(records))[:, None]
    return records.reshape(-1, *records.shape[2:]).take(starts + places, axis=0)


def p_values_of(quantity: Quantity, parameters: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return shapiro_p_values(quantity(parameters))

"""The verdict for one quantity, testing only the lengths that can move it."""

from itertools import pairwise
from typing import Literal

import numpy as np

from evreport.core import progress
from evreport.core.types import Ints
from evreport.length.pool import HORIZON, Pool

Verdict = Literal["long_enough", "borderline", "too_short"]
_TAIL = 0.05


class Search:
    def __init__(self, pool: Pool, quantity: int = 0) -> None:
        self.pool, self.quantity = pool, quantity
        # Only what this search asked for counts, so that other quantities cannot change its answer.
        self.seen: set[int] = set()

    def test(self, lengths: range | list[int], task: str | None = None) -> None:
        self.pool.test(lengths, task)
        self.seen.update(lengths)

    def fails(self, length: int) -> np.ndarray:
        self.seen.add(length)
        return self.pool.fails(length, self.quantity)

    def verdict(self) -> tuple[Verdict, list[int] | None]:
        """With the 5th, 50th and 95th percentiles of the runs' last failing lengths."""
        pool = self.pool
        if pool.n < pool.shortest:
            return "too_short", None
        self.test(self._coarse_lengths(), "Testing the record's length")
        if self.fails(pool.n).mean() > 0.5:
            return "too_short", None
        self._fill_gaps()
        shares = [_TAIL, 0.5, 1 - _TAIL]
        spread = np.quantile(self.last_failures(), shares, method="inverted_cdf").tolist()
        return "long_enough" if spread[2] <= pool.n - pool.margin else "borderline", spread

    def last_failures(self) -> Ints:
        last = np.full(self.pool.runs, self.pool.shortest)
        for length in sorted(self.seen):
            if length <= self.pool.n:
                last[self.fails(length)] = length
        return last

    def needed_length(self) -> int | None:
        """The first length whose whole margin passes in 95% of runs.

        Lengths that spoil one candidate spoil every candidate whose margin holds them, so the
        search can leap ahead and still give what testing every length would.
        """
        pool, task = self.pool, "Forecasting the length needed"
        candidate = max(pool.n + 1, pool.shortest + pool.margin)
        while candidate <= pool.horizon:
            progress.advance(task, (candidate - pool.n) / (pool.horizon - pool.n + 1))
            failed = np.zeros(pool.runs, dtype=bool)
            for length in range(candidate, candidate - pool.margin, -1):
                failed |= self.fails(length)
                if failed.mean() > _TAIL:
                    candidate = length + pool.margin
                    break
            else:
                break
        progress.advance(task, 1)
        return candidate if candidate <= pool.horizon else None

    def _coarse_lengths(self) -> list[int]:
        lengths = [self.pool.shortest]
        while (last := lengths[-1]) < self.pool.n:
            count = self.pool.model.count(last)
            step = 1 if count < 50 else last // (10 if count < 200 else 4)
            lengths.append(min(self.pool.n, last + max(step, 1)))
        return lengths

    def _fill_gaps(self) -> None:
        """Test the skipped lengths, from the top down, wherever they could move a percentile."""
        gaps, task = list(pairwise(sorted(self.seen)))[::-1], "Finding the minimum length"
        for done, (low, high) in enumerate(gaps, start=1):
            if np.mean(self.last_failures() < high) < _TAIL:
                break
            if self.fails(low).any() or self.fails(high).any():
                # Beyond the horizon even this is thinned, or time would grow with the square of n.
                self.test(range(low, high, 1 if low < HORIZON else low // 50))
            progress.advance(task, done / len(gaps))
        progress.advance(task, 1)

"""The verdict for one quantity, testing only the lengths that can move it."""

import math
from itertools import pairwise
from typing import Literal

import numpy as np

from evreport.core import progress
from evreport.core.types import Ints
from evreport.length.resampling import HORIZON, MARK, Pool

Verdict = Literal["long_enough", "borderline", "too_short"]
_TAIL = 0.05
_FORECASTING = "Forecasting the length needed"
# Near the mark, the mean p-value rises by about this as the logarithm of the length rises by 1.
_SLOPE = 0.19
# A longer record's margin spans less of that rise, and so first passes at a lower mean.
_DRIFT = 0.02
_ROUNDS = 8
_AT_A_TIME = 4


class Search:
    def __init__(self, pool: Pool, quantity: int = 0) -> None:
        self.pool, self.quantity = pool, quantity
        # Only what this search asked for counts, so that other quantities cannot change its answer.
        self.seen: set[int] = set()

    def test(self, lengths: range | list[int], matters: bool = True) -> None:
        self.pool.test(lengths, self.quantity, matters)
        self.seen.update(lengths)

    def fails(self, length: int) -> np.ndarray:
        self.seen.add(length)
        return self.pool.fails(length, self.quantity)

    def verdict(self) -> tuple[Verdict, list[int] | None]:
        """With the 5th, 50th and 95th percentiles of the runs' last failing lengths."""
        pool = self.pool
        if self.is_too_short():
            return "too_short", None
        self._test_downwards(self.coarse_lengths())
        self._fill_gaps()
        shares = [_TAIL, 0.5, 1 - _TAIL]
        spread = np.quantile(self.last_failures(), shares, method="inverted_cdf").tolist()
        return "long_enough" if spread[2] <= pool.n - pool.margin else "borderline", spread

    def is_too_short(self) -> bool:
        return self.pool.n < self.pool.shortest or bool(self.fails(self.pool.n).mean() > 0.5)

    def is_long_enough(self) -> bool:
        """From the margin alone, of which the shortest lengths fail most often."""
        pool = self.pool
        if (first := pool.n - pool.margin + 1) <= pool.shortest:
            return False
        failed = np.zeros(pool.runs, dtype=bool)
        for length in range(first, pool.n + 1):
            failed |= (latest := self.fails(length))
            at_most = failed.mean() + (pool.n - length) * latest.mean()
            if failed.mean() > _TAIL or at_most <= _TAIL:
                break
        return bool(failed.mean() <= _TAIL)

    def last_failures(self) -> Ints:
        last = np.full(self.pool.runs, self.pool.shortest)
        for length in sorted(self.seen):
            if length <= self.pool.n:
                last[self.fails(length)] = length
        return last

    def needed_length(self) -> int | None:
        """The first length whose whole margin passes in 95% of runs.

        Lengths that spoil one candidate spoil every candidate whose margin holds them, so the
        search can leap ahead and still give what testing every length would. A margin that is all
        simulated years is judged by its mean p-value instead, which is several times quicker.
        """
        pool = self.pool
        candidate = pool.soonest
        while candidate <= pool.horizon:
            if pool.runs > 1 and candidate >= pool.n + pool.margin:
                candidate = max(candidate, self._crossing(candidate) + pool.margin // 2)
                break
            failed = np.zeros(pool.runs, dtype=bool)
            for length in range(candidate, candidate - pool.margin, -1):
                failed |= self.fails(length)
                if failed.mean() > _TAIL:
                    candidate = length + pool.margin
                    break
            else:
                break
        progress.advance(_FORECASTING, 1)
        return candidate if candidate <= pool.horizon else None

    def _crossing(self, length: int) -> int:
        """Where the mean p-value reaches the mark: found roughly, then from lengths near it."""
        pool = self.pool
        while (guess := self._guess(length, 1)) > math.log(1.25 * length):
            if length == pool.horizon:
                return length
            length = min(round(math.exp(guess)), 2 * length, pool.horizon)
        guesses, untried = [guess], set(range(pool.n + 1, pool.horizon + 1))
        for done in range(1, _ROUNDS + 1):
            centre = math.exp(np.mean(guesses[1:] or guesses))
            untried.remove(length := min(untried, key=lambda each: abs(each - centre)))
            guesses.append(self._guess(length, pool.all_blocks))
            progress.advance(_FORECASTING, done / (_ROUNDS + 1))
        return round(math.exp(np.mean(guesses[1:])))

    def _guess(self, length: int, blocks: int) -> float:
        """The logarithm of the crossing, as it looks from this length."""
        mark = MARK - _DRIFT * math.log(self.pool.model.count(length) / 100)
        return math.log(length) + (mark - self.pool.mean_p(length, self.quantity, blocks)) / _SLOPE

    def coarse_lengths(self) -> list[int]:
        lengths = [self.pool.shortest]
        while (last := lengths[-1]) < self.pool.n:
            count = self.pool.model.count(last)
            step = 1 if count < 50 else last // (10 if count < 200 else 4)
            lengths.append(min(self.pool.n, last + max(step, 1)))
        return lengths

    def _can_matter(self, length: int) -> bool:
        """Not if nearly every run fails at this length or a longer one that has been tested."""
        return bool(np.mean(self.last_failures() < length) >= _TAIL)

    def _test_downwards(self, lengths: list[int]) -> None:
        while lengths:
            matters = self._can_matter(lengths[-1])
            left = max(len(lengths) - _AT_A_TIME, 0) if matters else 0
            self.test(lengths[left:], matters)
            lengths = lengths[:left]
            progress.advance("Testing the record's length", 1 - left / (left + len(self.seen)))

    def _fill_gaps(self) -> None:
        """Test the skipped lengths, from the top down, wherever they could move a percentile."""
        gaps, task = list(pairwise(sorted(self.seen)))[::-1], "Finding the minimum length"
        for done, (low, high) in enumerate(gaps, start=1):
            if not self._can_matter(high):
                break
            if self.fails(low).any() or self.fails(high).any():
                # Beyond the horizon even this is thinned, or time would grow with the square of n.
                self.test(range(low, high, 1 if low < HORIZON else low // 50))
            progress.advance(task, done / len(gaps))
        progress.advance(task, 1)

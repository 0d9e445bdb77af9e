"""The Cai-Hames test of record length, its stable verdict, and the length that would pass."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from evreport.core import progress
from evreport.core.errors import RecordError
from evreport.core.options import DEFAULT_SEED, check_return_period
from evreport.core.parallel import Rng, root_seed
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, Ints
from evreport.length.pool import ALPHA, Pool
from evreport.models.fitting import fit_gev
from evreport.records.record import RecordLike, as_record

Verdict = Literal["long_enough", "borderline", "too_short"]

SHORTEST = 25
MARGIN = 10
HORIZON = 500
MOST_VALUES = 10_000
_TAIL = 0.05
_FAILED_FITS_ALLOWED = 0.05


@dataclass(frozen=True, eq=False)
class LengthAssessment(Result):
    """The verdict and its evidence.

    `minimum` and its 5-95% range are None for a record that is too short. `needed` is the length
    forecast to be long enough, and `extra` is `needed - n`; both are None beyond `horizon`.
    The arrays describe the tested lengths, of which those above `n` are forecasts.
    """

    verdict: Verdict
    n: int
    return_period: float
    minimum: int | None
    minimum_range: tuple[int, int] | None
    needed: int | None
    extra: int | None
    horizon: int
    alpha: float
    lengths: Ints
    mean_p: Floats
    lower: Floats
    upper: Floats
    share_failing: Floats
    curves: int
    runs: int
    n_fits: int
    failed_share: float
    caveats: tuple[Caveat, ...]


def assess_length(
    data: RecordLike,
    *,
    return_period: float = 100,
    single_run: bool = False,
    rng: Rng = DEFAULT_SEED,
) -> LengthAssessment:
    """Is the record long enough for this return level, and if not, what length would be?

    `single_run` makes one run of 50 curves, exactly as in the paper; its answer varies with `rng`.
    """
    record = as_record(data)
    period = check_return_period(return_period)
    if record.n > MOST_VALUES:
        raise RecordError(
            f"The record has {record.n:,} values, and the length test takes at most "
            f"{MOST_VALUES:,}. If they are daily or hourly readings, include their dates."
        )
    horizon = max(HORIZON, record.n + 100)
    pool = Pool(fit_gev(record), period, root_seed(rng), horizon, single_run)
    verdict, spread = _judge_record(pool)
    needed = record.n if verdict == "long_enough" else needed_length(pool, horizon)
    if verdict != "long_enough":
        last = needed or horizon
        first = max(record.n + 1, SHORTEST)
        pool.test(range(first, last + 1, max(1, (last - first) // 10)))
    lengths = sorted(length for length in pool.tested if length <= (needed or horizon))
    mean, half_band, fails = map(np.array, zip(*(pool.tested[j] for j in lengths), strict=True))
    failed_share = pool.record_failures / max(pool.record_fits, 1)
    return LengthAssessment(
        verdict=verdict,
        n=record.n,
        return_period=period,
        minimum=spread[1] if spread else None,
        minimum_range=(spread[0], spread[2]) if spread else None,
        needed=needed,
        extra=None if needed is None else needed - record.n,
        horizon=horizon,
        alpha=ALPHA,
        lengths=np.array(lengths),
        mean_p=mean,
        lower=mean - half_band,
        upper=mean + half_band,
        share_failing=fails.mean(axis=1),
        curves=pool.curves,
        runs=pool.runs,
        n_fits=pool.fits,
        failed_share=failed_share,
        caveats=_caveats(failed_share, spread, single_run),
    )


def _judge_record(pool: Pool) -> tuple[Verdict, list[int] | None]:
    """The verdict, and the 5th, 50th and 95th percentiles of the runs' last failing lengths."""
    if pool.n < SHORTEST:
        return "too_short", None
    pool.test(_coarse_lengths(pool.n), "Testing the record's length")
    if pool.fails(pool.n).mean() > 0.5:
        return "too_short", None
    _fill_gaps(pool)
    percentiles = np.quantile(last_failures(pool), [_TAIL, 0.5, 1 - _TAIL], method="inverted_cdf")
    spread = [int(length) for length in percentiles]
    return "long_enough" if spread[2] <= pool.n - MARGIN else "borderline", spread


def _coarse_lengths(n: int) -> list[int]:
    lengths = [SHORTEST]
    while lengths[-1] < n:
        last = lengths[-1]
        lengths.append(min(n, last + (1 if last < 50 else last // (10 if last < 200 else 4))))
    return lengths


def _fill_gaps(pool: Pool) -> None:
    """Test the skipped lengths, from the top down, wherever they could move a percentile."""
    gaps = list(pairwise(sorted(pool.tested)))[::-1]
    for done, (low, high) in enumerate(gaps, start=1):
        if np.mean(last_failures(pool) < high) < _TAIL:
            break
        if pool.fails(low).any() or pool.fails(high).any():
            # Beyond the horizon even this is thinned, or time would grow with the square of n.
            pool.test(range(low, high, 1 if low < HORIZON else low // 50))
        progress.advance("Finding the minimum length", done / len(gaps))
    progress.advance("Finding the minimum length", 1)


def last_failures(pool: Pool) -> Ints:
    last = np.full(pool.runs, SHORTEST)
    for length in sorted(pool.tested):
        if length <= pool.n:
            last[pool.fails(length)] = length
    return last


def needed_length(pool: Pool, horizon: int) -> int | None:
    """The first length whose last MARGIN lengths all pass in 95% of runs.

    Lengths that spoil one candidate spoil every candidate whose margin holds them, so the search
    can leap ahead and still give what testing every length would.
    """
    task = "Forecasting the length needed"
    candidate = max(pool.n + 1, SHORTEST + MARGIN)
    while candidate <= horizon:
        progress.advance(task, (candidate - pool.n) / (horizon - pool.n + 1))
        failed = np.zeros(pool.runs, dtype=bool)
        for length in range(candidate, candidate - MARGIN, -1):
            failed |= pool.fails(length)
            if failed.mean() > _TAIL:
                candidate = length + MARGIN
                break
        else:
            break
    progress.advance(task, 1)
    return candidate if candidate <= horizon else None


def _caveats(failed_share: float, spread: list[int] | None, single_run: bool) -> tuple[Caveat, ...]:
    caveats = []
    if failed_share > _FAILED_FITS_ALLOWED:
        caveats.append(Caveat("failed-resamples", {"share": failed_share}))
    if spread and spread[2] > HORIZON:
        caveats.append(Caveat("thinned-lengths", {"beyond": HORIZON}))
    if single_run:
        caveats.append(Caveat("single-run"))
    return tuple(caveats)

"""Bootstrap intervals for the endpoint. Values are in descending order."""

import math

import numpy as np

from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats
from evreport.endpoint import hall

_VALUES_A_TASK = 200_000


def resampled_tops(
    values: Floats, drawn: int, kept: int, rows: int, rng: np.random.Generator
) -> Floats:
    """The largest `kept` of `drawn` draws with replacement, without drawing the rest."""
    # Rényi's representation gives the smallest uniform order statistics directly.
    spacings = rng.standard_exponential((rows, kept)) / (drawn - np.arange(kept))
    positions = -np.expm1(-np.cumsum(spacings, axis=1)) * len(values)
    return values[np.minimum(positions.astype(int), len(values) - 1)]


def pivots(values: Floats, k: int, resamples: int, seed: int, papers_scale: bool = False) -> Floats:
    """The sorted studentised errors. An irregular resample is infinite, and is never dropped."""
    centre = hall.estimate(values[None, : k + 1]).endpoint[0]
    rows = max(1, _VALUES_A_TASK // k)

    def block(first: int) -> Floats:
        rng = stream(seed, "endpoint", k, first)
        tails = resampled_tops(values, len(values), k + 1, min(rows, resamples - first), rng)
        endpoint, _, scale = hall.estimate(tails, papers_scale=papers_scale, stride=8)
        irregular = np.where(endpoint > centre, np.inf, -np.inf)
        return np.divide(endpoint - centre, scale, out=irregular, where=scale > 0)

    return np.sort(np.concatenate(list(in_threads(block, range(0, resamples, rows)))))


def outer_quantiles(ordered: Floats, confidence_level: float) -> tuple[float, float]:
    rank = max(1, math.floor((len(ordered) + 1) * (1 - confidence_level) / 2 + 1e-9))
    return float(ordered[rank - 1]), float(ordered[-rank])


def subsample_limits(
    values: Floats, confidence_level: float, resamples: int, seed: int
) -> tuple[float, float] | None:
    """A spacing-ratio interval from small subsamples. It needs distinct largest values."""
    if values[0] == values[1]:
        return None
    drawn = max(3, int(len(values) ** 0.3))
    first, second = resampled_tops(values, drawn, 2, resamples, stream(seed, "subsample")).T
    ratios = np.where(first == values[0], 0.0, np.inf)
    np.divide(values[0] - first, first - second, out=ratios, where=first > second)
    low, high = outer_quantiles(np.sort(ratios), confidence_level)
    return values[0] + (values[0] - values[1]) * low, values[0] + (values[0] - values[1]) * high

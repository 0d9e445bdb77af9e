"""Hall's estimator of an upper endpoint, its likelihood guard, and the choice of tail size.

Values are in descending order throughout, and a tail is the largest k + 1 of them.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import brentq

from evreport.core.types import Floats

Outcome = Literal["regular", "steep", "at-maximum", "unbounded"]


class Estimates(NamedTuple):
    """One entry a tail. `scale` is 0 unless the outcome is regular."""

    endpoint: Floats
    shape: Floats
    scale: Floats

    def outcome(self, row: int = 0) -> Outcome:
        if math.isnan(self.shape[row]):
            return "unbounded" if math.isinf(self.endpoint[row]) else "at-maximum"
        return "regular" if self.shape[row] > -0.5 else "steep"


def estimate(
    tails: Floats, *, true_likelihood: bool = False, papers_scale: bool = False, stride: int = 1
) -> Estimates:
    """By the paper's equation P, or by the true likelihood equation L."""
    from evreport.models.kernel.hall import find_roots

    top, threshold, above = tails[:, :1], tails[:, -1:], tails[:, :-1]
    span = top - threshold
    with np.errstate(all="ignore"):
        roots, shape = find_roots(
            np.where(span > 0, (top - above) / span, 1), true_likelihood, stride
        )
        flat = span[:, 0] == 0
        roots[flat], shape[flat] = 0, np.nan
        excess = threshold * np.log(above / threshold) if papers_scale else above - threshold
        scale = excess.mean(axis=1) * (1 - shape**2) * np.sqrt(1 + 2 * shape) / shape**2
    return Estimates(top[:, 0] + roots * span[:, 0], shape, np.where(scale > 0, scale, 0))


def guard(tail: Floats, critical: float) -> tuple[float, float]:
    """The evidence D against an exponential tail, and the likelihood's upper limit."""
    size, span = len(tail), tail[0] - tail[-1]
    gaps = (tail[0] - tail[:-1]) / span

    def log_likelihood(log_d: float) -> float:
        d = math.exp(log_d)
        shape = np.log((gaps + d) / (1 + d)).sum() / size
        return size * (-math.log(-shape * (1 + d)) - 1 - shape)

    fitted = estimate(tail[None], true_likelihood=True)
    if fitted.outcome() == "unbounded":
        return 0.0, math.inf
    start = math.log(max((fitted.endpoint[0] - tail[0]) / span, 1e-8))
    highest = 0.0 if fitted.outcome() == "at-maximum" else log_likelihood(start)
    evidence = max(0.0, 2 * (highest + size * (math.log((1 - gaps).sum() / size) + 1)))

    def excess(log_d: float) -> float:
        return 2 * (highest - log_likelihood(log_d)) - critical

    if evidence <= critical or excess(math.log(1e4)) < 0:
        return evidence, math.inf
    root = start if excess(start) >= 0 else brentq(excess, start, math.log(1e4), xtol=1e-12)
    return evidence, float(tail[0] + span * math.exp(root))


def second_order(values: Floats, pilot: float) -> float:
    """Fraga Alves, Gomes and de Haan's estimate of rho, applied to 1 / (pilot - x)."""
    count = min(int(len(values) ** 0.995), len(values) - 1)
    with np.errstate(all="ignore"):
        logs = np.log((pilot - values[count]) / (pilot - values[:count]))
        m1, m2, m3 = ((np.mean(logs**j) / math.factorial(j)) ** (1 / j) for j in (1, 2, 3))
        ratio = (m1 - m2) / (m2 - m3)
        return -abs(float(3 * (ratio - 1) / (ratio - 3)))


def adaptive_k(values: Floats, delta: float = 1.8) -> int:
    n, most = len(values), len(values) // 4
    pilot = estimate(values[None, : most + 1])
    if pilot.outcome() not in ("regular", "steep"):
        return most
    rho = abs(second_order(values, pilot.endpoint[0]))
    if not math.isfinite(rho):
        return most
    return min(max(int(n ** (delta * rho / (1 + 2 * rho))), 100), most)


def spread_ties(values: Floats, step: float) -> Floats:
    """Spread each group of equal values evenly over the recording step."""
    distinct, counts = np.unique(values, return_counts=True)
    within = np.arange(len(values)) - (np.cumsum(counts) - counts).repeat(counts)
    return distinct.repeat(counts) + step * ((within + 0.5) / counts.repeat(counts) - 0.5)

"""Low outliers by the Multiple Grubbs-Beck test (Cohn et al. 2013)."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from evreport.core.errors import RecordError
from evreport.core.types import Floats
from evreport.records.evidence import Evidence

LOG_OF_ZERO = -20.0
_ANY_RANK, _FROM_THE_LEAST = 0.005, 0.10
_FEWEST_TESTED = 10
MOST_TESTED = 2000


@dataclass(frozen=True)
class LowOutliers:
    """`threshold` is None if there are none. `p_values` are those of the lower half, least first.

    When half the peaks are zero there are no p-values, and the single test sets the threshold.
    """

    tested: int
    threshold: float | None
    p_values: tuple[float, ...]


def find_low_outliers(evidence: Evidence) -> LowOutliers:
    """`evidence` is of flows."""
    flows = tested_flows(evidence)
    tested, zeros = len(flows), int(np.sum(flows == 0))
    if tested > MOST_TESTED:
        raise RecordError(
            f"The low-outlier test takes at most {MOST_TESTED:,} peaks, not {tested:,}. Give "
            "--censor-below or --low-outliers none."
        )
    if zeros and zeros >= tested // 2:
        return LowOutliers(tested, _single_test(flows[zeros:]), ())
    p_values = np.empty(0)
    if tested >= _FEWEST_TESTED:
        p_values = _p_values(np.log10(np.maximum(flows, 10**LOG_OF_ZERO)))
    sweep_out = np.flatnonzero(p_values < _ANY_RANK).max(initial=-1) + 1
    sweep_in = np.argmin(np.append(p_values < _FROM_THE_LEAST, False))
    count = max(sweep_out, sweep_in, zeros)
    return LowOutliers(tested, float(flows[count]) if count else None, tuple(p_values.tolist()))


def tested_flows(evidence: Evidence) -> Floats:
    """The gauged exact peaks, and any upper limit that is no higher than they all are."""
    is_exact = (evidence.lower == evidence.upper) & ~evidence.historic
    is_event = evidence.historic & np.isfinite(evidence.lower)
    is_low = ~is_event & (evidence.upper <= evidence.upper[is_exact].min(initial=np.inf))
    return np.sort(np.repeat(evidence.upper, evidence.count * (is_exact | is_low)))


def _single_test(flows: Floats) -> float:
    if len(flows) <= 5:
        raise RecordError(
            f"Only {len(flows)} peaks are above zero, too few for a fit. Supply a longer record."
        )
    logs, size = np.log10(flows), math.log10(len(flows))
    deviate = -0.9043 + 3.345 * math.sqrt(size) - 0.4046 * size
    return float(10 ** (logs.mean() - deviate * logs.std(ddof=1)))


def _p_values(logs: Floats) -> Floats:
    ranks = range(1, len(logs) // 2 + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = np.array([(logs[r - 1] - logs[r:].mean()) / logs[r:].std(ddof=1) for r in ranks])
    scores = np.clip(np.nan_to_num(scores), -1e6, 0)  # the larger values may all be equal
    weights, offset, ratio, freedom, centre = _null_distribution(len(logs))
    q = -(scores[:, None] + offset) * ratio
    # PeakFQ's normal approximation must stay: the exact t changes published counts of outliers.
    chance = special.ndtr(
        (centre - q * (1 - 1 / (4 * freedom))) / np.hypot(1, q / np.sqrt(2 * freedom))
    )
    few = freedom <= 20
    exact = 1 - special.nctdtr(freedom[few], centre[few], q[few])
    chance[few] = np.where(np.isnan(exact), chance[few], exact)
    return chance @ weights


@cache
def _null_distribution(size: int) -> tuple[Floats, ...]:
    """By rank and quadrature node: the noncentral t of the score, given that order statistic."""
    nodes, weights = special.roots_sh_legendre(200)
    rank = np.arange(1, size // 2 + 1)[:, None]
    larger, share = size - rank, special.betaincinv(rank, size + 1 - rank, nodes)
    zeta = special.ndtri(share)
    e1 = np.exp(-(zeta**2) / 2) / math.sqrt(2 * math.pi) / (1 - share)
    e2, e3 = 1 + e1 * zeta, e1 * (2 + zeta**2)
    e4 = 3 * e2 + e1 * zeta**3
    mu2, mu3 = e2 - e1**2, e3 - 3 * e2 * e1 + 2 * e1**3
    mu4 = e4 - 4 * e3 * e1 + 6 * e2 * e1**2 - 3 * e1**4
    pairs = larger * (larger - 1)
    shape = mu2**2 / ((mu4 - mu2**2) / larger + 2 * mu2**2 / pairs)
    mean_sd = np.sqrt(mu2 / shape) * special.poch(shape, 0.5)
    covariance = mu3 / (2 * mean_sd * np.sqrt(pairs))
    slope = covariance / (mu2 - mean_sd**2)
    spread = np.sqrt(mu2 / larger - slope * covariance)
    return weights, slope, np.sqrt(mu2) / spread, 2 * shape, (e1 - slope * mean_sd - zeta) / spread

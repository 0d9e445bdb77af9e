"""Plotting positions for years that differ in what would have been noted."""

import numpy as np

from evreport.core.types import Floats
from evreport.records.evidence import Evidence

GRINGORTEN = 0.44


def typical_values(evidence: Evidence, in_logarithms: bool) -> Floats:
    """The middle of each row's limits, or the one that is finite."""
    lower, upper = evidence.lower, evidence.upper
    with np.errstate(invalid="ignore"):
        middle = np.sign(lower) * np.sqrt(lower * upper) if in_logarithms else (lower + upper) / 2
    closed = np.where(lower == upper, lower, middle)
    return np.where(np.isinf(upper), lower, np.where(np.isinf(lower), upper, closed))


def exceedances(evidence: Evidence, values: Floats, offset: float = GRINGORTEN) -> Floats:
    """Hirsch and Stedinger's (1987) for each year of each row, or NaN if it went unnoted.

    With one threshold for all years they are the usual (rank - offset) / (n + 1 - 2 offset).
    """
    rows = np.repeat(np.arange(len(values)), evidence.count)
    values, thresholds = values[rows], evidence.seen_from[rows]
    seen = (values >= thresholds) & np.isfinite(evidence.lower[rows])
    found, above, ceiling = np.full(len(rows), np.nan), 0.0, np.inf
    for threshold in np.unique(thresholds)[::-1]:
        band = np.flatnonzero(seen & (values >= threshold) & (values < ceiling))
        lower = np.where(seen, values < threshold, thresholds <= threshold).sum()
        share = (1 - above) * len(band) / max(len(band) + lower, 1)
        ranks = np.arange(len(band), 0, -1)
        in_order = band[np.argsort(values[band], kind="stable")]
        found[in_order] = above + share * (ranks - offset) / (len(band) + 1 - 2 * offset)
        above, ceiling = above + share, threshold
    return found

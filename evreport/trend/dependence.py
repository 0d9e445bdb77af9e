"""Dependence between successive years, and the share of them that then count."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from evreport.models.trend import FittedTrend
from evreport.records.record import Record

_FEWEST_YEARS = 10
_FEWEST_EFFECTIVE = 6  # fewer years cannot fix four parameters
_MOST_CORRELATION = 0.8


def lag_one_correlation(record: Record, trend: FittedTrend) -> float | None:
    """That of the normal scores, once the change is removed. None if the years are too few."""
    if (n := record.n) < _FEWEST_YEARS:
        return None
    ranks = pd.Series(trend.moved(record.values, trend.years)).rank().to_numpy()
    scores = np.array([NormalDist().inv_cdf(rank / (n + 1)) for rank in ranks])
    scores -= scores.mean()
    return float(scores[1:] @ scores[:-1] / (scores @ scores or 1))


def allowed_correlation(found: Any, years: Any) -> Any:
    """Corrected for its bias. It is 0 unless it is significantly positive."""
    corrected = np.minimum(found + (1 + 3 * found) / years, _MOST_CORRELATION)
    return np.where(found > 1.645 / np.sqrt(years), corrected, 0.0)


def independent_share(correlation: Any, years: ArrayLike) -> Any:
    fewest = np.minimum(1, _FEWEST_EFFECTIVE / np.maximum(years, 1))
    return np.maximum((1 - correlation) / (1 + correlation), fewest)

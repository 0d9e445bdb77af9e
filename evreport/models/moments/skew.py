"""The station skew's mean square error, and the weight that it leaves to a regional skew."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from evreport.core.options import SkewWeighting
from evreport.core.types import Floats
from evreport.models.moments.covariance import SMALL_SKEW, Watch, matched, sensitivities

_LONGEST = 150


@dataclass(frozen=True)
class RegionalSkew:
    """With the weighting "regional" it is used alone."""

    skew: float
    se: float
    weighting: SkewWeighting = "hwn"


def uncensored_mse(years: float, skew: float) -> float:
    """Bulletin 17B's formula."""
    size = abs(skew)
    a = -0.33 + 0.08 * size if size <= 0.9 else -0.52 + 0.30 * size
    b = 0.94 - 0.26 * size if size <= 1.5 else 0.55
    return float(10 ** (a - b * math.log10(years / 10)))


def skew_mse(watch: Watch, moments: Floats, has_outliers: bool) -> float:
    """`has_outliers` says that the Multiple Grubbs-Beck test found some."""
    years, skew = float(watch.years.sum()), float(moments[2])
    if has_outliers:
        return uncensored_mse(years, skew)
    standard, like = watch.standardised(moments), min(years, _LONGEST)
    if abs(skew) > SMALL_SKEW:
        own, whole = _skew_variances(standard, like, skew)
    else:  # this extrapolates, but it is what PeakFQ does
        share = (skew - SMALL_SKEW) / (2 * SMALL_SKEW)
        left, right = (_skew_variances(standard, like, side * SMALL_SKEW) for side in (-1, 1))
        own, whole = share * left + (1 - share) * right
    return uncensored_mse(like, skew) * float(own / whole)


def censoring_factor(weighting: SkewWeighting, watch: Watch, moments: Floats) -> float:
    """W, which scales the years that the regional skew counts for."""
    years, skew = float(watch.years.sum()), float(moments[2])
    if weighting == "erl":
        return _effective_length(uncensored_mse(years, skew), skew) / years
    if weighting != "hwn" or abs(skew) < 0.04:
        return 1.0
    slopes = sensitivities(watch.standardised(moments), skew)[0]
    return float(np.linalg.det(slopes) / np.linalg.det(slopes[:2, :2]))


def _skew_variances(standard: Watch, like: float, skew: float) -> Floats:
    return np.array([matched(standard, skew).covariance[2, 2], _whole_variance(like, skew)])


@lru_cache(maxsize=256)
def _whole_variance(years: float, skew: float) -> float:
    return float(matched(Watch.whole(years), skew).covariance[2, 2])


def _effective_length(mse: float, skew: float) -> float:
    """The uncensored years with this error, by Griffis and Stedinger's formula."""

    def gap(k: float) -> float:
        second = 1.5 + 3.93 / k**0.3 - 30.97 / k**0.6 + 37.1 / k**0.9
        fourth = 15 / 48 - 6.16 / k**0.56 + 36.83 / k**1.12 - 66.9 / k**1.68
        normal = 6 / k - 17.75 / k**2 + 50.06 / k**3
        return float(normal * (1 + second * skew**2 + fourth * skew**4) - mse)

    lengths = np.geomspace(1, 1e7, 141)
    above = [length for length in lengths if gap(length) > 0]
    return brentq(gap, above[-1], 1.13 * above[-1]) if above else 1.0

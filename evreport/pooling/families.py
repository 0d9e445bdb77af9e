"""Hosking and Wallis's five families and the kappa, fitted to L-moment ratios with a mean of 1."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import brentq

from evreport.core.types import Floats
from evreport.models.distributions import distribution_named
from evreport.models.distributions.growth import grown, growth
from evreport.models.distributions.interface import Distribution

FAMILIES = ("glo", "gev", "gno", "pe3", "gpa")
_SCORES = np.linspace(-8, 8, 3201)


class Kappa(NamedTuple):
    """`k` is minus the shape. With h = -1 it is the generalized logistic."""

    loc: float
    scale: float
    k: float
    h: float

    def quantile(self, probability: Floats) -> Floats:
        reduced = -np.log(-growth(self.h, np.log(probability)))
        return self.loc + self.scale * growth(-self.k, reduced)


def parameters(family: str, lcv: float, lskew: float) -> Floats:
    """Location, scale and shape; for "pe3" the mean, standard deviation and skew."""
    if family == "gpa":
        shape = (3 * lskew - 1) / (1 + lskew)
        return np.array([1 - lcv * (2 - shape), lcv * (1 - shape) * (2 - shape), shape])
    if family == "gno":
        shape = brentq(lambda s: _lmoments(growth(s, _SCORES))[2] - lskew, -4, 4, xtol=1e-12)
        mean, spread = _lmoments(growth(shape, _SCORES))[:2]
        return np.array([1 - lcv / spread * mean, lcv / spread, shape])
    with np.errstate(all="ignore"):
        return _named(family).from_lmoments(*np.array([1.0, lcv, lskew]))


def quantile(family: str, fitted: Floats, probability: Floats) -> Floats:
    if family in ("gpa", "gno"):
        return grown(
            fitted, special.ndtri(probability) if family == "gno" else -np.log1p(-probability)
        )
    return _named(family).level(fitted, _named(family).reduced_at(probability))


def lkurtosis(family: str, lskew: float) -> float:
    if family == "glo":
        return (1 + 5 * lskew**2) / 6
    if family == "gpa":
        return lskew * (1 + 5 * lskew) / (5 + lskew)
    fitted = parameters(family, 1.0, lskew)
    if family == "gev":
        two, three, four = growth(fitted[2], np.log([2, 3, 4]))
        return float((5 * four - 10 * three + 6 * two) / two)
    level = grown(fitted, _SCORES) if family == "gno" else _named(family).level(fitted, _SCORES)
    return float(_lmoments(level)[3])


def fit_kappa(lcv: float, lskew: float, lkurt: float) -> Kappa:
    """The generalized logistic stands in where no kappa has these ratios."""

    def k_at(h: float) -> float:
        highest = -1 / h - 1e-9 if h < -0.02 else 50.0
        return brentq(lambda k: _kappa_ratios(k, h)[0] - lskew, -1 + 1e-9, highest, xtol=1e-13)

    def gap(h: float) -> float:
        return _kappa_ratios(k_at(h), h)[1] - lkurt

    try:
        if lkurt >= lkurtosis("glo", lskew):
            raise ValueError
        high = next(h for h in (0.01, 0.5, 1, 1.5, 2, 3, 5, 8, 20) if gap(h) < 0)
        h = brentq(gap, -1, high, xtol=1e-12)
    except (ValueError, StopIteration):
        loc, scale, shape = parameters("glo", lcv, lskew).tolist()
        return Kappa(loc, scale, -shape, -1.0)
    k = k_at(h) or 1e-7
    g1, g2 = np.exp(_log_g(k, h)[:2]).tolist()
    scale = lcv * k / (g1 - g2)
    return Kappa(1 - scale * (1 - g1) / k, scale, k, h)


def _named(family: str) -> Distribution:
    return distribution_named("lp3" if family == "pe3" else family)


def _lmoments(levels: Floats) -> Floats:
    """Two L-moments and two ratios, of a distribution with these levels at the normal scores."""
    weights = np.exp(-(_SCORES**2) / 2) * (_SCORES[1] - _SCORES[0]) / math.sqrt(2 * math.pi)
    legendre = special.eval_sh_legendre(np.arange(4)[:, None], special.ndtr(_SCORES))
    found = legendre @ (weights * levels)
    return found / [1, 1, found[1], found[1]]


def _log_g(k: float, h: float) -> Floats:
    r, gamma = np.arange(1, 5), special.gammaln
    if abs(h) < 1e-6:
        return gamma(1 + k) - k * np.log(r)
    ratio = gamma(r / h) - gamma(1 + k + r / h) if h > 0 else gamma(-k - r / h) - gamma(1 - r / h)
    return np.log(r) + gamma(1 + k) + ratio - (1 + k) * math.log(abs(h))


def _kappa_ratios(k: float, h: float) -> tuple[float, float]:
    logs = _log_g(k if abs(k) > 1e-7 else 1e-7, h)
    _, g2, g3, g4 = np.expm1(logs - logs[0]).tolist()
    return (2 * g3 - 3 * g2) / g2, (6 * g2 - 10 * g3 + 5 * g4) / g2

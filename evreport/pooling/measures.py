"""Hosking and Wallis's measures of a region: discordancy, heterogeneity and goodness of fit."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from evreport.core.result import Result
from evreport.core.types import Floats, Ints, Matrix
from evreport.pooling import families
from evreport.pooling.ratios import lmoments_of_sorted

REGIONS = 2000
ACCEPTABLE_Z = 1.64
_LSKEWS = np.linspace(-0.3, 0.75, 22)


@dataclass(frozen=True, eq=False)
class FamilyFit:
    """`lkurtoses` are the family's own at each of the measures' `lskews`, for the diagram."""

    name: str
    parameters: Floats
    lkurtosis: float
    z: float
    lkurtoses: Floats

    @property
    def is_acceptable(self) -> bool:
        return abs(self.z) <= ACCEPTABLE_Z


@dataclass(frozen=True, eq=False)
class Measures(Result):
    """Ratios are L-CV, L-skewness and L-kurtosis. `dispersion` is V1 to V3, and H follows it.

    Where the values have no true zero, whatever rests on L-CV is NaN.
    """

    ratios: Matrix
    regional: Floats
    discordancy: Floats
    critical_discordancy: float
    kappa: Floats
    dispersion: Floats
    heterogeneity: Floats
    fits: tuple[FamilyFit, ...]
    lskews: Floats


class Misfit(NamedTuple):
    """The measure of a family that does not fit the group, and the families that do."""

    z: float
    acceptable: list[str]


def misfit_of(measures: Measures, family: str) -> Misfit | None:
    fit = next(each for each in measures.fits if each.name == family)
    others = [each.name for each in measures.fits if each.is_acceptable]
    return None if fit.is_acceptable else Misfit(fit.z, others)


def measure_region(ratios: Floats, lengths: Ints, rng: np.random.Generator) -> Measures:
    """`ratios` has a row for each site. An L-CV of NaN leaves that ratio out."""
    weights = lengths / lengths.sum()
    regional = weights @ ratios
    lcv, lskew = float(np.nan_to_num(regional[0], nan=0.1)), float(regional[1])
    kappa = families.fit_kappa(lcv, lskew, regional[2])
    simulated = np.stack([_simulated_ratios(kappa, n, rng) for n in lengths], axis=1)
    dispersion, usual = _dispersion(ratios, weights), _dispersion(simulated, weights)
    lkurtoses = simulated[..., 2] @ weights

    def fit(name: str) -> FamilyFit:
        own = families.lkurtosis(name, lskew)
        z = (own - 2 * regional[2] + lkurtoses.mean()) / lkurtoses.std(ddof=1)
        return FamilyFit(name, families.parameters(name, lcv, lskew), own, float(z), _curve(name))

    return Measures(
        ratios,
        regional,
        *_discordancy(ratios[:, np.isfinite(regional)]),
        kappa=np.array(kappa),
        dispersion=dispersion,
        heterogeneity=(dispersion - usual.mean(axis=1)) / usual.std(axis=1, ddof=1),
        fits=tuple(map(fit, families.FAMILIES)),
        lskews=_LSKEWS,
    )


@cache
def _curve(name: str) -> Floats:
    return np.array([families.lkurtosis(name, lskew) for lskew in _LSKEWS])


def _simulated_ratios(kappa: families.Kappa, n: int, rng: np.random.Generator) -> Floats:
    chances = np.sort(rng.random((REGIONS, n))).clip(1e-15)
    mean, spread, *ratios = lmoments_of_sorted(kappa.quantile(chances))
    return np.column_stack([spread / mean, *ratios])


def _dispersion(ratios: Floats, weights: Floats) -> Floats:
    lcv, lskew, lkurt = np.moveaxis(ratios - (weights @ ratios)[..., None, :], -1, 0)
    mixed = np.hypot(lcv, lskew) @ weights, np.hypot(lskew, lkurt) @ weights
    return np.array([np.sqrt(lcv**2 @ weights), *mixed])


def _discordancy(ratios: Floats) -> tuple[Floats, float]:
    sites, size = ratios.shape
    departures = ratios - ratios.mean(axis=0)
    found = sites / size * np.diag(departures @ np.linalg.pinv(departures))
    f = special.fdtri(size, sites - size - 1, 1 - 0.1 / sites)
    critical = (sites - 1) * f / (sites - size - 1 + size * f)
    return found, float(min(9 / size, critical))

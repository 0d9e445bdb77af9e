"""Simulated regions like the real one, in each of which the target's true level is known.

Site 0 is the target. The sites are correlated, and differ by an amount that is itself uncertain.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from evreport.core.errors import FitError
from evreport.core.types import Floats, Ints
from evreport.models.distributions.grown import GrownDistribution
from evreport.pooling.ratios import lmoments_of_sorted

WORLDS = 2000
_FEWEST_COMMON = 10
_SCORES = np.linspace(-7, 7, 2801)


class Samples(NamedTuple):
    """The sites' statistics, with the sites along the last axis. `median` is the target's."""

    mean: Floats
    spread: Floats
    lskew: Floats
    median: Floats
    lengths: Ints

    @classmethod
    def of_sorted(cls, sites: Sequence[Floats]) -> "Samples":
        mean, spread, lskew, _ = np.stack([lmoments_of_sorted(site) for site in sites], axis=-1)
        n = sites[0].shape[-1]
        median = (sites[0][..., (n - 1) // 2] + sites[0][..., n // 2]) / 2
        return cls(mean, spread, lskew, median, np.array([site.shape[-1] for site in sites]))

    @property
    def lcv(self) -> Floats:
        return np.maximum(self.spread, 1e-9) / np.maximum(self.mean, 1e-9)

    def with_target(self, own: "Samples") -> "Samples":
        def joined(target: np.ndarray, sites: np.ndarray) -> np.ndarray:
            return np.concatenate([target, sites[..., 1:]], axis=-1)

        mean, spread, lskew = map(joined, own[:3], self[:3])
        return Samples(mean, spread, lskew, own.median, joined(own.lengths, self.lengths))


@dataclass(frozen=True)
class Worlds:
    """`truth` is each world's L-CV and L-skewness at the target, whose mean is 1."""

    distribution: GrownDistribution
    has_zero: bool
    truth: Floats
    own_values: Floats
    samples: Samples

    @property
    def parameters(self) -> Floats:
        return fitted(self.distribution, np.ones(len(self.truth)), *self.truth.T)

    def fresh(self, years: int, rng: np.random.Generator) -> Floats:
        """More years at each world's target."""
        reduced = self.distribution.draw(rng, (len(self.truth), years))
        values = self.distribution.level(self.parameters[:, None], reduced)
        return np.maximum(values, 0) if self.has_zero else values


def fitted(distribution: GrownDistribution, mean: Floats, spread: Floats, lskew: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return distribution.from_lmoments(mean, spread, np.clip(lskew, -0.5, 0.8))


def correlation(years: Sequence[Ints | None], values: Sequence[Floats]) -> float | None:
    """Of normal scores, as the mean over pairs of sites. None if no pair overlaps enough."""
    dated = [(t, _normal_scores(x)) for t, x in zip(years, values, strict=True) if t is not None]
    total, weight = 0.0, 0
    for (first_years, first), (second_years, second) in combinations(dated, 2):
        common, i, j = np.intersect1d(first_years, second_years, return_indices=True)
        if len(common) >= _FEWEST_COMMON and np.ptp(first[i]) and np.ptp(second[j]):
            total += len(common) * np.corrcoef(first[i], second[j])[0, 1]
            weight += len(common)
    return float(np.clip(total / weight, 0, 0.95)) if weight else None


def between_sites(samples: Samples, has_zero: bool) -> tuple[Floats, Floats]:
    """The weighted mean and covariance of log L-CV and L-skewness, or of the second alone."""
    ratios = np.stack([np.log(samples.lcv), samples.lskew][not has_zero :], axis=-1)
    weights = samples.lengths / samples.lengths.sum()
    centre = weights @ ratios
    departures = ratios - centre[..., None, :]
    spread = np.swapaxes(departures, -1, -2) * weights @ departures
    return centre, spread / (1 - weights @ weights)


def make_worlds(
    real: Samples,
    years: Sequence[Ints],
    rho: float,
    distribution: GrownDistribution,
    has_zero: bool,
    rng: np.random.Generator,
) -> Worlds:
    centre, spread = between_sites(real, has_zero)
    if np.linalg.eigvalsh(spread)[0] < 1e-12:
        raise FitError("The sites' L-moments hardly differ, as if they were copies. Check them.")
    simulate = simulator(years, rho, distribution, has_zero, rng)
    alike = simulate(_truths(np.tile(centre, (1, len(years), 1))))[1]
    biased, noise = (each.mean(axis=0) for each in between_sites(alike, has_zero))
    shares = real.lengths / real.lengths.sum()
    root = _heterogeneity(spread, noise, max(3, 1 / (shares @ shares) - 1), rng)
    departures = rng.standard_normal((WORLDS, len(years), len(centre))) @ np.swapaxes(root, 1, 2)
    truths = _truths(2 * centre - biased + departures)
    return Worlds(distribution, has_zero, truths[:, 0], *simulate(truths))


def simulator(
    years: Sequence[Ints],
    rho: float,
    distribution: GrownDistribution,
    has_zero: bool,
    rng: np.random.Generator,
) -> Callable[[Floats], tuple[Floats, Samples]]:
    """From the sites' true ratios in each world, to the target's values and the sites' statistics.

    Each year's draws are made and sorted once, since a quantile function keeps their order.
    """
    every = np.unique(np.concatenate(years))
    shared = math.sqrt(rho) * rng.standard_normal((WORLDS, len(every)))
    table = distribution.reduced_at(special.ndtr(_SCORES))
    reduced = []
    for own in years:
        scores = shared[:, np.searchsorted(every, own)]
        scores += math.sqrt(1 - rho) * rng.standard_normal(scores.shape)
        reduced.append(np.interp(np.sort(scores), _SCORES, table))

    def simulate(truths: Floats) -> tuple[Floats, Samples]:
        parameters = fitted(distribution, np.ones(truths.shape[:2]), *np.moveaxis(truths, -1, 0))
        sites = [distribution.level(parameters[:, i, None], x) for i, x in enumerate(reduced)]
        sites = [np.maximum(values, 0) for values in sites] if has_zero else sites
        return sites[0], Samples.of_sorted(sites)

    return simulate


def _truths(ratios: Floats) -> Floats:
    lcv = np.minimum(np.exp(ratios[..., 0]), 0.8) if ratios.shape[-1] == 2 else 0.1
    return np.stack(np.broadcast_arrays(lcv, np.clip(ratios[..., -1], -0.3, 0.6)), axis=-1)


def _heterogeneity(
    spread: Floats, noise: Floats, freedom: float, rng: np.random.Generator
) -> Floats:
    """For each world, a square root of how far the sites' true ratios differ."""
    size = len(spread)
    bartlett = np.tril(rng.standard_normal((WORLDS, size, size)), -1)
    bartlett[:, range(size), range(size)] = (
        rng.chisquare(freedom - np.arange(size), (WORLDS, size)) ** 0.5
    )
    noise_root = np.linalg.cholesky(noise)
    half = np.linalg.solve(noise_root, np.linalg.cholesky(spread)) @ np.linalg.inv(
        bartlett
    ).swapaxes(1, 2)
    sizes, axes = np.linalg.eigh(freedom * half @ half.swapaxes(1, 2))
    return noise_root @ (axes * np.sqrt(np.maximum(sizes - 1, 0))[:, None])


def _normal_scores(values: Floats) -> Floats:
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return special.ndtri((np.cumsum(counts) - (counts - 1) / 2)[places] / (len(values) + 1))

"""The likelihood of values and of intervals, for many parameters at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from evreport.core.types import Floats
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.distributions.interface import Distribution
from evreport.records.evidence import Evidence

TERMS_A_BLOCK = 30_000  # so that the arrays stay in the processor's cache


@dataclass(frozen=True)
class Observed:
    """Distinct exact values with their counts, and distinct intervals with their years.

    An interval with negative years divides the likelihood.
    """

    values: Floats
    counts: Floats
    lower: Floats
    upper: Floats
    years: Floats

    @classmethod
    def of(cls, evidence: Evidence) -> "Observed":
        limits = np.column_stack([evidence.lower, evidence.upper])
        distinct, places = np.unique(limits, axis=0, return_inverse=True)
        counts, (lower, upper) = np.bincount(places.ravel(), evidence.count), distinct.T
        exact = lower == upper
        return cls(lower[exact], counts[exact], lower[~exact], upper[~exact], counts[~exact])

    def joined(self, other: "Observed") -> "Observed":
        values, places = np.unique(np.append(self.values, other.values), return_inverse=True)
        return Observed(
            values,
            np.bincount(places, np.append(self.counts, other.counts)).astype(float),
            np.append(self.lower, other.lower),
            np.append(self.upper, other.upper),
            np.append(self.years, other.years),
        )

    @property
    def anchors(self) -> tuple[float, float]:
        """The support must reach below the first, and above the second."""
        low, high = np.append(self.values, self.upper), np.append(self.values, self.lower)
        return float(low.min()), float(high.max())

    def with_tied_ends_rounded(self) -> "Observed":
        """Ties at an end of the support, taken as exact, would hold an unbounded likelihood."""
        ends = [end for end in (0, -1) if len(self.values) > 2 and self.counts[end] > 1]
        tied, halves = self.values[ends], np.diff(self.values)[ends] / 2
        # Among the r largest, the chance that divides a rounded value's must cover its whole step.
        upper = self.upper + (self.years < 0) * ((self.upper[:, None] == tied) @ halves)
        return Observed(
            np.delete(self.values, ends),
            np.delete(self.counts, ends),
            np.append(self.lower, tied - halves),
            np.append(upper, tied + halves),
            np.append(self.years, self.counts[ends]),
        )

    def log_likelihood(self, distribution: Distribution, parameters: Floats) -> Floats:
        """One for each row of parameters; -inf where they rule out what was observed."""
        with np.errstate(all="ignore"):
            found = self._of_values(distribution, parameters)
            if self.years.size:
                found += _in_blocks(
                    partial(self._of_intervals, distribution), parameters, self.years
                )
        return np.where(np.isfinite(found), found, -np.inf)

    def _of_values(self, distribution: Distribution, parameters: Floats) -> Floats:
        is_many = len(parameters) * len(self.values) > TERMS_A_BLOCK
        if is_many and isinstance(distribution, GrownDistribution):
            from evreport.models.kernel.densities import log_likelihoods

            return log_likelihoods(distribution, self.values, self.counts, parameters)

        def of_block(block: Floats) -> Floats:
            loc, scale, shape = block.T[:, :, None]
            densities = distribution.log_density(shape, (self.values - loc) / scale)
            return (densities * self.counts).sum(axis=1) - self.counts.sum() * np.log(scale[:, 0])

        return _in_blocks(of_block, parameters, self.values)

    def _of_intervals(self, distribution: Distribution, parameters: Floats) -> Floats:
        lower, upper = (below(distribution, parameters, x) for x in (self.lower, self.upper))
        return (np.log(upper - lower) * self.years).sum(axis=1)


def _in_blocks(work: Callable[[Floats], Floats], parameters: Floats, terms: Floats) -> Floats:
    rows = 1 + TERMS_A_BLOCK // max(len(terms), 1)
    return np.concatenate([work(parameters[i : i + rows]) for i in range(0, len(parameters), rows)])


def below(distribution: Distribution, parameters: Floats, limits: Floats) -> Floats:
    """The distribution function of each row of parameters, at limits that may be infinite.

    The limits may have a row for each too, if the same columns are infinite in all.
    """
    found = np.broadcast_to(limits > 0, (len(parameters), limits.shape[-1])).astype(float)
    finite = np.isfinite(np.atleast_2d(limits)[0])
    found[:, finite] = distribution.cdf(parameters[:, None], limits[..., finite])
    return found

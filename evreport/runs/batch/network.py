"""The choice of gauges as a facility-location problem: each site gains from one running gauge."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evreport.core.errors import InputError
from evreport.core.types import Floats, Ints

Flags = NDArray[np.bool_]
POWER = 8  # of the rank correlation. Normal theory gives 4, but real pairs share much less
NEAR_DUPLICATE = 0.9
_FEWEST_COMMON = 15
WEAKEST = 0.6  # a weaker correlation passes on under 2% of a gain
_MOST_NEIGHBOURS = 10
_SITES_A_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Network:
    """Site `sites[k]` gains `gains[k]` if `gauges[k]` is the best gauge that runs for it.

    Each site has a link to its own gauge, and one to each of a few neighbours.
    """

    size: int
    sites: Ints
    gauges: Ints
    gains: Floats

    def served(self, runs: Flags) -> tuple[Floats, Ints]:
        """What each site gains, and from which gauge. That is -1 if none serves it."""
        links = np.flatnonzero(runs[self.gauges] & (self.gains > 0))
        gained = np.zeros(self.size)
        np.maximum.at(gained, self.sites[links], self.gains[links])
        best = links[self.gains[links] == gained[self.sites[links]]]
        source = np.full(self.size, -1)
        source[self.sites[best]] = self.gauges[best]
        return gained, np.where(runs, np.arange(self.size), source)

    def additions(self, runs: Flags) -> Floats:
        """What each gauge would add to those that run, over all the sites."""
        more = np.maximum(self.gains - self.served(runs)[0][self.sites], 0)
        return np.bincount(self.gauges, more, self.size).astype(float)

    def best(
        self, prices: Floats, allowed: Flags, costs: Floats, budget: float, apart: Ints
    ) -> Flags:
        """The gauges with the largest gain less `prices`, whose `costs` are within the budget.

        No two of a pair in `apart` are run.
        """
        from scipy.optimize import LinearConstraint, milp
        from scipy.sparse import coo_array, hstack

        def picking(columns: Ints, width: int) -> coo_array:
            rows = np.arange(len(columns))
            return coo_array((np.ones(len(rows)), (rows, columns)), (len(rows), width))

        # One whole variable says whether a gauge runs, and one a link whether a neighbour serves.
        is_own = self.sites == self.gauges
        sites, gauges = self.sites[~is_own], self.gauges[~is_own]
        own = np.bincount(self.sites[is_own], self.gains[is_own], self.size)
        worth = np.append(own - prices, self.gains[~is_own])
        width, links = len(worth), np.arange(self.size, len(worth))
        served_once = hstack(
            [picking(np.arange(self.size), self.size), picking(sites, self.size).T]
        )
        limits = [
            LinearConstraint(served_once, ub=1),
            LinearConstraint(picking(links, width) - picking(gauges, width), ub=0),
            LinearConstraint(picking(apart[:, 0], width) + picking(apart[:, 1], width), ub=1),
            LinearConstraint([np.append(costs, np.zeros(len(links)))], ub=budget),
        ]
        found = milp(
            # The solver's tolerances are absolute, so the unit of gain must not matter.
            -1e3 * worth / max(np.abs(worth).max(), 1e-300),
            constraints=limits,
            integrality=np.arange(width) < self.size,
            bounds=(0, np.append(allowed, np.ones(len(links)))),
            options={"mip_rel_gap": 1e-4},
        )
        if found.x is None:
            raise InputError(f"No choice of gauges was found: {found.message}")
        return np.asarray(found.x[: self.size] > 0.5)


def network_of(gains: Floats, ranks: Floats, kinds: NDArray[np.str_]) -> Network:
    """From what each site's own gauge would gain, and the ranks of its values in each year."""
    sites, gauges, shares = [], [], []
    for i, row in enumerate(correlations(ranks, kinds)):
        strong = np.flatnonzero(row >= WEAKEST)
        nearest = strong[np.argsort(-row[strong], kind="stable")[:_MOST_NEIGHBOURS]]
        sites += [i] * (1 + len(nearest))
        gauges += [i, *nearest.tolist()]
        shares += [1.0, *row[nearest] ** POWER]
    return Network(len(gains), np.array(sites), np.array(gauges), gains[sites] * shares)


def correlations(values: Floats, kinds: NDArray[np.str_]) -> Iterator[Floats]:
    """Each site's with each other of its kind, over their common years. NaN if those are few."""
    known = np.isfinite(values).astype(float)
    filled = np.nan_to_num(values)
    filled = known * (
        filled - filled.sum(-1, keepdims=True) / np.maximum(known.sum(-1, keepdims=True), 1)
    )
    places = np.arange(len(values))
    for first in range(0, len(values), _SITES_A_BLOCK):
        block = slice(first, first + _SITES_A_BLOCK)
        own, has = filled[block], known[block]
        n, x, y = has @ known.T, own @ known.T, has @ filled.T
        spreads = (n * (own**2 @ known.T) - x**2) * (n * (has @ (filled**2).T) - y**2)
        is_other = (kinds[block, None] == kinds) & (places[block, None] != places)
        is_known = is_other & (n >= _FEWEST_COMMON) & (spreads > 0)
        found = (n * (own @ filled.T) - x * y) / np.sqrt(np.where(is_known, spreads, np.nan))
        yield from np.minimum(found, 1.0)

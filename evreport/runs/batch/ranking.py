"""Order the sites by what more gauging buys, and spend a budget on them."""

import math
from dataclasses import replace

import numpy as np

from evreport.core.errors import InputError
from evreport.runs.batch.jobs import Summary


def by_benefit(rows: list[Summary]) -> list[Summary]:
    """Those with a price come first, by money. The others follow by the share of their error."""

    def rank(row: Summary) -> tuple[bool, float, str]:
        benefit = row.gain_10 if row.net_10 is None else row.net_10
        return row.net_10 is None, math.inf if benefit is None else -benefit, row.site

    return sorted(rows, key=rank)


def within_budget(rows: list[Summary], budget: float) -> list[Summary]:
    """Mark the gauges that together buy most: in money if all are priced, and else in error."""
    from scipy.optimize import LinearConstraint, milp

    if not rows:
        return rows
    benefits = np.array([(row.net_10 if is_priced(rows) else row.gain_10) or 0 for row in rows])
    costs = LinearConstraint([[row.cost_per_year for row in rows]], ub=budget)
    scaled = -benefits / max(np.abs(benefits).max(), 1e-300)
    found = milp(
        scaled,
        constraints=costs,
        integrality=1,
        bounds=(0, benefits > 0),
        options={"mip_rel_gap": 1e-6},
    )
    if found.x is None:
        raise InputError(f"No choice of gauges was found for the budget: {found.message}")
    return [replace(row, keep=bool(share > 0.5)) for row, share in zip(rows, found.x, strict=True)]


def is_priced(rows: list[Summary]) -> bool:
    """A site with no forecast has no price, and is no reason to ignore the others'."""
    return all(row.net_10 is not None for row in rows if row.gain_10 is not None)

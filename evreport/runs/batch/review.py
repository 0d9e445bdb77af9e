"""Review a network: rank its gauges, and say which to keep, close or reopen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from evreport.core.errors import InputError
from evreport.core.types import Floats
from evreport.runs.batch.jobs import Action, Reason, Summary

Pair = tuple[int, int]
_YEARS_BEHIND = 3  # a record that ends this long before the network's latest is closed
_FEWEST_COMMON = 15
_NEAR_DUPLICATE = 0.9
_WORTH_REOPENING = 0.1  # the share of the error that ten years must remove
_SITES_A_BLOCK = 256


def reviewed(rows: list[Summary], budget: float | None) -> list[Summary]:
    """In order of benefit, each with its action and the reason for that."""
    latest = max((row.last_year or 0 for row in rows), default=0)
    rows = [
        replace(row, is_closed=(row.last_year or latest) <= latest - _YEARS_BEHIND)
        for row in by_benefit(rows)
    ]
    rows, duplicates = _with_correlations(rows)
    if budget is None:
        chosen = _without_duplicates(rows, duplicates)
    else:
        chosen = within_budget(rows, budget, duplicates)
    twins = {a: rows[b].site for pair in duplicates for a, b in (pair, pair[::-1]) if chosen[b]}
    return [_decided(row, chosen[i], twins.get(i), budget) for i, row in enumerate(rows)]


def by_benefit(rows: list[Summary]) -> list[Summary]:
    """Those with a price come first, by money. The others follow by the share of their error."""

    def rank(row: Summary) -> tuple[bool, float, str]:
        benefit = row.gain_10 if row.net_10 is None else row.net_10
        return row.net_10 is None, math.inf if benefit is None else -benefit, row.site

    return sorted(rows, key=rank)


def within_budget(
    rows: list[Summary], budget: float, duplicates: Sequence[Pair] = ()
) -> list[bool]:
    """The gauges that together buy most: in money if all are priced, and else in error."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import coo_array

    if not rows:
        return []
    benefits = np.array([(row.net_10 if is_priced(rows) else row.gain_10) or 0 for row in rows])
    limits = [LinearConstraint([[row.cost_per_year for row in rows]], ub=budget)]
    if duplicates:
        places = np.repeat(np.arange(len(duplicates)), 2), np.ravel(duplicates)
        pairs = coo_array((np.ones(2 * len(duplicates)), places), (len(duplicates), len(rows)))
        limits.append(LinearConstraint(pairs, ub=1))
    scaled = -benefits / max(np.abs(benefits).max(), 1e-300)
    found = milp(
        scaled,
        constraints=limits,
        integrality=1,
        bounds=(0, benefits > 0),
        options={"mip_rel_gap": 1e-6},
    )
    if found.x is None:
        raise InputError(f"No choice of gauges was found for the budget: {found.message}")
    return [bool(share > 0.5) for share in found.x]


def is_priced(rows: list[Summary]) -> bool:
    """A site with no forecast has no price, and is no reason to ignore the others'."""
    return all(row.net_10 is not None for row in rows if row.gain_10 is not None)


def _is_worth_running(row: Summary) -> bool:
    """Without a price, an open gauge is given the benefit of the doubt."""
    if row.net_10 is not None:
        return row.net_10 > 0
    is_needed = row.verdict != "long_enough" and (row.gain_10 or 0) >= _WORTH_REOPENING
    return is_needed or not row.is_closed


def _without_duplicates(rows: list[Summary], duplicates: Sequence[Pair]) -> list[bool]:
    """Of two, the one that is open stays; then the one that pays more, or the longer record."""
    chosen, pairs = [False] * len(rows), {*duplicates, *(pair[::-1] for pair in duplicates)}
    twins: dict[int, list[int]] = {}
    for first, second in pairs:
        twins.setdefault(first, []).append(second)

    def claim(i: int) -> tuple[bool, float, int]:
        return rows[i].is_closed, -(rows[i].net_10 or 0), -(rows[i].years or 0)

    for i in sorted(range(len(rows)), key=claim):
        chosen[i] = _is_worth_running(rows[i]) and not any(chosen[j] for j in twins.get(i, ()))
    return chosen


def _decided(row: Summary, is_chosen: bool, twin: str | None, budget: float | None) -> Summary:
    reason: Reason = "gains" if is_chosen else "gains-little"
    if twin:
        reason = "duplicate"
    elif row.net_10 is not None and (budget is None or row.net_10 <= 0):
        reason = "pays" if is_chosen else "unpaid"
    elif budget is not None:
        reason = "funded" if is_chosen else "unfunded"
    actions: tuple[Action, Action] = (
        ("leave closed", "reopen") if row.is_closed else ("close", "keep")
    )
    action = actions[is_chosen]
    return replace(row, action=action, reason=reason, duplicate_of=twin, keep=action == "keep")


def _with_correlations(rows: list[Summary]) -> tuple[list[Summary], list[Pair]]:
    """With each one's most correlated gauge of its kind, and the pairs that are near duplicates.

    Their ranks must agree too, since one shared flood can make two records correlate.
    """
    years = sorted({year for row in rows for year in row.values})
    values = np.array([[row.values.get(year, np.nan) for year in years] for row in rows])
    kinds, found, duplicates = np.array([row.kind for row in rows]), [], []
    for i, correlations in enumerate(_correlations(values)):
        correlations[(kinds != kinds[i]) | (np.arange(len(rows)) == i)] = np.nan
        if np.isnan(correlations).all():
            found.append(rows[i])
            continue
        best = int(np.nanargmax(correlations))
        highest = min(float(correlations[best]), 1.0)
        found.append(replace(rows[i], most_correlated=rows[best].site, correlation=highest))
        for j in np.flatnonzero(correlations[:i] >= _NEAR_DUPLICATE).tolist():
            if pd.DataFrame(values[[i, j]].T).corr("spearman").iloc[0, 1] >= _NEAR_DUPLICATE:
                duplicates.append((j, i))
    return found, duplicates


def _correlations(values: Floats) -> Iterator[Floats]:
    """Each site's with every site, over their common years. NaN where those are too few."""
    known = np.isfinite(values).astype(float)
    filled = np.nan_to_num(values)
    filled = known * (
        filled - filled.sum(-1, keepdims=True) / np.maximum(known.sum(-1, keepdims=True), 1)
    )
    for first in range(0, len(values), _SITES_A_BLOCK):
        own, has = (each[first : first + _SITES_A_BLOCK] for each in (filled, known))
        n, x, y = has @ known.T, own @ known.T, has @ filled.T
        spreads = (n * (own**2 @ known.T) - x**2) * (n * (has @ (filled**2).T) - y**2)
        is_known = (n >= _FEWEST_COMMON) & (spreads > 0)
        yield from (n * (own @ filled.T) - x * y) / np.sqrt(np.where(is_known, spreads, np.nan))

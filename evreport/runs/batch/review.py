"""Review a network: rank its gauges, and say which to keep, close or reopen."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evreport.core.types import Floats, Ints
from evreport.runs.batch.jobs import Action, Reason, Summary
from evreport.runs.batch.network import NEAR_DUPLICATE, Flags, Network, correlations, network_of

_YEARS_BEHIND = 3  # a record that ends this long before the network's latest is closed
_WORTH_REOPENING = 0.1  # the share of the error that ten years must remove
_NEAR_TIE = 0.05  # of what a gauge adds to the network


@dataclass(frozen=True, eq=False)
class _Rules:
    """What limits the choice. `prices` are in the gains' unit, and `costs` in the budget's."""

    prices: Floats
    allowed: Flags
    costs: Floats
    budget: float
    apart: Ints

    def could_join(self, runs: Flags) -> Flags:
        is_affordable = self.costs <= self.budget * (1 + 1e-12) - self.costs[runs].sum()
        return ~runs & self.allowed & is_affordable & ~_has_twin(self.apart, runs)


def reviewed(rows: list[Summary], budget: float | None) -> list[Summary]:
    """In order of benefit, each with its action and the reason for that."""
    if not rows:
        return []
    latest = max(row.last_year or 0 for row in rows)
    rows = [
        replace(row, is_closed=(row.last_year or latest) <= latest - _YEARS_BEHIND)
        for row in by_benefit(rows)
    ]
    rows = _with_most_correlated(rows)
    if budget is not None:
        return _decided(rows, budget, is_priced(rows))
    # Money and errors cannot be added, so the sites with no price, which rank last, stand apart.
    priced = sum(row.benefit_10 is not None for row in rows)
    return _decided(rows[:priced], None, True) + _decided(rows[priced:], None, False)


def by_benefit(rows: list[Summary]) -> list[Summary]:
    """Those with a price come first, by money. The others follow by the fall in squared error."""

    def rank(row: Summary) -> tuple[bool, float, str]:
        benefit = row.fall_10 if row.benefit_10 is None else row.benefit_10
        return row.benefit_10 is None, math.inf if benefit is None else -benefit, row.site

    return sorted(rows, key=rank)


def is_priced(rows: list[Summary]) -> bool:
    """A site with no forecast has no price, and is no reason to ignore the others'."""
    return {row.benefit_10 is not None for row in rows if row.fall_10 is not None} == {True}


def _decided(rows: list[Summary], budget: float | None, by_money: bool) -> list[Summary]:
    if not rows:
        return []
    values, kinds = _by_year(rows)
    ranks = pd.DataFrame(values).rank(axis=1).to_numpy()
    gains = np.array([max((x.saving_10 if by_money else x.fall_10) or 0.0, 0.0) for x in rows])
    network, twins = network_of(gains, ranks, kinds), _near_duplicates(values, kinds)
    rules = _rules(rows, budget, by_money, twins)
    runs = _chosen(network, rules, np.array([row.is_closed for row in rows]))
    (gained, sources), (adds, ties) = network.served(runs), _margins(network, rules, runs)
    served = np.bincount(sources[~runs & (sources >= 0)], minlength=len(rows))
    twin_of = _twin_of_each(rows, twins, runs, rules)

    def decided(i: int, row: Summary) -> Summary:
        is_run, is_helped = bool(runs[i]), not runs[i] and sources[i] >= 0
        actions: tuple[Action, Action] = (
            ("leave closed", "reopen") if row.is_closed else ("close", "keep")
        )
        reasons: tuple[Reason, Reason] = ("gains-little", "gains")
        if (
            by_money
            and row.benefit_10 is not None
            and (budget is None or adds[i] <= rules.prices[i])
        ):
            reasons = ("unpaid", "pays")
        elif budget is not None:
            reasons = ("unfunded", "funded")
        return replace(
            row,
            keep=is_run,
            action=actions[is_run],
            reason="duplicate" if i in twin_of else reasons[is_run],
            duplicate_of=rows[twin_of[i]].site if i in twin_of else None,
            network_gain=float(adds[i]),
            by_money=by_money,
            serves=int(served[i]),
            served_by=rows[sources[i]].site if is_helped else None,
            served_share=float(gained[i] / gains[i]) if is_helped else None,
            is_tie=i in ties,
            tied_with=rows[ties[i]].site if ties.get(i, i) != i else None,
        )

    return [decided(i, row) for i, row in enumerate(rows)]


def _rules(rows: list[Summary], budget: float | None, by_money: bool, twins: Ints) -> _Rules:
    prices = np.array([(row.cost_10 or 0.0) * by_money for row in rows])
    costs = np.array([row.cost_per_year or 0.0 for row in rows])
    if budget is not None or by_money:
        limit = math.inf if budget is None else budget
        return _Rules(prices, np.ones(len(rows), bool), costs, limit, twins[:0])
    # With nothing to set against its gain, an open gauge is closed only if another duplicates it.
    is_open = np.array([not row.is_closed for row in rows])
    is_needed = np.array([_is_worth_reopening(row) for row in rows]) & ~_has_twin(twins, is_open)
    return _Rules(prices, is_open | is_needed, costs, math.inf, twins)


def _is_worth_reopening(row: Summary) -> bool:
    if row.is_enough or row.se_10 is None or not row.se_stopped_10:
        return False
    return 1 - row.se_10 / row.se_stopped_10 >= _WORTH_REOPENING


def _chosen(network: Network, rules: _Rules, is_closed: Flags) -> Flags:
    """The solver is indifferent to a gauge with no gain and no price, which is left as it is."""
    has_gain = network.additions(np.zeros(network.size, bool)) > 0
    runs = network.best(
        rules.prices, rules.allowed & has_gain, rules.costs, rules.budget, rules.apart
    )
    for i in np.flatnonzero(~runs & ~is_closed & (rules.prices == 0)):
        runs[i] = rules.could_join(runs)[i]
    return runs


def _margins(network: Network, rules: _Rules, runs: Flags) -> tuple[Floats, dict[int, int]]:
    """What each gauge adds to the others that run, and any gauge with which it nearly ties.

    A gauge ties with itself if its gain is about its price.
    """
    adds, swaps = network.additions(runs), []
    for i in np.flatnonzero(runs).tolist():
        others = runs & (np.arange(network.size) != i)
        instead = network.additions(others)
        adds[i] = instead[i]
        losses = (instead - rules.prices)[i] - (instead - rules.prices)
        is_near = rules.could_join(others) & ~runs & (losses < _NEAR_TIE * adds[i])
        is_near &= instead > rules.prices
        swaps += [(losses[j], i, j) for j in np.flatnonzero(is_near).tolist()]
    is_even = (runs | rules.could_join(runs)) & (abs(adds - rules.prices) < _NEAR_TIE * adds)
    ties = {i: i for i in np.flatnonzero(is_even).tolist()}
    for _, i, j in sorted(swaps):
        ties.setdefault(i, j)
        ties.setdefault(j, i)
    return adds, ties


def _twin_of_each(rows: list[Summary], twins: Ints, runs: Flags, rules: _Rules) -> dict[int, int]:
    """For a gauge that is not run, a near duplicate that is, or an open one that bars it."""
    pairs = [(i, j) for i, j in np.vstack([twins, twins[:, ::-1]]).tolist() if not runs[i]]
    barred = {i: j for i, j in pairs if not (rules.allowed[i] or rows[j].is_closed)}
    return barred | {i: j for i, j in pairs if runs[j]}


def _has_twin(twins: Ints, among: Flags) -> Flags:
    found = np.zeros(len(among), bool)
    found[twins[among[twins[:, ::-1]]]] = True
    return found


def _by_year(rows: list[Summary]) -> tuple[Floats, np.ndarray]:
    """With each site's kind of variable."""
    years = sorted({year for row in rows for year in row.values})
    values = np.array([[row.values.get(year, np.nan) for year in years] for row in rows])
    return values, np.array([str(row.kind) for row in rows])


def _with_most_correlated(rows: list[Summary]) -> list[Summary]:
    def with_best(row: Summary, found: Floats) -> Summary:
        if np.isnan(found).all():
            return row
        best = int(np.nanargmax(found))
        return replace(row, most_correlated=rows[best].site, correlation=float(found[best]))

    return [*map(with_best, rows, correlations(*_by_year(rows)))]


def _near_duplicates(values: Floats, kinds: np.ndarray) -> Ints:
    """Their ranks must agree too, since one shared flood can make two records correlate."""
    pairs = [
        (j, i)
        for i, found in enumerate(correlations(values, kinds))
        for j in np.flatnonzero(found[:i] >= NEAR_DUPLICATE).tolist()
        if pd.DataFrame(values[[i, j]].T).corr("spearman").iloc[0, 1] >= NEAR_DUPLICATE
    ]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)

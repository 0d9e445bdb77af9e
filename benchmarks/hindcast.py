"""Fit part of each real gauge's record, and judge the 100-year level on its other years.

Name a half of the gauges, `tuning` or `held-out`, and any of: priors evidence neighbours.
"""

import sys
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
from common import PUBLIC, by_year, half_of, in_processes, region, table

import evreport
from evreport.estimates.design import fitted_estimate
from evreport.estimates.equivalence import equivalent_years
from evreport.models.fit import level_of, problem_of
from evreport.models.fitting import fitted
from evreport.pooling.group import Group, Identity, Member, Request
from evreport.pooling.prior import regional_prior
from evreport.pooling.selection import NEAREST
from evreport.records.kinds import KINDS

FEWEST_LATER, HISTORIC, SEED = 10, 20, 2026
# The title, the table and its column, the kind, whether they are minima, and the shuffles.
GAUGES = {
    "rivers": ("US rivers", "us_rivers", "value", "flow", False, 8),
    "hour": ("Canadian rain, 1 hour", "canada_maxima", "1 h", "rain", False, 16),
    "day": ("Canadian rain, 24 hours", "canada_maxima", "24 h", "rain", False, 16),
    "connecticut": ("Connecticut rain", "rain_connecticut", "value", "rain", False, 30),
    "highs": ("US summer highs", "us_tmax", "value", "temperature", False, 4),
    "lows": ("US winter lows", "us_tmin", "value", "temperature", True, 4),
    "gusts": ("Dutch gusts", "dutch_gusts", "value", "wind", False, 30),
    "tides": ("Tide gauges", "tide_gauges", "value", "sea-level", False, 30),
}
PLACES = {"rivers": "us_rivers", "day": "canada", "tides": "tide_gauges"}


def residuals(record, later, level):
    """Logarithms of ratios where there is a true zero, and otherwise standard deviations."""
    every = np.append(record.values, later)
    if not KINDS[record.kind].has_zero:
        return (later - level) / every.std() * (-1 if record.minima else 1)
    # A dry year has no logarithm, and its loss differs between levels as any other low year's does.
    return np.log(np.maximum(later, every[every > 0].min()) / level)


def loss(record, later, level):
    found = residuals(record, later, level)
    return (found * (0.99 - (found < 0))).sum()


def scores(fit, record, later):
    level = fit.return_level(100)
    size = level.estimate if KINDS[record.kind].has_zero else record.values.std()
    return {
        "loss": loss(record, later, level.estimate),
        "above": (residuals(record, later, level.estimate) > 0).sum(),
        "passed": (residuals(record, later, fit.predictive_level(100)) > 0).sum(),
        "years": len(later),
        "width": (level.upper - level.lower) / record.values.std(),
        "error": level.se / size,
        "widened": fit.prior.is_widened,
    }


def gathered(trial, cases):
    """A table of scores for each name that the trial gives. Refused records are counted aloud."""
    found = in_processes(trial, cases)
    made = [each for each in found if each is not None]
    print(f"{len(made)} of {len(found)} records were fitted", file=sys.stderr)
    return {name: pd.DataFrame([each[name] for each in made]) for name in made[0]}


def share(frame, name):
    return f"{100 * frame[name].sum() / frame.years.sum():.2f}"


def prior_trial(case):
    record, later = case
    try:
        found = {
            name: scores(evreport.fit_model(record, method=name), record, later)
            for name in ("bayes", "combined")
        }
        for name in ("lmoments", "mle"):
            level = level_of(evreport.fit_model(record, method=name, stand_in=True), 100)
            found[name] = {"loss": loss(record, later, level)}
    except evreport.InputError:
        return None
    return found


def priors(half):
    def rows():
        for title, name, column, kind, minima, shuffles in GAUGES.values():
            kept, rng = 25 if kind == "flow" else 20, np.random.default_rng(SEED)
            sites = [x for x in region(name, half, column) if len(x) >= kept + FEWEST_LATER]
            shuffled = [rng.permutation(values) for values in sites for _ in range(shuffles)]
            for order, records in ("shuffled", shuffled), ("real", sites):
                cases = [
                    (evreport.Record(x[:kept], kind=kind, minima=minima), x[kept:]) for x in records
                ]
                found = gathered(prior_trial, cases)
                old, new = found["bayes"], found["combined"]
                losses = (
                    new.loss.sum() / found[x].loss.sum() for x in ("bayes", "lmoments", "mle")
                )
                yield (
                    *(f"{title} ({len(sites)})", order, *(f"{each:.3f}" for each in losses)),
                    f"{new.width.median() / old.width.median():.2f}",
                    *(share(old, "passed"), share(new, "passed"), share(new, "above")),
                    f"{100 * new.widened.mean():.1f}",
                )

    header = ("Gauges", "Order", "Loss / bayes", "/ L-moments", "/ likelihood", "Width / bayes")
    more = ("Above predictive, bayes (%)", "Combined (%)", "Above estimate (%)", "Widened (%)")
    table(
        "The combined estimate from 25 years of rivers, or 20 of others", (*header, *more), rows()
    )


@cache
def network(gauges):
    """The table of years by sites, and the distances between the sites if they have places."""
    _, name, column, kind, *_ = GAUGES[gauges]
    values = by_year(name, column)
    if kind == "sea-level":  # each one's own rise is removed, as it would be for design
        values = values.apply(
            lambda x: x - np.polyfit(x.dropna().index, x.dropna(), 1)[0] * (x.index - 2021)
        )
    if gauges not in PLACES:
        return values, None
    (path,) = PUBLIC.parent.glob(f"*/{PLACES[gauges]}_sites.csv")
    places = pd.read_csv(path, dtype={"site": str}).set_index("site").loc[values.columns]
    north, east = np.radians(places[["lat", "lon"]].to_numpy().T)
    points = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return values, pd.DataFrame(-points.T @ points, values.columns, values.columns)


def group_of(known, site, distances):
    """The nearest, or without places the most correlated, in the years that are known."""
    others = known.drop(columns=site).loc[:, lambda x: (x.count() >= 10) & (x.nunique() >= 3)]
    apart = -others.corrwith(known[site]) if distances is None else distances[site][others.columns]
    chosen = (others[name].dropna() for name in apart.nsmallest(NEAREST).index)
    members = [Member(name=x.name, values=x.to_numpy(), years=x.index.to_numpy()) for x in chosen]
    return Group(
        source="",
        request=Request(),
        target=Identity(name=site),
        has_target=True,
        candidates=len(members),
        members=tuple(members),
        left_out=(),
    )


def evidence_trial(gauges, historic, case):
    """Years are shuffled at all sites alike, and no neighbour is known beyond the gauged years."""
    (site, seed), (values, distances) = case, network(gauges)
    if seed is not None:
        values = values.sample(frac=1, random_state=seed).set_axis(values.index)
    own, (*_, kind, minima, _) = values[site].dropna(), GAUGES[gauges]
    before, gauged = own.iloc[:historic], own.iloc[historic : historic + 15]
    later = own.iloc[historic + 15 :].to_numpy()
    record = evreport.Record(gauged.to_numpy(), gauged.index, kind=kind, minima=minima)
    group = group_of(values.loc[: gauged.index[-1]], site, distances)
    if len(group.members) < 4:
        return None
    records = {"gauge": record}
    if historic:
        first, top = gauged.index[0] - historic, gauged.max()
        floods = [(first + i, first + i, x, x) for i, x in enumerate(before) if x > top]
        period = (first, gauged.index[0] - 1, None, top)
        records["history"] = evreport.add_history(record, [period, *floods])
    try:
        fits = {name: evreport.fit_model(x, method="combined") for name, x in records.items()}
        for name, plain in (("neighbours", "gauge"), ("both", "history"))[: len(records)]:
            prior = regional_prior(problem_of(fits[plain]), record, group)
            fits[name] = fitted(replace(problem_of(fits[plain]), prior=prior))
    except evreport.InputError:
        return None
    return {
        name: scores(fit, record, later) | {"worth": equivalent_years(fitted_estimate(fit), 100)}
        for name, fit in fits.items()
    }


def evidence_rows(gauges, historic, half, shuffles):
    values, rng = network(gauges)[0], np.random.default_rng(SEED)
    long = values.count() >= historic + 15 + FEWEST_LATER
    sites = [site for site in half_of(values.columns, half) if long[site]]
    shuffled = [(site, int(rng.integers(2**31))) for site in sites for _ in range(shuffles)]
    for order, cases in ("shuffled", shuffled), ("real", [(site, None) for site in sites]):
        found = gathered(partial(evidence_trial, gauges, historic), cases)
        alone = found["gauge"]
        for name, frame in found.items():
            gains = frame.worth > alone.worth + 1e-6
            yield (
                *(f"{GAUGES[gauges][0]} ({len(sites)})", order, name),
                f"{frame.loss.sum() / alone.loss.sum():.3f}",
                f"{100 * frame.error.median():.1f}",
                share(frame, "passed"),
                f"{frame.worth.median():.0f}",
                f"{100 * gains.mean():.0f}",
                (gains & (frame.error >= alone.error)).sum(),
                f"{100 * frame.widened.mean():.1f}",
            )


EVIDENCE = (
    *("Gauges", "Order", "Evidence", "Loss / gauge", "Median error (%)", "Above predictive (%)"),
    *("Median equivalent years", "Gain claimed (%)", "Claimed with no fall", "Widened (%)"),
)


def evidence(half):
    table("Rivers, 15 gauged years", EVIDENCE, evidence_rows("rivers", HISTORIC, half, 3))


def neighbours(half):
    """They enter every estimate here, whether or not they do for that kind in a report."""
    shuffles = {"day": 4, "highs": 2, "gusts": 12, "tides": 30}
    rows = (row for name, count in shuffles.items() for row in evidence_rows(name, 0, half, count))
    table("Other kinds, 15 gauged years", EVIDENCE, rows)


if __name__ == "__main__":
    parts = {"priors": priors, "evidence": evidence, "neighbours": neighbours}
    for part in sys.argv[2:] or parts:
        parts[part](sys.argv[1])

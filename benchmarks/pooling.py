"""Pooling's interval, worth, forecast and speed. Name any of: worlds hindcast gain speed."""

import sys
from functools import cache

import numpy as np
import pandas as pd
from common import PUBLIC, in_processes, seconds, table
from scipy import special

import evreport
from evreport.models.distributions import distribution_named
from evreport.models.fit import level_of
from evreport.pooling import simulation
from evreport.pooling.index_flood import IndexFlood
from evreport.pooling.ratios import ratios_of
from evreport.pooling.simulation import Samples, correlation, fitted, make_worlds

TYPICAL = {"own": 20, "others": 50, "sites": 15, "centre": (0.25, 0.2), "spread": (0.15, 0.05)}
TYPICAL |= {"rho": 0.5, "truth": "gev", "fit": "gev", "zero": True, "kind": "normal"}
WORLDS = {
    "Typical": {},
    "Semi-real": {"kind": "real"},
    "Homogeneous, ρ = 0": {"spread": (0, 0), "rho": 0},
    "Homogeneous, ρ = 0.6": {"spread": (0, 0), "rho": 0.6},
    "Very heterogeneous": {"spread": (0.3, 0.09)},
    "Heavy tail": {"centre": (0.4, 0.35)},
    "Sites share their largest events": {"kind": "gumbel"},
    "GLO truth, GEV fitted": {"truth": "glo"},
    "GLO truth and fit": {"truth": "glo", "fit": "glo"},
    "The same by the median, with fixed weights": {"truth": "glo", "fit": "glo", "kind": "median"},
    "Five sites": {"sites": 5, "others": 40},
    "Neighbours have only the target's years": {"others": 20},
    "Target of 10 years": {"own": 10},
    "Target of 40 years": {"own": 40},
    "Shape only, typical": {"zero": False},
    "Shape only, semi-real": {"zero": False, "kind": "real"},
}
KEPT, HELD, LENGTHS = 20, 20, (15, 20, 25, 30, 35, 40)


@cache
def gauges(name):
    """Each site's values by year, and the order of the others by distance."""
    folder, text = PUBLIC.parent / "regions", {"dtype": {"site": str}}
    wide = pd.read_csv(next(folder.glob(f"{name}.csv*")), **text).pivot(
        index="year", columns="site", values="value"
    )
    places = pd.read_csv(folder / f"{name}_sites.csv", **text).set_index("site").loc[wide.columns]
    north, east = np.radians([places.lat, places.lon])
    points = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return wide.index.to_numpy(), wide.to_numpy().T, np.argsort(-points.T @ points)[:, :15]


def estimate(rows, family="gev", has_zero=True, weighting=None, count=400):
    """From a table of sites by years with NaN for gaps, in fewer worlds than a report takes."""
    simulation.WORLDS = count
    years = [np.flatnonzero(np.isfinite(row)) for row in rows]
    values = [row[np.isfinite(row)] for row in rows]
    real, rho = Samples.of_sorted([*map(np.sort, values)]), correlation(years, values)
    made = make_worlds(
        real,
        years,
        0.5 if rho is None else rho,
        distribution_named(family),
        has_zero,
        np.random.default_rng(1),
    )
    return IndexFlood(real, made, 1, weighting)


def chances_and_ratios(world, rng):
    sites = world["sites"]
    if world["kind"] == "real":  # a real group's ratios, and its years' ranks in a new order
        _, values, nearest = gauges("us_rivers")
        rows = values[nearest[rng.integers(len(values))]]
        ratios = np.array([ratios_of(row[np.isfinite(row)])[:2] for row in rows])
        ranks = pd.DataFrame(rows.T).rank(method="first").to_numpy().T
        chances = (ranks - rng.random(ranks.shape)) / np.isfinite(rows).sum(axis=1, keepdims=True)
        chances = chances[:, rng.integers(rows.shape[1], size=rows.shape[1])]
        chances[0, np.flatnonzero(np.isfinite(chances[0]))[world["own"] :]] = np.nan
        return chances, np.minimum(ratios[:, 0], 0.8), np.clip(ratios[:, 1], -0.3, 0.6)
    size = sites, world["others"]
    scores = world["rho"] ** 0.5 * rng.normal(size=size[1]) + (
        1 - world["rho"]
    ) ** 0.5 * rng.normal(size=size)
    chances = special.ndtr(scores)
    if (
        world["kind"] == "gumbel"
    ):  # Marshall and Olkin's construction, with the same rank correlation
        angle, alpha = rng.uniform(0, np.pi, size[1]), 2 / 3
        stable = np.sin(alpha * angle) / np.sin(angle) ** (1 / alpha)
        stable *= (np.sin((1 - alpha) * angle) / rng.exponential(size=size[1])) ** (1 / alpha - 1)
        chances = np.exp(-((rng.exponential(size=size) / stable) ** alpha))
    chances[0, world["own"] :] = np.nan
    first, second = rng.normal(size=(2, sites))
    lcv = world["centre"][0] * np.exp(world["spread"][0] * first)
    return chances, lcv, world["centre"][1] + world["spread"][1] * (0.6 * first + 0.8 * second)


def fixed_weights(lengths):
    others = np.append(0, lengths[1:]) / lengths[1:].sum()
    return np.array([np.append(own, (1 - own) * others[1:]) for own in (0.5, 0.12)])


def world_trial(case):
    name, seed = case
    world, rng = TYPICAL | WORLDS[name], np.random.default_rng([16, seed, [*WORLDS].index(name)])
    chances, lcv, lskew = chances_and_ratios(world, rng)
    family = distribution_named(world["truth"])
    truth = fitted(family, np.ones(len(lcv)), lcv, lskew)
    rows = family.level(truth[:, None], family.reduced_at(chances))
    weighting = fixed_weights if world["kind"] == "median" else None
    found = estimate(
        np.maximum(rows, 0) if world["zero"] else rows, world["fit"], world["zero"], weighting
    )
    lower, upper = np.quantile(found.plausible_levels(100), [0.025, 0.975])
    true = family.level(truth[0], family.reduced(100))
    return true < lower, true > upper


def worlds():
    def row(name):
        below, above = 100 * np.mean(
            in_processes(world_trial, [(name, s) for s in range(600)]), axis=0
        )
        return name, f"{below:.1f} / {above:.1f}"

    table("Truth below / above the 95% interval (%)", ("World", "Misses"), map(row, WORLDS))


def neighbours_prior(found):
    """On the GEV's shape: the others' mean, with its error as a guess at the target's truth."""
    lengths, worlds = found.real.lengths, found.worlds
    others = np.append(0, lengths[1:]) / lengths[1:].sum()
    guesses = found.real.lskew @ others + worlds.truth[:, 1] - worlds.samples.lskew @ others
    shapes = fitted(worlds.distribution, *np.ones((2, len(guesses))), guesses)[:, 2]
    return shapes.mean(), shapes.std()


def hindcast_trial(case):
    """The held-out years are removed from every site, since neighbours would leak them."""
    name, site, seed = case
    _, values, nearest = gauges(name)
    rows, rng = values[nearest[site]].copy(), np.random.default_rng([160, site, seed])
    order = rng.permutation(np.flatnonzero(np.isfinite(rows[0])))
    held, spare = order[: min(HELD, len(order) - KEPT)], order[min(HELD, len(order) - KEPT) :]
    own, later = rows[0].copy(), rows[0, held]
    rows[:, held], rows[0, spare[KEPT:]] = np.nan, np.nan
    rows = rows[np.isfinite(rows).sum(axis=1) >= 10]
    try:
        found, kept = estimate(rows, has_zero=name != "tide_gauges"), own[spare[:KEPT]]
        fits = [
            evreport.fit_model(kept, method="bayes", shape_prior=p)
            for p in (None, neighbours_prior(found))
        ]
        alone = [evreport.fit_model(own[spare[:n]], method="lmoments") for n in LENGTHS]
    except evreport.InputError:
        return None
    levels = [
        found.level(100),
        found.predictive_level(100),
        *(level_of(f, 100) for f in fits + alone),
    ]
    ratios = np.log(np.maximum(later, own[own > 0].min())[:, None] / np.array(levels))
    loss = (ratios * (0.99 - (ratios < 0))).mean(axis=0)
    return loss, (ratios > 0).mean(axis=0), found.equivalent_years(100)[0]


def hindcast():
    def row(name, fewest, splits):
        counts = np.isfinite(gauges(name)[1]).sum(axis=1)
        sites = np.flatnonzero(counts >= fewest).tolist()
        cases = [(name, site, seed) for site in sites for seed in range(splits)]
        found = [each for each in in_processes(hindcast_trial, cases) if each]
        losses, above, stated = map(np.array, zip(*found, strict=True))
        loss, shares = losses.mean(axis=0) / losses[:, 5].mean(), 100 * above.mean(axis=0)
        realised = "–"
        if fewest >= HELD + LENGTHS[-1]:  # the at-site loss is a line in 1 / length
            slope, intercept = np.polyfit(1 / np.array(LENGTHS), loss[4:], 1)
            realised = f"{slope / (loss[0] - intercept):.0f}"
        gap = (losses[:, 0] - losses[:, 3]) / losses[:, 5].mean()
        print(
            f"{name}: {len(found)} of {len(cases)}; pooled less prior {gap.mean():.4f} "
            f"± {gap.std() / len(gap) ** 0.5:.4f}",
            file=sys.stderr,
        )
        cells = (f"{loss[i]:.3f}, {shares[i]:.1f}" for i in (5, 2, 3, 0, 1))
        return f"{len(sites)} {name}", *cells, realised, f"{np.median(stated):.0f}"

    groups = ("us_rivers", 60, 5), ("rain_connecticut", 40, 30), ("tide_gauges", 38, 30)
    names = (
        "L-moments",
        "Posterior",
        "Neighbours as prior",
        "Pooled",
        "Predictive",
        "Realised years",
        "Stated",
    )
    table("Loss, years above (%)", ("Gauges", *names), (row(*group) for group in groups))


def gain_trial(site, first=20, later=45):
    """In real order. The neighbours have all their years both times."""
    _, values, nearest = gauges("us_rivers")
    rows, found = values[nearest[site]], []
    for length in first, later:
        own = np.where(np.cumsum(np.isfinite(rows[0])) <= length, rows[0], np.nan)
        found.append(estimate(np.vstack([own, rows[1:]]), count=2000))
    reported = found[0].future_errors([100], np.array([0, later - first]))[0][1]
    now, then = (each.standard_error(100) for each in found)
    low, high = np.quantile(reported[:, 1], [0.1, 0.9])
    return (
        low <= then <= high,
        then > high,
        np.mean(reported[:, 1] <= 0.75 * now),
        then <= 0.75 * now,
    )


def gain():
    sites = np.flatnonzero(np.isfinite(gauges("us_rivers")[1]).sum(axis=1) >= 45)[1::2].tolist()
    shares = 100 * np.mean(in_processes(gain_trial, sites), axis=0)
    names = ("Rivers", "In the band", "Above it", "Stated chance", "Real")
    table("From 20 years to 45 (%)", names, [(len(sites), *(f"{share:.0f}" for share in shares))])


def speed():
    simulation.WORLDS = 2000
    record = evreport.example("mill_creek")
    taken = seconds(lambda: evreport.pool_sites(record, "example:ohio").return_level(100), 5)
    print(f"\n15 sites, read and pooled: {taken:.2f} s")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        {"worlds": worlds, "hindcast": hindcast, "gain": gain, "speed": speed}[name]()

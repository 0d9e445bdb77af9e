"""Do the forecasts come true? Forecast from the first part of a record, then reveal the rest.

On real gauges, name a half, `tuning` or `held-out`, after one of: passing,
remedies, split.
In simulation, run it with `simulated METHOD` or `needed`.
"""

import sys
from contextlib import suppress
from functools import partial

import numpy as np
from common import gev_sample, half_of, in_processes, region, table
from hindcast import GAUGES, group_of, network

import evreport
from evreport.estimates.design import fitted_estimate
from evreport.estimates.simulation import estimate_and_error, future_errors, plausible_futures
from evreport.length.resampling import Pool
from evreport.length.search import Search
from evreport.models.fit import model_of, posterior_of

SHAPES = (-0.3, -0.1, 0.0, 0.1, 0.2, 0.3)
FIRST, LAST = 30, 55
# Few rain gauges have 55 years, so theirs may end sooner. A window starts every so many years.
WINDOWS = {"rivers": (55, 4), "hour": (40, 5), "day": (40, 5), "highs": (55, 20), "lows": (55, 20)}


def gain_trial(method, details, case):
    values, *rest = case
    return judged(
        lambda n: evreport.fit_model(evreport.Record(values[:n], **details), method=method), *rest
    )


def judged(fit_to, n, extras, seed):
    """For each extra length: below the band, above it, and the chance and the fact of two cuts.

    These are the gain curve's own steps, at only the lengths that are needed here.
    """

    def fitted(length):
        return (fit := fit_to(length)), *estimate_and_error(fit, model_of(fit).level(100))

    try:
        fit, level, now = fitted(n)
        estimate, measures = fitted_estimate(fit), [model_of(fit).level(100)]
        truths = plausible_futures(fit, 400, np.random.default_rng(seed))
        (errors,) = future_errors(
            fit, measures, truths, np.array(extras), seed, estimate.is_relative
        )
        later = [fitted(n + extra) for extra in extras]
    except evreport.InputError:
        return np.empty((0, 6))
    errors = estimate.calibrated(errors, np.array(extras))
    realised = np.array([se * (level / x if estimate.is_relative else 1) for _, x, se in later])
    lower, upper = np.nanquantile(errors, [0.1, 0.9], axis=0)
    cuts = [((errors <= x * now).mean(axis=0), realised <= x * now) for x in (0.75, 0.85)]
    return np.array([realised < lower, realised > upper, *cuts[0], *cuts[1]]).T


def summary(trials):
    below, above, *cuts = 100 * np.vstack(trials).mean(axis=0)
    return f"{100 - below - above:.0f}", *(f"{cuts[i]:.0f} / {cuts[i + 1]:.0f}" for i in (0, 2))


def simulated(method):
    lengths, trials = ((20, 30, 50, 100), 600) if method == "mle" else ((30, 50), 200)

    def cell(shape, n):
        rng = np.random.default_rng([n, SHAPES.index(shape)])
        samples = gev_sample(shape, (trials, n + 100), rng)
        cases = [(values, n, (30, 100), seed) for seed, values in enumerate(samples)]
        held, quarter, _ = summary(in_processes(partial(gain_trial, method, {}), cases))
        return f"{held} ({quarter})"

    rows = ((shape, *(cell(shape, n) for n in lengths)) for shape in SHAPES)
    table("Band held, % (stated chance / met)", ("Shape", *(f"n = {n}" for n in lengths)), rows)


def remedy_trial(case):
    """The share of the relative error that real neighbours leave: as forecast, and in fact."""
    (site, n), (values, distances) = case, network("rivers")
    own = values[site].dropna()[-n:]
    record = evreport.Record(own.to_numpy(), own.index, kind="flow")
    sites = {
        x.name: evreport.Record(x.values, x.years)
        for x in group_of(values, site, distances).members
    }
    with suppress(evreport.InputError):
        design, pooled = (
            evreport.estimate(record, neighbours=x, trend=False) for x in (None, sites)
        )
        options = evreport.weigh_options(record, design, evreport.gain_curve(design, extensions=10))
        (option,) = (each for each in options if each.kind == "pool")
        left = pooled.se / pooled.estimate * design.estimate / design.se
        return 1 - option.se / design.se, 1 - left, option.is_recommended
    return None


def remedies(half):
    def rows():
        values = network("rivers")[0]
        for n in (15, 30, 60):
            cases = [(x, n) for x in half_of(values.columns, half) if values[x].count() >= n]
            found = np.array([each for each in in_processes(remedy_trial, cases) if each])
            for name, chosen in ("all", found), ("recommended", found[found[:, 2] == 1]):
                if len(chosen):
                    stated, realised, _ = 100 * np.median(chosen, axis=0)
                    rose = 100 * np.mean(chosen[:, 1] < 0)
                    yield n, name, len(chosen), f"{stated:.0f}", f"{realised:.0f}", f"{rose:.0f}"

    header = ("Years", "Rivers", "Number", "Median cut, stated", "Realised", "The error rose")
    table("Adding the 14 nearest gauges, in percent", header, rows())


def split_trial(record):
    """The posterior chance that the later half's level is the more extreme."""
    half, rng, drawn = record.n // 2, np.random.default_rng(1), []
    for values in record.values[:half], record.values[-half:]:
        try:
            part = evreport.Record(values, kind=record.kind, minima=record.minima)
            fit = evreport.fit_model(part, method="combined")
        except evreport.InputError:
            return None
        drawn.append(model_of(fit).level(100)(posterior_of(fit).resampled(20_000, rng)))
    return np.mean((drawn[1] > drawn[0]) != record.minima)


def split(half):
    """Zero lies outside the central 95% of the difference when that chance is beyond 2.5%."""

    def rows():
        for gauges, (fewest, _) in WINDOWS.items():
            title, name, column, kind, minima, _ = GAUGES[gauges]
            sites = [x for x in region(name, half, column) if len(x) >= min(fewest, 50)]
            rng, cells = np.random.default_rng(2026), []
            for records in [rng.permutation(x) for x in sites for _ in range(4)], sites:
                cases = [evreport.Record(x, kind=kind, minima=minima) for x in records]
                found = np.array([x for x in in_processes(split_trial, cases) if x is not None])
                cells.append(
                    f"{100 * np.mean(found < 0.025):.1f} / {100 * np.mean(found > 0.975):.1f}"
                )
            yield title, len(sites), *cells

    header = ("Gauges", "Number", "Shuffled", "In their real order")
    table("Later half milder / more extreme, in percent", header, rows())


def is_long_enough(values, length):
    with suppress(evreport.FitError):
        model = model_of(evreport.fit_gev(values[:length]))
        return Search(Pool(model, [model.level(100)], seed=2)).is_long_enough()
    return False


def needed_trial(case):
    shape, n, seed = case
    values = gev_sample(shape, 500, np.random.default_rng([n, seed, SHAPES.index(shape)]))
    with suppress(evreport.FitError):
        length = evreport.assess_length(values[:n], rng=seed)
        if outlook := length.outlook:
            ends = (length.needed, outlook.earliest, outlook.even, outlook.latest)
            return shape, outlook.chance, *(is_long_enough(values, end or 500) for end in ends)
    return None


def passing_trial(values):
    """The stated chance of being long enough, and if it was: at 55 years, and at the last."""
    with suppress(evreport.InputError):
        outlook = evreport.assess_length(values[:FIRST]).outlook
        lengths = min(LAST, len(values)), len(values)
        return [
            (np.interp(n, outlook.lengths, outlook.chances), is_long_enough(values, n))
            for n in lengths
        ]
    return None


def passing(half):
    def cell(trials):
        stated, met = 100 * trials.mean(axis=0) if len(trials) else (np.nan, np.nan)
        return f"{stated:.0f} / {met:.0f} ({len(trials)})" if len(trials) else ""

    def rows():
        for gauges, (fewest, _) in WINDOWS.items():
            title, name, column, _, minima, _ = GAUGES[gauges]
            sites = [-x if minima else x for x in region(name, half, column) if len(x) >= fewest]
            found = np.array([each for each in in_processes(passing_trial, sites) if each])
            both = found.reshape(-1, 2)
            yield (
                title,
                cell(found[:, 0]),
                cell(found[:, 1]),
                cell(both[abs(both[:, 0] - 0.5) < 0.2]),
            )

    header = ("Gauges", "By 55 years", "By the last year", "Where 30 to 70% was stated")
    table("Long enough, from 30 years: percent stated / happened (trials)", header, rows())


def needed():
    shapes = (-0.3, -0.1, 0.1, 0.3)
    cases = [(shape, n, seed) for shape in shapes for n in (20, 30, 50) for seed in range(40)]
    found = np.array([row for row in in_processes(needed_trial, cases) if row])
    groups = {shape: found[found[:, 0] == shape] for shape in shapes} | {"all": found}
    rows = [(k, len(g), *(f"{100 * x:.0f}" for x in g.mean(axis=0)[1:])) for k, g in groups.items()]
    header = (
        "Shape",
        "Forecasts",
        "Stated",
        "At the needed length",
        "At the low end",
        "At the even chance",
        "At the high end",
    )
    table("Long enough, %", header, rows)


if __name__ == "__main__":
    parts = (passing, remedies, split, simulated, needed)
    {each.__name__: each for each in parts}[sys.argv[1]](*sys.argv[2:])

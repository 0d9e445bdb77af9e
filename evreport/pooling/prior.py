"""Neighbouring gauges as the prior of a site's posterior. docs/methods/combined.md derives it."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from evreport.core.parallel import stream
from evreport.core.types import Floats
from evreport.models.distributions import distribution_named
from evreport.models.distributions.interface import Distribution
from evreport.models.fit import Fit, has_true_zero, model_of
from evreport.models.posterior.priors import Prior, RegionalPrior, annual_dispersion, dispersion_of
from evreport.models.problem import Problem
from evreport.pooling.group import Group
from evreport.pooling.ratios import lmoments_of_sorted
from evreport.pooling.selection import NEAREST
from evreport.pooling.simulation import correlation
from evreport.records.kinds import KINDS
from evreport.records.record import Record

_RECORDS = 4000
_SIMULATED_SHAPES = (-0.4, 0.5)
# A lower one narrowed the intervals on real rivers, and predicted their later years no better.
_LEAST_CORRELATION = 0.5
# A little wider than real groups give, since those also disagree with the site. Tuned on rivers.
_TYPICAL_SD = {"dispersion": 0.17, "shape": 0.135}
_LEAST_SPREAD = 0.05  # no two sites are quite alike


def obstacle_to_neighbours(problem: Problem | Fit) -> Literal["kind", "distribution"] | None:
    """What keeps them out of this combined estimate, and leaves them as a check on it."""
    if not KINDS[problem.kind].uses_neighbours:
        return "kind"
    distribution = distribution_named(problem.distribution)
    return None if distribution.shape_prior and distribution.has_tail_index else "distribution"


def regional_prior(problem: Problem, record: Record, group: Group) -> Prior:
    """The neighbours' prior on the shape and, with a true zero, on the dispersion too."""
    assert problem.prior is not None
    sign, members = -1 if problem.minima else 1, group.members
    sites = [sign * member.values for member in members]
    years = [record.years, *(member.years for member in members)]
    rho = correlation(years, [sign * record.values, *sites])
    has_zero = has_true_zero(problem) and not problem.minima and all(x.min() >= 0 for x in sites)
    distribution = problem.model.annual_distribution
    mean, covariance = site_prior(distribution, sites, max(rho or 0, _LEAST_CORRELATION), has_zero)
    sd = np.sqrt(np.diag(covariance)).tolist()
    region = RegionalPrior(len(sites), problem.prior.shape)
    if has_zero:
        between = float(covariance[0, 1]) / sd[0] / sd[1]
        region = RegionalPrior(len(sites), problem.prior.shape, (float(mean[0]), sd[0]), between)
    return Prior((float(mean[-1]), sd[-1]), problem.prior.level, "neighbours", region)


def typical_prior(fit: Fit) -> Prior:
    """One that agrees with the site, and cuts its error as real neighbours usually do."""
    assert fit.prior is not None
    model, region = model_of(fit), RegionalPrior(NEAREST, fit.prior.shape)
    if has_true_zero(fit):
        own = float(annual_dispersion(model, model.parameters))
        region = replace(region, dispersion=(own, _TYPICAL_SD["dispersion"]))
    _, sd = model.distribution.equivalent_prior((fit.shape, _TYPICAL_SD["shape"])) or (0, 1)
    return Prior((fit.shape, sd), fit.prior.level, "neighbours", region)


def site_prior(
    distribution: Distribution, sites: list[Floats], rho: float, has_zero: bool
) -> tuple[Floats, Floats]:
    """The mean and covariance of a new site's dispersion and shape, or of its shape alone."""
    lengths = np.array([len(values) for values in sites])
    weights, used = lengths / lengths.sum(), slice(not has_zero, 2)
    found = np.array([_dispersion_and_shape(distribution, np.sort(values)) for values in sites])
    centre, overlap = weights @ found, weights @ weights
    departures = (found - centre)[:, used]
    scatter = (weights * departures.T) @ departures / (1 - overlap)

    truth = np.array([centre[0], np.clip(centre[1], *_SIMULATED_SHAPES)])
    errors = (_simulated(distribution, truth, round(lengths.mean())) - truth)[:, used]
    noise = np.atleast_2d(np.cov(errors.T))

    sizes, axes = np.linalg.eigh(scatter - (1 - rho**2) * noise)
    between = (axes * np.maximum(sizes, 0)) @ axes.T + _LEAST_SPREAD**2 * np.eye(len(sizes))
    covariance = between * (1 + overlap) + noise * (overlap + rho**2 * (1 - overlap))
    return centre[used] - errors.mean(axis=0), covariance


def _dispersion_and_shape(distribution: Distribution, ordered: Floats) -> Floats:
    """By L-moments, for each row."""
    mean, spread, skew, _ = lmoments_of_sorted(ordered)
    with np.errstate(all="ignore"):
        parameters = distribution.from_lmoments(mean, spread, np.clip(skew, -0.95, 0.95))
    return np.stack([dispersion_of(distribution, parameters), parameters[..., 2]], axis=-1)


def _simulated(distribution: Distribution, truth: Floats, length: int) -> Floats:
    """The estimates from records with a median of 1. Their draws depend on no seed."""
    scale, shape = math.exp(truth[0]), np.array(truth[1])
    loc = 1 - scale * float(distribution.standard_level(shape, distribution.reduced(2)))
    reduced = np.sort(distribution.draw(stream(0, "neighbours"), (_RECORDS, length)))
    values = distribution.level(np.array([loc, scale, shape]), reduced)
    return _dispersion_and_shape(distribution, values)

"""A fit's standard error today and in simulated futures, without that of any rate of change."""

from collections.abc import Sequence

import numpy as np

from evreport.core import progress
from evreport.core.errors import FitError
from evreport.core.parallel import in_threads, stream
from evreport.core.types import Floats, Ints
from evreport.estimates.reweighting import future_posterior_errors
from evreport.models.fit import Fit, model_of, posterior_of, standard_covariance
from evreport.models.model import Model, Quantity, standard_error
from evreport.models.posterior.draws import CENTRAL, draw_posterior, plausible_parameters
from evreport.models.posterior.priors import Prior

_EXTENSIONS_A_TASK = 100
# A tighter prior makes the chances too hopeful for heavy tails and too gloomy for light ones.
WEAK_PRIOR = (0.0, 0.5)
# Real records that look bounded often go on to show an ordinary tail. So in this share of futures a
# light shape goes this part of the way to the usual one, and less far beyond this many values.
_SURPRISES, _PART, _UP_TO = 0.3, 0.7, 30


def plausible_futures(fit: Fit, count: int, rng: np.random.Generator) -> Floats:
    """Draw parameters from a posterior, to simulate future years. The general prior is weakened."""
    model, own = model_of(fit), fit.prior or Prior()
    usual = model.distribution.shape_prior
    if not model.distribution.has_tail_index:
        return plausible_parameters(model, count, fit.prior or Prior(usual), rng)
    if not usual or (own.shape and own.source == "stated"):
        return plausible_parameters(model, count, own, rng)
    believed = own.shape if own.source != "general" else None
    if believed:
        truths = posterior_of(fit).at_estimated_rate.resampled(count, rng)
    else:
        try:
            truths = plausible_parameters(model, count, Prior(WEAK_PRIOR, own.level), rng)
        except FitError:  # under so weak a prior, near ties at the top can hold all the weight
            truths = plausible_parameters(model, count, Prior(usual, own.level), rng)
    if not fit.minima:
        typical, _ = believed or usual
        shapes = truths[: round(count * _SURPRISES), 2]
        shapes += _PART * min(1, _UP_TO / fit.n) ** 2 * np.maximum(typical - shapes, 0)
    return truths


def is_refitted(fit: Fit) -> bool:
    """Whether futures are quick to fit. Otherwise they weight a posterior's draws again."""
    model = model_of(fit)
    return not model.estimator.uses_evidence or (model.is_on_kernel and fit.prior is None)


def estimate_and_error(fit: Fit, measure: Quantity) -> tuple[float, float]:
    if fit.prior:
        posterior = posterior_of(fit).at_estimated_rate
        low, high, median = posterior.quantiles(measure(posterior.parameters), (*CENTRAL, 0.5))
        return float(median), float(high - low) / 2
    parameters = model_of(fit).parameters
    error = standard_error(measure, parameters, standard_covariance(fit))
    return float(measure(parameters)), float(error)


def future_errors(
    fit: Fit,
    measures: Sequence[Quantity],
    truths: Floats,
    extras: Ints,
    seed: int,
    is_relative: bool = False,
) -> Floats:
    """Standard errors by measure, future and extra years. Each row of `truths` has one future.

    If `is_relative`, each is its share of that future's estimate, times today's estimate.
    A likelihood that is slow to refit takes its error to fall as its posterior's does.
    """
    model = model_of(fit)
    estimates, errors = np.transpose([estimate_and_error(fit, each) for each in measures])
    units = np.abs(estimates) if is_relative else np.ones(len(measures))
    if is_refitted(fit):
        found = _refitted_errors(model, measures, truths, model.years + extras, seed, is_relative)
    elif fit.prior:
        posterior = posterior_of(fit).at_estimated_rate
        found = future_posterior_errors(posterior, measures, truths, extras, seed, is_relative)
    else:
        posterior = draw_posterior(model, Prior(model.distribution.shape_prior and WEAK_PRIOR))
        found = future_posterior_errors(posterior, measures, truths, extras, seed, is_relative)
        drawn = [measure(posterior.parameters) for measure in measures]
        units = errors / [posterior.standard_error(each) for each in drawn]
        if is_relative:
            units *= np.abs([posterior.quantiles(each, 0.5) for each in drawn])
    return found * units[:, None, None]


def _refitted_errors(
    model: Model,
    measures: Sequence[Quantity],
    truths: Floats,
    lengths: Ints,
    seed: int,
    is_relative: bool,
) -> Floats:
    counts = model.count(lengths)
    # Processors differ in a posterior's last digits, which single-precision fits would magnify.
    truths = truths.astype(np.float32).astype(float)

    def extend(first: int) -> Floats:
        block = truths[first : first + _EXTENSIONS_A_TASK]
        size = (len(block), int(counts[-1]) - len(model.values))
        future = model.draw(block[:, None], size, stream(seed, "extensions", first))
        fitted = model.refit(model.continued(future), counts)
        errors = np.array([standard_error(measure, *fitted) for measure in measures])
        with np.errstate(all="ignore"):
            return (
                errors / np.abs([each(fitted[0]) for each in measures]) if is_relative else errors
            )

    firsts = range(0, len(truths), _EXTENSIONS_A_TASK)
    blocks = []
    for errors in in_threads(extend, firsts):
        blocks.append(errors)
        progress.advance("Simulating more years", len(blocks) / len(firsts))
    return np.hstack(blocks)

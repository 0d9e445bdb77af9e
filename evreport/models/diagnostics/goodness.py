"""Goodness of fit and outliers, with p-values that allow for the parameters having been fitted."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evreport.core.types import Floats
from evreport.models.fit import Fit, model_of, problem_of
from evreport.models.fitting import gauged_fit, refit

_SAMPLES = 999


class Goodness(NamedTuple):
    anderson_darling: float
    p_value: float
    extreme_value: float  # the largest or the smallest value, whichever is the stranger
    outlier_p: float


def goodness_of_fit(fit: Fit, rng: np.random.Generator) -> Goodness | None:
    """Compare the record with refitted samples from its model. None if too few can be fitted.

    The gauged values are judged, so there is no test where some of them are censored.
    """
    has_dry_years = len(model_of(fit).values) < fit.n
    if fit.censor_below is not None or has_dry_years or not (judged := _quick_to_refit(fit)):
        return None
    model = model_of(fit := judged)
    values, parameters = model.values, model.parameters
    samples = model.draw(parameters, (_SAMPLES if fit.n <= 2000 else 199, fit.n), rng)
    samples = model.rounded(samples)  # or the record's ties would count against it
    refitted = model.estimator.grow(samples, np.array([fit.n]), parameters).parameters
    fitted = np.isfinite(refitted[:, 0, 0])
    if fitted.sum() < 100:
        return None
    observed = _statistics(model.cdf(parameters, values))
    simulated = _statistics(model.cdf(refitted[fitted], model.values_in(samples)[fitted]))
    fit_p, high_p, low_p = (1 + (simulated >= observed).sum(axis=0)) / (1 + len(simulated))
    if np.isfinite(model.floor):  # a peak just over the threshold is no outlier
        low_p = 1
    extreme = fit.values[np.argmax(values) if high_p <= low_p else np.argmin(values)]
    return Goodness(
        float(observed[0]), float(fit_p), float(extreme), min(1.0, 2 * float(min(high_p, low_p)))
    )


def _quick_to_refit(fit: Fit) -> Fit | None:
    alone = gauged_fit(fit) if fit.estimator.uses_evidence else fit
    if model_of(fit).distribution.of_peaks or (alone and alone.distribution == fit.distribution):
        return alone
    problem = replace(problem_of(fit), method="lmoments", history=(), prior=None, trend=None)
    return refit(problem, fit.values, fit.years)


def _statistics(probabilities: Floats) -> Floats:
    """Anderson-Darling's distance, and how improbable the largest and smallest values are."""
    ordered = np.clip(np.sort(probabilities), 1e-300, 1 - 1e-16)
    below, above = np.log(ordered), np.log1p(-ordered[..., ::-1])
    n = ordered.shape[-1]
    distance = -n - ((2 * np.arange(n) + 1) * (below + above)).mean(axis=-1)
    return np.stack([distance, -above[..., 0], -below[..., 0]], axis=-1)

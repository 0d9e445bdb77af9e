"""What a reader must know about a fit, and why there may be none."""

import math

import numpy as np
from scipy import special

from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.estimators.interface import Estimator
from evreport.models.fit import Fit, analysis_of, model_of, posterior_of
from evreport.models.moments.expected import LEAST_SKEW

# A record this many standard deviations from what the prior expects is one in a hundred.
_CONFLICT = 2.58
_MOST_UNBIASED = 5  # of the largest events a year


def why_no_estimate(
    values: Floats, last_shape: float | None, estimator: Estimator, minima: bool
) -> str:
    if last_shape is None:
        return "All values but one are the same, so no distribution fits them. Check the record."
    mildest, name = (values.max(), "largest") if minima else (values.min(), "smallest")
    highest = estimator.distribution.shapes[1]
    if last_shape < 0:
        cause = "the values stop so abruptly that the shape runs to -1"
    elif (tied := int(np.sum(values == mildest))) > 1 and math.isinf(highest):
        cause = f"the {name} value, {mildest:g}, occurs {tied} times"
    else:
        end = "grows without limit" if math.isinf(highest) else f"runs to {highest:g}"
        cause = f"the extreme values lie so far from the rest that the shape {end}"
    return (
        f"No maximum-likelihood estimate exists for these {len(values)} values: {cause}. Check "
        "for capped, rounded or filled-in values, or supply a longer record."
    )


def caveats_of(fit: Fit) -> tuple[Caveat, ...]:
    model, shape = model_of(fit), fit.shape
    caveats = _of_estimator(fit)
    caveats += [each for each in faults_of_interval(fit) if each not in caveats]
    if shape >= 0.5 and isinstance(model.distribution, GrownDistribution):
        caveats.append(Caveat("very-heavy-tail", {"shape": shape}))
    if (bound := severe_bound_passed(fit)) is not None:
        caveats.append(Caveat("outside-support", {"bound": bound}))
    elif _is_outside_support(fit):
        caveats.append(Caveat("outside-support", {"bound": _bound(fit), "is_mild": True}))
    if not model.distribution.has_shape:
        caveats.append(Caveat("shape-assumed", {"prior": False}))
    return (*caveats, *_of_ties(fit), *_of_evidence(fit), *_of_prior(fit), *_of_moments(fit))


def faults_of_interval(fit: Fit) -> list[Caveat]:
    """The reasons why its standard errors and intervals are not valid."""
    model, analysis = model_of(fit), analysis_of(fit)
    is_irregular = not model.distribution.is_regular(fit.shape)
    caveats = _of_estimator(fit) if model.estimator.maximises_likelihood and is_irregular else []
    if fit.ranked is not None and (events := fit.ranked.shape[1]) > _MOST_UNBIASED:
        caveats.append(Caveat("many-largest", {"r": events}))
    if analysis and not analysis.precision.is_solved:
        caveats.append(Caveat("limits-unsolved"))
    return caveats


def severe_bound_passed(fit: Fit) -> float | None:
    """The distribution's bound on the severe side, if an observed value lies beyond it."""
    return _bound(fit) if model_of(fit).parameters[2] < 0 and _is_outside_support(fit) else None


def _of_estimator(fit: Fit) -> list[Caveat]:
    model = model_of(fit)
    skew = {"is_skew": True} if model.distribution.of_logarithms else {}
    return [Caveat(each.code, each.details | skew) for each in model.estimator.caveats(fit.shape)]


def _bound(fit: Fit) -> float:
    model = model_of(fit)
    return float(model.to_record(model.distribution.bound(model.parameters[2])))


def _is_outside_support(fit: Fit) -> bool:
    """Only a likelihood guarantees otherwise. Bulletin 17C does not fit the smallest floods."""
    model = model_of(fit)
    if analysis_of(fit):
        return fit.shape < 0 and bool(model.values.max() > model.distribution.bound(fit.shape))
    if model.estimator.uses_evidence:
        return False
    if model.estimator.sets_zeros_apart:  # only the severe end matters, and it is often bounded
        shape = model.parameters[2]
        return shape < 0 and bool(model.values.max() > model.distribution.bound(shape))
    return bool(
        np.isneginf(model.distribution.log_density(model.parameters[2], model.values)).any()
    )


def _of_ties(fit: Fit) -> list[Caveat]:
    model = model_of(fit)
    kept = (
        model.values if fit.censor_below is None else model.values[fit.values >= fit.censor_below]
    )
    distinct, counts = np.unique(kept, return_counts=True)
    # Ties do harm when one value dominates, or the recording step is coarse beside the scale.
    step = np.diff(distinct).min() / model.parameters[1]
    if (step > 0.2 and len(distinct) <= len(kept) / 2) or counts.max() >= max(4, len(kept) / 5):
        details = {"distinct": len(distinct), "n": len(kept), "most": int(counts.max())}
        # A step at the mode holds about 0.4 of the values for each unit of scale.
        is_rounding = step <= 1 and special.bdtrc(counts.max() - 1, len(kept), 0.4 * step) > 0.01
        return [Caveat("heavy-ties", details | ({"is_rounding": True} if is_rounding else {}))]
    return []


def _of_evidence(fit: Fit) -> list[Caveat]:
    caveats = []
    if assumed := sum(span.count for span in fit.history if span.origin == "assumed"):
        caveats.append(Caveat("history-assumed", {"years": assumed}))
    if fit.censor_below is not None and (low := fit.values[fit.values < fit.censor_below]).size:
        details = {"count": len(low), "below": fit.censor_below, "are_dry": not low.any()}
        details |= {"were_tested": True} if fit.low_outliers else {}
        details |= {"are_small": True} if fit.censors_small_floods else {}
        caveats.append(Caveat("low-values-censored", details))
    return caveats


def _of_moments(fit: Fit) -> list[Caveat]:
    if not (analysis := analysis_of(fit)):
        return []
    caveats = []
    if fit.shape <= LEAST_SKEW:
        caveats.append(Caveat("skew-at-floor"))
    station = float(analysis.station[2])
    if fit.regional_skew and abs(station - fit.regional_skew.skew) > 0.5:
        caveats.append(Caveat("skews-differ", {"station": station}))
    return caveats


def _of_prior(fit: Fit) -> list[Caveat]:
    if fit.prior is None:
        return []
    caveats = [
        Caveat("prior-conflict", {"on": name, "is_above": is_above})
        for name, is_above in conflicts_with_prior(fit).items()
    ]
    if fit.prior.is_widened:
        caveats.insert(0, Caveat("prior-widened", {"source": fit.prior.source}))
    if not fit.estimator.uses_kind or fit.prior.source == "stated" or not fit.prior.shape:
        return caveats
    if fit.prior.source == "general" and fit.minima:
        caveats.append(Caveat("prior-of-maxima"))
    elif fit.prior.source == "general" and fit.kind == "other":
        caveats.append(Caveat("kind-unknown"))
    return caveats


def conflicts_with_prior(fit: Fit) -> dict[str, bool]:
    """Each part of the prior that the record contradicts, and whether it points above the mean.

    The posterior's mean departs from the prior's with a variance of what the record removed.
    """
    assert fit.prior is not None
    posterior = posterior_of(fit)
    departures = fit.prior.departures(posterior.model, posterior.parameters)
    mean = posterior.weights @ departures
    variance = posterior.weights @ (departures - mean) ** 2
    scores = mean / np.sqrt(np.maximum(1 - variance, 0.1))
    named = zip(("shape", "level", "dispersion"), scores, strict=False)
    return {name: bool(score > 0) for name, score in named if abs(score) > _CONFLICT}

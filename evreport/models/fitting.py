"""Fit a distribution to annual extremes, or to peaks over a threshold."""

import math
from dataclasses import replace
from typing import get_args

import numpy as np

from evreport.core.errors import FitError, InputError
from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.models.estimators import Estimates, Estimator, LMoments
from evreport.models.families import GUMBEL, PARETO, WITH_PRIOR
from evreport.models.fit import Distribution, Fit, Method, estimator_for, model_of
from evreport.models.peaks import Peaks
from evreport.records.record import (
    FEWEST_VALUES,
    Record,
    RecordLike,
    as_record,
    inherited_caveats,
    require_variation,
)

_START_SHAPES = {GUMBEL: (0.0,), WITH_PRIOR: (0.0, -0.35, 0.35)}


def fit_gev(data: RecordLike) -> Fit:
    """Fit the GEV by maximum likelihood. Raises FitError when no estimate exists."""
    return fit_model(as_record(data))


def fit_model(
    data: RecordLike | Peaks,
    *,
    distribution: Distribution | None = None,
    method: Method = "mle",
    minima: bool = False,
    stand_in: bool = False,
) -> Fit:
    """Fit "gev" or "gumbel" to annual extremes, or "gpd" to peaks.

    `method` is "mle", "lmoments", or "prior" for the likelihood with Martins and Stedinger's prior
    on the shape. A record read as minima is fitted as minima. With `stand_in`, a record that has
    no maximum-likelihood estimate gets the L-moment one, with a caveat, instead of a FitError.
    """
    distribution = distribution or ("gpd" if isinstance(data, Peaks) else "gev")
    _check_combination(isinstance(data, Peaks), distribution, method, minima)
    if isinstance(data, Peaks):
        require_variation(Record(data.values))
        return _fit(data.values, "gpd", method, False, data.unit, data.caveats, data)
    record = as_record(data)
    require_variation(record)
    inherited = inherited_caveats(record)
    minima = minima or record.minima
    try:
        return _fit(record.values, distribution, method, minima, record.unit, inherited)
    except FitError as error:
        if not stand_in or method != "mle":
            raise
        inherited += (Caveat("no-estimate", {"reason": str(error)}),)
        return _fit(record.values, distribution, "lmoments", minima, record.unit, inherited)


def as_fit(data: RecordLike | Peaks | Fit) -> Fit:
    return data if isinstance(data, Fit) else fit_model(data)


def refit(fit: Fit, values: Floats, years: float) -> Fit:
    """The same model for other values."""
    if fit.distribution == "gpd":
        return fit_model(Peaks(fit.loc, 0, years, values, np.empty(0), fit.unit, ()))
    record = Record(values, unit=fit.unit, minima=fit.minima)
    return fit_model(record, distribution=fit.distribution, method=fit.method)


def first_years(fit: Fit, years: int) -> Fit:
    model = model_of(fit)
    if not model.years_for(FEWEST_VALUES) <= years <= model.years:
        fewest = model.years_for(FEWEST_VALUES)
        raise InputError(f"`first` must be from {fewest} to {model.years}, not {years}.")
    count = int(model.count(years))
    return refit(fit, fit.values[:count], count / model.rate)


def _check_combination(is_peaks: bool, distribution: str, method: str, minima: bool) -> None:
    for name, value, kind in (
        ("distribution", distribution, Distribution),
        ("method", method, Method),
    ):
        if value not in get_args(kind):
            raise InputError(f"The {name} must be one of {get_args(kind)}, not {value!r}.")
    if is_peaks != (distribution == "gpd"):
        raise InputError(
            "The distribution gpd goes with peaks over a threshold, and the others with annual "
            "extremes. Give --threshold without --distribution, or the other way round."
        )
    if is_peaks and (method != "mle" or minima):
        raise InputError("Peaks are maxima, fitted by likelihood. Leave out --method and --minima.")
    if distribution == "gumbel" and method == "prior":
        raise InputError("The Gumbel has no shape for a prior. Use the GEV, or another method.")


def _fit(
    values: Floats,
    distribution: Distribution,
    method: Method,
    minima: bool,
    unit: str | None,
    inherited: tuple[Caveat, ...],
    peaks: Peaks | None = None,
) -> Fit:
    sign, estimator = -1 if minima else 1, estimator_for(distribution, method)
    centre = peaks.threshold if peaks else float(np.median(values))
    spread = float(np.mean(np.abs(values - centre)))
    estimates, nll = _estimate(estimator, sign * (values - centre) / spread, values, minima)
    units = np.array([sign * spread, spread, 1])
    loc, scale, shape = (estimates.parameters * units + (centre, 0, 0)).tolist()
    fit = Fit(
        distribution,
        method,
        minima,
        loc,
        scale,
        shape,
        nll=nll + len(values) * math.log(spread) if method == "mle" else None,
        covariance=estimator.covariance(estimates, len(values)) * np.outer(units, units),
        values=values,
        years=peaks.years if peaks else float(len(values)),
        unit=unit,
        caveats=(),
    )
    return replace(fit, caveats=(*inherited, *_caveats(fit)))


def _estimate(
    estimator: Estimator, standard: Floats, values: Floats, minima: bool
) -> tuple[Estimates, float]:
    if isinstance(estimator, LMoments):
        parameters = estimator.estimate(standard)
        if np.isnan(parameters).any():
            raise FitError(
                "All values but one are the same, so no GEV fits them. Check the record."
            )
        return Estimates(parameters, None), math.nan

    from evreport.models.kernel import growing, newton

    loc = 0.0 if estimator.family == PARETO else -0.4
    shapes = _START_SHAPES.get(estimator.family, (0.0, -0.7, -0.35, 0.35, 0.8))
    starts = np.array([(loc, 1.0, shape) for shape in shapes])
    samples, lengths = np.tile(standard, (len(starts), 1)), np.array([len(values)])
    tries = growing.fit_growing(samples, lengths, starts, 1e-18, estimator.family)
    converged = tries.status[:, 0] == newton.CONVERGED
    if not converged.any():
        raise FitError(_why_no_estimate(values, tries.parameters[0, 0, 2], minima))
    best = int(np.argmin(np.where(converged, tries.nll[:, 0], np.inf)))
    return Estimates(tries.parameters[best, 0], tries.information[best, 0]), float(
        tries.nll[best, 0]
    )


def _why_no_estimate(values: Floats, last_shape: float, minima: bool) -> str:
    mildest, name = (values.max(), "largest") if minima else (values.min(), "smallest")
    if last_shape < 0:
        cause = "the values stop so abruptly that the shape runs to -1"
    elif (tied := int(np.sum(values == mildest))) > 1:
        cause = f"the {name} value, {mildest:g}, occurs {tied} times"
    else:
        cause = "the extreme values lie so far from the rest that the shape grows without limit"
    return (
        f"No maximum-likelihood estimate exists for these {len(values)} values: {cause}. Check "
        "for capped, rounded or filled-in values, or supply a longer record."
    )


def _caveats(fit: Fit) -> tuple[Caveat, ...]:
    values, scale, shape, model = fit.values, fit.scale, fit.shape, model_of(fit)
    caveats = []
    if shape <= -0.5 and fit.method == "mle":
        caveats.append(Caveat("irregular-shape", {"shape": shape}))
    if shape >= 0.5:
        caveats.append(Caveat("very-heavy-tail", {"shape": shape}))
    if (1 + shape * model.values <= 0).any():  # L-moments do not guarantee otherwise
        caveats.append(Caveat("outside-support", {"bound": fit.loc - model.unit / shape}))
    if fit.distribution == "gumbel" or fit.method == "prior":
        caveats.append(Caveat("shape-assumed", {"prior": fit.method == "prior"}))
    if (fit.distribution, fit.method) == ("gev", "lmoments"):
        caveats.append(Caveat("lmoments-interval"))
    if model.is_peaks and fit.n < 100:
        caveats.append(Caveat("few-peaks", {"n": fit.n}))
    distinct, counts = np.unique(values, return_counts=True)
    # Ties do harm when one value dominates, or the recording step is coarse beside the scale.
    coarse = np.diff(distinct).min() > 0.2 * scale and len(distinct) <= len(values) / 2
    if coarse or counts.max() >= max(4, len(values) / 5):
        details = {"distinct": len(distinct), "n": len(values), "most": int(counts.max())}
        caveats.append(Caveat("heavy-ties", details))
    return tuple(caveats)

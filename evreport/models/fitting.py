"""Fit a distribution to annual extremes, or to peaks over a threshold."""

import math
from dataclasses import replace

import numpy as np

from evreport.core.errors import FitError, InputError
from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.models.distributions import DistributionName
from evreport.models.estimators import MethodName, estimator_for
from evreport.models.estimators.interface import Estimator, NoEstimate
from evreport.models.fit import Fit, model_of
from evreport.models.peaks import Peaks
from evreport.records.record import (
    FEWEST_VALUES,
    Record,
    RecordLike,
    as_record,
    inherited_caveats,
    require_variation,
)


def fit_gev(data: RecordLike) -> Fit:
    """Fit the GEV by maximum likelihood. Raises FitError when no estimate exists."""
    return fit_model(as_record(data))


def fit_model(
    data: RecordLike | Peaks,
    *,
    distribution: DistributionName | None = None,
    method: MethodName = "mle",
    minima: bool = False,
    stand_in: bool = False,
) -> Fit:
    """Fit "gev", "gumbel" or "glo" to annual extremes, or "gpd" to peaks.

    `method` is "mle", "lmoments", or "prior" for the likelihood with Martins and Stedinger's prior
    on the shape. A record read as minima is fitted as minima. With `stand_in`, a record that has
    no maximum-likelihood estimate gets the L-moment one, with a caveat, instead of a FitError.
    """
    distribution = distribution or ("gpd" if isinstance(data, Peaks) else "gev")
    _check_combination(estimator_for(distribution, method), isinstance(data, Peaks), minima)
    if isinstance(data, Peaks):
        require_variation(Record(data.values))
        return _fit(data.values, distribution, method, False, data.unit, data.caveats, data)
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
    if model_of(fit).distribution.of_peaks:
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


def _check_combination(estimator: Estimator, of_peaks: bool, minima: bool) -> None:
    if of_peaks != estimator.distribution.of_peaks:
        raise InputError(
            "The distribution gpd goes with peaks over a threshold, and the others with annual "
            "extremes. Give --threshold without --distribution, or the other way round."
        )
    if of_peaks and (minima or not estimator.fits_peaks):
        raise InputError("Peaks are maxima, fitted by likelihood. Leave out --method and --minima.")


def _fit(
    values: Floats,
    distribution: DistributionName,
    method: MethodName,
    minima: bool,
    unit: str | None,
    inherited: tuple[Caveat, ...],
    peaks: Peaks | None = None,
) -> Fit:
    sign, estimator = -1 if minima else 1, estimator_for(distribution, method)
    centre = peaks.threshold if peaks else float(np.median(values))
    spread = float(np.mean(np.abs(values - centre)))
    try:
        estimates = estimator.estimate(sign * (values - centre) / spread)
    except NoEstimate as failure:
        raise FitError(_why_no_estimate(values, failure.shape, estimator, minima)) from None
    units = np.array([sign * spread, spread, 1])
    loc, scale, shape = (estimates.parameters * units + (centre, 0, 0)).tolist()
    fit = Fit(
        distribution,
        method,
        minima,
        loc,
        scale,
        shape,
        nll=None if estimates.nll is None else estimates.nll + len(values) * math.log(spread),
        covariance=estimator.covariance(estimates, len(values)) * np.outer(units, units),
        values=values,
        years=peaks.years if peaks else float(len(values)),
        unit=unit,
        caveats=(),
    )
    return replace(fit, caveats=(*inherited, *_caveats(fit)))


def _why_no_estimate(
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


def _caveats(fit: Fit) -> tuple[Caveat, ...]:
    values, scale, shape, model = fit.values, fit.scale, fit.shape, model_of(fit)
    caveats = model.estimator.caveats(shape)
    if shape >= 0.5:
        caveats.append(Caveat("very-heavy-tail", {"shape": shape}))
    if (1 + shape * model.values <= 0).any():  # L-moments do not guarantee otherwise
        caveats.append(Caveat("outside-support", {"bound": fit.loc - model.unit / shape}))
    if not model.distribution.has_shape:
        caveats.append(Caveat("shape-assumed", {"prior": False}))
    caveats += model.caveats()
    distinct, counts = np.unique(values, return_counts=True)
    # Ties do harm when one value dominates, or the recording step is coarse beside the scale.
    coarse = np.diff(distinct).min() > 0.2 * scale and len(distinct) <= len(values) / 2
    if coarse or counts.max() >= max(4, len(values) / 5):
        details = {"distinct": len(distinct), "n": len(values), "most": int(counts.max())}
        caveats.append(Caveat("heavy-ties", details))
    return tuple(caveats)

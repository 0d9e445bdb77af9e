"""From data and the user's choices to a checked draft of a Fit, which has no estimates yet."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np

from evreport.core.errors import InputError, RecordError
from evreport.core.options import (
    LowOutlierTest,
    SkewWeighting,
    parse_level_prior,
    parse_regional_skew,
    parse_shape_prior,
)
from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.models.distributions import DistributionName
from evreport.models.distributions.interface import Distribution
from evreport.models.estimators import MethodName, estimator_for
from evreport.models.estimators.interface import Estimator
from evreport.models.fit import Fit, has_true_zero, is_of_events
from evreport.models.moments.analysis import FEWEST_EXACT
from evreport.models.moments.outliers import find_low_outliers
from evreport.models.moments.skew import RegionalSkew
from evreport.models.peaks import Peaks
from evreport.models.posterior.priors import Prior, shape_prior_of
from evreport.models.trend import FittedTrend
from evreport.records.conversion import natural_record
from evreport.records.evidence import evidence_of
from evreport.records.history import history_beside_events
from evreport.records.kinds import KINDS
from evreport.records.record import (
    FEWEST_VALUES,
    Record,
    Span,
    inherited_caveats,
    require_variation,
)

_FEWEST_DISTINCT = 5
_MOST_UNBIASED = 5  # of the largest events a year


def checked_draft(
    data: Record | Peaks,
    *,
    distribution: DistributionName | None,
    method: MethodName,
    minima: bool,
    shape_prior: Any,
    level_prior: Any,
    regional_skew: Any,
    skew_weighting: SkewWeighting | None,
    low_outliers: LowOutlierTest | None,
) -> Fit:
    """The arguments are those of fit_model."""
    usual: DistributionName = "lp3" if method == "ema" else "gev"
    if method == "moments":
        usual = "lp3" if data.kind == "flow" else "gumbel"
    distribution = distribution or ("gpd" if isinstance(data, Peaks) else usual)
    draft = _draft_of(data, distribution, method, minima, low_outliers)
    maxima = data.maxima if isinstance(data, Peaks) else None
    return replace(
        draft,
        prior=prior_of(draft, shape_prior, level_prior, maxima),
        regional_skew=_regional_skew_of(draft, regional_skew, skew_weighting),
    )


def with_trend(draft: Fit, record: Record) -> Fit:
    """The same draft, with a linear trend to be fitted as well."""
    if draft.method != "combined":
        raise InputError(
            f"The method {draft.method} fits no trend. Leave out --method and any prior, give "
            "--method combined, or remove the trend first with --detrend-to."
        )
    if is_of_events(draft):
        raise InputError(
            "A trend is fitted to one value a year. Leave out --threshold and --largest, or remove "
            "the trend first with --detrend-to."
        )
    if record.years is None or (np.diff(record.years) == 0).any():
        raise RecordError("A trend needs the year of each value. Add them, or leave out --trend.")
    if record.reference_year is not None:
        raise InputError(
            "A trend has already been removed from this record, by --detrend-to, --trend-rate or "
            "the analysis of the tide. Leave out that or --trend."
        )
    year = int(record.years[-1])
    is_proportional = has_true_zero(draft) or draft.distribution == "lp3"
    trend = FittedTrend(year, record.years, is_proportional)
    return replace(draft, trend=trend, reference_year=year)


def _draft_of(
    data: Record | Peaks,
    distribution: DistributionName,
    method: MethodName,
    minima: bool,
    low_outliers: LowOutlierTest | None,
) -> Fit:
    estimator, of_peaks = estimator_for(distribution, method), isinstance(data, Peaks)
    _check_combination(estimator, of_peaks, minima)
    record = Record(data.values) if isinstance(data, Peaks) else data
    if record.extension and record.largest > 1:
        raise InputError("MOVE.3 fills one value a year. Leave out --largest or --extend-from.")
    is_bulletin = estimator.intervals == "moments"
    if is_bulletin:
        record = _for_bulletin(record, estimator, minima)
    require_variation(record, FEWEST_EXACT if is_bulletin else FEWEST_VALUES, distinct=3)
    draft = Fit(
        distribution,
        method,
        minima or record.minima,
        loc=data.threshold if isinstance(data, Peaks) else 0.0,
        scale=1.0,
        shape=0.0,
        nll=None,
        covariance=np.zeros((3, 3)),
        values=record.values,
        years=data.years if isinstance(data, Peaks) else float(record.n),
        unit=data.unit,
        caveats=data.caveats if isinstance(data, Peaks) else inherited_caveats(record),
        kind=data.kind,
        window=data.window if isinstance(data, Peaks) else None,
        reference_year=data.reference_year,
        extension_correlation=record.extension.correlation if record.extension else None,
    )
    if record.history and draft.minima != record.minima:
        raise InputError("The history was read as one of maxima. Read the record as minima.")
    if low_outliers not in (None, *get_args(LowOutlierTest)):
        raise InputError(f"The test of low outliers is mgbt or none, not {low_outliers!r}.")
    if low_outliers == "mgbt":
        _require_testable(draft, record, estimator)
    if isinstance(data, Peaks):
        return _with_history_beside_events(draft, data.history, estimator)
    if record.largest > 1:
        return _with_ranks(draft, record, estimator, low_outliers)
    is_default = is_bulletin and low_outliers is None and record.censor_below is None
    draft = _with_evidence(draft, record, estimator, is_default or low_outliers == "mgbt")
    is_open = low_outliers is None and record.censor_below is None
    return _with_small_floods_censored(draft) if method == "combined" and is_open else draft


def _regional_skew_of(draft: Fit, given: Any, weighting: Any) -> RegionalSkew | None:
    if weighting not in (None, *get_args(SkewWeighting)):
        raise InputError(f"The weighting is one of {get_args(SkewWeighting)}, not {weighting!r}.")
    if (given is not None or weighting) and draft.method != "ema":
        raise InputError(
            "A regional skew is weighted by --method ema. Give that, or give the skew to the "
            "posterior with --distribution lp3 --shape-prior SKEW,SE."
        )
    parsed = None if given is None else parse_regional_skew(given)
    if parsed is None and weighting:
        raise InputError("There is no regional skew to weight. Give --regional-skew SKEW,SE.")
    return parsed and RegionalSkew(*parsed, weighting or "hwn")


def prior_of(
    draft: Fit, shape_prior: Any = None, level_prior: Any = None, maxima: Floats | None = None
) -> Prior | None:
    """The method's own prior on the shape, unless another is given. Peaks need their `maxima`."""
    estimator = estimator_for(draft.distribution, draft.method)
    if estimator.intervals != "posterior":
        if shape_prior is not None or level_prior is not None:
            raise InputError(f"The method {draft.method} takes no prior. Give --method bayes.")
        return None
    distribution, kind = estimator.distribution, KINDS[draft.kind]
    level = None if level_prior is None else parse_level_prior(level_prior)
    if shape_prior is None:
        is_general = kind.shape_prior is None or (draft.minima and not kind.suits_minima)
        is_general |= not (distribution.shape_prior and distribution.has_tail_index)
        if draft.method != "combined" or is_general:
            return Prior(distribution.shape_prior, level)
        of_gev = shape_prior_of(kind, draft.values if maxima is None else maxima)
        return Prior(distribution.equivalent_prior(of_gev), level, "kind")
    shape = parse_shape_prior(shape_prior)
    lowest, highest = distribution.posterior_shapes
    if shape and not distribution.has_shape:
        raise InputError("This distribution has no shape for a prior. Leave out --shape-prior.")
    if shape and not lowest < shape[0] < min(highest, 5):
        raise InputError(
            f"The shape prior's mean must be above {lowest:g} and below {min(highest, 5):g}, not "
            f"{shape[0]:g}. A positive shape is a heavy tail."
        )
    return Prior(shape, level, "stated")


def _check_combination(estimator: Estimator, of_peaks: bool, minima: bool) -> None:
    if of_peaks != estimator.distribution.of_peaks:
        raise InputError(
            "The distributions gpd, exponential and weibull go with peaks over a threshold, and "
            "the others with annual extremes. Change --distribution, or add or remove --threshold."
        )
    if of_peaks and (minima or not estimator.fits_peaks):
        raise InputError(
            "Peaks are maxima, fitted by combined, mle or bayes. Leave out --method and --minima."
        )


def _with_ranks(draft: Fit, record: Record, estimator: Estimator, low_outliers: Any) -> Fit:
    if not (estimator.distribution.of_ranks and estimator.fits_peaks):
        raise InputError(
            "The r largest are fitted with the gev or the gumbel, by combined, mle or bayes. "
            "Change --distribution or --method, or leave out --largest."
        )
    if low_outliers == "mgbt":
        raise InputError("The r largest have no test of low outliers. Leave out one or the other.")
    draft = _with_history_beside_events(draft, history_beside_events(record), estimator)
    assert record.ranked is not None
    ranked = record.ranked[:, : record.largest]
    caveats = [Caveat("history-unused")] if record.history and not draft.history else []
    caveats += [Caveat("many-largest", {"r": record.largest})] * (record.largest > _MOST_UNBIASED)
    return replace(draft, values=ranked[:, 0], ranked=ranked, caveats=(*draft.caveats, *caveats))


def _with_history_beside_events(draft: Fit, history: tuple[Span, ...], estimator: Estimator) -> Fit:
    if history and not estimator.distribution.has_tail_index:
        raise InputError("Weibull excesses cannot take a history. Give --distribution gpd.")
    if history and estimator.intervals != "posterior":
        raise InputError(
            f"The method {draft.method} cannot join a history to peaks or to the r largest. Give "
            "--method combined, or leave out --history."
        )
    return replace(draft, history=history)


def _with_small_floods_censored(draft: Fit) -> Fit:
    """Dry years' trickles would otherwise force the lower bound, and with it a wild upper tail."""
    share, values = KINDS[draft.kind].censored_share, draft.values
    if share is None or draft.minima or (median := float(np.median(values))) <= 0:
        return draft
    threshold = max(share * median, draft.censor_below or 0)
    if len(np.unique(values[values >= threshold])) < _FEWEST_DISTINCT:
        return draft
    return replace(draft, censor_below=threshold, censors_small_floods=True)


def _for_bulletin(record: Record, estimator: Estimator, minima: bool) -> Record:
    if not estimator.distribution.of_logarithms or minima or record.minima:
        raise InputError(
            "Bulletin 17C fits log-Pearson III to annual maxima. Leave out --distribution and "
            "--minima, or change --method."
        )
    return natural_record(record)


def _require_testable(draft: Fit, record: Record, estimator: Estimator) -> None:
    if record.censor_below is not None:
        raise InputError("Give --low-outliers mgbt or --censor-below, not both.")
    if draft.minima or estimator.distribution.of_peaks or record.values.min() < 0:
        raise InputError(
            "The low-outlier test is for annual maxima that are not negative. Leave out "
            "--low-outliers."
        )
    if not estimator.uses_evidence:
        raise InputError(
            f"The method {draft.method} cannot censor low outliers. Give --method ema or bayes."
        )


def _with_evidence(draft: Fit, record: Record, estimator: Estimator, is_tested: bool) -> Fit:
    """What the user gave must be used. What an agency's codes gave may be left, with a caveat."""
    distribution = estimator.distribution
    if distribution.of_logarithms:
        _require_logarithms(record, estimator)
    if estimator.sets_zeros_apart and len(wet := set(record.values) - {0}) < _FEWEST_DISTINCT:
        raise RecordError(
            f"{np.sum(record.values == 0)} of the {record.n} years are dry, and the others have "
            f"only {len(wet)} different values, which are too few to fit. A low flow whose "
            "chance is below the share of dry years is 0."
        )
    if not estimator.uses_evidence:
        filled = [span.lower for span in record.history if span.origin == "extended"]
        values = np.concatenate([filled, draft.values])
        draft = replace(draft, values=values, years=float(len(values)), filled=len(filled))
        record = replace(record, history=tuple(x for x in record.history if x.origin != "extended"))
        if record.has_own_evidence:
            raise InputError(
                f"The method {draft.method} cannot use a history or censored values. Give --method "
                "combined or mle, or leave them out (--history none)."
            )
        unused = (Caveat("history-unused"),) if record.history else ()
        return replace(draft, caveats=(*draft.caveats, *unused))
    outliers = find_low_outliers(evidence_of(record.values, record.history)) if is_tested else None
    if outliers:
        threshold = outliers.threshold
    elif estimator.intervals == "moments":
        threshold = _fixed_threshold(record)
    else:
        threshold = _censoring_threshold(record, distribution)
    replaced = [span.replaces for span in record.history if span.lower != span.upper]
    exact = [x for x in record.values.tolist() if threshold is None or x >= threshold]
    for value in replaced:
        if value in exact:
            exact.remove(value)
    if len(exact) < record.n and len(set(exact)) < _FEWEST_DISTINCT:
        raise RecordError(
            f"Only {len(set(exact))} different values are neither zero nor censored, and a fit "
            f"needs {_FEWEST_DISTINCT}. Censor fewer, or supply a longer record."
        )
    return replace(draft, history=record.history, censor_below=threshold, low_outliers=outliers)


def _fixed_threshold(record: Record) -> float | None:
    """Even below every peak it bears on PeakFQ's variance, so it is kept as given."""
    if record.censor_below is not None and record.censor_below > 0:
        return float(record.censor_below)
    if record.values.min() == 0:
        raise RecordError(
            "A peak of 0 has no logarithm, so it must be a low outlier. Give --low-outliers mgbt, "
            "or a --censor-below above 0."
        )
    return None


def _censoring_threshold(record: Record, distribution: Distribution) -> float | None:
    if record.censor_below is not None and record.censor_below > record.values.min():
        return float(record.censor_below)
    return dry_threshold(record.values, distribution)


def dry_threshold(values: Floats, distribution: Distribution) -> float | None:
    """A dry year says only that the flow was below any that was measured."""
    # One zero may be an ordinary value, such as a temperature, unless it has no logarithm.
    is_dry = values.min() == 0 and (distribution.of_logarithms or (values == 0).sum() > 1)
    return float(values[values > 0].min()) if is_dry else None


def _require_logarithms(record: Record, estimator: Estimator) -> None:
    lowest = min([record.values.min(), *(span.upper for span in record.history)])
    if lowest < 0 or any(span.upper == 0 for span in record.history):
        raise RecordError(
            f"Log-Pearson III takes logarithms, and {lowest:g} has none. If it is a code "
            "for a gap, name it with --missing; otherwise change --distribution and --method."
        )
    if lowest == 0 and not (estimator.uses_evidence or estimator.sets_zeros_apart):
        raise InputError("This method cannot take the logarithm of 0. Give --method bayes or mle.")

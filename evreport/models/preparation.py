"""Apply a specification to a record or to its peaks, which gives the problem to be fitted."""

from dataclasses import replace
from typing import Any

import numpy as np

from evreport.core.errors import InputError, RecordError
from evreport.core.options import (
    parse_level_prior,
    parse_regional_skew,
    parse_shape_prior,
)
from evreport.core.result import Caveat
from evreport.core.types import Floats
from evreport.models.distributions.interface import Distribution
from evreport.models.estimators import estimator_for, estimator_type
from evreport.models.estimators.interface import Estimator
from evreport.models.moments.analysis import FEWEST_EXACT
from evreport.models.moments.outliers import find_low_outliers
from evreport.models.moments.skew import RegionalSkew
from evreport.models.peaks import Peaks
from evreport.models.posterior.priors import Prior, shape_prior_of
from evreport.models.problem import Problem
from evreport.models.specification import Specification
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


def prepare(specification: Specification, data: Record | Peaks) -> Problem:
    """Check that the specification suits the data, and return the problem that the two define."""
    problem = _with_data(specification, data)
    maxima = data.maxima if isinstance(data, Peaks) else None
    return replace(
        problem,
        prior=prior_of(specification, problem, maxima),
        regional_skew=_regional_skew_of(specification),
        moved_by=specification.moved_by,
        power=specification.power,
    )


def _with_data(specification: Specification, data: Record | Peaks) -> Problem:
    method, minima = specification.method, specification.minima
    of_peaks, low_outliers = isinstance(data, Peaks), specification.low_outliers
    usual = "gpd" if of_peaks else estimator_type(method).usual_distribution(data.kind)
    distribution = specification.distribution or usual
    estimator = estimator_for(distribution, method)
    _check_combination(estimator, of_peaks, minima)
    record = Record(data.values) if isinstance(data, Peaks) else data
    if record.extension and record.largest > 1:
        raise InputError("MOVE.3 fills one value a year. Leave out --largest or --extend-from.")
    is_bulletin = estimator.follows_bulletin
    if is_bulletin:
        record = _for_bulletin(record, estimator, minima)
    require_variation(record, FEWEST_EXACT if is_bulletin else FEWEST_VALUES, distinct=3)
    problem = Problem(
        specification=specification,
        distribution=distribution,
        method=method,
        minima=minima or record.minima,
        by_recurrence=specification.by_recurrence,
        threshold=data.threshold if isinstance(data, Peaks) else None,
        values=record.values,
        years=data.years if isinstance(data, Peaks) else float(record.n),
        unit=data.unit,
        caveats=data.caveats if isinstance(data, Peaks) else inherited_caveats(record),
        kind=data.kind,
        window=data.window if isinstance(data, Peaks) else None,
        reference_year=data.reference_year,
        extension_correlation=record.extension.correlation if record.extension else None,
    )
    if record.history and problem.minima != record.minima:
        raise InputError("The history was read as one of maxima. Read the record as minima.")
    if low_outliers == "mgbt":
        _require_testable(problem, record, estimator)
    if isinstance(data, Peaks):
        return _with_history_beside_events(problem, data.history, estimator)
    if record.largest > 1:
        return _with_ranks(problem, record, estimator, low_outliers)
    is_open = low_outliers is None and record.censor_below is None
    is_tested = low_outliers == "mgbt" or (is_bulletin and is_open)
    problem = _with_evidence(problem, record, estimator, is_tested)
    return _with_small_floods_censored(problem) if estimator.uses_kind and is_open else problem


def _regional_skew_of(specification: Specification) -> RegionalSkew | None:
    given, weighting = specification.regional_skew, specification.skew_weighting
    parsed = None if given is None else parse_regional_skew(given)
    if parsed is None and weighting:
        raise InputError("There is no regional skew to weight. Give --regional-skew SKEW,SE.")
    return parsed and RegionalSkew(*parsed, weighting or "hwn")


def prior_of(
    specification: Specification, problem: Problem, maxima: Floats | None = None
) -> Prior | None:
    """The stated prior, or the neighbours', or the method's own. Peaks need their `maxima`."""
    estimator = problem.estimator
    if estimator.intervals != "posterior":
        return None
    if specification.neighbours_prior:
        return specification.neighbours_prior
    shape_prior, level_prior = specification.shape_prior, specification.level_prior
    distribution, kind = estimator.distribution, KINDS[problem.kind]
    level = None if level_prior is None else parse_level_prior(level_prior)
    if shape_prior is None:
        is_general = kind.shape_prior is None or (problem.minima and not kind.suits_minima)
        is_general |= not (distribution.shape_prior and distribution.has_tail_index)
        if is_general or not estimator.uses_kind:
            return Prior(distribution.shape_prior, level)
        of_gev = shape_prior_of(kind, problem.values if maxima is None else maxima)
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


def _with_ranks(
    problem: Problem, record: Record, estimator: Estimator, low_outliers: Any
) -> Problem:
    if not (estimator.distribution.of_ranks and estimator.fits_peaks):
        raise InputError(
            "The r largest are fitted with the gev or the gumbel, by combined, mle or bayes. "
            "Change --distribution or --method, or leave out --largest."
        )
    if low_outliers == "mgbt":
        raise InputError("The r largest have no test of low outliers. Leave out one or the other.")
    problem = _with_history_beside_events(problem, history_beside_events(record), estimator)
    assert record.ranked is not None
    ranked = record.ranked[:, : record.largest]
    caveats = [Caveat("history-unused")] if record.history and not problem.history else []
    return replace(
        problem, values=ranked[:, 0], ranked=ranked, caveats=(*problem.caveats, *caveats)
    )


def _with_history_beside_events(
    problem: Problem, history: tuple[Span, ...], estimator: Estimator
) -> Problem:
    if history and not estimator.distribution.has_tail_index:
        raise InputError("Weibull excesses cannot take a history. Give --distribution gpd.")
    if history and estimator.intervals != "posterior":
        raise InputError(
            f"The method {problem.method} cannot join a history to peaks or to the r largest. Give "
            "--method combined, or leave out --history."
        )
    return replace(problem, history=history)


def _with_small_floods_censored(problem: Problem) -> Problem:
    """Dry years' trickles would otherwise force the lower bound, and with it a wild upper tail."""
    share, values = KINDS[problem.kind].censored_share, problem.values
    if share is None or problem.minima or (median := float(np.median(values))) <= 0:
        return problem
    threshold = max(share * median, problem.censor_below or 0)
    if len(np.unique(values[values >= threshold])) < _FEWEST_DISTINCT:
        return problem
    return replace(problem, censor_below=threshold, censors_small_floods=True)


def _for_bulletin(record: Record, estimator: Estimator, minima: bool) -> Record:
    if not estimator.distribution.of_logarithms or minima or record.minima:
        raise InputError(
            "Bulletin 17C fits log-Pearson III to annual maxima. Leave out --distribution and "
            "--minima, or change --method."
        )
    return natural_record(record)


def _require_testable(problem: Problem, record: Record, estimator: Estimator) -> None:
    if record.censor_below is not None:
        raise InputError("Give --low-outliers mgbt or --censor-below, not both.")
    if problem.minima or estimator.distribution.of_peaks or record.values.min() < 0:
        raise InputError(
            "The low-outlier test is for annual maxima that are not negative. Leave out "
            "--low-outliers."
        )
    if not estimator.uses_evidence:
        raise InputError(
            f"The method {problem.method} cannot censor low outliers. Give --method ema or bayes."
        )


def _with_evidence(
    problem: Problem, record: Record, estimator: Estimator, is_tested: bool
) -> Problem:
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
        values = np.concatenate([filled, problem.values])
        problem = replace(problem, values=values, years=float(len(values)), filled=len(filled))
        record = replace(record, history=tuple(x for x in record.history if x.origin != "extended"))
        if record.has_own_evidence:
            raise InputError(
                f"The method {problem.method} cannot use a history or censored values. Give "
                "--method combined or mle, or leave them out (--history none)."
            )
        unused = (Caveat("history-unused"),) if record.history else ()
        return replace(problem, caveats=(*problem.caveats, *unused))
    outliers = find_low_outliers(evidence_of(record.values, record.history)) if is_tested else None
    if outliers:
        threshold = outliers.threshold
    elif estimator.follows_bulletin:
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
    return replace(problem, history=record.history, censor_below=threshold, low_outliers=outliers)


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

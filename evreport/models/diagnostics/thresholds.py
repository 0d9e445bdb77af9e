"""How the peaks and their fit change with the threshold, as evidence for choosing one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Result, keeps_subject
from evreport.core.types import Floats, Ints, Matrix
from evreport.models.estimators import MethodName
from evreport.models.fit import Fit, model_of, problem_of
from evreport.models.fitting import fit_model, refit
from evreport.models.peaks import Peaks, check_history, find_peaks, series_of
from evreport.records.conversion import as_record
from evreport.records.record import RecordLike
from evreport.records.years import DAY


@dataclass(frozen=True, eq=False)
class ThresholdScan(Result):
    """Above a sound threshold the mean excess is straight, and the other two are level.

    The shape and the level are by `method`. A posterior's level has its own 95% limits.
    """

    chosen: float
    unit: str | None
    thresholds: Floats
    counts: Ints
    mean_excess: Floats
    mean_excess_se: Floats
    shape: Floats
    shape_se: Floats
    level: Floats
    level_se: Floats
    return_period: float
    method: MethodName = "mle"
    level_limits: Matrix | None = None


@keeps_subject
def scan_thresholds(
    data: RecordLike, peaks: Peaks, *, return_period: float = 100, fit: Fit | None = None
) -> ThresholdScan:
    """Refit at thresholds around that of `peaks`, with the same window.

    Each fit is by the method of `fit`, with its prior and history, or else by maximum likelihood.

    >>> record = example("annapolis")
    >>> scan_thresholds(record, find_peaks(record, 0.7)).chosen
    0.7
    """
    record = replace(as_record(data), history=())
    values = series_of(record).values
    lowest = np.quantile(values, max(0.5, 1 - 3 * np.mean(values > peaks.threshold)))
    highest = np.sort(peaks.values)[-min(20, len(peaks.values))]
    rows, limits = [], []
    for threshold in np.union1d(np.linspace(lowest, highest, 20), peaks.threshold):
        with suppress(InputError):  # too few peaks, or no estimate: the plots have no point there
            found = find_peaks(record, float(threshold), window=peaks.window / DAY)
            other, excess = _fitted_like(fit, found), found.values - threshold
            has_delta = model_of(other).estimator.intervals == "likelihood"
            design = other.return_level(return_period, interval="delta" if has_delta else None)
            moments = excess.mean(), excess.std(ddof=1) / np.sqrt(other.n)
            estimates = other.shape, other.se[2], design.estimate, design.se
            rows.append((threshold, other.n, *moments, *estimates))
            limits.append((design.lower, design.upper))
    thresholds, counts, mean, mean_se, shape, shape_se, level, level_se = np.reshape(
        rows, (-1, 8)
    ).T
    return ThresholdScan(
        peaks.threshold,
        peaks.unit,
        thresholds,
        counts.astype(np.int64),
        mean,
        mean_se,
        shape,
        shape_se,
        level,
        level_se,
        float(return_period),
        fit.method if fit else "mle",
        np.reshape(limits, (-1, 2)) if fit and fit.prior else None,
    )


def _fitted_like(fit: Fit | None, peaks: Peaks) -> Fit:
    if fit is None:
        return fit_model(peaks)
    check_history(fit.history, peaks.threshold)
    return refit(replace(problem_of(fit), threshold=peaks.threshold), peaks.values, peaks.years)

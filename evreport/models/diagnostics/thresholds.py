"""How the peaks and their fit change with the threshold, as evidence for choosing one."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Result, keeps_subject
from evreport.core.types import Floats, Ints
from evreport.models.fitting import fit_model
from evreport.models.peaks import Peaks, find_peaks, series_of
from evreport.records.conversion import as_record
from evreport.records.record import RecordLike
from evreport.records.years import DAY


@dataclass(frozen=True, eq=False)
class ThresholdScan(Result):
    """Above a sound threshold the mean excess is straight, and the other two are level."""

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


@keeps_subject
def scan_thresholds(data: RecordLike, peaks: Peaks, *, return_period: float = 100) -> ThresholdScan:
    """Refit at thresholds around that of `peaks`, with the same window.

    >>> record = example("annapolis")
    >>> scan_thresholds(record, find_peaks(record, 0.7)).chosen
    0.7
    """
    record = replace(as_record(data), history=())
    values = series_of(record).values
    lowest = np.quantile(values, max(0.5, 1 - 3 * np.mean(values > peaks.threshold)))
    highest = np.sort(peaks.values)[-min(20, len(peaks.values))]
    rows = []
    for threshold in np.union1d(np.linspace(lowest, highest, 20), peaks.threshold):
        with suppress(InputError):  # too few peaks, or no estimate: the plots have no point there
            found = find_peaks(record, float(threshold), window=peaks.window / DAY)
            fit, excess = fit_model(found), found.values - threshold
            design = fit.return_level(return_period, interval="delta")
            moments = excess.mean(), excess.std(ddof=1) / np.sqrt(fit.n)
            rows.append(
                (threshold, fit.n, *moments, fit.shape, fit.se[2], design.estimate, design.se)
            )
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
    )

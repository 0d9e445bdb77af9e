"""Annual maxima beside peaks: a better method may be cheaper than more years."""

from __future__ import annotations

from dataclasses import dataclass

from evreport.core.errors import FitError, RecordError
from evreport.core.options import DEFAULT_SEED
from evreport.core.parallel import Rng, root_seed
from evreport.core.result import Result, keeps_subject
from evreport.estimates.gain import gain_curve
from evreport.length.assessment import requirement_of
from evreport.length.search import Verdict
from evreport.models.fitting import fit_gev
from evreport.models.intervals.levels import ReturnLevel
from evreport.records.record import RecordLike


@dataclass(frozen=True)
class AnnualRival(Result):
    """`years_to_match` is the extra data that gives annual maxima the peaks' standard error."""

    n: int
    level: ReturnLevel
    peaks_level: ReturnLevel
    verdict: Verdict
    extra: int | None
    years_to_match: int | None


@keeps_subject
def compare_with_annual(
    data: RecordLike, peaks_level: ReturnLevel, *, rng: Rng = DEFAULT_SEED
) -> AnnualRival | None:
    """The GEV's answers for the same record; None if its annual maxima cannot be fitted.

    >>> record = example("annapolis")
    >>> compare_with_annual(record, fit_model(find_peaks(record)).return_level(100)).verdict
    'too_short'
    """
    try:
        fit = fit_gev(data)
    except (FitError, RecordError):
        return None
    period = peaks_level.period
    length = requirement_of(fit, period, root_seed(rng))
    gain = gain_curve(fit, return_period=period, target_se=peaks_level.se, rng=rng)
    level = fit.return_level(period, confidence_level=peaks_level.confidence_level)
    return AnnualRival(fit.n, level, peaks_level, length.verdict, length.extra, gain.extra)

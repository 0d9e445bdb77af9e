"""Annual maxima beside peaks: a better method may be cheaper than more years."""

from __future__ import annotations

from dataclasses import dataclass

from evreport.core.errors import FitError, RecordError
from evreport.core.options import DEFAULT_SEED
from evreport.core.parallel import Rng, root_seed
from evreport.core.result import Result, keeps_subject
from evreport.estimates.gain import years_to_reach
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
    period, seed = peaks_level.period, root_seed(rng)
    length = requirement_of(fit, period, seed)
    level = fit.return_level(period, confidence_level=peaks_level.confidence_level)
    years = years_to_reach(fit, period, peaks_level.se, seed)
    return AnnualRival(fit.n, level, peaks_level, length.verdict, length.extra, years)

"""What a reviewer will ask of a design value, by the keys of results.json."""

from typing import Any

from evreport.core.parallel import linear_algebra_in_one_thread
from evreport.design.evidence import Evidence
from evreport.design.present import present_level
from evreport.estimates.bulletin_tables import bulletin_tables
from evreport.estimates.gain import gain_curve
from evreport.estimates.history import weigh_history
from evreport.length.assessment import LengthAssessment
from evreport.models.diagnostics.comparison import compare_fits
from evreport.models.diagnostics.ranks import scan_largest
from evreport.models.diagnostics.sensitivity import compare_models
from evreport.models.diagnostics.thresholds import scan_thresholds
from evreport.planning.annual_maxima import compare_with_annual
from evreport.trend.screening import screen_record

_FUTURES_FOR_THE_PAPERS_CURVE = 200


@linear_algebra_in_one_thread()
def checks_of(evidence: Evidence, length: LengthAssessment | None) -> dict[str, Any]:
    """A check that does not apply is left out. A campaign has none, since it fits no site."""
    if (basis := evidence.basis) is None:
        return {}
    settings, design, record, peaks = evidence.settings, evidence.design, basis.record, basis.peaks
    period, seed, compared = settings.return_period, settings.seed, basis.compared_record
    confidence_level = settings.confidence_level
    asked: dict[str, Any] = {"return_period": period, "confidence_level": confidence_level}
    own, plain, tested = (design.at_site or design).fit, design.plain_fit, design.tested_fit
    checks: dict[str, Any] = {
        "screening": screen_record(evidence.record, fit=plain, rng=seed),
        "present": present_level(evidence.record, design, evidence.pooled_as_gauged),
        "comparison": compare_fits(plain, first=length.minimum if length else None, **asked),
        "sensitivity": compare_models(compared, fit=basis.compared, **asked),
        "history": weigh_history(own, **asked),
        "bulletin": bulletin_tables(
            own, return_period=settings.return_periods, confidence_level=confidence_level
        ),
        "ranks": scan_largest(record, **asked),
    }
    if peaks:
        checks["thresholds"] = scan_thresholds(record, peaks, return_period=period, fit=own)
    if peaks and tested and not design.by_recurrence:
        checks["annual"] = compare_with_annual(compared, tested.return_level(**asked), rng=seed)
    if length and tested and not design.is_low_flow:
        checks["likelihood_gain"] = gain_curve(
            tested, return_period=period, extensions=_FUTURES_FOR_THE_PAPERS_CURVE, rng=seed
        )
    return {name: check for name, check in checks.items() if check is not None}

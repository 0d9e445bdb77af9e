"""Bring what an earlier release stored up to date, as it is read."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from evreport.estimates.aim import aim_for
from evreport.estimates.change import Change
from evreport.estimates.design import Design
from evreport.models.diagnostics.comparison import Comparison
from evreport.planning.precision import assess_precision
from evreport.report.results import Results

_FIRST_TREND_PRIOR = 0.06  # release 0.3.0's, which it did not store
_NEVER_MATCHES = ""
_CLOCK_SLACK = 2  # seconds, which is the step of the coarsest file systems


def migrated_listing(names: list[str], listing: Path) -> dict[str, str | None]:
    """Release 0.1.0 kept no hashes. It wrote its listing last, so a newer file has been edited."""
    folder, written = listing.parent.parent, listing.stat().st_mtime + _CLOCK_SLACK
    newer = [n for n in names if (folder / n).exists() and (folder / n).stat().st_mtime > written]
    return {name: _NEVER_MATCHES if name in newer else None for name in names}


def migrated(stored: dict[str, Any]) -> Any:
    """Up to 0.2.0, a fit's state could be told only from its caveats and the settings."""
    provenance = stored.get("provenance")
    settings = provenance.get("settings") if isinstance(provenance, dict) else None
    return _with_state(stored, isinstance(settings, dict) and bool(settings.get("shape_prior")))


def _with_state(stored: Any, is_prior_stated: bool) -> Any:
    if isinstance(stored, list):
        return [_with_state(item, is_prior_stated) for item in stored]
    if not isinstance(stored, dict):
        return stored
    found = {key: _with_state(item, is_prior_stated) for key, item in stored.items()}
    if is_prior_stated and isinstance(found.get("prior"), dict):
        found["prior"].setdefault("source", "stated")
    if "covariance" in found and "method" in found and isinstance(found.get("caveats"), list):
        details = {x.get("code"): x.get("details") for x in found["caveats"] if isinstance(x, dict)}
        removed = details.get("detrended")
        if isinstance(trend := found.get("trend"), dict):
            trend.setdefault(
                "prior_sd", _FIRST_TREND_PRIOR if trend.get("is_proportional") else None
            )
        found.setdefault("is_stand_in", "no-estimate" in details)
        found.setdefault(
            "reference_year", removed.get("year") if isinstance(removed, dict) else None
        )
    return found


def completed(results: Results) -> Results:
    """Release 0.1.0 had no design, 0.2.0's had no `levels`, and 0.3.0's no `base_year`."""
    design, at_site, comparison = results.design, results.at_site, results.comparison
    if comparison and design is None:
        design = _design_of(comparison)
    elif comparison and design and not (design.curve or at_site):
        at_site = _design_of(comparison)

    def with_levels(level: Design | None) -> Design | None:
        if level is None or level.levels:
            return level
        source = level.curve or getattr(results, level.method, None)
        return replace(level, levels=tuple(source.levels)) if source else level

    own = results.campaign.reference_design if results.campaign else at_site or design
    if design and not design.change and own and own.curve:  # it had no base year of its own
        change = Change(trend=own.fit.trend) if own.fit.trend else None
        design = replace(design, base_year=own.fit.reference_year, change=change)
    results = replace(results, design=with_levels(design), at_site=with_levels(at_site))
    return results if results.precision else _with_precision(results)


def _with_precision(results: Results) -> Results:
    """Up to 0.3.0 no aim was assumed, and only the test could show that an error was sound."""
    design, gain, campaign = results.design, results.gain, results.campaign
    if gain and gain.target_se:
        gain = replace(gain, aim=gain.targets[0])
    if campaign:
        campaign = replace(campaign, months_to_aim=campaign.months_to_target)
    if not (design and (forecast := gain or campaign)):
        return results
    aim = aim_for(None, results.provenance.settings.get("target_se"))
    precision = assess_precision(design, results.length, forecast, aim, is_calibrated=False)
    return replace(results, precision=precision, gain=gain, campaign=campaign)


def _design_of(comparison: Comparison) -> Design:
    curve = comparison.whole
    level = curve.level(comparison.return_period)
    return Design(**vars(level), method=curve.fit.method, reason="named", curve=curve)

"""What the defaults came to in a run, kept with its study so that no later default can move it."""

import hashlib
import json
import math
from dataclasses import replace
from typing import Any

from evreport.design.evidence import Evidence
from evreport.estimates.design import Design
from evreport.inputs.definition import Definition
from evreport.inputs.settings import changed
from evreport.report.results import Results

_OF_THE_REPORT = ("date", "formats", "adopt")
_OF_CHANGE = {"trend", "change_year", "detrend_to", "trend_rate"}


def resolved_settings(results: Results) -> dict[str, Any]:
    """The kind and the method, which a kept study states as if the user had."""
    found: dict[str, Any] = {"kind": results.record.kind}
    design, own = results.design, results.own_design
    # Naming the site's own method would take the lead from the index flood.
    if design and own and own.reason in ("combined", "named") and design.method != "pooled":
        found["method"] = results.provenance.settings.get("method") or own.method
    return found


def as_resolved(study: Definition, results: Results) -> Definition:
    """What depends on the data, as the prior does, holds only with their fingerprint."""
    source = results.record.source
    if source is None or source.sha256 != _digest(study):  # a firm's notebook has changed the data
        return study
    study = study.with_settings(resolved_settings(results))
    if not (found := _prior_and_censoring(results.own_design)):
        return replace(study, resolved={})
    found |= _conditions(results.design)
    return replace(study, resolved={"fingerprint": _fingerprint(study, source.sha256), **found})


def moved_defaults(study: Definition, evidence: Evidence) -> dict[str, Any]:
    """The settings that would give the study what it resolved to, where today's defaults do not."""
    kept = study.resolved
    if not kept or kept.get("fingerprint") != _fingerprint(study, _digest(study)):
        return {}
    if not (today := _prior_and_censoring(evidence.design.at_site or evidence.design)):
        return {}
    moved = _moved_conditions(study, _conditions(evidence.design))
    if "shape_prior" in kept and not _agree(kept["shape_prior"], today.get("shape_prior")):
        moved["shape_prior"] = kept["shape_prior"]
    if not _agree(kept.get("censor_below"), today.get("censor_below")):
        has_threshold = "censor_below" in kept
        moved |= (
            {"censor_below": kept["censor_below"]} if has_threshold else {"low_outliers": "none"}
        )
    return moved


def _conditions(design: Design | None) -> dict[str, Any]:
    if not (design and (change := design.change)):
        return {}
    base_year = change.trend.year if change.trend else None
    found = {"base_year": base_year, "effective_years": change.effective_years}
    return {name: value for name, value in found.items() if value is not None}


def _moved_conditions(study: Definition, today: dict[str, Any]) -> dict[str, Any]:
    kept, stated = study.resolved, changed(study.settings).keys()
    if "base_year" in kept:
        is_moved = kept["base_year"] != today.get("base_year", kept["base_year"])
        return {"detrend_to": kept["base_year"]} if is_moved else {}
    assumed_no_change = "effective_years" not in kept and not stated & _OF_CHANGE
    return {"trend": False} if today and assumed_no_change else {}


def _prior_and_censoring(own: Design | None) -> dict[str, Any]:
    if not (own and own.curve and own.method == "combined" and (prior := own.fit.prior)):
        return {}
    found: dict[str, Any] = {"censor_below": own.fit.censor_below}
    if prior.shape:  # the neighbours' follows from their kept values, and not from a default
        found["neighbours_prior" if prior.regional else "shape_prior"] = list(prior.shape)
    return {"method": own.method} | {k: v for k, v in found.items() if v is not None}


def _digest(study: Definition) -> str:
    assert study.record.source is not None
    return study.record.source.sha256


def _fingerprint(study: Definition, digest: str) -> str:
    stated = {k: v for k, v in changed(study.settings).items() if k not in _OF_THE_REPORT}
    content = json.dumps([digest, stated], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def _agree(kept: Any, today: Any) -> bool:
    if isinstance(kept, list) and isinstance(today, list) and len(kept) == len(today):
        return all(map(_agree, kept, today))
    if isinstance(kept, int | float) and isinstance(today, int | float):
        return math.isclose(kept, today, rel_tol=1e-9)
    return bool(kept == today)

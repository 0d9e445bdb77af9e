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
from evreport.report.basis_results import AnyResults, BasisResults
from evreport.report.results import Results

_OF_THE_REPORT = ("date", "formats", "adopt")
# The stored fingerprints leave these out, because they were once the defaults.
_EARLIER_DEFAULTS = (("trend", False), ("min_coverage", 0.9))


def resolved_settings(results: Results) -> dict[str, Any]:
    """The kind and the method, which a kept study states as if the user had."""
    found: dict[str, Any] = {"kind": results.record.kind}
    design, own = results.design, results.own_design
    # Naming the site's own method would take the lead from the index flood.
    if design and own and own.reason in ("combined", "named") and design.method != "pooled":
        found["method"] = results.provenance.settings.get("method") or own.method
    return found


def as_resolved(study: Definition, results: AnyResults) -> Definition:
    """What depends on the data, as the prior does, holds only with their fingerprint."""
    if isinstance(results, BasisResults):
        records = {name: as_resolved(each, results[name]) for name, each in study.records.items()}
        return replace(study, records=records)
    source = results.record.source
    if source is None or source.sha256 != _digest(study):  # a firm's notebook has changed the data
        return study
    study = study.with_settings(resolved_settings(results))
    if not (found := _prior_and_censoring(results.own_design)):
        return replace(study, resolved={})
    if base_year := _base_year(results.design):
        found["base_year"] = base_year
    return replace(study, resolved={"fingerprint": _fingerprint(study, source.sha256), **found})


def moved_defaults(study: Definition, evidence: Evidence) -> dict[str, Any]:
    """The settings that would give the study what it resolved to, where today's defaults do not."""
    kept = study.resolved
    if not kept or kept.get("fingerprint") != _fingerprint(study, _digest(study)):
        return {}
    if not (today := _prior_and_censoring(evidence.design.at_site or evidence.design)):
        return {}
    moved: dict[str, Any] = {}
    if kept.get("base_year") and _base_year(evidence.design) not in (None, kept["base_year"]):
        moved["detrend_to"] = kept["base_year"]
    if "shape_prior" in kept and not _agree(kept["shape_prior"], today.get("shape_prior")):
        moved["shape_prior"] = kept["shape_prior"]
    if not _agree(kept.get("censor_below"), today.get("censor_below")):
        has_threshold = "censor_below" in kept
        moved |= (
            {"censor_below": kept["censor_below"]} if has_threshold else {"low_outliers": "none"}
        )
    return moved


def _base_year(design: Design | None) -> int | None:
    return design.change.trend.year if design and design.change and design.change.trend else None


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
    stated = {k: v for k, v in stated.items() if (k, v) not in _EARLIER_DEFAULTS}
    content = json.dumps([digest, stated], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def _agree(kept: Any, today: Any) -> bool:
    if isinstance(kept, list) and isinstance(today, list) and len(kept) == len(today):
        return all(map(_agree, kept, today))
    if isinstance(kept, int | float) and isinstance(today, int | float):
        return math.isclose(kept, today, rel_tol=1e-9)
    return bool(kept == today)

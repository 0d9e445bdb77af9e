"""What the defaults came to in a run, kept with its study so that no later default can move it."""

import hashlib
import json
import math
from dataclasses import replace
from typing import Any

from evreport.inputs.settings import changed
from evreport.inputs.study_file import Definition
from evreport.report.results import Results

_OF_THE_REPORT = ("date", "formats", "adopt")


def resolved_settings(results: Results) -> dict[str, Any]:
    """The kind and the method, which a kept study states as if the user had."""
    found: dict[str, Any] = {"kind": results.record.kind}
    design, own = results.design, results.own_design
    # Naming the site's own method would take the lead from the index flood.
    if design and own and own.reason in ("combined", "named") and design.method != "pooled":
        found["method"] = results.provenance.settings.get("method") or own.method
    return found


def as_resolved(study: Definition, results: Results) -> Definition:
    """The prior and the censoring depend on the data, so they hold only with their fingerprint."""
    study = study.with_settings(resolved_settings(results))
    if not (found := _prior_and_censoring(results)):
        return replace(study, resolved={})
    return replace(study, resolved={"fingerprint": _fingerprint(study, results), **found})


def moved_defaults(study: Definition, results: Results) -> dict[str, Any]:
    """The settings that would give the study what it resolved to, where today's defaults do not."""
    kept, today = study.resolved, _prior_and_censoring(results)
    if not today or kept.get("fingerprint") != _fingerprint(study, results):
        return {}
    moved: dict[str, Any] = {}
    if "shape_prior" in kept and not _agree(kept["shape_prior"], today.get("shape_prior")):
        moved["shape_prior"] = kept["shape_prior"]
    if not _agree(kept.get("censor_below"), today.get("censor_below")):
        has_threshold = "censor_below" in kept
        moved |= (
            {"censor_below": kept["censor_below"]} if has_threshold else {"low_outliers": "none"}
        )
    return moved


def _prior_and_censoring(results: Results) -> dict[str, Any]:
    own = results.own_design
    if not (own and own.curve and own.method == "combined" and (prior := own.fit.prior)):
        return {}
    found: dict[str, Any] = {"censor_below": own.fit.censor_below}
    if prior.shape:  # the neighbours' follows from their kept values, and not from a default
        found["neighbours_prior" if prior.regional else "shape_prior"] = list(prior.shape)
    return {"method": own.method} | {k: v for k, v in found.items() if v is not None}


def _fingerprint(study: Definition, results: Results) -> str:
    stated = {k: v for k, v in changed(study.settings).items() if k not in _OF_THE_REPORT}
    content = json.dumps([results.provenance.input_sha256, stated], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def _agree(kept: Any, today: Any) -> bool:
    if isinstance(kept, list) and isinstance(today, list) and len(kept) == len(today):
        return all(map(_agree, kept, today))
    if isinstance(kept, int | float) and isinstance(today, int | float):
        return math.isclose(kept, today, rel_tol=1e-9)
    return bool(kept == today)

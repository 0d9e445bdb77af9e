"""Run a report's study again, and compare its input, every number and every file."""

import hashlib
import json
import math
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from evreport.compat import corrections
from evreport.core.errors import InputError
from evreport.core.version import VERSION
from evreport.inputs.neighbours import prepared
from evreport.inputs.study_file import KEPT_STUDY, kept_files, load_study
from evreport.models.diagnostics.comparison import compare_fits
from evreport.models.fit import model_of
from evreport.output.folder import finish_move, write_files
from evreport.output.ledger import Ledger, has_other_line_endings
from evreport.records.files import load_input
from evreport.report.results import Results
from evreport.report.stored import load_results
from evreport.runs.analyses import analyse
from evreport.runs.reports import is_of_portfolio

# Processors differ in their last digits. No figure in a report shows this many.
TOLERANCE = 1e-6
# A likelihood with a history or censoring, or of logarithms, is differentiated numerically, which
# magnifies those digits a hundred million times.
_BY_DIFFERENCES = 1e-3
_OF_LIKELIHOOD = ("fit.", "return_levels", "comparison.", "sensitivity.")
_OF_DESIGN = ("design.", "at_site.", "named_level.", "history.", "gain.", "worth.", "options")
_NOT_FINDINGS = {"versions", "date", "formats", "message", "svg", "png_base64"}
_ABSENT = "absent"
_LINE_ENDINGS = "differs only in its line endings"


@dataclass
class Verification:
    """`corrected` lists the values that a later release has corrected, by the reason for it."""

    compared: int = 0
    differences: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    corrected: dict[str, list[str]] = field(default_factory=dict)


def verify(folder: Path) -> Verification:
    finish_move(folder)
    stored, found = load_results(folder / "results.json"), Verification()
    study = prepared(load_study(folder / KEPT_STUDY))
    name, sha256 = stored.provenance.input, stored.provenance.input_sha256
    content = load_input(study.data).content
    if has_other_line_endings(content, sha256):
        found.differences.append(f"The input {name} {_LINE_ENDINGS}.")
    elif hashlib.sha256(content).hexdigest() != sha256:
        found.differences.append(f"The input {name} is not the one that was analysed.")
    ledger = Ledger(folder)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            write_files(Path(scratch), kept_files(study))
            earlier = stored if corrections.has_earlier_default(stored) else None
            again = analyse(study, Path(scratch), earlier=earlier)
    except InputError as error:
        found.differences.append(f"The study no longer runs: {error}")
    else:
        _compare(json.loads((folder / "results.json").read_bytes()), stored, again, ledger, found)
    _check_files(ledger, found)
    if any(_LINE_ENDINGS in line for line in found.differences):
        found.differences = [x for x in found.differences if "sha256: stored" not in x]
        found.notes.append(
            "Git changes line endings when core.autocrlf is set, as it usually is on Windows. Add "
            "the line `* -text` to a .gitattributes file in this folder, and commit it again from "
            "the original."
        )
    return found


def _compare(
    content: dict[str, Any], stored: Results, again: Results, ledger: Ledger, found: Verification
) -> None:
    release = stored.provenance.versions.get("evreport", VERSION)
    found.notes += [
        f"The report was made with {name} {version}, and checked with {now}."
        for name, version in stored.provenance.versions.items()
        if (now := again.provenance.versions.get(name)) != version
    ]
    if is_earlier := release != VERSION:
        recomputed = json.loads(_at_stored_minimum(again, stored).to_json())
        content, recomputed = corrections.aligned(content, recomputed)
    else:
        recomputed = json.loads(again.to_json())
    before, after = dict(_leaves(content, "")), dict(_leaves(recomputed, ""))
    sizes, rough = _typical_sizes(after), _parts_by_differences(again)
    found.compared, unexplained, simulated = len(before), [], 0
    for name in before | after:
        old, new = before.get(name, _ABSENT), after.get(name, _ABSENT)
        tolerance = _BY_DIFFERENCES if name.startswith(rough) else TOLERANCE
        if _agree(old, new, sizes.get(name, 0), tolerance):
            continue
        line = f"{name}: stored {old}, recomputed {new}"
        if reason := is_earlier and corrections.correction(name, release, stored, again):
            found.corrected.setdefault(reason, []).append(line)
        elif is_earlier and corrections.within_simulation_error(name, old, new, again):
            simulated += 1
        else:
            unexplained.append(line)
    found.differences += unexplained
    if simulated:
        found.notes.append(f"{simulated:,} simulated values differ within their simulation error.")
    if is_earlier and unexplained:
        found.notes.append(
            "results.json is as it was written, so the releases or the inputs differ."
            if ledger.standing("results.json") == "intact"
            else "No correction since that release explains these, so a file has been changed."
        )


def _parts_by_differences(results: Results) -> tuple[str, ...]:
    fit, design = results.fit, results.own_design
    if fit and fit.method == "mle" and not model_of(fit).is_on_kernel:
        return _OF_LIKELIHOOD + _OF_DESIGN * bool(design and design.method == "mle")
    return ("sensitivity.",) * results.record.has_own_evidence


def _at_stored_minimum(again: Results, stored: Results) -> Results:
    """The fit to the first years hangs on the minimum length, which is simulated."""
    if not (again.comparison and again.length and stored.length and stored.length.minimum):
        return again
    if not stored.length.shortest <= stored.length.minimum <= again.length.n:
        return again
    level = again.comparison.whole.level(again.comparison.return_period)
    comparison = compare_fits(
        again.comparison.whole.fit,
        first=stored.length.minimum,
        return_period=level.period,
        confidence_level=level.confidence_level,
    )
    return replace(again, comparison=replace(again.comparison, first=comparison.first))


def _check_files(ledger: Ledger, found: Verification) -> None:
    faults = {"absent": "is missing", "changed": "has changed since it was written"}
    faults["foreign"] = faults["absent"]
    standings = {name: ledger.standing(name) for name in ledger.hashes if not is_of_portfolio(name)}
    for name, standing in standings.items():
        if standing == "changed" and ledger.differs_only_in_line_endings(name):
            found.differences.append(f"{name} {_LINE_ENDINGS}.")
        elif standing in faults:
            found.differences.append(f"{name} {faults[standing]}.")
    if "unknown" in standings.values() or not standings:
        found.notes.append(
            "The folder has no hashes of its documents, so they were not checked. "
            "`evreport render` makes them again from the results."
        )


def _leaves(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            if key not in _NOT_FINDINGS:
                yield from _leaves(item, f"{name}.{key}".removeprefix("."))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _leaves(item, f"{name}[{index}]")
    else:
        yield name, value


def _typical_sizes(leaves: dict[str, Any]) -> dict[str, float]:
    """Of each curve that crosses zero, near which a value has lost its leading digits."""
    curves = defaultdict[str, dict[str, float]](dict)
    for name, value in leaves.items():
        if name.endswith("]") and isinstance(value, float):
            curves[name.rpartition("[")[0]][name] = value
    sizes: dict[str, float] = {}
    for curve in curves.values():
        if min(curve.values()) < 0 < max(curve.values()):
            sizes |= dict.fromkeys(curve, statistics.median(map(abs, curve.values())))
    return sizes


def _agree(old: Any, new: Any, typical_size: float, tolerance: float) -> bool:
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance * typical_size)
    return bool(old == new)

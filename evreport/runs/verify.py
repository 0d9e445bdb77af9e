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

from evreport.core.errors import InputError
from evreport.core.version import VERSION
from evreport.inputs.definition import Definition
from evreport.inputs.study_file import kept_files, load_kept_study
from evreport.notebooks.running import copies_of_bundled, run_notebooks
from evreport.output.folder import finish_move, write_files
from evreport.output.ledger import Ledger, has_other_line_endings
from evreport.output.writing import is_of_portfolio
from evreport.records.files import load_input
from evreport.report.basis_results import AnyResults, BasisResults, records_in
from evreport.report.results import Results
from evreport.report.stored import load_results
from evreport.study.design_basis import study_of

# Processors differ in their last digits. No figure in a report shows this many.
TOLERANCE = 1e-6
# A likelihood with a history or censoring, or of logarithms, is differentiated numerically, which
# magnifies those digits a hundred million times.
_BY_DIFFERENCES = 1e-3
_OF_LIKELIHOOD = ("fit.", "return_levels", "comparison.", "sensitivity.")
_OF_DESIGN = (
    "design.",
    "at_site.",
    "named_level.",
    "history.",
    "gain.",
    "precision.",
    "worth.",
    "options",
)
_NOT_FINDINGS = {"versions", "date", "formats", "message", "svg", "png_base64"}
_ABSENT = "absent"
_LINE_ENDINGS = "differs only in its line endings"


@dataclass
class Verification:
    compared: int = 0
    differences: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def verify(folder: Path, trust: bool = False) -> Verification:
    """The notebooks that came in the folder are code, so they run only with `trust`."""
    finish_move(folder)
    stored, found = load_results(folder / "results.json"), Verification()
    study = load_kept_study(folder, trust)
    for each in records_in(stored):
        if (own := study.records.get(str(each.name), study)).data is not None:
            _check_input(own, each, found)
    ledger = Ledger(folder)
    try:
        again = _run_again(study if trust else replace(study, notebooks=()))
    except InputError as error:
        found.differences.append(f"The study no longer runs: {error}")
    else:
        _compare(json.loads((folder / "results.json").read_bytes()), stored, again, found)
    found.notes += [] if trust else _not_run(study, bool(found.differences))
    _check_files(ledger, found)
    if any(_LINE_ENDINGS in line for line in found.differences):
        found.differences = [x for x in found.differences if "sha256: stored" not in x]
        found.notes.append(
            "Git changes line endings when core.autocrlf is set, as it usually is on Windows. Add "
            "the line `* -text` to a .gitattributes file in this folder, and commit it again from "
            "the original."
        )
    return found


def _check_input(study: Definition, stored: Results, found: Verification) -> None:
    name, sha256 = stored.provenance.input, stored.provenance.input_sha256
    content = load_input(study.data).content
    if has_other_line_endings(content, sha256):
        found.differences.append(f"The input {name} {_LINE_ENDINGS}.")
    elif hashlib.sha256(content).hexdigest() != sha256:
        found.differences.append(f"The input {name} is not the one that was analysed.")


def _run_again(definition: Definition) -> AnyResults:
    study: Any = study_of(definition)
    with tempfile.TemporaryDirectory() as scratch:
        write_files(Path(scratch), kept_files(study.definition))
        return run_notebooks(study, Path(scratch))


def _not_run(study: Definition, has_differences: bool) -> list[str]:
    if not study.notebooks:
        return []
    notes = [
        f"Not run: {', '.join(path.name for path in study.notebooks)}. They are the sender's "
        "code, which only --trust runs. The input, the standard analysis and the hashes of the "
        "files were still checked."
    ]
    if has_differences and (copies := copies_of_bundled(study)):
        names = " and ".join(path.name for path in copies)
        notes.append(f"The report's study was made by {names}, which may explain the differences.")
    return notes


def _compare(
    content: dict[str, Any], stored: AnyResults, again: AnyResults, found: Verification
) -> None:
    found.notes += [
        f"The report was made with {name} {version}, and checked with {now}."
        for name, version in stored.provenance.versions.items()
        if (now := again.provenance.versions.get(name)) != version
    ]
    recomputed = json.loads(again.to_json())
    remade = {section.title for section in again.sections}
    if unchecked := [x.title for x in stored.sections if x.title not in remade]:
        content["sections"] = [x for x in content["sections"] if x["title"] in remade]
        found.notes.append(
            f"These sections of the author's own were not recomputed: {', '.join(unchecked)}."
        )
    release = stored.provenance.versions.get("evreport", VERSION)
    if release != VERSION:
        recomputed = _with_keys_of(content, recomputed)
    before, after = dict(_leaves(content, "")), dict(_leaves(recomputed, ""))
    sizes, rough = _typical_sizes(after), _parts_by_differences(again)
    found.compared, differences = len(before), []
    for name in before | after:
        old, new = before.get(name, _ABSENT), after.get(name, _ABSENT)
        tolerance = _BY_DIFFERENCES if name.startswith(rough) else TOLERANCE
        if not _agree(old, new, sizes.get(name, 0), tolerance):
            differences.append(f"{name}: stored {old}, recomputed {new}")
    found.differences += differences
    if differences and release != VERSION:
        found.notes.append(
            f"Releases differ in their defaults and corrections. For an exact check, install "
            f"evreport {release} and verify the folder with that."
        )


def _with_keys_of(stored: Any, recomputed: Any) -> Any:
    """Without the keys that only this release writes."""
    if isinstance(stored, dict) and isinstance(recomputed, dict):
        return {k: _with_keys_of(stored[k], v) for k, v in recomputed.items() if k in stored}
    if isinstance(stored, list) and isinstance(recomputed, list):
        return [*map(_with_keys_of, stored, recomputed), *recomputed[len(stored) :]]
    return recomputed


def _parts_by_differences(results: AnyResults) -> tuple[str, ...]:
    if isinstance(results, BasisResults):
        by_record = enumerate(map(_parts_by_differences, results.records))
        return tuple(f"records[{i}].{part}" for i, parts in by_record for part in parts)
    fit, design = results.fit, results.own_design
    if fit and fit.is_differentiated_numerically:
        is_the_design = bool(design and design.fit.is_differentiated_numerically)
        return _OF_LIKELIHOOD + _OF_DESIGN * is_the_design
    return ("sensitivity.",) * results.record.has_own_evidence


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

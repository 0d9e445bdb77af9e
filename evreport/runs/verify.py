"""Run a report's study again, and compare the input and every number."""

import hashlib
import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from evreport.core.errors import InputError
from evreport.records.files import load_input
from evreport.report.results import load_results
from evreport.runs.output import write_files
from evreport.runs.reports import run_study
from evreport.runs.study import KEPT_STUDY, kept_files, load_study

# Processors differ in their last digits. No figure in a report shows this many.
TOLERANCE = 1e-6
_NOT_FINDINGS = {"versions", "date", "formats", "message", "svg", "png_base64"}


class Verification(NamedTuple):
    compared: int
    differences: list[str]
    notes: list[str]


def verify(folder: Path) -> Verification:
    stored = load_results(folder / "results.json")
    study = load_study(folder / KEPT_STUDY).with_data_loaded()
    digest, differences = hashlib.sha256(load_input(study.data).content).hexdigest(), []
    if digest != stored.provenance.input_sha256:
        differences.append(f"The input {stored.provenance.input} is not the one that was analysed.")
    try:
        with tempfile.TemporaryDirectory() as scratch:
            write_files(Path(scratch), kept_files(study))
            again = run_study(study, study.read(), Path(scratch))
    except InputError as error:
        return Verification(0, [*differences, f"The study no longer runs: {error}"], [])

    before, after = (dict(_leaves(json.loads(each.to_json()), "")) for each in (stored, again))
    for name in before | after:
        old, new = before.get(name, "absent"), after.get(name, "absent")
        if not _agree(old, new):
            differences.append(f"{name}: stored {old}, recomputed {new}")
    notes = [
        f"The report was made with {name} {version}, and checked with {now}."
        for name, version in stored.provenance.versions.items()
        if (now := again.provenance.versions.get(name)) != version
    ]
    return Verification(len(before), differences, notes)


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


def _agree(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=TOLERANCE)
    return bool(old == new)

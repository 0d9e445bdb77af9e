"""Write the report from a bundled notebook that papermill or JupyterLab ran by itself."""

import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from evreport.core.bundled import bundled
from evreport.core.errors import InputError
from evreport.inputs.options import OPTIONS
from evreport.inputs.study_file import Definition, presentation_of
from evreport.records.options import ReadOptions
from evreport.report.results import Results
from evreport.runs.analyses import NOTEBOOKS
from evreport.runs.notebooks import channel
from evreport.runs.notebooks.cells import collecting, waiting
from evreport.runs.notebooks.execution import open_notebook
from evreport.runs.reports import report_on


def write_report(analysis: str, parameters: Mapping[str, Any]) -> Results | None:
    """Write what a notebook has published to the folder that its `output` parameter names.

    `analysis` is "length", "trend", "endpoint", "pooling" or "tide", and `parameters` are the
    notebook's `globals()`. If evreport is running the notebook, it writes the report itself, and
    this does nothing. So does an `output` of None.

    >>> print(write_report("trend", {"output": None}))
    None
    """
    if analysis not in NOTEBOOKS:
        raise InputError(f"The analysis is one of {', '.join(NOTEBOOKS)}, not {analysis!r}.")
    if collecting.get() or channel.VARIABLE in os.environ or parameters.get("output") is None:
        return None
    parts = dict(waiting)
    if not parts.keys() - {"sections"}:
        raise InputError("The notebook has published no results. Run its cells from the first.")
    declared = open_notebook(bundled("notebooks") / NOTEBOOKS[analysis])[1]
    presentation = presentation_of(
        parameters.get("document") or {}, parameters.get("look") or {}, Path()
    )
    given = _settings(analysis, declared, parameters)
    study = Definition(
        parameters["data"], given, presentation, output=Path(str(parameters["output"]))
    )
    _refuse_stale(parts, study := study.with_data_loaded())
    results = report_on(study, {analysis: parts})
    for key in parts.keys() - {"sections"}:  # or a later run could inherit them
        del waiting[key]
    return results


def _refuse_stale(parts: dict[str, Any], study: Definition) -> None:
    """In JupyterLab, the parameters can be changed without the analysis being run again."""
    record, design = parts.get("record"), parts.get("design")
    is_other_file = (
        record is not None
        and record.source
        and record.source.sha256 != getattr(study.read().source, "sha256", None)
    )
    if is_other_file or (design and design.period != study.settings.return_period):
        raise InputError(
            "The results are not those of the parameters, which have changed since. Run all the "
            "cells again."
        )


def _settings(analysis: str, declared: set[str], parameters: Mapping[str, Any]) -> dict[str, Any]:
    stated = {name: parameters.get(name) for name in declared & OPTIONS.keys()}
    given = {name: value for name, value in stated.items() if value is not None}
    others = dict(parameters.get("report_options") or {})
    for name in others:
        if name in declared:
            raise InputError(f"{name} is a parameter of its own. Take it out of report_options.")
        if name in {item.name for item in fields(ReadOptions)}:
            raise InputError(f"{name} bears on the reading. Move it to read_options.")
    given |= dict(parameters.get("read_options") or {}) | others
    named = given.get("analyses", ())
    analyses = [*(named.split(",") if isinstance(named, str) else named), analysis]
    return given | {"analyses": [*dict.fromkeys(analyses)]}

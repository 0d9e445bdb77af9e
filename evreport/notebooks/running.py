"""Run a study's notebooks: the bundled ones that show it, and a firm's own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

from evreport.core import progress
from evreport.core.bundled import bundled
from evreport.core.errors import InputError, NotebookError
from evreport.inputs.definition import Definition
from evreport.inputs.options import READING
from evreport.inputs.settings import as_json, changed, reading_options, reference_options
from evreport.inputs.study_file import KEPT_STUDY
from evreport.notebooks.cells import UPGRADE
from evreport.notebooks.parameters import BASIS_NOTEBOOK, NOTEBOOKS
from evreport.records.files import Input
from evreport.report.basis_results import AnyResults
from evreport.report.results import Results
from evreport.report.sections import Section
from evreport.report.wording import with_caveats

# record_length.ipynb shows these too, since they bear on the design value.
_WITHIN_LENGTH = ("tide", "pooling")
Found = TypeVar("Found", bound=AnyResults, covariant=True)


class HasResults(Protocol[Found]):
    @property
    def definition(self) -> Definition: ...

    @property
    def results(self) -> Found: ...


def run_notebooks(
    study: HasResults[Found],
    stage: Path,
    sections: Sequence[Section] = (),
    keep_bundled: bool = False,
) -> Found:
    """The results with all their sections. `stage` holds the kept input, and gains the notebooks.

    A firm's copy of a bundled notebook makes the study that is reported. Its other notebooks run
    afterwards, and can only add sections.
    """
    definition = study.definition
    results: Any
    if copies := copies_of_bundled(definition):
        results = _results_of_copies(copies, definition, stage)
    else:
        if keep_bundled:
            _show_in_bundled(study, stage)
        results = study.results
    results = replace(results, sections=(*results.sections, *sections))
    for notebook in added_notebooks(definition):
        added = sections_from(notebook, definition, results, stage)
        results = replace(results, sections=(*results.sections, *added))
    return cast(Found, results)


def notebooks_run(study: Definition, keep_bundled: bool) -> list[Path]:
    """Those whose executed copies the study's folder will hold."""
    first = copies_of_bundled(study) or (_bundled_for(study) if keep_bundled else [])
    return [*first, *added_notebooks(study)]


def copies_of_bundled(study: Definition) -> list[Path]:
    """The firm's notebooks that have the name of a bundled one whose analysis is asked for."""
    asked = {NOTEBOOKS[name] for name in study.settings.analyses}
    return [path for path in study.notebooks if path.name in asked]


def added_notebooks(study: Definition) -> list[Path]:
    return [path for path in study.notebooks if path.name not in NOTEBOOKS.values()]


def sections_from(
    notebook: Path, study: Definition, results: AnyResults, stage: Path
) -> tuple[Section, ...]:
    """Run an added notebook on these results."""
    from evreport.notebooks.own_kernel import run_in_own_kernel  # late, since it loads papermill

    (stage / "results.json").write_bytes(results.to_json().encode())
    named = ("column", "unit", "site", "year_start")
    others = {k: v for k, v in reading_options(study.settings).items() if k not in named}
    offered = _every_setting(study) | {"read_options": others, "results": "../results.json"}
    handed = run_in_own_kernel(notebook, offered, stage / "notebooks")
    if handed.results:
        raise InputError(f"{notebook.name} is an added notebook, so it may publish only sections.")
    return handed.sections


def _bundled_for(study: Definition) -> list[Path]:
    if study.records:
        return [bundled("notebooks") / BASIS_NOTEBOOK]
    asked = [x for x in NOTEBOOKS if x in study.settings.analyses and x not in _WITHIN_LENGTH]
    return [bundled("notebooks") / NOTEBOOKS[name] for name in asked]


def _show_in_bundled(study: HasResults[Any], stage: Path) -> None:
    from evreport.notebooks.in_process import run_in_process  # late, since it loads papermill

    for notebook in _bundled_for(study.definition):
        offered = _parameters_for(notebook, study.definition)
        with suppress(InputError):  # the study's results say whether that stops the report
            run_in_process(notebook, offered, study, stage / "notebooks")


def _results_of_copies(copies: list[Path], study: Definition, stage: Path) -> Results:
    from evreport.notebooks.own_kernel import run_in_own_kernel  # late, since it loads papermill

    for notebook in copies:
        if "Study" not in notebook.read_text(encoding="utf-8", errors="replace"):
            raise InputError(f"{notebook.name} makes no study. {UPGRADE}")
    found, sections = list[Results](), list[Section]()
    for notebook in copies:
        handed = run_in_own_kernel(notebook, _parameters_for(notebook, study), stage / "notebooks")
        if handed.results is None:
            raise NotebookError(f"{notebook.name} must end by calling evreport.write_report.")
        found.append(handed.results)
        sections += handed.sections
    if len({results.to_json() for results in found}) > 1:
        raise InputError(
            f"{' and '.join(path.name for path in copies)} make different studies, and a report "
            "is of one. Make the same changes in each, or name only one of them."
        )
    return with_caveats(replace(found[0], sections=tuple(sections)), study.presentation)


def _parameters_for(notebook: Path, study: Definition) -> dict[str, Any]:
    """The settings that it does not declare go in its two tables of options."""
    from evreport.notebooks.execution import open_notebook  # late, since it loads papermill

    if study.records:
        return {"data": f"../{KEPT_STUDY}"}
    offered, declared = _every_setting(study), open_notebook(notebook)[1]
    stated = dict.fromkeys([*changed(study.settings), "date"])
    others = {name: offered[name] for name in stated if name not in declared}
    tables = {
        "read_options": {name: value for name, value in others.items() if name in READING},
        "report_options": {name: value for name, value in others.items() if name not in READING},
    }
    if unused := [name for table in tables.keys() - declared for name in tables[table]]:
        progress.notify(
            f"Not used: {', '.join(unused)}. Your {notebook.name} has no parameter for them."
        )
    return offered | tables | {"reference_options": [*study.settings.reference_options]}


def _every_setting(study: Definition) -> dict[str, Any]:
    """With the paths of the kept input, as they are seen from the folder of notebooks."""
    data = f"../input/{study.data.name}" if isinstance(study.data, Input) else study.data
    paths = {name: f"../input/{name}/{each.name}" for name, each in study.inputs.items()}
    own = {"data": data, "reference_options": reference_options(study.settings)}
    return as_json(study.settings) | paths | own

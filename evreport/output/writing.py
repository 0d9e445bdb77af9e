"""Write a study's folder: its input, its results and its documents."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.processes import drawing_process
from evreport.inputs.definition import Definition
from evreport.inputs.study_file import KEPT_STUDY, kept_files, load_study
from evreport.notebooks.cells import add_report_figures
from evreport.notebooks.running import (
    Found,
    HasResults,
    copies_of_bundled,
    notebooks_run,
    run_notebooks,
)
from evreport.output.folder import locked, refuse_to_replace, staging, write_files
from evreport.output.ledger import Ledger
from evreport.output.reruns import earlier_results, notify_of_change
from evreport.output.resolved import as_resolved
from evreport.report.basis_document import document_of, presentation_for
from evreport.report.basis_results import AnyResults, records_in
from evreport.report.document import Node
from evreport.report.drawings import Drawings
from evreport.report.formats import report_files
from evreport.report.outline import name_of, unlisted
from evreport.report.presentation import Presentation
from evreport.report.results import reported_in
from evreport.report.sections import Section
from evreport.report.wording import compose
from evreport.report.writers import explain_unwritable, writable

SITE_SUMMARY = "summary.json"  # which only a portfolio's site has
_PORTFOLIO = "../../portfolio.html"
# A study never changes, so writing it again need not draw its figures again.
_drawings: WeakKeyDictionary[Any, Drawings] = WeakKeyDictionary()


def write_folder(
    owner: HasResults[Found], output: Path, sections: Sequence[Section], keep_notebooks: bool
) -> tuple[Found, Node]:
    """Its results and document. A failure at any step leaves the folder's last report as it was."""
    study = owner.definition
    formats, folder = study.settings.formats, output.expanduser().resolve()
    explain_unwritable(formats)
    with locked(folder), staging(folder, keep=is_of_portfolio) as stage:
        notebooks = (f"notebooks/{path.name}" for path in notebooks_run(study, keep_notebooks))
        refuse_to_replace(Ledger(folder), [*(f"report.{name}" for name in formats), *notebooks])
        write_files(stage, kept_files(study))
        earlier = earlier_results(folder, study.stated_output)
        drawings = _drawings_of(owner)
        results = run_notebooks(owner, stage, sections, keep_notebooks)
        write_files(stage, kept_in(folder, study, as_resolved(study, results)))
        document = document_of(results, study.presentation)
        files = result_files(results, formats, study.presentation, False, drawings, document)
        write_files(stage, files)
        add_report_figures(stage, files)
    notify_of_change(earlier, results)
    return reported_in(replace(results), folder, study.presentation), document


def _drawings_of(owner: Any) -> Drawings:
    """A second process, if there is one, begins each record's as soon as it has results."""
    study, process = owner.definition, drawing_process.get()
    if copies_of_bundled(study):  # which make a study of their own
        return Drawings()
    drawings, formats = _drawings.setdefault(owner, Drawings()), writable(study.settings.formats)
    if process is None:
        return drawings
    for place, results in enumerate(owner.by_record() if study.records else [owner.results]):
        own = presentation_for(results, study.presentation) if study.records else study.presentation
        record = str(place) if study.records else ""
        drawings.begin(process, compose(results, own), results, formats, own.look, record)
    return drawings


def is_of_portfolio(name: str) -> bool:
    """A portfolio and a report may share a folder, and neither touches the other's files."""
    return name.removeprefix("figures/").startswith(("portfolio.", "portfolio-"))


def result_files(
    results: AnyResults,
    formats: tuple[str, ...],
    presentation: Presentation,
    in_portfolio: bool = False,
    drawings: Drawings | None = None,
    document: Node | None = None,
) -> dict[str, bytes]:
    progress.advance("Writing the report", 0)
    control = presentation.control
    if absent := unlisted(control.sections, control.leave_out):
        shown = {name_of(each) for x in records_in(results) for each in compose(x).parts("section")}
        if names := [name for name in absent if name in shown]:
            progress.notify(
                f'Left out, since `sections` does not list them: {", ".join(names)}. Add "..." '
                "to it for all the others."
            )
    return report_files(
        results, formats, presentation, _PORTFOLIO * in_portfolio, drawings, document
    )


def kept_in(
    folder: Path, study: Definition, resolved: Definition | None = None
) -> dict[str, bytes]:
    """The study's kept files. If it is the folder's own copy, edited in place, that text stays."""
    files = kept_files(resolved or study)
    if Ledger(folder).standing(KEPT_STUDY) == "changed":
        with suppress(InputError):
            edited = load_study(folder / KEPT_STUDY)
            as_edited = kept_files(replace(edited, data=study.data))
            if as_edited[KEPT_STUDY] == kept_files(study)[KEPT_STUDY]:
                files[KEPT_STUDY] = (folder / KEPT_STUDY).read_bytes()
    return files

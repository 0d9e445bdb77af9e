"""Write a study's folder: its input, its results and its documents."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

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
from evreport.report.drawings import begin_drawing
from evreport.report.formats import report_files
from evreport.report.outline import name_of, unlisted
from evreport.report.presentation import Presentation
from evreport.report.results import reported_in
from evreport.report.sections import Section
from evreport.report.wording import compose
from evreport.report.writers import explain_unwritable, writable

SITE_SUMMARY = "summary.json"  # which only a portfolio's site has
_PORTFOLIO = "../../portfolio.html"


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
        _begin_figures(owner)
        results = run_notebooks(owner, stage, sections, keep_notebooks)
        write_files(stage, kept_in(folder, study, as_resolved(study, results)))
        document = document_of(results, study.presentation)
        files = result_files(results, formats, study.presentation, document=document)
        write_files(stage, files)
        add_report_figures(stage, files)
    notify_of_change(earlier, results)
    return reported_in(replace(results), folder, study.presentation), document


def _begin_figures(owner: Any) -> None:
    """A second process, if there is one, begins each record's as soon as it has results."""
    study, process = owner.definition, drawing_process.get()
    if process is None or copies_of_bundled(study):  # which make a study of their own
        return
    whole, formats = study.presentation, writable(study.settings.formats)
    if study.records:
        shown: Iterable[Any] = ((each, presentation_for(each, whole)) for each in owner.by_record())
    else:
        shown = [(owner.results, whole)]
    for results, own in shown:
        begin_drawing(process, compose(results, own), results, formats, own.look)


def is_of_portfolio(name: str) -> bool:
    """A portfolio and a report may share a folder, and neither touches the other's files."""
    return name.removeprefix("figures/").startswith(("portfolio.", "portfolio-"))


def result_files(
    results: AnyResults,
    formats: tuple[str, ...],
    presentation: Presentation,
    in_portfolio: bool = False,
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
    return report_files(results, formats, presentation, _PORTFOLIO * in_portfolio, document)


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

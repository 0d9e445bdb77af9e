"""Make a report from a study, or again from its stored results."""

import threading
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, get_args

from evreport.core import progress
from evreport.core.bundled import bundled
from evreport.core.errors import InputError
from evreport.records.files import Input
from evreport.records.record import Record
from evreport.report.presentation import Presentation
from evreport.report.results import Results, load_results
from evreport.runs.analyses import ANALYSES, Parts, analyse, compute
from evreport.runs.output import locked, staging, write_files
from evreport.runs.settings import Format, Settings, validated
from evreport.runs.study import KEPT_LOOK, KEPT_STUDY, Study, kept_files, load_study, study_of


def make_report(data: Any, output: str | Path | None = None, **settings: Any) -> Results:
    """Analyse a record in notebooks, and write its report to the folder `output`.

    `data` is anything that read_record takes, or a study file. The settings are the command line's
    options, such as `return_period=200, target_se="5%"`. The default folder is the study's, or out.
    """
    if isinstance(data, Record):
        raise InputError(
            "make_report keeps a copy of its input for the checker, so give it the file or table "
            "that the Record was read from, with the same options."
        )
    return report_on(study_of(data, settings, output))


def report_on(study: Study) -> Results:
    checked = study.settings
    study = study.with_settings({"date": checked.date}).with_data_loaded()
    record = study.read()
    kept, folder = kept_files(study), study.output.resolve()
    with locked(folder), staging(folder) as stage:
        write_files(stage, kept)
        _load_writers_aside(checked.formats)
        results = run_study(study, record, stage, always_in_notebooks=True)
        write_files(stage, result_files(results, checked.formats, study.presentation))
    return results


def _load_writers_aside(formats: tuple[str, ...]) -> None:
    """This process has nothing else to do while the notebooks run."""
    import_module("evreport.runs.notebooks")  # first, so that two threads do not import at once
    names = ["evreport.report.formats", *(f"evreport.report.writers.{name}" for name in formats)]
    threading.Thread(target=lambda: [import_module(name) for name in names]).start()


def run_study(
    study: Study, record: Record, stage: Path, always_in_notebooks: bool = False
) -> Results:
    """`stage` holds the kept input, and gains the executed notebooks.

    A firm's notebook with a bundled one's name takes its place. Its others run afterwards.
    """
    settings, own = study.settings, {path.name: path for path in study.notebooks}
    data = f"../input/{study.data.name}" if isinstance(study.data, Input) else study.data

    def execute(notebook: Path, **extra: Any) -> Parts:
        from evreport.runs.notebooks import run_notebook

        offered = {"data": data, **settings.notebook_parameters, **extra}
        return run_notebook(notebook, offered, stage / "notebooks")

    def run(name: str, record: Record, settings: Settings) -> Parts:
        notebook = ANALYSES[name].notebook
        if notebook in own or always_in_notebooks:
            return execute(own.get(notebook) or bundled("notebooks") / notebook)
        return compute(name, record, settings)

    results = analyse(record, settings, study.presentation, run)
    for name, notebook in own.items():
        if name not in {analysis.notebook for analysis in ANALYSES.values()}:
            (stage / "results.json").write_bytes(results.to_json().encode())
            added = execute(notebook, results="../results.json")
            if added.keys() != {"sections"}:
                raise InputError(f"{name} is an added notebook, so it may publish only sections.")
            results = replace(results, sections=(*results.sections, *added["sections"]))
    return results


def result_files(
    results: Results, formats: tuple[str, ...], presentation: Presentation
) -> dict[str, bytes]:
    from evreport.report.formats import report_files  # late, since it loads Matplotlib

    progress.advance("Writing the report", 0)
    return report_files(results, formats, presentation)


def render_report(folder: Path, formats: str | None = None, study: Study | None = None) -> None:
    """Write the documents again from `folder`/results.json, with no recomputation.

    The document control and look are those of `study`, or else of the folder's own copy.
    """
    load_results(folder / "results.json")  # a wrong folder is refused before it gains a lock
    with locked(folder):
        results = load_results(folder / "results.json")
        kept = load_study(folder / KEPT_STUDY) if (folder / KEPT_STUDY).exists() else None
        source = study or kept or Study()
        if study:
            _warn_of_changed_settings(study, results)
        redated = study is not None and "date" in study.given  # a reissue has a date of its own
        if redated:
            dated = replace(results.provenance, date=source.settings.date.isoformat())
            results = replace(results, provenance=dated)
        asked = validated(Settings, {"formats": formats or source.settings.formats}).formats
        # A document left from before would say something else.
        present = [name for name in get_args(Format) if (folder / f"report.{name}").exists()]
        files = result_files(results, (*dict.fromkeys([*asked, *present]),), source.presentation)
        if not redated:
            del files["results.json"]
        if study and kept:
            name = kept.data.name if isinstance(kept.data, Path) else kept.data
            kept = kept.with_settings({"date": results.provenance.date})
            files |= kept_files(replace(kept, data=name, presentation=study.presentation))
        replaced = (KEPT_LOOK, "figures/") if study else ("figures/",)
        with staging(folder, keep=lambda name: not name.startswith(replaced)) as stage:
            write_files(stage, files)


def _warn_of_changed_settings(study: Study, results: Results) -> None:
    used = {**results.provenance.settings, "seed": results.provenance.seed}
    stated = study.settings.model_dump(mode="json", include=set(study.given) - {"formats", "date"})
    if changed := [name for name, value in stated.items() if used.get(name) != value]:
        progress.notify(
            f"The results were made with other settings ({', '.join(changed)}), and stay as they "
            "are. Run `evreport report` to apply the new ones."
        )

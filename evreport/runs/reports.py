"""Make a report from a record, or again from its stored results."""

from pathlib import Path
from typing import Any

from evreport.core import progress
from evreport.core.bundled import bundled
from evreport.core.errors import InputError
from evreport.records.examples import named_example
from evreport.records.files import Input, load_input
from evreport.records.reading import read_record
from evreport.records.record import Record
from evreport.report.results import Results, load_results
from evreport.runs.analyses import ANALYSES, Parts, analyse
from evreport.runs.output import locked, staging, write_files
from evreport.runs.settings import Settings, make_settings


def make_report(data: Any, output: str | Path = "out", **settings: Any) -> Results:
    """Analyse a record in notebooks, and write the report to the folder `output`.

    The settings are the command line's options, such as `return_period=200, target_se="5%"`.
    """
    checked = make_settings(settings)
    file = _load(data)
    record = read_record(file, **checked.reading)
    folder = Path(output).resolve()
    with locked(folder), staging(folder) as stage:
        source = _keep_input(file, stage)

        def in_notebook(name: str, record: Record, settings: Settings) -> Parts:
            from evreport.runs.notebooks import run_notebook

            offered = {"data": source, **settings.notebook_parameters}
            notebook = bundled("notebooks") / ANALYSES[name].notebook
            return run_notebook(notebook, offered, stage / "notebooks")

        results = analyse(record, checked, in_notebook)
        (stage / "results.json").write_bytes(results.to_json().encode())
        _write_documents(results, checked.formats, stage)
    return results


def render_report(folder: Path, formats: str | None = None) -> None:
    """Write the documents again from `folder`/results.json, with no recomputation."""
    load_results(folder / "results.json")  # a wrong folder is refused before it gains a lock
    with locked(folder):
        results = load_results(folder / "results.json")
        wanted = make_settings({"formats": formats or results.provenance.settings["formats"]})
        with staging(folder, keep=("",)) as stage:
            _write_documents(results, wanted.formats, stage)


def _load(data: Any) -> Input | str:
    """Read once, since standard input cannot be read again. An example keeps its name."""
    if isinstance(data, Record):
        raise InputError(
            "make_report keeps a copy of its input for the checker, so give it the file or table "
            "that the Record was read from, with the same options."
        )
    return data if named_example(data) else load_input(data)


def _keep_input(file: Input | str, stage: Path) -> str:
    """Copy the input beside the report, and return the name by which notebooks read it."""
    if isinstance(file, str):
        return file
    write_files(stage, {f"input/{file.name}": file.content})
    return f"../input/{file.name}"


def _write_documents(results: Results, formats: tuple[str, ...], stage: Path) -> None:
    from evreport.report.formats import report_files

    progress.advance("Writing the report", 0)
    write_files(stage, report_files(results, formats))
    progress.advance("Writing the report", 1)

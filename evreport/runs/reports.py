"""Make a report from a record, or again from its stored results."""

import shutil
from pathlib import Path
from typing import Any

from evreport.core import progress
from evreport.core.bundled import bundled
from evreport.records.examples import named_example
from evreport.records.reading import read_record
from evreport.records.record import Record
from evreport.report.results import Results, load_results
from evreport.runs.analyses import ANALYSES, Parts, analyse
from evreport.runs.output import locked, staging, write_files
from evreport.runs.settings import Settings, make_settings


def make_report(data: str | Path, output: str | Path = "out", **settings: Any) -> Results:
    """Analyse a record in notebooks, and write the report to the folder `output`.

    The settings are the command line's options, such as `return_period=200, target_se="5%"`.
    """
    checked = make_settings(settings)
    record = read_record(data, **checked.reading)
    folder = Path(output).resolve()
    with locked(folder), staging(folder) as stage:
        source = _keep_input(data, stage)

        def in_notebook(name: str, record: Record, settings: Settings) -> Parts:
            from evreport.runs.notebooks import run_notebook

            offered = {"data": source, **settings.model_dump(mode="json")}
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


def _keep_input(data: str | Path, stage: Path) -> str:
    """Copy the input beside the report, and return the name by which notebooks read it."""
    if named_example(data):
        return str(data)
    (stage / "input").mkdir()
    shutil.copyfile(data, stage / "input" / Path(data).name)
    return f"../input/{Path(data).name}"


def _write_documents(results: Results, formats: tuple[str, ...], stage: Path) -> None:
    from evreport.report.formats import report_files

    progress.advance("Writing the report", 0)
    write_files(stage, report_files(results, formats))
    progress.advance("Writing the report", 1)

import ast
import subprocess
import sys
from dataclasses import fields

import nbformat
import numpy as np
import pandas as pd
import pytest
from evreport.runs.analyses import NOTEBOOKS, analyse
from support import ROOT, annual_csv, pdf_pages, refused

import evreport
from evreport.core.errors import InputError, NotebookError
from evreport.inputs.options import OPTIONS
from evreport.inputs.settings import notebook_parameters, settings_from
from evreport.inputs.study_file import Definition, kept_files
from evreport.notebooks.own_kernel import run_in_own_kernel
from evreport.output.folder import write_files
from evreport.records.options import ReadOptions
from evreport.runs.verify import verify

BUNDLED = [ROOT / "notebooks" / name for name in NOTEBOOKS.values()]


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.stem)
def test_notebooks_are_stored_clean_with_the_settings_defaults(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    assert cells[0].metadata.tags == ["parameters"]
    declared = {}
    exec(cells[0].source, {}, declared)
    defaults = notebook_parameters(settings_from({}))
    del declared["data"]
    of_report = [declared.pop(name) for name in ("output", "document", "look", "report_options")]
    assert of_report == ["out", {}, {}, {}]
    assert declared.pop("adopt", "estimate") == defaults["adopt"]
    assert declared == {name: defaults[name] for name in declared}
    own = {name for name, option in OPTIONS.items() if NOTEBOOKS.get(option.analysis) == path.name}
    own -= {item.name for item in fields(ReadOptions)} - declared.keys()  # those are read_options
    assert own <= declared.keys()
    steps = ast.parse("\n".join(cell.source for cell in cells[1:]))
    changed = {
        x.id
        for x in ast.walk(steps)
        if isinstance(getattr(x, "ctx", 0), ast.Store) and hasattr(x, "id")
    }
    assert changed & declared.keys() <= {"neighbours"}  # the report records them as they end
    used = {node.id for node in ast.walk(steps) if isinstance(node, ast.Name)}
    assert declared.keys() <= used | {"allowance", "design_year"}  # which write_report applies


def test_plain_papermill_runs_the_notebook(tmp_path):
    data = annual_csv(tmp_path / "peaks.csv", evreport.example("port_pirie").values)
    command = [sys.executable, "-m", "papermill", ROOT / "notebooks/record_length.ipynb", "o.ipynb"]
    options = ["-p", "data", data, "-p", "return_period", "200", "-p", "single_run", "True"]
    options += ["-p", "output", "my report", "-p", "adopt", "5.5"]
    options += ["-y", "document: {client: The harbour}"]
    subprocess.run([*command, *options], cwd=tmp_path, check=True, capture_output=True)
    level = evreport.estimate(evreport.read_record(data), return_period=200).estimate
    results = evreport.load_results(tmp_path / "my report/results.json")
    assert (results.design.estimate, results.design.adopted) == (pytest.approx(level), 5.5)
    assert "The harbour" in pdf_pages(tmp_path / "my report/report.pdf")[0]
    assert "We recommend 5.5" in (tmp_path / "my report/report.html").read_text("utf-8")
    assert verify(tmp_path / "my report").differences == []
    assert '"image/png"' in (tmp_path / "o.ipynb").read_text()
    assert f"estimate={level:.6g}" in (tmp_path / "o.ipynb").read_text()


def test_a_report_is_not_written_from_results_that_its_parameters_did_not_give(tmp_path):
    record = evreport.example("niwot")
    evreport.publish(record=record, trend=evreport.analyse_trend(record))
    given = {"data": "example:oxford", "output": tmp_path / "out"}
    with pytest.raises(InputError, match="Run all the cells again"):
        evreport.write_report("trend", given)
    given["data"] = "example:niwot"
    with pytest.raises(InputError, match="Move it to read_options"):
        evreport.write_report("trend", given | {"report_options": {"years": "2003-"}})
    assert not (tmp_path / "out").exists()
    assert evreport.write_report("trend", given | {"report_options": {"formats": "xlsx"}}).trend
    with pytest.raises(InputError, match="has published no results"):
        evreport.write_report("trend", given)


def test_the_executed_notebook_has_plots_and_no_path_of_the_machine(venice_report):
    text = (venice_report / "notebooks/record_length.ipynb").read_text("utf-8")
    assert text.count('"image/svg+xml"') >= 4 and "x-evreport" not in text
    assert str(venice_report.parent) not in text and sys.prefix not in text


@pytest.mark.parametrize(
    ("code", "error", "message"),
    [
        ("evreport.publish(fit=None); raise SystemExit(0)", NotebookError, "without handing over"),
        ("1 / 0", NotebookError, "ZeroDivisionError"),
        ("raise evreport.RecordError(text)", InputError, r'^"\\n\{x\}港$'),
    ],
)
def test_failures_keep_their_kind(tmp_path, code, error, message):
    cells = [nbformat.v4.new_code_cell(text) for text in ("text = ''", f"import evreport\n{code}")]
    cells[0].metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "own.ipynb")
    with refused(error, message):
        run_in_own_kernel(tmp_path / "own.ipynb", {"text": '"\\n{x}港'}, tmp_path / "run")


def test_a_parameters_cell_that_is_not_plain_python_is_bad_input(tmp_path):
    cell = nbformat.v4.new_code_cell("seed = 1\n%time", metadata={"tags": ["parameters"]})
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "own.ipynb")
    with pytest.raises(InputError, match="line 2 of the parameters cell"):
        run_in_own_kernel(tmp_path / "own.ipynb", {}, tmp_path / "run")


def test_every_step_gives_the_same_in_this_process_as_in_a_kernel(tmp_path):
    days = pd.date_range("1950", "2004-12-31")
    levels = pd.Series(np.random.default_rng(1).beta(2, 9, len(days)).round(4), days, name="m")
    settings = {
        "analyses": "length,trend,endpoint",
        "threshold": "2/year",
        "return_period": [50, 10],
        "level": 0.8,
        "detrend_to": 2004,
        "cost_per_year": 1,
        "cost_per_margin": 1e4,
        "step": 1e-4,
        "single_run": True,
        "formats": "html",
    }
    reported = analyse(Definition(levels, settings))
    copied = Definition(levels, settings, notebooks=tuple(BUNDLED)).with_data_loaded()
    write_files(tmp_path, kept_files(copied))
    assert reported.to_json() == analyse(copied, tmp_path).to_json()
    assert all(getattr(reported, key) for key in ("peaks", "annual", "worth", "trend", "endpoint"))


def test_a_run_that_keeps_no_notebook_draws_nothing_and_starts_no_kernel():
    arguments = ["check", "example:niwot", "--analyses", "trend"]
    command = [sys.executable, "-X", "importtime", "-m", "evreport", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert " papermill\n" in imported
    assert " matplotlib\n" not in imported and " IPython\n" not in imported

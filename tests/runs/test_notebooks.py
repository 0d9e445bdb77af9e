import ast
import subprocess
import sys
from dataclasses import replace

import nbformat
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from shortcuts import abridged, blank_figures
from support import ROOT, annual_csv, cli, pdf_pages, refused

import evreport
from evreport.core.errors import InputError, NotebookError
from evreport.inputs.settings import is_default
from evreport.notebooks.own_kernel import run_in_own_kernel
from evreport.notebooks.parameters import NOTEBOOKS
from evreport.runs.verify import verify

BUNDLED = [ROOT / "notebooks" / name for name in NOTEBOOKS.values()]


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.stem)
def test_notebooks_are_stored_clean_with_the_defaults_and_hold_no_rule(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    assert cells[0].metadata.tags == ["parameters"]
    declared = parameters_of(path)
    assert all(is_default(k, v) for k, v in declared.items() if k not in ("data", "output"))
    steps = ast.walk(ast.parse("\n".join(cell.source for cell in cells[1:])))
    assert not [x for x in steps if isinstance(x, ast.If | ast.IfExp | ast.BoolOp | ast.Try)]


def parameters_of(path):
    declared = {}
    exec(nbformat.read(path, 4).cells[1].source, {}, declared)
    return declared


def study_with_notebook(folder, name, notebook, data="example:port_pirie"):
    nbformat.write(notebook, folder / name)
    text = f'format_version = 1\ndata = "{data}"\nnotebooks = ["{name}"]\n'
    (folder / "study.toml").write_text(text + '[settings]\nsingle_run = true\nformats = "html"')
    return folder / "study.toml"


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


@blank_figures()
def test_a_firms_copy_makes_the_study_that_is_reported_and_runs_only_if_trusted(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks/record_length.ipynb", 4)
    change = 'study = study.replace(distribution="gumbel")'
    notebook.cells[4:-1] = [nbformat.v4.new_code_cell(change)]
    study = study_with_notebook(tmp_path, "record_length.ipynb", notebook)
    results = evreport.make_report(study, design_life=75, years="1930-", analyses="length,trend")
    assert (results.design.fit.distribution, len(results.trend.values)) == ("gumbel", 58)
    assert results.provenance.settings["design_life"] == 75
    found = verify(tmp_path / "out")
    assert found.differences and "made by record_length.ipynb, which may" in found.notes[-1]
    assert verify(tmp_path / "out", trust=True).differences == []


@blank_figures()
def test_a_received_folders_notebook_runs_only_with_trust(tmp_path):
    code = (
        f"import evreport\nopen({str(tmp_path / 'runs')!r}, 'a').write('x')\n"
        "section = evreport.Section('Ours')\nsection.text('As first written.')\n"
        "evreport.publish(sections=[section])"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    evreport.make_report(study_with_notebook(tmp_path, "own.ipynb", notebook), analyses="trend")
    out, runs = tmp_path / "out", tmp_path / "runs"
    (tmp_path / "study.toml").unlink()
    checked, rendered = cli("verify", out), cli("render", out)
    assert (checked.returncode, rendered.returncode, runs.read_text()) == (0, 0, "x")
    assert "Not run: own.ipynb" in checked.stdout and "were still checked" in checked.stdout
    assert "Not run: own.ipynb" in rendered.stderr
    assert "As first written." in (out / "report.html").read_text("utf-8")

    kept = out / "input/notebooks/own.ipynb"
    kept.write_text(kept.read_text().replace("first written", "revised"))
    assert cli("render", out, "--trust").returncode == 0 and runs.read_text() == "xx"
    assert "As revised." in (out / "report.html").read_text("utf-8")


@pytest.mark.parametrize("command", ["verify", "render"])
@abridged()
def test_a_received_folder_cannot_bring_in_a_file_from_outside(command, tmp_path):
    evreport.make_report("example:niwot", tmp_path / "out", analyses="trend", formats="html")
    Image.new("RGB", (9, 9)).save(tmp_path / "private.png")
    kept = tmp_path / "out/input/study.toml"
    kept.write_text(kept.read_text().replace("[look]", '[look]\nlogo = "../../private.png"'))
    done = cli(command, tmp_path / "out")
    assert done.returncode == 2 and "private.png, which is outside its folder" in done.stderr
    assert cli(command, tmp_path / "out", "--trust").returncode != 2


@abridged()
def test_the_kept_notebook_makes_the_same_study_by_itself(tmp_path, monkeypatch):
    data = annual_csv(tmp_path / "creek.csv", evreport.example("mill_creek").values, "cfs", 2002)
    given = {"neighbours": "example:ohio", "aep": "2%,10%", "years": "2003-", "allowance": "20%"}
    given |= {"history": [(1950, 2001, None, 2500)], "single_run": True, "formats": "xlsx"}
    results = evreport.make_report(data, tmp_path / "out", **given)
    monkeypatch.chdir(tmp_path / "out/notebooks")
    cells = [x.source for x in nbformat.read("record_length.ipynb", 4).cells[1:5] if "outputs" in x]
    exec("\n".join(cells), names := {})
    assert names["study"].results.to_json() == results.to_json()


def test_the_executed_notebook_has_plots_and_no_path_of_the_machine(venice_report):
    text = (venice_report / "notebooks/record_length.ipynb").read_text("utf-8")
    assert text.count('"image/svg+xml"') >= 4 and "x-evreport" not in text
    assert str(venice_report.parent) not in text and sys.prefix not in text


@pytest.mark.parametrize(
    ("code", "error", "message"),
    [
        ("evreport.publish(); raise SystemExit(0)", NotebookError, "without handing over"),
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


@blank_figures()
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
    study = evreport.Study(levels, **settings)
    copied = evreport.Study(replace(study.definition, notebooks=(BUNDLED[2],)))
    assert (reported := study.results).to_json() == copied.write(tmp_path).to_json()
    assert (tmp_path / "notebooks/record_length.ipynb").exists()
    assert all(getattr(reported, key) for key in ("peaks", "annual", "worth", "trend", "endpoint"))


def test_a_run_that_keeps_no_notebook_draws_nothing_and_starts_no_kernel():
    arguments = ["check", "example:niwot", "--analyses", "trend"]
    command = [sys.executable, "-X", "importtime", "-m", "evreport", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert " numpy\n" in imported and " papermill\n" not in imported
    assert " matplotlib\n" not in imported and " IPython\n" not in imported


@abridged()
def test_the_kept_notebooks_show_the_reports_own_figures(tmp_path):
    given = {"by": "month", "analyses": "length,trend,endpoint", "threshold": "3/year"}
    study = evreport.Study("example:annapolis", single_run=True, formats="xlsx", **given)
    study.write(tmp_path, keep_notebooks=True)
    counts = {}
    for path in (tmp_path / "notebooks").iterdir():
        outputs = [x for cell in nbformat.read(path, 4).cells for x in cell.get("outputs", ())]
        assert not any("image/png" in each.data for each in outputs)
        counts[path.stem] = sum("image/svg+xml" in each.data for each in outputs)
    # The record, its peaks, the design, the months, the test of length and the gain curve.
    assert counts["record_length"] == 6 and counts["trend"] == 1

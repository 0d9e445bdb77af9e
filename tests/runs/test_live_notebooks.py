"""The bundled notebooks in a live kernel, with cells run in any order as in JupyterLab."""

import re

import nbformat
import pytest
from jupyter_client.manager import start_new_kernel
from shortcuts import rough_simulations
from support import ROOT, annual_csv

import evreport
from evreport.runs.verify import verify

QUICK = '\nreport_options = {"formats": "xlsx", "single_run": True}\noutput = "out"'
# The context is kept in a module, since each test empties the namespace. Cells still draw plots.
ABRIDGE = f"""
import sys
sys.path.append({str(ROOT / "tests")!r})
import shortcuts
shortcuts.entered = shortcuts.abridged()
shortcuts.entered.__enter__()
"""


@pytest.fixture(scope="module")
def kernel():
    manager, client = start_new_kernel()
    assert client.execute_interactive(ABRIDGE, timeout=300)["content"]["status"] == "ok"
    yield client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.fixture
def opened(kernel, tmp_path):
    """Each notebook starts with an empty namespace in the test's folder."""

    def open_notebook(name):
        notebook = Notebook(kernel, name)
        notebook.run(f"%reset -f\n%reset -f in\n%cd {tmp_path}")
        return notebook

    return open_notebook


class Notebook:
    def __init__(self, kernel, name):
        cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
        self.kernel, self.cells = kernel, [x.source for x in cells if x.cell_type == "code"]
        self.parameters, self.study, *self.others, self.report = self.cells

    def outputs(self, *cells):
        """Until the first error, as Run All does."""
        messages = []
        for cell in cells:
            reply = self.kernel.execute_interactive(cell, output_hook=messages.append, timeout=300)
            if reply["content"]["status"] != "ok":
                break
        return [each["content"] for each in messages]

    def run(self, *cells):
        outputs = self.outputs(*cells)
        assert not [each for each in outputs if "traceback" in each], outputs[-2:]
        return "".join(x.get("text") or x.get("data", {}).get("text/html", "") for x in outputs)

    def error(self, *cells):
        (error,) = (each for each in self.outputs(*cells) if "traceback" in each)
        (line,) = error["traceback"]
        return line


def results_in(folder):
    return evreport.load_results(folder / "results.json")


@pytest.mark.parametrize("name", ["record_length", "trend", "endpoint", "pooling", "tide", "tour"])
def test_no_report_is_written_from_a_study_whose_parameters_have_changed(name, opened, tmp_path):
    notebook = opened(name)
    notebook.run(notebook.parameters + QUICK, notebook.study)
    for change in ('data = "example:oxford"', 'read_options = {"years": "1950-"}'):
        message = notebook.error(f"{notebook.parameters}{QUICK}\n{change}", notebook.report)
        assert f"have changed since the study was made: {change.split()[0]}." in message
    assert not (tmp_path / "out").exists()


@rough_simulations()
def test_any_subset_of_cells_gives_one_studys_report(opened, tmp_path):
    notebook = opened("record_length")
    notebook.run(notebook.parameters + QUICK, notebook.study, *notebook.others[:2])
    changes = '\ndata = "example:lisbon"\nconfidence_level = 0.9\ndistribution = "gumbel"'
    notebook.run(notebook.parameters + QUICK + changes, notebook.study, notebook.report)
    results = results_in(tmp_path / "out")
    expected = evreport.Study("example:lisbon", confidence_level=0.9, distribution="gumbel").design
    assert (results.design.upper, results.length.n) == (pytest.approx(expected.upper), 30)
    assert verify(tmp_path / "out").differences == []
    notebook.run("confidence_level = 0.95")
    assert "confidence_level" in notebook.error(notebook.report)
    assert "Did you mean 'lisbon'" in notebook.error('data = "example:lisbn"', notebook.study)
    assert "confidence_level, data" in notebook.error(notebook.report)


def test_a_section_is_added_as_the_cell_shows_and_goes_with_its_cell(opened, tmp_path):
    notebook = opened("trend")
    parameters, own = notebook.parameters + QUICK, re.sub("(?m)^# ", "", notebook.others[-1])
    shown = notebook.run(parameters, notebook.study, own, own)
    assert "Our advice" in shown and "The evidence for our advice." in shown
    notebook.run(notebook.report)
    (section,) = results_in(tmp_path / "out").sections
    assert [block.kind for block in section.blocks] == ["text", "figure"]
    said = notebook.run(parameters + '\ndata = "example:oxford"', *notebook.cells[1:])
    assert not results_in(tmp_path / "out").sections and "Left out" in said


def test_the_tour_reports_on_the_file_in_its_first_cell(opened, tmp_path):
    values = evreport.example("port_pirie").values
    annual_csv(tmp_path / "harbour.csv", values)
    notebook = opened("tour")
    first = notebook.parameters.replace('"example:mill_creek"', '"harbour.csv"')
    notebook.run(first + QUICK.split("\noutput")[0], *notebook.cells[1:])
    results = results_in(tmp_path / "out/record_length-harbour")
    assert results.record.values.tolist() == values.tolist()
    assert not results.design.sources and len(results.sections) == 1


def test_a_record_that_a_cell_has_changed_is_the_one_reported(opened, tmp_path):
    notebook = opened("record_length")
    drop = 'study = study.replace(data=study.record.to_frame().drop(1966), unit="cm")'
    notebook.run(notebook.parameters + QUICK, notebook.study, drop, notebook.report)
    assert results_in(tmp_path / "out").record.n == 50
    assert "1966" not in (tmp_path / "out/input/table.csv").read_text()
    notebook.run("data = study.record.to_frame()", notebook.study, "data.iloc[0] = 1")
    assert "changed since the study was made: data." in notebook.error(notebook.report)


def test_a_mistyped_parameter_is_named_until_it_is_corrected(opened):
    notebook = opened("record_length")
    mistyped = notebook.parameters.replace("return_period =", "retrun_period =")
    assert "Did you mean 'return_period'?" in notebook.error(mistyped, notebook.study)
    injected = "# Parameters\nconfidence = 0.9\n"
    message = notebook.error(notebook.parameters, injected, notebook.study)
    assert "Did you mean 'confidence_level'?" in message
    message = notebook.error(notebook.parameters, 'read_options = {"colum": 2}', notebook.study)
    assert "Did you mean 'column'?" in message
    notebook.run(notebook.parameters + "\nfreeboard = 0.5", notebook.study)


def test_only_the_parameters_cell_sets_the_study(opened):
    notebook = opened("record_length")
    count = "print('count', study.record.n)"
    assert "count 32" in notebook.run(
        notebook.parameters + '\nyears = "1950-"', notebook.study, count
    )
    own = "from datetime import date; step = 2"
    assert "count 51" in notebook.run(notebook.parameters, own, notebook.study, count)


def test_two_notebooks_in_one_folder_keep_both_reports(opened, tmp_path):
    for name, session in ("trend", "trend"), ("trend", "second"), ("endpoint", ""):
        notebook = opened(name)
        named = f"__session__ = '{session}.ipynb'" if session else ""
        given = '\nreport_options = {"formats": "xlsx"}'
        notebook.run(named, notebook.parameters + given, notebook.study, notebook.report)
    written = {path.parent.name for path in tmp_path.glob("out/*/report.xlsx")}
    assert written == {"trend-venice", "second-venice", "endpoint-burr_sample"}


@pytest.mark.parametrize("name", ["pooling", "tide"])
def test_the_study_that_is_shown_is_the_one_reported(name, opened, tmp_path):
    notebook = opened(name)
    notebook.run(notebook.parameters + QUICK, *notebook.cells[1:])
    results = results_in(tmp_path / "out")
    assert repr(results.design.estimate) in notebook.run("print(repr(study.design.estimate))")
    assert results.pooled if name == "pooling" else results.tide


def test_your_own_river_is_never_pooled_with_the_examples_neighbours(opened, tmp_path):
    annual_csv(tmp_path / "river.csv", evreport.example("mill_creek").values)
    notebook = opened("pooling")
    message = notebook.error(notebook.parameters + '\ndata = "river.csv"', notebook.study)
    assert "Pooling needs other sites. Give `neighbours`." in message

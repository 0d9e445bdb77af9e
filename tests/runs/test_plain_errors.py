"""Options with no effect, errors in a caller's own terms, and what Windows does differently."""

import datetime
import inspect
import os
import pydoc
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from shortcuts import blank_figures
from support import cli

import evreport
from evreport import InputError
from evreport.inputs.options import GROUPS
from evreport.inputs.settings import settings_from, warn_of_idle_options
from evreport.inputs.study_file import load_study
from evreport.output import folder as output
from evreport.output import writing
from evreport.runs import starters
from evreport.runs.batch import engines
from evreport.runs.verify import verify

COSTS = {"cost_per_year": 1, "cost_per_margin": 9}


@pytest.mark.parametrize(
    ("given", "example", "makes_it_apply"),
    [
        ({"window": "5d"}, "annapolis", {"threshold": "3/year"}),
        ({"coordinates": "places.csv"}, "venice", {"neighbours": "sites.csv"}),
        ({"latitude": 50}, "annapolis", {"analyses": "tide"}),
        ({"min_coverage": 0.5}, "venice", {"neighbours": "sites.csv"}),
        ({"keep_regulated": True}, "guadalupe", {"method": "ema"}),
        ({"currency": "EUR"}, "venice", COSTS),
        ({"discount_rate": 0.03}, "venice", COSTS),
        ({"planning_horizon": 9}, "venice", COSTS),
        ({"time_column": "ag_dt"}, "guadalupe", {"time_column": "peak_dt"}),
    ],
)
def test_an_option_with_no_effect_says_when_it_has_one(given, example, makes_it_apply, capsys):
    record, name = evreport.example(example), next(iter(given))
    warn_of_idle_options(settings_from(given), record, *GROUPS)
    assert capsys.readouterr().err.startswith(f"`{name}` has no effect here. It applies only ")
    warn_of_idle_options(settings_from(given | makes_it_apply), record, *GROUPS)
    assert not capsys.readouterr().err


def test_the_commands_warn_and_name_flags():
    done = cli("read", "example:venice", "--min-coverage", 0.5)
    assert done.returncode == 0 and "--min-coverage has no effect" in done.stderr
    assert "Give --column one of" in cli("read", "example:uccle", "--column", "x").stderr


def test_aep_beside_a_return_period():
    both = settings_from({"aep": "1%,0.2%", "return_period": "100,25"})
    assert (both.return_period, both.other_periods) == (100, (500, 25))
    with pytest.raises(InputError, match=r"the 100-year level, and .* the 200-year"):
        settings_from({"aep": "1%", "return_period": "200"})


def test_an_error_in_python_names_the_argument():
    table = pd.DataFrame({"year": [1990, 1991, 1991], "a": [1, 2, 3], "b": [4, 5, 7]})
    for call, words in [
        (lambda: evreport.fit_gev(table), "^The table .* `column` one of: a, b.* read_record"),
        (
            lambda: evreport.read_record(table[["year", "a"]]),
            "^The table, row 4: .* count as row 1",
        ),
        (lambda: evreport.fit_model(evreport.example(), regional_skew=(0, 1)), '`method="ema"`'),
        (lambda: evreport.make_report("example:venice", adopt="x"), "^`adopt` takes"),
    ]:
        with pytest.raises(InputError, match=words) as caught:
            call()
        assert "--" not in str(caught.value) and "table.csv" not in str(caught.value)


@pytest.mark.parametrize(
    "window",
    [pd.Timedelta("36h"), datetime.timedelta(hours=36), np.timedelta64(36, "h"), "36 hours"],
)
def test_a_duration_may_be_a_timedelta(window):
    assert evreport.find_peaks(evreport.example("annapolis"), window=window).window == 36 * 3600
    assert settings_from({"window": window}).window in ("36h", "36 hours")


def test_tables_of_results_give_frames(venice_report):
    results = evreport.load_results(venice_report / "results.json")
    levels = results.design.levels
    assert levels.to_frame().estimate.tolist() == [level.estimate for level in levels]
    assert "level_estimate" in results.sensitivity.variants.to_frame()
    for rows in results.return_levels, results.options, results.screening.checks:
        assert len(rows.to_frame()) == len(rows) > 0


def test_help_fits_on_a_screen():
    for function in filter(inspect.isfunction, (getattr(evreport, x) for x in evreport.__all__)):
        shown = pydoc.render_doc(function, renderer=pydoc.plaintext)
        # From Python 3.13, a long signature has a line for each parameter.
        lines = re.sub(r"(?s)\(\n.*?\n\)", lambda x: " ".join(x[0].split()), shown).splitlines()
        assert sum(1 + len(line) // 120 for line in lines) <= 40, function
        assert "_SupportsArray" not in "".join(lines)


@pytest.mark.parametrize("others", [[4, 4], [4, 5], [2, 4], [4, 5, 5, 6], [1, 2, 2]])
def test_heavy_ties_end_in_a_level_or_a_plain_error(others):
    try:
        design = evreport.estimate([3] * 28 + others)
    except InputError as error:
        assert "distinct values" in str(error)
    else:
        assert len({*others}) > 1 and design.lower < design.estimate < design.upper


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 1000 + "]" * 1000, "a = " + "[" * 99 + "]" * 99, "a." * 50_000 + "a = 1"],
    ids=["recursion", "deep", "dotted"],
)
def test_a_deeply_nested_study_is_refused(text, tmp_path):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match="nested too deeply"):
        load_study(tmp_path / "study.toml")


def test_an_edited_notebook_stops_a_rerun_before_the_analysis(venice_report, tmp_path, monkeypatch):
    folder = shutil.copytree(venice_report, tmp_path / "out")
    (folder / "notebooks/record_length.ipynb").write_text("my work")
    monkeypatch.setattr(writing, "run_notebooks", None)
    with pytest.raises(InputError, match=r"record_length\.ipynb has been edited"):
        evreport.make_report("example:venice", folder)


def test_a_cluster_that_lacks_the_package_gets_one_line(monkeypatch):
    import distributed

    def fail():
        raise ModuleNotFoundError("No module named 'evreport'")

    class Finished(set):
        __next__ = set.pop

    future = type("Future", (), {"key": "a", "result": staticmethod(fail)})()
    client = SimpleNamespace(nthreads=lambda: {"a": 1}, loop=None, submit=lambda *_, **__: future)
    monkeypatch.setattr(distributed, "as_completed", lambda loop: Finished())
    with pytest.raises(InputError, match=r"Install evreport .* every worker"):
        next(engines._through(client, iter([SimpleNamespace(site="A")])))


@pytest.mark.parametrize("refusals", [3, 99])
def test_a_file_that_is_held_open_is_waited_for(refusals, tmp_path, monkeypatch):
    def write(text):
        with output.locked(tmp_path), output.staging(tmp_path) as stage:
            output.write_files(stage, {"a.txt": text, "report.pdf": text})

    write(b"old")
    real, left = Path.replace, iter(range(refusals))

    def replace(source, target):
        if source == tmp_path / "report.pdf" and next(left, None) is not None:
            raise PermissionError(13, "The file is being used by another process")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(output.time, "sleep", lambda seconds: None)
    if refusals == 99:
        with pytest.raises(InputError, match=r"report\.pdf: .* open in another program"):
            write(b"new")
    else:
        write(b"new")
    kept = {(tmp_path / name).read_bytes() for name in ("a.txt", "report.pdf")}
    assert kept == {b"old" if refusals == 99 else b"new"}


def test_windows_gets_at_most_61_workers(monkeypatch):
    asked = []
    monkeypatch.setattr(engines, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(engines, "_until_broken", lambda jobs, workers: asked.append(workers) or ())
    assert not [*engines.on_processes(iter([]), 128)] and asked == [61]


def test_a_study_on_another_drive_names_its_data_in_full(tmp_path, monkeypatch):
    def refuse(*_):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", refuse)
        starters.write_study(Path("far/study.toml"), "peaks.csv")
    assert load_study(Path("far/study.toml")).data == tmp_path.resolve() / "peaks.csv"


@blank_figures()
def test_verify_explains_line_endings(tmp_path):
    values = evreport.example("lisbon").to_frame()
    evreport.make_report(values, tmp_path, analyses="trend", formats="xlsx")
    for path in tmp_path / "input/table.csv", tmp_path / "results.json":
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    found = verify(tmp_path)
    assert len(found.differences) == 3 and ".gitattributes" in found.notes[0]
    assert all(line.endswith("only in its line endings.") for line in found.differences)

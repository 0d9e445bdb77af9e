import json
import re
import shutil
import subprocess
import sys

import pytest
from support import annual_csv, cli, cli_process


def test_check_gives_the_reports_numbers(venice_report):
    stored = json.loads((venice_report / "results.json").read_bytes())
    printed = json.loads(cli("check", "example:venice", "--target-se", 8, "--json").stdout)
    for results in (stored, printed):
        del results["provenance"]["date"]
    assert printed == stored


def test_render_needs_only_results_json(venice_report, tmp_path):
    shutil.copy(venice_report / "results.json", tmp_path)
    assert cli("render", tmp_path).returncode == 0
    for name in ("report.html", "report.pdf"):
        assert (tmp_path / name).read_bytes() == (venice_report / name).read_bytes()


def test_read_prints_the_series_and_its_notes(tmp_path):
    done = cli("read", annual_csv(tmp_path / "a.csv", [3.5, "", 4.25]))
    assert done.stdout == "year,value\n1950,3.5\n1952,4.25\n"
    assert "no value: 1951" in done.stderr


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (range(9), [], "9 usable values"),
        ([1] * 30, [], "the same value"),
        (range(30), ["--return-period", "0.01"], "periods above a year"),
        (range(30), ["--format", "png"], "formats cannot be 'png'"),
    ],
)
def test_bad_input_gets_one_message_and_spares_the_last_report(
    venice_report, tmp_path, values, options, message
):
    folder = shutil.copytree(venice_report, tmp_path / "out")
    done = cli("report", annual_csv(tmp_path / "a.csv", values), "-o", folder, *options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr
    for name in ("results.json", "report.pdf", "notebooks/record_length.ipynb"):
        assert (folder / name).read_bytes() == (venice_report / name).read_bytes()


@pytest.mark.parametrize("arguments", [["--help"], ["read", "example:venice"]])
def test_light_commands_load_neither_numba_nor_matplotlib(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "evreport", *arguments]
    imported = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    assert "typer" in imported
    assert not re.search(r" (numba|matplotlib)$", imported, re.M)


def test_a_setting_that_no_analysis_uses_is_pointed_out():
    done = cli("check", "example:niwot", "--analyses", "trend", "--k", 20)
    assert done.returncode == 0 and "Not used: k. Add endpoint" in done.stderr


def test_a_legacy_console_gets_plain_signs():
    legacy = {"PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0"}
    notes = cli_process(
        "read", "-", "--minima", stdin="year,t (degC)\n1990,-3.5\n1991,-4\n", env=legacy
    )
    assert "from -4 to -3.5 degC" in notes.stderr

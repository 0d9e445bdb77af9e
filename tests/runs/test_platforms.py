"""What differs between systems: files that are held open, the names of files, and code pages."""

import os
import subprocess
import sys
from contextlib import contextmanager

from shortcuts import abridged
from support import annual_csv, cli, gev_sample, pdf_pages

QUICK = ["--single-run", "--kind", "sea-level"]
PLACE = "Île d’Yeu Łeba"  # cp1252 has no Ł


@contextmanager
def held_open(path):
    """By another process, as by a viewer."""
    code = "import sys; file = open(sys.argv[1], 'rb'); print('open', flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, path], **pipes) as viewer:
        assert viewer.stdout.readline().strip() == b"open"
        yield


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@abridged()
def test_a_report_that_is_held_open_is_replaced_whole_or_not_at_all(tmp_path):
    out = tmp_path / "out"
    command = ["report", "example:port_pirie", "-o", out, "--format", "html,xlsx", *QUICK]
    assert cli(*command, "--site", "First").returncode == 0
    before = contents(out)
    with held_open(out / "report.xlsx"):
        done = cli(*command, "--site", "Second")
    if sys.platform == "win32":  # elsewhere, an open file can be replaced
        assert done.returncode == 2
        assert f"Cannot replace or remove {out / 'report.xlsx'}" in done.stderr
        assert "close it and run again" in done.stderr and contents(out) == before
        done = cli(*command, "--site", "Second")
    assert done.returncode == 0, done.stderr
    assert "Second" in (out / "report.html").read_text("utf-8")
    assert (out / "report.xlsx").read_bytes() != before[out / "report.xlsx"]


@abridged()
def test_paths_may_have_spaces_and_accents(tmp_path, monkeypatch):
    home = tmp_path / PLACE
    (home / "Temp é").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(home / "Temp é"))  # as under such a user's name
    record = annual_csv(home / "marée haute.csv", gev_sample(-0.1, 40, seed=1).round(1))
    out, formats = home / "étude n° 1", ["html", "pdf", "docx", "xlsx"]
    done = cli("report", record, "-o", out, "--format", ",".join(formats), *QUICK)
    assert done.returncode == 0, done.stderr
    for extension in formats:
        path = out / f"report.{extension}"
        assert f"Wrote {path}" in done.stdout and path.stat().st_size
    assert any("marée haute.csv" in page for page in pdf_pages(out / "report.pdf"))
    checked = cli("verify", out.name, cwd=home)
    assert checked.returncode == 0, checked.stdout


def redirected(folder, *arguments):
    """The bytes of standard output and error, where the system's own encoding is not UTF-8."""
    legacy = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    out, errors = folder / "out.txt", folder / "errors.txt"
    with out.open("wb") as stdout, errors.open("wb") as stderr:
        command = [sys.executable, "-P", "-m", "evreport", *map(str, arguments)]
        subprocess.run(command, stdout=stdout, stderr=stderr, env=os.environ | legacy)
    return out.read_bytes(), errors.read_bytes()


def test_redirected_output_is_utf_8(tmp_path):
    record = tmp_path / "flows.csv"
    annual_csv(record, gev_sample(-0.1, 40, seed=1).round(1), heading=f"{PLACE} (m3/s)")
    printed, _ = redirected(tmp_path, "check", record, "--single-run")
    assert "m³/s" in printed.decode("utf-8")
    _, notes = redirected(tmp_path, "read", record)
    assert "Łeba" in notes.decode("utf-8")

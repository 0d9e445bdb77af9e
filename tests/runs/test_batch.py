import csv
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pandas as pd
import pytest
from fontTools.ttLib import TTFont
from shortcuts import blank_figures, sites_in_this_process
from support import annual_csv, cli, cli_process, gev_sample, pdf_pages

import evreport
from evreport import InputError
from evreport.core.fonts import font_files
from evreport.inputs.definition import Definition
from evreport.inputs.sites import Site, find_sites
from evreport.runs.verify import verify

QUICK = ["--single-run", "--format", "pdf"]
LENGTHS = {"a": 60, "b": 20, "c": 30}


def rows(folder):
    with (folder / "portfolio.csv").open(encoding="utf-8-sig") as file:
        return {row["site"]: row for row in csv.DictReader(file)}


def wait_for(condition, what):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


@pytest.fixture
def records(tmp_path):
    (tmp_path / "records").mkdir()
    for name, n in LENGTHS.items():
        annual_csv(tmp_path / f"records/{name}.csv", gev_sample(-0.1, n, seed=n).round(2))
    return tmp_path / "records"


def expect_single_site_numbers(found, records):
    for name in LENGTHS:
        record = evreport.read_record(records / f"{name}.csv")
        length = evreport.assess_length(record, single_run=True)
        assert (found[name]["verdict"], int(found[name]["extra_years"])) == (
            length.verdict,
            length.extra,
        )
        upper = evreport.estimate(record).upper
        assert (found[name]["method"], float(found[name]["upper"])) == (
            "combined",
            pytest.approx(upper),
        )


def test_each_site_has_the_firms_font_and_a_way_back_to_the_portfolio(records, tmp_path):
    (records / "c.csv").unlink()
    with TTFont(font_files()[0]) as font:  # renamed, so that no installed font can stand in for it
        for name in (each for each in font["name"].names if each.nameID in (1, 4, 6, 16)):
            name.string = "FirmSans"
        font.save(tmp_path / "own.ttf")
    (tmp_path / "firm.toml").write_text('format_version = 1\n[look]\nfont = "own.ttf"')
    options = ["--study", "firm.toml", "--workers", 1, "--single-run", "--format", "html"]
    done = cli("batch", records, "-o", "out", *options, "--adopt", "upper", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for row in rows(tmp_path / "out").values():
        site = tmp_path / "out" / row["folder"]
        assert "FirmSans" in (site / "figures/frequency.svg").read_text("utf-8")
        (link,) = set(
            re.findall(r'href="([^"]*portfolio[^"]*)"', (site / "report.html").read_text("utf-8"))
        )
        assert (site / link).exists() and row["adopted"] == row["upper"]


@blank_figures()
def test_a_killed_batch_resumes_and_a_bad_site_stops_nothing(records, tmp_path):
    (records / "bad.csv").write_text("year,q\n1990,1\n")
    (records / "desktop.ini").write_text("[.ShellClassInfo]\n")
    out = tmp_path / "out"
    evreport.make_report("example:niwot", out, analyses="trend", formats="xlsx")
    arguments = ["batch", records, "-o", out, "--summary-only", *QUICK]
    first = subprocess.Popen([sys.executable, "-m", "evreport", *arguments, "--workers", "1"])
    done = wait_for(lambda: list(out.glob("sites/*/.evreport/files.json")), "a site")[
        0
    ].parent.parent
    with pytest.raises(InputError, match="Another run"):
        evreport.make_report("example:venice", out)
    first.kill()
    first.wait()
    stamp = (done / "results.json").stat().st_mtime_ns

    second = cli(*arguments, "--workers", 2)
    assert second.returncode == 2 and "bad: bad.csv has 1 usable value" in second.stderr
    assert (done / "results.json").stat().st_mtime_ns == stamp
    found = rows(out)
    expect_single_site_numbers(found, records)
    assert [*found][-1] == "bad"
    gains = [float(row["fall_10"]) for row in found.values() if row["rank"]]
    assert gains == sorted(gains, reverse=True) and found["b"]["remedy"] == "archives"
    assert "1 site could not be analysed" in pdf_pages(out / "portfolio.pdf")[0]
    assert not list(out.glob("sites/*/report.*"))

    (records / "bad.csv").unlink()
    annual_csv(records / "b.csv", gev_sample(-0.1, 21, seed=1))
    with sites_in_this_process():
        third = cli(*arguments)
    assert third.returncode == 0 and "3 sites, 2 of them unchanged" in third.stdout
    assert rows(out)["b"]["years"] == "21"
    assert verify(out).differences == []  # the report that was there first
    evreport.make_report("example:niwot", out, analyses="trend", formats="html")
    assert (out / "portfolio.pdf").exists() and (out / "figures/portfolio.svg").exists()


def test_a_long_table_on_a_cluster_that_loses_a_worker(records, tmp_path):
    names = {"a": "a", "b": "b", "=1+1 ../../x": "c"}
    frames = [
        pd.read_csv(records / f"{file}.csv").assign(site=site) for site, file in names.items()
    ]
    pd.concat(frames).sample(frac=1, random_state=1).to_csv(tmp_path / "long.csv", index=False)
    address_file, out, started = tmp_path / "scheduler.json", tmp_path / "out", []

    def start(*arguments):
        home = tmp_path / f"process{len(started)}"
        home.mkdir()
        environment = {**os.environ, "TMPDIR": str(home)}
        started.append(
            subprocess.Popen([sys.executable, "-m", *arguments], cwd=home, env=environment)
        )
        return started[-1]

    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    try:
        start("dask", "scheduler", *local, "--port", "0", "--scheduler-file", address_file)
        text = wait_for(lambda: address_file.exists() and address_file.read_text(), "the scheduler")
        address = "tcp://" + text.split("tcp://")[1].split('"')[0]
        worker = ["dask", "worker", address, *local, "--nthreads", "1", "--no-nanny"]
        doomed = start(*worker)
        batch = start("evreport", "batch", "../long.csv", "-o", out, "--scheduler", address, *QUICK)
        wait_for(lambda: list((tmp_path / "process1").glob("tmp*/input")), "a job in progress")
        start(*worker)
        doomed.kill()
        assert batch.wait(timeout=200) == 0

        # The scheduler is lost while the second batch has jobs out.
        again = ["batch", tmp_path / "long.csv", "-o", tmp_path / "lost", "--scheduler", address]
        with ThreadPoolExecutor(1) as aside:
            lost = aside.submit(cli_process, *again)
            wait_for(lambda: list((tmp_path / "process3").glob("tmp*/input")), "another job")
            started[0].kill()
        assert lost.result().returncode == 2 and "Traceback" not in lost.result().stderr
        assert f"scheduler at {address} was lost" in lost.result().stderr
    finally:
        for process in started:
            process.kill()
            process.wait()
    found = rows(out)
    awkward = found["'=1+1 ../../x"]
    expect_single_site_numbers(found | {"c": awkward}, records)
    assert pdf_pages(out / awkward["folder"] / "report.pdf")[0].count("=1+1 ../../x") == 2
    assert len(list(out.glob("sites/*/report.pdf"))) == 3
    notebook = out / awkward["folder"] / "notebooks/record_length.ipynb"
    assert '"image/svg+xml"' in notebook.read_text("utf-8")


def test_a_table_of_sites_has_settings_of_its_own(records):
    table = records / "sites.csv"
    table.write_text("Site;File;Return period\nNorth;a.csv;200\nSouth;b.csv;\n")
    sites = find_sites(table, Definition(given={"return_period": 50}))
    assert [(s.name, s.study().settings.return_period) for s in sites] == [
        ("North", 200),
        ("South", 50),
    ]
    table.write_text("site,file,retrun_period\nNorth,a.csv,200\n")
    with pytest.raises(InputError, match="Did you mean 'return_period'"):
        find_sites(table, Definition())
    table.write_text("site,file\nNorth,a.csv\nNorth,b.csv\n")
    with pytest.raises(InputError, match="'North' 2 times"):
        find_sites(table, Definition())


def test_a_workbook_with_a_far_off_cell_is_refused_before_it_is_loaded(tmp_path, monkeypatch):
    sparse = openpyxl.Workbook()
    sparse.active["A1"], sparse.active["ALL50000"] = 1, 2
    sparse.save(tmp_path / "sparse.xlsx")
    monkeypatch.setattr(pd, "read_excel", lambda *_, **__: pytest.fail("the sheet was loaded"))
    with pytest.raises(InputError, match="spans over"):
        find_sites(tmp_path / "sparse.xlsx", Definition())


def test_folders_cannot_collide_or_escape():
    names = ["A", "a", "../a", "/a", "CON", "..", "港", "湾", "a" * 300, "a" * 301]
    folders = [Site(name, Definition).folder for name in names]
    assert len({folder.lower() for folder in folders}) == len(names)
    assert all(folder.replace("-", "").isalnum() and len(folder) < 60 for folder in folders)

"""Tables of sites, coordinates, a history and earlier levels, however they were saved."""

import csv
import io

import openpyxl
import pytest
from support import annual_csv, gev_sample

import evreport
from evreport import InputError
from evreport.inputs.definition import Definition
from evreport.inputs.details import read_details
from evreport.inputs.earlier_work import earlier_work
from evreport.inputs.sites import find_sites
from evreport.records.files import load_input
from evreport.report.writers.terminal import record_notes


def as_text(rows, separator=",", decimal="."):
    buffer = io.StringIO()
    cells = ([str(x).replace(".", decimal) if isinstance(x, float) else x for x in y] for y in rows)
    csv.writer(buffer, delimiter=separator).writerows(cells)
    return buffer.getvalue()


def as_workbook(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in [["Title"], [], *rows]:
        sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


SAVED = {
    "plain": lambda rows: as_text(rows).encode(),
    "title": lambda rows: as_text([["Gauges, 2020", "", ""], [], *rows]).encode("utf-8-sig"),
    "sep": lambda rows: ("sep=;\n" + as_text(rows, ";")).encode(),
    "commas": lambda rows: as_text(rows, ";", ",").encode("cp1252"),
    "quoted commas": lambda rows: as_text(rows, ",", ",").encode(),
    "tabs": lambda rows: as_text(rows, "\t").encode("utf-16"),
    "extra": lambda rows: as_text(
        [[*row, "owner" if row is rows[0] else "x"] for row in rows]
    ).encode(),
    "footer": lambda rows: as_text([*rows, [], ["Source: the county's own files"]]).encode(),
    "workbook": as_workbook,
}


@pytest.fixture(params=SAVED)
def save(request, tmp_path):
    def saved(*rows):
        (tmp_path / "table").write_bytes(SAVED[request.param](rows))
        return tmp_path / "table"

    saved.has_extra = request.param == "extra"
    return saved


def test_sites(save, tmp_path, capsys):
    annual_csv(tmp_path / "a.csv", gev_sample(0, 20, 1))
    path = save(["Site", "File", "Lat", "Lon", "Target SE"], ["A", "a.csv", 52.41, -1.625, 0.5])
    (site,) = find_sites(path, Definition())
    settings = site.study().settings
    assert (settings.latitude, settings.longitude, settings.target_se) == (52.41, -1.625, 0.5)
    assert site.study().record.n == 20
    assert ("not used: owner" in capsys.readouterr().err) == save.has_extra


def test_coordinates(save):
    found = read_details(save(["site", "latitude", "longitude"], ["A", 52.41, -1.6], ["B", 3, 4.5]))
    assert {name: [*map(float, x.values())] for name, x in found.items()} == {
        "A": [52.41, -1.6],
        "B": [3, 4.5],
    }


def test_a_history_with_its_notes(save, capsys):
    path = save(
        ["First year", "Last year", "Lower (cm)", "Upper (cm)", "Note"],
        [1850, 1930, "", 170.5, "Harbour books"],
        [1867, 1867, 175.25, 195, "A mark <on> the wall"],
    )
    record = evreport.example("venice", history=path)
    assert [(x.count, x.upper) for x in record.history] == [(80, 170.5), (1, 195)]
    assert "Harbour books" in record_notes(record) and "A mark <on> the" in record_notes(record)
    assert ("not used: owner" in capsys.readouterr().err) == save.has_extra


def test_earlier_levels(save):
    path = save(["period", "level"], [100, 180.5], [10, 140.25])
    work = earlier_work(load_input(path), evreport.example("venice"))
    assert [(x.period, x.estimate) for x in work.levels] == [(100, 180.5), (10, 140.25)]


def test_a_mistyped_heading_is_not_taken_for_an_extra_column(tmp_path):
    (path := tmp_path / "a.csv").write_text("site,file,retrun_period\nA,a.csv,50\n")
    with pytest.raises(InputError, match="Did you mean 'return_period'"):
        find_sites(path, Definition())
    path.write_text("first_year,last_year,lowr,upper\n1867,1867,175,195\n")
    with pytest.raises(InputError, match="Is that lower"):
        evreport.example("venice", history=path)


def test_in_a_long_table_a_bad_row_stops_only_its_site(tmp_path):
    rows = [f"{site},{1950 + i},{i + 0.5}" for site in "AB" for i in range(12)] + ["B,1999,1,204"]
    (tmp_path / "a.csv").write_text("\n".join(["site,year,peak", *rows]))
    good, bad = find_sites(tmp_path / "a.csv", Definition())
    assert good.study().record.n == 12
    with pytest.raises(InputError, match="row 26"):
        bad.study()

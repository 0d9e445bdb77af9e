"""A harmless row does not stop a record, and a row of data is not taken for a comment."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest
from support import codes, refused

from evreport import RecordError, read_record
from evreport.records.files import Input
from evreport.records.tables.layout import is_comment

DAYS = pd.date_range("2001", "2004-12-31")
FLOW = pd.Series(np.random.default_rng(3).lognormal(3, 0.8, len(DAYS)).round(2), DAYS)
FLOW["2002-07-10"] = 900
MAXIMA = FLOW.groupby(DAYS.year).max().tolist()
TABLE = pd.DataFrame({"date": DAYS, "flow": FLOW.to_numpy()})
TEXT = TABLE.to_csv(index=False)


def read(table, **options):
    text = table if isinstance(table, str | bytes) else table.to_csv(index=False)
    return read_record(Input("f", text.encode() if isinstance(text, str) else text), **options)


def workbook(rows):
    from xlsxwriter import Workbook

    with Workbook(content := io.BytesIO()) as book:
        sheet, shown = (
            book.add_worksheet(),
            {datetime.timedelta: "[h]:mm", pd.Timestamp: "d/m/yyyy"},
        )
        formats = {kind: book.add_format({"num_format": x}) for kind, x in shown.items()}
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, formats.get(type(cell)))
    return content.getvalue()


def again(first, last, factor=0.9):
    rows = TABLE[TABLE.date.between(first, last)]
    return pd.concat([TABLE, rows.assign(flow=factor * rows.flow)])


def test_times_given_twice_matter_only_if_an_extreme_depends_on_them():
    record = read(again("2002-03-01", "2002-03-31", 1.05))
    assert record.values.tolist() == MAXIMA and "repeated-times" in codes(record)
    with refused(RecordError, "2002-07-10 is already on row"):
        read(again("2002-07-01", "2002-07-31"))
    beside = again("2002-07-09", "2002-07-09")
    assert read(beside).values.tolist() == MAXIMA
    with refused(RecordError, "2002-07-09 is already on row"):
        read(beside, durations="30d")


def test_two_instruments_may_overlap_for_days():
    old, new = TABLE[TABLE.date < "2002-03-06"], TABLE[TABLE.date > "2002-03-01"]
    both = pd.concat([old.assign(sensor="float"), new.assign(flow=new.flow + 0.5, sensor="radar")])
    assert read(both).values == pytest.approx(np.add(MAXIMA, [0, 0.5, 0.5, 0.5]))


@pytest.mark.parametrize("date", ["2001-02-29", "2003-09-31"])
def test_a_date_that_does_not_exist_matters_only_for_an_extreme(date):
    record = read(f"{TEXT}{date},20.5\n")
    assert record.values.tolist() == MAXIMA and date in str(record.caveats)
    for value, options in ((800, {}), (0.01, {"minima": True})):
        with refused(RecordError, f"'{date}' is not a date"):
            read(f"{TEXT}{date},{value}\n", **options)


@pytest.mark.parametrize("rows", [",0\n", ",0.0\n" * 60, ",1.5\n" * 4, ",#DIV/0!\n,#DIV/0!\n"])
def test_a_formula_filled_down_is_left_out(rows):
    assert read(TEXT + rows).values.tolist() == MAXIMA
    annual = "year,flow\n" + "".join(f"{1980 + i},{x}\n" for i, x in enumerate(FLOW[:30]))
    assert read(annual + rows).values.tolist() == FLOW[:30].tolist()


def test_a_reading_without_its_date_is_still_refused():
    with refused(RecordError, "the date is blank"):
        read(TEXT + ",57.2\n")


def test_a_formula_below_a_wide_table_is_left_out():
    by_day = FLOW.groupby([DAYS.to_period("M").to_timestamp(), DAYS.day]).max().unstack()
    by_month = FLOW.groupby([DAYS.year, DAYS.strftime("%b")], sort=False).max().unstack()
    for table, name in ((by_day, "month"), (by_month, "year")):
        text = table.assign(peak=table.max(axis=1)).rename_axis(name).to_csv()
        assert read(text + "," * table.shape[1] + ",0\n").values.tolist() == MAXIMA


def test_midnight_as_a_spreadsheet_keeps_it():
    hours = [datetime.timedelta(hours=x) for x in (6, 12, 18, 24)]
    rows = [(day, x, FLOW[day] + x.total_seconds() / 21_600) for day in DAYS[:365] for x in hours]
    record = read(workbook([("date", "time", "flow"), *rows]))
    assert record.series.times[3] == np.datetime64("2001-01-02T00:00")
    for written in ("24:00", "24:00:00", "1900-01-01 00:00:00", "01/01/1900 00:00"):
        lines = (f"{d:%Y-%m-%d},{written if x.days else x},{value}\n" for d, x, value in rows)
        series = read("date,time,flow\n" + "".join(lines)).series
        assert series.times.tolist() == record.series.times.tolist()


def test_the_refusal_names_the_choice_that_works():
    grid = pd.concat(
        [TABLE.assign(lat=y, lon=x, flow=TABLE.flow + x + y) for y in (0, 0.5) for x in (0, 7.25)]
    )
    with refused(RecordError, 'holds 4 points.*--where "lat=0.0,lon=0.0"'):
        read(grid, column="flow")
    assert read(grid, column="flow", where="lat=0.0,lon=0.0").values.tolist() == MAXIMA
    timed = [TABLE[:400].assign(flow=TABLE.flow + x, mean="no") for x in (1, 2)]
    rows = pd.concat([*timed, TABLE.assign(mean="yes")]).assign(revision=1)
    with refused(RecordError, '--where "mean=yes"'):
        read(rows)
    assert read(rows, where="mean=yes").values.tolist() == MAXIMA


@pytest.mark.parametrize(
    "sites",
    [["#3 Weir", "Mill"], ["Mill", "#3 Weir"], ["Mill", "#3", "Ford"], ["#1", "#2"], ["# 7"]],
)
def test_a_name_may_start_with_a_hash(sites):
    rows = [(site, 1980 + j, 10.5 * i + j) for i, site in enumerate(sites) for j in range(20)]
    table = pd.DataFrame(rows, columns=["site", "year", "flow"])
    text = "# Annual peaks, from the archive, unchecked\n" + table.to_csv(index=False)
    for file in (text, text.replace(",", "\t"), workbook([table.columns, *rows])):
        for site, part in table.groupby("site"):
            assert read(file, station=site).values.tolist() == part.flow.tolist()


def test_a_comment_is_still_a_comment():
    text = "year,flow\n1990,1\n#1991,2\n# doubtful, see 1993\n1992,3\n"
    assert read(text).values.tolist() == [1, 3]
    for row in (["#1 Central", "2050", "10%"], ["#3 Weir", "weir.csv"], ["# Upper", "20%"]):
        assert not is_comment(row)
    for row in (["# Source: agency", "2020"], ["# a note", ""], ["#1900", "1950", "3"]):
        assert is_comment(row)


def test_a_station_that_is_absent_is_not_found_among_the_measurements(tmp_path):
    rows = [f"{site},{1950 + i},{20 + i},{300 + i % 3 * 10}" for site in (1, 2) for i in range(60)]
    (path := tmp_path / "gusts.csv").write_text("\n".join(["site,year,gust,direction", *rows]))
    with pytest.raises(RecordError, match="310"):
        read_record(path, station="310", column="gust")

import numpy as np
import pytest
from support import codes, refused, shared

from evreport import RecordError, read_record
from evreport.report.writers.terminal import record_notes


def public(name, **options):
    return read_record(shared(f"data/public/{name}"), **options)


# Count, largest and sum of the annual maxima, found independently of this package.
@pytest.mark.parametrize(
    ("name", "options", "count", "largest", "total", "unit"),
    [
        ("03335500_wabash.rdb", {}, 116, 190000, 6103200, "ft³/s"),
        ("08167000_guadalupe.rdb", {}, 69, 240000, 1903459, "ft³/s"),
        ("04157000_saginaw.txt", {}, 80, 68000, 2505050, "ft³/s"),
        ("03335000_wildcat_creek.rdb", {}, 64, 22100, 657730, "ft³/s"),
        ("201002.AM", {}, 41, 120.826, 2692.247, "m³/s"),
        ("12345.AM", {}, 57, 68.666, 1131.18, "m³/s"),
        ("17002.AM", {}, 3, 40.641, 104.686, "m³/s"),
        ("39065_gdf.csv", {}, 38, 0.227, 3.06, "m³/s"),
        ("04JD005_Daily_Flow_ts.csv", {}, 49, 382, 9290.8, "m³/s"),
        ("IDCJAC0009_066062_1800_Data.csv.gz", {}, 161, 327.6, 17816.7, "mm"),
        ("neerslaggeg_ESBEEK_831.txt", {}, 66, 66.2, 2236.7, "mm"),
        ("USW00003870.dly.gz", {"column": "PRCP"}, 50, 236.7, 4074.4, "mm"),
        ("Sauk_peak_WY1929_2017.xlsx", {}, 89, 106000, 3221380, "ft³/s"),
        ("USGS02486000_pearl_jackson.xls", {"year_start": "Oct"}, 120, 128000, 3805410, "ft³/s"),
        ("../records/vlissingen_hourly_1976_1991.csv.gz", {}, 16, 389, 5453, "cm"),
    ],
)
def test_agency_files(name, options, count, largest, total, unit):
    record = public(f"agency/{name}", min_coverage=0.9, **options)
    assert (record.n, record.values.max(), record.unit) == (count, largest, unit)
    assert record.values.sum() == pytest.approx(total, rel=1e-12)
    assert "suspect-value" not in codes(record)
    assert f"Values used: {count}," in record_notes(record)


# The same figures from plain pandas: read_csv, then the maximum of each calendar year.
@pytest.mark.parametrize(
    ("name", "column", "site"),
    [
        ("rotterdam_344_2000_2010.txt", "RH", "ROTTERDAM (344)"),
        ("cdo_seattle_2012_2015_old_layout.csv", "PRCP", "SEATTLE TACOMA"),
        ("norfolk_hourly_2015.csv", None, ""),
    ],
)
def test_files_with_several_variables(name, column, site):
    import pandas as pd

    path = shared(f"data/public/agency/{name}")
    if column == "RH":
        table = pd.read_csv(path, comment="#", header=None)
        expected = table[3].groupby(table[1] // 10000).max() / 10
    elif column == "PRCP":
        table = pd.read_csv(path)
        expected = table.PRCP.groupby(table.DATE // 10000).max() / 10
    else:
        expected = [pd.read_csv(path, na_values="-")["Verified (m)"].max()]
    record = read_record(path, column=column)
    assert record.values.tolist() == list(expected)
    assert (record.site or "").startswith(site)


def test_daily_maxima_equal_the_published_annual_ones():
    daily, annual = (public(f"records/fort_collins_{kind}.csv") for kind in ("daily", "annual"))
    assert np.array_equal([daily.years, daily.values], [annual.years, annual.values])


def test_what_the_agencies_say_reaches_the_record():
    wabash, saginaw = public("agency/03335500_wabash.rdb"), public("agency/04157000_saginaw.txt")
    assert wabash.site == "WABASH RIVER AT LAFAYETTE, IN (03335500)"
    assert "52 of the 116 values as affected by regulation" in record_notes(wabash)
    assert saginaw.site == "SAGINAW RIVER AT SAGINAW, MI (04157000)"
    historic = [item for item in saginaw.omitted if item.reason == "historic"]
    assert (len(historic), historic[0].year, historic[0].value) == (12, 1873, 50000)
    assert "rejected by the agency: 1971/72 (28.3)" in record_notes(public("agency/17002.AM"))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("agency/02177000_chattooga.rdb", "no year with 90%.*fullest has 8%"),
        ("agency/USGS02486000_pearl_jackson.xls", "is already on row.*--year-start"),
        ("agency/USW00003870.dly.gz", "--column one of: TMAX, TMIN, PRCP"),
        ("hard/repeated_year.csv", r"row 60: 1952 is already on row 59"),
        ("records/fremantle.csv", "--column one of: sea_level_m, soi"),
    ],
)
def test_refusals(name, message):
    with refused(RecordError, message):
        public(name)

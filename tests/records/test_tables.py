import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cli, codes, refused

import evreport
from evreport import InputError, RecordError, read_record
from evreport.records.files import Input, decode

YEARS, VALUES = [1990, 1991, 1992, 1993], [3.5, 12.25, 1400.0, -0.75]


def read(text, **options):
    return read_record(Input("f.csv", text.encode() if isinstance(text, str) else text), **options)


def written(value, decimal, grouping):
    return f"{value:,.2f}".translate({ord(","): grouping, ord("."): decimal})


dialects = st.fixed_dictionaries(
    {
        "separator": st.sampled_from([",", ";", "\t", "|", "  "]),
        "marks": st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0")]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "above": st.sampled_from([[], ["Gauge 12 at the weir", ""], ["# made 2024-01-31", "#"]]),
        "below": st.sampled_from([[], [""], ["", "Source: the harbour office, 2024", ""]]),
        "header": st.booleans(),
        "reverse": st.booleans(),
        "zipped": st.booleans(),
    }
)


def saved(times, values, dialect, time_heading):
    separator = dialect["separator"]
    rows = [[time_heading, "Flow (m³/s)"]] if dialect["header"] else []
    for time, value in zip(times, values, strict=True):
        text = "NA" if value is None else written(value, *dialect["marks"])
        rows.append([f'"{cell}"' if separator in cell else cell for cell in (time, text)])
    lines = [separator.join(row[::-1] if dialect["reverse"] else row) for row in rows]
    text = dialect["newline"].join([*dialect["above"], *lines, *dialect["below"]])
    content = text.encode(dialect["encoding"])
    return gzip.compress(content) if dialect["zipped"] else content


@settings(max_examples=300)
@given(
    dialect=dialects,
    seed=st.integers(0, 10**6),
    label=st.sampled_from(["{0}", "{0}/{1:02}", "{0}-{2}", "{0}.0"]),
)
def test_an_annual_record_survives_any_dialect(dialect, seed, label):
    rng = np.random.default_rng(seed)
    years, values = rng.permutation(np.arange(1985, 2010)), np.round(rng.gumbel(900, 700, 25), 2)
    labels = [label.format(year, (year + 1) % 100, year + 1) for year in years]
    blank = int(rng.integers(25))
    cells = [None if i == blank else value for i, value in enumerate(values)]
    record = read(saved(labels, cells, dialect, "Year"))
    order = [i for i in np.argsort(years) if i != blank]
    assert (record.years.tolist(), record.values.tolist()) == (
        list(years[order]),
        list(values[order]),
    )
    assert [item.year for item in record.omitted] == [years[blank]]
    assert record.unit == ("m³/s" if dialect["header"] else None)


@settings(max_examples=60)
@given(
    dialect=dialects,
    style=st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y %H:%M", "%d.%m.%Y", "%d %b %Y", "%Y%m%d", "%d-%B-%Y"]
    ),
)
def test_a_daily_series_survives_any_dialect(dialect, style):
    days = pd.date_range("1999-01-01", "2000-12-31")
    values = np.round(np.random.default_rng(1).gumbel(900, 700, len(days)), 2)
    record = read(saved(days.strftime(style), values, dialect, "Date"))
    assert record.values.tolist() == [values[:365].max(), values[365:].max()]


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nYEAR;Q\n;[m3/s]\n1990;3,5\n1991;12,25\n\n1992;1.400\n1993;−0,75\nTotal;1415\n",
        "Year Peak flow (m3/s)\n1990 3.5\n1991 12.25\n1992 1.4e3\n1993 (0.75)",
        "# year q_m3s\n1990 3.5\n# new gauge\n1991 12.25\n1992 1400\n1993 0.75-\n",
        '"year" "q_m3s"\n"1" 1990 3.5\n"2" 1991 12.25\n"3" 1992 1400\n"4" 1993 -.75\n',
        ",Jahr,rank,Q\n0,1990,3,3.5 m3/s\n1,1991,2,12.25 m3/s\n2,1992,1,1400\n3,1993,4,-0.75\n",
        "year,q_m3s\n1990,3.5\n1991,12.25\nyear,q_m3s\n1992,1400,rebuilt\n1993,-0.75\n,,\n",
    ],
)
def test_layouts(text):
    record = read(text)
    assert (record.years.tolist(), record.values.tolist(), record.unit) == (YEARS, VALUES, "m³/s")


@pytest.mark.parametrize("text", ["3.5\n12.25\n1400\n-0.75", "level\n3,5\n12,25\n1400,0\n-0,75\n"])
def test_one_column_has_no_years(text):
    record = read(text)
    assert (record.years, record.values.tolist(), codes(record)) == (None, VALUES, {"no-years"})


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        ('year,q\n1990,"1,234"\n1991,"2,500"\n', "row 2.*--decimal", {"decimal": "."}, 1234),
        ("year;q\n1990;1.234\n1991;2.500\n", "row 2.*--decimal", {"decimal": ","}, 1234),
        ("date,q\n02/03/1990,7\n04/05/1991,8\n", "row 2.*--date-order", {"date_order": "dmy"}, 7),
        ("date,q\n13-Feb-90,7\n14-May-91,8\n", "--century-from", {"century_from": 1950}, 7),
        ("year,a,b\n1990,1,5\n1991,3,4\n", "--column one of: a, b", {"column": "B"}, 5),
        ("site,year,q\nA,1990,1\nB,1990,3\n", "--station one of: A, B", {"station": "B"}, 3),
        ("year,q\n1990,T\n1991,3\n1992,4\n", "row 2.*--missing", {"missing": "T"}, 3),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(text, message, options, first):
    with refused(RecordError, message):
        read(text)
    assert read(text, **options).values[0] == first


PIECES = ["1990", "2001-01-31", "3.5", "7", "x", "NA", '"', "#", ":", "year"]
ROWS = "".join(f"{year},{year % 7}.5\n" for year in range(1991, 2005))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"year,q\n{ROWS}1995,2\n", "row 16: 1995 is already on row 6"),
        (f"year,q\n1990,about 4\n{ROWS}", "row 2: 'about 4' in q is not a number"),
        ("q\nabout 4\n3\n5\n6\n", "row 2: 'about 4'"),
        ("q\n3\n5\n6\n4.x\n", "row 5: '4.x'"),
        (f"year,q\n199o,4\n{ROWS}", "row 2: '199o' is not a year"),
        (f"year,q\n{ROWS}2005*,4\n", r"row 16: '2005\*' is not a year"),
        (f"year,q\n{ROWS},4\n", "row 16: the year is blank"),
        (f"year,q\n{ROWS}20005,4\n", "row 16: the year 20005 is far"),
        (f"year,q\n{ROWS}2005,inf\n", "row 16: 'inf' is infinite"),
        (f"year,q\n{ROWS}2005,1e999\n", "row 16: '1e999' is infinite"),
        (f"year,q\n{ROWS}2005,1_0\n", "row 16: '1_0'"),
        (f"year,q\n{ROWS}2005,3,5\n", "row 16: there are more cells"),
        (f'year,q\n{ROWS}2005,"3,5"\n', "row 16.*decimal mark"),
        (f'year,q\n1989,1\n1990,"3\n{ROWS}', "row 3: a quotation mark"),
        (f"year,q\n{ROWS}200", "row 16: the file stops"),
        ("date,q\n1990-02-30,1\n1991-03-01,2\n", "row 2: '1990-02-30' is not a date"),
        ("year,q_cm\n1990,3 m\n1991,4\n", "heading says cm"),
        (f"year,q\n{ROWS}2005,about 4 or so\n", "row 16: 'about 4 or so'"),
        ("year q flag\n1990 3 1\n1991   1\n1992 4 1\n", "row 3: a cell is empty"),
        ("period,q\nWinter 1990,3\nWinter 1991,4\n", "row 2: period looks like times"),
        ("year,q\n", "no rows of numbers"),
        (" \n", "is empty"),
        (bytes(range(256)) * 4, "binary"),
        (gzip.compress(ROWS.encode(), mtime=0)[:-9], "cut short"),
        (b"PK\x03\x04 and no more", "not a workbook that can be opened"),
    ],
)
def test_bad_input_names_the_file_and_row(content, message):
    with refused(RecordError, message) as raised:
        read(content)
    assert str(raised.value).startswith("f.csv")


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*PIECES, *",;\t \n\n\n"]), min_size=4))
def test_any_text_gives_a_record_or_a_plain_error(pieces):
    try:
        assert read("".join(pieces)).n > 0
    except InputError as error:
        assert "f.csv" in str(error)


@pytest.mark.parametrize(("heading", "base"), [("flow", 1900), ("Flow of the year", 30)])
def test_values_are_not_mistaken_for_years(heading, base):
    record = read(f"{heading},year\n{base + 3},1990\n{base + 1},1991\n{base + 2},1992\n")
    assert (record.years.tolist(), record.source.column) == ([1990, 1991, 1992], heading)


def test_missing_codes_are_noted_and_suspects_are_kept():
    record = read(f"year,q\n1988,-9999\n1989,999\n1990,450\n{ROWS}")
    assert record.values[:2].tolist() == [999, 450]
    found = [(c.code, c.details.get("kind"), c.details.get("rows")) for c in record.caveats]
    assert found == [
        ("suspect-value", "code", [3]),
        ("suspect-value", "decimal", [4]),
        ("missing-code", None, None),
    ]
    assert read("mm\n-999\n-1200\n300\n").values[0] == -999


def workbook(path, sheets):
    with pd.ExcelWriter(path) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return path


@pytest.mark.parametrize("extension", ["xlsx", "ods"])
def test_workbooks(tmp_path, extension):
    dates = [datetime.date(year, 3, 4) for year in YEARS]
    data, notes = pd.DataFrame({"Date": dates, "Q (cfs)": VALUES}), pd.DataFrame({"Notes": ["hi"]})
    record = read_record(workbook(tmp_path / f"a.{extension}", {"About": notes, "Peaks": data}))
    assert (record.years.tolist(), record.values.tolist()) == (YEARS, VALUES)
    assert (record.source.sheet, record.source.rows, record.unit) == ("Peaks", (4, 7), "ft³/s")
    two = workbook(tmp_path / f"b.{extension}", {"A": data, "B": data[1:]})
    with refused(RecordError, "--sheet one of: A, B"):
        read_record(two)
    assert read_record(two, sheet="b").n == 3


def test_small_files_that_expand_hugely_are_refused(tmp_path):
    with pytest.raises(RecordError, match="too large"):
        read(gzip.compress(b"1\n" * 5_000_000) * 1000)
    sparse = openpyxl.Workbook()
    sparse.active["A1"], sparse.active["XFD1048576"] = 1, 2
    sparse.save(tmp_path / "sparse.xlsx")
    with pytest.raises(RecordError, match="spans over"):
        read_record(tmp_path / "sparse.xlsx")
    repeated = io.BytesIO()
    with zipfile.ZipFile(repeated, "w") as archive:
        row = '<table:table-row table:number-rows-repeated="1000000">'
        cell = '<table:table-cell office:value-type="float" table:number-columns-repeated="1000"/>'
        archive.writestr("content.xml", f"<table:table>{row}{cell}")
    with pytest.raises(RecordError, match="spans over"):
        read(repeated.getvalue())


def test_pandas_objects_and_standard_input():
    for table in (pd.Series(VALUES, YEARS), pd.DataFrame({"year": YEARS, "q": VALUES})):
        record = read_record(table)
        assert (record.years.tolist(), record.values.tolist()) == (YEARS, VALUES)
    assert cli("read", "-", stdin="1990;3,5\n1991;4\n").stdout == "year,value\n1990,3.5\n1991,4\n"


def test_a_daily_series_is_never_fitted_as_if_annual():
    days = pd.date_range("1970", "1999-12-31", tz="Europe/Oslo")
    series = pd.Series(np.random.default_rng(1).normal(size=len(days)), days)
    assert evreport.fit_gev(series).values.tolist() == series.groupby(days.year).max().tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_symbols_survive_in_every_encoding(encoding):
    rng, symbols = np.random.default_rng(4), "³°µ±éüøåß–€“”" + "−≥港" * (encoding != "cp1252")
    for rows in rng.integers(2, 60, 100):
        heading, note = ("".join(rng.choice([*symbols], rng.integers(1, 3))) for _ in "12")
        text = f"year;Q {heading}\n" + "".join(f"{1950 + i};{7 * i},5\n" for i in range(rows))
        text += f"2020;{note}1\n"
        assert decode("f.csv", text.encode(encoding), None) == (text, encoding == "cp1252")

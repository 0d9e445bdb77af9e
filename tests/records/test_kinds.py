"""The kinds of fault behind the awkward files, with other codes, flags, languages and layouts."""

import io
import json
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cli, codes, refused

import evreport
from evreport import InputError, RecordError, read_record
from evreport.records.files import Input

DAYS = pd.date_range("2001", "2004-12-31")
RNG = np.random.default_rng(1)
WORLDS = {
    "flow": np.round(RNG.lognormal(3, 0.8, len(DAYS)), 2),
    "rain": np.round(RNG.exponential(9, len(DAYS)) * (RNG.random(len(DAYS)) < 0.4), 1),
    "temperature": np.round(RNG.normal(6, 7, len(DAYS)), 1),
    "waves": np.round(RNG.gamma(4, 0.5, len(DAYS)), 2),
    "pressure": np.round(RNG.normal(1010, 9, len(DAYS))),
    "mild": np.append([-1, -1, -1], np.round(RNG.normal(8, 3, len(DAYS) - 3)).clip(0)),
}
FLOW = pd.Series(WORLDS["flow"], DAYS)
MAXIMA = FLOW.groupby(DAYS.year).max().tolist()


def read(table, **options):
    text = table if isinstance(table, str | bytes) else table.to_csv(index=False)
    return read_record(Input("f", text.encode() if isinstance(text, str) else text), **options)


def dated(**columns):
    return pd.DataFrame({"date": DAYS, **columns})


@settings(max_examples=60)
@given(
    world=st.sampled_from(list(WORLDS)),
    code=st.sampled_from([-99.9, -99, -8888, -777.7, 9999, 999.9, 32767, 999999999, 1e20, -3e38]),
    count=st.sampled_from([6, 20, 200]),
    minima=st.booleans(),
)
def test_a_code_is_a_gap(world, code, count, minima):
    if world == "pressure" and code == 999.9 and count < 200:
        return  # among real pressures, and no commoner than they are
    gaps = np.arange(len(DAYS)) // count == 400 // count
    coded, blank = (
        read(dated(x=np.where(gaps, fill, WORLDS[world])), minima=minima) for fill in (code, np.nan)
    )
    assert (coded.values.tolist(), coded.omitted) == (blank.values.tolist(), blank.omitted)
    assert coded.coverage.observations == len(DAYS) - count or "doubtful-code" in codes(coded)


@pytest.mark.parametrize("world", WORLDS)
def test_real_values_survive(world):
    record = read(dated(x=WORLDS[world]))
    assert {"pressure": 999, "mild": -1, "rain": 0}.get(
        world, record.values[0]
    ) in record.series.values
    assert (record.coverage.observations, codes(record)) == (len(DAYS), set())


@pytest.mark.parametrize(
    ("world", "code"), [("flow", -1), ("rain", -1), ("rain", -9), ("waves", 99), ("pressure", 0)]
)
def test_a_code_with_a_modest_spelling(world, code):
    record = read(dated(x=np.where(DAYS.day_of_year < 4, code, WORLDS[world])))
    assert record.coverage.observations == len(DAYS) - 12


def test_a_declared_code_is_honoured_and_a_doubtful_one_is_asked_about():
    table = dated(x=np.where(np.arange(len(DAYS)) == 9, 99.9, WORLDS["flow"])).to_csv(index=False)
    assert "missing-code" in codes(read(f"# 99.9 = missing\n# Missing days: 12\n{table}"))
    assert codes(read(table)) == set()
    stuck = dated(x=np.where(np.arange(len(DAYS)) < 4, 15.5, WORLDS["waves"]))
    assert "doubtful-code" in codes(read(stuck)) and read(stuck).values[0] == 15.5


@settings(max_examples=60)
@given(
    heading=st.sampled_from(["Quality", "flow_flag", "QC", "Qflow", "Kvalitet", "Status"]),
    words=st.sampled_from([("Good", "Suspect"), ("", "bad"), ("ok", "do not use"), ("0", "7")]),
    day=st.integers(0, 364),
    before=st.booleans(),
)
def test_a_flagged_maximum_is_set_aside_and_listed(heading, words, day, before):
    is_spike = np.arange(len(DAYS)) == day
    columns = {"flow": np.where(is_spike, 700, FLOW), heading: np.where(is_spike, *words[::-1])}
    table = dated(**dict(reversed(columns.items())) if before else columns)
    record = read(f"# {heading}: 0 = valid, 7 = erroneous\n{table.to_csv(index=False)}")
    assert record.values.tolist() == FLOW[~is_spike].groupby(DAYS.year[~is_spike]).max().tolist()
    assert [c.details for c in record.caveats] == [{"years": [2001], "values": [700]}]


@pytest.mark.parametrize("flag", ["*", "#", "E", "M", " X", "T"])
def test_a_maximum_with_an_unknown_flag_is_kept_and_named(flag):
    marks = np.where((MAXIMA[1] == FLOW) | (DAYS.day == 31), flag, "")
    marks[FLOW.isin([MAXIMA[0], *MAXIMA[2:]])] = ""
    for table in (
        dated(q=FLOW.astype(str).to_numpy() + marks),
        dated(q=FLOW.to_numpy(), flag=marks),
    ):
        record = read(table)
        assert (record.values.tolist(), record.unit) == (MAXIMA, None)
        assert [(c.code, c.details["years"]) for c in record.caveats] == [("unknown-flag", [2002])]


def test_another_columns_flags_are_not_these_values():
    table = dated(flow=FLOW.to_numpy(), flow_qc="good", stage=FLOW.to_numpy() / 9, stage_qc="bad")
    assert read(table, column="flow").values.tolist() == MAXIMA


def wide(rows, columns, names=None):
    table = FLOW.groupby([*rows, columns]).max().unstack()
    table = table.rename(columns=names or str).rename_axis(columns=None)
    return table.rename_axis([index.name for index in rows]).reset_index()


YEAR, MONTH, DAY = DAYS.year.rename("Year"), DAYS.month.rename("Month"), DAYS.day.rename("Day")
MONTHS = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "pt": "Janeiro Fevereiro Março Abril Maio Junho Julho Agosto Set. Out. Nov. Dez.",
    "numbers": "1 2 3 4 5 6 7 8 9 10 11 12",
}
WIDE = [
    *(wide([YEAR], MONTH, dict(enumerate(names.split(), 1))) for names in MONTHS.values()),
    wide([YEAR], MONTH, dict(enumerate(MONTHS["en"].split(), 1))).assign(Annual=5000),
    wide([YEAR, DAY], MONTH, dict(enumerate(MONTHS["en"].split(), 1))),
    wide([YEAR, MONTH], DAY),
    wide([YEAR, MONTH], DAY, "Vazao{:02}".format),
    wide([MONTH, DAY], YEAR).assign(**{"2005": np.nan}),
    wide([DAYS.day_of_year.rename("Day")], YEAR).assign(**{"2005": np.nan}),
    wide([DAYS.strftime("%b").rename("")], YEAR).assign(**{"2005": np.nan}),
    wide([DAYS.strftime("%d-%b").rename("Date")], YEAR).assign(**{"2005": np.nan}),
]


@settings(max_examples=80)
@given(
    number=st.sampled_from(range(len(WIDE))),
    separator=st.sampled_from(",;\t"),
    gap=st.sampled_from(["", "NA", "-999.9"]),
)
def test_a_wide_table_gives_what_the_long_one_does(number, separator, gap):
    decimal = "," if separator == ";" else "."
    text = WIDE[number].to_csv(
        index=False, sep=separator, decimal=decimal, na_rep=gap.replace(".", decimal)
    )
    assert read(text).values.tolist() == MAXIMA


def test_wide_tables_of_water_years_hours_and_no_headings():
    by_month = WIDE[0].set_index("Year")
    record = read(by_month[[*by_month.columns[9:], *by_month.columns[:9]]].reset_index())
    assert (record.values.tolist(), record.years[0], record.year_definition.first_month) == (
        MAXIMA,
        2001,
        10,
    )
    bare = read(WIDE[0].to_csv(index=False, header=False, sep=" "))
    assert bare.values.tolist() == MAXIMA and "columns-assumed" in codes(bare)
    hourly = dated(**{f"H{hour}": FLOW.to_numpy() - hour + 1 for hour in range(1, 25)})
    assert (read(hourly).values.tolist(), read(hourly).coverage.interval) == (MAXIMA, 3600)
    assert read(WIDE[0], column="Jul").values.tolist() == WIDE[0].Jul.tolist()


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("blocks", [2, 3])
def test_blocks_side_by_side_are_all_read(separator, blocks):
    pairs = [f"{year}{separator}{year % 17}.5" for year in range(1950, 1981)]
    rows = -(-len(pairs) // blocks)
    lines = [
        separator.join(["Year", "Flow"] * blocks),
        *(separator.join(pairs[i::rows]) for i in range(rows)),
    ]
    record = read("\n".join(lines) + "\n")
    assert record.values.tolist() == [year % 17 + 0.5 for year in range(1950, 1981)]


def test_records_side_by_side_keep_their_own_years():
    text = "Year,Avon,Year,Exe\n" + "".join(
        f"{1950 + i},{i}.1,{1953 + i},{i}.2\n" for i in range(20)
    )
    assert (read(text, column="Exe").years[0], read(text, column="Avon").years[0]) == (1953, 1950)


UNIX = DAYS.as_unit("s").astype("int64")


@pytest.mark.parametrize(
    "times",
    [
        {"time": UNIX},
        {"timestamp": UNIX * 1000},
        {"time (hours since 1900-01-01 00:00)": (DAYS - pd.Timestamp("1900")).days * 24},
        {"time (days since 1850-01-01)": (DAYS - pd.Timestamp("1850")).days},
        {"t": np.round(DAYS.year + (DAYS.day_of_year - 0.5) / (365 + DAYS.is_leap_year), 4)},
        {"Vuosi": DAYS.year, "Kk": DAYS.month, "Pv": DAYS.day},
        {"Gün": DAYS.day, "Ay": DAYS.month, "Yıl": DAYS.year},
        {"yr": DAYS.year, "jd": DAYS.day_of_year},
        {"MESS_DATUM": DAYS.strftime("%Y%m%d06")},
        {"when": DAYS.strftime("%Y-%m-%d_12")},
        {"Fecha": DAYS.strftime("%d de %b de %Y")},
    ],
    ids=lambda times: next(iter(times)),
)
def test_times_in_any_spelling(times):
    record = read(pd.DataFrame({**times, "q": FLOW.to_numpy()}))
    assert (record.years.tolist(), record.values.tolist()) == ([2001, 2002, 2003, 2004], MAXIMA)
    assert record.coverage.shares == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(
    ("heading", "kinds"), [("Parameter", "QH"), ("Type", ["max", "min"]), ("Unit", ["m", "ft"])]
)
def test_two_things_in_turn_are_never_joined(heading, kinds):
    table = dated(**{heading: np.where(DAYS.year < 2003, *kinds), "value": FLOW.to_numpy()})
    with refused(RecordError, f'--where "{heading}={kinds[0]}"'):
        read(table)
    record = read(table, where=f"{heading}={kinds[1]}")
    assert record.values.tolist() == MAXIMA[2:] and "731 of 1,461 rows" in record.source.chosen[0]
    assert "rows-in-turn" in codes(
        read(table.replace(kinds[0], "A").rename(columns={heading: "Place"}))
    )


def test_no_advice_picks_one_month_of_twelve():
    table = pd.DataFrame(
        {"year": np.repeat(range(1990, 2000), 12), "q": FLOW[:120].to_numpy(), "a": 1, "b": 2}
    )
    with pytest.raises(RecordError, match="Give readings their dates"):
        read(table.assign(period=np.tile(range(1, 13), 10)), column="q")


def test_a_list_of_peaks_gives_the_series_own_fit():
    days = pd.date_range("1980", "2009-12-31")
    series = read_record(
        pd.Series(np.random.default_rng(2).exponential(10, len(days)).round(2), days)
    )
    peaks = evreport.find_peaks(series, 55, window=0)
    above = series.series.values > 55
    table = pd.DataFrame({"date": series.series.times[above], "q": series.series.values[above]})
    listed = read(table, observed="1980-2009")
    found = evreport.find_peaks(listed, 55, window=0)
    assert (found.values.tolist(), found.years) == (
        peaks.values.tolist(),
        pytest.approx(peaks.years),
    )
    assert listed.values.tolist() == series.values[series.values > 55].tolist()
    assert (
        [s.first_year for s in listed.history] == series.years[series.values <= 55].tolist() != []
    )
    with pytest.raises(InputError, match="cannot hold all those above 40"):
        evreport.find_peaks(listed, 40)
    with refused(RecordError, "is not among --observed"):
        read(table, observed="1990-2009")


def test_files_a_folder_and_a_zip_are_one_record(tmp_path):
    table = dated(q=np.where(DAYS.year == 2003, 99.99, FLOW / 10))  # a code, as only the rest shows
    for year, part in table.groupby(DAYS.year):
        part.to_csv(tmp_path / f"{year}.csv{'.gz' * (year % 2)}", index=False)
    paths = sorted(tmp_path.iterdir())
    for name in ("desktop.ini", "README.txt"):
        (tmp_path / name).write_text("words")
    expected = pytest.approx(np.delete(MAXIMA, 2) / 10)
    assert read_record(paths[::-1]).values == expected == read_record(tmp_path).values
    assert "files-passed-over" in codes(read_record(tmp_path))
    assert len(cli("read", *paths).stdout.split()) == 4
    (tmp_path / "2005.csv").write_text("date,q\n2005-01-01,1\n2005-01-02,about 2\n")
    with pytest.raises(RecordError, match=r"2005\.csv, row 3"):
        read_record(tmp_path)
    (tmp_path / "2005.csv").write_text("date,stage\n2005-01-01,1\n2005-01-02,2\n")
    with pytest.raises(RecordError, match="different variables, Q and Stage"):
        read_record(tmp_path)


TEXTS = DAYS.strftime("%Y-%m-%d").tolist()
RECORDS = [{"t": day, "v": value} for day, value in zip(TEXTS, FLOW, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"meta": {"links": [{"href": "x"}]}, "data": RECORDS}),
        json.dumps({"features": [{"properties": r, "geometry": {"xy": [1, 2]}} for r in RECORDS]}),
        json.dumps({"lat": 3, "daily": {"time": TEXTS, "flow": FLOW.tolist()}}),
        json.dumps({"parameter": {"FLOW": dict(zip(TEXTS, FLOW, strict=True))}}),
        json.dumps([[r["t"], r["v"]] for r in RECORDS]),
        "\n".join(map(json.dumps, RECORDS)),
    ],
    ids=range(6),
)
def test_json(text):
    assert read(text).values.tolist() == MAXIMA
    with pytest.raises(RecordError, match="JSON file that is cut short"):
        read(text[:-5])


def test_two_series_in_one_json_file_are_told_apart():
    text = json.dumps({"series": [{"values": RECORDS[:730]}, {"values": RECORDS[730:]}]})
    with refused(RecordError, "--where"):
        read(text)
    assert read(text, where="series=series.1.values").values.tolist() == MAXIMA[2:]


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_xarray_netcdf_and_parquet(tmp_path, monkeypatch):
    xarray = pytest.importorskip("xarray")
    values, coordinates = np.outer(FLOW, [1, 2]), {"time": DAYS, "station": ["A", "B"]}
    data = xarray.DataArray(values, coordinates, name="flow", attrs={"units": "m3 s-1"})
    data.to_netcdf(tmp_path / "a.nc")
    FLOW.rename("flow").to_frame().to_parquet(tmp_path / "a.parquet")
    for source in (data, tmp_path / "a.nc"):
        record = read_record(source, station="A")
        assert (record.values.tolist(), record.unit) == (MAXIMA, "m³/s")
    assert read_record(tmp_path / "a.parquet").values.tolist() == MAXIMA
    for name in ("a.nc", "a.parquet"):
        with pytest.raises(RecordError, match="cut short"):
            read((tmp_path / name).read_bytes()[:3000])
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(RecordError, match=r"evreport\[netcdf\]"):
        read_record(tmp_path / "a.nc")


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_new_containers_that_expand_hugely_are_refused(tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"1\n" * 30_000_000)
    pd.DataFrame({"q": np.zeros(8_000_000, np.int8)}).to_parquet(tmp_path / "a.parquet")
    with pytest.importorskip("netCDF4").Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("time", 10**9)
        file.createVariable("time", "f8", "time", chunksizes=[1000])
    for content in (packed.getvalue(), *(path.read_bytes() for path in tmp_path.iterdir())):
        with pytest.raises(RecordError, match="too large"):
            read(content)


def test_data_is_never_passed_over_as_a_footer():
    rows = "".join(f"A,{30000 + 365 * i},maximum,{i}.5\n" for i in range(20))
    assert read(f"id,date,kind,q\n{rows}").n == 20
    with pytest.raises(RecordError, match="row 4: the rows from here on"):
        read("year,q\n1990,1\n1991,2\n" + "".join(f"Max {i},3\n" for i in range(20)))


@pytest.mark.parametrize("mark", ".,")
def test_three_decimals_throughout_a_series_are_decimals(mark):
    text = dated(q=FLOW.to_numpy() + 1).to_csv(
        index=False, sep=";", float_format="%.3f", decimal=mark
    )
    assert read(text).values - 1 == pytest.approx(MAXIMA) and codes(read(text)) == {
        "decimal-assumed"
    }

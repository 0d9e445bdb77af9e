"""Files that were once read wrongly without a word, each written here with its right answer."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xarray as xr
from scipy import signal
from support import codes, gev_sample, shared

import evreport
from evreport import InputError, read_record
from evreport.report.writers.terminal import record_notes

DAYS = pd.date_range("1990-01-01", "2005-12-31", name="date")
YEARS = np.arange(1990, 2006)


def rain(seed=1, wet=0.4):
    rng = np.random.default_rng(seed)
    depths = np.round(rng.gamma(0.7, 7, len(DAYS)) + 0.1, 1)
    return pd.Series(depths * (rng.random(len(DAYS)) < wet), DAYS, name="rain_mm")


def flow(seed=2):
    noise = signal.lfilter([0.4], [1, -0.9], np.random.default_rng(seed).normal(size=len(DAYS)))
    return pd.Series(np.round(20 * np.exp(0.5 * noise), 2), DAYS, name="flow_m3s")


def maxima(series):
    return series.groupby(series.index.year).max().tolist()


def written(tmp_path, text, name="record.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


def details(record, code):
    return next(each.details for each in record.caveats if each.code == code)


def left_out(record):
    return {item.year: item.reason for item in record.omitted}


def test_the_shared_cases_have_their_right_counts_and_sums():
    folder = shared("data/misread")
    cases = json.loads((folder / "expected.json").read_text("utf-8"))
    for name, case in ((name, case) for name, case in cases.items() if "count" in case):
        options = dict(zip((x[2:] for x in case["args"][::2]), case["args"][1::2], strict=True))
        record = read_record(folder / name, **options)
        assert (record.n, record.values.sum()) == pytest.approx((case["count"], case["sum"])), name


@pytest.mark.parametrize("series", [rain(), flow()], ids=["rain", "flow"])
def test_a_closure_filled_with_zeros_is_a_gap(series):
    closed = series.mask((series.index >= "1994-07") & (series.index < "1996"), 0)
    record = read_record(closed)
    assert left_out(record) == {1994: "incomplete", 1995: "zero-filled"}
    assert record.values.tolist() == maxima(series[~DAYS.year.isin([1994, 1995])])
    assert "filled with zeros" in record_notes(record)
    assert read_record(closed, min_coverage=0).n == 16


def test_half_a_year_of_zeros_is_a_gap_only_in_rain():
    dry = (DAYS >= "1994-03") & (DAYS < "1994-11")
    assert left_out(read_record(rain().mask(dry, 0))) == {1994: "incomplete"}
    assert not read_record(flow().mask(dry, 0)).omitted


@pytest.mark.parametrize("seed", range(5))
def test_a_river_that_dries_up_keeps_its_zeros(seed):
    wetness = np.random.default_rng(seed).uniform(5, 45, 16)
    wetness[[3, 9]] = 1000
    river = (flow(seed) - wetness[DAYS.year - 1990]).clip(lower=0).round(2)
    assert read_record(river).values.tolist() == maxima(river)


def test_one_flood_in_two_years_is_named_and_the_advice_cures_it():
    series = flow()
    series["1998-12-31":"1999-01-01"] = 512.6, 498.3
    said = details(record := read_record(series), "split-event")
    assert [1998, 1999] in said["years"] and said["is_severe"]
    assert "--year-start" in record_notes(record)
    assert (read_record(series, year_start=said["month"]).values > 400).sum() == 1


def test_monthly_maxima_with_their_own_dates_are_whole_years():
    series = rain()
    monthly = series[series.groupby([DAYS.year, DAYS.month]).idxmax()]
    assert read_record(monthly).values.tolist() == maxima(series)
    broken = monthly.drop(monthly["1993-03":"1993-05"].index)
    assert left_out(read_record(broken, min_coverage=0.9)) == {1993: "incomplete"}


def test_minus_one_is_none_where_it_takes_the_place_of_zero():
    series = rain()
    record = read_record(series.replace(0, -1))
    assert record.values.tolist() == maxima(series) and "code-for-none" in codes(record)
    season = np.cos(2 * np.pi * DAYS.day_of_year / 365) * flow().rolling(30, 1).mean().to_numpy()
    snow = pd.Series(np.round(season.to_numpy()).clip(0), DAYS, name="snow_cm").replace(0, -1)
    assert read_record(snow).values.tolist() == maxima(snow)


@pytest.mark.parametrize("series", [rain(), flow()], ids=["rain", "flow"])
@pytest.mark.parametrize("gaps", [DAYS.month < 4, np.arange(len(DAYS)) % 6 == 0])
def test_minus_one_is_still_a_gap_elsewhere(series, gaps):
    record = read_record(series.mask(gaps, -1), min_coverage=0.5)
    assert "code-for-none" not in codes(record) and details(record, "missing-code")["code"] == -1


def test_rows_of_faster_instruments_are_not_gaps():
    times = pd.date_range("2001-02-01", "2003-03-01", freq="10min")
    times = times[times.month == 2]
    waves = pd.Series(np.round(np.random.default_rng(3).gamma(4, 0.5, len(times)), 2), times)
    hourly = waves.where(times.minute == 40)
    assert read_record(hourly, season="Feb").values.tolist() == maxima(hourly)
    hourly["2002-02-10":"2002-02-20"] = np.nan
    assert left_out(read_record(hourly, season="Feb")) == {2002: "incomplete"}


def lines(series, form, time="%Y-%m-%d"):
    return "".join(form.format(day.strftime(time), value) for day, value in series.items())


EHYD = """Messstelle:;Au
HZB-Nummer:;200001
Gewässer:;Bach
Pegelnullpunkt:
 gültig seit:;Höhe [m ü.A.]:
 01.01.1951;412,00
 01.01.1967;412,07
Koordinaten:
 gültig seit:;Länge:;Breite:
 01.01.1951;14 10 05;47 20 31
Einheit:;m³/s
Werte:
"""
TOA5 = '"TOA5","Au","CR1000","1"\n' + '"TIMESTAMP","RECORD","Q","T"\n'
TOA5 += '"TS","RN","m3/s","C"\n"","","Max","Avg"\n'


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (EHYD + lines(flow(), "{}  ;  {}\n", "%d-%m-%Y").replace(".", ",").replace("-", "."), None),
        (TOA5 + lines(flow(), '"{} 00:00:00",1,{},3\n'), "Q"),
        ("Date,Bridge,Weir\n,Flow,Flow\n,(m3/s),(m3/s)\n" + lines(flow(), "{},1.5,{}\n"), "Weir"),
        (
            ",Bridge,,Weir,\nDate,Stage,Flow (m3/s),Stage,Flow (m3/s)\n"
            + lines(flow(), "{},1,2,3,{}\n"),
            "Weir flow (m3/s)",
        ),
        ("date/time,flow_m3s\n" + lines(flow(), "{},{}\n", "%Y%m%d/1200"), None),
        ("time,flow_m3s\n" + lines(flow(), "{},{}\n", "%Y%m%dT0600Z"), None),
    ],
    ids=["ehyd", "toa5", "stacked", "merged", "slash", "basic-iso"],
)
def test_headers_and_times(text, column, tmp_path):
    record = read_record(written(tmp_path, text), column=column)
    assert (record.values.tolist(), record.unit) == (maxima(flow()), "m³/s")


@pytest.mark.parametrize("form", ["{site},{year},{value}", "{year},{value},{site}"])
def test_a_bad_row_stops_only_its_own_station(form, tmp_path):
    rows = [
        form.format(
            site=site, year=year, value="1,204.5" if (site, year) == ("B", 1999) else year / 8
        )
        for site in "AB"
        for year in YEARS
    ]
    heading = form.format(site="station", year="year", value="peak")
    path = written(tmp_path, "\n".join([heading, *rows]))
    assert read_record(path, station="A").n == read_record(path, where="station=A").n == 16
    for options in {"station": "B"}, {"where": "station=B"}, {}:
        with pytest.raises(InputError, match="row 27: there are more cells"):
            read_record(path, **options)


def test_peaks_of_part_years_are_left_out():
    series = flow()["1990-11":"2005-02"]
    peaks = series[(series > 35) & (series == series.rolling(15, center=True).max())].copy()
    peaks[pd.Timestamp("1990-11-05")], peaks[pd.Timestamp("2005-02-05")] = 36.0, 900.0
    record = read_record(peaks.sort_index(), observed="1991-2004")
    assert record.values.tolist() == maxima(peaks.sort_index()["1991":"2004"])
    assert details(record, "large-year-excluded")["largest"] == 900
    with pytest.raises(InputError, match="1990 is not among"):
        read_record(peaks.sort_index(), observed="1995-2004")


def api(tmp_path, peaks, name="peaks.json", links=()):
    usual = {"monitoring_location_id": "USGS-1", "parameter_code": "00060", "qualifier": None}
    features = [{"properties": usual | peak} for peak in peaks]
    return written(tmp_path, json.dumps({"features": features, "links": links}), name)


PEAKS = [{"time": f"{x}-04-01", "water_year": int(x), "value": str(x - 900)} for x in YEARS]


def test_the_usgs_api_by_its_water_years_qualifiers_and_pages(tmp_path):
    peaks = [*PEAKS, {"time": "1995-06-01", "water_year": 1995, "value": "700"}]
    peaks[2] = {
        "time": "1992-10-01",
        "water_year": 1992,
        "value": "1092",
        "qualifier": ["ESTIMATED"],
    }
    record = read_record(api(tmp_path, peaks))
    assert (record.years == YEARS).all() and (record.values == YEARS - 900).all()
    assert left_out(record) == {1995: "secondary"} and codes(record) == {"agency-flag"}
    first = api(tmp_path, PEAKS[:11], "1.json", [{"rel": "next", "href": "page-2"}])
    with pytest.raises(InputError, match=r"only part of a longer download.*all its pages"):
        read_record(first)
    both = read_record([first, api(tmp_path, PEAKS[11:], "2.json")])
    assert both.n == 16 and not both.caveats


def test_what_the_usgs_knows_of_ungauged_years_is_pointed_out(tmp_path):
    peaks = [*PEAKS[:-1], PEAKS[-1] | {"peak_since": 1900}]
    path = api(tmp_path, peaks)
    assert "row 1901,2005,,1105." in record_notes(read_record(path))
    used = read_record(path, history=[(1901, 2005, None, 1105)])
    assert sum(span.count for span in used.history) == 89 and "highest-since" not in codes(used)
    notes = record_notes(evreport.example("guadalupe"))
    assert "40.90 ft, at 240,000 ft³/s in 1978. The river stood higher in 1869 (42.30 ft)" in notes
    assert "1900 (38.40 ft) and 1932 (38.40 ft) it stood above all the other" in notes


def netcdf(tmp_path, variables, **coordinates):
    xr.Dataset(variables, {"time": DAYS.values} | coordinates).to_netcdf(tmp_path / "a.nc")
    return read_record(tmp_path / "a.nc")


SPOILT = np.where(np.arange(len(DAYS)) % 1000 == 7, 800.0, flow())
SOUND = maxima(flow().mask(SPOILT == 800))


@pytest.mark.parametrize(
    ("marks", "attributes"),
    [
        ((1, 4), {"flag_values": [1, 2, 4], "flag_meanings": "pass not_evaluated fail"}),
        ((1, 4), {"flag_values": "1, 4", "flag_meanings": "good_data probably_bad_data"}),
        ((1, 5), {"flag_masks": [1, 4], "flag_meanings": "checked spike"}),
    ],
)
def test_cf_flags_are_found_by_their_attributes(marks, attributes, tmp_path):
    variables = {
        "summary": ("time", np.where(SPOILT == 800, marks[1], marks[0]), attributes),
        "q": ("time", SPOILT, {"ancillary_variables": "summary"}),
    }
    assert netcdf(tmp_path, variables).values.tolist() == SOUND


@pytest.mark.parametrize(
    ("attributes", "encoding"),
    [
        ({"valid_range": [0.0, 500.0]}, {}),
        ({"valid_max": 500.0}, {}),
        ({"valid_max": 50_000}, {"scale_factor": 0.01, "dtype": "int32", "_FillValue": -1}),
    ],
)
def test_values_outside_the_valid_range_are_set_aside(attributes, encoding, tmp_path):
    record = netcdf(tmp_path, {"q": xr.Variable("time", SPOILT, attributes, encoding)})
    assert record.values == pytest.approx(SOUND) and record.coverage.set_aside == {"flagged": 6}


def test_a_total_stamped_at_its_end_belongs_to_the_day_before(tmp_path):
    series = rain()
    series["1996-12-31"] = series["2005-12-31"] = 150
    days = np.arange(len(DAYS))
    time = ("time", days + 1, {"units": "days since 1990-01-01", "bounds": "edges"})
    variables = {"rain": ("time", series.values), "edges": (("time", "n"), np.c_[days, days + 1])}
    assert netcdf(tmp_path, variables, time=time).values.tolist() == maxima(series)


@pytest.mark.parametrize(("unit", "step", "first"), [("months", "MS", 12.5), ("years", "YS", 1)])
def test_months_and_years_since_an_origin(unit, step, first, tmp_path):
    series, units = flow().resample(step).max(), f"{unit} since 1989-1-1"
    counts = first + np.arange(len(series))
    from_netcdf = netcdf(
        tmp_path, {"q": ("time", series.values)}, time=("time", counts, {"units": units})
    )
    for record in from_netcdf, read_record(pd.DataFrame({units: counts, "q": series.values})):
        assert (record.values.tolist(), record.years.tolist()) == (maxima(flow()), [*YEARS])


def test_era5s_two_versions_are_one_series(tmp_path):
    series, is_late = flow(), DAYS >= "2005-10"
    series.iloc[-5] = 300
    split = np.c_[series.mask(is_late), series.where(is_late)]
    earlier = netcdf(tmp_path, {"swh": (("time", "expver"), split, {"units": "m"})}, expver=[1, 5])
    versions = ("time", np.where(is_late, "0005", "0001"))
    later = netcdf(tmp_path, {"swh": ("time", series.values, {"units": "m"})}, expver=versions)
    for record in earlier, later:
        assert (record.values.tolist(), record.unit) == (maxima(series), "m")
        assert details(record, "agency-flag") == {"flag": "provisional", "years": [2005]}


@pytest.mark.parametrize("encoding", [None, {"note": "DELTA_BYTE_ARRAY"}])
def test_parquet_is_measured_as_it_would_unpack(encoding, tmp_path):
    note = pa.DictionaryArray.from_arrays(np.zeros(30_000, "int32"), ["x" * 2000])
    table = pa.table({"flow": np.zeros(30_000), "note": note.cast("string") if encoding else note})
    options = {"column_encoding": encoding, "use_dictionary": not encoding, "store_schema": False}
    pq.write_table(table, tmp_path / "a.parquet", compression="zstd", **options)
    with pytest.raises(InputError, match="too large"):
        read_record(tmp_path / "a.parquet")


def test_a_dated_array_is_a_series_and_an_undated_one_is_refused(tmp_path):
    series = flow()
    array = xr.DataArray(series.values, {"time": DAYS.values}, name="q", attrs={"units": "m3 s-1"})
    for data in array, array.convert_calendar("noleap", use_cftime=True):
        fit = evreport.fit_gev(data)
        assert (fit.values.tolist(), fit.unit) == (maxima(series), "m³/s")
    assert evreport.fit_gev(array.groupby("time.year").max()).n == 16
    for undated in series.values, rain().values, series.tolist(), array.drop_vars("time"):
        with pytest.raises(InputError, match=r"pandas.Series\(values, index=times\)"):
            evreport.fit_model(undated)
    with pytest.raises(InputError, match="has no dates"):
        read_record(written(tmp_path, series.to_csv(index=False)))
    assert evreport.fit_gev(evreport.Record(series.values)).n == len(series)


@pytest.mark.parametrize("size", [50, 201, 1000, 50_000])
def test_long_sets_of_true_annual_maxima_are_fitted(size):
    values = gev_sample(0.1, size, size)
    ensemble = values + 0.1 * (np.arange(size) % 150)  # each member rises by about one scale
    for each in (
        values,
        np.sort(values),
        np.round(values, -1),
        ensemble,
        values + np.arange(size) / 4,
    ):
        assert evreport.fit_model(each, method="lmoments").n == size

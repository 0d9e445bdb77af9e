"""What a file's numbers mean: their unit, their kind, and whether they are totals or rates."""

import json

import numpy as np
import pandas as pd
import pytest
from support import cli, codes, refused

from evreport import InputError, RecordError, read_record
from evreport.records.files import Input
from evreport.records.kinds import KINDS
from evreport.report.writers.terminal import record_notes

RNG = np.random.default_rng(36)
DAYS = pd.date_range("2001", "2004-12-31")
STEPS = pd.date_range("2001", "2004-12-31 21:00", freq="3h")
FLOW = RNG.lognormal(3, 0.8, len(DAYS)).round(2)
RAIN = pd.Series(RNG.exponential(2, len(STEPS)).round(1) * (RNG.random(len(STEPS)) < 0.2), STEPS)
U, V = RNG.normal(1, 5, (2, len(DAYS))).round(1)


def read(table, above="", encoding_of_file="utf-8", **options):
    text = above + (table if isinstance(table, str) else table.to_csv(index=False))
    return read_record(Input("f", text.encode(encoding_of_file)), **options)


def dated(**columns):
    return pd.DataFrame({"date": DAYS, **columns})


def timed(series, heading="rain (mm)"):
    return pd.DataFrame({"time": series.index, heading: series.to_numpy()})


def maxima(values, times=DAYS):
    return pytest.approx(pd.Series(np.asarray(values)).groupby(times.year).max().tolist())


CYCLES = {
    "midnight": STEPS.floor("D"),
    "as ERA5-Land": (STEPS - pd.Timedelta("1h")).floor("D"),
    "nine o'clock": (STEPS - pd.Timedelta("10h")).floor("D"),
    "month": STEPS.to_period("M"),
    "water year": STEPS.year + (STEPS.month > 9),
    "never": np.zeros(len(STEPS)),
}


@pytest.mark.parametrize("cycle", CYCLES)
@pytest.mark.parametrize("options", [{}, {"durations": "24h"}])
def test_a_running_total_gives_what_its_increments_do(cycle, options):
    totals = timed(RAIN.groupby(CYCLES[cycle]).cumsum().round(1))
    for table in (totals, totals[::-1]):
        record = read(table, **options)
        assert record.values == pytest.approx(read(timed(RAIN), **options).values)
        assert "increments" in codes(record) and record.fault is None


def test_a_restart_that_follows_summer_time_is_found():
    hours = pd.date_range("2001", "2003-12-31 23:00", freq="h")
    rng = np.random.default_rng(1)
    rain = pd.Series(rng.exponential(1, len(hours)) * (rng.random(len(hours)) < 0.1), hours).round(
        1
    )
    local = hours + pd.to_timedelta(hours.month.isin(range(4, 11)).astype(int), "h")
    assert read(timed(rain.groupby(local.date).cumsum())).values == maxima(rain, hours)


def test_rain_that_fell_during_a_gap_is_not_one_reading():
    totals = RAIN.groupby(STEPS.year).cumsum().drop(STEPS[4000:4200])
    kept = RAIN.mask((STEPS[4000] <= STEPS) & (STEPS[4200] >= STEPS))
    assert read(timed(totals)).values == maxima(kept, STEPS)


def test_depths_and_repeated_daily_totals_are_no_running_total():
    for rain in (RAIN, RAIN.groupby(STEPS.date).transform("sum"), 0.2 * (RAIN > 0)):
        assert read(timed(rain)).values == maxima(rain, STEPS)


@pytest.mark.parametrize(
    ("heading", "unit", "per_step"),
    [
        ("rain_rate", "mm/h", 3),
        ("Rainfall intensity (mm)", "mm/hr", 3),
        ("intensidad de lluvia", "mm/3h", 1),
        ("pr (kg m-2 s-1)", None, 10_800),
        ("rain (mm/min)", None, 180),
        ("precip (mm h-1)", None, 3),
        ("rain (mm/day)", None, 1 / 8),
    ],
)
def test_a_rate_becomes_a_depth_before_it_is_added_up(heading, unit, per_step):
    table = timed(RAIN / per_step, heading)
    record = read(table, durations="12h", unit=unit)
    assert record.values == pytest.approx(read(timed(RAIN), durations="12h").values)
    assert record.unit == "mm"
    for unsettled in (None, "mm") if unit else ():
        with refused(RecordError, "--unit mm/h"):
            read(table, durations="12h", unit=unsettled)


@pytest.mark.parametrize("options", [{}, {"year_start": "Oct"}])
def test_the_intervals_that_are_not_listed_are_dry(options):
    options |= {"durations": "6h", "years": "2002-2004"}
    listed = read(timed(RAIN[RAIN > 0]), observed="2001-2005", **options)
    assert listed.values == pytest.approx(read(timed(RAIN), **options).values)
    with refused(InputError, "wet intervals, give --observed"):
        read(timed(RAIN[RAIN > 0]), durations="6h")
    with refused(RecordError, "is not among --observed"):
        read(timed(RAIN[RAIN > 0]), observed="2004-2009", durations="6h")


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("flow (cfs)", "m3/s"), ("level_m", "ft"), ("rain (mm)", "mm/h"), ("level (m AHD)", "cm")],
)
def test_a_unit_that_contradicts_the_file_is_refused(heading, unit):
    with refused(RecordError, "--unit, which only states a unit that the file lacks"):
        read(dated(**{heading: FLOW}), unit=unit)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("flow_cumecs", "m3/s"), ("level (m)", "m AOD"), ("flow (gauged)", "cfs"), ("flow", "L/s")],
)
def test_a_unit_that_agrees_or_is_lacking_is_taken(heading, unit):
    assert read(dated(**{heading: FLOW}), unit=unit).unit == unit


@pytest.mark.parametrize(
    ("above", "heading", "kind", "unit"),
    [
        ("P : basin rainfall (in mm)\n", "P", "rain", "mm"),
        ("P : basin rainfall (in)\n", "P", "rain", "in"),
        ("# Qobs = discharge in cubic feet per second\n", "Qobs", "flow", "ft³/s"),
        ("WS10   Wind speed at 10 m (m s-1)\n", "WS10", "wind", "m/s"),
        ("X: air temperature at 12 m above sea level\n", "X", "temperature", None),
        ("PRECTOT  Precipitation (mm/day)\n", "PRECTOT", "rain", "mm"),
        ("Daily rainfall (in mm)\n\n", "value", "rain", "mm"),
        ("Hourly readings of the tide gauge\n", "level", "sea-level", None),
        ("Wind River at Riverton\n", "value", "other", None),
        ("Rain gauge altitude (m): 120\n", "rain", "rain", None),
        ("", "rain (in mm)", "rain", "mm"),
        ("", "降水量（㎜）", "rain", "mm"),
        ("Rain gauge elevation in m 120\n", "rain", "rain", None),
        ("", "gust_ms", "wind", "m/s"),
        ("", "MaxWindSpeed_kn", "wind", "kn"),
        *(("", x, "flow", None) for x in ("Vattenföring", "Vazão", "Durchfluss", "流量", "유량")),
        *(("", x, "rain", None) for x in ("Précipitations", "Chuva", "Nedbør", "降水量", "강수량")),
        *(("", x, "wind", None) for x in ("Windgeschwindigkeit", "Racha", "Rafale", "最大風速")),
        *(("", x, "sea-level", None) for x in ("Nivel del mar", "Havsvattenstånd", "潮位")),
        *(("", x, "other", None) for x in ("Windrichtung", "Dirección del viento", "Evento")),
    ],
)
def test_the_kind_and_the_unit_come_from_headings_and_legends(above, heading, kind, unit):
    record = read(dated(**{heading: FLOW}), above)
    assert (record.kind, record.unit, record.values) == (kind, unit, maxima(FLOW))


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize(
    ("about", "kind"),
    [
        ({"standard_name": "sea_surface_height_above_geoid"}, "sea-level"),
        ({"long_name": "Significant height of combined wind waves, and swell"}, "wave"),
        ({"standard_name": "air_pressure_at_sea_level"}, "other"),
    ],
)
def test_cf_names_give_the_kind(about, kind, tmp_path):
    data = pytest.importorskip("xarray").DataArray(FLOW, {"time": DAYS}, name="z", attrs=about)
    data.to_netcdf(tmp_path / "a.nc")
    assert read_record(data).kind == read_record(tmp_path / "a.nc").kind == kind


@pytest.mark.parametrize(
    ("hours", "kind"),
    [(12.4206, "sea-level"), (25.8193, "sea-level"), (12, "other"), (24, "other")],
)
def test_a_lunar_tide_shows_a_tide_gauge(hours, kind):
    times = pd.date_range("2001", "2001-12-31 23:00", freq="h")
    cycle = np.cos(2 * np.pi * np.arange(len(times)) / hours)
    levels = pd.Series(cycle + np.random.default_rng(1).normal(5, 1, len(times)), times)
    assert read(timed(levels, "water level (m)")).kind == kind


def test_an_unknown_kind_is_the_first_thing_said(tmp_path):
    path = tmp_path / "a.csv"
    pd.DataFrame({"year": range(1970, 2010), "x": FLOW[:40]}).to_csv(path, index=False)
    checked = cli("check", path, "--single-run").stdout
    for text in (record_notes(read_record(path)), checked):
        first = text.split("\n")[0]
        assert "not known" in first and all(kind in first for kind in KINDS)
    assert "not known" not in record_notes(read_record(path, kind="flow"))


@pytest.mark.parametrize(
    "names",
    [
        ("u10", "v10"),
        ("uas (m s-1)", "vas (m s-1)"),
        ("eastward_wind", "northward_wind"),
        ("U10M", "V10M"),
        ("wind_u", "wind_v"),
        ("u", "v"),
    ],
)
def test_two_components_give_the_speed(names):
    table = dated(**dict(zip(names, (U, V), strict=True)))
    assert (read(table).values, read(table).kind) == (maxima(np.hypot(U, V)), "wind")
    with refused(RecordError, 'one component of the wind.*--column "wind speed'):
        read(table, column=names[0])
    assert read(table, column=names[0], kind="other").values == maxima(U)


def test_components_give_the_direction_that_the_wind_comes_from():
    u, v = (np.append(first, x[4:]) for first, x in (([3, 0, -3, 0], U), ([0, 3, 0, -3], V)))
    record = read(dated(u10=u, v10=v, t2m=FLOW), column="wind", by="direction")
    assert record.series.angles[:4].tolist() == [270, 180, 90, 360] and record.by.sense == "from"


def test_one_component_is_no_speed_but_u10_may_be():
    with refused(RecordError, "Supply both components"):
        read(dated(v10=V))
    assert read(dated(U10=np.abs(U))).values == maxima(np.abs(U))
    assert read(dated(V1=V)).values == maxima(V)  # as R names a column
    gaps = np.arange(len(DAYS)) % 97 == 0
    coded = dated(u10=np.where(gaps, -999, U), v10=V)
    assert read(coded).values == maxima(np.where(gaps, np.nan, np.hypot(U, V)))


@pytest.mark.parametrize(
    ("heading", "labels"),
    [("code", ["NAP", "MSL"]), ("ref", ["NGVD29", "NAVD88"]), ("Vertical datum", ["old", "new"])],
)
def test_levels_above_two_datums_are_not_joined(heading, labels):
    table = dated(level=FLOW, **{heading: np.where(DAYS.year < 2003, *labels)})
    with refused(RecordError, f'2 datums.*--where "{heading}={labels[1]}"'):
        read(table)
    assert read(table, where=f"{heading}={labels[1]}").years.tolist() == [2003, 2004]


def test_not_equal_leaves_rows_out():
    code = ["5", "", "2,5", "2", "15"] * 4
    table = pd.DataFrame({"year": range(1990, 2010), "q": FLOW[:20], "peak_cd": code})
    kept = table.q[~table.peak_cd.isin(["5", "2,5"])].tolist()
    for condition in ("peak_cd!=5", "peak_cd != 5"):
        assert read(table, where=condition).values.tolist() == kept
    assert "never 7" in read(table, where="peak_cd!=7").source.chosen[0]
    with refused(InputError, "COLUMN!=VALUE"):
        read(table, where="year>=2000")


@pytest.mark.parametrize("station", ["US10adam001", "US1_box0001", "USC00012345"])
def test_ghcn_ids_and_the_source_flag(station):
    tenths, source = (10 * FLOW).round().astype(int), np.where(DAYS.year == 2002, "S", "N")
    wide = {"STATION": station, "DATE": DAYS, "PRCP": tenths, "PRCP_ATTRIBUTES": ",," + source}
    long = "".join(
        f"{station},{day:%Y%m%d},PRCP,{x},,,{flag},\n"
        for day, x, flag in zip(DAYS, tenths, source, strict=True)
    )
    for record in (read(pd.DataFrame(wide)), read(long)):
        assert (record.values, record.unit) == (maxima(tenths / 10), "mm")
        assert [x.details for x in record.caveats if x.code == "synoptic-source"] == [
            {"years": [2002]}
        ]


@pytest.mark.parametrize(
    ("words", "warns"),
    [
        ("These time series are inhomogeneous because of station relocations", True),
        ("The data have not been homogenized", True),
        ("Die Daten sind nicht homogenisiert", True),
        ("Homogenised daily series", False),
    ],
)
def test_a_warning_of_inhomogeneity_is_passed_on(words, warns):
    assert ("not-homogenised" in codes(read(dated(q=FLOW), f"# {words}\n"))) == warns


def test_dwd_columns():
    table = pd.DataFrame({"STATIONS_ID": 44, "MESS_DATUM": DAYS.strftime("%Y%m%d")})
    table = table.assign(
        QN_3=np.where(DAYS.year < 2004, 10, 3), FX=FLOW, RSK=FLOW, RSKF=6, eor="eor"
    )
    for column, expected in (("FX", ("wind", "m/s")), ("RSK", ("rain", "mm"))):
        record = read(table.to_csv(index=False, sep=";"), column=column)
        assert (record.kind, record.unit) == expected and not codes(record)


def test_every_layout_of_co_ops_is_a_sea_level():
    flags = {"I": 0, "L": 0}
    months = pd.date_range("2001", "2004-12", freq="MS")
    levels = {"Highest": FLOW[:48], "MHHW": 1.0, "MSL": 0.5, "Lowest": -FLOW[:48]}
    for table in (
        pd.DataFrame({"Date Time": DAYS, "Water Level": FLOW, "TY": "HH", **flags}),
        pd.DataFrame({"Date Time": DAYS, "Water Level": FLOW, **flags}),
        json.dumps(
            {
                "data": [
                    {"t": str(t), "v": str(v), "s": "0.1", "f": "0,0"}
                    for t, v in zip(DAYS, FLOW, strict=True)
                ]
            }
        ),
    ):
        assert (read(table).kind, read(table).values) == ("sea-level", maxima(FLOW))
    for table in (
        pd.DataFrame({"Year": months.year, "Month": months.month, **levels}),
        pd.DataFrame({"Date": months.strftime("%Y/%m/%d"), "Time (GMT)": "00:00", **levels}),
    ):
        assert (read(table).kind, read(table).values) == ("sea-level", maxima(FLOW[:48], months))
        assert -read(table, minima=True).values == maxima(FLOW[:48], months)


def test_shift_jis_with_its_flags_under_the_headings():
    rain = "降水量の合計(mm)"
    above = "ダウンロードした時刻：2024/03/02 09:10:11\n\n"
    above += f"{',山川' * 4}\n年月日{f',{rain}' * 4}\n"
    above += ",,現象なし情報,品質情報,均質番号\n"
    is_doubtful = FLOW.max() == FLOW
    table = dated(a=FLOW, none=0, quality=np.where(is_doubtful, 2, 8), number=1)
    record = read(table.to_csv(index=False, header=False), above, "cp932")
    assert (record.kind, record.unit) == ("rain", "mm")
    assert record.values == maxima(np.where(is_doubtful, 0, FLOW))
    assert read(dated(流量=FLOW), "", "cp932").variable == "流量"
    assert read(dated(précédent=FLOW), "", "cp1252").variable == "Précédent"


def test_a_column_is_found_by_its_words_or_its_kind():
    table = dated(**{"wind direction": 90, "wind speed (m/s)": FLOW, "Niederschlag": FLOW + 1})
    for wanted in ("wind", "speed"):
        assert read(table, column=wanted).values == maxima(FLOW)
    assert read(table, column="rain").values == maxima(FLOW + 1)
    with refused(RecordError, "has no column 'gust'"):
        read(table, column="gust")

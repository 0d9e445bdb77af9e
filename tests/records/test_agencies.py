"""Layouts that the real samples do not show, in small files written for the purpose."""

import pytest
from support import codes, refused

from evreport import RecordError, read_record
from evreport.records.files import Input


def read(text, **options):
    return read_record(Input("f", text.encode()), min_coverage=0, **options)


def flagged(record):
    return {
        c.details["flag"]: c.details["years"] for c in record.caveats if c.code == "agency-flag"
    }


def days(line, *others):
    """Five quiet days in January 2001, and then some others."""
    return "\n".join([*(line.format(d=day) for day in range(1, 6)), *others]) + "\n"


def test_usgs_peaks():
    text = (
        "#  USGS 00000001 MILL CREEK\n#  USGS 00000002 ELM CREEK\n"
        "agency_cd|site_no|peak_dt|peak_va|peak_cd|gage_ht|gage_ht_cd\n5s|15s|10d|8s|33s|8s|27s\n"
        "USGS|00000001|1899-00-00|900|7,Bm||\nUSGS|00000001|1950-10-00|300|6,8|4.5|6\n"
        "USGS|00000001|1952-00-00|200|Bm|3.5|\nUSGS|00000001|1954-01-05|50|O||\n"
        "USGS|00000002|1950-11-01|10|||\n"
    ).replace("|", "\t")
    with refused(RecordError, "--station"):
        read(text)
    record = read(text, station="00000001")
    assert (record.site, record.years.tolist()) == ("MILL CREEK (00000001)", [1951, 1952])
    assert flagged(record) == {"regulated": [1951]}
    assert [(span.lower, span.upper) for span in record.history][-1] == (300, float("inf"))
    assert [item.reason for item in record.omitted] == ["historic", "opportunistic"]
    stage = read(text, station="00000001", column="gage_ht")
    assert (stage.values[0], stage.unit, flagged(stage)) == (4.5, "ft", {"datum-change": [1951]})
    with pytest.raises(RecordError, match="cannot be regrouped"):
        read(text, station="00000001", year_start=1)


def test_watstore_with_unknown_months_and_full_width_values():
    text = "N00000001       MILL CREEK\n"
    text += "300000001       1950    1234567\n300000001       195012      8005\n"
    record = read(text)
    assert (record.years.tolist(), record.values.tolist()) == ([1950, 1951], [1234567, 800])
    assert flagged(record) == {"regulated": [1951]}


def test_usgs_instantaneous_values_of_another_parameter():
    text = (
        "#    9  00045  Precipitation, total, inches\n"
        "agency_cd|site_no|datetime|tz_cd|9_00045|9_00045_cd\n5s|15s|20d|6s|14n|10s\n"
        + days("USGS|01|2001-01-01 0{d}:00|EST|0.{d}|P", "USGS|01|2001-01-01 06:00|EST|Ice|P")
    )
    record = read(text.replace("|", "\t"))
    assert (record.values[0], record.unit, flagged(record)) == (0.5, "in", {"provisional": [2001]})


@pytest.mark.parametrize("closing", ["1972-10-01 08:15:00Z", "01 Oct 1972"])
def test_nrfa_water_day_and_rejected_ranges(closing):
    text = (
        "[STATION NUMBER]\n1\n[END]\n[AM Rejected]\n1973,1974\n[END]\n[AM Values]\n"
        f"{closing},5,1\n1973-02-01 00:00:00Z,6,1\n01 Feb 1974,7,1\n01 Feb 1975,8,1\n"
        "01 Feb 1976,-9999,1\n[END]\n"
    )
    record = read(text)
    assert (record.years.tolist(), record.values.tolist()) == ([1971, 1972], [5, 6])
    with pytest.raises(RecordError, match="cut short"):
        read(text[:-8])


def test_ghcn_dly_drops_flagged_values_and_says_when_they_were_larger():
    line = "XXC00000001200102TMAX" + "  123  0" + "  999 X0" + "-9999   " * 29
    record = read(line)
    assert (record.values[0], record.unit) == (12.3, "°C")
    assert "larger-value-set-aside" in codes(record)
    with pytest.raises(RecordError, match="row 2: the line is cut short"):
        read(f"{line}\n{line[:100]}")


@pytest.mark.parametrize(
    ("header", "line", "failed", "value", "unit"),
    [
        (
            "",
            "XXC00000001,2001010{d},PRCP,1{d},,,7,",
            "XXC00000001,20010106,PRCP,99,,G,7,",
            1.5,
            "mm",
        ),
        (
            "STATION,DATE,NAME,PRCP,PRCP_ATTRIBUTES\n",
            'XXC00000001,2001-01-0{d},"A, B","   1{d}",",,7"',
            'XXC00000001,2001-01-06,"A, B","   99",",G,7"',
            1.5,
            "mm",
        ),
        (
            "STATION,NAME,DATE,TMAX,TMAX_ATTRIBUTES\n",
            'XXC00000001,"A, B",2001-01-0{d},7{d},",,7"',
            'XXC00000001,"A, B",2001-01-06,99,",I,7"',
            75,
            None,
        ),
    ],
)
def test_ghcn_csv(header, line, failed, value, unit):
    record = read(header + days(line, failed))
    assert (record.values[0], record.unit, record.coverage.set_aside) == (
        value,
        unit,
        {"quality": 1},
    )


def test_coops_api():
    header = "Date Time, Water Level, Sigma, O or I (for verified), F, R, L, Quality \n"
    record = read(header + days("2001-01-01 0{d}:00,1.00{d},9,0,0,1,0,v"))
    assert (record.values[0], flagged(record)) == (1.005, {"doubted": [2001]})


def test_canada_keeps_flow_and_level_apart():
    text = "Daily Discharge (m3/s) (PARAM = 1) and Level\n ID,PARAM,Date,Value,SYM\n"
    text += days("01AA001,1,2001/01/0{d},{d}0,B") + days("01AA001,2,2001/01/0{d},{d},")
    with refused(RecordError, "--column one of: flow, level"):
        read(text)
    flow, level = read(text, column="flow"), read(text, column="level")
    assert (flow.values[0], flagged(flow), level.values[0], level.unit) == (
        50,
        {"ice": [2001]},
        5,
        "m",
    )


def test_bom_sets_aside_rain_of_several_days():
    header = (
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount "
        "(millimetres),Period over which rainfall was measured (days),Quality\n"
    )
    record = read(
        header + days("IDCJAC0009,1,2001,01,0{d},{d},1,Y", "IDCJAC0009,1,2001,01,08,9,3,Y")
    )
    assert (record.values[0], codes(record)) == (5, {"larger-value-set-aside"})


def test_knmi_hour_24_belongs_to_its_own_day():
    text = "Some words\n\n# STN,YYYYMMDD,   HH,   RH\n\n" + days("  1,20011231,   1{d},   -1")
    record = read(text + "  1,20011231,   24,   37\n")
    assert (record.years.tolist(), record.values[0], record.series.values[0]) == ([2001], 3.7, 0)

import numpy as np
import pandas as pd
import pytest
from support import codes, refused

from evreport import InputError, RecordError, read_record


def series(start, end, frequency="D"):
    times = pd.date_range(start, end, freq=frequency, inclusive="left")
    return pd.Series(np.random.default_rng(0).random(len(times)).round(6), times)


def test_water_years_are_named_by_their_end():
    flows = series("1999-10-01", "2002-10-01")
    flows["2000-09-30"], flows["2000-10-01"] = 5, 6
    record = read_record(flows, year_start="oct")
    assert (record.years.tolist(), record.values[:2].tolist()) == ([2000, 2001, 2002], [5, 6])
    assert record.year_definition.label(2000) == "1999/00"
    assert record.coverage.shares.tolist() == [1, 1, 1]


def test_a_winter_season_is_not_split_and_needs_only_its_own_days():
    flows = series("2000", "2004")
    flows["2001-07-01"], flows["2001-12-01"], flows["2002-02-01"] = 9, 4, 5
    record = read_record(
        flows.drop(flows["2002-05":"2002-09"].index), season="Nov-Mar", years="2002-"
    )
    assert (record.years.tolist(), record.values[0]) == ([2002, 2003], 5)
    with refused(InputError, "--year-start 11"):
        read_record(flows, season="Nov-Mar", year_start=1)


@pytest.mark.parametrize("as_blanks", [False, True])
def test_a_stated_coverage_is_strict_and_a_large_lost_year_is_a_caveat(as_blanks):
    flows = series("2001", "2006")
    flows["2002-12-01"] = 7
    flows["2001-01-02":"2001-02-06"] = flows["2002-01-02":"2002-02-07"] = flows["2004"] = np.nan
    flows = flows if as_blanks else flows.dropna()
    record = read_record(flows, min_coverage=0.9)
    assert record.years.tolist() == [2001, 2003, 2005]
    assert record.coverage.shares * 365 == pytest.approx([329, 328, 365, 0, 365])
    assert [(o.year, o.reason, o.value) for o in record.omitted] == [
        (2002, "incomplete", 7),
        (2004, "absent", None),
    ]
    assert codes(record) == {"large-year-excluded"}
    assert read_record(flows, min_coverage=0.8).values[1] == 7


def test_coverage_follows_a_change_of_interval():
    parts = [("2000", "2002-07", "D"), ("2002-07", "2004", "h"), ("2004", "2005", "15min")]
    levels = pd.concat([series(*part) for part in parts])
    record = read_record(levels.drop(levels["2003-03-01":"2003-05-12"].index))
    assert record.coverage.shares == pytest.approx([1, 1, 1, 0.8, 1], abs=1e-3)
    assert "interval-changes" in codes(record)


def test_occasional_readings_do_not_make_a_full_year():
    flows = pd.concat([series("2000", "2004"), series("2004", "2008", "7D")])
    assert read_record(flows).years.tolist() == [2000, 2001, 2002, 2003]


def test_repeated_times():
    local = series("2001", "2002", "h").tz_localize("UTC").tz_convert("Europe/London")
    assert codes(read_record(local)) == {"repeated-times"}
    daily = series("2001", "2002")
    assert read_record(pd.concat([daily, daily[:9]])).coverage.observations == 365
    with pytest.raises(RecordError, match="row 372: 2001-01-06 is already on row 7, with another"):
        read_record(pd.concat([daily, daily[:9] + 1]))


def test_the_quick_path_for_long_files_agrees_with_the_careful_one(monkeypatch):
    levels = series("2000", "2003", "h")
    levels.iloc[[5, 9000]], levels.iloc[700] = np.nan, -9999
    quick = read_record(levels)
    with pytest.raises(RecordError, match="row 25002: 'x'"):
        read_record(levels.astype(object).where(np.arange(len(levels)) != 25_000, "x"))
    monkeypatch.setattr("evreport.records.tables.text._LONG", 10**9)
    careful = read_record(levels)
    assert np.array_equal(quick.series.values, careful.series.values)
    assert np.array_equal(quick.series.times, careful.series.times)
    assert quick.caveats == careful.caveats != ()


@pytest.mark.parametrize("clock", [" %H:%M:%S", "  %H:%M", " %H:%M"])
def test_a_long_file_with_spaces_between_its_dates_and_times(clock, tmp_path):
    levels = series("2000", "2003", "h")
    lines = levels.index.strftime(f"%Y/%m/%d{clock} ") + levels.astype(str)
    lines = lines.str.replace(" 0(?=\\d:)", " ", regex=True) if clock == " %H:%M" else lines
    (tmp_path / "levels.txt").write_text("\n".join(lines) + "\n")
    record = read_record(tmp_path / "levels.txt")
    assert np.array_equal(record.series.times, levels.index) and np.allclose(
        record.series.values, levels
    )

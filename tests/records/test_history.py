import numpy as np
import pandas as pd
import pytest
from support import annual_csv, codes, gev_sample, refused, shared

import evreport
from evreport import Record, RecordError, add_history, read_record
from evreport.inputs.study_file import KEPT_STUDY, kept_files, load_study

GAUGED = Record(np.array([90.0, 120, 350, 100]), np.array([1950, 1951, 1953, 1954]))
ROWS = [(1600, 1953, None, 300), (1803, 1803, 240.5, 400)]
INF = np.inf


def known(record):
    return [(s.first_year, s.last_year, s.count, s.lower, s.upper) for s in record.history]


def test_each_year_counts_once():
    assert known(add_history(GAUGED, ROWS)) == [
        (1600, 1953, 354 - 3 - 1, -INF, 300),
        (1803, 1803, 1, 240.5, 400),
    ]
    counted = add_history(GAUGED, [(1900, 1954, 300, None, 3)])
    assert known(counted) == [(1900, 1954, 2, 300, INF), (1900, 1954, 49, -INF, 300)]
    (doubted,) = add_history(GAUGED, [(1953, 1953, 300, 420)]).history
    assert (doubted.replaces, doubted.is_historic) == (350, False)


@pytest.mark.parametrize(
    "text",
    [
        "first_year,last_year,lower,upper\n1600,1953,,300\n1803,1803,240.5,400\n",
        "# floods\n1600,1953,,300\n\n1803,1803,240.5,400,1\n",
        "\ufeffFirst year;Last year;Note;Lower;Upper\r\n1600;1953;x;0;300\r\n1803;;y;240,5;400\r\n",
    ],
)
def test_a_file_says_what_the_rows_say(text, tmp_path):
    (path := tmp_path / "floods.csv").write_text(text, encoding="utf-8")
    assert known(add_history(GAUGED, path)) == known(add_history(GAUGED, ROWS))


def test_a_frame_or_workbook_says_what_the_rows_say(tmp_path):
    frame = pd.DataFrame(ROWS, columns=["first_year", "last_year", "lower", "upper"])
    frame.to_excel(path := tmp_path / "floods.xlsx", index=False)
    for source in (frame, path):
        assert known(add_history(GAUGED, source)) == known(add_history(GAUGED, ROWS))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(1600, 1900, None, 300), (1900, 1940, None, 200)], "1900 to 1940: it overlaps 1600 to"),
        ([(1600, 1900, None, 300), (1803, 1803, 400, 240)], "400, is above the upper"),
        ([(1803, 1803, 400, 400)], "1803: this event lies in no period"),
        ([(1600, 1800, None, 300), (1803, 1803, 400, None)], "lies in no period"),
        ([*ROWS, (1803, 1803, 500, 500)], "listed twice"),
        ([(1900, 1800, None, 300)], "before the first"),
        ([(1600, 1900, 300, None)], "a period gives either"),
        ([(1600, 1900)], "both limits are blank"),
        ([(1600, 1601, 300, None, 3)], "count must be from 0 to 2"),
        ([(1900, 1954, 300, None, 0)], "does not agree with a count of 0"),
        ([(1600.5, 1900, None, 300)], "first_year cannot be 1600.5"),
        ([(1600, 1900, None, "high")], "upper is 'high'"),
        ([{"year": 1600}], "a column 'year'"),
        ([], "no rows"),
    ],
)
def test_a_faulty_history_gets_one_clear_error(rows, words):
    with refused(RecordError, words):
        add_history(GAUGED, rows)


def usgs(tmp_path, peaks):
    rows = [f"USGS\t01234567\t{year}-03-01\t{flow}\t{code}" for year, flow, code in peaks]
    gauged = [
        f"USGS\t01234567\t{1950 + i}-03-01\t{x:.0f}\t" for i, x in enumerate(gev_sample(0, 20, 1))
    ]
    lines = [
        "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd",
        "5s\t15s\t10d\t8s\t33s",
        *rows,
        *gauged,
    ]
    (path := tmp_path / "peaks.rdb").write_text("\n".join(lines) + "\n")
    return path


def test_an_agencys_codes_are_used_with_their_assumed_period(tmp_path):
    peaks = [(1900, 300, 7), (1920, 200, 7), (1930, "", 7), (1948, 50, 4), (1949, 150, 8)]
    record = read_record(path := usgs(tmp_path, peaks))
    assert known(record) == [
        (1900, 1947, 45, -INF, 200),
        (1900, 1900, 1, 300, 300),
        (1920, 1920, 1, 200, 200),
        (1948, 1948, 1, -INF, 50),
        (1949, 1949, 1, 150, INF),
    ]
    assert [(c.code, c.details["count"]) for c in record.caveats] == [("historic-peaks", 1)]
    assert "history-assumed" in codes(evreport.fit_gev(record))
    assert "history-unused" in codes(evreport.fit_model(record, method="lmoments"))

    ignored = read_record(path, history="none")
    assert not ignored.history and codes(ignored) == {"historic-peaks", "agency-flag"}
    given = read_record(path, history=[(1850, 1947, None, 180)])
    assert known(given)[:2] == [(1850, 1947, 96, -INF, 180), (1900, 1900, 1, 300, 300)]
    assert "history-assumed" not in codes(evreport.fit_gev(given))


def test_saginaws_first_run_of_historic_peaks():
    record = read_record(shared("data/public/agency/04157000_saginaw.txt"))
    assert known(record)[0] == (1873, 1903, 26, -INF, 36200)
    assert sum(span.lower == span.upper for span in record.history) == 12


def test_a_large_year_that_was_left_out_contradicts_a_period():
    days = pd.date_range("1990", "2009-12-31")
    flows = pd.Series(np.random.default_rng(1).uniform(1, 9, len(days)), days)
    flows["1995-02-01":"1995-12-31"], flows["1995-01-05"] = np.nan, 50
    with pytest.raises(RecordError, match="1995 was left out of the record, but reached 50"):
        read_record(flows, history=[(1900, 2000, None, 20)], min_coverage=0.9)


def test_a_study_keeps_the_rows_of_its_history_file(tmp_path):
    annual_csv(tmp_path / "peaks.csv", gev_sample(0, 20, seed=1))
    (tmp_path / "floods.csv").write_text("1600,1949,,300\n1803,1803,240,400\n")
    text = 'format_version = 1\ndata = "peaks.csv"\n[settings]\nhistory = "floods.csv"\n'
    (tmp_path / "study.toml").write_text(text)
    study = load_study(tmp_path / "study.toml").loaded().as_specified()
    (tmp_path / "kept.toml").write_bytes(kept_files(study)[KEPT_STUDY])
    expected = known(study.record)
    (tmp_path / "floods.csv").unlink()
    assert known(load_study(tmp_path / "kept.toml").record) == expected and len(expected) == 2

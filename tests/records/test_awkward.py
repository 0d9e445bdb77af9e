"""Layouts that people really have, each with its right answer in ../shared."""

import json

import pytest
from support import SHARED, codes, refused, shared

from evreport import RecordError, read_record
from evreport.report.writers.terminal import record_notes

FOLDER = "data/awkward"
LISTED = SHARED / FOLDER / "expected.json"
CASES = json.loads(LISTED.read_text()) if LISTED.exists() else {"expected.json": {"count": 0}}
ASKED = {
    "meteofrance_stations_in_turn.csv.gz": {"station": "99001001"},
    "minus_1_low_flows.csv": {"kind": "flow"},
}


def read(name, **options):
    return read_record(shared(f"{FOLDER}/{name}"), **options)


@pytest.mark.parametrize("name", [n for n in CASES if "count" in CASES[n] and "cumul" not in n])
def test_count_largest_and_sum(name):
    shared(f"{FOLDER}/{name}")
    case, options = CASES[name], dict(ASKED.get(name, {}))
    words = [word for arg in case["args"] for word in ([arg, True] if arg == "--minima" else [arg])]
    for flag, value in zip(words[::2], words[1::2], strict=True):
        options[flag[2:].replace("-", "_")] = 0 if flag == "--min-coverage" else value
    values = read(name, **options).values
    assert [len(values), max(values), sum(values)] == pytest.approx(
        [case[k] for k in ("count", "largest", "sum")]
    )


@pytest.mark.parametrize(
    ("name", "options", "phrases"),
    [
        ("cumulative_rain.csv", {}, ["holds a running total"]),
        ("four_spikes.csv", {}, ["4 values far beyond", "686 m in 2006"]),
        ("metoffice_units_shifted.txt", {"column": "tmax"}, ["Unit: °C", "did not use tmin"]),
        ("ea_suspect.csv.gz", {}, ["89 m³/s in 2004 and 95.8 m³/s in 2010"]),
        ("usgs_api_peaks.csv", {}, ["1889 (48,400)", "14 of the 30 values as affected by reg"]),
        ("usgs_api_peaks_autumn.csv", {}, ["Values used: 30", "October to September"]),
        ("usgs_api_daily.csv.gz", {}, ["Unit: ft³/s", "October to", "daily means"]),
        (
            "usgs_stage_not_max.rdb",
            {"column": "gage_ht"},
            ["to 25.1 ft. The highest came in 2000", "backwater"],
        ),
        ("watstore_neg.txt", {}, ["Values used: 29", "rejected by the agency: 2000"]),
        ("watstore_alpha_id.txt", {"column": "gage_ht"}, ["POTOMAC (BIGCREEK)", "to 12.3 ft"]),
        ("ghcn_access_standard_tmax.csv.gz", {}, ["to 95", "whole degrees Fahrenheit, or"]),
        ("ghcn_presumed_zero.csv.gz", {}, ["306 observations: missing", "incomplete: 2001"]),
        ("ghcn_mdpr.csv.gz", {"column": "PRCP"}, ["600 mm in 2000", "to 291.8 mm"]),
        ("ec_service_peaks.csv", {}, ["Values used: 30, from 1,", "30 of 60 rows"]),
        ("ec_service_peaks.csv", {"minima": True}, ["Values used: 30", "is minimum"]),
        ("ec_service_peaks_one_min.csv", {}, ["Values used: 29", "no data: 2005"]),
        ("ec_peaks_both.csv", {"column": "level"}, ["Values used: 9,", "Unit: m\n"]),
        ("ec_peaks_flow_then_level.csv", {"column": "flow"}, ["Values used: 21"]),
        ("ana_raw_and_checked.csv", {}, ["where NivelConsistencia is highest"]),
    ],
)
def test_what_the_reader_is_told(name, options, phrases):
    notes = record_notes(read(name, **options))
    assert [phrase for phrase in phrases if phrase not in notes] == []


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("meteofrance_stations_in_turn.csv.gz", {"column": "RR"}, "--station one of: 99001001"),
        ("unrecognised_site_column.csv", {}, '--where "SUBDIVISION=NORTH"'),
        ("ec_peaks_flow_then_level.csv", {"column": "MAX"}, "--column one of: flow, level"),
        ("peaks_only.csv", {}, "--observed"),
    ],
)
def test_what_is_asked(name, options, words):
    with refused(RecordError, words):
        read(name, **options)


def test_a_watstore_stage_that_touches_its_code():
    record = read_record(shared("data/public/peakfq/salmon_creek_WATSTORE.txt"), column="gage_ht")
    assert record.values[record.years == 1962] == 3.04
    montana = read_record(shared("data/public/peakfq/montana_WATSTORE.txt"), station="06177720.00")
    assert montana.values[montana.years == 1978] == 10 and "no-years" not in codes(montana)

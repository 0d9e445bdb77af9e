import math

import numpy as np
import pytest
from support import codes, refused

import evreport
from evreport import InputError
from evreport.inputs.definition import Definition
from evreport.inputs.sites import find_sites

FLOWS = np.round(10 ** np.random.default_rng(5).normal(3, 0.25, 30)).astype(int)


def watstore(folder, coded=None, stations=("01234500",)):
    lines = [
        f"3{station:<15}{1970 + i}0401{flow:>7}{(coded or {}).get(1970 + i, ''):>12}"
        for station in stations
        for i, flow in enumerate(FLOWS)
    ]
    (folder / "Peaks.TXT").write_text("\n".join(lines) + "\n")
    return folder / "Peaks.TXT"


def specified(folder, *lines, coded=None, head=(), stations=("01234500",)):
    watstore(folder, coded, stations)
    text = ["' a comment", r"I ASCI C:\My data\peaks.txt", *head, "Station 01234500", *lines]
    (folder / "study.psf").write_text("\r\n".join(text), newline="")
    return folder / "study.psf"


def left_out(record):
    return {item.year: item.reason for item in record.omitted}


def test_bulletin_17c_leaves_out_altered_peaks_and_says_so(tmp_path):
    path = watstore(tmp_path, {1971: "3", 1972: "6", 1973: "4,C", 1974: "5", 1975: "O"})
    record = evreport.read_record(path)
    natural = evreport.natural_record(record)
    assert left_out(natural) == {
        1971: "dam-failure",
        1972: "regulated",
        1973: "regulated",
        1975: "opportunistic",
    }
    assert natural.history == () and natural.caveats[-1].details["years"] == [1974]
    fit = evreport.fit_model(record, method="ema")
    assert (fit.n, evreport.fit_model(record).n) == (26, 29) and "altered-left-out" in codes(fit)
    kept = evreport.read_record(path, keep_regulated=True)
    assert evreport.fit_model(kept, method="ema").n == 28
    every_year = evreport.read_record(watstore(tmp_path, dict.fromkeys(range(1970, 2000), "6")))
    with refused(InputError, "--keep-regulated"):
        evreport.fit_model(every_year, method="ema")
    assert evreport.compare_models(every_year).bulletin.level is None


def test_other_methods_show_the_bulletins_level_for_usgs_peaks_only(tmp_path):
    record = evreport.read_record(watstore(tmp_path))
    level = evreport.fit_model(record, method="ema").return_level(100)
    assert evreport.compare_models(record).bulletin.level == level
    assert evreport.compare_models(FLOWS).bulletin is None


def test_lines_amend_the_peaks_and_thresholds_come_from_the_file_alone(tmp_path):
    path = specified(
        tmp_path,
        "pcpt_thresh 1950 1997 0 1E+20 Default",
        "PCPT_Thresh 1950 1969 4000 1E+20",
        "PCPT_Thresh 1985 1985 1E+20 1E+20",
        "Peak 1955 5000 H",
        "Peak 1980 777",
        "Peak 1981 -8888",
        "Interval 1982 100 200 a remark",
        "Urb/Reg Yes",
        coded={1975: "4", 1976: "6", 1977: "3"},
    )
    record = evreport.read_record(path)
    gone = {1977: "dam-failure", **dict.fromkeys([1981, 1985, 1998, 1999], "specified")}
    assert left_out(record) == gone and record.values[record.years == 1980] == 777
    assert [(s.first_year, s.count, s.lower, s.upper, s.seen_from) for s in record.history] == [
        (1950, 5, -math.inf, 4000, 4000),
        (1955, 1, 5000, 5000, 4000),
        (1956, 14, -math.inf, 4000, 4000),
        (1975, 1, -math.inf, FLOWS[5], -math.inf),
        (1982, 1, 100, 200, -math.inf),
    ]
    assert "psf-peaks-outside" in codes(record)


def test_without_thresholds_a_station_has_those_of_its_codes(tmp_path):
    coded = {1970: "7", 1980: "4"}
    own = evreport.fit_model(evreport.read_record(specified(tmp_path, coded=coded)), method="ema")
    plain = evreport.fit_model(evreport.read_record(watstore(tmp_path, coded)), method="ema")
    assert own.return_level().upper == pytest.approx(plain.return_level().upper)


def test_its_settings_give_way_to_flags(tmp_path):
    lines = "SkewOpt Generalized", "GenSkew -0.2", "SkewSE 0.5", "LOType FIXED", "LoThresh 400"
    path = specified(tmp_path, *lines, head=["O ConfInterval 0.8"])

    def chosen(**given):
        s = Definition(path, given).loaded().as_specified().settings
        return s.method, s.confidence_level, s.regional_skew, s.skew_weighting, s.censor_below

    assert chosen() == ("ema", 0.8, (-0.2, 0.5), "regional", 400)
    assert chosen(method="bayes", confidence_level=0.9) == ("bayes", 0.9, None, None, 400)
    assert chosen(regional_skew="none", low_outliers="mgbt") == ("ema", 0.8, "none", None, None)


def test_no_keyword_is_passed_over(tmp_path):
    head = ["O Plot Position 0.4", "O Export a.exp", "Novel 1"]
    record = evreport.read_record(specified(tmp_path, "Frobnicate 2", "Latitude 45", head=head))
    details = {caveat.code: caveat.details for caveat in record.caveats}
    assert details["psf-not-honoured"]["lines"] == [head[0], "Novel 1", "Frobnicate 2"]
    assert details["psf-without-effect"]["keywords"] == ["O Export", "Latitude"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("Analyze B17B", "row 4: Analyze B17B is not offered"),
        ("LOType GBT", "not offered"),
        ("UseSkewMap Yes", "not offered"),
        ("HiThresh 9000", "belongs to Bulletin 17B"),
        ("GageBase 10", "belongs to Bulletin 17B"),
        ("O EMA NO", "not offered"),
        ("Peak 1980 -5", "cannot be negative"),
        ("Interval 1980 9 3", "in order"),
        ("PCPT_Thresh 1980 1970 0 1E+20", "in order"),
        ("PCPT_Thresh 1980 nan 0", "two years and two flows"),
        ("PCPT_Thresh 1800 1810 0 1E+20", "no gauged peak"),
        ("SkewOpt Weighted\nGenSkew 0.1", "SkewSE"),
        ("LOType FIXED", "LoThresh"),
        ("Station 01234500", "listed twice"),
        ("I ASCI other.txt", "second file"),
    ],
)
def test_what_cannot_be_followed_is_refused(line, words, tmp_path):
    with refused(InputError, words):
        _ = Definition(specified(tmp_path, line)).loaded().as_specified().record


def test_many_stations_are_a_portfolio_and_one_fault_stops_no_other(tmp_path):
    path = specified(tmp_path, "LOType GBT", stations=("01234500", "01234600.01"))
    with pytest.raises(InputError, match=r"holds 2 stations.*evreport batch"):
        evreport.read_record(path)
    faulty, other = find_sites(path, Definition())
    assert other.name == "01234600.01" and "psf-omits-station" in codes(other.study().record)
    with pytest.raises(InputError, match="GBT"):
        faulty.study().loaded().as_specified()
    (tmp_path / "Peaks.TXT").unlink()
    with pytest.raises(InputError, match="Put that file beside it"):
        evreport.read_record(path)


def test_a_year_whose_peak_is_left_out_is_unknown_and_not_quiet(tmp_path):
    lines = "PCPT_Thresh 1970 1999 0 1E+20", "PCPT_Thresh 1990 1999 300 1E+20"
    coded = {1991: "3", 1992: "O", 1993: "6", 1994: "C"}
    path = specified(tmp_path, *lines, "Interval 1975 0 1E+20", "Peak 1995 -8888", coded=coded)
    record = evreport.read_record(path)
    assert left_out(record).keys() == {1975, 1995, *coded} and record.n == 24
    assert [span.first_year for span in record.history] == [1990, 1996, 1997, 1998, 1999]


@pytest.mark.parametrize(
    "comment", ["FROM A NEW RATING", "USGS REVISION", "DO NOT LOSE", "OK", "1983", "4 FT HIGHER"]
)
def test_a_comment_on_a_peak_is_no_code(comment, tmp_path):
    record = evreport.read_record(specified(tmp_path, f"Peak 1980 777 {comment}", head=["Verbose"]))
    assert record.values[record.years == 1980] == 777 and not record.history + record.caveats
    assert record.source.name == "study.psf"


def test_the_stations_that_are_left_out_are_named(tmp_path):
    record = evreport.read_record(
        specified(tmp_path, stations=("01234500", "7")), station="01234500"
    )
    assert record.caveats[-1].details == {"names": ["7"]}

"""A second column's value at the design level, on records whose storms are known."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shortcuts import rough_simulations
from support import cli, pdf_pages, refused

import evreport
from evreport import InputError, Study
from evreport.runs.verify import verify

DAYS = pd.date_range("1990", "2009-12-31", name="date")
PLAIN = {"column": "hs_m", "trend": False, "method": "lmoments"}


@cache
def sea():
    """A storm every 60 days, above 3 m, in a sea that is otherwise below 1 m."""
    rng, n = np.random.default_rng(3), len(DAYS)
    heights = rng.uniform(0.2, 1, n)
    heights[30::60] = 3 + rng.exponential(0.8, len(heights[30::60]))
    columns = {
        "hs_m": heights,
        "tz_s": 4 * heights**0.5 * rng.lognormal(0, 0.05, n),
        "surge (cm)": 20 * heights - 70 + rng.normal(0, 8, n),
        "rain_mm": np.maximum(rng.normal(0, 5, n), 0),
        "wave_dir": (355 + rng.normal(0, 15, n)) % 360,
    }
    return pd.DataFrame(columns, DAYS).round(3)


def storms(table=None):
    return (sea() if table is None else table).query("hs_m > 2").dropna()


def study_of(table=None, **settings):
    return Study(sea() if table is None else table, **{"column": "hs_m", "threshold": 2} | settings)


def predicted(x, y, at):
    """The textbook prediction interval, in matrix form."""
    matrix, row = np.c_[np.ones(len(x)), x], np.array([1, at])
    coefficients, (squares,), *_ = np.linalg.lstsq(matrix, y, rcond=None)
    variance = squares / (len(x) - 2) * (1 + row @ np.linalg.inv(matrix.T @ matrix) @ row)
    return stats.t.ppf([0.5, 0.05, 0.95], len(x) - 2, row @ coefficients, variance**0.5)


def numbers(level):
    return [level.estimate, level.lower, level.upper]


def test_each_kind_of_column_has_its_own_relation():
    study = study_of(associated="tz_s,surge,rain_mm,wave_dir", return_period=[100, 1])
    period, surge, rain, direction = study.associated
    assert [x.unit for x in study.associated] == ["s", "cm", "mm", "°"]
    x = storms().hs_m
    for level, tz, cm in zip(study.design.levels, period.levels, surge.levels, strict=True):
        logs = predicted(np.log(x), np.log(storms().tz_s), np.log(level.estimate))
        assert tz.period == level.period and numbers(tz) == pytest.approx(np.exp(logs))
        assert numbers(cm) == pytest.approx(predicted(x, storms()["surge (cm)"], level.estimate))
    assert rain.adopted.lower == 0 < rain.adopted.upper
    assert rain.p_value == pytest.approx(stats.linregress(x, storms().rain_mm).pvalue)
    about_north = np.sort((storms().wave_dir + 180) % 360 - 180)
    ranks = np.array([0.5, 0.05, 0.95]) * (len(x) + 1)
    expected = np.interp(ranks, np.arange(len(x)) + 1, about_north) % 360
    assert numbers(direction.adopted) == pytest.approx(expected) and expected[1] > expected[2]
    assert study.associated._repr_html_().count("not a joint probability") == 4
    assert period.to_frame().estimate[100] == period.adopted.estimate
    assert direction.plot().get_xlabel() == "Significant wave height (m)"


def test_a_wave_height_beside_a_level_is_never_negative():
    table = sea().assign(swell=(6 - sea().hs_m).clip(lower=0.1))
    table = table.rename(columns={"swell": "wave height (m)"})
    (found,) = study_of(table, kind="sea-level", trend=False, associated="wave height").associated
    x, y = storms(table).hs_m, storms(table)["wave height (m)"]
    assert predicted(x, y, found.adopted.at)[1] < 0 == found.adopted.lower


def test_it_goes_with_the_value_that_is_adopted():
    (found,) = study_of(associated="surge", adopt=12).associated
    expected = predicted(storms().hs_m, storms()["surge (cm)"], 12)
    assert numbers(found.adopted) == pytest.approx(expected)


def test_a_storm_with_a_gap_is_left_out_and_counted():
    table = sea().copy()
    table.loc[DAYS[[30, 90]], "tz_s"], table.loc[DAYS[150], "tz_s"] = np.nan, -9999
    (found,) = study_of(table, associated="tz_s").associated
    assert found.missing == 3 and found.values.tolist() == storms().tz_s[3:].tolist()


def test_the_pairs_follow_whatever_chooses_the_rows(tmp_path):
    table = sea().assign(sensor=np.where(np.arange(len(DAYS)) % 7, "a", "b"))
    table[:3000].to_csv(tmp_path / "2.csv")
    table[3000:][::-1].to_csv(tmp_path / "1.csv")
    edits = [{"first": "1995", "action": "exclude", "reason": "The buoy was adrift."}]
    settings = {"where": "sensor=a", "years": "1992-2008", "edits": edits, "convert_to": "cm"}
    (found,) = study_of(tmp_path, associated="tz_s", threshold=200, **settings).associated
    kept = storms(table).query("sensor == 'a'")["1992":"2008"]
    kept = kept[kept.index.year != 1995]
    assert found.peaks == pytest.approx(100 * kept.hs_m.to_numpy())
    assert found.unit == "s" and found.values.tolist() == kept.tz_s.tolist()
    table[:3000].rename(columns={"tz_s": "tz_s (min)"}).to_csv(tmp_path / "2.csv")
    with refused(InputError, "different units for a column of --associated"):
        study_of(tmp_path, associated="tz_s")


def test_minima_and_annual_values_pair_each_years_extreme():
    by_year = sea().hs_m.groupby(DAYS.year)
    (lows,) = Study(sea(), minima=True, associated="tz_s", **PLAIN).associated
    assert lows.values.tolist() == sea().tz_s[by_year.idxmin()].tolist()
    annual = sea().loc[by_year.idxmax(), ["hs_m", "tz_s"]].set_axis(pd.Index(by_year.groups))
    annual = annual.rename_axis("year")
    for data in (annual[::-1], annual.reset_index(drop=True)):
        (found,) = Study(data, associated="tz_s", **PLAIN).associated
        assert found.threshold is None and found.values.tolist() == annual.tz_s.tolist()


def test_a_record_that_was_changed_in_python_keeps_its_pairs():
    record = evreport.read_record(sea(), column="hs_m", associated="tz_s")
    changed = replace(record, values=record.values[2:], years=record.years[2:])
    (found,) = Study(changed).associated
    assert found.values.tolist() == sea().tz_s[sea().hs_m.groupby(DAYS.year).idxmax()][2:].tolist()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"associated": "tp"}, "no column 'tp'. Give --associated one of"),
        ({"associated": "hs_m"}, "the column that is analysed"),
        ({"associated": "tz_s", "durations": "2d"}, "Leave out --associated or --durations"),
        ({"associated": "late"}, "late has a value in 2 of the 122 most severe events"),
    ],
)
def test_bad_input_is_refused(settings, words):
    with refused(InputError, words):
        _ = study_of(sea().assign(late=sea().tz_s[-100:]), **settings).associated


@rough_simulations()
def test_a_report_has_it_and_can_be_rendered_and_verified(tmp_path):
    name = "<b>#x* {{7*7}}"
    sea().rename(columns={"rain_mm": name}).to_csv(tmp_path / "sea.csv")
    asked = "--column", "hs_m", "--associated", "tz_s", "--associated", name, "--single-run"
    cli("report", tmp_path / "sea.csv", *asked, "--format", "pdf,xlsx", "-o", out := tmp_path / "o")
    period, other = json.loads((out / "results.json").read_text("utf-8"))["associated"]
    assert (period["name"], period["unit"], other["name"]) == ("tz_s", "s", name)
    (level,) = (x for x in period["levels"] if x["period"] == 100)
    assert verify(out).differences == []
    (out / "report.pdf").unlink()
    cli("render", out)
    first, *rest = (" ".join(page.split()) for page in pdf_pages(out / "report.pdf"))
    assert f"design significant wave height is {level['estimate']:.1f} s" in first
    assert name in first and "This is not a joint probability" in " ".join(rest)

"""--compare, with a table and with an earlier report's folder."""

import shutil

import numpy as np
import pytest
from page_one import words_of
from shortcuts import abridged
from support import analysed, annual_csv, cli, refused

import evreport
from evreport.report.wording import compose
from evreport.runs.verify import verify

QUICK = {"single_run": True, "formats": "xlsx"}
VALUES = evreport.example("saskatchewan").values


def flows(path, values):
    return annual_csv(path, values, "flow_cfs")


def level(values, **given):
    record = evreport.Record(values, 1950 + np.arange(len(values)))
    return evreport.estimate(record, kind="flow", **given).estimate


@pytest.fixture(scope="module")
@abridged()
def earlier(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    evreport.make_report(
        flows(folder / "a.csv", VALUES[:35]), folder / "old", method="mle", **QUICK
    )
    return folder / "old"


@abridged()
def test_a_folders_change_is_split_by_its_cause_and_verifies_without_it(earlier, tmp_path):
    today = np.concatenate([VALUES[:3], [150.0], VALUES[4:]])
    copy = shutil.copytree(earlier, tmp_path / "old")
    results = evreport.make_report(
        flows(tmp_path / "b.csv", today), tmp_path / "new", compare=copy, **QUICK
    )
    change, steps = results.earlier.change, [VALUES[:35], today[:35], today]
    expected = np.diff([level(VALUES[:35], method="mle"), *map(level, steps)])
    assert [change.changed_method, change.changed_data, change.new_data] == pytest.approx(expected)
    assert change.total == pytest.approx(expected.sum())
    assert (change.changed_years, change.new_years) == ((1953,), (*range(1985, 1998),))
    assert "used maximum likelihood, and we use Bayesian" in compose(results).text
    shutil.rmtree(copy)
    assert verify(tmp_path / "new").differences == []


@abridged()
def test_a_history_is_new_data_and_a_rerun_says_that_the_value_moved(earlier, tmp_path, capsys):
    folder = shutil.copytree(earlier, tmp_path / "old")
    history = [(1850, 1949, None, 100)]
    results = evreport.make_report(folder / "input/study.toml", history=history, compare=folder)
    change = results.earlier.change
    assert change.has_new_history and change.new_data == change.total < 0
    assert change.changed_method == pytest.approx(0, abs=1e-6)
    assert "These settings differ: `history`." in capsys.readouterr().err


@abridged()
def test_peaks_are_compared_on_the_earlier_years_of_their_series(tmp_path):
    given = {"threshold": 0.7, **QUICK}
    old = evreport.make_report("example:annapolis", tmp_path, years="2004-2011", **given)
    change = analysed("example:annapolis", compare=tmp_path, **given).earlier.change
    assert change.new_years == (2012, 2013, 2014, 2015)
    assert change.changed_method == pytest.approx(0, abs=0.01 * old.design.se)


@abridged()
def test_a_table_is_shown_as_it_was_given(tmp_path):
    table = tmp_path / "earlier.csv"
    table.write_text(
        "Name;Return period;Level (cm);lower;upper\n<i>A;100;177,5;160;200\nB;25;160;;\n"
    )
    results = analysed("example:venice", compare=table, single_run=True)
    first, second = results.earlier.levels
    assert (first.estimate, first.upper, first.today.estimate) == (
        177.5,
        200,
        results.design.estimate,
    )
    assert second.today.estimate == results.design.return_level(25).estimate
    assert "<i>A gave 177.5 cm" in words_of(compose(results).parts("summary")[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "There is no"),
        ("", "empty|no earlier levels"),
        ("year,flow\n1950,3\n", "needs the columns period and level"),
        (
            "period,level_cfs\n100,1.8\n",
            "is in ft³/s, which cannot be converted to the record's cm",
        ),
        ("period,level (cm),unit\n100,1.8,m\n", "both cm and m"),
        ("period,level\n100,high\n", "row 2"),
        ("period,level\n0.01,180\n", "row 2: give a return period"),
        ("period,level,lower\n100,180,190\n", "outside its own limits"),
        ("period,level\n100,180\n100,190\n", "row 3: this period is listed twice"),
    ],
)
def test_a_bad_comparison_is_refused_before_any_work(tmp_path, content, message):
    if content is not None:
        (tmp_path / "a.csv").write_text(content)
    with refused(evreport.InputError, message):
        evreport.make_report("example:venice", tmp_path / "out", compare=tmp_path / "a.csv")
    assert not (tmp_path / "out").exists()


def test_a_folder_of_another_variable_or_with_no_results_is_refused(earlier, tmp_path):
    done = cli("check", "example:venice", "--compare", earlier)
    assert done.returncode == 2 and "is in ft³/s, which cannot be converted" in done.stderr
    with pytest.raises(evreport.InputError, match="Cannot open"):
        analysed("example:venice", compare=tmp_path)

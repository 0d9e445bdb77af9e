"""One object owns the analysis, so no two of its parts can disagree."""

import shutil
from contextlib import nullcontext
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from shortcuts import abridged, blank_figures, rough_simulations
from support import ROOT, annual_csv, shared
from threadpoolctl import ThreadpoolController

import evreport
from evreport import InputError, Study
from evreport.models.posterior import importance
from evreport.records import reading
from evreport.report import plots
from evreport.runs.render import render_report
from evreport.runs.verify import verify

QUICK = {"single_run": True, "formats": "xlsx"}


def without(record, year):
    kept = record.years != year
    return replace(record, values=record.values[kept], years=record.years[kept])


def test_a_study_never_changes_and_replace_makes_another():
    study = Study("example:port_pirie", return_period=[200, 25], distribution="gumbel")
    other = study.replace(distribution=None, confidence_level=0.9)
    assert (study.design.fit.distribution, study.design.confidence_level) == ("gumbel", 0.95)
    assert (other.design.fit.distribution, other.design.confidence_level) == ("gev", 0.9)
    assert other.design.period == 200 and study.design is study.design
    with pytest.raises(AttributeError, match=r"study\.replace\(record="):
        study.record = other.record
    with pytest.raises(ValueError, match="read-only"):
        study.record.values[0] = 9


def test_its_parts_are_those_of_the_functions_and_of_its_results():
    study = Study("example:lisbon", single_run=True, target_se=8)
    design = evreport.estimate(evreport.example("lisbon"))
    assert study.design.estimate == design.estimate
    assert study.gain.se.tolist() == evreport.gain_curve(design, target_se=8).se.tolist()
    results = study.results
    assert (results.design, results.length, results.gain) == (
        study.design,
        study.length,
        study.gain,
    )


@abridged()
def test_a_part_is_computed_only_when_used_and_the_record_is_read_once(monkeypatch, tmp_path):
    reads, read = [], reading._read
    monkeypatch.setattr(reading, "_read", lambda *given: reads.append(1) or read(*given))
    study = Study("example:oxford", analyses="length,trend", **QUICK)
    assert study.design and not {"length", "gain", "trend"} & vars(study).keys()
    assert study.replace(return_period=50).write(tmp_path, keep_notebooks=True).trend
    assert len(reads) == 1


@abridged()
def test_later_changes_to_its_files_or_arguments_do_not_reach_it(tmp_path):
    values, periods = evreport.example("port_pirie").values, [50]
    path, history = annual_csv(tmp_path / "peaks.csv", values), tmp_path / "history.csv"
    history.write_text("1900,1949,,4.8\n")
    study = Study(path, history=history, return_period=periods, **QUICK)
    annual_csv(path, 2 * values)
    history.write_text("1800,1949,,9\n")
    periods[0] = 500
    results = study.replace(years="1955-").write(tmp_path / "out")
    assert results.record.values.max() == values.max() and results.design.period == 50
    assert min(span.first_year for span in results.record.history) >= 1900
    assert verify(tmp_path / "out").differences == []


@abridged()
def test_a_record_with_a_year_dropped_is_reported_and_kept(tmp_path):
    study = Study("example:venice", years="1935-", **QUICK)
    record = without(study.record, 1966)
    results = study.replace(data=record).write(tmp_path)
    assert results.design.estimate == evreport.estimate(record).estimate < study.design.estimate
    assert (results.record.n, results.record.unit, results.record.site) == (46, "cm", "Venice")
    assert ("removed", 1966) in [(item.reason, item.year) for item in results.record.omitted]
    assert results.provenance.input == "venice.record.json" and verify(tmp_path).differences == []
    kept = evreport.read_record(tmp_path / "input/venice.record.json")
    assert kept.values.tolist() == record.values.tolist()


def test_a_changed_record_keeps_the_method_that_its_psf_file_gave():
    study = Study(shared("data/public/peakfq/salmon_creek.psf"))
    design = study.replace(data=without(study.record, 1967)).design
    assert (design.method, design.fit.regional_skew) == ("ema", study.design.fit.regional_skew)


def test_a_record_that_a_neighbour_has_extended_is_not_extended_twice():
    long = evreport.example("guadalupe")
    noise = np.random.default_rng(2).lognormal(0, 0.2, 20)
    short = evreport.Record(long.values[-20:] * noise, long.years[-20:], kind="flow")
    study = Study(short, extend_from=long, method="ema")
    again = study.replace(data=replace(study.record, site="The bridge"))
    with pytest.raises(InputError, match=r"once\. Leave out `extend_from`"):
        _ = again.design
    assert again.replace(extend_from=None).design.estimate == pytest.approx(study.design.estimate)


def test_an_unchanged_record_keeps_its_file_and_one_changed_in_place_does_not():
    record = evreport.example("shasta", minima=True, durations="7d,30d")
    study = Study(record, return_period=10, single_run=True)
    assert study.record.source == record.source and len(study.tables[0].rows) == 2
    record = evreport.example("lisbon")
    record.values[3] = 200
    assert Study(record).record.values[3] == 200


@pytest.mark.parametrize(
    "data",
    [
        evreport.example("lisbon").to_frame().drop(1950),
        evreport.Record(evreport.example("lisbon").values),
        evreport.example("lisbon").values.tolist(),
    ],
    ids=["frame", "record", "list"],
)
@abridged()
def test_data_in_memory_are_reported_and_kept(data, tmp_path):
    results = Study(data, unit="km/h", site="Lisbon", kind="wind", **QUICK).write(tmp_path)
    assert results.record.values.tolist() == np.ravel(data).tolist()
    has_gap = isinstance(data, pd.DataFrame)
    with pytest.warns(UserWarning, match="1 year is left out") if has_gap else nullcontext():
        assert results.design.estimate == evreport.estimate(data, kind="wind").estimate
    assert (results.record.unit, verify(tmp_path).differences) == ("km/h", [])


def test_a_changed_record_keeps_its_series_only_while_that_still_gives_its_values():
    record, given = evreport.example("annapolis"), {"threshold": "3/year"}
    renamed = Study(replace(record, site="The harbour"), **given)
    assert renamed.design.estimate == Study("example:annapolis", **given).design.estimate
    with pytest.raises(InputError, match="series"):
        _ = Study(without(record, record.years[3]), **given).design


@pytest.mark.parametrize(
    ("options", "given", "message"),
    [
        ({"largest": 3}, {}, "other events cannot follow"),
        ({"by": "month"}, {}, "other events cannot follow"),
        ({"durations": "1h,6h"}, {}, "other durations cannot follow"),
        ({}, {"year_start": "Oct"}, "`year_start` chooses what is read from a file"),
    ],
)
def test_a_changed_record_is_refused_where_the_change_would_be_lost(options, given, message):
    record = evreport.example("annapolis", **options)
    with pytest.raises(InputError, match=message):
        Study(without(record, record.years[3]), **given)


def test_a_suspect_value_that_was_corrected_in_python_is_no_longer_queried():
    values = evreport.example("port_pirie").values.copy()
    values[5] *= 10
    record = evreport.read_record(pd.Series(values, 1950 + np.arange(len(values))))
    assert "suspect-value" in {caveat.code for caveat in record.caveats}
    corrected = replace(record, values=evreport.example("port_pirie").values)
    assert not Study(corrected).record.caveats


@pytest.mark.parametrize(
    ("given", "hint"),
    [
        ({"retrun_period": 200}, "'return_period'"),
        ({"distribution": "gumble"}, "'gumbel'"),
        ({"document": {"cleint": "A"}}, "'client'"),
        ({"data": "example:venise"}, "'venice'"),
        ({"data": "dta/peaks.csv"}, "data.peaks.csv"),
        ({"data": "data/peak.csv"}, "data.peaks.csv"),
        ({"history": "data/peak.csv"}, "data.peaks.csv"),
        ({"neighbours": "dat"}, "data"),
    ],
)
def test_a_typing_error_gets_one_short_message(given, hint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    annual_csv(tmp_path / "data/peaks.csv", range(20))
    with pytest.raises(InputError, match=rf"^.{{20,200}} Did you mean {hint}\?$") as caught:
        Study(**{"data": "example:venice"} | given)
    assert caught.value._render_traceback_() == [f"{caught.typename}: {caught.value}"]


def test_read_record_names_a_mistyped_option():
    with pytest.raises(InputError, match="Did you mean 'column'"):
        evreport.read_record("example:uccle", colum="day")


@abridged()
def test_write_takes_sections_and_verify_says_that_it_did_not_recompute_them(tmp_path):
    study, section = Study("example:niwot", analyses="trend"), evreport.Section("Freeboard")
    section.text("The crest allows 0.5 m.")
    study.write(tmp_path, sections=[section])
    assert "The crest allows 0.5 m." in (tmp_path / "report.html").read_text("utf-8")
    found = verify(tmp_path)
    assert not found.differences and "not recomputed: Freeboard" in found.notes[0]
    assert not study.write(tmp_path).sections


@abridged()
def test_a_refusal_is_stored_alike_from_python_and_from_the_command():
    results = Study("example:shasta", analyses="tide", single_run=True).results
    assert "`" not in results.skipped["tide"] and results.design.method == "combined"
    with pytest.raises(InputError):
        _ = Study("example:shasta", analyses="tide").tide


def test_writing_again_draws_only_the_plots_that_a_template_has_changed(tmp_path):
    sections = tmp_path / "templates/sections"
    sections.mkdir(parents=True)
    usual = (ROOT / "templates/sections/record.jinja").read_text("utf-8")
    (sections / "record.jinja").write_text(usual, "utf-8")
    study = Study("example:lisbon", look={"templates": sections.parent}, **QUICK)
    study.write(tmp_path / "first")
    titled = usual.replace('<plot name="record"', '<plot name="record" title="Our gauge"')
    (sections / "record.jinja").write_text(titled, "utf-8")
    with mock.patch.object(plots, "picture_of", wraps=plots.picture_of) as drawing:
        study.write(tmp_path / "second")
    assert [call.args[0].title for call in drawing.call_args_list] == ["Our gauge"]
    first, second = (figures_in(tmp_path / name) for name in ("first", "second"))
    assert [name for name in first if first[name] != second[name]] == ["record.svg"]


@rough_simulations()
def test_a_new_study_keeps_the_last_reports_figures_only_for_the_same_numbers_and_look(tmp_path):
    def drawn(**changes):
        with mock.patch.object(plots, "picture_of", wraps=plots.picture_of) as drawing:
            Study("example:lisbon", **QUICK | changes).write(tmp_path)
        return drawing.call_count

    with blank_figures():
        assert (every := drawn()) > 5
        assert drawn(document={"client": "The harbour board"}) == 0
        assert drawn(look={"colour": "#225533"}) == every
        assert drawn(look={"colour": "#225533"}, confidence_level=0.9) == every


def test_a_commands_second_process_draws_what_this_one_would(venice_report, tmp_path):
    render_report(shutil.copytree(venice_report, tmp_path / "out"))
    assert len(figures_in(venice_report)) > 5
    assert figures_in(tmp_path / "out") == figures_in(venice_report)
    assert (tmp_path / "out/report.html").read_bytes() == (
        venice_report / "report.html"
    ).read_bytes()


def figures_in(folder):
    return {path.name: path.read_bytes() for path in (folder / "figures").iterdir()}


@rough_simulations()
def test_linear_algebra_keeps_to_one_thread_only_while_an_analysis_runs():
    libraries, during, sample = (
        ThreadpoolController().select(user_api="blas"),
        [],
        importance.sample,
    )
    if not libraries.info():
        pytest.skip("needs a BLAS whose threads can be set")

    def fewest():
        return min(each["num_threads"] for each in libraries.info())

    def watched(*arguments):
        during.append(fewest())
        return sample(*arguments)

    with libraries.limit(limits=2), mock.patch.object(importance, "sample", watched):
        _ = Study("example:lisbon", **QUICK).results
        assert {*during} == {1} and fewest() == 2

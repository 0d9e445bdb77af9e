"""The default has moved: earlier folders, notebooks and templates must not notice."""

import shutil
import tomllib

import grimp
import pytest
from support import ROOT, analysed, refused
from test_released_formats import SECOND_RELEASE, unpacked

import evreport
from evreport.compat import corrections
from evreport.compat.notebook_runs import FOLDER
from evreport.inputs.study_file import Definition, load_study
from evreport.records.kinds import KINDS
from evreport.report.formats import report_files
from evreport.report.presentation import Look, Presentation
from evreport.report.wording import compose, with_caveats
from evreport.runs.analyses import analyse
from evreport.runs.verify import verify


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("evreport", cache_dir=None)
    above = {name: graph.find_upstream_modules(name) for name in graph.modules}
    assert not [(a, b) for a in above for b in above[a] if a != b and a in above[b]]


def test_a_folder_of_the_second_release_verifies_and_its_rerun_says_what_moved(
    tmp_path, capsys, monkeypatch
):
    folder = unpacked("pooled", tmp_path, SECOND_RELEASE)
    stored = evreport.load_results(folder / "results.json")
    excused, excuse = {}, corrections.within_simulation_error

    def noting(name, old, new, again):
        excused[name] = old, new
        return excuse(name, old, new, again)

    monkeypatch.setattr(corrections, "within_simulation_error", noting)
    assert verify(folder).differences == []
    # The random numbers are the same. But one resample in many thousands has a fit by only one
    # release's steps, and release 0.2.0 summed the gain curve's weights in single precision.
    for name, (old, new) in excused.items():
        assert abs(old - new) < (1e-4 if name.startswith("length.at.") else 1e-5 * abs(old)), name
    study = folder / "input/study.toml"
    again = evreport.make_report(study, tmp_path / "new", formats="xlsx")
    notice = capsys.readouterr().err
    assert again.design.method == "combined" and "Release 0.2.0 led with" in notice
    assert f"({again.design.estimate / stored.design.estimate - 1:+.1%})" in notice
    flag, value = notice.split("give --")[-1].split(".")[0].split()
    kept = evreport.make_report(study, tmp_path / "kept", formats="xlsx", **{flag: value})
    assert kept.design.estimate == pytest.approx(stored.design.estimate, rel=1e-6)
    assert "has changed" not in capsys.readouterr().err


def test_the_first_releases_templates_show_the_leading_level_and_change_no_number(tmp_path):
    look = load_study(unpacked("firm", tmp_path) / "input/study.toml").presentation
    given = {"single_run": True, "kind": "wind"}
    results = analyse(Definition("example:guadalupe", given, look))
    assert results.design.estimate == analysed("example:guadalupe", **given).design.estimate
    (page,) = compose(results, look).parts("summary")
    shown = float(next(page.find("fact")).get("value").split()[0].replace(",", ""))
    assert shown == pytest.approx(results.design.estimate, abs=results.design.se / 2)
    assert "one type of storm" in " ".join(
        x.get("title") for x in compose(results, look).find("caveat")
    )


@pytest.fixture(scope="module")
def earlier_templates(tmp_path_factory):
    return unpacked("templates", tmp_path_factory.mktemp("earlier"), SECOND_RELEASE)


def with_copies(folder, source, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source / name, folder / name)
    return Presentation(look=Look(templates=folder))


@pytest.mark.parametrize("share", range(4))
def test_any_of_the_second_releases_templates_work_among_todays(share, earlier_templates, tmp_path):
    names = sorted(x.relative_to(earlier_templates) for x in earlier_templates.rglob("*.*"))
    look = with_copies(tmp_path, earlier_templates, names if share == 3 else names[share::3])
    for name in ("pooled", "bulletin", "tide"):
        stored = evreport.load_results(
            unpacked(name, tmp_path / "input", SECOND_RELEASE) / "results.json"
        )
        document = compose(with_caveats(stored, look), look)
        ids = [x.get("id") for x in document.find("section", "table", "figure") if x.get("id")]
        assert len(ids) == len(set(ids)) and {"screening", "sensitivity", "source"} <= {*ids}
        assert len([*document.find("caveat")]) == len(stored.caveats)
    assert report_files(stored, ["pdf"], look)["report.pdf"].startswith(b"%PDF")


def test_an_earlier_outline_gains_the_restriction_and_cannot_hide_an_adopted_value(
    earlier_templates, tmp_path
):
    names = ["document.jinja", "words.jinja", "sections/summary.jinja"]
    look, given = with_copies(tmp_path, earlier_templates, names), {"single_run": True}
    results = analyse(Definition("example:oxford", given | {"years": "1920-"}, look))
    assert compose(results, look).get("title").endswith("(1920 to 1980 only)")
    with refused(evreport.InputError, "written before --adopt"):
        analyse(Definition("example:oxford", given | {"adopt": "upper"}, look))


def test_a_copy_of_a_file_of_phrases_gains_the_macros_that_it_lacks(tmp_path):
    (tmp_path / "sections").mkdir()
    words = (ROOT / "templates/sections/length-words.jinja").read_text("utf-8")
    own = words.replace("macro buys", "macro unused").replace("is too short", "falls short")
    (tmp_path / "sections/length-words.jinja").write_text(own, "utf-8")
    results = analysed("example:lisbon", single_run=True)
    (page,) = compose(results, Presentation(look=Look(templates=tmp_path))).parts("summary")
    assert "Ten more years" in page.text and "The record falls short" in page.text


def test_a_firms_copy_of_the_second_releases_notebook_keeps_its_rule(tmp_path):
    shutil.copy(FOLDER / "record_length.ipynb", tmp_path)
    study = tmp_path / "study.toml"
    study.write_text(
        'format_version = 1\ndata = "example:mill_creek"\nnotebooks = ["record_length.ipynb"]'
    )
    results = evreport.make_report(
        study, neighbours="example:ohio", single_run=True, formats="xlsx"
    )
    assert (results.design.method, results.at_site.method) == ("pooled", "bayes")
    assert results.design.estimate == pytest.approx(1833.26, rel=1e-5)


def test_a_kept_study_holds_its_value_when_a_default_moves(tmp_path, monkeypatch, capsys):
    given = {"single_run": True, "formats": "xlsx"}
    first = evreport.make_report("example:guadalupe", tmp_path, **given)
    kept = tomllib.loads((path := tmp_path / "input/study.toml").read_text("utf-8"))
    assert (kept["settings"]["method"], kept["settings"]["kind"]) == ("combined", "flow")
    assert kept["resolved"]["censor_below"] == 6400
    assert kept["resolved"]["shape_prior"] == pytest.approx([0.3514, 0.18], abs=1e-4)

    monkeypatch.setitem(KINDS, "flow", KINDS["rain"])
    again = analyse(load_study(path))
    assert again.design.estimate == pytest.approx(first.design.estimate, rel=1e-6)
    assert "The default has moved" in capsys.readouterr().err
    shorter = analyse(load_study(path).with_settings({"years": "1950-2000"}))
    assert shorter.design.fit.prior.shape[0] == KINDS["rain"].shape_prior[0]


def test_the_second_releases_templates_show_a_table_and_refuse_a_campaign(earlier_templates):
    look = Presentation(look=Look(templates=earlier_templates))
    given = {"minima": True, "durations": "7d,30d", "return_period": 10, "allowance": "-10%"}
    results = analyse(Definition("example:shasta", given | {"single_run": True}, look))
    titles = [each.get("title") for each in compose(results, look).parts("section")]
    assert {"Design values by duration", "Future design values"} <= {*titles}
    short = {"years": "2015-2016", "extend_from": "example:annapolis"}
    with pytest.raises(evreport.InputError, match="written before campaigns"):
        analyse(Definition("example:annapolis", short, look))

"""What users stored with a release must open whole. Never regenerate these fixtures."""

import json
import re
import shutil
import tarfile
import tomllib
from dataclasses import replace

import nbformat
import pytest
from shortcuts import abridged, blank_figures
from support import ROOT, cli, pdf_pages

import evreport
from evreport.inputs.settings import as_json
from evreport.inputs.study_file import load_study
from evreport.records.kinds import KINDS
from evreport.report.presentation import Look, Presentation
from evreport.report.wording import compose
from evreport.runs.render import render_report
from evreport.runs.verify import verify

FORMAT_1 = ROOT / "tests/fixtures/format_1"
FIRST_RELEASE = ROOT / "tests/fixtures/release_0.1.0"
SECOND_RELEASE = ROOT / "tests/fixtures/release_0.2.0"
THIRD_RELEASE = ROOT / "tests/fixtures/release_0.3.0"
FOURTH_RELEASE = ROOT / "tests/fixtures/release_0.4.0"
_FORECAST = r"records.\d..length.(outlook|needed|extra|n_fits|lengths|mean_p|lower|upper|share_f)"


def is_within(stored, loaded):
    """A later release may add keys, but may lose or change nothing."""
    if isinstance(stored, dict):
        return all(key in loaded and is_within(item, loaded[key]) for key, item in stored.items())
    if isinstance(stored, list):
        return len(stored) == len(loaded) and all(map(is_within, stored, loaded))
    return stored == loaded


def test_format_1_opens_whole_and_renders(tmp_path):
    stored = json.loads((FORMAT_1 / "results.json").read_bytes())
    assert is_within(stored, json.loads(evreport.load_results(FORMAT_1 / "results.json").to_json()))
    study = load_study(FORMAT_1 / "study.toml")
    assert (study.settings.threshold, study.settings.other_periods) == ("1/year", (10,))

    shutil.copy(FORMAT_1 / "results.json", tmp_path)
    render_report(tmp_path, "pdf,xlsx", study)
    text = " ".join(pdf_pages(tmp_path / "report.pdf"))
    for phrase in (
        "A simulated gauge",
        "Peaks over",
        "Is there a trend",
        "upper limit",
        "Freeboard",
    ):
        assert phrase in text


def unpacked(name, tmp_path, release=FIRST_RELEASE):
    with tarfile.open(release / f"{name}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in 3.11.4
        archive.extractall(tmp_path)
    return tmp_path / name


@blank_figures()
def test_a_folder_of_the_first_release_opens_renders_and_reruns(tmp_path):
    folder = unpacked("plain", tmp_path)
    stored = evreport.load_results(folder / "results.json")
    render_report(folder, "html")
    assert "135 km/h" in (folder / "report.html").read_text("utf-8").replace("\xa0", " ")
    again = evreport.make_report(folder / "input/study.toml", formats="pdf", method="mle")
    assert "135 km/h" in pdf_pages(folder / "report.pdf")[0]
    for finding in ("verdict", "minimum", "minimum_range"):
        assert getattr(again.length, finding) == getattr(stored.length, finding)
    assert evreport.gain_curve(again.fit).se == pytest.approx(stored.gain.se, rel=1e-6)


@pytest.mark.parametrize(
    ("release", "name", "phrase"),
    [
        (SECOND_RELEASE, "pooled", "52 years of history"),
        (SECOND_RELEASE, "bulletin", "follows Bulletin 17C"),
        (SECOND_RELEASE, "tide", "Storms dominate here"),
        (THIRD_RELEASE, "firm", "Our standard terms apply to A roads authority"),
        (THIRD_RELEASE, "bulletin", "follows Bulletin 17C"),
        (THIRD_RELEASE, "tide", "Storms dominate here"),
        (THIRD_RELEASE, "low-flows", "5.4 to 8.8"),
        (THIRD_RELEASE, "months", "For use together"),
        (THIRD_RELEASE, "campaign", "station.csv"),
        (FOURTH_RELEASE, "firm", "A made-up blockage"),
        (FOURTH_RELEASE, "river", "Mill Creek"),
        (FOURTH_RELEASE, "withheld", "The values rose by about 3,400% in 1990"),
    ],
    ids=lambda each: getattr(each, "name", None),
)
def test_a_stored_folder_opens_whole(release, name, phrase, tmp_path):
    folder = unpacked(name, tmp_path, release)
    stored = json.loads((folder / "results.json").read_bytes())
    results = evreport.load_results(folder / "results.json")
    study = load_study(folder / "input/study.toml")
    assert is_within(stored, json.loads(results.to_json()))
    assert is_within(stored["provenance"]["settings"], as_json(study.settings))
    assert study.record.values.tolist() == stored["record"]["values"]
    assert phrase in " ".join(compose(results, study.presentation).text.split())


@pytest.mark.parametrize("name", ["plain", "firm"])
def test_the_first_releases_results_and_study_open_whole(name, tmp_path):
    folder = unpacked(name, tmp_path)
    stored = json.loads((folder / "results.json").read_bytes())
    assert is_within(stored, json.loads(evreport.load_results(folder / "results.json").to_json()))
    study = load_study(folder / "input/study.toml")
    assert study.record.values.tolist() == stored["record"]["values"]


@pytest.mark.parametrize("name", ["low-flows", "campaign"])
def test_a_folder_of_the_third_release_verifies(name, tmp_path):
    found = verify(unpacked(name, tmp_path, THIRD_RELEASE))
    # An option's forecast limits are among the corrections in the changelog.
    others = [x for x in found.differences if not x.startswith(("options[0].low", "options[0].up"))]
    assert others == [] and found.compared > 500


def test_a_stored_design_basis_opens_whole_and_differs_only_in_its_forecasts_of_length(tmp_path):
    folder = unpacked("basis", tmp_path, FOURTH_RELEASE)
    stored = json.loads((folder / "results.json").read_bytes())
    assert is_within(stored, json.loads(evreport.load_results(folder / "results.json").to_json()))
    studies = load_study(folder / "input/study.toml").records
    for study, record in zip(studies.values(), stored["records"], strict=True):
        assert is_within(record["provenance"]["settings"], as_json(study.settings))
    found = verify(folder)
    # It was stored before the forecasts of length took their shortcuts.
    assert all(re.match(_FORECAST, x) for x in found.differences) and found.compared > 10_000


def test_a_folder_of_the_fourth_release_verifies(tmp_path):
    found = verify(unpacked("river", tmp_path, FOURTH_RELEASE))
    assert found.differences == [] and found.compared > 5_000


def test_verify_lists_what_differs_from_another_release_and_names_that_release(tmp_path):
    folder = unpacked("plain", tmp_path)
    done = cli("verify", folder)
    assert done.returncode == 1 and "install evreport 0.1.0 and verify" in done.stdout
    assert "length.needed: stored 75" in done.stdout and "more values differ" in done.stdout
    assert "record.values" not in done.stdout and len(done.stdout.splitlines()) < 150


@abridged()
def test_a_rerun_into_an_earlier_releases_folder_says_how_far_the_value_moved(tmp_path, capsys):
    folder = unpacked("pooled", tmp_path, SECOND_RELEASE)
    stored = evreport.load_results(folder / "results.json")
    again = evreport.make_report(folder / "input/study.toml", formats="xlsx", single_run=True)
    notice = capsys.readouterr().err
    assert f"({again.design.estimate / stored.design.estimate - 1:+.1%})" in notice
    assert "release 0.2.0's, and the changelog" in notice


@abridged()
def test_a_copy_of_the_third_releases_notebook_stops_with_the_upgrade_step(tmp_path):
    folder = unpacked("firm", tmp_path, THIRD_RELEASE)
    before = (folder / "results.json").read_bytes()
    with pytest.raises(evreport.InputError, match="Start again from `evreport copy`"):
        evreport.make_report(folder / "input/study.toml")
    assert (folder / "results.json").read_bytes() == before

    notebook = nbformat.read(folder / "input/notebooks/record_length.ipynb", 4)
    parameters, *cells = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    changes = f"single_run, output = True, {str(tmp_path / 'out')!r}"
    with pytest.raises(evreport.InputError, match="Start again from `evreport copy`"):
        exec("\n".join([parameters, changes, *cells]), {})
    assert not (tmp_path / "out").exists()


def test_a_folder_with_the_third_releases_own_trend_names_that_release(tmp_path):
    """The firm's has every kind of evidence, and `trend`, whose model has changed."""
    found = verify(unpacked("firm", tmp_path, THIRD_RELEASE))
    parts = {line.partition(".")[0] for line in found.differences}
    assert "design" in parts and not parts & {"record", "provenance"}
    assert any("0.3.0" in note for note in found.notes)


def test_a_kept_study_of_the_third_release_holds_its_prior(tmp_path, monkeypatch):
    folder = unpacked("tide", tmp_path, THIRD_RELEASE)
    monkeypatch.setitem(KINDS, "sea-level", replace(KINDS["sea-level"], shape_prior=(0.3, 0.1)))
    design = evreport.Study(folder / "input/study.toml").design
    assert (design.at_site or design).fit.prior.shape == (0.1, 0.25)


@abridged()
def test_a_kept_study_holds_its_value_when_a_default_moves(tmp_path, monkeypatch, capsys):
    first = evreport.make_report("example:guadalupe", tmp_path, single_run=True, formats="xlsx")
    kept = tomllib.loads((path := tmp_path / "input/study.toml").read_text("utf-8"))
    assert (kept["settings"]["method"], kept["settings"]["kind"]) == ("combined", "flow")
    assert kept["resolved"]["censor_below"] == 6400
    assert kept["resolved"]["shape_prior"] == pytest.approx([0.3514, 0.18], abs=1e-4)

    assert kept["resolved"]["base_year"] == 2024

    monkeypatch.setitem(KINDS, "flow", replace(KINDS["rain"], change=KINDS["flow"].change))
    monkeypatch.setattr("evreport.trend.conditions.last_year_of_warming", lambda: 2030)
    assert evreport.Study(path).design.estimate == pytest.approx(first.design.estimate, rel=1e-6)
    assert "The default has moved" in capsys.readouterr().err
    shorter = evreport.Study(path, years="1950-2000")
    assert shorter.design.fit.prior.shape[0] == KINDS["rain"].shape_prior[0]


@pytest.mark.parametrize(
    ("release", "value"), [(THIRD_RELEASE, "2,180 cfs"), (FOURTH_RELEASE, "70 m³/s")]
)
def test_a_releases_templates_still_give_its_value(release, value, tmp_path):
    look = Presentation(look=Look(templates=unpacked("templates", tmp_path, release)))
    results = evreport.load_results(unpacked("firm", tmp_path, release) / "results.json")
    (page,) = compose(results, look).parts("summary")
    assert value in " ".join(next(page.find("callout")).get("title").split())

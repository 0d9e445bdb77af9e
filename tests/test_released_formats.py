"""What users stored with a release must open whole. Never regenerate these fixtures."""

import json
import shutil
import tarfile
from dataclasses import replace

import pytest
from support import ROOT, pdf_pages
from surface import surface

import evreport
from evreport.compat import corrections
from evreport.core.result import Caveat
from evreport.inputs.settings import as_json
from evreport.inputs.study_file import load_study
from evreport.report.presentation import Look, Presentation
from evreport.report.wording import compose
from evreport.runs.reports import render_report
from evreport.runs.verify import verify

FORMAT_1 = ROOT / "tests/fixtures/format_1"
FIRST_RELEASE = ROOT / "tests/fixtures/release_0.1.0"
SECOND_RELEASE = ROOT / "tests/fixtures/release_0.2.0"
THIRD_RELEASE = ROOT / "tests/fixtures/release_0.3.0"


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


@pytest.mark.parametrize(
    "release", [FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE], ids=lambda path: path.name
)
def test_every_name_argument_flag_and_parameter_is_still_there(release):
    text = (release / "surface.json").read_text("utf-8")
    if release == SECOND_RELEASE:  # the class of `Pooled.work`, whose name it did not export
        text = text.replace('"Estimate', '"IndexFlood')
    released, today = json.loads(text), surface()
    for name, arguments in released["signatures"].items():
        required = {each[0] for each in arguments if each[2] is None}  # they may gain a default
        now = [[*x[:2], None if x[0] in required else x[2]] for x in today["signatures"][name]]
        by_place = [argument for argument in arguments if argument[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(by_place)] == by_place and all(each in now for each in arguments), name
        assert all(each[2] is not None for each in now if each not in arguments), name
    for part in ("attributes", "templates"):
        for name, members in released[part].items():
            assert set(members) <= set(today[part][name]), name
    assert is_within(released["flags"], today["flags"])
    for name, parameters in released["notebooks"].items():
        assert parameters.keys() <= today["notebooks"][name].keys(), name


@pytest.mark.parametrize("name", ["plain", "firm"])
def test_a_folder_of_the_first_release_opens_verifies_renders_and_reruns(name, tmp_path):
    folder = unpacked(name, tmp_path)
    stored = evreport.load_results(folder / "results.json")
    assert is_within(
        json.loads((folder / "results.json").read_bytes()), json.loads(stored.to_json())
    )
    found = verify(folder)
    assert found.differences == [] and "made with evreport 0.1.0" in " ".join(found.notes)

    render_report(folder, "html")
    level = {"plain": "135 km/h", "firm": "4.69 m"}[name]
    assert level in (folder / "report.html").read_text("utf-8").replace("\xa0", " ")
    again = evreport.make_report(folder / "input/study.toml", formats="pdf")
    assert level in pdf_pages(folder / "report.pdf")[0]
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
    assert study.read().values.tolist() == stored["record"]["values"]
    assert phrase in " ".join(compose(results, study.presentation).text.split())


@pytest.mark.parametrize("name", ["firm", "low-flows", "campaign"])
def test_a_folder_of_the_third_release_verifies(name, tmp_path):
    """The firm's has its own copy of the notebook, and every kind of evidence."""
    found = verify(unpacked(name, tmp_path, THIRD_RELEASE))
    assert found.differences == [] and found.compared > 500


def test_the_third_releases_templates_still_give_its_value(tmp_path):
    look = Presentation(look=Look(templates=unpacked("templates", tmp_path, THIRD_RELEASE)))
    results = evreport.load_results(unpacked("firm", tmp_path, THIRD_RELEASE) / "results.json")
    (page,) = compose(results, look).parts("summary")
    assert "2,180 cfs" in " ".join(next(page.find("callout")).get("title").split())


def test_verify_tells_other_random_numbers_and_corrections_from_an_edit(tmp_path, monkeypatch):
    folder = tmp_path / "out"
    costs = {"cost_per_year": 1, "cost_per_margin": 500, "analyses": "length,endpoint"}
    given = {"method": "mle", "seed": 11, "formats": "xlsx"}
    results = evreport.make_report("example:dover", folder, **given, **costs)
    kept, path = folder / "input/study.toml", folder / "results.json"
    kept.write_text(kept.read_text().replace("seed = 11", "seed = 1"))
    (folder / ".evreport/files.json").unlink()
    earlier = replace(results.provenance, seed=1, versions={"evreport": "0.3.0.dev0"})
    stored = json.loads(replace(results, provenance=earlier).to_json())
    stored["return_levels"][0]["se"] *= 1.01
    stored["return_levels"][5]["upper"] *= 1.001
    stored["length"]["minimum_range"][1] += 20
    path.write_text(json.dumps(stored))
    correction = corrections.Correction("0.4.0", r"return_levels.*se", "it was wrong")
    monkeypatch.setattr(corrections, "CORRECTIONS", [correction])

    found = verify(folder)
    names = [line.split(":")[0] for line in found.differences]
    assert names == ["return_levels[5].upper", "length.minimum_range[1]"]
    assert [len(lines) for lines in found.corrected.values()] == [1]
    assert "within their simulation error" in found.notes[1] and "been changed" in found.notes[2]


def test_a_misread_code_counts_as_corrected_only_where_the_readings_differ():
    stored = evreport.load_results(FORMAT_1 / "results.json")
    coded = (*stored.record.caveats, Caveat("missing-code", {"code": -99.9, "count": 3}))
    again = replace(stored, record=replace(stored.record, caveats=coded))
    assert "misread" in corrections.correction("record.values[3]", "0.1.0", stored, again)
    assert corrections.correction("record.values[3]", "0.1.0", again, again) is None
    assert corrections.correction("provenance.seed", "0.1.0", stored, again) is None

"""Several records make one report, in which each has the numbers of its own."""

import json
import shutil

import docx
import openpyxl
import papermill
import pytest
from page_one import paragraph, rows_of, words_of
from shortcuts import abridged, rough_simulations
from support import annual_csv, cli, gev_sample, pdf_pages

import evreport
from evreport.core.bundled import bundled
from evreport.planning.priorities import Standing, best_for_more_data, limiting
from evreport.report.basis_document import document_of
from evreport.report.presentation import Presentation
from evreport.runs.verify import verify

HOSTILE = "=Wind <b> #[x] & $"
STUDY = f"""format_version = 1
[settings]
single_run = true
return_period = [100, 10]
[document]
title = "Port"
client = "Harbour authority"
datum = "Chart datum"
sections = ["scope.md", "...", "end.md"]
leave_out = ["checks"]
[[records]]
name = "Tide"
data = "example:port_pirie"
settings = {{ target_se = 0.1 }}
[[records]]
name = "{HOSTILE}"
data = "wind.toml"
settings = {{ return_period = 50 }}
edits = [{{ first = 1941, action = "exclude", reason = "The cyclone broke the mast" }}]
[[records]]
name = "River"
data = "river.csv"
"""


def write_inputs(folder, study=STUDY):
    flows = gev_sample(0.1, 40, seed=1, loc=1000, scale=50)
    flows[20:] *= 9
    annual_csv(folder / "river.csv", flows, "discharge_cfs")
    wind = 'format_version = 1\ndata = "example:lisbon"\n[settings]\nconfidence_level = 0.9\n'
    (folder / "wind.toml").write_text(wind + "return_period = 20\n")
    for name in "scope", "end":
        (folder / f"{name}.md").write_text(f"# Our {name}\n\nWords.\n")
    (folder / "port.toml").write_text(study)
    return folder / "port.toml"


@pytest.fixture(scope="module")
@rough_simulations()
def port(tmp_path_factory):
    study = write_inputs(tmp_path_factory.mktemp("port"))
    results = evreport.make_report(study, formats="html,pdf,docx,xlsx")
    return study.parent / "out", results, document_of(results, results._presentation)


@rough_simulations()
def test_each_record_has_the_numbers_of_its_own_report(port):
    folder, results, _ = port
    stored = json.loads((folder / "results.json").read_bytes())["records"]
    assert [each["name"] for each in stored] == ["Tide", HOSTILE, "River"]
    edits = [{"first": 1941, "action": "exclude", "reason": "The cyclone broke the mast"}]
    given = {"return_period": 50, "confidence_level": 0.9, "edits": edits, "single_run": True}
    own = json.loads(evreport.Study("example:lisbon", **given).results.to_json())
    assert stored[1].keys() == own.keys()
    assert all(stored[1][key] == own[key] for key in own.keys() - {"name", "provenance"})
    assert evreport.load_results(folder / "results.json").to_json() == results.to_json()
    assert results.to_frame().adopted[0] == results["Tide"].design.adopted


def test_page_one_answers_for_the_project_and_keeps_a_withheld_row(port):
    _, results, document = port
    (page,), (tide, _, river) = document.parts("summary"), rows_of(document, "records")
    assert results["River"].design.withheld == "gross-step" and results.limiting == "River"
    assert river[2] == "None" and "The values rose by" in river[-1]
    assert f"{results['Tide'].design.adopted:.2f} m" == tide[2] and tide[5] == "0.1 m"
    assert "for 2 of the 3 records" in words_of(page)
    assert "River. It has no recommended value" in paragraph(page, "Which record limits")
    # Measuring takes the wind from 1.8 times its aim to 1. Archives take the tide from 2.1 to 1.6.
    assert results.best_for_more_data == HOSTILE
    assert f"On {HOSTILE}: gauge for" in paragraph(page, "Where")


def test_shared_parts_appear_once_and_numbers_run_throughout(port):
    document = port[2]
    titles = [each.get("title") for each in document.numbered_sections]
    assert titles[:6] == [
        "Our scope",
        "Tide",
        HOSTILE,
        "River",
        "Method and limitations",
        "Our end",
    ]
    assert [x.get("title") for x in document.find("section")].count("References") == 1
    assert "Checks" not in [x.get("title") for x in document.find("section")]
    for tag in "table", "figure":
        numbers = [int(x.get("number")) for x in document.find(tag) if x.get("number")]
        assert numbers == [*range(1, len(numbers) + 1)]
    ids = [x.get("id") for x in document.find("section", "table", "figure") if x.get("id")]
    assert len(ids) == len({*ids}) and {x.get("to") for x in document.find("ref")} <= {*ids}
    text = words_of(document)
    assert text.count("applies the Shapiro–Wilk test") == 1 == text.count("Coles, S.")
    assert text.count("relative to this datum: Chart datum") == 1
    for chapter in document.numbered_sections[1:4]:
        own = {x.get("id") for x in chapter.find("section", "table", "figure")}
        beyond = {x.get("to") for x in chapter.find("ref")} - own
        assert all(x == "method" or x.startswith(f"{chapter.get('id')}-") for x in beyond)


def test_every_format_has_every_record_and_keeps_names_as_text(port):
    folder = port[0]
    assert "=Wind &lt;b&gt; #[x] &amp; $" in (folder / "report.html").read_text(encoding="utf-8")
    assert f"3 {HOSTILE}" in " ".join(pdf_pages(folder / "report.pdf"))
    paragraphs = docx.Document(folder / "report.docx").paragraphs
    assert any(x.style.name == "Heading 1" and x.text.endswith(HOSTILE) for x in paragraphs)
    cell = openpyxl.load_workbook(folder / "report.xlsx")["Table 1"]["A5"]
    assert cell.data_type == "s" and cell.value.startswith(HOSTILE)
    assert (folder / "notebooks/design_basis.ipynb").exists()


@abridged()
def test_it_verifies_renders_and_compares(port, tmp_path):
    folder = shutil.copytree(port[0].parent, tmp_path / "copy") / "out"
    study = folder.parent / "port.toml"
    study.write_text(STUDY.replace('"Port"', '"Second issue"'))
    assert cli("render", study, "--format", "html").returncode == 0
    assert "Second issue" in (folder / "report.html").read_text(encoding="utf-8")
    assert (found := verify(folder)).compared > 5000 and not found.differences
    later = evreport.DesignBasis(study, compare=folder).studies["Tide"].results
    assert port[1]["Tide"].design.estimate in [x.estimate for x in later.earlier.levels]
    with pytest.raises(evreport.InputError, match="has several records"):
        evreport.Study("example:port_pirie", compare=folder)
    kept = folder / "input/records/3/river.csv"
    kept.write_text(kept.read_text() + "2030,5\n")
    assert "The input river.csv is not the one that was analysed." in verify(folder).differences


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"River"', '"tide "', "Two records are called 'tide'"),
        ('name = "River"', "", "Record 3 has no name"),
        ('data = "river.csv"', 'dat = "river.csv"', "record 'River'.*Did you mean 'data'"),
        ("target_se", "target", "record 'Tide'.*target_se"),
        ("river.csv", "rivers.csv", "record 'River': Cannot open.*river.csv"),
        ("target_se = 0.1", 'formats = "pdf"', "record 'Tide': 'formats' is of the whole report"),
        ("target_se = 0.1", 'analyses = "trend"', "record 'Tide'.*Add length"),
        ("wind.toml", "port.toml", "has \\[\\[records\\]\\] of its own"),
        ("[settings]", 'data = "river.csv"\n[settings]', "each record names its own data"),
        ("single_run = true", 'compare = "river.csv"', "cannot be compared with several"),
    ],
)
def test_bad_input_names_its_record_before_any_work(tmp_path, monkeypatch, old, new, message):
    monkeypatch.setattr(evreport.Study, "results", property(lambda _: pytest.fail("It worked.")))
    with pytest.raises(evreport.InputError, match=message):
        evreport.make_report(write_inputs(tmp_path, STUDY.replace(old, new, 1)))
    assert not (tmp_path / "out").exists()


def test_too_many_records_are_sent_to_batch_and_one_study_to_the_basis():
    with pytest.raises(evreport.InputError, match=r"1 to 50 records.*evreport batch"):
        evreport.DesignBasis([{"name": i, "data": "absent.csv"} for i in range(51)])
    with pytest.raises(evreport.InputError, match="DesignBasis"):
        evreport.Study("example:scheme")


@rough_simulations()
def test_a_list_of_studies_keeps_their_work_and_takes_their_sites_names():
    studies = [evreport.Study(f"example:{name}", single_run=True) for name in ("lisbon", "oxford")]
    basis = evreport.DesignBasis(studies, document={"title": "Two"})
    assert dict(basis.studies) == {"Lisbon": studies[0], "Oxford": studies[1]}
    assert evreport.DesignBasis(studies, return_period=20).studies["Oxford"].design.period == 20
    assert "Which records are long enough?" in words_of(document_of(basis.results, Presentation()))


def test_the_notebook_writes_the_report_under_plain_papermill(tmp_path):
    records = [{"name": name, "data": f"example:{name}"} for name in ("lisbon", "dover")]
    options = {"single_run": True, "formats": "xlsx"}
    parameters = {"data": records, "output": str(tmp_path / "out"), "report_options": options}
    source = bundled("notebooks") / "design_basis.ipynb"
    papermill.execute_notebook(source, tmp_path / "run.ipynb", parameters, progress_bar=False)
    results = evreport.load_results(tmp_path / "out/results.json")
    assert [each.length.runs for each in results.records] == [1, 1]
    assert "Which record limits" in (tmp_path / "run.ipynb").read_text(encoding="utf-8")


def test_the_priorities():
    near = Standing("near", False, False, 1.2, 0.5, 900.0)
    far = Standing("far", False, False, 2.0, 1.95, 100.0)
    good = Standing("good", False, True, 0.9, 0.3, None)
    assert limiting([near, far, good]) == "far" and limiting([good]) is None
    assert best_for_more_data([near, far._replace(later=1.5), good]) == "far"  # 1.75 against 0.44
    assert best_for_more_data([near, far._replace(later=1.5)]) == "near"  # by money
    assert best_for_more_data([good]) is None

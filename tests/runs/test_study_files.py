import json
import re
import shutil
import subprocess

import docx
import nbformat
import openpyxl
import pytest
import tomli_w
from PIL import Image
from pypdf import PdfReader
from shortcuts import abridged, blank_figures
from support import ROOT, annual_csv, cli, cli_process, pdf_pages, program, refused

import evreport
from evreport import InputError
from evreport.core.fonts import font_files
from evreport.inputs.options import OPTIONS
from evreport.inputs.study_file import load_study
from evreport.output.folder import write_files
from evreport.report.presentation import Control, Look
from evreport.report.wording import compose
from evreport.runs.render import render_report
from evreport.runs.starters import copy_bundled, options_page, write_study
from evreport.runs.verify import verify

AWKWARD = "=1+1 <b>#x</b> {{7*7}} Møre 港"
OWN_NOTEBOOK = """
import evreport
from matplotlib.figure import Figure
section, figure = evreport.Section("Freeboard"), Figure(figsize=(6, 2))
figure.add_subplot().plot([1, 2])
section.text("Words of <our> own.")
crest = round(evreport.load_results(results).return_levels[5].upper + 0.5, 2)
section.table({"Case": ["=2+2"], "Crest": [crest]}, caption="Crests.")
section.figure(figure, caption="A line.")
evreport.publish(sections=[section])
"""


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """A firm's whole study, run from another folder."""
    folder = tmp_path_factory.mktemp("firm")
    annual_csv(folder / "peaks.csv", evreport.example("port_pirie").values)
    Image.new("RGB", (90, 30), "teal").save(folder / "logo.jpg")
    cells = [nbformat.v4.new_code_cell(text) for text in ("results = None", OWN_NOTEBOOK)]
    cells[0].metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "own.ipynb")
    study = {
        "format_version": 1,
        "data": "peaks.csv",
        "notebooks": ["own.ipynb"],
        "settings": {"formats": "html,pdf,docx,xlsx", "single_run": True, "target_se": 1},
        "document": {"site": AWKWARD, "client": "The harbour", "revisions": [{"revision": 2}]},
        "look": {"logo": "logo.jpg", "paper": "Letter", "draft": True},
    }
    (folder / "study.toml").write_text(tomli_w.dumps(study), encoding="utf-8")
    # A kernelspec, a start-up file and a module, which the firm's own kernel must all ignore.
    home = tmp_path_factory.mktemp("home")
    traps = {
        "jupyter/kernels/python3/kernel.json": b'{"argv": ["false"], "language": "python"}',
        "ipython/profile_default/startup/00.py": b"import os; os._exit(3)",
        "numpy.py": b"raise ImportError('the working directory was imported')",
    }
    write_files(home, traps)
    environment = {"JUPYTER_PATH": str(home / "jupyter"), "IPYTHONDIR": str(home / "ipython")}
    done = cli_process(
        "report", folder / "study.toml", "--target-se", 0.1, cwd=home, env=environment
    )
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr.lower()  # as a kernel's libraries can give on Windows
    return folder


@pytest.fixture
def copied(signed, tmp_path):
    return shutil.copytree(signed, tmp_path / "firm")


def squeezed(text):
    return re.sub(r"[\s’']", "", text)


def test_all_formats_say_the_same(signed):
    out = signed / "out"
    results = evreport.load_results(out / "results.json")
    assert results.gain.target_se == 0.1
    document = compose(results, load_study(signed / "study.toml").presentation)
    word = docx.Document(out / "report.docx")
    texts = {
        "pdf": " ".join(pdf_pages(out / "report.pdf")),
        "docx": "".join(node.text or "" for node in word.element.xpath("//w:t")),
    }
    for name, text in texts.items():
        whole = squeezed(text)
        for node in document.find("td", "caption", "caveat", "li"):
            assert squeezed(node.text) in whole, name
        assert AWKWARD in text and "Words of <our> own." in text and "5.81" in text
        assert not re.search("Project|Reliance", text)
    assert "Words of &lt;our&gt; own." in (out / "report.html").read_text("utf-8")
    styles = {paragraph.style.name for paragraph in word.paragraphs}
    assert {"Title", "Heading 1", "Heading 2", "Caption"} <= styles
    assert len(word.inline_shapes) == 2 + len(list(document.find("plot")))


def test_the_workbook_has_unrounded_numbers_and_no_formula(signed):
    book = openpyxl.load_workbook(signed / "out/report.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert book["Summary"]["A1"].value == AWKWARD and "=2+2" in [cell.value for cell in cells]
    assert not any(cell.data_type == "f" for cell in cells)
    results = evreport.load_results(signed / "out/results.json")
    (levels,) = (s for s in book if str(s["A1"].value).startswith("Design values"))
    assert [c.value for c in levels["K"][3:12]] == pytest.approx(
        [x.upper for x in results.design.levels if x.period >= 2], 1e-14
    )
    assert levels["K3"].value == "95% interval (m): upper limit"
    headings = [x.value for sheet in book if sheet.title != "Summary" for x in sheet[3] if x.value]
    assert not [x for x in headings if x[0].islower() and x != "p-value"]
    assert book["Figure 1"]["F3"].value == "Mean standard error (m)"
    assert [c.value for c in book["Figure 1"]["F"][3:]] == pytest.approx(results.gain.se, 1e-14)


def test_libreoffice_opens_the_word_and_excel_files(signed, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    files = [
        shutil.copy(signed / f"out/report.{x}", tmp_path / f"{x}.{x}") for x in ("docx", "xlsx")
    ]
    convert = ["--headless", "--convert-to", "pdf", "--outdir", tmp_path]
    subprocess.run([program("soffice"), profile, *convert, *files], check=True)
    for file in files:
        assert AWKWARD[:-2] in pdf_pages(file.with_suffix(".pdf"))[0]


def test_the_pdf_has_the_firms_paper_and_carries_its_results(signed):
    pdf = PdfReader(signed / "out/report.pdf")
    assert pdf.attachments["results.json"] == [(signed / "out/results.json").read_bytes()]
    assert pdf.pages[0].mediabox.width == 612
    assert any("Design values" in item.title for item in pdf.outline if not isinstance(item, list))
    assert "DRAFT" in pdf.pages[1].extract_text()


def test_the_output_folder_alone_makes_the_same_pdf_again(copied, tmp_path):
    moved = (copied / "out").rename(tmp_path / "moved")
    evreport.make_report(
        moved / "input/study.toml", tmp_path / "again", formats="html,pdf,docx,xlsx"
    )
    assert (tmp_path / "again/report.pdf").read_bytes() == (moved / "report.pdf").read_bytes()


def test_verify_names_each_difference(copied):
    out = copied / "out"
    stored = json.loads((out / "results.json").read_bytes())
    stored["return_levels"][5]["upper"] -= 0.01
    stored["sections"][0]["blocks"][1]["rows"][1][1] = 5.5
    (out / "results.json").write_text(json.dumps(stored))
    (out / "report.pdf").unlink()
    done = cli("verify", out, "--trust")
    names = [line.split(":")[0] for line in done.stdout.splitlines()[:-1]]
    assert (done.returncode, names) == (
        1,
        [
            "return_levels[5].upper",
            "sections[0].blocks[1].rows[1][1]",
            "report.pdf is missing.",
            "results.json has changed since it was written.",
        ],
    )
    (out / "input/peaks.csv").write_text("year,level\n1950,1\n")
    assert "input peaks.csv is not the one" in verify(out).differences[0]


@blank_figures()
def test_verify_allows_a_processors_last_digits_where_a_curve_crosses_zero(tmp_path):
    costs = {"cost_per_year": 1, "cost_per_margin": 500, "single_run": True}
    evreport.make_report("example:port_pirie", tmp_path, formats="xlsx", **costs)
    stored = json.loads((tmp_path / "results.json").read_bytes())
    net = stored["worth"]["net"]
    assert min(net) < 0 < max(net)
    typical = sorted(map(abs, net))[len(net) // 2]
    nearest, edited = sorted(range(len(net)), key=lambda i: abs(net[i]) or typical)[:2]
    net[nearest] += 1e-7 * typical
    assert abs(net[nearest]) < 0.05 * typical
    net[edited] += 1e-5 * typical
    (tmp_path / "results.json").write_text(json.dumps(stored))
    names = [line.split(":")[0] for line in verify(tmp_path).differences]
    assert names == [f"worth.net[{edited}]", "results.json has changed since it was written."]


@abridged()
def test_verify_allows_the_noise_of_numerical_derivatives_only_where_there_are_any(tmp_path):
    evreport.make_report("example:big_sandy", tmp_path, formats="xlsx", single_run=True)
    stored = json.loads((tmp_path / "results.json").read_bytes())
    stored["return_levels"][4]["se"] *= 1.0001
    stored["return_levels"][5]["se"] *= 1.01
    stored["design"]["se"] *= 1.0001  # a posterior's
    (tmp_path / "results.json").write_text(json.dumps(stored))
    names = {line.split(":")[0] for line in verify(tmp_path).differences[:-1]}
    assert names == {"return_levels[5].se", "design.se"}


@blank_figures()
def test_wording_and_look_change_without_recomputing(copied):
    (copied / "templates/sections").mkdir(parents=True)
    override = copied / "templates/sections/method.jinja"
    override.write_text(
        '{% extends "evreport/sections/method.jinja" %}'
        "{% block limitations %}<p>Our terms for {{ control.client }}.</p>{% endblock %}"
    )
    letterhead = docx.Document()
    letterhead.sections[0].header.paragraphs[0].text = "The firm"
    letterhead.add_paragraph("Type here")
    letterhead.save(copied / "firm.docx")
    shutil.copy(font_files()[1], copied / "own.ttf")
    with (copied / "study.toml").open("a", encoding="utf-8") as study:
        study.write('templates = "templates"\nword_template = "firm.docx"\nfont = "own.ttf"\n')
    before = (copied / "out/results.json").read_bytes()
    done = cli("render", "out", cwd=copied)
    assert "other settings (target_se)" in done.stderr
    assert (copied / "out/results.json").read_bytes() == before
    assert "Our terms for The harbour." in " ".join(pdf_pages(copied / "out/report.pdf"))
    assert b"DejaVuSans" in (copied / "out/report.pdf").read_bytes()
    word = docx.Document(copied / "out/report.docx")
    assert word.sections[0].header.paragraphs[0].text == "The firm"
    assert "Type here" not in [paragraph.text for paragraph in word.paragraphs]
    kept = load_study(copied / "out/input/study.toml")
    assert (
        kept.settings.target_se == 0.1 and kept.data.exists() and kept.presentation.look.templates
    )

    override.write_text("\n{{ no_such_name }}")
    with pytest.raises(InputError, match=r"method\.jinja, line 2: 'no_such_name' is undefined"):
        render_report(copied / "out", study=load_study(copied / "study.toml"))


@blank_figures()
def test_an_edited_word_file_survives_every_command(copied, capsys):
    out, study = copied / "out", load_study(copied / "study.toml")
    word = docx.Document(out / "report.docx")
    word.add_paragraph("A day's work")
    word.save(out / "report.docx")
    edited = (out / "report.docx").read_bytes()
    with pytest.raises(InputError, match=r"report\.docx has been edited"):
        evreport.make_report(copied / "study.toml")
    with pytest.raises(InputError, match=r"report\.docx has been edited"):
        render_report(out, "docx")
    render_report(out, study=study)
    assert "report.docx was edited, so it stays" in capsys.readouterr().err
    evreport.make_report(copied / "peaks.csv", out, formats="html", analyses="trend")
    assert [path.name for path in sorted(out.glob("report.*"))] == ["report.docx", "report.html"]
    assert (out / "report.docx").read_bytes() == edited


@blank_figures()
def test_the_kept_study_can_be_edited_in_place_and_run(tmp_path):
    evreport.make_report("example:niwot", tmp_path, analyses="trend", formats="xlsx")
    kept = tmp_path / "input/study.toml"
    text = "# Ours\n" + kept.read_text().replace("design_life = 50", "design_life = 75")
    kept.write_text(text)
    assert evreport.make_report(kept).provenance.settings["design_life"] == 75
    assert kept.read_text() == text and verify(tmp_path).differences == []


@pytest.mark.parametrize(
    ("part", "key", "value"),
    [
        ("provenance", "date", "31/01/2030"),
        ("provenance", "settings", {}),
        ("gain", "middle", []),
        (None, "comparison", None),
        ("gain", "lengths", []),
        ("comparison", "first", {}),
    ],
)
def test_edited_results_get_one_line(copied, part, key, value):
    stored = json.loads((copied / "out/results.json").read_bytes())
    (stored[part] if part else stored)[key] = value
    (copied / "out/results.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=r"^.*results\.json .*damaged.*$"):
        render_report(copied / "out")


def test_every_line_of_the_starter_study_is_valid_and_the_options_page_is_current(tmp_path):
    write_study(tmp_path / "study.toml", None)
    (tmp_path / "history.csv").write_text("1800,1900,,200\n")
    (tmp_path / "edits.csv").write_text("first,action,reason\n1950,exclude,Bypassed\n")
    text = (tmp_path / "study.toml").read_text().split("[document]")[0]
    given, tables = set(), "(durations|by|clock_factors|sectors|trend) "  # which exclude others
    for chosen in f"(?!notebooks|trend_rate|{tables})", f"(?={tables})", "(?=trend_rate)":
        (tmp_path / "study.toml").write_text(re.sub(rf"(?m)^# (?={chosen}\w+ = )", "", text))
        given |= load_study(tmp_path / "study.toml").given.keys()
    assert given == OPTIONS.keys()
    assert (ROOT / "docs/options.md").read_text("utf-8") == options_page(), "run `make docs`"


def test_the_starter_study_names_every_key_and_overwrites_nothing(tmp_path):
    write_study(tmp_path / "study.toml", None)
    assert evreport.Study(tmp_path / "study.toml").record.site == "Venice"
    keys = set(re.findall(r"^# (\w+) = ", (tmp_path / "study.toml").read_text(), re.M))
    assert {*OPTIONS, *Control.model_fields, *Look.model_fields} - keys == {"revisions"}
    copy = copy_bundled("trend", tmp_path)
    assert copy.read_bytes() == (ROOT / "notebooks/trend.ipynb").read_bytes()
    with pytest.raises(InputError, match="exists"):
        copy_bundled("trend", tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[settings]\nreturn_perod = 5", "Did you mean 'return_period'"),
        ("[settings]\nclient = 'x'", r"belongs under \[document\]"),
        ("[documnt]", "Did you mean 'document'"),
        ("[[document.revisions]]\ndescripton = 'x'", "Did you mean 'description'"),
        ("[look]\ncolour = 'red; x'", "colour cannot be"),
        ("[look]\nlogo = 'none.png'", "relative to the study file"),
        ("data = ", "not valid TOML"),
        (r'data = "C:\Users\peaks.csv"', "single quotes"),
        (r'data = "C:\temp\new.csv"', "lost a backslash"),
    ],
)
def test_faults_in_a_study_are_explained(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(f"format_version = 1\n{text}")
    with refused(InputError, message):
        load_study(tmp_path / "s.toml")

"""The engineer's choice of sections, their own Markdown, and a firm's Word template."""

import io
import shutil
import subprocess

import docx
import openpyxl
import pytest
import tomli_w
from docx.enum.section import WD_SECTION
from docx.shared import Mm
from page_one import rows_of
from PIL import Image
from support import link, pdf_pages, program, refused

import evreport
from evreport import InputError
from evreport.inputs.study_file import kept_files, load_study
from evreport.output.folder import write_files
from evreport.report.formats import report_files
from evreport.report.presentation import Control, Look, Presentation
from evreport.report.wording import compose
from evreport.runs.render import render_report

RAW = "<script>x</script> #text(red)[y] $z$ {{7*7}} =1+1"
SCOPE = f"""# Scope

A **bold** and *leaning* brief. {RAW}

## Steps

3. Survey
   - the quay
4. Report

Table: Crests.

| Wall | Crest |
|---|--:|
| =A1 | 5.10 |

![The quay](../pictures/the%20quay.jpg)
"""


def study_in(folder, text=SCOPE, **document):
    picture = io.BytesIO()
    Image.new("RGB", (300, 200), "teal").save(picture, "jpeg")
    content = {"format_version": 1, "data": "example:venice", "document": document}
    files = {"text/scope.md": text.encode(), "pictures/the quay.jpg": picture.getvalue()}
    files |= {"site_visit.md": b"No heading.", "study.toml": tomli_w.dumps(content).encode()}
    write_files(folder, files)
    return load_study(folder / "study.toml")


@pytest.fixture(scope="module")
def results(venice_report):
    return evreport.load_results(venice_report / "results.json")


def outline(results, study):
    sections = compose(results, study.presentation).numbered_sections
    return [f"{each.get('number')} {each.get('title')}" for each in sections]


def test_sections_are_left_out_reordered_and_added(results, tmp_path):
    order = ["text/scope.md", "data", "...", "values", "site_visit.md"]
    study = study_in(tmp_path, sections=order, leave_out=["more-data", "provenance", "checks"])
    assert outline(results, study) == [
        *("1 Scope", "2 The data", "3 Design values", "4 Is the record long enough?"),
        *("5 Method and limitations", "A The values that were fitted", "B Site visit"),
    ]
    document = compose(results, study.presentation)
    assert "forecast that we do use" not in document.text and document.children[0].tag == "summary"
    for name in ("design", "data", "length", "more-data", "checks", "method", "values"):
        assert len(outline(results, study_in(tmp_path, sections=[name]))) == 1


def test_markdown_reaches_every_format_and_its_markup_stays_text(results, tmp_path):
    presentation = study_in(tmp_path, sections=["text/scope.md"]).presentation
    assert rows_of(compose(results, presentation), "table-2") == [["=A1", "5.10"]]
    files = report_files(results, ["html", "pdf", "docx", "xlsx"], presentation)
    page, word = files["report.html"].decode(), docx.Document(io.BytesIO(files["report.docx"]))
    assert "<script>x" not in page and '<ol start="3">' in page and "<b>bold</b>" in page
    book = openpyxl.load_workbook(io.BytesIO(files["report.xlsx"]))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" for cell in cells) and book["Figure 2"]._images
    for text in (
        " ".join(pdf_pages(io.BytesIO(files["report.pdf"]))),
        " ".join(paragraph.text for paragraph in word.paragraphs),
        " ".join(str(cell.value) for cell in cells),
    ):
        assert all(words in text for words in (RAW, "Steps", "the quay", "Crests.", "The quay"))
    assert len(word.inline_shapes) == 3


def test_the_output_folder_keeps_the_sections_and_their_pictures(venice_report, tmp_path, capsys):
    out = shutil.copytree(venice_report, tmp_path / "out")
    render_report(out, study=study_in(tmp_path / "firm", sections=["text/scope.md"]))
    assert "does not list them: design, data" in capsys.readouterr().err
    shutil.rmtree(tmp_path / "firm")
    kept = load_study(out / "input/study.toml")
    assert [name for name in kept_files(kept) if not (out / name).exists()] == []
    assert (
        "The quay" in compose(evreport.load_results(out / "results.json"), kept.presentation).text
    )


@pytest.mark.parametrize(
    ("text", "document", "message"),
    [
        ("![a](../../secret.png)", {}, "outside the study's folder"),
        ("![a](/secret.png)", {}, "outside the study's folder"),
        ("![a](https://example.org/a.png)", {}, "outside the study's folder"),
        ("![a](link.png)", {}, "outside the study's folder"),
        ("![a](absent.png)", {}, "text/absent.png is not in the study's folder"),
        ("![a](scope.md)", {}, "not a PNG, JPEG or SVG"),
        ("|a|\n|-|\n|1|2|", {}, "line 3: the row has more cells"),
        (">" * 200 + " a", {}, "too deeply"),
        ("\n", {}, "is empty"),
        ("a", {"sections": ["../secret.md"]}, "outside the study's folder"),
        ("a", {"sections": ["desing"]}, "Did you mean 'design'"),
        ("a", {"sections": ["data"], "leave_out": ["data"]}, "named twice"),
        ("a", {"leave_out": ["summary"]}, "Page one"),
    ],
)
def test_a_faulty_section_is_refused_before_any_work(tmp_path, text, document, message):
    Image.new("RGB", (9, 9)).save(tmp_path / "secret.png")
    (tmp_path / "firm/text").mkdir(parents=True)
    if "link.png" in text:
        link(tmp_path / "firm/text/link.png", tmp_path / "secret.png")
    with refused(InputError, message):
        study_in(tmp_path / "firm", text, **{"sections": ["text/scope.md"]} | document)


def firms_template(path):
    """With a cover, a header and a footer, wide margins, and no list style or numbering."""
    file = docx.Document()
    cover = file.add_paragraph("Prepared for {{cli")
    cover.add_run("ent}} by the firm")
    body = file.add_section(WD_SECTION.NEW_PAGE)
    body.top_margin = body.bottom_margin = Mm(32)
    for part, words in ((body.header, "The firm: {{title}}"), (body.footer, "Registered office")):
        part.is_linked_to_previous, part.paragraphs[0].text = False, words
    file.add_paragraph("Type here")
    for style in [each for each in file.styles if each.name.startswith(("List", "Caption"))]:
        style.delete()
    (numbering,) = (k for k, x in file.part.rels.items() if x.reltype.endswith("/numbering"))
    del file.part.rels[numbering]
    file.save(path)
    return path


def test_a_firms_word_template_keeps_its_cover_and_figure_1_stays_on_page_one(results, tmp_path):
    control = Control(client="The <harbour>", checked_date="2030-01-31", sections=["method"])
    look = Look(word_template=firms_template(tmp_path / "firm.docx"))
    write_files(tmp_path, report_files(results, ["docx"], Presentation(control, look)))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "pdf", "--outdir", tmp_path, tmp_path / "report.docx"]
    subprocess.run([program("soffice"), profile, *convert], check=True, capture_output=True)
    cover, first, *rest = pdf_pages(tmp_path / "report.pdf")
    assert cover == "Prepared for The <harbour> by the firm"
    for words in ("The firm: Venice", "We recommend 222", "Figure 1.", "Registered office"):
        assert words in first
    assert all(words in " ".join(rest) for words in ("Signature", "Checked by 2030-01-31", "•"))
    assert "Type here" not in " ".join([first, *rest])


def test_a_marker_places_the_report_within_a_template(results, tmp_path):
    file = docx.Document()
    for words in ("Dear client", "{{report}}", "Yours faithfully"):
        file.add_paragraph(words)
    file.save(tmp_path / "letter.docx")
    presentation = Presentation(
        Control(sections=["provenance"]), Look(word_template=tmp_path / "letter.docx")
    )
    word = docx.Document(io.BytesIO(report_files(results, ["docx"], presentation)["report.docx"]))
    texts = [paragraph.text for paragraph in word.paragraphs]
    assert (texts[0], texts[2], texts[-1]) == ("Dear client", "Venice", "Yours faithfully")

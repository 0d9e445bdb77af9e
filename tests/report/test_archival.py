"""Those rules of PDF/A-3a (ISO 19005-3) that show in a file's objects. This is no validator."""

import io
import re

import pytest
from PIL import ImageCms
from pypdf import PdfReader
from pypdf.generic import IndirectObject

FORBIDDEN_KEYS = {"/AA", "/JS", "/JavaScript", "/XFA", "/TR", "/OPI", "/Alternates", "/FFilter"}


@pytest.fixture(scope="module")
def pdf(venice_report):
    return PdfReader(venice_report / "report.pdf", strict=True)


@pytest.fixture(scope="module")
def dictionaries(pdf):
    found, seen, waiting = [], set(), [pdf.root_object]
    while waiting:
        each = waiting.pop()
        if isinstance(each, IndirectObject):
            waiting += [] if each.idnum in seen else [each.get_object()]
            seen.add(each.idnum)
        elif isinstance(each, dict):
            found.append(each)
            waiting += dict.values(each)
        elif isinstance(each, list):
            waiting += each
    return found


def having(dictionaries, key, value):
    found = [each for each in dictionaries if each.get(key) == value]
    assert found
    return found


def test_the_file_declares_itself_and_its_colours(pdf, venice_report):
    content = (venice_report / "report.pdf").read_bytes()
    assert re.match(rb"%PDF-1\.[0-7]\n%[\x80-\xff]{4}", content)
    assert content.rstrip(b"\r\n").endswith(b"%%EOF")
    assert "/ID" in pdf.trailer and not pdf.is_encrypted
    metadata = pdf.root_object["/Metadata"].get_data()
    assert b"pdfaid:part>3<" in metadata and b"pdfaid:conformance>A<" in metadata
    (intent,) = (each.get_object() for each in pdf.root_object["/OutputIntents"])
    profile = ImageCms.ImageCmsProfile(io.BytesIO(intent["/DestOutputProfile"].get_data()))
    assert (intent["/S"], profile.profile.xcolor_space) == ("/GTS_PDFA1", "RGB ")


def test_every_font_is_embedded_and_maps_to_unicode(dictionaries):
    for font in having(dictionaries, "/Type", "/Font"):
        if font["/Subtype"] == "/Type0":
            assert "/ToUnicode" in font
        else:
            assert {"/FontFile2", "/FontFile3"} & font["/FontDescriptor"].keys()


def test_it_is_tagged_with_a_language_and_words_for_each_figure(pdf, dictionaries):
    root = pdf.root_object
    assert root["/MarkInfo"]["/Marked"].value and root["/Lang"] and "/StructTreeRoot" in root
    assert all("/StructParents" in page for page in pdf.pages)
    assert all(figure["/Alt"] for figure in having(dictionaries, "/S", "/Figure"))


def test_nothing_runs_and_the_attachment_is_declared(pdf, dictionaries):
    assert not FORBIDDEN_KEYS & {key for each in dictionaries for key in each}
    assert not any("LZW" in str(each.get("/Filter")) for each in dictionaries)
    assert all(link["/F"] & 4 for link in having(dictionaries, "/Subtype", "/Link"))  # printed
    (attached,) = (each.get_object() for each in pdf.root_object["/AF"])
    assert {"/AFRelationship", "/F", "/UF"} <= attached.keys()
    assert attached["/EF"]["/F"]["/Subtype"] == "/application/json"

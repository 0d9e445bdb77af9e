import html
import io
import re
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from shortcuts import blank_figures, few_futures, rough_simulations
from support import analysed, annual_csv, gev_sample, pdf_pages, refused, shared

import evreport
from evreport.report.formats import report_files
from evreport.report.numbers import percent
from evreport.report.stored import load_results
from evreport.report.wording import compose
from evreport.report.writers.terminal import write_text

AWKWARD = '=1+1 <b>#x</b> {{7*7}} "q" \\n $(2_$) // Møre 港'


def test_page_one_answers_the_client(venice_report):
    results = load_results(venice_report / "results.json")
    first, *rest = pdf_pages(venice_report / "report.pdf")
    for phrase in (
        "Not yet. The standard error is 28 cm, which is above the aim of 8 cm.",
        "The gauged years pass our test of length",
        "We recommend 222 cm as the 100-year (1% AEP) design still water level",
        "for the conditions of 2024",
        f"would grow to {results.gain.if_stopped[20]:.0f} cm in 20 years",
        "will not meet the aim within a century",
        "allows for a rise of about",
        "The record ends in 1981",
        "Search the archives for historic flood marks",
        "Figure 1.",
    ):
        assert phrase in first
    assert "Contents" in rest[0]
    assert results.provenance.input_sha256 in "".join(rest)


def test_the_sliders_work_by_keyboard_and_show_the_reports_own_numbers(page, venice_report):
    results = load_results(venice_report / "results.json")
    page.goto((venice_report / "report.html").as_uri())

    def shown(slot):
        return page.inner_text(f"[data-slot={slot}]").replace("\xa0", " ")

    assert [*map(shown, ("rarity", "extra", "level"))] == ["100 years", "10", "222 cm"]
    page.focus("input[name=rarity]")
    for key in ("Tab", *["ArrowRight"] * 8):
        page.keyboard.press(key)
    gain, rarest = results.gain, results.design.levels[-1]
    assert (shown("extra"), shown("error")) == ("50", f"{gain.middle[50]:.0f} cm")
    assert shown("chance") == percent(gain.aim.chance[50])
    for key in ("Shift+Tab", "End"):
        page.keyboard.press(key)
    assert (shown("rarity"), shown("level")) == ("1,000 years", f"{rarest.estimate:.0f} cm")
    assert float(shown("now").removesuffix(" cm")) == pytest.approx(rarest.se, abs=0.5)
    page.emulate_media(media="print")
    assert not page.is_visible("#what-if")


def test_the_html_reads_whole_with_scripts_off(browser, venice_report):
    texts = []
    for scripts in (True, False):
        page = browser.new_context(java_script_enabled=scripts).new_page()
        page.goto((venice_report / "report.html").as_uri())
        assert page.is_visible("#what-if") == scripts
        page.emulate_media(media="print")
        texts.append(page.inner_text("body"))
    assert texts[0] == texts[1] and "Provenance" in texts[1]


@pytest.mark.parametrize("width", [360, 1280])
def test_html_is_self_contained_and_fits_the_screen(page, venice_report, width):
    page.set_viewport_size({"width": width, "height": 800})
    fetched, errors = [], []
    page.on("request", lambda request: fetched.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.goto((venice_report / "report.html").as_uri())
    assert [url for url in fetched if not url.startswith("data:")] == [page.url]
    assert errors == []
    assert page.inner_text(".callout .title").startswith("We recommend 222")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    images = page.evaluate("[...document.images].map(i => [i.naturalWidth, i.width, i.alt])")
    assert len(images) >= 8
    assert all(alt and shown > 0.85 * natural > 0 for natural, shown, alt in images)
    assert page.evaluate("[...document.links].every(a => document.querySelector(a.hash))")


def test_html_prints_with_the_answer_on_page_one(page, venice_report):
    page.goto((venice_report / "report.html").as_uri())
    first = pdf_pages(io.BytesIO(page.pdf(format="A4")))[0]
    assert "Not yet." in first and "Figure 1." in first


def renamed(folder, name):
    results = load_results(folder / "results.json")
    record = replace(results.record, site=name, unit=name, variable=name)
    return replace(results, record=record, gain=replace(results.gain, unit=name))


def test_users_text_stays_text(venice_report):
    files = report_files(renamed(venice_report, AWKWARD), ["html", "pdf"])
    assert AWKWARD in pdf_pages(io.BytesIO(files["report.pdf"]))[0]
    markup = files["report.html"].decode()
    assert "<b>#x" not in markup
    assert html.unescape(re.search("<h1>(.*?)</h1>", markup)[1]).startswith(AWKWARD)


def test_a_letter_that_no_font_has_is_spelt_out_with_a_warning(venice_report, capsys):
    nushu = "\U0001b170"
    files = report_files(renamed(venice_report, f"A\x07 {nushu}"), ["pdf"])
    assert "A[U+0007] [U+1B170]" in pdf_pages(io.BytesIO(files["report.pdf"]))[0]
    assert not any(b"LastResort" in content for content in files.values())
    warnings = capsys.readouterr().err
    assert f"has {nushu}, so the PDF" in warnings and f"has {nushu}, so a figure" in warnings


@blank_figures()
def test_right_to_left_text_leaves_the_numbers_beside_it_in_place(page, venice_report):
    results = load_results(venice_report / "results.json")
    results = replace(results, record=replace(results.record, variable="منسوب", kind="other"))
    page.set_content(report_files(results, ["html"])["report.html"].decode())
    place = """word => { const text = document.querySelector(".subtitle").firstChild;
        const range = new Range(), at = text.data.indexOf(word);
        range.setStart(text, at); range.setEnd(text, at + word.length);
        return range.getBoundingClientRect().x }"""
    places = [page.evaluate(place, word) for word in ("Annual", "منسوب", "1931", "1981")]
    assert places == sorted(places) and "\u2068" not in write_text(compose(results))


@pytest.mark.parametrize(
    ("values", "settings", "phrases"),
    [
        (
            evreport.example("port_pirie").values[:12],
            {},
            ["The record is too short", "needs at least 25"],
        ),
        (gev_sample(-0.7, 90, 1), {"target_se": 100}, ["are not valid", "within the aim of 100"]),
        (gev_sample(1.0, 30, 1), {"target_se": "0.1%"}, ["We cannot yet", "on the datum"]),
        (np.round(gev_sample(0, 60, 1) / 12), {"return_period": 1e4}, ["identical", "far beyond"]),
        (
            gev_sample(0, 60, 2),
            {"distribution": "glo"},
            ["We fitted the generalized logistic by Bayesian"],
        ),
    ],
)
@few_futures()
def test_awkward_records_get_a_whole_report(tmp_path, values, settings, phrases):
    results = analysed(annual_csv(tmp_path / "site.csv", values), single_run=True, **settings)
    text = " ".join(write_text(compose(results)).split())
    for phrase in phrases:
        assert phrase in text
    printed = " ".join(pdf_pages(io.BytesIO(report_files(results, ["pdf"])["report.pdf"])))
    assert not re.search(r"\b(nan|inf)\b", printed)


@rough_simulations()
def test_minima_are_worded_the_right_way_round():
    days = pd.date_range("1970", "2009-12-31")
    flows = pd.Series(np.random.default_rng(1).lognormal(3, 0.5, len(days)), days)
    results = analysed(flows, minima=True, single_run=True, level=3, return_period="100,10")
    assert results.record.values.tolist() == flows.groupby(days.year).min().tolist()
    assert [option.kind for option in results.options] == ["measure"]
    assert results.return_levels[0].estimate > results.return_levels[-1].estimate
    text = " ".join(compose(results).text.split())
    assert "lowest value of each year" in text and "chance of being undercut" in text
    assert not re.search("exceeded|exceedance|largest|highest|AEP|100-year value", text)


@rough_simulations()
def test_no_estimate_is_said_on_page_one():
    results = analysed(shared("data/public/hard/no_mle.csv"), method="mle")
    first = pdf_pages(io.BytesIO(report_files(results, ["pdf"])["report.pdf"]))[0]
    assert results.length is None and results.design.fit.is_stand_in
    for phrase in ("no maximum-likelihood estimate", "cannot be made", "6.1", "L-moments"):
        assert phrase in first


@blank_figures()
def test_without_typst_the_other_formats_are_made(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "typst", None)
    evreport.make_report("example:venice", tmp_path, formats="pdf,xlsx", analyses="trend")
    assert [path.name for path in tmp_path.glob("report.*")] == ["report.xlsx"]
    assert capsys.readouterr().err.count("typst package is not installed") == 1
    with refused(evreport.InputError, "Give --format html"):
        evreport.make_report("example:venice", tmp_path / "refused", formats="pdf")
    assert not (tmp_path / "refused").exists()

"""A firm's templates give the adopted value and every chapter, or are refused by name."""

import re
import shutil
import tarfile
from dataclasses import replace
from typing import get_args
from unittest import mock

import numpy as np
import pytest
from page_one import numbers, words_of
from shortcuts import blank_figures, rough_simulations
from support import ROOT, analysed, annual_csv, gev_sample, refused

from evreport import InputError, load_results
from evreport.core.result import Caveat
from evreport.estimates.interface import Method
from evreport.report.formats import report_files
from evreport.report.presentation import Control, Look, Presentation
from evreport.report.templating import _FirmLoader
from evreport.report.wording import compose, with_caveats

SUMMARY = '{% extends "evreport/sections/summary.jinja" %}'

BASE_YEAR = re.compile(r"([Cc]onditions of|trend to) \d+")


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases")
    for archive in (ROOT / "tests/fixtures").glob("release_*/*.tar.xz"):
        with tarfile.open(archive) as opened:
            opened.extractall(folder / archive.parent.name.removeprefix("release_"), filter="data")
    return folder


@pytest.fixture(scope="module")
def stored(releases):
    names = ("firm", "tide", "months", "campaign", "low-flows", "bulletin")
    return {name: load_results(releases / "0.3.0" / name / "results.json") for name in names}


@pytest.fixture(scope="module")
def venice(venice_report):
    return load_results(venice_report / "results.json")


def templates_of(releases, release):
    within = "firm/input/look/templates" if release == "0.1.0" else "templates"
    return releases / release / within


def copies(folder, source, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source / name, folder / name)
    return Presentation(look=Look(templates=folder))


def written(folder, name, text):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, "utf-8")
    return Presentation(look=Look(templates=folder))


def adopting(results, value, kind):
    return replace(results, design=replace(results.design, adopted=value, adopted_as=kind))


def findings_of(document):
    """The recommendation, the headings and the tables' numbers, which no rewording may change."""
    callout = next(document.parts("summary")[0].find("callout"))
    return (
        (numbers(callout.get("title")), [words_of(bold) for bold in callout.find("b")]),
        [section.get("title") for section in document.find("section") if section.get("id")],
        [numbers_in(table) for table in document.find("table")],
    )


def numbers_in(table):
    if table.get("id") == "worth":  # 0.3.0's template rounds each amount apart, so they do not add
        return [numbers(words_of(cell)) for row in table.body for cell in row.parts("td")[:2]]
    return numbers(BASE_YEAR.sub("", words_of(table)))


@blank_figures()
def test_the_third_releases_templates_give_the_same_findings(releases, stored):
    look = Presentation(look=Look(templates=templates_of(releases, "0.3.0")))
    for results in stored.values():
        assert findings_of(compose(results, look)) == findings_of(compose(results))
    files = report_files(stored["firm"], ["html", "pdf"], look)
    assert files["report.pdf"].startswith(b"%PDF") and b"We recommend" in files["report.html"]


@rough_simulations()
def test_the_third_releases_templates_never_recommend_a_value_that_is_withheld(releases, tmp_path):
    values = np.append(gev_sample(0, 30, 1), 10 * gev_sample(0, 30, 2))
    results = analysed(annual_csv(tmp_path / "a.csv", values), single_run=True)
    source = templates_of(releases, "0.3.0")
    look = copies(tmp_path / "own", source, "document.jinja", "sections/summary.jinja")
    callout = next(compose(results, look).parts("summary")[0].find("callout"))
    assert callout.get("title").startswith("We cannot yet recommend")
    with pytest.raises(InputError, match="start again from `evreport copy"):
        compose(results, Presentation(look=Look(templates=source)))


def templates_read(results, folder):
    """No other can change this report. A new folder makes Jinja look for each one again."""
    folder.mkdir()
    with mock.patch.object(
        _FirmLoader, "get_source", autospec=True, side_effect=_FirmLoader.get_source
    ) as asked:
        compose(results, Presentation(look=Look(templates=folder)))
    return {call.args[2] for call in asked.call_args_list}


def test_each_of_the_third_releases_templates_works_among_todays(releases, stored, tmp_path):
    source = templates_of(releases, "0.3.0")
    names = [path.relative_to(source) for path in source.rglob("*.jinja")]
    changed = [
        x for x in names if (source / x).read_bytes() != (ROOT / "templates" / x).read_bytes()
    ]
    usual = {name: findings_of(compose(results)) for name, results in stored.items()}
    read = {name: templates_read(results, tmp_path / name) for name, results in stored.items()}
    for place, template in enumerate(changed):
        look = copies(tmp_path / str(place), source, template)
        for name in (x for x in stored if template.as_posix() in read[x]):
            assert findings_of(compose(stored[name], look)) == usual[name], (template, name)
    assert all(each & {x.as_posix() for x in changed} for each in read.values())


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_older_template_gives_the_adopted_value_or_is_named(release, releases, stored, tmp_path):
    source, results = templates_of(releases, release), stored["firm"]
    for place, path in enumerate(sorted(source.rglob("*.jinja"))):
        name = path.relative_to(source).as_posix()
        try:
            document = compose(results, copies(tmp_path / str(place), source, name))
        except InputError as error:
            assert f"`evreport copy {name.removesuffix('.jinja')}`" in str(error)
        else:
            assert "2,180 cfs" in words_of(document.parts("summary")[0]), name


def test_the_first_releases_page_one_is_refused_for_showing_another_fit(releases, venice):
    assert round(venice.comparison.whole.level(100).estimate) == 178 < venice.design.adopted - 1
    look = Presentation(look=Look(templates=templates_of(releases, "0.1.0")))
    with refused(InputError, r"sections/summary\.jinja.*adopted value.*`evreport copy NAME`"):
        compose(venice, look)


@pytest.mark.parametrize("kind", ["upper", "predictive"])
def test_a_value_that_is_only_mentioned_does_not_count(kind, releases, venice, tmp_path):
    look = copies(tmp_path, templates_of(releases, "0.2.0"), "sections/summary.jinja")
    value = getattr(venice.design, kind)
    assert f"{value:.0f}" in words_of(compose(venice, look).parts("summary")[0])
    with refused(InputError, rf"template sections/summary\.jinja .* which is {value:.0f} cm"):
        compose(adopting(venice, value, kind), look)


@pytest.mark.parametrize(
    ("findings", "is_accepted"),
    [
        ("<p>For 2050 and 100 years, design to {{ design.adopted|exact }} cm.</p>", True),
        ("<p>Design to <b>{{ '%.1f'|format(design.adopted) }}</b> cm.</p>", True),
        ('<callout title="Use {{ design.adopted|significant(2) }} centimetres"/>', True),
        ('<callout title="The level for 2050"><p>It is 214 cm.</p></callout>', True),
        ("<p>Design to {{ say.amount(design) }}, although 214 cm is safer.</p>", False),
        ('<callout title="Use {{ say.amount(design) }}"><p>Or 214 cm.</p></callout>', False),
        ("<p>It lies within 170 to 214 cm.</p>", False),
        ("<table><tr><td>214 cm</td></tr></table>", False),
        ("", False),
    ],
)
def test_page_one_must_lead_with_the_adopted_value(findings, is_accepted, venice, tmp_path):
    text = SUMMARY + "{% block findings scoped %}" + findings + "{% endblock %}"
    look = written(tmp_path, "sections/summary.jinja", text)
    results = adopting(venice, 214.0, "judgement")
    if is_accepted:
        assert "We recommend" not in words_of(compose(results, look).parts("summary")[0])
    else:
        with refused(InputError, "which is 214 cm.*`evreport copy sections/summary`"):
            compose(results, look)


def test_only_the_template_at_fault_is_named(releases, venice, tmp_path):
    copies(tmp_path, ROOT / "templates", "document.jinja", "sections/summary.jinja")
    look = copies(tmp_path, templates_of(releases, "0.2.0"), "sections/length-words.jinja")
    with refused(InputError, r"^The template sections/length-words\.jinja in .* no macro 'buys'"):
        compose(venice, look)


def test_a_block_that_does_not_exist_is_refused(venice, tmp_path):
    name, extends = "sections/method.jinja", '{% extends "evreport/sections/method.jinja" %}\n'
    nested = "{% block limitations %}{% block terms %}<p>Ours.</p>{% endblock %}{% endblock %}"
    assert "Ours." in compose(venice, written(tmp_path / "a", name, extends + nested)).text
    look = written(tmp_path / "b", name, extends + "{% block limitation %}{% endblock %}")
    with refused(InputError, r"method\.jinja, line 2: .*'limitation'. Did you mean 'limitations'"):
        compose(venice, look)


def test_a_template_that_extends_itself_is_told_what_to_extend(venice, tmp_path):
    look = written(tmp_path, "words.jinja", '{% extends "words.jinja" %}')
    with refused(InputError, 'line 1: it extends itself.*"evreport/words.jinja"'):
        compose(venice, look)


def test_an_outline_must_have_a_place_for_what_was_asked_for(releases, stored, tmp_path):
    look = copies(tmp_path / "old", templates_of(releases, "0.2.0"), "document.jinja")
    with refused(InputError, r"document\.jinja .* does not include sections/tables\.jinja"):
        compose(stored["months"], look)
    emptied = '{% extends "evreport/document.jinja" %}{% block tables %}{% endblock %}'
    for on_purpose in (
        look._replace(control=Control(leave_out=["tables"])),
        written(tmp_path / "new", "document.jinja", emptied),
    ):
        assert "Design values by month" not in words_of(compose(stored["months"], on_purpose))


def test_a_caveat_that_a_firms_copy_lacks_has_the_bundled_words(releases, venice, tmp_path):
    source = templates_of(releases, "0.1.0")
    assert "one-storm-type" not in (source / "caveats.jinja").read_text("utf-8")
    results = replace(venice, design=replace(venice.design, caveats=(Caveat("one-storm-type"),)))
    worded = with_caveats(results, copies(tmp_path, source, "caveats.jinja")).caveats
    assert any("one type of storm" in caveat.message for caveat in worded)


@pytest.mark.parametrize(
    ("plot", "reason"),
    [("gain", "there is no plot 'gain'"), ("surges", "this study has no results for the plot")],
)
def test_a_plot_that_cannot_be_drawn_names_its_template(plot, reason, venice, tmp_path):
    outlook = f'<figure><plot name="{plot}" alt="A plot."/></figure>'
    text = SUMMARY + "{% block curves %}" + outlook + "{% endblock %}"
    with refused(InputError, rf"template sections/summary\.jinja .*{reason}"):
        report_files(venice, ["xlsx"], written(tmp_path, "sections/summary.jinja", text))


@blank_figures()
def test_a_layout_that_typst_rejects_is_named(venice, tmp_path):
    look = written(tmp_path, "layouts/report.typ", "#no-such-function()")
    with refused(InputError, r"template layouts/report\.typ in .*no-such-function"):
        report_files(venice, ["pdf"], look)


def test_each_way_of_estimating_has_its_words_and_a_firm_can_change_them(venice, tmp_path):
    methods = {name for literal in get_args(Method) for name in get_args(literal)}
    files = {path.stem for path in (ROOT / "templates/methods").iterdir()}
    assert files == methods | {"defaults"}
    own = '{% extends "evreport/methods/combined.jinja" %}{% block forecast %}Ours.{% endblock %}'
    assert "Ours." in compose(venice, written(tmp_path, "methods/combined.jinja", own)).text

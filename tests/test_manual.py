"""What the manual shows exists, since users' programs are written against it."""

import re

import grimp
import pytest
import typer.main
from support import ROOT

import evreport
from evreport.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES if page.name != "architecture.md")
REFERENCE = (ROOT / "docs/reference.md").read_text("utf-8")


def rows_under(heading):
    """The names in code type of each row of the first table under it, by cell."""
    table = re.search(rf"(?ms)^#+ {heading}$.*?^\|-.*?\n(.*?)\n\n", REFERENCE)[1]
    return [[re.findall(r"`(\w+)", x) for x in row.split("|")[1:3]] for row in table.splitlines()]


def test_the_reference_lists_exactly_the_public_names():
    assert {name for names, _ in rows_under("Python") for name in names} == {*evreport.__all__}


def test_every_name_in_the_manuals_code_is_public():
    assert {*re.findall(r"(?<![\w./])evreport\.([A-Za-z]\w+)", MANUAL)} <= {*evreport.__all__}


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_its_heading(page):
    prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_every_page_that_the_source_names_exists():
    sources = [*(ROOT / "evreport").rglob("*.py"), *(ROOT / "templates").rglob("*.jinja")]
    text = "\n".join(source.read_text("utf-8") for source in sources)
    assert not [x for x in re.findall(r"docs/[\w/-]+\.md", text) if not (ROOT / x).exists()]


def flags_of(command):
    return {flag for option in command.params for flag in option.opts + option.secondary_opts}


def test_every_command_and_flag_in_the_manual_exists():
    commands = typer.main.get_command(app).commands
    flags = {flag for each in commands.values() for flag in flags_of(each)}
    lines = re.findall(r"(?m)(?:^|`)evreport ([a-z]+)([^`\n]*)", MANUAL)
    used = [(name, rest) for name, rest in lines if "--" in rest]
    assert len(used) > 20
    for name, rest in used:
        own = flags_of(commands[name])
        assert {*re.findall(r"--[a-z][a-z-]*", rest)} <= own | {"--help"}, rest
    assert {*re.findall(r"`(--[a-z][a-z-]*)", MANUAL)} <= flags | {"--help"}


def test_a_study_has_the_parts_that_the_reference_lists():
    listed = {name for names, _ in rows_under("The study") for name in names}
    assert listed == {name for name in dir(evreport.Study) if name[0] != "_"}


@pytest.mark.parametrize("function", ["estimate", "fit_gev", "assess_length", "gain_curve"])
def test_a_result_has_the_attributes_that_the_reference_lists(function):
    (listed,) = (parts for names, parts in rows_under("Python") if function in names)
    result = getattr(evreport, function)(evreport.example("port_pirie"))
    assert listed and all(hasattr(result, name) for name in listed)


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("evreport", cache_dir=None)
    above = {name: graph.find_upstream_modules(name) for name in graph.modules}
    assert not [(a, b) for a in above for b in above[a] if a != b and a in above[b]]

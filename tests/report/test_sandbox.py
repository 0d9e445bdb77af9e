"""A template may read the results, and can do nothing else."""

from pathlib import Path

import pytest
from shortcuts import blank_figures
from support import link, refused

from evreport import InputError, load_results
from evreport.report.formats import report_files
from evreport.report.presentation import Look, Presentation
from evreport.report.wording import compose


@pytest.fixture(scope="module")
def results(venice_report):
    return load_results(venice_report / "results.json")


def firms(tmp_path, text, name="sections/own.jinja"):
    """The text is on line 2 of a template."""
    path = tmp_path / "templates" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"\n{text}", "utf-8")
    return Presentation(look=Look(templates=tmp_path / "templates"))


@pytest.mark.parametrize(
    "expression",
    [
        "record.__class__",
        "look.templates.parent",
        "(look.templates / '../written').write_text('x')",
        "(look.templates / 'sections/own.jinja').read_text()",
        "[look.templates / '../written']|map(attribute='touch')|first",
        "((look.templates / '../written')|attr('touch'))()",
        "[1]|spans((look.templates / '../written').touch)",
        "'{0.parent}'.format(look.templates)",
        "record.values.tofile(look.templates ~ '/../written')",
        "record.values[0].dump(look.templates ~ '/../written')",
        "record.values.ctypes",
        "record.values.fill(0)",
        "design.plot()",
        "design.to_frame()",
        "look.parse_file(look.templates / 'sections/own.jinja')",
        "look.model_config",
    ],
)
def test_a_template_cannot_run_code(expression, results, tmp_path):
    look = firms(tmp_path, "{{ " + expression + " }}")
    with refused(InputError, r"own\.jinja, line 2: .*may not run code"):
        compose(results, look)
    assert not (tmp_path / "written").exists()


def test_a_template_cannot_change_the_kinds_of_variable(results, tmp_path):
    with refused(InputError, r"own\.jinja, line 2: .*'clear'"):
        compose(results, firms(tmp_path, "{{ kinds.clear() }}"))


def test_a_template_can_still_work_with_the_results(results, tmp_path):
    text = (
        "{% set found = namespace(items=[]) %}{% for i in range(2) %}"
        "{% set _ = found.items.append(loop.cycle('a', 'b').upper()) %}{% endfor %}"
        "<p>{{ found.items|join }} {{ '{:.0f}'.format(record.values.max()) }} "
        "{{ fit.return_level(100).estimate|fixed(0) }} {{ dict(a=1).get('a') }}</p>"
    )
    assert "AB 194 178 1" in compose(results, firms(tmp_path, text)).text


@pytest.mark.parametrize(("layout", "kind"), [("html", "html"), ("typ", "pdf")])
@blank_figures()
def test_a_layout_is_in_the_sandbox_too(layout, kind, results, tmp_path):
    text = "{{ (look.templates / '../written').touch() }}"
    with refused(InputError, rf"report\.{layout}\.jinja, line 2: .*may not run code"):
        report_files(results, [kind], firms(tmp_path, text, f"layouts/report.{layout}.jinja"))
    assert not (tmp_path / "written").exists()


@pytest.mark.parametrize("name", ["../private", "evreport/../README.md", "{}/private", "link"])
def test_a_template_cannot_include_a_file_outside_its_folder(name, results, tmp_path):
    (tmp_path / "private").write_text("Not for the report.")
    look = firms(tmp_path, '{% include "' + name.format(tmp_path.as_posix()) + '" %}')
    if name == "link":
        link(tmp_path / "templates/link", tmp_path / "private")
    with refused(InputError, r"line \d: .*(within|outside) the folder of templates"):
        compose(results, look)


@blank_figures()
def test_a_layout_that_imports_a_typst_package_is_not_compiled(results, tmp_path, monkeypatch):
    compiled = []
    monkeypatch.setattr("typst.compile", lambda x, **_: compiled.append(Path(x).read_text("utf-8")))
    look = firms(tmp_path, '#import "@preview/example:0.1.0"', "layouts/report.typ")
    with refused(InputError, r"layouts/report\.typ .*would have to download"):
        report_files(results, ["pdf"], look)
    assert not any("@preview" in source for source in compiled)

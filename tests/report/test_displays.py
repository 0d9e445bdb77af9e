"""A result, or a section of the engineer's own, shown by itself."""

import re
import subprocess
import sys
from importlib import import_module

import pytest
from matplotlib.figure import Figure
from support import ROOT, refused

import evreport
from evreport.report.displays import DISPLAYS
from evreport.report.views import report_figures


def test_every_display_names_words_and_a_drawing_that_exist():
    blocks = re.findall(r"{% block (\w+)", (ROOT / "templates/findings.jinja").read_text("utf-8"))
    assert {display.words for display in DISPLAYS.values()} - {None} == {*blocks}
    for drawing in filter(None, (display.drawing for display in DISPLAYS.values())):
        module, function = drawing.split(".")
        assert callable(getattr(import_module(f"evreport.figures.{module}"), function))


def test_a_result_knows_the_figures_of_its_report(venice_report):
    results = evreport.load_results(venice_report / "results.json")
    drawn = {path.stem for path in (venice_report / "figures").iterdir()}
    for part in (results.record, results.design, results.length, results.gain):
        assert drawn.intersection(report_figures(part))
    assert report_figures(results.fit) == ()


def test_a_table_and_words_do_not_load_matplotlib():
    code = (
        "import sys, evreport; record = evreport.example('venice');"
        "record.to_frame(); record._repr_html_(); print('matplotlib' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "False", done.stderr


def test_a_section_takes_a_figure_or_any_axes_in_it():
    figure, section = Figure(), evreport.Section("Freeboard")
    ax = figure.subfigures(1, 2)[0].add_subplot()
    for given in (figure, ax):
        section.figure(given, caption="The crest.")
    assert section.blocks[0] == section.blocks[1]


@pytest.mark.parametrize("given", [None, "plot.png", [1, 2]])
def test_a_section_refuses_anything_else_as_a_figure(given):
    with refused(evreport.InputError, f"Figure or Axes, not {type(given).__name__}"):
        evreport.Section("Freeboard").figure(given, caption="The crest.")


def test_a_section_displays_itself(capsys):
    section = evreport.Section("Crest <i>")
    assert repr(section) == "Section('Crest <i>': empty)" and "Crest" in section._repr_html_()
    section.text("Allow <script> & more.")
    section.table({"Period": [100], "<u>": [2.75]}, caption="Crest levels.")
    section.figure(Figure().add_subplot(), caption="The wall.", alt='A "wall".')
    html = section._repr_html_()
    assert not re.search("<(i|u|script)>", html)
    for part in ("Allow &lt;script&gt; &amp; more.", ">2.75</td>", "Crest levels.", "The wall."):
        assert part in html
    assert f"base64,{section.blocks[2].png_base64}" in html
    assert repr(section) == "Section('Crest <i>': text, table, figure)"
    evreport.show(section)
    assert "Crest levels." in capsys.readouterr().out

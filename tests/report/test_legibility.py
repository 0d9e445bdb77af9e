"""What a reader checks by eye: sums, digits, legends, marks and headings."""

import re
import subprocess
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_hex
from shortcuts import abridged, blank_figures, rough_simulations
from support import analysed, codes, gev_sample, program
from test_released_formats import SECOND_RELEASE, THIRD_RELEASE, unpacked

import evreport
from evreport.report import numbers, plots
from evreport.report.formats import report_files
from evreport.report.numbers import Rounding, as_number
from evreport.report.wording import compose


def table_of(document, name):
    (table,) = (x for x in document.find("table") if x.get("id") == name)
    return table


def cells_of(table):
    return [[cell.text for cell in row.parts("td")] for row in table.body]


def words_of(node):
    texts = (x.text for x in node.find("p", "td", "caption", "note", "caveat"))
    return " ".join(" | ".join(texts).split())


def stored(name, folder, release=THIRD_RELEASE):
    return evreport.load_results(unpacked(name, folder, release) / "results.json")


@pytest.fixture(scope="module")
@rough_simulations()
def months():
    return analysed("example:buoy", by="month", single_run=True)


@pytest.fixture(scope="module")
@rough_simulations()
def converted():
    return analysed("example:guadalupe", method="ema", convert_to="m3/s", single_run=True)


@pytest.fixture(scope="module")
@rough_simulations()
def dammed():
    """After 1980 the floods are far smaller but more variable, as they are below a dam."""
    values = np.r_[gev_sample(0, 30, 1, 1000, 100), gev_sample(0.2, 40, 2, 200, 90)].round()
    record = evreport.Record(values, range(1950, 2020))
    return analysed(record, kind="flow", change_year=1980, single_run=True)


@pytest.mark.parametrize(
    ("per_year", "per_margin"), [(8000, 2e6), (35, 4e7), (9e4, 1e5), (0, 3.0), (13_700, 2e6)]
)
def test_each_row_of_the_costs_adds_up_and_the_text_quotes_it(per_year, per_margin):
    costs = {"cost_per_year": per_year, "cost_per_margin": per_margin, "discount_rate": 0.03}
    results = analysed("example:port_pirie", single_run=True, **costs)
    document, worth = compose(results), results.worth
    rows = {int(x[0]): x[2:] for x in cells_of(table_of(document, "worth"))}
    for extra, row in rows.items():
        saving, cost, net = map(as_number, row)
        assert saving - cost == pytest.approx(net, abs=1e-9)
        true = worth.saving[extra], worth.cost[extra], worth.net[extra]
        assert (saving, cost, net) == pytest.approx(
            true, abs=0.01 * np.abs(true).max() + step(rows)
        )
        assert net <= as_number(rows[worth.best][2]) and (cost > 0) == (true[1] > 0)
    quoted = re.findall(r"net benefit of about ([\d,.]*\d)", words_of(document))
    assert {*map(as_number, quoted)} == {as_number(rows[worth.best][2])} - {0}


def step(rows):
    """A unit in the third figure of the largest amount, at most."""
    return max(abs(as_number(x)) for row in rows.values() for x in row) / 100


@pytest.mark.parametrize(
    ("values", "value", "text"),
    [
        ([5.1234, 7.0994, 11.7976], 11.7976, "11.8"),
        ([5.1234, 7.0994, 11.7976], 2.993, "2.99"),
        ([5.1234, 7.0994, 11.7976], 4.0, "4"),
        ([6.88, 850.1, 5552.8], 5552.8, "5,550"),
        ([6.88, 850.1, 5552.8], 0.028317, "0.0283"),
        ([176.21, 176.43, 176.9], 176.4321, "176.43"),  # far above its datum
        ([-21.111, -8.333, 0.556], 0.556, "0.6"),
    ],
)
def test_a_computed_value_has_three_figures_or_what_the_spread_needs(values, value, text):
    assert Rounding(np.array(values)).computed(value) == text


def test_a_gauges_own_readings_keep_their_digits():
    assert Rounding(np.array([61.5, 236.7, 90.0])).is_reading(236.7)
    assert Rounding(np.array([824.0, 12345.0])).is_reading(12345.0)
    assert not Rounding(np.array([61.5, 236.7])).is_reading(100.25)
    assert not Rounding(np.array([5.1234, 11.7976])).is_reading(11.7976)


def test_a_value_has_three_figures_or_the_design_values_last_digit(months, converted):
    for results in (months, converted):
        document, unit = compose(results), re.escape(results.record.unit)
        found = re.findall(rf"(\d[\d,.]*) {unit}\b", words_of(document))
        for name in ("largest", "values"):
            table = table_of(document, name)
            column = ["(" in x.text for x in table.header.parts("th")].index(True)
            found += [row[column].removeprefix("† ") for row in cells_of(table)]
        assert len(found) > 40
        long = [x for x in found if len(re.sub(r"\D", "", x).strip("0")) > 3]
        assert long == [numbers.rounded(as_number(x), numbers.step(results.design)) for x in long]


@rough_simulations()
def test_a_threshold_that_was_given_is_printed_as_given():
    results = analysed("example:buoy", threshold=4.125, single_run=True)
    assert "above 4.125 m" in words_of(compose(results))


def test_a_monthly_table_marks_every_capped_value_and_explains_the_last_column(months):
    (table,) = months.tables
    printed = table_of(compose(months), "by-month")
    *cells, whole = (row.level(100) for row in table.rows)
    limit = max(cell.combined for cell in cells)
    assert limit > whole.estimate
    for cell, row in zip(cells, cells_of(printed), strict=False):
        assert row[3].endswith("*") == (cell.estimate == whole.estimate)
        assert row[4].endswith("*") == (cell.upper == whole.upper)
        assert row[5].endswith("†") == (cell.combined == limit)
    assert 1 - (1 - 1 / table.combined_period) ** 12 == pytest.approx(0.01)
    note = words_of(printed)
    assert "about 1,190 years" in words_of(compose(months))
    assert "† We limited" in note and "* We limited" in note


@rough_simulations()
def test_a_method_of_moments_has_no_caution_about_maximum_likelihood(converted):
    low = analysed(
        "example:shasta", minima=True, durations="7d", return_period=10, year_start="Apr"
    )
    lmoments = analysed("example:lisbon", method="lmoments")
    assert "failed-resamples" in codes(low) & codes(lmoments)
    assert "model-sensitive" in codes(low) & codes(converted)
    for results in (low, lmoments, converted):
        (page,) = (document := compose(results)).parts("summary")
        cautions = [f"{x.get('title')} {x.text}" for x in document.find("caveat")]
        assert [x for x in cautions if "likelihood" in x] == []
        assert not [x for x in page.find("caveat") if "lenient" in x.get("title")]


def test_a_fit_to_the_later_years_is_described_as_that(dammed):
    assert dammed.design.change.is_of_later_years
    document = compose(dammed)
    words = words_of(document)
    assert "uses only those 40 years" in words and "We fitted only the 40 since" in words
    assert "Values used" not in document.text
    years = [int(row[0]) for row in cells_of(table_of(document, "values"))]
    assert years == [*range(1980, 2020)]


def unexplained(ax):
    """The markers that are drawn, by shape and colour, which the legend does not show."""

    def symbols(lines):
        marked = (x for x in lines if x.get_marker() not in ("None", None, ""))
        return {(x.get_marker(), to_hex(x.get_color())) for x in marked}

    legend = ax.get_legend()
    drawn = symbols(line for line in ax.lines if np.size(line.get_xdata()))
    if legend is None and len(drawn) == 1:  # the caption names the only one
        return set()
    return drawn - symbols(legend.get_lines() if legend else ())


def test_every_marker_is_in_a_legend_that_fits(months, converted, dammed, tmp_path, monkeypatch):
    faults, labels, draw = [], set(), plots._drawn_picture

    def checked(plot, name, *arguments):
        def inspect(figure):
            (ax,) = figure.axes
            if "gain" not in name:  # those name each marker where it stands
                faults.extend((name, x) for x in unexplained(ax))
            if legend := ax.get_legend():
                labels.update(x.get_text() for x in legend.get_texts())
                box = legend.get_window_extent()
                if box.x0 < 0 or box.x1 > figure.bbox.x1:
                    faults.append((name, "the legend is cut"))
            return b"<svg/>"

        monkeypatch.setattr(plots, "to_svg", inspect)
        return draw(plot, name, *arguments)

    monkeypatch.setattr(plots, "_drawn_picture", checked)
    earlier = [stored(x, tmp_path, SECOND_RELEASE) for x in ("pooled", "bulletin", "tide")]
    for results in (months, converted, dammed, *earlier):
        report_files(results, ["html"])
    assert faults == [] and {"Interval goes higher", "Before the step"} <= labels


@blank_figures()
def test_no_word_of_a_crowded_table_is_printed_over_another(tmp_path):
    results = stored("pooled", tmp_path, SECOND_RELEASE)
    group = results.pooled.group
    name = "Little Beaver Creek near East Liverpool, Columbiana County, Ohio"
    members = tuple(replace(x, name=f"{name} {x.name}", distance=120.0) for x in group.members)
    pooled = replace(results.pooled, group=replace(group, members=members))
    pdf = report_files(replace(results, pooled=pooled), ["pdf"])["report.pdf"]
    command = [program("pdftotext"), "-bbox", "-", "-"]
    found = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout
    pages = [x for x in ElementTree.fromstring(found).iter() if x.tag.endswith("page")]
    page = next(x for x in pages if any("Discordancy" in word.text for word in x))
    (top,) = (x.get("yMin") for x in page if "Discordancy" in x.text)
    line = {
        x.text: (float(x.get("xMin")), float(x.get("xMax"))) for x in page if x.get("yMin") == top
    }
    assert {"L-skewness", "L-kurtosis", "Discordancy", "Weights"} <= {*line}
    assert all(b[0] - a[1] > 2 for a, b in combinations(sorted(line.values()), 2))


@pytest.mark.parametrize("count", [9, 16])
@abridged()
def test_many_return_periods_stay_a_table_on_a_wide_screen(page, count):
    periods = [100, 2, 5, 10, 50, 200, 500, 1000, 10_000, 20, 25, 75, 250, 2000, 2500, 5000][:count]
    results = analysed("example:buoy", by="month", return_period=periods, single_run=True)
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.set_content(report_files(results, ["html"])["report.html"].decode())
    table = page.locator("#month-estimate table")
    assert table.locator("th:visible").count() == count + 1
    assert table.evaluate("x => x.scrollWidth <= x.parentElement.clientWidth + 1")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1920

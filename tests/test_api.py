import dataclasses
import doctest
import inspect
import math
import pickle
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from shortcuts import rough_simulations
from support import analysed

import evreport
from evreport.core.result import Result
from evreport.models.fit import Fit


def test_every_public_name_loads():
    for name in evreport.__all__:
        assert getattr(evreport, name).__doc__


def documented():
    things = [getattr(evreport, name) for name in evreport.__all__]
    return [*filter(inspect.isfunction, things), Fit.predictive_level]


@pytest.mark.parametrize("function", documented(), ids=lambda function: function.__name__)
def test_every_public_function_has_an_example_that_runs(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {name: getattr(evreport, name) for name in evreport.__all__}
    example = doctest.DocTestParser().get_doctest(function.__doc__, names, "", None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def results_within(thing):
    if isinstance(thing, Result):
        yield thing
    if isinstance(thing, tuple):
        for each in thing[:1]:
            yield from results_within(each)
    elif dataclasses.is_dataclass(thing):
        for item in dataclasses.fields(thing):
            yield from results_within(getattr(thing, item.name)) if item.repr else ()


def kinds_of(kind):
    return {kind}.union(*map(kinds_of, kind.__subclasses__()))


@rough_simulations()
def test_every_kind_of_result_has_words_a_table_a_plot_and_a_short_repr():
    quick = {"single_run": True}
    costs = {"cost_per_year": 1, "cost_per_margin": 900, "analyses": "length,trend,endpoint"}
    venice, annapolis = evreport.example("venice"), evreport.example("annapolis", largest=3)
    months = evreport.example("annapolis", by="month")
    regression = evreport.fit_regression("x ~ year", {"x": venice.values, "year": venice.years})
    first = analysed("example:venice", level=190, **costs, **quick)
    made = [
        first,
        evreport.DesignBasis([evreport.Study("example:lisbon", **quick)]).results,
        evreport.present_level(venice, evreport.estimate(venice, method="mle")),
        evreport.weigh_options(venice, first.design, first.gain),
        analysed("example:big_sandy", method="ema", **quick),
        analysed("example:annapolis", analyses="tide", **quick),
        evreport.pool_sites(evreport.example("mill_creek"), "example:ohio"),
        evreport.scan_largest(annapolis),
        *evreport.Study("example:buoy_daily", associated="tz_s").associated,
        *evreport.design_tables(months, evreport.estimate(months)),
        evreport.assess_campaign(
            evreport.estimate(
                evreport.example("annapolis", years="2015-2016"), reference="example:annapolis"
            )
        ),
        *(regression, regression.limits("year")),
    ]
    found = {type(each): each for result in made for each in results_within(result)}
    assert found.keys() == kinds_of(Result) - {Result}
    for result in found.values():
        words = re.sub(r"<[^>]*>", " ", result._repr_html_())
        assert len(words.split()) > 5 and not re.search(r"\bnan\b|[a-z]_[a-z]+\(|\{", words)
        assert len(repr(result)) < 200 and len(result.to_frame())
        ax = Figure().add_subplot()
        assert result.plot(ax) is ax and ax.has_data() and ax.get_xlabel()
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.caveats = ()


def test_a_result_speaks_of_its_record_with_its_unit_and_caveats():
    record = dataclasses.replace(evreport.example("guadalupe"), site="<i>Comfort")
    fit = evreport.fit_gev(record)
    assert "&lt;i&gt;Comfort" in record._repr_html_()
    assert "is sensitive to the few most extreme floods" in fit._repr_html_()
    shown = fit.return_level(100)._repr_html_()
    assert "100-year flood" in shown and "1,100,000\xa0ft³/s" in shown
    copy = pickle.loads(pickle.dumps(evreport.fit_gev))(record.values).return_level(100)
    assert pickle.loads(pickle.dumps(copy)) == copy and "1,100,000<" in copy._repr_html_()


def test_a_report_shows_its_first_page_with_links(venice_report, monkeypatch):
    monkeypatch.chdir(venice_report.parent)
    shown = evreport.load_results(venice_report / "results.json")._repr_html_()
    assert "Is the record long enough?" in shown and "Limitations" not in shown
    assert 'href="out%20%7Bx%7D/report.pdf"' in shown and "data:image/png" in shown


@pytest.mark.parametrize("level", [4.5, 50])
def test_an_interval_plots_even_when_it_is_open(level):
    period = evreport.fit_gev(evreport.example("port_pirie")).return_period(level)
    ax = period.plot(Figure().add_subplot())
    assert all(np.isfinite(line.get_xdata()).all() for line in ax.lines)
    assert (">" in [line.get_marker() for line in ax.lines]) == math.isinf(period.upper)

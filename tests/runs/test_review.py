"""Which gauges of a network to keep, close or reopen."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from matplotlib.figure import Figure
from page_one import words_of
from support import analysed

from evreport.figures.portfolio import draw_gains
from evreport.inputs.definition import Definition
from evreport.report.presentation import Presentation
from evreport.report.wording import compose_portfolio
from evreport.runs.batch.jobs import Summary, _summary
from evreport.runs.batch.review import reviewed

RNG = np.random.default_rng(1)
RIVER = RNG.lognormal(size=60)


def gauge(site, values, last_year=2020, **details):
    by_year = {str(last_year - i): x for i, x in enumerate(values[::-1])}
    usual = {"verdict": "too_short", "gain_10": 0.12, "cost_per_year": 1, "kind": "flow"}
    level = {
        "level": 9.0,
        "se": 1.0,
        "lower": 8.0,
        "upper": 12.0,
        "return_period": 100,
        "unit": "m³/s",
    }
    return Summary(
        site, years=len(values), last_year=last_year, values=by_year, **level, **usual | details
    )


NETWORK = [
    gauge("long", RIVER, name="Long <b>river", gain_10=0.07),
    gauge("twin", 2 * RIVER[-25:] * RNG.lognormal(0, 0.05, 25), gain_10=0.15),
    gauge("lapsed", RNG.lognormal(size=30), 1990),
    gauge("done", RNG.lognormal(size=60), 2010, verdict="long_enough"),
    gauge("new", RIVER[-14:], 2019, gain_10=0.2),
]


def actions(rows, budget=None):
    return {row.site: (row.action, row.reason) for row in reviewed(rows, budget)}


def test_a_closed_gauge_is_never_kept_and_the_shorter_twin_is_closed():
    assert actions(NETWORK) == {
        "long": ("keep", "gains"),
        "twin": ("close", "duplicate"),
        "lapsed": ("reopen", "gains"),
        "done": ("leave closed", "gains-little"),
        "new": ("keep", "gains"),
    }
    rows = {row.site: row for row in reviewed(NETWORK, None)}
    expected = np.corrcoef(RIVER[-25:], [*NETWORK[1].values.values()][::-1])[0, 1]
    assert (rows["twin"].most_correlated, rows["twin"].correlation) == (
        "long",
        pytest.approx(expected),
    )
    assert rows["new"].most_correlated is None and not rows["lapsed"].keep


def test_a_budget_is_not_spent_on_both_twins():
    found = actions(NETWORK, 100)
    assert (found["twin"][0], found["long"]) == ("keep", ("close", "duplicate"))
    assert actions(NETWORK, 1)["lapsed"] == ("leave closed", "unfunded")


def test_one_shared_flood_or_another_kind_makes_no_duplicate():
    first, second = (np.append(RNG.lognormal(size=30), 200) for _ in range(2))
    rows = reviewed([gauge("a", first), gauge("b", second), gauge("c", first, kind="rain")], None)
    assert [row.action for row in rows] == ["keep"] * 3
    assert rows[0].correlation > 0.99 and rows[2].correlation is None


def test_costs_decide_where_there_are_any():
    rows = [replace(NETWORK[0], net_10=-5.0), replace(NETWORK[3], net_10=5.0)]
    assert actions(rows) == {"long": ("close", "unpaid"), "done": ("reopen", "pays")}


def test_the_summary_ends_in_a_recommendation_with_names_and_units():
    rows = reviewed(NETWORK, None)
    document = compose_portfolio(rows, [], date(2030, 1, 1), Presentation(), linked=False)
    last = document.parts("summary")[0].parts("p")[-1]
    assert "Keep 2 gauges: new; Long <b>river. Reopen 1 gauge: lapsed." in words_of(last)
    assert words_of(document).count("m³/s") == len(rows)
    ax = Figure().add_subplot()
    draw_gains(
        {x: [getattr(row, x) for row in rows] for x in ("title", "verdict", "years", "gain_10")}, ax
    )
    assert {text.get_text() for text in ax.texts} == {row.title for row in rows}


def test_a_sites_figures_are_those_of_its_own_report():
    results = analysed("example:lisbon")
    row = _summary("a", results, Definition())
    (period,) = (each for each in results.gain.by_period if each.return_period == 100)
    assert row.gain_10 == results.gain.cut(10) == pytest.approx(1 - period.middle[2] / row.se)
    assert (row.extra_years, row.title) == (results.length.even_extra, "Lisbon")

"""Which gauges of a network to keep, close or reopen."""

import re
from dataclasses import replace
from datetime import date
from io import BytesIO
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from page_one import words_of
from shortcuts import rough_simulations
from support import analysed, gev_sample

from evreport.figures.portfolio import draw_gains, draw_map
from evreport.inputs.definition import Definition
from evreport.report.presentation import Presentation
from evreport.report.wording import compose, compose_portfolio
from evreport.runs.batch.jobs import Summary, _summary
from evreport.runs.batch.portfolio import _csv
from evreport.runs.batch.review import reviewed

RNG = np.random.default_rng(1)
RIVER = RNG.lognormal(size=60)


def gauge(site, values, last_year=2020, se=1.0, cut=0.12, **details):
    """Its aim is 1, and its error does not grow if it stops."""
    by_year = {str(last_year - i): x for i, x in enumerate(values[::-1])}
    later = se * (1 - cut)
    usual = {"answer": "no", "years_needed": 30, "cost_per_year": 1, "kind": "flow", "aim": 1.0}
    usual |= {"gain_10": cut, "se_10": later, "se_stopped_10": se, "fall_10": se**2 - later**2}
    usual |= {"level": 9.0, "se": se, "lower": 8.0, "upper": 12.0, "return_period": 100}
    usual |= {"unit": "m³/s", "years": len(values), "folder": f"sites/{site}"}
    return Summary(site, last_year=last_year, values=by_year, **usual | details)


def alone(site, **details):
    """Too short to correlate with any other."""
    return gauge(site, RIVER[:10], **details)


NETWORK = [
    gauge("long", RIVER, name="Long <b>river", cut=0.07),
    gauge("twin", 2 * RIVER[-25:] * RNG.lognormal(0, 0.05, 25), se=1.5, cut=0.15),
    gauge("lapsed", RNG.lognormal(size=30), 1990),
    gauge("done", RNG.lognormal(size=60), 2010, se=0.5, answer="yes-with-evidence"),
    gauge("new", RIVER[-14:], 2019, se=2, cut=0.2),
]


def actions(rows, budget=None):
    return {row.site: (row.action, row.reason) for row in reviewed(rows, budget)}


def portfolio(rows, budget=None, linked=False):
    ranked = reviewed(rows, budget)
    return compose_portfolio(ranked, [], date(2030, 1, 1), Presentation(), linked, budget)


def random_network(seed, is_priced):
    """Eight gauges in three valleys, and the worth of any choice of them from the definition."""
    rng = np.random.default_rng(seed)
    valleys = rng.normal(size=(3, 40))[rng.integers(3, size=8)]
    values = np.exp(valleys + rng.uniform(0.1, 0.9, (8, 1)) * rng.normal(size=(8, 40)))
    rows = [
        gauge(str(i), x, se=rng.uniform(0.5, 2), cut=rng.uniform(-0.02, 0.2), cost_per_year=cost)
        for i, (x, cost) in enumerate(zip(values, rng.uniform(1, 9, 8), strict=True))
    ]
    if is_priced:
        rows = [
            replace(x, saving_10=rng.uniform(0, 120), cost_10=9 * x.cost_per_year) for x in rows
        ]
    rho = pd.DataFrame(values.T).corr("spearman").to_numpy()
    gains = np.array([max(x.saving_10 if is_priced else x.fall_10, 0) for x in rows])

    def worth(chosen):
        shares = np.where(rho >= 0.6, rho**8, 0)[:, [*chosen]].max(axis=1, initial=0)
        return gains @ shares - sum(rows[i].cost_10 or 0 for i in chosen)

    return rows, worth


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("is_priced", "budget"), [(False, 15), (True, 12), (True, None)])
def test_no_other_choice_is_better_and_each_gauge_has_its_true_margin(seed, is_priced, budget):
    rows, worth = random_network(seed, is_priced)
    choices = [
        set(chosen)
        for size in range(9)
        for chosen in combinations(range(8), size)
        if budget is None or sum(rows[i].cost_per_year for i in chosen) <= budget
    ]
    found = reviewed(rows, budget)
    kept = {int(row.site) for row in found if row.keep}
    assert kept in choices
    assert worth(kept) == pytest.approx(max(map(worth, choices)), rel=1e-4)  # the solver's gap
    for row in found:
        margin = worth(kept | {int(row.site)}) - worth(kept - {int(row.site)})
        assert row.network_gain - (row.cost_10 or 0) == pytest.approx(margin)


def test_a_budget_goes_to_the_imprecise_site_and_not_to_the_larger_cut():
    rows = [alone("precise", se=0.5, cut=0.2), alone("vague", se=2, cut=0.08)]
    assert [*actions(rows, 1).items()] == [
        ("vague", ("keep", "funded")),
        ("precise", ("close", "unfunded")),
    ]


def test_without_costs_only_a_duplicate_closes_and_the_needier_twin_stays():
    assert actions(NETWORK) == {
        "long": ("close", "duplicate"),
        "twin": ("keep", "gains"),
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
    assert (rows["long"].served_by, rows["twin"].serves) == ("twin", 1)
    assert rows["new"].most_correlated is None


def test_a_closed_twin_of_an_open_gauge_is_not_reopened():
    rows = [NETWORK[0], gauge("old", RIVER[:30], 1990, se=3)]
    rows[1] = replace(rows[1], values={str(1961 + i): x for i, x in enumerate(RIVER[:30])})
    assert actions(rows) == {"old": ("leave closed", "duplicate"), "long": ("keep", "gains")}


def test_the_csv_keeps_every_gauge_that_is_run():
    found = pd.read_csv(BytesIO(_csv(reviewed(NETWORK, 3), [])), encoding="utf-8-sig")
    assert found[found.keep].set_index("site").action.to_dict() == {
        "new": "keep",
        "twin": "keep",
        "lapsed": "reopen",
    }


def test_one_shared_flood_or_another_kind_makes_no_duplicate():
    first, second = (np.append(RNG.lognormal(size=30), 200) for _ in range(2))
    rows = reviewed([gauge("a", first), gauge("b", second), gauge("c", first, kind="rain")], None)
    assert [row.action for row in rows] == ["keep"] * 3
    assert rows[0].correlation > 0.99 and rows[2].correlation is None


def test_costs_decide_where_there_are_any():
    rows = [
        replace(NETWORK[0], saving_10=5.0, cost_10=10.0),
        replace(NETWORK[3], saving_10=15.0, cost_10=10.0),
        NETWORK[4],
    ]
    assert [*actions(rows).items()] == [
        ("done", ("reopen", "pays")),
        ("long", ("close", "unpaid")),
        ("new", ("keep", "gains")),
    ]
    assert "leave out 1 site with no price" in words_of(portfolio(rows))


def test_near_ties_are_called_ties():
    rows = [alone("a", se=3), alone("b", se=2), alone("c", se=1.98), alone("d", se=1.8)]
    assert [x.tied_with for x in reviewed(rows, 2)] == [None, "c", "b", None]
    assert "near tie with c" in words_of(portfolio(rows, 2))
    rows[2] = replace(rows[2], cost_per_year=1.5)  # the swap is now beyond the budget
    assert not any(x.is_tie for x in reviewed(rows, 2))
    priced = [alone(str(x), saving_10=x, cost_10=100.0) for x in (150.0, 102.0, 98.0, 50.0)]
    assert [x.is_tie for x in reviewed(priced, None)] == [False, True, True, False]


@pytest.mark.parametrize("budget", [None, 0, 1, 5])
@pytest.mark.parametrize("costs", [{}, {"saving_10": 30.0, "cost_10": 10.0}])
def test_a_site_with_no_forecast_takes_only_what_is_left_over(budget, costs):
    rows = [Summary("blank", years=9, cost_per_year=1), alone("a", **costs)]
    runs = {row.site: row.keep for row in reviewed(rows, budget)}
    assert runs == {"a": budget != 0, "blank": budget not in (0, 1)}
    for some in rows, rows[:1], rows[1:], []:
        assert not re.search(
            r"None\b(?! is)|\bnan\b| [.,]|\.\.", portfolio(some, budget).parts("summary")[0].text
        )


def test_the_summary_ends_in_a_recommendation_and_each_site_is_linked():
    document = portfolio(NETWORK, linked=True)
    last = words_of(document.parts("summary")[0].parts("p")[-1])
    assert "Keep 2 gauges: new; twin. Reopen 1 gauge: lapsed. Close 1 gauge: Long <b>river." in last
    for table in document.find("table"):
        links = {link.get("to") for link in table.find("link")}
        assert links == {f"sites/{row.site}/report.html" for row in NETWORK}


def test_each_tile_gives_the_years_that_its_sites_need():
    waits = [("borderline", 15), ("borderline", 26), ("no", 40), ("no", None), ("yes", 0)]
    rows = [alone(str(i), answer=x, years_needed=y) for i, (x, y) in enumerate(waits)]
    tiles = {x.get("label"): (x.get("value"), words_of(x)) for x in portfolio(rows).find("fact")}
    assert [(name, count) for name, (count, _) in tiles.items()] == [
        ("Too short", "2"),
        ("Borderline", "2"),
        ("Long enough", "1"),
    ]
    assert "They need about 15 to 25 more years." in tiles["Borderline"][1]
    assert "1 of them needs about 40 more years. Gauging alone" in tiles["Too short"][1]


def test_with_costs_the_headline_is_the_net_benefit_and_it_adds_up():
    rows = [
        alone("a", saving_10=214_400.0, cost_10=155_600.0, currency="£"),
        alone("b", saving_10=10_000.0, cost_10=90_000.0, currency="£"),
    ]
    (callout,) = portfolio(rows).find("callout")
    assert "Run 1 of the 2 gauges, for a net benefit of £58,000" in callout.get("title")
    assert "save £214,000 in design margins, and cost £156,000" in words_of(callout)


def test_like_cautions_share_a_mark_and_a_whole_sentence():
    far = "The {}-year flood lies far beyond the record."
    rows = [
        alone("a", marks=[far.format("1,000"), far.format("10,000")]),
        alone("b", marks=[far.format("1,000")]),
    ]
    words = words_of(portfolio(rows))
    assert "The 1,000-year flood lies far beyond the record (2 sites; the figures vary)" in words
    assert "…" not in words


@pytest.mark.parametrize("draw", [draw_gains, draw_map])
def test_the_figures_name_their_points(draw):
    placed = [replace(x, latitude=50 + i, longitude=i % 3) for i, x in enumerate(NETWORK)]
    rows, ax = reviewed(placed, None), Figure().add_subplot()
    names = [*vars(rows[0]), "title", "error_to_aim", "benefit_10"]
    draw({name: [getattr(row, name) for row in rows] for name in names}, ax)
    assert {text.get_text() for text in ax.texts} == {row.title for row in rows}


def test_a_sites_figures_are_those_of_its_own_report():
    costs = {"cost_per_year": 10, "cost_per_margin": 500, "discount_rate": 0.03}
    results = analysed("example:lisbon", trend=False, target_se=3, **costs)
    row = _summary("a", results, Definition(given=costs))
    (period,) = (each for each in results.gain.by_period if each.return_period == 100)
    assert row.gain_10 == results.gain.cut(10) == pytest.approx(1 - period.middle[2] / row.se)
    assert (row.extra_years, row.title) == (results.length.even_extra, "Lisbon")
    precision = results.precision
    assert (row.answer, row.years_needed, row.aim) == (precision.answer, precision.years_needed, 3)
    assert row.fall_10 == pytest.approx((row.se**2 - period.middle[2] ** 2) / 9)
    assert row.benefit_10 == pytest.approx(row.net_10)  # with no trend, stopping loses nothing


def test_a_gauge_is_also_worth_the_growth_in_error_that_it_prevents():
    costs = {"cost_per_year": 10, "cost_per_margin": 500}
    results = analysed("example:venice", single_run=True, **costs)
    row = _summary("a", results, Definition(given=costs))
    assert row.se_stopped_10 == results.gain.if_stopped[10] > row.se
    assert row.benefit_10 > row.net_10


@rough_simulations()
def test_a_site_with_no_recommended_value_is_not_called_long_enough():
    flows = gev_sample(-0.2, 90, 1, 1000, 100).round()
    flows[40] = 99999
    results = analysed(flows, kind="flow", single_run=True)
    assert results.design.withheld == "suspects" and results.precision.is_enough
    assert "Settle the matter on page one first" in words_of(compose(results))
    row = _summary("coded", results, Definition())
    assert (row.answer, row.years_needed, row.is_enough) == (None, None, False)
    assert "1 site could not be judged for length" in repr(portfolio([row, *NETWORK]))

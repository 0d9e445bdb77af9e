"""Whether the neighbours resemble the site, and where the outside figures came from."""

import numpy as np
import pandas as pd
import pytest
from page_one import words_of
from shortcuts import rough_simulations
from support import analysed, gev_sample

import evreport
from evreport.report.wording import compose

YEARS = np.arange(1971, 2021)


def region(areas, heading="area_km2", spread=lambda i: 30):
    return pd.concat(
        pd.DataFrame(
            {"year": YEARS, "flow_cfs": gev_sample(0.1, 50, i, 200, spread(i)).round(1)}
        ).assign(site=f"s{i}", **{heading: area})
        for i, area in enumerate(areas)
    )


def group_of(table, **given):
    own = table[table.site == "s0"][["year", "flow_cfs"]]
    return evreport.Study(own, site="s0", neighbours=table, **given).pooled.group


def left_out(group):
    return {each.name: each.reason for each in group.left_out if each.name != "s0"}


@rough_simulations()
def test_neighbours_of_like_size_are_preferred_if_enough_remain():
    areas = [5000, 8, 900, 4000, 20_000, 45_000, 60_000]
    assert left_out(group_of(region(areas))) == {"s1": "size", "s6": "size"}
    assert left_out(group_of(region(areas), add_sites=["s1=Same geology"])) == {"s6": "size"}
    assert left_out(group_of(region(areas), area=8)) == {}
    for heading in "drain_area_va", "Drainage area (sq mi)", "area_mi2":
        assert group_of(region(areas, heading)).target.area == pytest.approx(12_950, rel=1e-3)
    assert group_of(region(["North"] * 6, "area")).target.area is None


@rough_simulations()
def test_a_neighbour_with_a_code_among_its_floods_is_left_out_unless_it_is_added():
    table = region([100] * 7)
    table.loc[(table.site == "s2") & (table.year == 1980), "flow_cfs"] = 99999
    assert left_out(group_of(table)) == {"s2": "suspect"}
    assert left_out(group_of(table, add_sites=["s2=The flood was surveyed"])) == {}


def test_a_gauge_on_the_same_river_is_no_further_evidence():
    table, noise = region([100] * 8), np.random.default_rng(1).lognormal(0, 0.02, (2, 50))
    for site, other, each in ("s1", "s0", noise[0]), ("s3", "s2", noise[1]):
        table.loc[table.site == site, "flow_cfs"] = table.flow_cfs[table.site == other] * 2 * each
    assert left_out(group_of(table)) == {"s1": "linked", "s3": "linked"}


@rough_simulations()
def test_the_report_shows_the_catchments_and_an_unlike_group_is_on_page_one():
    table = region([120, 80, 150, 90, 300, 210], spread=lambda i: 10 + 14 * i)
    own = table[table.site == "s0"][["year", "flow_cfs"]]
    document = compose(analysed(own, site="s0", neighbours=table, single_run=True))
    assert "Area (km²) This site 120 s1 80" in words_of(document)
    assert "The pooled sites are not alike" in words_of(document.parts("summary")[0])


@pytest.mark.parametrize(
    ("name", "given", "beside"),
    [
        ("regional_skew", {"method": "ema", "regional_skew": "-0.1,0.5"}, "error of 0.250."),
        ("prior", {"method": "combined", "shape_prior": "0.1,0.1"}, "chosen for this study."),
        ("history", {"history": [(1900, 1950, None, 3000)]}, "The history supplied"),
        ("allowance", {"allowance": "20%"}, ""),
    ],
)
@rough_simulations()
def test_a_cited_source_is_printed_beside_its_figure(name, given, beside, tmp_path):
    cited = {"sources": {name: "Report <5>, table 2"}}
    study = evreport.Study("example:mill_creek", document=cited, single_run=True, **given)
    text = words_of(compose(study.results, study.definition.presentation))
    assert f"{beside} Source: Report <5>, table 2.".strip() in text

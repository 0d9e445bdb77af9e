from dataclasses import replace

import pandas as pd
import pytest
from page_one import check_page_one, words_of
from support import analysed, annual_csv, shared

from evreport import load_results
from evreport.report.wording import compose


# `analysed` applies page one's rules. benchmarks/reports.py holds 69 records to them.
@pytest.mark.parametrize(
    ("table", "heading", "step"),
    [
        ("us_rivers.csv.gz", "discharge_cfs", 300),
        ("rain_connecticut.csv", "rainfall_in", 15),
        ("tide_gauges.csv", "water_level_m", 14),
    ],
)
def test_the_numbers_agree_on_real_gauges(tmp_path, table, heading, step):
    rows = pd.read_csv(shared(f"data/public/regions/{table}"), dtype={"site": str})
    for _, site in [*rows.groupby("site")][2::step]:
        results = analysed(annual_csv(tmp_path / "site.csv", site.value, heading))
        assert results.design.estimate > site.value.median()


def test_the_rules_catch_numbers_that_disagree(venice_report):
    results = load_results(venice_report / "results.json")
    check_page_one(results)
    moved = tuple(replace(each, adds=2 * each.adds) for each in results.options)
    for change in (
        {"options": moved},
        {"precision": replace(results.precision, years_needed=0)},
        {"design": replace(results.design, se=2 * results.design.se)},
    ):
        with pytest.raises(AssertionError):
            check_page_one(replace(results, **change))


def test_a_flood_study_speaks_of_floods_probability_and_money():
    costs = {"cost_per_year": 20_000, "cost_per_margin": 150, "currency": "$"}
    results = analysed("example:guadalupe", aep="1%", single_run=True, **costs)
    text = words_of(compose(results)).partition("Provenance")[0]
    assert "260,000 ft³/s as the 1% AEP design flood" in text and "net benefit of about $" in text
    assert "planning horizon of 30 years" in text
    assert "100-year" not in text and "return period" not in text.lower()

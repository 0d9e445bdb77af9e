import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shortcuts import abridged, rough_simulations, sites_in_this_process
from support import analysed, cli, codes, gev_sample, pdf_pages

import evreport
from evreport import InputError
from evreport.inputs.definition import Definition
from evreport.report.wording import compose
from evreport.runs.batch.portfolio import run_batch
from evreport.runs.verify import verify


@rough_simulations()
@sites_in_this_process()
def test_a_priced_portfolio_pools_within_itself_and_each_site_verifies(tmp_path):
    frames = [
        pd.DataFrame(
            {"year": 2020 - np.arange(n), "flow_cfs": gev_sample(0, n, n, 100, 35).round(1)}
        ).assign(
            site=f"<s{n}>", lat=40 + n / 50, lon=-80 + n % 7, cost_per_year=n, cost_per_margin=90
        )
        for n in (14, 38, 42, 45, 9, 47)
    ]
    pd.concat(frames).to_csv(tmp_path / "long.csv", index=False)
    out, table = tmp_path / "out", tmp_path / "long.csv"
    options = ["--budget", 60, "--single-run", "--summary-only", "--format", "pdf", "--workers", 1]
    done = cli("batch", table, "--neighbours", table, "-o", out, *options)
    assert done.returncode == 2 and "<s9>: " in done.stderr and "Traceback" not in done.stderr
    with (out / "portfolio.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["rank"]]
    old = "rank site folder verdict years minimum extra_years gain_10 return_period level se lower"
    assert list(rows[0])[:12] == old.split() and len(rows) == 5
    nets = [float(row["saving_10"]) - float(row["cost_10"]) for row in rows]
    assert nets == sorted(nets, reverse=True)
    assert {row["site"]: row["keep"] for row in rows}["<s14>"] == "True"
    assert sum(float(row["cost_per_year"]) for row in rows if row["keep"] == "True") <= 60
    assert "from a budget of 60" in pdf_pages(out / "portfolio.pdf")[0]
    assert (out / "figures/portfolio-map.svg").exists()

    table.unlink()
    site = out / rows[0]["folder"]
    assert verify(site).differences == []
    results = evreport.load_results(site / "results.json")
    assert results.design.method == "combined" and results.design.fit.prior.regional.sites == 4
    document = compose(results)
    assert "4 neighbouring catchments" in document.parts("summary")[0].text
    assert "Left out: too few years<s9>" in document.text


@abridged()
def test_the_index_flood_leads_if_named_and_verifies_without_the_neighbours_file(tmp_path):
    table = Path(shutil.copy(Path(evreport.__file__).parent / "examples/ohio.csv", tmp_path))
    out = tmp_path / "out"
    results = evreport.make_report(
        "example:mill_creek",
        out,
        neighbours=table,
        pooling="index",
        single_run=True,
        formats="html",
    )
    table.unlink()
    assert verify(out).differences == []
    stored = json.loads((out / "results.json").read_bytes())
    assert {"estimate", "lower", "upper", "equivalent_years"} <= stored["pooled"].keys()
    assert results.design.estimate == results.pooled.estimate != results.at_site.estimate
    assert results.gain.se[0] == results.design.se
    page = compose(results).parts("summary")[0].text
    # Its error is above that of the site's own estimate, whatever it gains over L-moments.
    assert results.design.se > results.at_site.se and results.design.equivalent_years == 20
    assert "14 neighbouring catchments" in page and "do not reduce the standard error" in page


@abridged()
def test_a_named_method_leads_and_pooling_stands_beside_it(tmp_path):
    given = {"neighbours": "example:ohio", "single_run": True}
    results = evreport.make_report(
        "example:mill_creek", tmp_path, method="lmoments", formats="xlsx", **given
    )
    assert results.design.method == "lmoments" and results.at_site is None
    assert "neighbours-unused" in codes(results) and results.pooled.n == 20
    assert "1,800" not in compose(results).parts("summary")[0].text
    with pytest.raises(InputError, match="chosen with other settings"):
        analysed(
            "example:mill_creek",
            neighbours=tmp_path / "input/neighbours/neighbours.json",
            remove_sites="03049000=x",
        )


def test_a_budget_needs_costs(tmp_path):
    (tmp_path / "sites.csv").write_text("site,file,cost_per_year\na,a.csv,5\nb,b.csv,\n")
    with pytest.raises(InputError, match="b has none"):
        run_batch(tmp_path / "sites.csv", Definition(output=tmp_path / "out"), budget=10)

import numpy as np
import openpyxl
import pytest
from page_one import rows_of
from shortcuts import rough_simulations
from support import analysed, annual_csv, pdf_pages, reference, shared

import evreport
from evreport.report.wording import compose
from evreport.runs.verify import verify


def test_an_extended_study_is_reported_kept_and_verified(tmp_path):
    known = reference("bulletin17c")["move3"]
    short, index = (
        annual_csv(tmp_path / f"{name}.csv", part["flows"], "flow_cfs", part["first_year"])
        for name, part in (("short", known["short"]), ("index", known["index"]))
    )
    options = {"regional_skew": "-0.02,0.37", "single_run": True, "formats": "pdf,xlsx"}
    out = tmp_path / "out"
    results = evreport.make_report(short, out, method="ema", extend_from=index, **options)
    first, *others = pdf_pages(out / "report.pdf")
    assert "takes 13 years from a neighbouring gauge" in first and "weighted average" in first
    assert "endorses" in " ".join(others)
    book = openpyxl.load_workbook(out / "report.xlsx")
    table = next(sheet for sheet in book if str(sheet["A1"].value).startswith("Flows"))
    flows = [row[2] for row in table.iter_rows(min_row=4, max_row=18, values_only=True)]
    assert flows == pytest.approx([flow.estimate for flow in results.bulletin.flows])
    assert np.all(np.diff(flows) > 0) and str(tmp_path) not in (out / "results.json").read_text()
    index.unlink()
    assert verify(out).differences == []


@rough_simulations()
def test_the_perception_thresholds_are_those_of_the_bulletins_example():
    results = analysed("example:big_sandy", method="ema", single_run=True, aep="1%,0.1%")
    rows = rows_of(document := compose(results), "perception")
    assert [row[:5] for row in (*rows[:2], rows[-1])] == [
        ["1890 to 1896", "18,000", "infinite", "0", "18,000"],
        ["1897", "18,000", "infinite", "25,000", "25,000"],
        ["1930 to 1973", "0", "infinite", "as gauged", "as gauged"],
    ]
    assert rows_of(document, "return-levels")[-1][0] == "0.1%"


@rough_simulations()
def test_page_one_says_when_the_limits_have_no_solution():
    path = shared("data/public/peakfq/montana.psf")
    results = analysed(path, station="06328900.00", skew_weighting="inv", single_run=True)
    (summary,) = compose(results).parts("summary")
    assert "The calculation of the limits has no solution." in next(summary.find("callout")).text
    assert results.design.withheld == "limits-unsolved"
    assert results.design.estimate == pytest.approx(375.8, abs=0.06)

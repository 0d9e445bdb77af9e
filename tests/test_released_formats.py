"""What users stored with a release must open whole. Never regenerate these fixtures."""

import json
import shutil

from support import ROOT, pdf_pages

import evreport
from evreport.runs.reports import render_report
from evreport.runs.study import load_study

FORMAT_1 = ROOT / "tests/fixtures/format_1"


def is_within(stored, loaded):
    """A later release may add keys, but may lose or change nothing."""
    if isinstance(stored, dict):
        return all(key in loaded and is_within(item, loaded[key]) for key, item in stored.items())
    if isinstance(stored, list):
        return len(stored) == len(loaded) and all(map(is_within, stored, loaded))
    return stored == loaded


def test_format_1_opens_whole_and_renders(tmp_path):
    stored = json.loads((FORMAT_1 / "results.json").read_bytes())
    assert is_within(stored, json.loads(evreport.load_results(FORMAT_1 / "results.json").to_json()))
    study = load_study(FORMAT_1 / "study.toml")
    assert (study.settings.threshold, study.settings.other_periods) == ("1/year", (10,))

    shutil.copy(FORMAT_1 / "results.json", tmp_path)
    render_report(tmp_path, "pdf,xlsx", study)
    text = " ".join(pdf_pages(tmp_path / "report.pdf"))
    for phrase in ("A simulated gauge", "Peaks over", "Is it changing", "upper limit", "Freeboard"):
        assert phrase in text

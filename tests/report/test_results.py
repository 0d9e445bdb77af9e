import json
import math
from dataclasses import replace

import jsonschema
import pytest
from support import ROOT, refused

from evreport import InputError
from evreport.report.stored import json_schema, load_results


def test_the_published_schema_is_current_and_describes_the_file(venice_report):
    published = json.loads((ROOT / "docs/results.schema.json").read_bytes())
    assert published == json_schema(), "run `make docs`"
    stored = json.loads((venice_report / "results.json").read_bytes())
    jsonschema.validate(stored, published)
    assert stored["record"]["n"] == len(stored["record"]["years"]) == 51
    assert stored["length"]["verdict"] == "borderline"
    assert stored["gain"]["target_se"] == 8
    assert stored["design"]["base_year"] == 2024


def test_loading_and_saving_loses_nothing(venice_report):
    path = venice_report / "results.json"
    assert load_results(path).to_json() == path.read_text()


def test_an_open_limit_is_null_and_comes_back_infinite(venice_report, tmp_path):
    results = load_results(venice_report / "results.json")
    level = replace(results.return_levels[0], lower=-math.inf, upper=math.inf)
    text = replace(results, return_levels=(level,)).to_json()
    assert json.loads(text)["return_levels"][0]["upper"] is None
    (tmp_path / "results.json").write_text(text)
    assert load_results(tmp_path / "results.json").return_levels == (level,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"schema_version": 1, "rec', "is damaged"),
        ("[]", "is damaged"),
        ('{"schema_version": 1}', "damaged at record"),
        ('{"schema_version": 99}', "Upgrade evreport"),
    ],
)
def test_unusable_files_are_explained(tmp_path, text, message):
    (tmp_path / "results.json").write_text(text)
    with refused(InputError, message):
        load_results(tmp_path / "results.json")

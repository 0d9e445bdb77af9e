"""The templates can be proofread, and every caveat can be put into words."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, gev_sample
from test_released_formats import FORMAT_1, SECOND_RELEASE, unpacked

import evreport
from evreport.core.result import Caveat
from evreport.report.presentation import Control, Presentation
from evreport.report.results import WordedCaveat
from evreport.report.wording import compose
from evreport.report.writers.terminal import write_text

TEMPLATES = [x for x in (ROOT / "templates").rglob("*.jinja") if x.parent.name != "layouts"]
TEXT = "<b>&{{7*7}}"  # wherever a user's own words can arrive
YEARS = [1961, 1962, 1970]
FLAGS = "regulated censored dam-failure datum-change doubted backwater ice daily-mean part-day"
# The details of each caveat, once for each form of its words.
DETAILS = {
    "agency-flag": [
        {"flag": x, "years": YEARS} for x in f"{FLAGS} estimated provisional uncertain-year".split()
    ],
    "altered-left-out": [{"years": {"regulated": YEARS, "dam-failure": [1980]}}],
    "below-zero": [{"estimate": True}, {"estimate": False}],
    "seldom-dry": [{"period": 10, "count": x, "years": 43} for x in (0, 2)],
    "coarse-sampling": [{"interval": 604_800}],
    "clock-intervals": [{"durations": ["1d", "2d"]}],
    "row-suspect": [{"label": "24 h", "years": x} for x in (YEARS, [])],
    "rows-without-value": [{"labels": ["30°"]}],
    "code-for-none": [{"code": -1.0, "count": 900}],
    "highest-since": [{"year": 1913, "value": 190.0, "years": 72, "since": 1828}],
    "psf-other-stations": [{"names": [TEXT]}],
    "split-event": [
        {"years": [[1961, 1962]], "is_severe": True, "month": 7},
        {"years": [[x, x + 1] for x in range(1950, 1970, 2)], "is_severe": False},
    ],
    "stages-without-flow": [
        {
            "floods": [{"year": 1900 + x, "stage": 9.0 - x, "passed_by": x} for x in range(3)],
            "highest": {"year": 1978, "stage": 8.5, "value": 240.0},
        }
    ],
    "zero-filled": [{"years": YEARS}],
    "columns-assumed": [{"days": True}, {"days": False}],
    "contradicted": [
        {"period": 100.0, "count": 5, "years": 20, "left_out": x, "is_recent": x} for x in (0, 3)
    ],
    "detrended": [
        {"year": 2000, "slope": 0.01, "left_out": 0.1, "history_as_in": 1961},
        *({"year": 2000, "slope": 0.01, "left_out": 0, "source": x} for x in ("mean", "given")),
    ],
    "discordant": [{"names": [TEXT], "has_target": False}, {"names": [], "has_target": True}],
    "doubtful-code": [{"value": 999.0, "count": 1, "rows": [4]}],
    "endpoint-near-gumbel": [{"shape": -0.05}],
    "endpoint-short": [{"n": 50}],
    "endpoint-ties": [{"ties": 4, "size": 30}],
    "failed-check": [
        {"check": x, "value": y, "p_value": 0.004}
        for x, y in (
            ("step", 1970),
            ("dependence", 0.4),
            ("dependence", -0.4),
            ("outlier", 9.5),
            ("fit", 2),
        )
    ],
    "failed-extensions": [{"share": 0.1}],
    "failed-resamples": [{"share": 0.1}],
    "family-rejected": [{"z": -4.0, "acceptable": ["glo", "gev"]}, {"z": 2.0, "acceptable": []}],
    "far-extrapolation": [{"period": 1000.0, "n": 50}],
    "few-peaks": [{"n": 50}],
    "files-passed-over": [{"names": [TEXT]}, {"names": [*"abcdefghijklmnop"]}],
    "forecast-weak": [{"short": x, "shape": 0.3} for x in (True, False)],
    "group-small": [{"years": 300, "wanted": 500}],
    "gumbel-assumed": [{"n": 20}],
    "heavy-ties": [
        {"n": 50, "distinct": 9, "most": x, "is_rounding": x == 12} for x in (5, 12, 20)
    ],
    "heterogeneous": [{"h": 2.5}],
    "historic-peaks": [{"count": 1, "above_record": x} for x in (True, False)],
    "history-assumed": [{"years": 37}],
    "interval-changes": [{"finest": 900, "coarsest": 86_400}],
    "mixed-totals": [{"finest": 900, "coarsest": 86_400}],
    "irregular-shape": [{"shape": -0.6}, {"shape": 0.6, "of": "trend"}, {"shape": 2, "is_skew": 1}],
    "large-year-excluded": [
        *({"years": x, "largest": 9.5} for x in (YEARS, [*range(1950, 1970)])),
        *({"years": YEARS, "largest": 9.5, "reasons": [x]} for x in ("part-year", "rejected")),
    ],
    "larger-value-set-aside": [{"years": YEARS}, {"years": YEARS, "values": [1.5, 2.0, 3.0]}],
    "low-threshold": [{"rate": 20.0}],
    "low-values-censored": [
        {"count": 3, "below": 1.5, "are_dry": False} | x
        for x in ({}, {"are_dry": True}, {"were_tested": True}, {"are_small": True})
    ],
    "many-largest": [{"r": 8}],
    "milder-than-combined": [{"period": 100.0, "level": 2.5}],
    "missing-code": [{"code": -9999.0, "count": 1}],
    "mistimed-months": [{"months": ["2001-03", "2001-04"], "hours": 1.0}],
    "model-sensitive": [
        {"variants": x, "unsafe": y}
        for x, y in ((["without-largest"], True), (["gev", "gumbel"], False))
    ],
    "neighbours-doubted": [{"names": [TEXT, "b"]}],
    "neighbours-unused": [{"why": x} for x in ("kind", "distribution", "method")],
    "no-estimate": [{"reason": f"{TEXT} has none. Give --method bayes."}],
    "open-interval": [{"period": 100.0}],
    "outside-support": [{"bound": 4.5}, {"bound": 0.5, "is_mild": True}],
    "peak-list": [
        {"peaks": 90, "years": 30, "are_stated": x, "quiet": 2 * x} for x in (True, False)
    ],
    "percentage-target": [{"percent": 5.0}],
    "prior-conflict": [{"on": x, "is_above": y} for x in ("shape", "level") for y in (True, False)],
    "prior-widened": [{"source": "kind"}, {"source": "neighbours"}],
    "psf-not-honoured": [{"lines": [TEXT]}],
    "psf-peaks-outside": [{"years": YEARS}],
    "psf-without-effect": [{"keywords": [TEXT]}],
    "rate-of-mean": [{"rate": 0.002, "se": 0.001, "disagrees": x} for x in (True, False)],
    "clock-shift": [{"hours": 5}, {"hours": -24}],
    "storms-missed": [{"share": 0.2}],
    "transfer-drifts": [{"rises": True}, {"rises": False}],
    "reference-unit": [{"ratio": x, "is_odd": x == 1.94} for x in (1.94, 1.1, None)],
    "transfer-untested": [{}],
    "reference-no-gain": [{}],
    "record-extended": [{"years": YEARS}],
    "repeated-times": [{"count": 3, "differing": x, "are_harmless": x == 3} for x in (0, 2, 3)],
    "impossible-dates": [{"count": x, "dates": ["1977-02-29"]} for x in (1, 9)],
    "rows-without-time": [{"rows": [146, 147]}],
    "increments": [{"cycle": "day"}, {"cycle": None}],
    "dry-intervals": [{"interval": 900}],
    "synoptic-source": [{"years": YEARS}],
    "rows-in-turn": [{"column": TEXT, "values": [TEXT, "b"], "differ": x} for x in (True, False)],
    "shape-assumed": [{"prior": False}, {"prior": True}, {"prior": True, "in_interval": False}],
    "skews-differ": [{"station": 0.7}],
    "skipped": [{"analysis": "trend", "reason": TEXT}],
    "spikes": [{"values": [90.0, 80.0], "years": x, "others": 9.0} for x in (YEARS, [])],
    "surge-follows-tide": [{"is_unsafe": True}, {"is_unsafe": False}],
    "surge-threshold": [{"highest": 2.5}],
    "suspects": [{"with": 50.0, "without": 4.0, "se": 0.3, "places": ["1961"] * n} for n in (1, 9)]
    + [{"with": 50.0, "places": ["1961"]}],
    "reference-suspects": [{"places": ["1961"] * n} for n in (1, 9)],
    "suspect-value": [
        {"value": 999.0, "rows": [4], "years": y, "kind": x}
        for x, y in (("code", [1961]), ("decimal", []))
    ],
    "target-among-neighbours": [{"names": [TEXT]}],
    "tenths": [{"unit": "mm"}],
    "thinned-lengths": [{"beyond": 300}],
    "trend": [{"rising": x, "slope": 0.01, "p_value": 0.0001} for x in (True, False)],
    "trend-extrapolated": [{"year": 2100}],
    "unknown-flag": [{"flags": [TEXT], "years": x, "rows": [4, 5]} for x in (YEARS, [])],
    "very-heavy-tail": [{"shape": 0.9}],
}


def codes_in_the_source():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "evreport").rglob("*.py"))
    raised = set(re.findall(r'Caveat\(\s*"([a-z0-9-]+)"', source))
    return raised | {"few-peaks", "lmoments-interval", "one-page"}  # of earlier releases


def with_caveats_of(results, caveats):
    return replace(results, caveats=tuple(WordedCaveat(x.code, "", x.details) for x in caveats))


@pytest.mark.parametrize(("minima", "aside"), [(False, {}), (True, {"set_aside": True})])
def test_every_caveat_is_put_into_whole_sentences(minima, aside, tmp_path):
    blocks = re.findall(r"{% block (\w+)", (ROOT / "templates/caveats.jinja").read_text("utf-8"))
    assert {x.replace("-", "_") for x in codes_in_the_source()} == {*blocks} - {"other"}
    results = evreport.load_results(unpacked("tide", tmp_path, SECOND_RELEASE) / "results.json")
    endpoint = evreport.load_results(FORMAT_1 / "results.json").endpoint
    results = replace(results, endpoint=endpoint, record=replace(results.record, minima=minima))
    stepped = evreport.Record(gev_sample(0, 60, 1) + 35 * (np.arange(60) > 29), range(1950, 2010))
    design = replace(results.design, change=evreport.estimate(stepped).change)
    results = replace(results, design=design)
    caveats = [Caveat(x, y | aside) for x in codes_in_the_source() for y in DETAILS.get(x, [{}])]
    nodes = [*compose(with_caveats_of(results, caveats)).find("caveat")]
    assert len(nodes) >= len(caveats) - 4  # a few forms read alike for a fit that is set aside
    for node in nodes:
        title, words = node.get("title"), node.text.strip()
        assert re.fullmatch(r"[A-Z\d].*\.", title) and words[-1] in ".}", title
        assert not re.search(
            r"--[a-z]|None\b(?! of)|\bnan\b| [.,](?!psf)|\.\.|&amp|&#|\['", f"{title} {words}"
        )
    given = sum(TEXT in repr(caveat.details) for caveat in caveats)
    assert sum(TEXT in node.get("title") + node.text for node in nodes) == given


def test_page_one_has_the_three_gravest_cautions_and_none_is_lost(venice_report):
    codes = ["single-run", "unit-unknown", "one-storm-type", "unpriced", "running-total"]
    results = evreport.load_results(venice_report / "results.json")
    results = with_caveats_of(results, map(Caveat, codes))
    (page,) = (document := compose(results)).parts("summary")
    assert [x.get("title").split()[-1] for x in page.find("caveat")] == [
        "total.",
        "storm.",
        "data.",
    ]
    assert "Section\xa06 gives 1 further caution" in page.text
    assert len([*document.find("caveat")]) == 5 and "single run" in write_text(document)
    (page,) = compose(results, Presentation(Control(leave_out=["method"]))).parts("summary")
    assert len([*page.find("caveat")]) == 4


@pytest.mark.parametrize("path", TEMPLATES, ids=lambda path: path.stem)
def test_a_template_keeps_logic_and_private_terms_out_of_its_sentences(path):
    source = path.read_text("utf-8")
    assert [line for line in source.splitlines() if len(line) > 120] == []
    if not path.stem.endswith("words"):  # those are phrases, which the sentences call on
        assert [x for x in re.findall(r"(?s){{.*?}}", source) if re.search(r"\sif\s", x)] == []
    prose = re.sub(r"(?s){{.*?}}|{%.*?%}|{#.*?#}|<.*?>", " ", source)
    assert not re.search(r"(?i)\b(futures|borrow\w*|leads|usual estimate)\b", prose)

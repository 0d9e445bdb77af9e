"""Any combination of options ends in a result that agrees with itself, or in one clear error."""

import json

import numpy as np
import pytest
from shortcuts import few_futures
from support import analysed

import evreport
from evreport.report.results import Results, validated_as
from evreport.report.wording import compose

RECORDS = ("lisbon", "guadalupe", "big_sandy", "mill_creek", "shasta", "annapolis")
CHOICES = {
    "method": ("combined", "mle", "bayes", "ema", "lmoments", "moments", "prior"),
    "distribution": ("gev", "gumbel", "glo", "lp3", "exponential"),
    "kind": ("flow", "wind", "temperature"),
    "minima": (True,),
    "threshold": ("3/year",),
    "largest": (3,),
    "trend": (True,),
    "detrend_to": (2020,),
    "shape_prior": ("0.1,0.1",),
    "low_outliers": ("mgbt", "none"),
    "regional_skew": ("-0.2,0.4",),
    "neighbours": ("example:ohio",),
    "extend_from": ("example:guadalupe", "example:annapolis"),
    "return_period": ("50,1000", "2", "10,1"),
    "confidence_level": (0.8,),
    "adopt": ("upper", "predictive"),
    "allowance": ("10%", 3),
    "target_se": ("5%",),
    "season": ("Oct-Mar",),
    "years": ("1960-2012",),
}


def combination(seed):
    rng = np.random.default_rng(seed)
    names = [str(x) for x in rng.choice([*CHOICES], rng.integers(2, 5), replace=False)]
    given = {name: CHOICES[name][rng.integers(len(CHOICES[name]))] for name in names}
    return f"example:{RECORDS[seed % len(RECORDS)]}", given


def outcome(seed):
    data, given = combination(seed)
    try:
        results = analysed(data, single_run=True, **given)
    except evreport.InputError as error:
        assert "\n" not in str(error) and str(error).endswith((".", "?")), (data, given)
        return "refused"
    design, sign = results.design, -1 if results.record.minima else 1
    assert design.lower <= design.estimate <= design.upper, (data, given)
    assert (sign * np.diff([x.estimate for x in design.levels]) >= 0).all(), (data, given)
    (row,) = (x for x in design.levels if x.period == design.period)
    assert (row.estimate, row.upper) == (design.estimate, design.upper), (data, given)
    if results.gain:
        assert results.gain.se[0] == pytest.approx(design.se, rel=0.02), (data, given)
    again = validated_as(Results, json.loads(results.to_json()))
    assert compose(again).text == compose(results).text, (data, given)
    return "reported"


@few_futures()
def test_options_in_any_combination_give_a_consistent_result_or_one_error():
    outcomes = [outcome(seed) for seed in range(30)]
    assert min(outcomes.count("reported"), outcomes.count("refused")) >= 5

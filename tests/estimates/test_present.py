import numpy as np
import pytest
from support import gev_sample

import evreport


@pytest.mark.parametrize(
    ("variable", "method", "way"),
    [
        ("discharge", "combined", "combined"),
        ("level", "mle", "model"),
        ("level", "bayes", "shift"),
        ("discharge", "mle", "factor"),
    ],
)
def test_the_present_level_recovers_a_known_trend(variable, method, way):
    years, stationary = np.arange(1900, 2021), gev_sample(0.0, 121, seed=5)
    along = (years - 1960) / 60
    values = stationary * 1.3**along if variable == "discharge" else stationary + 30 * along

    def design_of(values):
        record = evreport.Record(values, years=years, variable=variable)
        return record, evreport.estimate(record, method=method)

    record, design = design_of(stationary)
    assert evreport.present_level(record, design) is None
    today = evreport.present_level(*design_of(values))
    truth = 1.3 * design.estimate if variable == "discharge" else design.estimate + 30
    assert (today.year, today.way) == (2020, way)
    assert today.estimate == pytest.approx(truth, abs=today.se)

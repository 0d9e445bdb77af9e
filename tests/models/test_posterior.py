import numpy as np
import pytest
from support import reference, shared

import evreport
from evreport import Record, add_history, fit_model
from evreport.models.fit import posterior_of

KAMP_HISTORY = [
    (1600, 1950, None, 300),
    (1655, 1655, 180, 300),
    (1803, 1803, 240, 400),
    (1829, 1829, 202.5, 337.5),
]
FILES = {
    "guadalupe": "data/public/agency/08167000_guadalupe.rdb",
    "harricana": "data/public/records/harricana.csv",
}


def record_of(case, records):
    if "record" not in case:
        name = case["id"]
        return evreport.read_record(shared(FILES[name]) if name in FILES else f"example:{name}")
    values, first = records[case["record"]]["values"], records[case["record"]]["first_year"]
    if first is None:
        return Record(values, censor_below=54.396 if "intervals" in case else None)
    years = np.arange(first, min(first + len(values), case.get("last_year", 9999) + 1))
    record = Record(values[: len(years)], years)
    history = KAMP_HISTORY if case["record"] == "kamp" else [(1820, 1937, 12525, None, 1)]
    return add_history(record, history) if "intervals" in case else record


@pytest.mark.parametrize("number", range(16))
def test_reference_cases(number):
    known = reference("evidence")
    assert len(known["cases"]) == 16
    case = known["cases"][number]
    fit = fit_model(
        record_of(case, known["records"]),
        distribution=case["distribution"],
        method="bayes",
        shape_prior=case.get("shape_prior", "none"),
        level_prior=case.get("level_prior"),
    )
    level = fit.return_level(100, confidence_level=0.9)
    found = {"lower": level.lower, "upper": level.upper}
    assert found == pytest.approx(case.get("published", found), rel=0.04)
    found |= {"median": level.estimate, "predictive": fit.predictive_level(100)}
    assert found == pytest.approx(case["prototype"], rel=0.02)
    assert posterior_of(fit).effective_size > 10_000

"""Checks of the assumptions behind the length test and the return levels."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from evreport.core.errors import InputError
from evreport.core.options import DEFAULT_SEED
from evreport.core.parallel import Rng, root_seed, stream
from evreport.core.result import Caveat, Result, keeps_subject
from evreport.models.diagnostics.goodness import goodness_of_fit
from evreport.models.fit import Fit
from evreport.models.fitting import fit_gev
from evreport.records.conversion import as_record
from evreport.records.record import Record, RecordLike
from evreport.trend import ranks
from evreport.trend.analysis import YEAR, fit_trend
from evreport.trend.steps import Step, find_step, has_order, without_step

DOUBT = 0.05
# Several checks are made, so all but the main test of trend must be this clear to reach page one.
FAILURE = 0.01


@dataclass(frozen=True)
class Check:
    """`value` is a slope per year, a year, a correlation, an extreme value or a distance."""

    name: str
    value: float
    p_value: float
    method: str | None = None


@dataclass(frozen=True)
class Screening(Result):
    """`detrended` says that the step and dependence checks were made with Sen's slope removed."""

    checks: tuple[Check, ...]
    detrended: bool
    caveats: tuple[Caveat, ...]


@keeps_subject
def screen_record(
    data: RecordLike, *, fit: Fit | None = None, rng: Rng = DEFAULT_SEED
) -> Screening:
    """Test for a trend, a step, serial dependence, outliers and a poor fit.

    A record with no years gets no tests of order. `fit` is the model to judge, by default the GEV.

    >>> screen_record(example("venice")).caveats[0].code
    'trend'
    """
    record = as_record(data)
    if record.sample:  # it has no order, and no model that it should follow
        return Screening((), False, ())
    checks: list[Check] = []
    trending = False
    if has_order(record):
        checks += _trend_checks(record)
        # Removing a trend would hide a step, which often looks like one.
        step = find_step(record)
        trending = step is None and min(check.p_value for check in checks) < DOUBT
        checks += _order_checks(record, checks[-1].value if trending else 0.0, step)
    with suppress(InputError):  # a record with no fit has none to judge
        judged = goodness_of_fit(fit or fit_gev(record), stream(root_seed(rng), "goodness"))
        if judged:
            checks.append(Check("outlier", judged.extreme_value, judged.outlier_p))
            checks.append(Check("fit", judged.anderson_darling, judged.p_value))
    return Screening(tuple(checks), trending, tuple(_caveats(checks)))


def clear_trend(record: Record) -> Check | None:
    """The check that would put a trend on page one, if there is one."""
    return _first_clear([*_trend_checks(record)]) if has_order(record) else None


def _first_clear(trends: list[Check]) -> Check | None:
    return next((x for x in trends if x.p_value < (DOUBT if x is trends[0] else FAILURE)), None)


def _trend_checks(record: Record) -> Iterator[Check]:
    assert record.years is not None
    with suppress(InputError):  # Mann-Kendall still stands where the regression has no estimate
        regression = fit_trend(record)
        test = regression.test(YEAR)
        method = f"{regression.distribution} {test.method}"
        yield Check("trend", regression.estimates[YEAR], test.p_value, method)
    slope = ranks.sen_slope(record.years, record.values)
    yield Check("mann-kendall", slope, ranks.mann_kendall(record.values)[1])


def _order_checks(record: Record, slope: float, step: Step | None) -> Iterator[Check]:
    """A trend would fail these too, and one fault should not be reported three times."""
    assert record.years is not None
    residuals = record.values - slope * (record.years - record.years[0])
    position, p_value = ranks.pettitt(residuals)
    yield Check("step", float(record.years[position]), p_value)
    residuals = without_step(record, step) if step else residuals
    if serial := ranks.serial_correlation(record.years, residuals):
        yield Check("dependence", *serial)


def _caveats(checks: list[Check]) -> Iterator[Caveat]:
    trends = [check for check in checks if check.name in ("trend", "mann-kendall")]
    if check := _first_clear(trends):
        rising = (check.value or trends[0].value) > 0
        yield Caveat("trend", {"rising": rising, "slope": check.value, "p_value": check.p_value})
    for check in checks:
        if check not in trends and check.p_value < FAILURE:
            details = {"check": check.name, "value": check.value, "p_value": check.p_value}
            yield Caveat("failed-check", details)

"""The trend in a record, and the design level for a stated year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evreport.core.errors import FitError, InputError, RecordError
from evreport.core.result import Caveat, Result, keeps_subject
from evreport.core.types import Floats, LowerLimit, UpperLimit
from evreport.models.distributions.growth import growth, gumbel_variate
from evreport.models.intervals.levels import ReturnLevel
from evreport.records.conversion import as_record
from evreport.records.record import Record, RecordLike, require_variation
from evreport.trend.inference import Alternative, ParameterTest, RegressionFit, fitted, p_value
from evreport.trend.model import Regression
from evreport.trend.submodels import linear

YEAR, SCALE_YEAR = "year", "scale:year"
# With fewer values the GEV's shape is barely determined, so the paper's Gumbel is the default.
_GEV_FROM = 30


@dataclass(frozen=True)
class Term:
    """One slope, with two-sided limits from the statistic that `interval` names."""

    name: str
    estimate: float
    se: float
    lower: LowerLimit
    upper: UpperLimit
    interval: str
    test: ParameterTest


@dataclass(frozen=True, eq=False)
class Trend(Result):
    """`slope` is per year and `p_value` two-sided; with `statistics`, they describe the year.

    The arrays are for the plot: the values against the first term, and the fitted median and
    level along it, with any other covariates at their means.
    """

    distribution: str
    slope: float | None
    p_value: float | None
    statistics: dict[str, float]
    terms: tuple[Term, ...]
    design_year: int | None
    design_level: ReturnLevel
    unit: str | None
    x: Floats
    values: Floats
    grid: Floats
    median: Floats
    level: Floats
    caveats: tuple[Caveat, ...]


@keeps_subject
def analyse_trend(
    data: RecordLike,
    *,
    alternative: Alternative = "two-sided",
    distribution: str | None = None,
    covariates: Sequence[str] = (),
    without_year: bool = False,
    dispersion_trend: bool = False,
    design_year: int | None = None,
    return_period: float = 100,
    confidence_level: float = 0.95,
    as_printed: bool = False,
) -> Trend:
    """Regress the location on the year and on `covariates`, which read_record must have read.

    The distribution is "gumbel" below 30 values and "gev" otherwise, unless one is named. The
    design level is for `design_year`, by default the record's last.

    >>> trend = analyse_trend(example("venice"), design_year=2000)
    >>> round(trend.slope, 2), round(trend.design_level.estimate)
    (0.56, 200)
    """
    record = as_record(data)
    require_variation(record, fewest=6)
    columns = _columns(record, covariates, without_year)
    if without_year and (dispersion_trend or design_year is not None):
        raise InputError("A design year or a trend in dispersion needs the year in the model.")
    fit = fit_trend(record, columns, distribution, dispersion_trend)
    names = [*columns, *[SCALE_YEAR] * dispersion_trend]
    terms = tuple(_term(fit, name, alternative, confidence_level, as_printed) for name in names)

    lead, caveats = terms[0], list(fit.caveats)
    x = columns[lead.name] if without_year else years_of(record).astype(float)
    centre = x.mean()
    if not without_year:
        design_year = int(x[-1]) if design_year is None else design_year
        if not x[0] <= design_year <= x[-1]:
            caveats.append(Caveat("trend-extrapolated", {"year": design_year}))
    if distribution is None and fit.distribution == "gumbel":
        caveats.append(Caveat("gumbel-assumed", {"n": record.n}))
    target = centre if design_year is None else design_year
    grid = np.linspace(min(x.min(), target), max(x.max(), target), 30)
    at = {name: float(column.mean()) for name, column in columns.items()}
    at[YEAR] = at[SCALE_YEAR] = target - centre
    design = fit.return_level(return_period, at=at, confidence_level=confidence_level)

    def along(period: float) -> Floats:
        beta = fit.estimates
        loc = beta["intercept"] + sum(beta[name] * at[name] for name in columns)
        loc = loc + beta[lead.name] * (grid - target)
        scale = beta["scale"]
        if dispersion_trend:
            scale = np.exp(scale + beta[SCALE_YEAR] * (grid - centre))
        rise = growth(beta.get("shape", 0.0), gumbel_variate(period))
        return loc + (-1 if record.minima else 1) * scale * rise

    statistics = lead.test.statistics
    return Trend(
        distribution=fit.distribution,
        slope=None if without_year else lead.estimate,
        p_value=None if without_year else p_value(statistics[lead.test.method], "two-sided"),
        statistics={} if without_year else statistics,
        terms=terms,
        design_year=design_year,
        design_level=design,
        unit=record.unit,
        x=x,
        values=record.values,
        grid=grid,
        median=along(2),
        level=along(return_period),
        caveats=tuple(caveats),
    )


def fit_trend(
    record: Record,
    columns: dict[str, Floats] | None = None,
    distribution: str | None = None,
    dispersion_trend: bool = False,
) -> RegressionFit:
    columns = columns or _columns(record, (), without_year=False)
    location = linear("intercept", columns, record.n)
    dispersion = linear("scale", {}, record.n)
    if dispersion_trend:
        dispersion = linear("scale", {SCALE_YEAR: columns[YEAR]}, record.n, "log")
    gumbel = Regression(record.values, location, dispersion, minima=record.minima)
    if distribution or record.n < _GEV_FROM:
        return fitted(replace(gumbel, distribution=distribution or "gumbel"))
    try:
        return fitted(replace(gumbel, distribution="gev"))
    except FitError:
        return fitted(gumbel)


def years_of(record: Record) -> np.ndarray:
    if record.years is None:
        raise RecordError(
            "The record has no years, so it can have no trend. Supply a year or date for each "
            "value, or give --covariates and --without-year."
        )
    return record.years


def _columns(record: Record, covariates: Sequence[str], without_year: bool) -> dict[str, Floats]:
    columns = {} if without_year else {YEAR: years_of(record) - years_of(record).mean()}
    for name in [covariates] if isinstance(covariates, str) else covariates:
        if name in (YEAR, "intercept", "scale", "shape"):
            raise InputError(f"The model already has a term called {name!r}. Leave it out.")
        if name not in record.covariates:
            raise InputError(f"The record has no covariate {name!r}. Name it in read_record too.")
        columns[name] = record.covariates[name]
    if not columns:
        raise InputError("Without the year, the model has nothing to test. Give --covariates.")
    return columns


def _term(
    fit: RegressionFit, name: str, alternative: Alternative, level: float, as_printed: bool
) -> Term:
    limits = fit.limits(name, confidence_level=level)
    if limits.not_found:
        limits = fit.limits(name, confidence_level=level, statistic="R")
    test = fit.test(name, alternative=alternative, as_printed=as_printed)
    estimate, se = fit.estimates[name], fit.se[name]
    return Term(name, estimate, se, limits.lower, limits.upper, limits.statistic, test)

"""The model of how a record's conditions change."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from evreport.core.errors import InputError
from evreport.models.fit import has_true_zero
from evreport.models.fitting import fitted
from evreport.models.preparation import prepare
from evreport.models.specification import Specification
from evreport.models.trend import (
    FIRST_CALENDAR_YEAR,
    WARMING_A_DECADE,
    FittedTrend,
    LinearTrend,
    last_year_of_warming,
    usual_base_year,
)
from evreport.records.kinds import KINDS, ChangePrior
from evreport.records.record import Record
from evreport.records.units import factor_between
from evreport.trend.removal import rate_of_mean
from evreport.trend.steps import Step, on_scale_of_change

_YEARS_BEYOND_WARMING = 10  # a record that ends later than this comes from a model of the future
_FEWEST_FOR_SCATTER = 5
_MOST_DEVIATIONS = 3  # between a record's own rate and the prior's mean


def dated_years(record: Record) -> np.ndarray | None:
    """The years that were observed, if there is one value for each."""
    years = record.years
    if record.n < _FEWEST_FOR_SCATTER and record.series:
        years = np.unique(record.year_definition.years_of(record.series.times))
    is_ordered = years is not None and years.size and (np.diff(years) > 0).all()
    return years if is_ordered and not record.sample else None


def is_of_the_past(record: Record) -> bool:
    """Whether its years are calendar years, and not those of a climate model's future."""
    years, latest = dated_years(record), last_year_of_warming() + _YEARS_BEYOND_WARMING
    return years is not None and years[0] >= FIRST_CALENDAR_YEAR and years[-1] <= latest


def present_year(record: Record) -> int:
    years = dated_years(record)
    assert years is not None
    return usual_base_year(years)


def change_model(
    record: Record, base_year: int, step: Step | None, is_proportional: bool
) -> LinearTrend:
    """The change that is usual for the record's kind. For most kinds, a step takes its place."""
    kind, years = KINDS[record.kind], dated_years(record)
    assert years is not None
    prior = (kind.change_of_minima if record.minima else None) or kind.change
    is_gradual = step is None or kind.changes_after_step
    mean, sd = _rate_prior(record, prior, is_proportional)
    model = LinearTrend(
        base_year,
        years,
        is_proportional,
        covariate=prior.covariate if is_gradual else None,
        prior_mean=mean,
        prior_sd=sd,
        step_year=step.year if step else None,
    )
    return _reconciled(record, model) if is_gradual else model


def _reconciled(record: Record, model: LinearTrend) -> LinearTrend:
    """The prior is widened until it admits the record's own rate, as where land is sinking fast."""
    if record.n < _FEWEST_FOR_SCATTER:
        return model
    own = by_least_squares(record, replace(model, prior_sd=math.inf))
    needed = ((own.per_decade - model.prior_mean) / _MOST_DEVIATIONS) ** 2 - own.se**2
    return replace(model, prior_sd=math.sqrt(max(model.prior_sd**2, needed)))


def _rate_prior(record: Record, prior: ChangePrior, is_proportional: bool) -> tuple[float, float]:
    """The mean and standard deviation of the change a decade, in the model's own terms."""
    values = record.values if record.n >= _FEWEST_FOR_SCATTER else _highest(record)
    typical, is_share = float(np.median(np.abs(values))) or 1.0, KINDS[record.kind].has_zero
    factor = prior.unit and factor_between(prior.unit, record.unit)
    if is_share:
        rate = np.array(prior.rate) * (1 if is_proportional else typical)
    else:
        rate = np.array(prior.rate) * factor if factor else np.array(prior.in_sds) * values.std()
        rate = _with_mean_sea_level(record, rate) if prior.follows_mean else rate
        rate /= typical if is_proportional else 1
    rate *= WARMING_A_DECADE if prior.covariate == "warming" else 1
    return float(rate[0]), float(rate[1])


def _highest(record: Record) -> np.ndarray:
    """The monthly maxima, for a series with too few years to show the spread of its own."""
    if record.series is None:
        return record.values
    months = record.series.times.astype("datetime64[M]")
    return pd.Series(record.series.values).groupby(months).max().to_numpy()


def _with_mean_sea_level(record: Record, usual: np.ndarray) -> np.ndarray:
    """A series' mean shows its rise far better than its extremes do, unless it is short."""
    if record.series is None or record.series.is_list or record.n < _FEWEST_FOR_SCATTER:
        return usual
    own = 10 * np.array(rate_of_mean(record))
    weights = np.array([usual[1], max(own[1], 1e-6 * usual[1])]) ** -2.0
    return np.array([np.average([usual[0], own[0]], weights=weights), weights.sum() ** -0.5])


def by_least_squares(record: Record, model: LinearTrend) -> FittedTrend:
    """The change by regression with the same prior. With very few years it is the prior itself."""
    means, sds = model.priors
    precision, weighted = np.diag(sds**-2.0), means / sds**2
    if record.n >= _FEWEST_FOR_SCATTER:
        columns, values, variance = _regression(record, model)
        precision = precision + columns.T @ columns / variance
        weighted = weighted + columns.T @ values / variance
    covariance = np.linalg.inv(precision)
    return model.fitted(covariance @ weighted, covariance)


def scatter_about(record: Record, model: LinearTrend) -> float:
    """The standard deviation of one year's value about the change, on the scale of that."""
    if record.n >= _FEWEST_FOR_SCATTER:
        return math.sqrt(_regression(record, model)[2])
    return float(on_scale_of_change(_highest(record), model.is_proportional).std())


def _regression(record: Record, model: LinearTrend) -> tuple[np.ndarray, np.ndarray, float]:
    """The covariates and the values about their means, and the residual variance."""
    columns = model.covariates(model.years)
    values = on_scale_of_change(record.values, model.is_proportional)
    columns, values = columns - columns.mean(axis=0), values - values.mean()
    residuals = values - columns @ np.linalg.lstsq(columns, values)[0]
    variance = residuals @ residuals / (record.n - 1 - columns.shape[1])
    return columns, values, max(variance, 1e-12 * values.var()) or 1.0


def gradual_change(record: Record, base_year: int) -> FittedTrend:
    """The usual gradual change, from the combined estimate of the annual values if there is one."""
    model = change_model(record, base_year, None, has_true_zero(record))
    with suppress(InputError):
        problem = prepare(Specification(method="combined"), replace(record, largest=1))
        if trend := fitted(replace(problem, trend=model)).trend:
            return trend
    return by_least_squares(record, model)


def given_rate(record: Record, base_year: int, rate: float | str) -> FittedTrend:
    """A rate in the record's unit a year, or "mean" for that of a series' mean."""
    years = dated_years(record)
    assert years is not None
    slope, se = rate_of_mean(record) if isinstance(rate, str) else (rate, 0.0)
    return linear_rise(years, base_year, slope, se)


def linear_rise(years: np.ndarray, base_year: int, rate: float, se: float) -> FittedTrend:
    """A known rate a year. One that has no error was stated, and so holds before the gauge too."""
    model = LinearTrend(base_year, years, False, prior_sd=0.0, reaches_back=not se)
    return replace(model, prior_mean=10 * rate).fitted(
        np.array([10 * rate]), np.array([[100 * se**2]])
    )

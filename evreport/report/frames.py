"""Each result's main table, unrounded."""

from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import pandas as pd

_LEVEL = "period estimate lower upper se"


def frame_of(result: Any) -> pd.DataFrame:
    """A result with no table of its own is one row."""
    return _FRAMES.get(type(result).__name__, _one_row)(result)


def _one_row(result: Any) -> pd.DataFrame:
    return pd.DataFrame([_scalars(result)])


def _scalars(result: Any) -> dict[str, Any]:
    values = {item.name: getattr(result, item.name) for item in fields(result)}
    return {k: v for k, v in values.items() if isinstance(v, str | int | float)}


def _each_a_row(results: Iterable[Any]) -> pd.DataFrame:
    """A level within one of them gives columns such as level_estimate."""

    def row(result: Any) -> dict[str, Any]:
        parts = {item.name: getattr(result, item.name) for item in fields(result)}
        inner = {name: _scalars(part) for name, part in parts.items() if is_dataclass(part)}
        named = {f"{name}_{k}": v for name, part in inner.items() for k, v in part.items()}
        return _scalars(result) | named

    return pd.DataFrame([*map(row, results)])


def _columns(result: Any, index: str, names: str) -> pd.DataFrame:
    columns = {name: getattr(result, name) for name in (index, *names.split())}
    return pd.DataFrame({k: v for k, v in columns.items() if v is not None}).set_index(index)


def _rows(items: Iterable[Any], names: str) -> pd.DataFrame:
    rows = [[getattr(item, name) for name in names.split()] for item in items]
    return pd.DataFrame(rows, columns=names.split()).set_index(names.split()[0])


def _levels(named: dict[Any, Any], index: str) -> pd.DataFrame:
    found = {name: level for name, level in named.items() if level}
    return _rows(found.values(), _LEVEL).reset_index().set_index(pd.Index([*found], name=index))


def _record(record: Any) -> pd.DataFrame:
    years = None if record.years is None else pd.Index(record.years, name="year")
    return pd.DataFrame({"value": record.values, **record.covariates}, index=years)


def _fit(fit: Any) -> pd.DataFrame:
    return pd.DataFrame({"estimate": fit.parameters, "se": fit.se}, ["loc", "scale", "shape"])


def _measures(measures: Any) -> pd.DataFrame:
    frame = pd.DataFrame(measures.ratios, columns=["lcv", "lskew", "lkurtosis"])
    return frame.assign(discordancy=measures.discordancy).rename_axis("site")


def _design_table(table: Any) -> pd.DataFrame:
    rows = [
        {table.by: row.label, "n": row.n, "verdict": row.verdict, **(vars(cell) if cell else {})}
        for row in table.rows
        for cell in row.levels or [None]
    ]
    return pd.DataFrame(rows).drop(columns="interval").set_index([table.by, "period"])


def _results(results: Any) -> pd.DataFrame:
    if results.design:
        return _rows(results.leading_levels, _LEVEL)
    return frame_of(results.trend or results.endpoint or results.record)


_FRAMES: dict[str, Callable[[Any], pd.DataFrame]] = {
    "AnnualRival": lambda x: _levels({"annual": x.level, "peaks": x.peaks_level}, "method"),
    "Bulletin": lambda x: _rows(x.flows, f"{_LEVEL} variance"),
    "Campaign": lambda x: _columns(x, "months", "se margin saving cost"),
    "Comparison": lambda x: _rows(x.return_levels, _LEVEL),
    "Design": lambda x: _rows(x.curve.levels if x.curve else x.levels or [x], _LEVEL),
    "DesignTable": _design_table,
    "Diagnostics": lambda x: _rows(x.levels, _LEVEL),
    "Endpoint": lambda x: _rows(x.by_k, "k estimate lower upper"),
    "Fit": _fit,
    "GainCurve": lambda x: _columns(x, "lengths", "se middle lower upper"),
    "HistoryWorth": lambda x: _levels({"with": x.level, "without": x.without}, "history"),
    "LengthAssessment": lambda x: _columns(x, "lengths", "share_failing mean_p lower upper"),
    "Measures": _measures,
    "Options": lambda x: _rows(x, "kind equivalent_years basis in_use adds saving is_recommended"),
    "ParameterTest": lambda x: pd.DataFrame({"statistic": x.statistics, "p_value": x.p_values}),
    "Peaks": lambda x: _columns(x, "times", "values"),
    "Pooled": lambda x: _rows(x.levels, _LEVEL),
    "RankScan": lambda x: _levels({each.r: each.level for each in x.fits}, "r"),
    "Record": _record,
    "RegressionFit": lambda x: pd.DataFrame({"estimate": x.estimates, "se": x.se}),
    "Results": _results,
    "Rows": _each_a_row,
    "Screening": lambda x: _rows(x.checks, "name value p_value"),
    "Sensitivity": lambda x: _levels({each.name: each.level for each in x.variants}, "choice"),
    "ThresholdScan": lambda x: _columns(x, "thresholds", "counts mean_excess shape level level_se"),
    "Tide": lambda x: _rows(x.levels, _LEVEL),
    "Trend": lambda x: _rows(x.terms, "name estimate lower upper se"),
    "Worth": lambda x: _columns(x, "extras", "margin saving cost net"),
}

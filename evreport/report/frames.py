"""The main tables of results, unrounded. displays.py says which type of result has which."""

from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import pandas as pd

LEVEL = "period estimate lower upper se"


def one_row(result: Any) -> pd.DataFrame:
    return pd.DataFrame([_scalars(result)])


def _scalars(result: Any) -> dict[str, Any]:
    values = {item.name: getattr(result, item.name) for item in fields(result)}
    return {k: v for k, v in values.items() if isinstance(v, str | int | float)}


def each_a_row(results: Iterable[Any]) -> pd.DataFrame:
    """A level within one of them gives columns such as level_estimate."""

    def row(result: Any) -> dict[str, Any]:
        parts = {item.name: getattr(result, item.name) for item in fields(result)}
        inner = {name: _scalars(part) for name, part in parts.items() if is_dataclass(part)}
        named = {f"{name}_{k}": v for name, part in inner.items() for k, v in part.items()}
        return _scalars(result) | named

    return pd.DataFrame([*map(row, results)])


def columns(names: str) -> Callable[[Any], pd.DataFrame]:
    """For a result that holds these arrays. The first is the index."""

    def frame(result: Any) -> pd.DataFrame:
        arrays = {name: getattr(result, name) for name in names.split()}
        present = {name: array for name, array in arrays.items() if array is not None}
        return pd.DataFrame(present).set_index(names.split()[0])

    return frame


def rows(part: str, names: str = LEVEL) -> Callable[[Any], pd.DataFrame]:
    """For a result whose `part` holds items with these fields. The first is the index."""
    return lambda result: _rows(getattr(result, part), names)


def _rows(items: Iterable[Any], names: str) -> pd.DataFrame:
    values = [[getattr(item, name) for name in names.split()] for item in items]
    return pd.DataFrame(values, columns=names.split()).set_index(names.split()[0])


def _levels(named: dict[Any, Any], index: str) -> pd.DataFrame:
    found = {name: level for name, level in named.items() if level}
    return _rows(found.values(), LEVEL).reset_index().set_index(pd.Index([*found], name=index))


def record(record: Any) -> pd.DataFrame:
    years = None if record.years is None else pd.Index(record.years, name="year")
    return pd.DataFrame({"value": record.values, **record.covariates}, index=years)


def parameters(fit: Any) -> pd.DataFrame:
    return pd.DataFrame({"estimate": fit.parameters, "se": fit.se}, ["loc", "scale", "shape"])


def measures(measures: Any) -> pd.DataFrame:
    frame = pd.DataFrame(measures.ratios, columns=["lcv", "lskew", "lkurtosis"])
    return frame.assign(discordancy=measures.discordancy).rename_axis("site")


def design_table(table: Any) -> pd.DataFrame:
    cells = [
        {table.by: row.label, "n": row.n, "verdict": row.verdict, **(vars(cell) if cell else {})}
        for row in table.rows
        for cell in row.levels or [None]
    ]
    return pd.DataFrame(cells).drop(columns="interval").set_index([table.by, "period"])


def design(design: Any) -> pd.DataFrame:
    return _rows(design.curve.levels if design.curve else design.levels or [design], LEVEL)


def results(results: Any) -> pd.DataFrame:
    return _rows(results.leading_levels, LEVEL)


def annual_rival(rival: Any) -> pd.DataFrame:
    return _levels({"annual": rival.level, "peaks": rival.peaks_level}, "method")


def history_worth(worth: Any) -> pd.DataFrame:
    return _levels({"with": worth.level, "without": worth.without}, "history")


def rank_scan(scan: Any) -> pd.DataFrame:
    return _levels({each.r: each.level for each in scan.fits}, "r")


def sensitivity(sensitivity: Any) -> pd.DataFrame:
    return _levels({each.name: each.level for each in sensitivity.variants}, "choice")


def parameter_test(test: Any) -> pd.DataFrame:
    return pd.DataFrame({"statistic": test.statistics, "p_value": test.p_values})


def regression(fit: Any) -> pd.DataFrame:
    return pd.DataFrame({"estimate": fit.estimates, "se": fit.se})

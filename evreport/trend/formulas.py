"""Regression models as users write them: formulas over a DataFrame, or Python functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError

from evreport.core.errors import InputError
from evreport.core.types import Floats
from evreport.trend.inference import RegressionFit, fitted
from evreport.trend.model import Regression
from evreport.trend.submodels import Linear, Nonlinear, Submodel, linear

Function = Callable[..., Any]


def fit_regression(
    formula: str,
    data: Any,
    *,
    location: Function | None = None,
    dispersion: str | Function | None = None,
    start: Mapping[str, float] | None = None,
    distribution: str = "gumbel",
    minima: bool = False,
    location_link: str = "identity",
    dispersion_link: str | None = None,
) -> RegressionFit:
    """Gumbel or GEV regression by maximum likelihood (Ferrari and Pinheiro).

    A linear location is a formula such as "wind ~ temp". For a nonlinear one, `formula` is the
    response alone, and `location` a function of the data and of named coefficients, each with a
    value in `start`. `dispersion` is a formula such as "~ temp", or such a function; its link is
    the logarithm by default. Without it the scale is constant. Links are identity, log, sqrt and
    inverse.

    >>> venice = example("venice")
    >>> fit = fit_regression("level ~ year", {"level": venice.values, "year": venice.years})
    >>> round(fit.estimates["year"], 2)
    0.56
    """
    frame = pd.DataFrame(data)
    response, tilde, terms = formula.partition("~")
    if bool(tilde) == (location is not None):
        raise InputError(
            'Give either a formula such as "wind ~ temp", or the response alone with a `location` '
            "function."
        )
    values = _matrix(f"0 + {response}", frame)
    if values.shape[1] != 1:
        raise InputError(f"The response {response.strip()!r} must be one column of numbers.")
    centre = _submodel(location or terms, frame, location_link, start or {})
    if dispersion is None:
        spread: Submodel = linear("scale", {}, len(frame), dispersion_link or "identity")
    else:
        spread = _submodel(dispersion, frame, dispersion_link or "log", start or {})
        if isinstance(spread, Linear):
            spread = replace(spread, names=tuple(f"scale:{name}" for name in spread.names))
    model = Regression(values.to_numpy(float)[:, 0], centre, spread, distribution, minima)
    if len(set(model.names)) < len(model.names):
        raise InputError(f"Two parameters share a name among {model.names}. Rename one.")
    return fitted(model)


def _matrix(terms: Any, frame: Any) -> Any:
    try:
        with np.errstate(all="ignore"):
            matrix = formulaic.model_matrix(terms, frame, context={}, na_action="raise")
    except (FormulaicError, SyntaxError, ValueError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(
            f"The formula cannot be evaluated: {reason} Check its names, and drop or fill rows "
            "with missing values."
        ) from error
    finite = np.isfinite(matrix.to_numpy(float)).all(axis=1)
    if not finite.all():
        raise InputError(f"The formula is infinite on row {frame.index[~finite][0]}. Correct it.")
    return matrix


def _submodel(form: str | Function, frame: Any, link: str, start: Mapping[str, float]) -> Submodel:
    if isinstance(form, str):
        matrix = _matrix(form.strip().removeprefix("~"), frame)

        def row_at(at: Mapping[str, Any]) -> Floats:
            return _matrix(matrix.model_spec, pd.DataFrame([at])).to_numpy(float)[0]

        return Linear(tuple(matrix.columns), link, matrix.to_numpy(float), row_at)

    names = tuple(inspect.signature(form).parameters)[1:]
    if not names or not set(names) <= set(start):
        raise InputError(
            f"The function must take the data and then its coefficients, and `start` must give a "
            f"value for each of {names}."
        )

    def function(beta: Floats) -> Floats:
        return np.broadcast_to(np.asarray(form(frame, *beta), dtype=float), len(frame))

    return Nonlinear(names, link, function, np.array([start[name] for name in names], dtype=float))

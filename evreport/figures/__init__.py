"""Figures draw results and compute nothing."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from evreport.figures import fit, length, record
from evreport.figures.style import styled
from evreport.length.assessment import LengthAssessment
from evreport.length.gain import GainCurve
from evreport.models.diagnostics import Comparison, Diagnostics
from evreport.models.fitting import Fit
from evreport.models.levels import ReturnLevel
from evreport.records.record import Record

_DRAWINGS: dict[type, Callable[[Any, Axes], None]] = {
    Record: record.draw_record,
    Fit: fit.draw_fit,
    ReturnLevel: fit.draw_interval,
    Diagnostics: fit.draw_levels,
    Comparison: fit.draw_comparison,
    LengthAssessment: length.draw_length,
    GainCurve: length.draw_gain,
}


def plot(result: object, ax: Axes | None = None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        # Made before the style applies: the first figure sets up the backend, which must last.
        figure = pyplot.figure(figsize=(6.6, 3.2), layout="constrained")
    with styled():
        ax = ax or figure.add_subplot()
        _DRAWINGS[type(result)](result, ax)
    return ax

"""The figures that a document can ask for by name, drawn once for all formats."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evreport.core.errors import InputError
from evreport.figures import choices, endpoint, fit, length, record, trend
from evreport.figures.style import styled
from evreport.report.document import Node

_WIDE, _PANEL, _PHONE = (6.7, 2.55), (3.3, 2.5), (3.7, 2.8)  # inches

_PLOTS: dict[str, Callable[[Any, Axes], None]] = {
    "record": lambda r, ax: record.draw_record(r.record, ax),
    "coverage": lambda r, ax: record.draw_coverage(r.record, ax),
    "trend": lambda r, ax: trend.draw_trend(r.trend, ax),
    "endpoint": lambda r, ax: endpoint.draw_endpoint(r.endpoint, ax),
    "sensitivity": lambda r, ax: choices.draw_sensitivity(r.sensitivity, ax, r.comparison.whole),
    "peaks": lambda r, ax: choices.draw_peaks(r.peaks, ax),
    "mean-excess": lambda r, ax: choices.draw_scan(r.thresholds, ax),
    "shape-stability": lambda r, ax: choices.draw_scan(r.thresholds, ax, "shape"),
    "level-stability": lambda r, ax: choices.draw_scan(r.thresholds, ax, "level"),
    "worth": lambda r, ax: choices.draw_worth(r.worth, ax),
    "length": lambda r, ax: length.draw_length(r.length, ax),
    "gain": lambda r, ax: length.draw_gain(r.gain, ax),
    "chance": lambda r, ax: length.draw_chance(r.gain, ax),
    "probability-first": lambda r, ax: fit.draw_probabilities(r.comparison.first, ax),
    "probability-whole": lambda r, ax: fit.draw_probabilities(r.comparison.whole, ax),
    "levels-first": lambda r, ax: fit.draw_levels(r.comparison.first, ax, r.comparison.whole),
    "levels-whole": lambda r, ax: fit.draw_levels(r.comparison.whole, ax),
}


class Picture(NamedTuple):
    svg: bytes
    phone_svg: bytes | None  # a wide figure laid out afresh, since shrinking would blur its text


def draw_plots(document: Node, results: object, for_phones: bool) -> dict[str, Picture]:
    pictures = {}
    for figure in document.find("figure"):
        plots = figure.parts("plot")
        for plot in plots:
            name, wide = plot.get("name"), len(plots) == 1
            if name not in _PLOTS:
                raise InputError(f"A template asks for the plot {name!r}: use one of {[*_PLOTS]}.")
            pictures[name] = Picture(
                _svg(plot, results, _WIDE if wide else _PANEL),
                _svg(plot, results, _PHONE) if wide and for_phones else None,
            )
    return pictures


def _svg(plot: Node, results: object, size: tuple[float, float]) -> bytes:
    with styled(), warnings.catch_warnings():
        # The document's own text shows, and warns of, any letter that no font has.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size, layout="constrained")
        ax = figure.add_subplot(title=plot.get("title"))
        _PLOTS[plot.get("name")](results, ax)
        for line in ax.lines:  # thousands of vector marks make a report slow to open
            line.set_rasterized(np.size(line.get_xdata()) > 2000)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    # Matplotlib repeats each label in a comment, where a control character would break the XML.
    return re.sub(rb"(?s)<!--.*?-->", b"", buffer.getvalue())

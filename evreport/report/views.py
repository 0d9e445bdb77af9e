"""One result as Python and Jupyter show it: in the report's words, as a table, or as a figure."""

import base64
import os
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, get_args
from urllib.parse import quote

import numpy as np

from evreport.core.errors import InputError
from evreport.core.result import Result, subject_of
from evreport.core.terms import Terms
from evreport.models.diagnostics.comparison import diagnose
from evreport.models.fit import Fit
from evreport.records.record import Record
from evreport.records.variables import terms_of
from evreport.report.basis_document import document_of
from evreport.report.basis_results import AnyResults, BasisResults, standing_of
from evreport.report.displays import display_of, main_part
from evreport.report.displays import frame_of as frame_of
from evreport.report.document import Node
from evreport.report.drawings import pictures_of
from evreport.report.presentation import Presentation
from evreport.report.results import Results
from evreport.report.sections import Section
from evreport.report.templating import Templates, environment
from evreport.report.wording import compose_finding, compose_section

_FILES = ("report.html", "report.pdf", "report.docx", "report.xlsx", "results.json")


def plot(result: Result, ax: Any) -> Any:
    from evreport import figures  # late, since it loads Matplotlib

    return figures.plot(_drawing(result), _terms(result), ax)


def picture_of(result: Result) -> bytes:
    from evreport import figures

    return figures.picture(_drawing(result), _terms(result))


def report_figures(result: object) -> tuple[str, ...]:
    """The names of the figures that show this result in a report, which may have any of them."""
    return tuple(name.format(result) for name in display_of(result).report_figures)


def html_of(result: Result | Section) -> str:
    layout = environment(Templates()).get_template("layouts/jupyter.html.jinja")
    if isinstance(result, Section):
        return layout.render(_own_section(result))
    if isinstance(result, Results | BasisResults):
        return layout.render(_first_page(result))
    # The report's words know a result by its key in results.json.
    parts: dict[str, Any] = {
        item.name: result if type(result) in get_args(item.type) else None
        for item in fields(Results)
    }
    parts |= {"record": _record(result), "fit": _fit(result), "settings": _settings(result)}
    parts |= {
        "at_site": None,
        "earlier": None,
        "tables": (),
        "allowances": (),
        "options": getattr(result, "ways", ()),
    }
    document = compose_finding(result, display_of(result).words, parts)
    return layout.render(document=document, files={})


def _own_section(section: Section) -> dict[str, Any]:
    document = compose_section(section)
    drawn = (block for block in section.blocks if block.kind == "figure")
    pictures = {
        node.get("name"): {"png": base64.b64decode(block.png_base64)}
        for node, block in zip(document.find("plot"), drawn, strict=True)
    }
    return {"document": document, "pictures": pictures, "files": {}}


def _first_page(results: AnyResults) -> dict[str, Any]:
    presentation = getattr(results, "_presentation", None) or Presentation()
    whole, folder = document_of(results, presentation), getattr(results, "_folder", None)
    page = Node(whole.tag, whole.attributes, [*whole.parts("summary")])
    pictures = pictures_of(page, results, ["docx"], presentation)
    written = [folder / name for name in _FILES if folder and (folder / name).exists()]
    return {"document": page, "pictures": pictures, "files": {x.name: _link(x) for x in written}}


def _link(path: Path) -> str:
    try:
        return quote(Path(os.path.relpath(path)).as_posix())
    except ValueError:  # it is on another drive
        return path.as_uri()


def _drawing(result: Result) -> Callable[[Any], None]:
    """A function that draws the result on given axes."""
    shown = main_part(result) if isinstance(result, Results) else result
    shown = diagnose(shown) if isinstance(shown, Fit) else shown
    if (drawing := display_of(shown).drawing) is None:
        raise InputError(f"A {type(result).__name__} has no plot.")
    if isinstance(shown, BasisResults):
        shown = [*map(standing_of, shown.records)]
    module, function = drawing.split(".")
    return partial(getattr(import_module(f"evreport.figures.{module}"), function), shown)


def _terms(result: Result) -> Terms:
    if isinstance(result, Results):
        return result.terms
    return terms_of(_record(result), by_recurrence=getattr(result, "by_recurrence", False))


def _record(result: Any) -> Record:
    """A result of bare numbers has no record, and gets one that says only what it knows."""
    if (record := subject_of(result)) is not None:
        return record
    known = _fit(result) or result
    unit, minima = getattr(known, "unit", None), getattr(known, "minima", False)
    return Record(np.array(getattr(known, "values", [0.0])), unit=unit, minima=minima)


def _fit(result: Any) -> Fit | None:
    curve = getattr(result, "whole", None) or getattr(result, "curve", result)
    return result if isinstance(result, Fit) else getattr(curve, "fit", None)


def _settings(result: Any) -> dict[str, Any]:
    """Those that a report's words refer to, as far as the result shows them."""
    level = result
    for name in ("design_level", "level"):
        level = part if isinstance(part := getattr(result, name, None), Result) else level
    period = getattr(level, "period", None) or getattr(result, "return_period", None)
    return {
        "return_period": period if isinstance(period, int | float) else 100,
        "confidence_level": getattr(level, "confidence_level", 0.95),
        "target_se": None,
        "shape_prior": None,
    }

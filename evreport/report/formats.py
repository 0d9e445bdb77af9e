"""From a document to its files."""

from collections.abc import Callable, Collection
from datetime import date
from importlib import import_module
from typing import Any

from evreport.core.parallel import in_threads
from evreport.core.terms import Terms
from evreport.figures.style import drawn, styled, to_svg
from evreport.report.document import Node, isolated
from evreport.report.plots import draw_plots
from evreport.report.presentation import Presentation
from evreport.report.results import Results, prepare_json
from evreport.report.table_files import table_csv
from evreport.report.templating import environment, reporting_template_faults
from evreport.report.wording import compose, compose_what_if
from evreport.report.writers import writable
from evreport.report.writers.edition import Edition


def warm_up(formats: Collection[str]) -> None:
    """Load the libraries, fonts and templates that any report needs, before its results exist."""
    for name in writable(formats):
        _writer(name)
    if "html" in formats:
        import_module("evreport.report.writers.html").usual_fonts()
    prepare_json()
    for name in (templates := environment(None, isolated)).list_templates(filter_func=_is_wording):
        templates.get_template(name)
    with styled(Terms()):
        to_svg(drawn((3, 2), lambda ax: ax.set_xlabel("Year")))


def _is_wording(name: str) -> bool:
    return name.endswith(".jinja") and not name.startswith(("evreport/", "layouts/", "portfolio"))


def _writer(name: str) -> Callable[[Edition], bytes]:
    return import_module(f"evreport.report.writers.{name}").write


def report_files(
    results: Results,
    formats: Collection[str],
    presentation: Presentation | None = None,
    portfolio: str = "",
) -> dict[str, bytes]:
    """The content of each file, by its path in the output folder."""
    presentation = presentation or Presentation()
    day, attached = date.fromisoformat(results.provenance.date), results.to_json().encode()
    document = compose(results, presentation)
    what_if = compose_what_if(results, presentation) if "html" in formats else None
    files = document_files(
        "report", document, results, formats, presentation, day, attached, what_if, portfolio
    )
    files |= {f"table-{x.by}.csv": table_csv(x, results.record.unit) for x in results.tables}
    return files | {"results.json": attached}


def document_files(
    stem: str,
    document: Node,
    results: Any,
    formats: Collection[str],
    presentation: Presentation,
    day: date,
    results_json: bytes | None = None,
    what_if: Node | None = None,
    portfolio: str = "",
) -> dict[str, bytes]:
    formats = writable(formats)
    pictures = draw_plots(document, results, formats, presentation)
    edition = Edition(
        document,
        pictures,
        presentation.look,
        day,
        results_json,
        what_if,
        portfolio,
        presentation.control,
    )
    files = {f"figures/{name}.svg": picture.svg for name, picture in pictures.items()}
    writers = {name: _writer(name) for name in formats}
    with reporting_template_faults(presentation.look):
        written = in_threads(lambda write: write(edition), writers.values())
        files |= {f"{stem}.{name}": each for name, each in zip(writers, written, strict=True)}
    return files

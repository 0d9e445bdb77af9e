"""From a document to its files."""

from collections.abc import Callable, Collection
from datetime import date
from importlib import import_module
from typing import Any

from evreport.core import progress
from evreport.core.parallel import in_threads
from evreport.report.basis_document import document_of
from evreport.report.basis_results import AnyResults, records_in
from evreport.report.document import Node
from evreport.report.drawings import pictures_of, with_phone_layouts
from evreport.report.presentation import Presentation
from evreport.report.results import Results
from evreport.report.table_files import table_csv
from evreport.report.wording import compose_what_if
from evreport.report.writers import writable
from evreport.report.writers.edition import Edition


def _writer(name: str) -> Callable[[Edition], bytes]:
    return import_module(f"evreport.report.writers.{name}").write


def report_files(
    results: AnyResults,
    formats: Collection[str],
    presentation: Presentation | None = None,
    portfolio: str = "",
    document: Node | None = None,
) -> dict[str, bytes]:
    """The content of each file, by its path in the output folder.

    Give the `document` of these results, if there already is one.
    """
    presentation = presentation or Presentation()
    day, attached = date.fromisoformat(results.provenance.date), results.to_json().encode()
    document, what_if = document or document_of(results, presentation), None
    if isinstance(results, Results) and "html" in formats:
        what_if = compose_what_if(results, presentation)
    files = document_files(
        "report", document, results, formats, presentation, day, attached, what_if, portfolio
    )
    for place, each in enumerate(records_in(results), start=1):
        prefix = f"record-{place}-" * (each is not results)
        files |= {f"{prefix}table-{x.by}.csv": table_csv(x, each.record.unit) for x in each.tables}
    return files | {"results.json": attached}


@progress.repeating_no_notice()  # the same text is drawn for print and for phones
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
    writers = {name: _writer(name) for name in writable(formats)}
    pictures = pictures_of(document, results, writers, presentation)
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

    def write(name: str) -> bytes:
        if name != "html":
            return writers[name](edition)
        # The other formats need not wait for these.
        both = with_phone_layouts(pictures, document, results, presentation.look)
        return writers[name](edition._replace(pictures=both))

    files = {f"figures/{name}.svg": picture.svg for name, picture in pictures.items()}
    written = in_threads(write, writers)
    return files | {f"{stem}.{name}": each for name, each in zip(writers, written, strict=True)}

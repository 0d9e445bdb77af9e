"""From results to the files of a report."""

from collections.abc import Collection
from datetime import date

from evreport.report.html import write_html
from evreport.report.pdf import write_pdf
from evreport.report.plots import draw_plots
from evreport.report.results import Results
from evreport.report.wording import compose


def report_files(results: Results, formats: Collection[str]) -> dict[str, bytes]:
    """The content of each file, by its path in the output folder."""
    document = compose(results)
    pictures = draw_plots(document, results, for_phones="html" in formats)
    files = {f"figures/{name}.svg": picture.svg for name, picture in pictures.items()}
    if "html" in formats:
        files["report.html"] = write_html(document, pictures)
    if "pdf" in formats:
        day = date.fromisoformat(results.provenance.date)
        files["report.pdf"] = write_pdf(document, pictures, day)
    return files

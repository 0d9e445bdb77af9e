"""What a notebook's cells call, besides the statistics. It works in JupyterLab and in a run."""

import base64
import json
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.notebooks import channel
from evreport.report.sections import Section
from evreport.report.views import picture_of, report_figures

Outcome = TypeVar("Outcome")
Display = dict[str, str]  # the same thing in each of its media types
UPGRADE = (
    "Since release 0.4.0 every result comes from one evreport.Study, so that a report cannot mix "
    "two. Start again from `evreport copy`, and move your own cells into the new notebook."
)
# A kept notebook shows the report's own figure of a result, so that none is drawn twice.
_FIGURE_TO_COME = "text/x-evreport-figure"


# Where `show` puts its displays while evreport runs a bundled notebook in its own process.
displays: ContextVar[list[Display] | None] = ContextVar("displays", default=None)
# The sections that were published for the notebook's study, and for the studies before it.
_published: dict[str, Section] = {}
_superseded: set[str] = set()


def optional(step: Callable[..., Outcome], *inputs: Any, **options: Any) -> Outcome | None:
    """Take a step of a notebook only if none of its `inputs` is None.

    >>> print(optional(find_peaks, example("venice"), None, window="2d"))
    None
    """
    return None if any(item is None for item in inputs) else step(*inputs, **options)


def show(*results: Any, plot: bool = False) -> None:
    """Display each result that is not None in words and, with `plot`, as its figure too.

    >>> show(fit_gev(example("venice")).return_level(100), None)  # doctest: +ELLIPSIS
    {...178...}
    """
    collected = displays.get()
    given = (result for result in results if result is not None)
    shown = [x for result in given for x in _displays(result, plot, collected is not None)]
    if collected is not None:
        collected += shown
        return
    from IPython.display import display

    for each in shown:
        display(each, raw=True)


def publish(*, sections: Iterable[Section] = (), **results: Any) -> None:
    """Add sections of your own to the report of the notebook's study.

    A section replaces one with the same title, so a cell can be run twice. Making the study again
    starts afresh.

    >>> section = Section("Freeboard")
    >>> section.text("The crest allows 0.5 m above the upper limit.")
    >>> publish(sections=[section])
    """
    if results:
        raise InputError(f"A notebook publishes only sections. {UPGRADE}")
    _published.update({section.title: section for section in checked_sections(sections)})
    if channel.is_open():
        channel.send_sections([*_published.values()])


def checked_sections(given: Any) -> tuple[Section, ...]:
    sections = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(each, Section) for each in sections):
        raise InputError("`sections` is a list of evreport.Section. Put your text in one.")
    return sections


def begin_study() -> None:
    """Sections that were written for another study must not reach this one's report."""
    _superseded.update(_published)
    _published.clear()


def published_sections() -> list[Section]:
    if titles := sorted(_superseded - _published.keys()):
        progress.notify(
            f"Left out, since they were published before this study was made: {', '.join(titles)}. "
            "To include one, run its cell after the study's."
        )
    _superseded.clear()
    return [*_published.values()]


def add_report_figures(folder: Path, files: dict[str, bytes]) -> None:
    """To the executed notebooks in a folder. One that is not among the `files` is left out."""

    def filled(output: dict[str, Any]) -> list[dict[str, Any]]:
        if not (names := "".join(output.get("data", {}).get(_FIGURE_TO_COME, ""))):
            return [output]
        paths = (f"figures/{name}.svg" for name in names.split())
        drawn = [files[path].decode() for path in paths if path in files]
        return [output | {"data": {"image/svg+xml": svg}} for svg in drawn[:1]]

    for path in folder.glob("notebooks/*.ipynb"):
        if _FIGURE_TO_COME in (text := path.read_text(encoding="utf-8")):
            notebook = json.loads(text)
            for cell in (each for each in notebook["cells"] if "outputs" in each):
                cell["outputs"] = [each for output in cell["outputs"] for each in filled(output)]
            path.write_bytes(json.dumps(notebook, indent=1).encode() + b"\n")


def _displays(result: Any, plot: bool, has_report: bool) -> Iterator[Display]:
    name = type(result).__name__
    yield {"text/html": result._repr_html_(), "text/plain": repr(result)}
    if not plot or isinstance(result, Section):
        return
    if has_report and (figures := report_figures(result)):
        yield {_FIGURE_TO_COME: " ".join(figures)}
    else:
        yield {
            "image/png": base64.b64encode(picture_of(result)).decode(),
            "text/plain": f"{name} plot",
        }

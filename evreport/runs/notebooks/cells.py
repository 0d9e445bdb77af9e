"""What a notebook's cells call, besides the statistics. It works in JupyterLab and in a run."""

import base64
import json
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from evreport.runs.notebooks import channel

Outcome = TypeVar("Outcome")
Display = dict[str, str]  # the same thing in each of its media types
# A kept notebook shows the first of these that the report has, so that none is drawn twice.
_REPORT_FIGURES = {
    "Record": "record",
    "Design": "frequency flood-frequency pooled methods reference",
    "LengthAssessment": "length-runs length",
    "Comparison": "levels-whole",
    "GainCurve": "gain",
    "Campaign": "months",
}
_FIGURE_TO_COME = "text/x-evreport-figure"


@dataclass
class Collected:
    """What a notebook in this process hands over. `displays` is None when nobody will look."""

    displays: list[Display] | None
    parts: dict[str, Any] = field(default_factory=dict)


collecting: ContextVar[Collected | None] = ContextVar("collecting", default=None)
waiting: dict[str, Any] = {}  # what a notebook in a kernel has published


def optional(step: Callable[..., Outcome], *inputs: Any, **options: Any) -> Outcome | None:
    """Take a step of a notebook only if none of its `inputs` is None.

    >>> print(optional(find_peaks, example("venice"), None, window="2d"))
    None
    """
    return None if any(item is None for item in inputs) else step(*inputs, **options)


def show(*results: Any, plot: bool = False) -> None:
    """Display each result that is not None in words and, with `plot`, as its figure too.

    A run that keeps no notebook, such as `evreport check`, skips this.

    >>> show(fit_gev(example("venice")).return_level(100), None)  # doctest: +ELLIPSIS
    {...178...}
    """
    collected = collecting.get()
    given = (result for result in results if result is not None)
    displays = (x for result in given for x in _displays(result, plot, collected is not None))
    if collected is None:
        from IPython.display import display

        for each in displays:
            display(each, raw=True)
    elif collected.displays is not None:
        collected.displays += displays


def publish(**parts: Any) -> None:
    """Hand results from a notebook to the report, by their keys in results.json.

    In a notebook that evreport did not start, they wait for `write_report`.

    >>> section = Section("Freeboard")
    >>> section.text("The crest allows 0.5 m above the upper limit.")
    >>> publish(sections=[section])
    """
    from evreport.report.results import dump_parts

    if (collected := collecting.get()) is None:
        channel.send_parts(dump_parts(parts))
        # A cell may be run twice, so a section replaces its namesake.
        sections = {x.title: x for x in (*waiting.get("sections", ()), *parts.get("sections", ()))}
        waiting.update(parts, sections=[*sections.values()])
    else:
        collected.parts |= parts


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
    if plot and has_report and name in _REPORT_FIGURES:
        yield {_FIGURE_TO_COME: _REPORT_FIGURES[name]}
    elif plot:
        from evreport.report.views import picture_of

        yield {
            "image/png": base64.b64encode(picture_of(result)).decode(),
            "text/plain": f"{name} plot",
        }

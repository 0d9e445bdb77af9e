"""A papermill engine for the bundled notebooks, which saves starting a second Python.

Their cells are plain Python, and display only through `evreport.show`.
"""

from pathlib import Path
from typing import Any

import nbformat
from papermill.engines import Engine, papermill_engines

from evreport.estimates.design import Design
from evreport.runs.notebooks.cells import Collected, collecting
from evreport.runs.notebooks.execution import execute, keep, open_notebook

_ENGINE = "evreport"


def run_in_process(
    source: Path, offered: dict[str, Any], loaded: dict[str, Any], folder: Path | None
) -> dict[str, Any]:
    """Return what the notebook published and, given a `folder`, leave its executed copy there.

    `loaded` has the files that parameters refer to, already in memory.
    """
    collected = Collected(displays=None if folder is None else [])
    token = collecting.set(collected)
    try:
        executed = execute(source, offered, engine_name=_ENGINE, loaded=loaded, collected=collected)
    finally:
        collecting.reset(token)
    if folder is not None:
        keep(executed, folder / source.name)
    return collected.parts


def design_in(source: Path, offered: dict[str, Any], loaded: dict[str, Any]) -> Design:
    """Run the notebook only as far as its cell that is tagged "design"."""
    token, names = collecting.set(Collected(displays=None)), dict[str, Any]()
    try:
        for cell in (x for x in open_notebook(source)[0].cells if x.cell_type == "code"):
            exec(compile(cell.source, "<notebook cell>", "exec"), names)
            if "parameters" in (tags := cell.metadata.get("tags", ())):
                names |= offered | loaded
            elif "design" in tags:
                break
    finally:
        collecting.reset(token)
    design: Design = names["design"]
    return design


class _InProcess(Engine):
    @classmethod
    def execute_managed_notebook(
        cls, manager: Any, kernel_name: str, *, loaded: Any, collected: Collected, **unused: Any
    ) -> None:
        names: dict[str, Any] = {}
        cells = [cell for cell in manager.nb.cells if cell.cell_type == "code"]
        for count, cell in enumerate(cells, start=1):
            manager.cell_start(cell)
            exec(compile(cell.source, f"<notebook cell {count}>", "exec"), names)
            if "injected-parameters" in cell.metadata.get("tags", ()):
                names |= loaded
            cell.execution_count = count
            while collected.displays:
                output = nbformat.v4.new_output("display_data", collected.displays.pop(0))
                cell.outputs.append(output)
            manager.cell_complete(cell)


papermill_engines.register(_ENGINE, _InProcess)

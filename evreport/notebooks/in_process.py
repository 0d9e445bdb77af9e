"""A papermill engine for the bundled notebooks, which saves starting a second Python.

Their cells are plain Python, and display only through `evreport.show`.
"""

from pathlib import Path
from typing import Any

import nbformat
from papermill.engines import Engine, papermill_engines

from evreport.notebooks.cells import Display, displays
from evreport.notebooks.execution import execute, keep
from evreport.notebooks.parameters import RUNNING_STUDY

_ENGINE = "evreport"


def run_in_process(source: Path, offered: dict[str, Any], study: object, folder: Path) -> None:
    """Run the notebook on a study that has been made, and leave its executed copy in `folder`.

    The `offered` parameters describe that study, so that the copy can make it again by itself.
    """
    keep(execute(source, offered, engine_name=_ENGINE, study=study), folder / source.name)


class _InProcess(Engine):
    @classmethod
    def execute_managed_notebook(
        cls, manager: Any, kernel_name: str, *, study: object, **unused: Any
    ) -> None:
        names = {RUNNING_STUDY: study}
        cells = [cell for cell in manager.nb.cells if cell.cell_type == "code"]
        for count, cell in enumerate(cells, start=1):
            manager.cell_start(cell)
            token = displays.set(shown := list[Display]())
            try:
                exec(compile(cell.source, f"<notebook cell {count}>", "exec"), names)
            finally:
                displays.reset(token)
            cell.execution_count = count
            cell.outputs += [nbformat.v4.new_output("display_data", each) for each in shown]
            manager.cell_complete(cell)


papermill_engines.register(_ENGINE, _InProcess)

"""What both ways of running a notebook share."""

from pathlib import Path
from typing import Any

import nbformat
import papermill

from evreport.core.errors import InputError
from evreport.notebooks.parameters import assigned_names


def open_notebook(source: Path) -> tuple[Any, set[str]]:
    """The notebook, and the names that its parameters cell declares."""
    try:
        notebook = nbformat.read(source, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise InputError(f"{source} is not a notebook. Save it again from Jupyter.") from error
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]
    try:
        return notebook, {name for cell in cells for name in assigned_names(cell.source)}
    except SyntaxError as error:
        raise InputError(
            f"{source.name}, line {error.lineno} of the parameters cell: {error.msg}. Keep only "
            "plain assignments in that cell."
        ) from error


def execute(source: Path, offered: dict[str, Any], **engine_options: Any) -> Any:
    """The executed notebook, which was given those of the `offered` parameters that it declares."""
    notebook, declared = open_notebook(source)
    return papermill.execute_notebook(
        notebook,
        None,
        parameters={name: offered[name] for name in offered if name in declared},
        kernel_name="python3",
        language="python",
        progress_bar=False,
        request_save_on_cell_execute=False,
        **engine_options,
    )


def keep(executed: Any, path: Path) -> None:
    executed.metadata.papermill.pop("input_path", None)
    path.parent.mkdir(exist_ok=True)
    nbformat.write(executed, path)

"""Run a firm's notebook in a kernel of this environment and nothing else."""

import os
import re
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import papermill
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError

from evreport.core.errors import InputError, NotebookError
from evreport.notebooks import channel
from evreport.notebooks.execution import execute, keep

_SECONDS_A_CELL = 3600


def run_in_own_kernel(source: Path, offered: dict[str, Any], folder: Path) -> channel.Handed:
    """Run it in `folder`, leave the executed copy there, and return what it handed over."""
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="evr") as temporary:
        private = Path(temporary)
        try:
            with channel.relaying_progress(private), warnings.catch_warnings():
                # On Windows, ZeroMQ announces that it has started a thread.
                warnings.filterwarnings("ignore", "Proactor event loop", RuntimeWarning)
                executed = execute(
                    source,
                    offered,
                    execution_timeout=_SECONDS_A_CELL,
                    kernel_manager_class=_kernel_manager(private, folder),
                    shutdown_kernel="immediate",
                )
        except papermill.PapermillExecutionError as error:
            if (private / channel.ERROR).exists():
                raise InputError((private / channel.ERROR).read_text(encoding="utf-8")) from None
            trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
            raise NotebookError(f"{source.name} failed:\n{trace}") from None
        except (CellTimeoutError, DeadKernelError) as error:
            raise NotebookError(f"{source.name} did not finish: {error}") from None
        cells = [
            cell for cell in executed.cells if cell.cell_type == "code" and cell.source.strip()
        ]
        exited = any(out.output_type == "error" for cell in cells for out in cell.outputs)
        if exited or (handed := channel.received(private)) is None:
            raise NotebookError(
                f"{source.name} ended without handing over its results. It must run to its last "
                "cell and call evreport.publish or evreport.write_report."
            )
    keep(executed, folder / source.name)
    return handed


def _kernel_manager(private: Path, working_folder: Path) -> type[AsyncKernelManager]:
    command = [
        *(sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"),
        "--InteractiveShellApp.ignore_cwd=True",
        f"--InteractiveShellApp.extra_extensions={channel.__name__}",
        "--HistoryManager.enabled=False",
    ]
    # Empty configuration folders keep the user's start-up files out of the kernel.
    environment = {
        **{k: v for k, v in os.environ.items() if k not in ("MPLBACKEND", "PYTHONSTARTUP")},
        "IPYTHONDIR": str(private / "ipython"),
        channel.VARIABLE: str(private),
    }

    class OwnKernelManager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(connection_file=str(private / "kernel.json"), **options)
            # Unlike TCP ports, a private socket cannot be raced for. Its path has a short limit.
            if os.name == "posix" and len(os.fsencode(private)) < 90:
                self.transport, self.ip = "ipc", str(private / "socket")
            else:  # or the kernel warns that its traffic can be read
                self.transport_encryption = "auto"

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(**get_kernel_dict() | {"argv": command})

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options | {"cwd": working_folder, "env": environment})

    return OwnKernelManager

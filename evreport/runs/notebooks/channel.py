"""How a notebook in its own kernel talks to its run: through files in a private folder.

Papermill loses exceptions' types, hides warnings and takes `sys.exit` for success, so results,
progress and errors all travel here instead.
"""

import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.startup import collect_garbage_rarely

VARIABLE = "EVREPORT_CHANNEL"
RESULTS, PROGRESS, ERROR = "results.json", "progress.jsonl", "error.txt"


def send_parts(dumped: dict[str, Any]) -> None:
    if VARIABLE in os.environ:
        path = Path(os.environ[VARIABLE]) / RESULTS
        earlier = json.loads(path.read_bytes()) if path.exists() else {}
        if "sections" in dumped:
            dumped["sections"] = [*earlier.get("sections", ()), *dumped["sections"]]
        path.write_text(json.dumps(earlier | dumped, allow_nan=False), encoding="utf-8")


def load_ipython_extension(shell: Any) -> None:
    """Runs in the notebook's kernel as it starts."""
    collect_garbage_rarely()
    folder = Path(os.environ[VARIABLE])
    last_sent = 0.0

    def send(text: str, done: float | None) -> None:
        nonlocal last_sent
        if done in (None, 1) or time.monotonic() - last_sent > 0.05:
            last_sent = time.monotonic()
            with (folder / PROGRESS).open("a", encoding="utf-8") as log:
                log.write(json.dumps([text, done]) + "\n")

    def keep_input_error(outcome: Any) -> None:
        if isinstance(outcome.error_in_exec, InputError):
            (folder / ERROR).write_text(str(*outcome.error_in_exec.args[:1]), encoding="utf-8")

    progress.listen(send)
    shell.events.register("post_run_cell", keep_input_error)


@contextmanager
def relaying_progress(folder: Path) -> Iterator[None]:
    """Pass on the notebook's progress to this process's listener."""
    (folder / PROGRESS).touch()
    finished = threading.Event()

    def relay() -> None:
        pending, last_look = "", False
        with (folder / PROGRESS).open(encoding="utf-8") as log:
            while not last_look:
                last_look = finished.wait(0.1)
                *lines, pending = (pending + log.read()).split("\n")
                for text, done in map(json.loads, lines):
                    if done is None:
                        progress.notify(text)
                    else:
                        progress.advance(text, done)

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()

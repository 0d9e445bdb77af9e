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
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.report.results import Results, validated_as
from evreport.report.sections import Section

VARIABLE = "EVREPORT_CHANNEL"
PROGRESS, ERROR = "progress.jsonl", "error.txt"
_RESULTS, _SECTIONS = "results.json", "sections.json"


class Handed(NamedTuple):
    results: Results | None
    sections: tuple[Section, ...]


def is_open() -> bool:
    """Whether evreport started this kernel."""
    return VARIABLE in os.environ


def send_results(results: Results) -> None:
    Path(os.environ[VARIABLE], _RESULTS).write_bytes(results.to_json().encode())


def send_sections(sections: list[Section]) -> None:
    content = TypeAdapter(list[Section]).dump_json(sections)
    Path(os.environ[VARIABLE], _SECTIONS).write_bytes(content)


def received(folder: Path) -> Handed | None:
    """None if the notebook sent nothing."""
    results, sections = folder / _RESULTS, folder / _SECTIONS
    if not (results.exists() or sections.exists()):
        return None
    content = sections.read_bytes() if sections.exists() else b"[]"
    return Handed(
        validated_as(Results, json.loads(results.read_bytes())) if results.exists() else None,
        TypeAdapter(tuple[Section, ...]).validate_json(content),
    )


def load_ipython_extension(shell: Any) -> None:
    """Runs in the notebook's kernel as it starts."""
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

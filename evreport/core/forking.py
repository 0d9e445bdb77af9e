"""Share work that holds the GIL, such as drawing, with a copy of this process."""

import os
import pickle
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import NoReturn, TypeVar

from evreport.core import progress
from evreport.core.parallel import thread_count

Outcome = TypeVar("Outcome")
_is_allowed = False


def allow_forking() -> None:
    """Only in a process of our own, whose other threads we know, and on Linux, where it is safe."""
    global _is_allowed
    _is_allowed = sys.platform == "linux"


def in_two_processes(tasks: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
    """If the copy fails or has a message, its tasks are done again here, where that shows."""
    if not (_is_allowed and tasks[1:] and thread_count() > 1):
        return [task() for task in tasks]
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as source:
        try:
            with warnings.catch_warnings(action="ignore"):  # of the progress bar's thread
                child = os.fork()
        except OSError:
            child = None
        if child == 0:
            source.close()
            _serve(tasks[1::2], writing)
        os.close(writing)
        try:
            found = {i: tasks[i]() for i in range(0, len(tasks), 2)}
            sent = source.read()
        finally:
            source.close()
            has_succeeded = child is not None and os.waitpid(child, 0)[1] == 0
    others = pickle.loads(sent) if has_succeeded else [task() for task in tasks[1::2]]
    return [found[i] if i in found else others[i // 2] for i in range(len(tasks))]


def _serve(tasks: Sequence[Callable[[], Outcome]], writing: int) -> NoReturn:
    try:
        with progress.listening(lambda *_: os._exit(1)), os.fdopen(writing, "wb") as sink:
            pickle.dump([task() for task in tasks], sink)
        os._exit(0)
    finally:
        os._exit(1)

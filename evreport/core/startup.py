"""Settings for a process that is evreport's own: the command, or a notebook's kernel."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h


def collect_garbage_rarely(every: int = 200_000) -> None:
    """Importing the scientific libraries makes a million objects, which need not be swept."""
    gc.set_threshold(every)
    atexit.register(gc.freeze)


def keep_freed_memory() -> None:
    """glibc would hand each large array back to the system, and fault in the next page by page."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_MMAP_THRESHOLD, 32 << 20)
        set_option(_M_TRIM_THRESHOLD, 64 << 20)


def with_stack_room(work: Callable[..., Outcome], *arguments: Any) -> Outcome:
    """Call it with half a megabyte of Python's stack already allocated.

    Python allocates that stack in 16 kB pieces, and frees each as soon as it is empty. A loop whose
    calls straddle two pieces pays for that each time, some 30,000 times in a report.
    """

    def call() -> Outcome:
        return work(*arguments)

    call.__code__ = call.__code__.replace(co_stacksize=1 << 16)
    return call()


@contextmanager
def ending_quickly() -> Iterator[None]:
    """After sys.exit and the exit handlers, leave without freeing a million objects one by one."""
    status = None

    @atexit.register  # before the libraries register theirs, so that it runs last
    def leave() -> None:
        if isinstance(status, int):
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()
            os._exit(status)

    try:
        yield
    except SystemExit as ended:
        status = ended.code
        raise


def keep_linear_algebra_to_one_thread() -> None:
    """Before NumPy loads. Its matrices are small, and its waiting threads would slow our own."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def skip_unused_grammar() -> None:
    """Beside JupyterLab, importing nbformat would spend a second on one for web addresses."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

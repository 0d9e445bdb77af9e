"""Worker processes. They are spawned, as on Windows they must be, so all systems work alike."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar

from evreport.core.startup import skip_unused_grammar

# A second process that draws figures while this one goes on, if a command has started one.
drawing_process: ContextVar[ProcessPoolExecutor | None] = ContextVar("drawing", default=None)


def thread_count() -> int:
    """NUMBA_NUM_THREADS if it is set, or else the cores this process may use."""
    setting = os.environ.get("NUMBA_NUM_THREADS", "")
    if setting.isdigit() and int(setting) > 0:
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worker_pool(workers: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)


@contextmanager
def drawing_beside(prepare: Callable[[], None]) -> Iterator[None]:
    """Start it before this process loads its own libraries, so that both load at once.

    Only a command may, since a spawned process would run a user's script again.
    """
    if thread_count() == 1:
        yield
        return
    others, pool = multiprocessing.active_children(), worker_pool(1)
    pool.submit(prepare)
    token = drawing_process.set(pool)
    try:
        yield
    finally:
        drawing_process.reset(token)
        # After bad input it is still loading, which is no reason to keep the user waiting.
        for process in {*multiprocessing.active_children()}.difference(others):
            process.terminate()
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    os.environ["NUMBA_NUM_THREADS"] = "1"  # the processes already fill the cores
    skip_unused_grammar()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def end_with_parent() -> None:
        parent.join()
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=end_with_parent, daemon=True).start()

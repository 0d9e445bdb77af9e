"""Settings for a process that is evreport's own: the command, or a notebook's kernel."""

import atexit
import gc
import os


def collect_garbage_rarely() -> None:
    """Importing the scientific libraries makes a million objects, which need not be swept."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def keep_linear_algebra_to_one_thread() -> None:
    """Before NumPy loads. Its matrices are small, and its waiting threads would slow our own."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

"""Settings for a process that is evreport's own: the command, or a notebook's kernel."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Importing the scientific libraries makes a million objects, which need not be swept."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)

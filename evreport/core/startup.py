"""Settings for a process that is evreport's own: the command, or a notebook's kernel."""

import os
import sys


def keep_linear_algebra_to_one_thread() -> None:
    """Before NumPy loads, so that it starts no threads that the analyses would not use."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def skip_unused_grammar() -> None:
    """Beside JupyterLab, importing nbformat would spend a second on one for web addresses."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

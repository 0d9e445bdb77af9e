"""Where compiled code is kept between runs. A cache that is lost costs only time."""

import os
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path | None:
    """None if it cannot be written."""
    folder = Path(
        os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("evreport"), name
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None

"""Find the templates and notebooks, in a checkout and in an installed wheel."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["templates", "notebooks"]) -> Path:
    package = Path(__file__).resolve().parent.parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder

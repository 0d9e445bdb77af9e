"""One writer a format. Each lays out the same document, and holds no wording."""

from collections.abc import Collection
from importlib.util import find_spec

from evreport.core import progress
from evreport.core.errors import InputError


def writable(formats: Collection[str]) -> list[str]:
    return [name for name in formats if name != "pdf" or find_spec("typst")]


def explain_unwritable(formats: Collection[str]) -> None:
    """Once, before a run's work."""
    others = writable(formats)
    if len(others) == len(formats):
        return
    cause = "the typst package is not installed, and Windows on ARM has no build of it"
    if not others:
        raise InputError(f"No PDF can be written: {cause}. Give --format html, and print that.")
    progress.notify(f"No new PDF is written: {cause}. A browser can print the HTML to one.")

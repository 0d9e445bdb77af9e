"""Progress on standard error: a bar in a terminal, a line a task anywhere else."""

import codecs
import io
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from evreport.core import progress

_PLAIN = {
    "−": "-",
    "–": "-",
    "—": "-",
    "†": "*",
    "×": "x",
    "±": "+/-",
    "°": "deg",
    "·": "|",
    "…": "...",
}


def print_in_utf_8() -> None:
    """Unless the user names an encoding. Windows would write a file or a pipe in its code page."""
    encoding = None if os.environ.get("PYTHONIOENCODING") else "utf-8"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors=_plain_spelling())


def _plain_spelling() -> str:
    """The name of an error handler that spells what a legacy console lacks in plain letters."""

    def spell(error: UnicodeError) -> tuple[str | bytes, int]:
        assert isinstance(error, UnicodeEncodeError)
        letters = (_PLAIN.get(each, each) for each in error.object[error.start : error.end])
        text = unicodedata.normalize("NFKC", "".join(letters))
        return text.encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("evreport", spell)
    return "evreport"


@contextmanager
def showing_progress() -> Iterator[None]:
    with _bar() if sys.stderr.isatty() else _lines():
        yield


@contextmanager
def _lines() -> Iterator[None]:
    said: set[str] = set()

    def show(text: str, done: float | None) -> None:
        if text not in said:
            said.add(text)
            print(text if done is None else f"{text}...", file=sys.stderr)

    with progress.listening(show):
        yield


@contextmanager
def _bar() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, markup=False, highlight=False)
    columns = TextColumn("{task.description:32}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=1)

        def show(text: str, done: float | None) -> None:
            if done is None:
                console.print(text)
            else:  # a task that reached its total would stop the clock
                bar.update(task, description=text, completed=min(done, 0.999))

        with progress.listening(show):
            yield

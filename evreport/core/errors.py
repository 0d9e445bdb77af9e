"""Errors whose message is written for the user: it names the cause and the remedy."""

import difflib
import errno
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

_FLAG = re.compile(
    r"(?<![^\s(])--([a-z][a-z-]*[a-z]|k)\b"
    r"(?: (\"[^\"]*\"|[.,](?= )|-?\d+(?:\.\d+)?\b(?![,%a-z/-]\S)"
    r"|(?:mle|bayes|combined|ema|lmoments|moments|gev|gumbel|glo|lp3"
    r"|mgbt|none|dmy|mdy|endpoint|upper)\b))?"
)
_ARGUMENTS = {"format": "formats"}
_SEE_THE_OPTIONS = "`evreport init` writes a study file that lists them all."
_runs_of_commands = 0


class InputError(ValueError):
    """The data or settings cannot be analysed. The command line exits with status 2.

    A message is written with the commands' flags, and is shown in Python with the arguments.
    """

    def __str__(self) -> str:
        return for_the_caller(super().__str__())

    def _render_traceback_(self) -> list[str]:
        """Jupyter prints this in place of a traceback, which would only hide the remedy."""
        return [f"{type(self).__name__}: {self}"]


class RecordError(InputError):
    """The record cannot be read, or is unfit for the analysis."""


class FitError(InputError):
    """The model has no estimate for these data."""


class NotebookError(RuntimeError):
    """A notebook failed for a reason other than its input. The command line exits with status 1."""


@contextmanager
def naming_flags() -> Iterator[None]:
    """While a command runs, messages keep their flags."""
    global _runs_of_commands
    _runs_of_commands += 1
    try:
        yield
    finally:
        _runs_of_commands -= 1


@contextmanager
def naming_record(name: str) -> Iterator[None]:
    """An error in one of several records says which."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"In the record {name!r}: {error.args[0]}") from None


def for_the_caller(message: str) -> str:
    """A message with the command's flags, or else with Python's names for them."""
    return message if _runs_of_commands else _for_python(message)


def _for_python(message: str) -> str:
    def argument(found: re.Match[str]) -> str:
        name, value = _ARGUMENTS.get(found[1], found[1].replace("-", "_")), found[2]
        if name == "no_trend":
            return "`trend=False`"
        if value is None:
            return f"`{name}`"
        return f'`{name}="{value}"`' if value[0].isalpha() or value in ".," else f"`{name}={value}`"

    message = _FLAG.sub(argument, message).replace(" with -o.", " with `output`.")
    # Data in memory are read as the text of a file with this name.
    message += " Its headings count as row 1." * message.startswith("table.csv, row")
    return re.sub(r"(?<= )table\.csv\b", "the table", re.sub(r"^table\.csv", "The table", message))


def did_you_mean(name: object, known: Iterable[str], otherwise: str) -> str:
    close = difflib.get_close_matches(str(name), [*known], n=1)
    return f"Did you mean {close[0]!r}?" if close else otherwise


def similar_path(path: str | Path, otherwise: str) -> str:
    """A suggestion for the first part of a path that does not exist."""
    with suppress(OSError, StopIteration):
        path = Path(path).expanduser()
        absent = next(each for each in [*path.parents[::-1], path] if not each.exists())
        names = [each.name for each in absent.parent.iterdir()]
        if close := difflib.get_close_matches(absent.name, names, n=1):
            return f"Did you mean {absent.with_name(close[0]) / path.relative_to(absent)}?"
    return otherwise


def refuse_unknown(
    names: Iterable[str],
    known: Iterable[str],
    homes: Mapping[str, Iterable[str]] | None = None,
    noun: str = "key",
) -> None:
    """`homes` has the keys of a study file's other tables, where a name may belong."""
    known = list(known)
    for name in (name for name in names if name not in known):
        home = next((table for table, keys in (homes or {}).items() if name in keys), None)
        choices = f"Use one of {', '.join(known)}." if len(known) <= 25 else _SEE_THE_OPTIONS
        hint = f"It belongs under [{home}]." if home else did_you_mean(name, known, choices)
        raise InputError(f"There is no {noun} {name!r} here. {hint}")


def row_error(file: str, row: int, problem: str) -> RecordError:
    return RecordError(f"{file}, row {row}: {problem}")


def disk_error(error: OSError, folder: object = None) -> InputError:
    """For a file that could not be read or written. `folder` is where the run was writing."""
    place = error.filename or folder or "a file"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return InputError(f"The disk is full, so {place} cannot be written. Free some space.")
    return InputError(f"Cannot use {place}: {error.strerror or error}. Check it, and run again.")

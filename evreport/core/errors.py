"""Errors whose message is written for the user: it names the cause and the remedy."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager

_FLAG = re.compile(
    r"(?<![^\s(])--([a-z][a-z-]*[a-z]|k)\b"
    r"(?: (\"[^\"]*\"|[.,](?= )|-?\d+(?:\.\d+)?\b(?![,%a-z/-]\S)"
    r"|(?:mle|bayes|combined|ema|lmoments|moments|gev|gumbel|glo|lp3"
    r"|mgbt|none|dmy|mdy|endpoint)\b))?"
)
_ARGUMENTS = {"format": "formats"}
_runs_of_commands = 0


class InputError(ValueError):
    """The data or settings cannot be analysed. The command line exits with status 2.

    A message is written with the commands' flags, and is shown in Python with the arguments.
    """

    def __str__(self) -> str:
        message = super().__str__()
        return message if _runs_of_commands else _for_python(message)


class RecordError(InputError):
    """The record cannot be read, or is unfit for the analysis."""


class FitError(InputError):
    """The model has no estimate for these data."""


class NotebookError(RuntimeError):
    """A notebook failed for a reason other than its input. The command line exits with status 1."""


@contextmanager
def naming_flags() -> Iterator[None]:
    """For a command, and for a study, whose stored messages must not depend on who ran it."""
    global _runs_of_commands
    _runs_of_commands += 1
    try:
        yield
    finally:
        _runs_of_commands -= 1


def _for_python(message: str) -> str:
    def argument(found: re.Match[str]) -> str:
        name, value = _ARGUMENTS.get(found[1], found[1].replace("-", "_")), found[2]
        if value is None:
            return f"`{name}`"
        return f'`{name}="{value}"`' if value[0].isalpha() or value in ".," else f"`{name}={value}`"

    message = _FLAG.sub(argument, message).replace(" with -o.", " with `output`.")
    # Data in memory are read as the text of a file with this name.
    message += " Its headings count as row 1." * message.startswith("table.csv, row")
    return re.sub(r"(?<= )table\.csv\b", "the table", re.sub(r"^table\.csv", "The table", message))


def row_error(file: str, row: int, problem: str) -> RecordError:
    return RecordError(f"{file}, row {row}: {problem}")


def disk_error(error: OSError, folder: object = None) -> InputError:
    """For a file that could not be read or written. `folder` is where the run was writing."""
    place = error.filename or folder or "a file"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return InputError(f"The disk is full, so {place} cannot be written. Free some space.")
    return InputError(f"Cannot use {place}: {error.strerror or error}. Check it, and run again.")

"""Errors whose message is written for the user: it names the cause and the remedy."""

import errno


class InputError(ValueError):
    """The data or settings cannot be analysed. The command line exits with status 2."""


class RecordError(InputError):
    """The record cannot be read, or is unfit for the analysis."""


class FitError(InputError):
    """The model has no estimate for these data."""


class NotebookError(RuntimeError):
    """A notebook failed for a reason other than its input. The command line exits with status 1."""


def row_error(file: str, row: int, problem: str) -> RecordError:
    return RecordError(f"{file}, row {row}: {problem}")


def disk_error(error: OSError, folder: object = None) -> InputError:
    """For a file that could not be read or written. `folder` is where the run was writing."""
    place = error.filename or folder or "a file"
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return InputError(f"The disk is full, so {place} cannot be written. Free some space.")
    return InputError(f"Cannot use {place}: {error.strerror or error}. Check it, and run again.")

"""Share work that holds the GIL, such as drawing, with a copy of this process."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, TypeVar

from evreport.core import progress
from evreport.core.parallel import thread_count

Outcome = TypeVar("Outcome")
Runner = Callable[[Callable[[], Any]], Any]
_is_allowed = False


def allow_forking() -> None:
    """Only in a process of our own, whose other threads we know, and on Linux, where it is safe."""
    global _is_allowed
    _is_allowed = sys.platform == "linux"


def in_two_processes(tasks: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
    """If the copy fails or has a message, its tasks are done again here, where that shows."""

    def every_other(first: int) -> list[Outcome]:
        return [task() for task in tasks[first::2]]

    if not (tasks[1:] and _can_fork()):
        return [task() for task in tasks]
    with _copy(lambda _: every_other(1)) as (_, answers):
        halves = every_other(0), _answer(answers, otherwise=lambda: every_other(1))
    return [halves[i % 2][i // 2] for i in range(len(tasks))]


@contextmanager
def standing_by(prepare: Callable[[], object]) -> Iterator[Runner]:
    """A copy that prepares while this process works, and a function that gives it one task.

    The task is pickled. As in `in_two_processes`, it is done here if the copy cannot do it.
    """

    def serve(tasks: BinaryIO) -> Any:
        prepare()
        return pickle.load(tasks)()

    if not _can_fork():
        yield lambda task: task()
        return
    with _copy(serve) as (tasks, answers):

        def run(task: Callable[[], Any]) -> Any:
            with suppress(Exception), tasks:  # a copy that gets only part of it fails
                pickle.dump(task, tasks, pickle.HIGHEST_PROTOCOL)
            return _answer(answers, otherwise=task)

        yield run


def _can_fork() -> bool:
    return _is_allowed and thread_count() > 1


@contextmanager
def _copy(work: Callable[[BinaryIO], object]) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    """The pipes to and from a copy that does this work. It ends with the block."""
    (its_input, sending), (receiving, its_output) = _pipe(), _pipe()
    child = None
    with (
        suppress(OSError),
        warnings.catch_warnings(action="ignore"),
    ):  # of the progress bar's thread
        child = os.fork()
    if child == 0:
        try:
            sending.close()
            receiving.close()
            with progress.listening(lambda *_: os._exit(1)), its_output:
                its_output.write(pickle.dumps(work(its_input)))
        finally:
            os._exit(0)
    its_input.close()
    its_output.close()
    try:
        with sending, receiving:
            yield sending, receiving
    finally:
        if child:
            with suppress(ChildProcessError, ProcessLookupError):  # if SIGCHLD is ignored
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _pipe() -> tuple[BinaryIO, BinaryIO]:
    reading, writing = os.pipe()
    return os.fdopen(reading, "rb"), os.fdopen(writing, "wb")


def _answer(answers: BinaryIO, otherwise: Callable[[], Outcome]) -> Outcome:
    with suppress(EOFError, pickle.UnpicklingError):
        return pickle.load(answers)
    return otherwise()

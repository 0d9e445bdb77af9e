"""Long work says how far it is; whoever runs it decides where that is shown."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from evreport.core.errors import for_the_caller
from evreport.core.jupyter_bar import Bar

# A task and the share of it that is done, or a one-off notice and None.
Listener = Callable[[str, float | None], None]


def _by_default(text: str, done: float | None) -> None:
    if done is None:
        print(for_the_caller(text), file=sys.stderr)
    elif "ipykernel" in sys.modules and (bar := _notebooks_bar()):
        bar.show(text, done)


@cache
def _notebooks_bar() -> Bar | None:
    from IPython import get_ipython

    shell = get_ipython()
    return Bar(shell) if hasattr(shell, "kernel") else None


_listeners: list[Listener] = [_by_default]


def advance(task: str, done: float) -> None:
    _listeners[-1](task, done)


def notify(text: str) -> None:
    _listeners[-1](text, None)


def listen(listener: Listener) -> None:
    _listeners.append(listener)


@contextmanager
def holding_notices() -> Iterator[list[str]]:
    """Gather the notices in a list instead of showing them, and show no progress."""
    notices: list[str] = []
    with listening(lambda text, done: notices.extend([text] * (done is None))):
        yield notices


@contextmanager
def repeating_no_notice() -> Iterator[set[str]]:
    """Pass on progress, and each notice the first time. The set gathers those."""
    said, outer = set[str](), _listeners[-1]

    def pass_on(text: str, done: float | None) -> None:
        if text not in said:
            said.update([text] * (done is None))
            outer(text, done)

    with listening(pass_on):
        yield said


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    listen(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)

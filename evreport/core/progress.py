"""Long work says how far it is; whoever runs it decides where that is shown."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# A task and the share of it that is done, or a one-off notice and None.
Listener = Callable[[str, float | None], None]


def _print_notices(text: str, done: float | None) -> None:
    if done is None:
        print(text, file=sys.stderr)


_listeners: list[Listener] = [_print_notices]


def advance(task: str, done: float) -> None:
    _listeners[-1](task, done)


def notify(text: str) -> None:
    _listeners[-1](text, None)


def listen(listener: Listener) -> None:
    _listeners.append(listener)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    listen(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)

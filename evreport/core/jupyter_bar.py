"""A progress bar in a notebook's cell, which needs no widgets and leaves nothing behind."""

import html
import time
from typing import Any

_PATIENCE, _PAUSE = 0.3, 0.15  # seconds before the bar appears, and between its moves


class Bar:
    def __init__(self, shell: Any) -> None:
        self._handle: Any = None
        self._due: float | None = None
        shell.events.register("post_run_cell", self._clear)

    def show(self, task: str, done: float) -> None:
        from IPython.display import display

        now = time.monotonic()
        self._due = self._due or now + _PATIENCE
        if now >= self._due:
            self._due = now + _PAUSE
            bar = {"text/html": f'<progress value="{done:.3f}"></progress> {html.escape(task)}'}
            if self._handle:
                self._handle.update(bar, raw=True)
            else:
                self._handle = display(bar, raw=True, display_id=True)

    def _clear(self, _: Any) -> None:
        if self._handle:
            self._handle.update({"text/plain": ""}, raw=True)
        self._handle = self._due = None

"""What all results have in common: caveats, a table in Jupyter, and a plot."""

from __future__ import annotations

import html
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from evreport.core import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Caveat:
    """Something the reader must know. templates/caveats.jinja has the words for each code."""

    code: str
    details: dict[str, Any] = field(default_factory=dict)


class Result:
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result on `ax`, or on a new figure."""
        return plotting.draw(self, ax)

    def _summary(self) -> dict[str, object]:
        return {item.name: getattr(self, item.name) for item in fields(self)}  # type: ignore[arg-type]

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align:left">{html.escape(name)}</th>'
            f'<td style="text-align:left">{html.escape(_brief(value))}</td></tr>'
            for name, value in self._summary().items()
            if value is not None and not (isinstance(value, tuple) and not value)
        )
        caption = f"<caption>{type(self).__name__}</caption>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{rows}</table>'


def _brief(value: object) -> str:
    if isinstance(value, Caveat):
        return value.code
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray | tuple):
        items = [_brief(item) for item in value[:6]]
        return ", ".join(items) + (f", … ({len(value)} in all)" if len(value) > 6 else "")
    return str(value)

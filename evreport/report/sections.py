"""A section that the engineer adds to the report from Python or a notebook."""

from __future__ import annotations

import base64
import math
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

from evreport.core import presenting
from evreport.core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Block:
    """`text` is the paragraph, or the caption. A table's first row is its header."""

    kind: Literal["text", "table", "figure"]
    text: str
    rows: list[list[str | int | float | None]] = field(default_factory=list)
    alt: str = ""
    svg: str = ""
    png_base64: str = ""


@dataclass(frozen=True)
class Section:
    """Your own section of a report, built with `text`, `table` and `figure`.

    Pass it to `study.write(output, sections=[section])` or, in a notebook, to
    `evreport.publish(sections=[section])`.
    """

    title: str
    blocks: list[Block] = field(default_factory=list)

    def text(self, paragraph: str) -> None:
        """Plain text: nothing in it is read as markup."""
        self.blocks.append(Block("text", str(paragraph)))

    def table(self, data: Any, *, caption: str) -> None:
        """A DataFrame or a dict of columns. Numbers are printed as given, so round them first."""
        import pandas as pd

        frame = pd.DataFrame(data)
        if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
            frame = frame.reset_index()
        rows = [[_cell(value) for value in row] for row in frame.itertuples(index=False)]
        self.blocks.append(Block("table", str(caption), [[*map(str, frame.columns)], *rows]))

    def figure(self, figure: Figure | Axes, *, caption: str, alt: str = "") -> None:
        """A Matplotlib figure, or Axes for the whole figure that they are in.

        `alt`, by default the caption, describes it for a screen reader.
        """
        from evreport.figures.style import to_png, to_svg

        whole = _whole_figure(figure)
        svg, png = to_svg(whole).decode(), base64.b64encode(to_png(whole)).decode()
        self.blocks.append(
            Block("figure", str(caption), alt=alt or caption, svg=svg, png_base64=png)
        )

    def _repr_html_(self) -> str:
        return presenting.views().html_of(self)

    def __repr__(self) -> str:
        kinds = ", ".join(block.kind for block in self.blocks)
        return f"Section({self.title!r}: {kinds or 'empty'})"


def _whole_figure(drawing: object) -> Figure:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    # Axes may be in a subfigure, whose own figure is the whole one.
    figure = drawing.figure.figure if isinstance(drawing, Axes) else drawing
    if not isinstance(figure, Figure):
        raise InputError(
            f"A section's figure must be a Matplotlib Figure or Axes, not {type(drawing).__name__}"
            ". For a result, pass `result.plot()`."
        )
    return figure


def _cell(value: Any) -> str | int | float | None:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or math.isinf(value):
        return str(value)
    return value if isinstance(value, int) else float(value)

"""Figures draw results and compute nothing."""

from collections.abc import Callable

from matplotlib.axes import Axes

from evreport.core.terms import Terms
from evreport.figures.style import drawn, styled, to_png

_SIZE = (6.6, 3.2)


def plot(draw: Callable[[Axes], None], terms: Terms, ax: Axes | None = None) -> Axes:
    """Draw in the report's style on `ax`, or on a new figure."""
    if ax is None:
        from matplotlib import pyplot

        # Made before the style applies: the first figure sets up the backend, which must last.
        figure = pyplot.figure(figsize=_SIZE, layout="constrained")
    with styled(terms):
        ax = ax or figure.add_subplot()
        draw(ax)
    return ax


def picture(draw: Callable[[Axes], None], terms: Terms) -> bytes:
    """A PNG for a notebook, made without pyplot and so without touching the user's figures."""
    with styled(terms):
        return to_png(drawn(_SIZE, draw), dpi=100)

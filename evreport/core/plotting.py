"""Where a result's `plot` goes. Figures are made from results, so the package's top joins them."""

from collections.abc import Callable
from typing import Any

draw: Callable[[Any, Any], Any]  # a result and its axes, or None for new ones; returns the axes

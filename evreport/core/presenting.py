"""Where a result goes to be drawn, worded or tabulated.

Those are made from results, and so lie above them. The package's top joins the two.
"""

from collections.abc import Callable
from types import ModuleType

views: Callable[[], ModuleType]  # report/views.py, loaded on first use

"""The record itself."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from evreport.figures.style import MAIN, POINTS, label_values
from evreport.records.record import Record


def draw_record(record: Record, ax: Axes) -> None:
    if record.years is None:
        ax.plot(np.arange(1, record.n + 1), record.values, color=MAIN, **POINTS)
        ax.set_xlabel("Position in the file")
    else:
        # The line breaks at a missing year instead of bridging it.
        gaps = np.flatnonzero(np.diff(record.years) > 1) + 1
        years = np.insert(record.years.astype(float), gaps, np.nan)
        ax.plot(years, np.insert(record.values, gaps, np.nan), color=MAIN, linewidth=0.6, alpha=0.4)
        ax.plot(record.years, record.values, color=MAIN, **{**POINTS, "markersize": 4})
        ax.set_xlabel("Year")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    label_values(ax, record.variable or "Value", record.unit)

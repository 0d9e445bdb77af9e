"""The storms of a record, split into tide and surge."""

from dataclasses import dataclass

import numpy as np

from evreport.core.types import Floats
from evreport.tide.hours import as_times
from evreport.tide.joint_probability import JointProbability
from evreport.tide.surges import storm_peaks

_HIGHEST = 10


@dataclass(frozen=True)
class Event:
    day: str
    tide: float
    surge: float


@dataclass(frozen=True, eq=False)
class Events:
    """`highest` are by level. The arrays have each storm's largest surge, and the tide under it.

    `usual_tides` are the table's 10th, 50th and 90th percentiles.
    """

    highest: tuple[Event, ...]
    tides: Floats
    surges: Floats
    usual_tides: Floats


def events_of(estimate: JointProbability) -> Events:
    (hours, tides), levels = estimate.cycles
    surges, peaks = estimate.joint.surges, storm_peaks(hours, levels, np.quantile(levels, 0.975))
    highest = tuple(
        Event(str(as_times(hours[i]))[:10], float(tides[i]), float(surges[i]))
        for i in peaks[np.argsort(-levels[peaks], kind="stable")[:_HIGHEST]]
    )
    usual = np.quantile(estimate.table.tides, [0.1, 0.5, 0.9])
    return Events(highest, tides[estimate.storms], surges[estimate.storms], usual)

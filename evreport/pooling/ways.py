"""Whether values have a true zero, without which an index flood means nothing."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from evreport.pooling.group import Member
from evreport.pooling.ratios import ratios_of
from evreport.records.record import Record

_RATES = re.compile(r"(?i).*/(s|d|h|day|sec)|cfs|cumecs?|mph|kn|knots")
_FROM_A_DATUM = re.compile(r"(?i)level|stage|height|tide|surge|sea|temp|pressure|elevation")
# Real rivers and rain lie above this, and sea levels below.
_LEAST_LCV = 0.12


def usual_way(record: Record, members: Sequence[Member]) -> Literal["index", "shape"]:
    """Pooling the shape alone is always valid, so it is used unless there is a sign of a zero."""
    values = [record.values, *(member.values for member in members)]
    if record.minima or min(map(np.min, values)) < 0:
        return "shape"
    if _RATES.fullmatch(record.unit or ""):
        return "index"
    if record.unit not in (None, "mm", "in") or _FROM_A_DATUM.search(record.variable or ""):
        return "shape"
    return "index" if np.median([ratios_of(each)[0] for each in values]) >= _LEAST_LCV else "shape"

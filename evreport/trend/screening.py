"""Checks of the assumptions behind the length test."""

import math
from dataclasses import dataclass

import numpy as np

from evreport.core.result import Caveat, Result
from evreport.records.record import RecordLike, as_record, require_variation


@dataclass(frozen=True)
class Screening(Result):
    mann_kendall_p: float | None
    caveats: tuple[Caveat, ...]


def screen_record(data: RecordLike) -> Screening:
    """Test for a trend. A record with no years has no order to test."""
    record = as_record(data)
    require_variation(record)
    if record.years is None:
        return Screening(None, ())
    values, n = record.values, record.n
    score = sum(int(np.sign(values[i + 1 :] - values[i]).sum()) for i in range(n))
    ties = np.unique(values, return_counts=True)[1]
    variance = (n * (n - 1) * (2 * n + 5) - np.sum(ties * (ties - 1) * (2 * ties + 5))) / 18
    p_value = math.erfc(max(abs(score) - 1, 0) / math.sqrt(2 * variance))
    caveat = Caveat("trend", {"rising": score > 0, "p_value": p_value})
    return Screening(p_value, (caveat,) if p_value < 0.05 else ())

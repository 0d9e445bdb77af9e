"""Values that look wrong. They are flagged and stay in the record: some are real floods."""

import re

import numpy as np

from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.record import Record

_CODE = re.compile(r"-9+(\.9+)?|9{2,}\.9+|9{3,}|32767|-?8{3,}")
_MOST_SLIPS = 3


def suspect_values(record: Record, rows: Ints) -> list[Caveat]:
    values = record.values
    if record.n < 5:
        return []
    codes = [value for value in _extremes(values) if _is_code(value, values)]
    plain = values[~np.isin(values, codes)]
    caveats = []
    for kind, suspects in (("code", codes), ("decimal", _slipped(plain))):
        for value in suspects:
            where = values == value
            details = {"kind": kind, "value": value, "rows": rows[where].tolist()[:20]}
            years = [] if record.years is None else record.years[where].tolist()[:20]
            caveats.append(Caveat("suspect-value", {**details, "years": years}))
    return caveats


def _extremes(values: Floats) -> list[float]:
    distinct = np.unique(values)
    return sorted({*distinct[:2].tolist(), *distinct[-2:].tolist()})


def _is_code(value: float, values: Floats) -> bool:
    others = values[[not _CODE.fullmatch(f"{other:g}") for other in values]]
    others = others[others != value]
    if not others.size:
        return False
    beyond = max(value - others.max(), others.min() - value) / (np.ptp(others) or 1)
    if value == 0:  # a year of nothing, among years that are all far above it
        return bool(beyond > 1)
    below_zero = value < 0 <= others.min()
    return bool(_CODE.fullmatch(f"{value:g}")) and bool(beyond > 0.25 or below_zero)


def _slipped(values: Floats) -> list[float]:
    """Values far from all others that a power of ten would put among them."""
    ordered, suspects = np.sort(values), set()
    for count in range(1, min(_MOST_SLIPS, len(values) // 5) + 1):
        low, high, middle = ordered[:count], ordered[-count:], ordered[count:-count]
        if high[0] - ordered[-count - 1] > 2 * np.ptp(ordered[:-count]):
            suspects |= {x for x in high.tolist() if _fits_when_shifted(x, middle)}
        next_up = ordered[count]
        if next_up - low[-1] > 2 * np.ptp(middle) or 0 < 5 * low[-1] < next_up > np.ptp(middle) / 3:
            suspects |= {x for x in low.tolist() if _fits_when_shifted(x, middle)}
    return sorted(suspects)


def _fits_when_shifted(value: float, others: Floats) -> bool:
    margin = np.ptp(others) / 4
    shifted = value * 10.0 ** np.array([-3, -2, -1, 1, 2, 3])
    return bool(((others[0] - margin <= shifted) & (shifted <= others[-1] + margin)).any())

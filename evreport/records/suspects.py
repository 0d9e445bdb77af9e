"""Values that look wrong. They stay in the record until the engineer settles them."""

import numpy as np

from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.records.codes import is_spelt_like_code
from evreport.records.observations import Texts
from evreport.records.record import Record, Series
from evreport.records.years import Times, month_indices

_MOST_SLIPS = 3
# Values this many times the range of all the others beyond them. None of 602 US rivers has one.
_SPIKE = 10
_FIRST_READINGS = 10_000
_FLOOD_QUARTILES = 2.5  # interquartile ranges of the logarithms. Real rivers' gaps reach 2.
_PARTS_DIFFER = 0.01  # a p-value


def suspect_values(
    record: Record, rows: Ints, rescaling: tuple[float, float] = (1, 0)
) -> list[Caveat]:
    """A code or a slip shows only in the file's own terms, so any `rescaling` is undone."""
    if record.n < 5:
        return []
    values, (factor, offset) = record.values, rescaling
    if rescaling != (1, 0):
        values = np.array([float(f"{x:.9g}") for x in ((values - offset) / factor).round(9)])
    codes = [value for value in _extremes(values) if _is_code(value, values)]
    if record.minima and np.sum(values == 0) > 1:  # a river may well dry up
        codes = [value for value in codes if value]
    plain = values[~np.isin(values, codes)]
    caveats = []
    for kind, suspects in (("code", codes), ("decimal", _slipped(plain))):
        for value in suspects:
            where = values == value
            details = {"kind": kind, "value": value, "rows": rows[where].tolist()[:20]}
            details |= {} if rescaling == (1, 0) else {"now": float(record.values[where][0])}
            years = [] if record.years is None else record.years[where].tolist()[:20]
            caveats.append(Caveat("suspect-value", {**details, "years": years}))
    named = {caveat.details.get("now", caveat.details["value"]) for caveat in caveats}
    return caveats + _spikes(record, rows, named)


def split_events(record: Record, times: Times, can_regroup: bool) -> list[Caveat]:
    """An event at the turn of the year, which is the extreme of both years. `times` are theirs."""
    assert record.years is not None
    severities = -record.values if record.minima else record.values
    days = np.diff(times) / np.timedelta64(1, "D")
    places = [
        i for i in np.flatnonzero(days <= 30) if days[i] <= 3 or _lasts(record, times[i:][:2])
    ]
    if not places:
        return []
    is_severe = any(severities[i : i + 2].min() >= np.quantile(severities, 2 / 3) for i in places)
    details = {"years": [record.years[i : i + 2].tolist() for i in places], "is_severe": is_severe}
    if can_regroup and not record.year_definition.season:
        details["month"] = _quietest_month(
            times[~np.isnat(times)], record.year_definition.first_month
        )
    return [Caveat("split-event", details)]


def _lasts(record: Record, ends: Times) -> bool:
    """Whether the series stays near its extremes from one of these times to the other."""
    series = record.series
    if series is None or series.is_list:
        return False
    first, last = np.searchsorted(series.times, ends)
    excess = series.values[first : last + 1] - np.median(series.values[::7])
    excess = -excess if record.minima else excess
    return last - first > 2 and bool(excess.min() > 0.5 * excess[[0, -1]].min())


def _quietest_month(times: Times, present: int | None) -> int:
    """The other month whose start is farthest from those in which the extremes come."""
    months = month_indices(times) + 0.5
    nearness = np.exp(2 * np.cos((months - np.arange(12)[:, None]) * np.pi / 6)).sum(axis=1)
    nearness[(present or 1) - 1] = np.inf
    return int(nearness.argmin()) + 1


def _spikes(record: Record, rows: Ints, named: set[float]) -> list[Caveat]:
    """Several spikes hide each other from a test of the single most extreme value."""
    sign = -1 if record.minima else 1
    # In a series every year may have one, and a dry gauge's few wet days are none.
    values = sign * (record.values if record.series is None else record.series.values)
    most = min(len(values) // 3, 20 * record.n)
    severities, lowest = np.sort(np.partition(values, -most - 1)[-most - 1 :]), values.min()
    sizes, ranges = np.diff(severities), severities[:-1] - lowest
    gaps = np.flatnonzero((sizes > _SPIKE * ranges) & (ranges > 0)) + 1
    if record.series is not None:
        if not record.series.is_list:
            gaps = np.union1d(gaps, _sudden(record.series, values, severities)).astype(int)
        gaps = np.array([i for i in gaps if len(np.unique(values[values < severities[i]])) > 20])
    if not gaps.size:
        return []
    where = sign * record.values >= severities[gaps[0]]
    if set(record.values[where].tolist()) <= named:
        return []
    years = [] if record.years is None else record.years[where].tolist()
    details = {"values": record.values[where].tolist(), "years": years}
    details |= {} if years else {"rows": rows[where].tolist()}
    return [Caveat("spikes", details | {"others": sign * float(severities[gaps[0] - 1])})]


def _sudden(series: Series, values: Floats, severities: Floats) -> list[int]:
    """The places in `severities` that lie far more above the last than a reading ever moves.

    A level that changes slowly cannot leave its usual range for a moment, as rain can.
    """

    def largest_move(below: float, count: int | None = None) -> float:
        part, times = values[:count], series.times[:count].view(np.int64)
        is_next = np.diff(times) <= 1.5 * series.seconds[:count][:-1]
        is_usual = is_next & (part[1:] < below) & (part[:-1] < below)
        return float(np.max(np.abs(np.diff(part)), where=is_usual, initial=0))

    # These two are quick, and leave only a few to be tested on the whole series.
    sizes, early = np.diff(severities), largest_move(severities[0], _FIRST_READINGS)
    least = np.maximum.accumulate(np.append(early, sizes[:-1]))
    places = np.flatnonzero(sizes > _SPIKE * least) + 1
    return [i for i in places.tolist() if sizes[i - 1] > _SPIKE * largest_move(severities[i]) > 0]


def is_running_total(readings: Floats) -> bool:
    """It rises far more often than it falls, and falls only to start again."""
    values = readings[:200_000]
    steps = np.diff(values)
    falls, rises = np.flatnonzero(steps < 0), int((steps > 0).sum())
    restarts = values[falls + 1] < 0.5 * values[falls]
    is_total = rises > max(50, 2 * len(falls)) and restarts.sum() >= 0.8 * len(falls)
    return bool(is_total and values.min() >= 0)


def parts_differ(values: Floats, labels: Texts) -> bool:
    """Whether the values depend on their label, by the Kruskal-Wallis test."""
    from scipy import stats  # late, since it is slow to load and seldom needed

    parts = [values[labels == label] for label in np.unique(labels)]
    return bool(np.ptp(values) > 0 and stats.kruskal(*parts).pvalue < _PARTS_DIFFER)


def _extremes(values: Floats) -> list[float]:
    distinct = np.unique(values)
    return sorted({*distinct[:2].tolist(), *distinct[-2:].tolist()})


def _is_code(value: float, values: Floats) -> bool:
    others = values[[not is_spelt_like_code(other) for other in values]]
    others = others[others != value]
    if not others.size:
        return False
    beyond = max(value - others.max(), others.min() - value) / (np.ptp(others) or 1)
    if value == 0:  # a year of nothing, among years that are all far above it
        return bool(beyond > 1)
    below_zero = value < 0 <= others.min()
    if value in (-1, -9, -9.9):  # which may well be real, unless the rest lie far above zero
        return bool(others.min() > 3 * abs(value))
    far = 1 if value == 99 else 0.25
    return is_spelt_like_code(value) and bool(beyond > far or below_zero)


def _slipped(values: Floats) -> list[float]:
    """Values far from all others that a power of ten would put among them."""
    ordered, suspects = np.sort(values), set()
    for count in range(1, min(_MOST_SLIPS, len(values) // 5) + 1):
        low, high, middle = ordered[:count], ordered[-count:], ordered[count:-count]
        is_apart = high[0] - ordered[-count - 1] > 2 * np.ptp(ordered[:-count])
        if is_apart and not _may_be_great_flood(ordered, count):
            suspects |= {x for x in high.tolist() if _fits_when_shifted(x, middle)}
        next_up = ordered[count]
        if next_up - low[-1] > 2 * np.ptp(middle) or 0 < 5 * low[-1] < next_up > np.ptp(middle) / 3:
            suspects |= {x for x in low.tolist() if _fits_when_shifted(x, middle)}
    return sorted(suspects)


def _may_be_great_flood(ordered: Floats, count: int) -> bool:
    """On a very variable river, a hurricane can bring five times any other year's flood."""
    low, high = np.quantile(ordered, [0.25, 0.75])
    return bool(
        low > 0 and ordered[-count] < ordered[-count - 1] * (high / low) ** _FLOOD_QUARTILES
    )


def _fits_when_shifted(value: float, others: Floats) -> bool:
    margin = np.ptp(others) / 4
    shifted = value * 10.0 ** np.array([-3, -2, -1, 1, 2, 3])
    return bool(((others[0] - margin <= shifted) & (shifted <= others[-1] + margin)).any())

"""Numbers that stand for a gap. A code is one value, repeated, and far from the rest."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evreport.core.types import Floats, Ints

# A spelling is only one more piece of evidence: 999 hPa is a real pressure.
_SPELLING = re.compile(r"-?(9{2,}(\.9+)?|9\.9{2,}|9{3,}[08]|7{4,}|8{3,}(\.8+)?|3276[78]|65535)")
# These need no repeat, since no gauge's datum puts a reading there.
_CUSTOMARY = re.compile(r"-(9{3,}(\.9+)?|32768)")
_FILL = 1e19  # and beyond, as NetCDF's 9.97e36
_LONG = 200  # values; in fewer, a repeat is too easily chance
_SAMPLE = 100_000
_AT_EACH_END = 4


class Codes(NamedTuple):
    certain: list[float]
    doubtful: list[float]


def is_spelt_like_code(value: float) -> bool:
    return bool(_SPELLING.fullmatch(f"{value:.10g}")) or abs(value) >= _FILL


def find_codes(values: Floats) -> Codes:
    distinct, counts = _tally(values)
    total, found = int(counts.sum()), Codes([], [])
    inside = np.abs(distinct) < _FILL
    if inside.any():
        found.certain.extend(distinct[~inside].tolist())
        distinct, counts = distinct[inside], counts[inside]
    # Codes come in families, such as -9999 and -99.9, of which each would hide the next.
    for _ in range(2):
        for side in (-1, 1):
            for depth in range(min(_AT_EACH_END, len(distinct)), 0, -1):
                outward = slice(None, None, side)
                verdicts = [*_judge_end(side, distinct[outward], counts[outward], depth, total)]
                if all(verdict == "certain" for verdict in verdicts):
                    found.certain.extend(distinct[outward][-depth:].tolist())
                    kept = slice(None, -depth) if side > 0 else slice(depth, None)
                    distinct, counts = distinct[kept], counts[kept]
                    break
                if verdicts == ["doubtful"] and total >= _LONG:
                    found.doubtful.append(float(distinct[outward][-1]))
    for value, is_certain in _piles(distinct, counts):
        (found.certain if is_certain else found.doubtful).append(value)
    return Codes(sorted(found.certain), sorted(set(found.doubtful) - set(found.certain)))


def _tally(values: Floats) -> tuple[Floats, Ints]:
    """Of a long series: an even sample, with every value that lies beyond the sample's last few."""
    sample = values[:: 1 + 2 * (len(values) // (2 * _SAMPLE))]
    distinct = np.unique(sample[~np.isnan(sample)])
    if len(sample) < len(values):
        edge = 3 * _AT_EACH_END
        low, high = distinct[[edge, -edge]] if len(distinct) > 2 * edge else (np.inf, np.inf)
        middle = sample[(low < sample) & (sample < high)]
        sample = np.concatenate([middle, values[(values <= low) | (values >= high)]])
    return np.unique(sample[~np.isnan(sample)], return_counts=True)


def _judge_end(side: int, distinct: Floats, counts: Ints, depth: int, total: int) -> Iterator[str]:
    """Each of the last `depth` values, which run outward, against those before them."""
    rest, rest_counts = distinct[:-depth], counts[:-depth]
    # A code at the other end would hide this one, by stretching the range.
    while len(rest) > 1 and is_spelt_like_code(rest[0]):
        rest, rest_counts = rest[1:], rest_counts[1:]
    for value, count in zip(distinct[-depth:].tolist(), counts[-depth:].tolist(), strict=True):
        is_negative = side < 0 and value < 0 and (rest >= 0).all()
        gap = abs(value - rest[-1]) / np.ptp(rest) if len(rest) > 1 else 0
        if _CUSTOMARY.fullmatch(f"{value:.10g}") and (is_negative or (side < 0 and gap > 0.5)):
            yield "certain"
        elif len(rest) < 5:
            yield ""
        elif is_spelt_like_code(value):
            enough = 1 if count > 1 else 3 if total >= _LONG else np.inf
            is_far = gap > enough or (is_negative and value <= -99 and gap > 0.1)
            is_far = is_far or (is_negative and count > 2)
            yield "certain" if is_far else "doubtful" if gap > 0.25 and count > 1 else ""
        elif is_negative and count > 1 and depth == 1:
            yield _judge_negative(value, count, rest, rest_counts, total)
        elif total >= _LONG and 2 < count < 0.3 * total and gap > 1:
            yield "certain" if (count > 4 and gap > 3) or gap > 100 else "doubtful"
        else:
            yield ""


def _judge_negative(value: float, count: int, rest: Floats, counts: Ints, total: int) -> str:
    """The one value below zero: -1 in a flow, or the coldest day of a mild climate."""
    is_isolated = rest[-1] - value > 4 * (rest[-5] - rest[-1]) / 4
    stops_at_zero = rest[-1] == 0 and counts[-1] > max(0.1 * total, 2 * counts[-2])
    if total < _LONG:
        return "certain" if is_isolated and rest[-1] > 10 * abs(value) else ""
    if (is_isolated and count > 2) or stops_at_zero:
        return "certain"
    return "doubtful" if count > 3 * counts[-3:].max() else ""


def _piles(distinct: Floats, counts: Ints) -> Iterator[tuple[float, bool]]:
    """A code within the range of the data shows by being far commoner than its neighbours."""
    if counts.sum() < _LONG or len(distinct) < 20:
        return
    for place in np.flatnonzero(counts >= 6).tolist():
        if is_spelt_like_code(value := float(distinct[place])):
            # Where some years were rounded more coarsely, its like are a last digit apart.
            digit = 10.0 ** -len(f"{value:.10g}".partition(".")[2])
            steps = np.abs(np.arange(len(distinct)) - place)
            is_near = (steps <= 5) | (np.abs(distinct - value) <= 5 * digit)
            if counts[place] > 5 * (around := counts[is_near & (steps > 0)].max()):
                yield value, bool(counts[place] > 20 * around)

"""What is known of every year, gauged or not, in the one form that the statistics take."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evreport.core.types import Floats, Ints
from evreport.records.record import Span


class Evidence(NamedTuple):
    """Each row is `count` years whose extreme lay between its limits, which are equal if exact.

    It would have been measured between `seen_from` and `seen_to`.
    """

    lower: Floats
    upper: Floats
    seen_from: Floats
    seen_to: Floats
    count: Ints  # type: ignore[assignment]
    historic: NDArray[np.bool_]

    def censored(self, threshold: float | None) -> "Evidence":
        """With every year that lay below the threshold known only to have done so."""
        if threshold is None:
            return self
        low = self.upper < threshold
        return self._replace(
            lower=np.where(low, -np.inf, self.lower),
            upper=np.where(low, threshold, self.upper),
            seen_from=np.maximum(self.seen_from, threshold),
        )

    def outside_record(self) -> "Evidence":
        return Evidence(*(column[self.historic] for column in self))  # type: ignore[arg-type]

    def mapped(self, function: Callable[[Floats], Floats], is_reversed: bool) -> "Evidence":
        """On another scale. If that runs the other way, each pair of limits changes places."""
        lower, upper, seen_from, seen_to = map(function, self[:4])
        if is_reversed:
            return Evidence(upper, lower, seen_to, seen_from, self.count, self.historic)
        return Evidence(lower, upper, seen_from, seen_to, self.count, self.historic)


def evidence_of(values: Floats, history: Sequence[Span] = ()) -> Evidence:
    """The gauged values come first, in their order."""
    rows = [(x, x, -np.inf, np.inf, 1, False) for x in values.tolist()]
    for span in history:
        row = (span.lower, span.upper, span.seen_from, span.seen_to, span.count, span.is_historic)
        exact = (span.replaces, span.replaces, -np.inf, np.inf, 1, False)
        if span.replaces is None:
            rows.append(row)
        elif exact in rows:  # it is not, in a fit to part of the record
            rows[rows.index(exact)] = row
    return Evidence(*map(np.array, zip(*rows, strict=True)))

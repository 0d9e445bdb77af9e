"""From what is known of each year's flow to Bulletin 17C's moments and their precision."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.options import SkewWeighting
from evreport.core.types import Floats
from evreport.models.likelihood.observed import Observed
from evreport.models.moments.covariance import Watch
from evreport.models.moments.expected import expected_moments
from evreport.models.moments.outliers import LOG_OF_ZERO
from evreport.models.moments.precision import Precision
from evreport.models.moments.skew import RegionalSkew, censoring_factor, skew_mse
from evreport.records.evidence import Evidence

FEWEST_YEARS, FEWEST_EXACT = 10, 8
_LOG_OF_A_TRICKLE = -6.0  # PeakFQ's least for a low outlier, which matters to a wide distribution


@dataclass(frozen=True)
class Analysis:
    """`evidence` is of flows, before low outliers. `was_tested` says how `threshold` was chosen."""

    evidence: Evidence
    threshold: float | None
    was_tested: bool
    regional: RegionalSkew | None

    @property
    def has_outliers(self) -> bool:
        return self.was_tested and self.threshold is not None

    @property
    def low_count(self) -> int:
        return int(self.evidence.count[self.evidence.upper < (self.threshold or 0)].sum())

    @property
    def gauge_sees_from(self) -> float:
        return math.log10(self.threshold) if self.threshold else -math.inf

    @cached_property
    def watch(self) -> Watch:
        return self.watch_of(np.ones(len(self.evidence.count), dtype=bool))

    def watch_of(self, rows: np.ndarray) -> Watch:
        logs = self._logarithms
        return Watch.of(logs.seen_from[rows], logs.seen_to[rows], logs.count[rows].astype(float))

    @cached_property
    def station(self) -> Floats:
        return expected_moments(self._observed)

    @cached_property
    def station_mse(self) -> float:
        return skew_mse(self.watch, self.station, self.has_outliers)

    def factor(self, weighting: SkewWeighting) -> float:
        return censoring_factor(weighting, self.watch, self.station)

    def weighted(self, regional: RegionalSkew) -> Floats:
        """The regional skew counts as W times MSE / R as many years as the record has."""
        if regional.weighting == "regional":
            return expected_moments(self._observed, regional.skew, 1.0)
        ratio = self.factor(regional.weighting) * self.station_mse / regional.se**2
        return expected_moments(self._observed, regional.skew, ratio / (1 + ratio))

    @cached_property
    def precision(self) -> Precision:
        moments = self.weighted(self.regional) if self.regional else self.station
        return Precision(moments, self.watch, self.regional, self.has_outliers)

    def with_more(self, years: float, precision: Precision | None = None) -> Precision:
        """After more years of gauging, with the moments and the low threshold held."""
        now = precision or self.precision
        return replace(now, watch=now.watch.joined(Watch.whole(years, self.gauge_sees_from)))

    @cached_property
    def _logarithms(self) -> Evidence:
        with np.errstate(divide="ignore"):
            logs = self.evidence.censored(self.threshold).mapped(_log10, is_reversed=False)
        if (logs.seen_from > logs.seen_to).any():
            raise RecordError(
                f"The low-outlier threshold, {self.threshold:g}, is above the greatest flow that "
                "could be measured in some year. Give a lower one with --censor-below."
            )
        return logs

    @cached_property
    def _observed(self) -> Observed:
        logs, flows = self._logarithms, self.evidence
        lower, upper = np.clip(logs[:2], LOG_OF_ZERO, -LOG_OF_ZERO)
        if self.threshold:
            low = flows.upper < self.threshold
            lower[low] = min(_LOG_OF_A_TRICKLE, self.gauge_sees_from - 3)
            if self.was_tested:  # it is a peak already, unless the single test chose it
                upper[low] = math.log10(flows.upper[~low].min())
        observed = Observed.of(logs._replace(lower=lower, upper=upper))
        years, exact = int(flows.count.sum()), int(observed.counts.sum())
        if years < FEWEST_YEARS or exact < FEWEST_EXACT or len(observed.values) < 3:
            raise RecordError(
                f"Bulletin 17C needs {FEWEST_YEARS} years, and {FEWEST_EXACT} exact peaks that "
                f"vary and are not low outliers. There are {years} and {exact}. Supply a longer "
                "record, or censor fewer with --censor-below."
            )
        return observed


def _log10(flows: Floats) -> Floats:
    return np.log10(np.maximum(flows, 0))

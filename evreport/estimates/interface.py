"""What every table, figure, forecast and comparison asks of a way of estimating."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from copy import copy
from functools import partial
from typing import Literal, Self

from evreport.core.result import Caveat
from evreport.estimates.forecast import Forecast
from evreport.models.estimators import MethodName
from evreport.models.fit import Fit
from evreport.models.intervals.levels import ReturnLevel, ReturnPeriod, period_on_curves
from evreport.models.trend import FittedTrend

Method = MethodName | Literal["pooled", "tide", "transfer"]
# What an estimate can draw on beyond one gauged value a year. "skew" is a regional skew.
Source = Literal["neighbours", "history", "skew", "tide", "peaks", "largest", "reference"]
# Why an estimate gives the design level. The last three occur only in stored results.
Reason = Literal[
    "combined",
    "named",
    "pooled",
    "tide",
    "transfer",
    "no-posterior",
    "long-enough",
    "too-short",
    "no-estimate",
]
_MOST_YEARS_GAINED = 20_000


class Estimate(ABC):
    """Levels, their future errors, and the information behind them.

    `at_site` is the estimate from one fit to the record, where this one is not that.
    """

    at_site: "Estimate | None" = None

    @property
    @abstractmethod
    def method(self) -> Method: ...

    @property
    @abstractmethod
    def reason(self) -> Reason: ...

    @property
    @abstractmethod
    def years(self) -> float:
        """The time gauged."""

    @property
    @abstractmethod
    def unit(self) -> str | None: ...

    @property
    @abstractmethod
    def sources(self) -> tuple[Source, ...]: ...

    @abstractmethod
    def return_level(self, period: float, confidence_level: float) -> ReturnLevel: ...

    @abstractmethod
    def forecast(
        self, periods: Sequence[float], count: int, seed: int, is_relative: bool
    ) -> Forecast:
        """In about `count` futures, if it simulates any. The first period is the design's.

        If `is_relative`, each error is its share of the level by then, times today's level.
        """

    @abstractmethod
    def variance(self, period: float) -> float:
        """The level's, with the parameters held at their estimates, on any fixed scale."""

    @abstractmethod
    def variance_without(self, period: float, sources: Collection[Source], years: float) -> float:
        """What `variance` would be with this many gauged years, and none of these sources."""

    @property
    def fit(self) -> Fit | None:
        """The one distribution that gives its levels, if there is one."""
        return None

    @property
    def moved_by(self) -> FittedTrend | None:
        """The change by which its data were moved to a base year. Its levels include that error."""
        return None

    @property
    def is_of_minima(self) -> bool:
        return False

    @property
    def is_calibrated(self) -> bool:
        """Whether docs/validation.md shows that its interval holds for a record as short."""
        return False

    @property
    def is_relative(self) -> bool:
        """Whether its error is judged as a share of the level, as that of a true zero can be."""
        return False

    @property
    def equivalent_range(self) -> tuple[float, float]:
        """The lengths of record between which `variance_without` can be trusted."""
        return self.years, self.years + _MOST_YEARS_GAINED

    def predictive_level(self, period: float) -> float | None:
        """The level really passed once in the period, if the method can say."""
        return None

    def return_period(self, level: float, confidence_level: float) -> ReturnPeriod:
        level_at = partial(self.return_level, confidence_level=confidence_level)
        return period_on_curves(level_at, level, self.is_of_minima)

    def tabulates(self, period: float) -> bool:
        return True

    def without(self, source: Source) -> "Estimate | None":
        """The estimate made again without a source, if a gain from that must show in the error."""
        return None

    def caveats(self, level: ReturnLevel) -> tuple[Caveat, ...]:
        """Those of its design level."""
        return ()

    def with_at_site(self, at_site: "Estimate") -> Self:
        """Return a copy whose `at_site` is this estimate from the record alone."""
        twin = copy(self)
        vars(twin)["at_site"] = at_site
        return twin

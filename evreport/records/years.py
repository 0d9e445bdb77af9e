"""Calendar years, water years and seasons."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from evreport.core.errors import InputError
from evreport.core.types import Ints

Times = NDArray[np.datetime64]
DAY = 86_400  # seconds
YEAR = 365.2425 * DAY


def month_indices(times: Times) -> Ints:
    """From 0 for January."""
    return times.astype("datetime64[M]").astype(np.int64) % 12


@dataclass(frozen=True)
class YearDefinition:
    """`first_month` is None where the file's labels are all that is known.

    A year that spans two calendar years is `named_by` the one in which it starts or ends.
    `season_days` are the first and last days of the season within its two months, if not whole.
    """

    first_month: int | None = None
    named_by: Literal["start", "end"] | None = None
    season: tuple[int, int] | None = None
    season_days: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        if self.season and self._season_offsets[0] > self._season_offsets[1]:
            raise InputError(
                "The season runs across the start of the year, which would split it. Give "
                f"--year-start {self.season[0]}."
            )

    def label(self, year: int) -> str:
        if self.named_by is None:
            return str(year)
        first = year - (self.named_by == "end")
        return f"{first}/{(first + 1) % 100:02}"

    def years_of(self, times: Times) -> Ints:
        return self._months_since_start(times) // 12 + 1970 + (self.named_by == "end")

    def in_season(self, times: Times) -> NDArray[np.bool_]:
        first, last = self._season_offsets
        offsets = self._months_since_start(times) % 12
        within = (first <= offsets) & (offsets <= last)
        if self.season_days is None:
            return within
        days = (times.astype("datetime64[D]") - times.astype("datetime64[M]")).astype(np.int64) + 1
        is_early = (offsets == first) & (days < self.season_days[0])
        return within & ~is_early & ~((offsets == last) & (days > self.season_days[1]))

    def starts(self, years: Ints) -> Times:
        return self._first_months(years).astype("datetime64[M]").astype("datetime64[s]")

    def _first_months(self, years: Ints) -> Ints:
        return 12 * (years - 1970 - (self.named_by == "end")) + (self.first_month or 1) - 1

    def years_in(self, seconds: float) -> float:
        """Time observed as a number of years. With a season, a year is one season."""
        return float(seconds / self.seconds_in(np.arange(2000, 2400)).mean())

    def seconds_in(self, years: Ints) -> Ints:
        """The length of each year, or of its season."""
        first, last = self._season_offsets
        edges = (self._first_months(years) + np.array([[first], [last + 1]])).astype(
            "datetime64[M]"
        )
        start, end = edges.astype("datetime64[s]").astype(np.int64)
        if self.season_days:
            last_month = (
                (edges[1] - np.timedelta64(1, "M")).astype("datetime64[s]").astype(np.int64)
            )
            start = start + DAY * (self.season_days[0] - 1)
            end = np.minimum(end, last_month + DAY * self.season_days[1])
        return end - start

    def _months_since_start(self, times: Times) -> Ints:
        return times.astype("datetime64[M]").astype(np.int64) - (self.first_month or 1) + 1

    @property
    def _season_offsets(self) -> tuple[int, int]:
        if self.season is None:
            return 0, 11
        first, last = ((month - (self.first_month or 1)) % 12 for month in self.season)
        return first, last


def options_for(definition: YearDefinition) -> dict[str, int | str | None]:
    """Those that read another series by the same years."""
    season = "-".join(map(str, definition.season)) if definition.season else None
    if definition.season and definition.season_days:
        ends = zip(definition.season, definition.season_days, strict=True)
        season = "-".join(f"{month} {day}" for month, day in ends)
    return {"year_start": definition.first_month, "season": season}

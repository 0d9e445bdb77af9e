"""Which columns of an ordinary table hold the time."""

import re
from collections.abc import Callable
from functools import cached_property

import numpy as np

from evreport.core.result import Caveat
from evreport.records.directions import direction_index
from evreport.records.limits import MOST_UNDATED_YEARS
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables import calendars, dates, headings
from evreport.records.tables.numbers import is_blank
from evreport.records.tables.spellings import looks_like_clock, looks_like_date, looks_like_year
from evreport.records.tables.table import Table
from evreport.records.units import split_heading

_FIELDS = ((headings.MONTH, 12), (headings.DAY, 31), (headings.HOUR, 24), (headings.MINUTE, 59))


class TimeColumns:
    """`others` are the columns that hold something, and that the user has not named."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.names = [headings.words(heading) for heading in table.headings]
        self.samples = [
            [text for text in table.column(i).sample() if not is_blank(text)]
            for i in range(len(self.names))
        ]
        self.chosen = None if options.column is None else table.choose(options.column)
        self.beside = {  # the columns that are read beside the values
            *(table.choose(name, "--covariates") for name in options.covariates),
            *(table.choose(name, "--associated") for name in options.associated),
            *(direction_index(table, name) for name in filter(None, [options.direction_column])),
        }
        taken = {self.chosen, *self.beside}
        self.others = [i for i, sample in enumerate(self.samples) if sample and i not in taken]
        self.dated = self._own_first([i for i in self.others if self._is_date(i)])
        # Values near 2000, or a heading such as "Flow per year", must not pass for a second year.
        years = {i: self._year_claim(i) for i in self.others if self._is_year(i)}
        best = self._own_first([i for i, claim in years.items() if claim == max(years.values())])
        self.yearly = best if any(years.values()) else best[:1]
        self.fields, self.by_day_of_year = self._fields()

    @cached_property
    def used(self) -> list[int]:
        """A year; a date, and perhaps a time of day; year, month and so on; or nothing."""
        wanted = self.options.time_column
        if wanted and wanted.lower() == "none":
            return []
        if wanted:
            index = self.table.choose(wanted, "--time-column")
            return self.fields if self.fields[:1] == [index] else self._with_clock(index)
        year, date = self.yearly[:1], self.dated[:1]
        is_decimal = date and self._is_decimal_year(*date)
        exact = (
            self._with_clock(*date) if date and not (is_decimal and self.fields) else self.fields
        )
        if year and exact:
            cells = self.table.cells[year[0]]
            distinct = len(set(cells[:5000])) / len(cells[:5000])
            named = re.search("water|hydro|wy", self.names[year[0]]) and distinct > 0.5
            return year if (distinct == 1 or named) and not self.options.year_start else exact
        return exact or year

    def read(self, found: Observations) -> None:
        columns, century = [self.table.column(i) for i in self.used], self.options.century_from
        found.time_column = ", ".join(column.heading for column in columns)
        if self.used == self.fields:
            found.set_dates(dates.assemble(columns, century, self.by_day_of_year))
        elif self.used[0] in self.yearly:
            found.years, found.paired = dates.parse_years(columns[0])
            if found.years.max() < 100 and found.years.min() > 1:
                if century is None:
                    found.caveats.append(Caveat("short-years"))
                else:
                    found.years = dates.full_year(found.years, century)
        else:
            found.set_dates(dates.parse_dates(columns[0], self.options), *columns[1:])

    def refuse_unread(self, values: int) -> None:
        """Without its times, a daily series would be fitted as if it were annual."""
        for index in self.others:
            name = self.names[index]
            timely = headings.DATE.fullmatch(name) or name in (
                "when",
                "t",
                "period",
                "season",
                "saison",
            )
            stamped = (
                self.share(index, re.compile(r"\d{9,13}$|(?=.*[^\d.,eE+-]).*\d{4}").match) > 0.9
            )
            if index != values and (timely or stamped) and len(set(self.samples[index])) > 1:
                is_short = len(self.table.rows) < MOST_UNDATED_YEARS
                self.table.column(index).fail(
                    0,
                    f"{self.table.label(index)} looks like times, but cannot be read as years or "
                    "dates. Write them as 1990 or 1990-12-31"
                    f"{', or give --time-column none' * is_short}.",
                )

    def share(self, index: int, test: Callable[[str], object]) -> float:
        return sum(bool(test(text)) for text in self.samples[index]) / len(self.samples[index])

    def _own_first(self, indices: list[int]) -> list[int]:
        """Where records stand side by side, each has a like column of times just before it."""
        before = [i for i in indices if self.chosen is not None and i < self.chosen]
        is_own = before[1:] and before[-1] > before[-2] + 1
        if is_own and re.sub(r" ?\d+$", "", self.names[before[-1]]) == re.sub(
            r" ?\d+$", "", self.names[before[0]]
        ):
            return [before[-1], *(i for i in indices if i != before[-1])]
        return indices

    def _is_date(self, index: int) -> bool:
        name = self.names[index]
        if self._is_decimal_year(index) or calendars.is_counted(self.table.headings[index]):
            return True
        if self.share(index, looks_like_year) > 0.9:
            return False
        if self.share(index, looks_like_date) > 0.5:
            return True
        is_named = bool(headings.DATE.fullmatch(name))
        if self.share(index, re.compile(r"-?\d{8,19}(\.\d+)?$").match) > 0.8:  # Unix times
            return (is_named or (not name and index == 0)) and self._runs_one_way(index)
        serial = self.share(index, re.compile(r"\d{3,5}([.,]\d+)?$").match) > 0.5
        return serial and is_named and ("date" in name or name == "time")

    def _is_decimal_year(self, index: int) -> bool:
        """Values near 2000 could be written so too, but would not run in order."""
        name = self.names[index]
        is_named = headings.YEAR.fullmatch(name) or headings.DATE.fullmatch(name) or "year" in name
        return (
            self.share(index, dates.DECIMAL_YEAR.fullmatch) == 1
            and self.share(index, re.compile(r"[.,]0*[1-9]").search) > 0.2
            and len(self.names) > 1
            and (
                name in ("year", "time", "date")
                or ((index == 0 or bool(is_named)) and self._runs_one_way(index))
            )
        )

    def _runs_one_way(self, index: int) -> bool:
        texts = [text for text in self.samples[index] if dates.COUNT.fullmatch(text)]
        numbers = [float(text.replace(",", ".")) for text in texts]
        return len(set(numbers)) > 2 and sorted(numbers) in (numbers, numbers[::-1])

    def _is_year(self, index: int) -> bool:
        if index in self.dated:
            return False
        name = self.names[index]
        if headings.YEAR.fullmatch(name):
            whole = self.share(
                index, re.compile(r"\D{0,3}\d+([-/–, ]\d+|\.0+|\.\d+[eE].*)?$").match
            )
            is_distinct = len(set(self.samples[index])) == len(self.samples[index])
            if name in ("year", "water year", "yy") or (whole > 0.8 and is_distinct):
                return whole > 0.5
        if self.share(index, looks_like_year) < 0.9:
            return False
        if self._year_claim(index):
            return True
        # Unnamed years must stand beside values, and run as years do.
        years = [
            int(found[0]) for text in self.samples[index] if (found := re.search(r"\d{4}", text))
        ]
        compact = max(years) - min(years) < 3 * len(set(years)) or years == sorted(years)
        return (
            compact
            and sum(map(bool, self.samples)) > 1
            and not split_heading(self.table.headings[index])[1]
        )

    def _year_claim(self, index: int) -> int:
        name = self.names[index]
        named = headings.YEAR.fullmatch(name) or headings.DATE.fullmatch(name) or name == "season"
        return bool(named) * (1 + (self.share(index, looks_like_year) > 0.8))

    def _fields(self) -> tuple[list[int], bool]:
        """Year, month and as many of day, hour and minute as there are; or year and day of year."""
        year = self.yearly[:1]
        if not year:
            return [], False
        fields = self._extended(year, _FIELDS)
        day_of_year = [i for i in self.others if i not in year and self._is_day_of_year(i)]
        if len(fields) < 3 and day_of_year:
            return self._extended([*year, day_of_year[0]], _FIELDS[2:]), True
        return fields if len(fields) > 1 else [], False

    def _extended(
        self, fields: list[int], kinds: tuple[tuple[re.Pattern[str], int], ...]
    ) -> list[int]:
        """By name or, in any language, by lying near the others and running through its range."""
        for pattern, most in kinds:
            free = [i for i in self.others if i not in fields and self._counts_to(i, most)]
            found = [i for i in free if pattern.fullmatch(self.names[i])]
            spare = len(self.others) - len(fields) - (self.chosen is None)
            near = [i for i in free if min(abs(i - field) for field in fields) <= 2 and spare]
            found = found or [i for i in near if most != 59 and self._spans(i, most)]
            if not any(self.names):
                found = found or [i for i in near if i == max(fields) + 1 == fields[-1] + 1]
            if not found:
                break
            fields = [*fields, found[0]]
        return fields

    def _is_day_of_year(self, index: int) -> bool:
        is_named = headings.DAY_OF_YEAR.fullmatch(self.names[index])
        is_near = (
            abs(index - self.yearly[0]) == 1 and len(self.others) + (self.chosen is not None) > 2
        )
        return self._counts_to(index, 366) and bool(
            is_named or (is_near and self._spans(index, 366))
        )

    def _counts_to(self, index: int, most: int) -> bool:
        def fits(text: str) -> bool:
            whole = re.fullmatch(r"\d{1,3}(\.0+)?", text) and float(text) <= most
            return bool(whole) or (most == 12 and text.isalpha() and bool(dates.month_named(text)))

        return self.share(index, fits) > 0.9

    def _spans(self, index: int, most: int) -> bool:
        """Whether it takes every value that such a field does, about equally often."""
        column = self.table.column(index)
        places, texts = column._replace(cells=column.cells[:400_000]).distinct()
        counts = sorted(np.bincount(places).tolist())
        sizes = {12: (12,), 31: (30, 31), 24: (24,), 366: (360, 365, 366)}[most]
        return len(texts) in sizes and counts[-1] <= 2.5 * counts[min(1, most != 12)]

    def _with_clock(self, date: int) -> list[int]:
        clocks = [i for i in self.others if self.share(i, looks_like_clock) > 0.5]
        clocks = clocks or [
            i
            for i in self.others
            if headings.HOUR.fullmatch(self.names[i]) and self._counts_to(i, 24)
        ]
        has_own = date in self.yearly or any(":" in text for text in self.samples[date])
        return [date] if has_own else [date, *clocks[:1]]

"""Which columns of an ordinary table hold the time, and which the values."""

import re
from collections.abc import Callable

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records.observations import Observations, observe
from evreport.records.options import ReadOptions
from evreport.records.tables import dates
from evreport.records.tables.numbers import is_blank, looks_like_number
from evreport.records.tables.table import Table, listing
from evreport.records.units import known_unit, split_heading

_YEAR = r"(.* )?(year|yr|wy|hy|yyyy|wateryear|jahr|jaar|ann[ée]e|año|ano|anno|år|rok)( .*)?"
_DATE = r"(.* )?(date|datetime|timestamp|time|datum|fecha|dato|day)( .*)?"
_FIELDS = (
    "month|mon|mo|mm|monat|maand|mois|mes",
    "day|dy|dd|tag|dag|jour|d[ií]a",
    "hour|hr|hh|stunde|uur|heure|hora",
    "minute|mi|mn",
)
_STATION = r"(station|site|stn|gauge|gage)( ?(id|no|number|name|code))?"
_NOT_A_MEASUREMENT = (
    rf"{_STATION}|(.* )?(id|code|cd|flags?|quality|qc|rank|index|count|notes?|comments?|remarks?)"
    r"|no|nr|row|unnamed \d+|lat|latitude|lon|long|longitude|dec ?year|doy|day of year"
)


def read_ordinary_table(table: Table, options: ReadOptions) -> Observations:
    table, station = _one_station(table, options)
    roles = _Roles(table, options)
    time_columns = roles.time_columns()
    index = roles.value_column(time_columns)
    found = observe(table, table.column(index), options)
    found.variable, unit = split_heading(table.headings[index])
    if unit and found.unit and known_unit(unit) not in (None, found.unit):
        raise RecordError(
            f"{table.file}: the heading says {unit}, but a value says {found.unit}. Use one unit."
        )
    found.unit, found.site = found.unit or unit, station or None
    if time_columns:
        roles.read_time(found, time_columns)
    elif not (options.time_column or options.sample is True):
        roles.refuse_unread_times(index)
    return found


def _words(heading: str) -> str:
    """A heading in lower case without its brackets, so that `Flow (mm/year)` is no year."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", heading).casefold()))


def station_column(table: Table) -> int | None:
    return next(
        (i for i, h in enumerate(table.headings) if re.fullmatch(_STATION, _words(h))), None
    )


def _one_station(table: Table, options: ReadOptions) -> tuple[Table, str]:
    index = station_column(table)
    if index is not None and _words(table.headings[index]) != _words(options.column or ""):
        return table.one_station(table.column(index), options.station)
    if options.station:
        raise RecordError(f"{table.file} has no site or station column. Leave out --station.")
    return table, ""


class _Roles:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.names = [_words(heading) for heading in table.headings]
        self.samples = [
            [text for text in table.column(i).sample() if not is_blank(text)]
            for i in range(len(self.names))
        ]
        self.chosen = None if options.column is None else table.choose(options.column)
        taken = {self.chosen, *(table.choose(name, "--covariates") for name in options.covariates)}
        self.others = [i for i, sample in enumerate(self.samples) if sample and i not in taken]
        self.dated = [i for i in self.others if self._is_date(i)]
        # Values near 2000, or a heading such as "Flow per year", must not pass for a second year.
        years = {i: self._year_claim(i) for i in self.others if self._is_year(i)}
        best = [i for i, claim in years.items() if claim == max(years.values())]
        self.yearly = best if any(years.values()) else best[:1]
        self.fields = self._fields()

    def time_columns(self) -> list[int]:
        """A year; a date, and perhaps a time of day; year, month and so on; or nothing."""
        wanted = self.options.time_column
        if wanted and wanted.lower() == "none":
            return []
        if wanted:
            index = self.table.choose(wanted, "--time-column")
            return self.fields if self.fields[:1] == [index] else self._with_clock(index)
        year, date = self.yearly[:1], self.dated[:1]
        exact = self._with_clock(*date) if date else self.fields
        if year and exact:
            cells = self.table.cells[year[0]]
            distinct = len(set(cells[:5000])) / len(cells[:5000])
            named = re.search("water|hydro|wy", self.names[year[0]]) and distinct > 0.5
            return year if (distinct == 1 or named) and not self.options.year_start else exact
        return exact or year

    def read_time(self, found: Observations, indices: list[int]) -> None:
        columns = [self.table.column(index) for index in indices]
        found.time_column = ", ".join(column.heading for column in columns)
        if indices == self.fields:
            found.set_dates(dates.assemble(columns))
        elif indices[0] in self.yearly:
            found.years, found.paired = dates.parse_years(columns[0])
            if found.years.max() < 100 and found.years.min() > 1:
                self._complete_short_years(found)
        else:
            found.set_dates(dates.parse_dates(columns[0], self.options), *columns[1:])

    def _complete_short_years(self, found: Observations) -> None:
        assert found.years is not None
        first = self.options.century_from
        if first is not None:
            found.years = dates.full_year(found.years, first)
        else:
            found.caveats.append(Caveat("short-years"))

    def value_column(self, time_columns: list[int]) -> int:
        if self.chosen is not None:
            return self.chosen
        times = {*time_columns, *self.dated, *self.yearly, *self.fields}
        numeric = [i for i in self.others if i not in times and self._share(i, looks_like_number)]
        for doubtful in (self._is_label, self._is_mostly_words, self._is_constant):
            numeric = [i for i in numeric if not doubtful(i)] or numeric
        if len(numeric) == 1 and not self._is_label(numeric[0]):
            return numeric[0]
        file, labels = self.table.file, listing(map(self.table.label, numeric))
        if len(numeric) > 1:
            raise RecordError(
                f"{file} has several columns of numbers. Give --column one of: {labels}."
            )
        raise RecordError(
            f"{file} has no column of values. Check the file, or name the column with --column."
        )

    def _share(self, index: int, test: Callable[[str], object]) -> float:
        return sum(bool(test(text)) for text in self.samples[index]) / len(self.samples[index])

    def _is_date(self, index: int) -> bool:
        if self._share(index, dates.looks_like_year) > 0.9:
            return False
        if self._share(index, dates.looks_like_date) > 0.5:
            return True
        name = self.names[index]
        serial = self._share(index, re.compile(r"\d{3,5}([.,]\d+)?$").match) > 0.5
        return serial and bool(re.fullmatch(_DATE, name)) and ("date" in name or name == "time")

    def _is_year(self, index: int) -> bool:
        if index in self.dated:
            return False
        if re.fullmatch(_YEAR, self.names[index]):
            whole = self._share(
                index, re.compile(r"\D{0,3}\d+([-/–, ]\d+|\.0+|\.\d+[eE].*)?$").match
            )
            if self.names[index] in ("year", "water year") or (
                whole > 0.8 and self._distinct(index)
            ):
                return whole > 0.5
        if self._share(index, dates.looks_like_year) < 0.9:
            return False
        if re.fullmatch(f"{_YEAR}|{_DATE}|season", self.names[index]):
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
        named = bool(re.fullmatch(f"{_YEAR}|{_DATE}|season", self.names[index]))
        return named * (1 + (self._share(index, dates.looks_like_year) > 0.8))

    def refuse_unread_times(self, values: int) -> None:
        """Without its times, a daily series would be fitted as if it were annual."""
        for index in self.others:
            timely = re.fullmatch(f"{_DATE}|when|t|period|season|saison", self.names[index])
            stamped = (
                self._share(index, re.compile(r"\d{9,13}$|(?=.*[^\d.,eE+-]).*\d{4}").match) > 0.9
            )
            if index != values and (timely or stamped) and not self._is_constant(index):
                self.table.column(index).fail(
                    0,
                    f"{self.table.label(index)} looks like times, but cannot be read as years or "
                    "dates. Write them as 1990 or 1990-12-31, or give --time-column none.",
                )

    def _distinct(self, index: int) -> bool:
        return len(set(self.samples[index])) == len(self.samples[index])

    def _fields(self) -> list[int]:
        """Year, month and as many of day, hour and minute as the table has."""
        fields = self.yearly[:1]
        for names, most in zip(_FIELDS, (12, 31, 24, 59), strict=True):
            if not fields:
                break
            found = [i for i in self.others if re.fullmatch(names, self.names[i])]
            after = fields[-1] + 1
            if not any(self.names) and after in self.others[:-1]:
                found = [after]
            found = [i for i in found if self._counts_to(i, most)]
            if not found:
                break
            fields.append(found[0])
        return fields if len(fields) > 1 else []

    def _counts_to(self, index: int, most: int) -> bool:
        def fits(text: str) -> bool:
            whole = re.fullmatch(r"\d\d?(\.0+)?", text) and float(text) <= most
            return bool(whole) or (most == 12 and text.isalpha())

        return self._share(index, fits) > 0.9

    def _with_clock(self, date: int) -> list[int]:
        clocks = [i for i in self.others if self._share(i, dates.looks_like_clock) > 0.5]
        clocks = clocks or [
            i
            for i in self.others
            if re.fullmatch(_FIELDS[2], self.names[i]) and self._counts_to(i, 24)
        ]
        has_own = date in self.yearly or any(":" in text for text in self.samples[date])
        return [date] if has_own else [date, *clocks[:1]]

    def _is_label(self, index: int) -> bool:
        if re.fullmatch(_NOT_A_MEASUREMENT, self.names[index]):
            return True
        column = self.table.column(index)
        first = column._replace(cells=column.cells[:20]).sample()
        counting = any(first == np.arange(s, s + len(first)).astype(str).tolist() for s in (0, 1))
        return counting and not self.names[index] and len(self.names) > 1

    def _is_mostly_words(self, index: int) -> bool:
        return self._share(index, looks_like_number) < 0.5

    def _is_constant(self, index: int) -> bool:
        return len(set(self.samples[index])) == 1 < len(self.samples[index]) and (
            len(self.table.column(index).distinct()[1]) == 1
        )

"""The choices that settle how a file is read."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from evreport.core.declarations import Condition, option
from evreport.core.durations import as_text, seconds_in
from evreport.core.errors import InputError
from evreport.records.edits import Edit
from evreport.records.history_rows import HistoryRow
from evreport.records.kinds import KindName, checked_kind

MOST_LARGEST = 10
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_TO_SERIES = Condition(
    lambda given, record: record.coverage or given.neighbours or given.min_coverage == 0,
    "to a daily or finer series",
)
_TO_EVENTS = Condition(
    lambda given, record: (
        given.threshold is not None
        or "tide" in given.analyses
        or (record.series and (given.associated or min(given.return_periods) <= 1))
        or (given.largest > 1 and record.series)
    ),
    "to a series, with --threshold, --largest or --associated",
)
_TO_BULLETIN = Condition(
    lambda given, record: given.method == "ema" and record.is_of_usgs_peaks,
    "to USGS peak flows, with --method ema",
)
_TO_TEXT = Condition(
    lambda given, record: (
        record.source.format not in ("workbook", "JSON", "NetCDF", "Parquet") or given.neighbours
    ),
    "to a text file",
)
_TO_TABLES = Condition(
    lambda given, record: (
        given.time_column.isdecimal()
        or given.time_column.lower() in (record.source.time_column or "none").lower()
        or not record.source.credit
    ),
    "to an ordinary table, since an agency's file has its own column of times",
)
_TO_DATES = Condition(
    lambda given, record: record.series or record.events or given.neighbours,
    "to a file with dates",
)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    title: ClassVar = "Reading the record"

    column: str | None = option(
        None, "Read the values from the column with this name or number.", "NAME", example="level"
    )
    covariates: tuple[str, ...] = option(
        (),
        "Let the trend model's location depend on these other columns.",
        example=["soi"],
        analysis="trend",
    )
    time_column: str | None = option(
        None,
        "Read the years or dates from this column. Give none if there is no such column.",
        "NAME",
        example="date",
        applies=_TO_TABLES,
    )
    station: str | None = option(
        None,
        "Use this station, if there are several. A list such as A,B joins a gauge that moved.",
        "NAME",
        example="03335500",
    )
    where: tuple[str, ...] = option(
        (),
        "Use only the rows where each COLUMN=VALUE or COLUMN!=VALUE holds.",
        example=["kind=flow"],
    )
    sheet: str | None = option(
        None, "Read the workbook's sheet with this name or number.", "NAME", example="Peaks"
    )
    unit: str | None = option(
        None, "State the unit of the values, if the file does not.", "TEXT", example="cm"
    )
    convert_to: str | None = option(
        None, "Convert the values, and so give every result in this unit.", "UNIT", example="m"
    )
    edits: str | tuple[Edit, ...] | None = option(
        None,
        "Exclude, replace, scale, shift or confirm values, as this table of edits says.",
        "FILE",
        example="edits.csv",
    )
    kind: KindName | None = option(
        None,
        "Say what was measured, which sets the prior. By default it is inferred from the file.",
        example="flow",
    )
    site: str | None = option(
        None, "Give the site this name in the report.", "TEXT", example="North quay"
    )
    encoding: str | None = option(
        None,
        "Name the encoding, if it is not Unicode, cp1252 or Shift-JIS.",
        "NAME",
        example="cp1250",
        applies=_TO_TEXT,
    )
    decimal: str | None = option(
        None, "State the decimal mark, if it is ambiguous.", ".|,", example=","
    )
    date_order: str | None = option(
        None,
        "Say whether the day or the month comes first, if that is ambiguous.",
        "dmy|mdy",
        example="dmy",
        applies=_TO_DATES,
    )
    century_from: int | None = option(
        None, "Read no two-digit year as earlier than this.", "YEAR", example=1950
    )
    missing: tuple[str, ...] = option(
        (), "Take these marks as gaps too, such as 999,T.", example=["999"]
    )
    year_start: int | str | None = option(
        None, "Start each year in this month.", "MONTH", example="Oct"
    )
    season: str | None = option(
        None,
        "Use only these months, such as Nov-Mar or Jun 15-Sep 15.",
        "MONTHS",
        example="Nov-Mar",
    )
    years: str | None = option(
        None, "Use only these years, such as 1950-2020.", "SPAN", example="1950-2020"
    )
    observed: str | None = option(
        None,
        "The file lists only the peaks of these years.",
        "SPANS",
        example="1950-1980,1985-2020",
    )
    min_coverage: float | None = option(
        None,
        "Use a year only if this share of it was observed. By default a year needs 0.9, or 1 for "
        "minima with --durations, but one with less is kept if its extreme is beyond the median "
        "and is not a low flow.",
        "SHARE",
        example=0.9,
        applies=_TO_SERIES,
    )
    minima: bool = option(False, "The extremes are minima, such as low flows.")
    largest: int = option(
        1, "Use this many events of each year; 3 is usual.", "R", analysis="length"
    )
    window: float | str = option(
        "3d",
        "Count peaks this close together as one event.",
        "TIME",
        analysis="length",
        applies=_TO_EVENTS,
    )
    durations: tuple[str, ...] = option(
        (),
        "Tabulate these, such as 1h,6h,24h, or all of a table's columns. Page one has the first.",
        example=["1h", "6h", "24h"],
        analysis="length",
    )
    clock_factors: tuple[float, ...] = option(
        (),
        "Multiply the first durations' totals by these, and the rest by 1. By default, totals from "
        "a series take Weiss's factor for fixed reading times.",
        example=[1.13],
        analysis="length",
        applies=Condition(lambda given, _: given.durations, "with --durations"),
    )
    by: str | tuple[str, ...] | None = option(
        None,
        "Tabulate each month, each sector of this column of directions, or both.",
        "month,COLUMN",
        example="month",
        analysis="length",
        repeats=True,
    )
    sectors: int | None = option(
        None,
        "Divide the directions into this many sectors. By default there are 12.",
        "N",
        example=8,
        analysis="length",
        applies=Condition(lambda given, _: given.direction_column, "with --by and a direction"),
    )
    associated: tuple[str, ...] = option(
        (),
        "Give the value of each of these columns that goes with the design value, such as a wave "
        "period.",
        example=["tz_s"],
        analysis="length",
        repeats=True,
    )
    history: str | tuple[HistoryRow, ...] | None = option(
        None,
        "Use this table of events from outside the gauged years. Give none to ignore an agency's.",
        "FILE",
        example="history.csv",
        analysis="length",
    )
    censor_below: float | None = option(
        None, "Count lower values only as being below this.", "VALUE", example=50, analysis="length"
    )
    keep_regulated: bool = option(
        False,
        "Keep the peaks that are coded as regulated or urban.",
        analysis="length",
        applies=_TO_BULLETIN,
    )
    campaign: bool = option(
        False,
        "Accept a series with no whole year. Giving a reference implies this.",
        own_flag=False,
    )
    # "auto" is a sample if there are many values a year, and no dates.
    sample: bool | Literal["auto"] = option(False, "Read independent values, not one a year.")

    def __post_init__(self) -> None:
        for name in ("column", "time_column", "station", "sheet", "unit", "site"):
            if getattr(self, name) is not None:  # papermill turns `-p column 2` into a number
                object.__setattr__(self, name, str(getattr(self, name)))
        for name in ("covariates", "missing", "where"):
            if isinstance(items := getattr(self, name), str | int | float):
                items = [item.strip() for item in str(items).split(",")]
            object.__setattr__(self, name, tuple(map(str, items)))
        asked = [x for each in _listed(self.associated) for x in _listed(str(each))]
        object.__setattr__(self, "associated", tuple(dict.fromkeys(asked)))
        object.__setattr__(self, "window", as_text(self.window))
        self._check_tables()
        if self.kind is not None:
            checked_kind(self.kind)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be . or , and not {self.decimal!r}.")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order must be dmy or mdy, not {self.date_order!r}.")
        if not 0 <= self.required_coverage <= 1:
            raise InputError(
                f"--min-coverage is a share from 0 to 1, not {self.min_coverage:g}. 80% is 0.8."
            )
        if self.largest not in range(1, MOST_LARGEST + 1):
            raise InputError(f"--largest is from 1 to {MOST_LARGEST}, not {self.largest!r}.")
        if not all("=" in condition for condition in self.where):
            raise InputError(f"--where takes COLUMN=VALUE, not {','.join(self.where)!r}.")
        # Each refuses what it cannot read.
        _ = self.first_month, self.season_months, self.span, self.observed_years

    def _check_tables(self) -> None:
        if isinstance(self.by, list | tuple):
            object.__setattr__(self, "by", ",".join(dict.fromkeys(map(str, self.by))) or None)
        elif self.by is not None:
            object.__setattr__(self, "by", str(self.by))
        if self.by and not _listed(self.by):
            raise InputError("--by names nothing. Give month, a column of directions, or both.")
        durations = tuple(dict.fromkeys(map(str, as_text(_listed(self.durations)))))
        object.__setattr__(self, "durations", durations)
        for text in durations if durations != ("all",) else ():
            if not seconds_in(text, bare_unit=None):
                raise InputError(
                    f"--durations takes times with their units, such as 15min,1h,7d, or all. It "
                    f"cannot take {text!r}."
                )
        try:
            factors = tuple(map(float, _listed(self.clock_factors)))
        except (TypeError, ValueError):
            factors = (0.0,)
        if not all(1 <= factor <= 2 for factor in factors):
            raise InputError("--clock-factors are from 1 to 2, such as 1.13,1.04. Correct them.")
        object.__setattr__(self, "clock_factors", factors)
        if self.sectors is not None and self.sectors not in range(2, 37):
            raise InputError(f"--sectors is from 2 to 36, not {self.sectors!r}.")
        if durations and self.associated:
            raise InputError(
                "A total or a mean over a duration has no one moment at which to read another "
                "column. Leave out --associated or --durations."
            )
        if durations and (isinstance(self.history, tuple) or self.censor_below is not None):
            raise InputError(
                "A history or a censoring threshold is for one duration, and --durations fits "
                "several alike. Leave out one or the other."
            )

    @property
    def required_coverage(self) -> float:
        """The share that makes a year complete. Any gap may hide a drought of some duration."""
        if self.min_coverage is not None:
            return self.min_coverage
        return 1.0 if self.durations and self.minima else 0.9

    @property
    def direction_column(self) -> str | None:
        """All of `by` but the word month, since a heading may itself have a comma."""
        parts = str(self.by or "").split(",")
        return ",".join(x for x in parts if x.strip().lower() not in ("month", "")).strip() or None

    @property
    def is_by_month(self) -> bool:
        return "month" in _listed(str(self.by).lower())

    @property
    def first_month(self) -> int | None:
        return None if self.year_start is None else month_number(self.year_start, "--year-start")

    @property
    def season_months(self) -> tuple[int, int] | None:
        ends = self._season_ends
        return ends and (ends[0][0], ends[1][0])

    @property
    def season_days(self) -> tuple[int, int] | None:
        ends = self._season_ends
        return (ends[0][1] or 1, ends[1][1] or 31) if ends and (ends[0][1] or ends[1][1]) else None

    @property
    def _season_ends(self) -> tuple[tuple[int, int], tuple[int, int]] | None:
        """Each a month and a day, which is 0 if the month is whole."""
        if self.season is None:
            return None
        first, _, last = str(self.season).replace("–", "-").partition("-")
        start, end = _month_and_day(first), _month_and_day(last or first)
        if start[0] == end[0] and start[1] > (end[1] or 31):
            raise InputError(f"The --season {self.season!r} ends before it starts. Correct it.")
        return start, end

    @property
    def span(self) -> tuple[float, float]:
        found = re.fullmatch(r"\s*(\d*)\s*[-–:]\s*(\d*)\s*", str(self.years or "-"))
        if not found or float(found[1] or "-inf") > float(found[2] or "inf"):
            raise InputError(f"--years must look like 1950-2020 or 1950-, not {self.years!r}.")
        return float(found[1] or "-inf"), float(found[2] or "inf")

    @property
    def observed_years(self) -> list[int]:
        years: set[int] = set()
        for span in str(self.observed).split(",") if self.observed else ():
            found = re.fullmatch(r"\s*(\d{4})\s*(?:[-–:]\s*(\d{4})\s*)?", span)
            if not found or found[1] > (found[2] or found[1]):
                raise InputError(f"--observed must look like 1950-1980,1985-2020, not {span!r}.")
            years.update(range(int(found[1]), int(found[2] or found[1]) + 1))
        return sorted(years)


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str):
        return [part.strip() for part in given.split(",") if part.strip()]
    return list(given) if isinstance(given, Iterable) else [given]


def _month_and_day(text: str) -> tuple[int, int]:
    words = text.split() or [""]
    month, *rest = words[::-1] if words[0].isdecimal() and words[-1].isalpha() else words
    if rest and not (len(rest) == 1 and rest[0].isdecimal() and 1 <= int(rest[0]) <= 31):
        raise InputError(f"--season takes months or days, such as Jun 15-Sep 15, not {text!r}.")
    return month_number(month, "--season"), int(rest[0]) if rest else 0


def month_number(month: int | str, option: str) -> int:
    text = str(month).strip().lower()
    for number, name in enumerate(MONTHS, start=1):
        if text.lstrip("0") == str(number) or (len(text) >= 3 and name.startswith(text)):
            return number
    raise InputError(f"{option} takes months as names or 1 to 12, such as Oct, not {month!r}.")

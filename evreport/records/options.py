"""The choices that settle how a file is read."""

import re
from dataclasses import dataclass
from typing import ClassVar, Literal

from evreport.core.declarations import Condition, option
from evreport.core.durations import as_text
from evreport.core.errors import InputError
from evreport.records.history_rows import HistoryRow
from evreport.records.kinds import KindName, checked_kind

MOST_LARGEST = 10
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_TO_SERIES = Condition(
    lambda given, record: record.coverage or given.neighbours or not given.min_coverage,
    "to a daily or finer series",
)
_TO_EVENTS = Condition(
    lambda given, record: (
        given.threshold is not None
        or "tide" in given.analyses
        or (given.largest > 1 and record.series)
    ),
    "to a series, with --threshold or --largest",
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
    "to an ordinary table, and this agency's file has its own column of times",
)
_TO_DATES = Condition(
    lambda given, record: record.series or record.events or given.neighbours,
    "to a file with dates",
)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    title: ClassVar = "Reading the record"

    column: str | None = option(
        None, "The values' column: its name or number.", "NAME", example="level"
    )
    covariates: tuple[str, ...] = option(
        (), "Other columns that a trend's location depends on.", example=["soi"], analysis="trend"
    )
    time_column: str | None = option(
        None, "The column of years or dates, or none.", "NAME", example="date", applies=_TO_TABLES
    )
    station: str | None = option(
        None, "Which one, if the file holds several.", "NAME", example="03335500"
    )
    where: tuple[str, ...] = option(
        (), "Use only the rows where each COLUMN=VALUE holds.", example=["kind=flow"]
    )
    sheet: str | None = option(
        None, "A workbook's sheet: its name or number.", "NAME", example="Peaks"
    )
    unit: str | None = option(
        None, "The unit to print. Values are not converted.", "TEXT", example="cm"
    )
    kind: KindName | None = option(
        None,
        "What was measured, which sets the prior. By default inferred from the file.",
        example="flow",
    )
    site: str | None = option(None, "The site's name.", "TEXT", example="North quay")
    encoding: str | None = option(
        None, "Where it is neither Unicode nor cp1252.", "NAME", example="cp1250", applies=_TO_TEXT
    )
    decimal: str | None = option(
        None, "The decimal mark, where it is ambiguous.", ".|,", example=","
    )
    date_order: str | None = option(
        None, "Where it is ambiguous.", "dmy|mdy", example="dmy", applies=_TO_DATES
    )
    century_from: int | None = option(
        None, "The earliest that a two-digit year can be.", "YEAR", example=1950
    )
    missing: tuple[str, ...] = option((), "More marks for a gap, such as 999,T.", example=["999"])
    year_start: int | str | None = option(
        None, "The first month of the year.", "MONTH", example="Oct"
    )
    season: str | None = option(
        None, "Use only these months, such as Nov-Mar.", "MONTHS", example="Nov-Mar"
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
    min_coverage: float = option(0.9, "What a year needs of a series.", "SHARE", applies=_TO_SERIES)
    minima: bool = option(False, "The extremes are minima, such as low flows.")
    largest: int = option(
        1, "Use this many events of each year; 3 is usual.", "R", analysis="length"
    )
    window: float | str = option(
        "3d", "Peaks this close are one event.", "TIME", analysis="length", applies=_TO_EVENTS
    )
    history: str | tuple[HistoryRow, ...] | None = option(
        None,
        "What is known from outside the gauged years, or none to ignore an agency's.",
        "FILE",
        example="history.csv",
        analysis="length",
    )
    censor_below: float | None = option(
        None, "Use lower values only as being below this.", "VALUE", example=50, analysis="length"
    )
    keep_regulated: bool = option(
        False,
        "For ema, keep USGS peaks coded as regulated or urban.",
        analysis="length",
        applies=_TO_BULLETIN,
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
        object.__setattr__(self, "window", as_text(self.window))
        if self.kind is not None:
            checked_kind(self.kind)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be . or , and not {self.decimal!r}.")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order must be dmy or mdy, not {self.date_order!r}.")
        if not 0 <= self.min_coverage <= 1:
            raise InputError(
                f"--min-coverage is a share from 0 to 1, not {self.min_coverage:g}. 80% is 0.8."
            )
        if self.largest not in range(1, MOST_LARGEST + 1):
            raise InputError(f"--largest is from 1 to {MOST_LARGEST}, not {self.largest!r}.")
        if not all("=" in condition for condition in self.where):
            raise InputError(f"--where takes COLUMN=VALUE, not {','.join(self.where)!r}.")
        # Each refuses what it cannot read.
        _ = self.first_month, self.season_months, self.span, self.observed_years

    @property
    def first_month(self) -> int | None:
        return None if self.year_start is None else month_number(self.year_start, "--year-start")

    @property
    def season_months(self) -> tuple[int, int] | None:
        if self.season is None:
            return None
        first, _, last = str(self.season).replace("–", "-").partition("-")
        return month_number(first, "--season"), month_number(last or first, "--season")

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


def month_number(month: int | str, option: str) -> int:
    text = str(month).strip().lower()
    for number, name in enumerate(_MONTHS, start=1):
        if text.lstrip("0") == str(number) or (len(text) >= 3 and name.startswith(text)):
            return number
    raise InputError(f"{option} takes months as names or 1 to 12, such as Oct, not {month!r}.")
